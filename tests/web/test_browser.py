"""The dashboard in Chromium, against a real worker."""

import pytest
from playwright.sync_api import expect

from tests.rig.dashboard import Dashboard
from tests.rig.installation import ROPE
from tests.rig.team import Team
from tests.web.pages import PATIENCE, PHONE, assert_usable

pytestmark = pytest.mark.slow

PREFIX = "/behind/proxy"
HOSTILE = '<img src=x onerror="window.hacked=1">$x$ {{7*7}}'


@pytest.fixture
def site(make_site, broker, tmp_path):
    site = make_site(f"sqlite:///{tmp_path}/jobs.db", broker)
    site.database.upgrade()
    site.client.submit({HOSTILE: ROPE * 30, "short": [1]}, pieces=range(101, 131), name=HOSTILE)
    return site


def test_signing_in_cancelling_retrying_and_watching_a_batch_finish(browser, site):
    web = Dashboard(site, "--prefix", PREFIX)
    page = browser.new_page(viewport={"width": 1100, "height": 500})
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(f"{web.origin}{PREFIX}/jobs?state=queued&search=a+b")
    page.get_by_label("Token").fill("wrong")
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_text("That token is wrong")).to_be_visible()
    page.get_by_label("Token").fill(web.address)
    page.get_by_role("button", name="Sign in").click()
    assert page.url == f"{web.origin}{PREFIX}/jobs?state=queued&search=a+b"
    assert page.evaluate("document.cookie") == ""
    page.get_by_role("link", name="Overview").click()

    page.get_by_role("link", name="1", exact=True).click()
    page.get_by_role("link", name="Cancel").click()
    assert site.client.batch(1).status().counts == {"queued": 60}
    page.get_by_role("button", name="Yes, cancel").click()
    expect(page.get_by_role("link", name="60 cancelled")).to_be_visible()
    page.get_by_role("link", name="Retry").click()
    page.get_by_role("button", name="Yes, retry").click()
    expect(page.get_by_text("No worker is alive")).to_be_visible()

    link = page.get_by_role("link", name="1.20", exact=True)
    link.focus()
    page.evaluate("window.unreloaded = true")
    site.worker()
    expect(page.get_by_role("link", name="30 done")).to_be_visible(**PATIENCE)
    expect(page.locator("h1")).to_contain_text("partly infeasible", **PATIENCE)
    expect(link).to_be_focused()
    expect(link).to_be_in_viewport()
    assert page.evaluate("[window.unreloaded, window.hacked]") == [True, None]
    expect(page.locator("h1")).to_contain_text(HOSTILE)
    page.locator(".picture").evaluate("picture => picture.decode()")
    assert all(url.startswith(f"{web.origin}{PREFIX}/") for url in fetched)


def test_a_hidden_tab_stops_asking_and_what_was_typed_survives(browser, site):
    page = browser.new_page()
    page.clock.install()
    web = Dashboard(site)
    page.goto(web.address)
    page.goto(f"{web.origin}/jobs?state=queued")
    page.get_by_role("textbox", name="Search").fill("half a wor")
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))

    def set_hidden(hidden):
        page.evaluate(f"Object.defineProperty(document, 'hidden', {{value: {hidden}, configurable: true}})")
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")

    set_hidden("true")
    site.client.batch(1).cancel()
    page.clock.run_for(60_000)
    assert fetched == []
    set_hidden("false")
    expect(page.get_by_text("No job matches")).to_be_visible()
    expect(page.get_by_role("textbox", name="Search")).to_have_value("half a wor")


def test_every_page_suits_a_phone_passes_axe_and_reads_without_scripts(browser, site):
    site.worker()
    site.client.batch(1).wait(120)
    web = Dashboard(site)
    paths = ["/", "/batches", "/batches/1", "/batches/1/retry", "/jobs", "/jobs/1.0", "/jobs/1.30", "/workers", "/x"]
    paths += ["/batches/1/rerun", "/batches/1/update", "/jobs?since=soon&x=1"]
    for scheme, viewport in (("light", PHONE), ("dark", None)):
        page = browser.new_page(color_scheme=scheme, viewport=viewport)
        for address in [web.origin, web.address, *(web.origin + path for path in paths)]:
            page.goto(address)
            assert_usable(page)

    page = browser.new_page(java_script_enabled=False)
    page.goto(f"{web.origin}/jobs")
    page.get_by_label("Token").fill(web.token)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_label("State").select_option("done")
    page.get_by_role("button", name="Filter").click()
    assert "state=done" in page.url
    page.get_by_role("link", name="1.0", exact=True).click()
    page.get_by_role("link", name="Next page").click()
    expect(page.get_by_text("100 to 100 of 101")).to_be_visible()


def test_each_role_sees_its_own_controls_and_they_work(browser, site):
    team = Team(site)
    batch = team.as_person("ana").client.submit([ROPE], pieces=[2, 99])
    address = f"{team.web.origin}/batches/{batch.id}"
    page = browser.new_page()

    def controls_for(name):
        page.goto(f"{address}?token={team.tokens[name]}")
        return page.locator("#title .row").locator("a, button").all_inner_texts()

    changes = ["Pause", "Priority and cap", "Cancel", "Rerun"]
    assert controls_for("eve") == []
    expect(page.get_by_role("link", name="Submit")).to_have_count(0)
    assert controls_for("ben") == ["Rerun"]
    assert controls_for("server") == changes
    assert controls_for("ana") == [*changes, "Delete"]
    expect(page.locator("#account")).to_contain_text("ana (submit)")

    page.get_by_role("button", name="Pause").click()
    expect(page.locator("h1")).to_contain_text("paused")
    page.get_by_role("link", name="Priority and cap").click()
    page.get_by_label("Priority").select_option("low")
    page.get_by_label("Max processes").fill("0")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#error-max_processes")).to_contain_text("Max processes must be a whole number")
    page.get_by_label("Max processes").fill("2")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("button", name="Resume").click()
    status = batch.status()
    assert (status.paused, status.priority, status.max_processes) == (False, "low", 2)

    site.worker()
    page.get_by_role("link", name="1 infeasible").click(**PATIENCE)
    expect(page.locator("#jobs")).to_be_in_viewport()
    page.get_by_role("link", name="Rerun the infeasible jobs").click()
    expect(page.get_by_label("How many")).to_have_value("99")
    page.get_by_role("radio", name="A budget").check()
    page.get_by_label("How many").fill("14")
    page.get_by_role("button", name="Rerun with this goal").click()
    options = "--at-most 14 --state infeasible --priority low --max-processes 2"
    expect(page.locator("#flash pre")).to_have_text(f"strcut rerun {batch.id} {options}")
    again = site.client.batch(page.url.rpartition("/")[2])
    assert again.wait(60).owner == "ana"
    assert again.results()[0].sums == [14, 11, 11]

    page.get_by_role("link", name="Delete").click()
    assert len(site.client.batches()) == 3
    page.get_by_role("button", name="Yes, delete").click()
    assert len(site.client.batches()) == 2

    page.goto(f"{team.web.origin}/?token={team.tokens['root']}")
    page.get_by_role("button", name="Pause the queue").click()
    for path in ("/batches", "/jobs/1.0", "/submit", "/nowhere", "/workers"):
        page.goto(team.web.origin + path)
        expect(page.get_by_text("The queue is paused.")).to_be_visible()
    page.get_by_role("button", name="Resume the queue").click()
    assert not site.client.overview().paused

    page.get_by_role("button", name="Sign out").click()
    assert page.goto(address).status == 401

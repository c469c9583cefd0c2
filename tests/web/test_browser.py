"""The dashboard in Chromium, against a real worker."""

import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.rig.dashboard import Dashboard
from tests.rig.installation import ROPE

pytestmark = pytest.mark.slow

PREFIX = "/behind/proxy"
HOSTILE = '<img src=x onerror="window.hacked=1">$x$ {{7*7}}'
PHONE = {"width": 360, "height": 700}
PATIENCE = {"timeout": 60_000}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]


@pytest.fixture
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    assert program, "These tests need Chromium on the PATH."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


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
    page.goto(f"{web.origin}{PREFIX}/batches/1")
    page.get_by_label("Token").fill("wrong")
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_text("That token is wrong")).to_be_visible()
    page.goto(web.address)
    assert page.url == f"{web.origin}{PREFIX}/"
    assert page.evaluate("document.cookie") == ""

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
    expect(page.locator("h1")).to_contain_text("finished", **PATIENCE)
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
    page.get_by_role("textbox", name="Name").fill("half a wor")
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
    expect(page.get_by_role("textbox", name="Name")).to_have_value("half a wor")


def test_every_page_suits_a_phone_passes_axe_and_reads_without_scripts(browser, site):
    site.worker()
    site.client.batch(1).wait(120)
    web = Dashboard(site)
    paths = ["/", "/batches", "/batches/1", "/batches/1/retry", "/jobs", "/jobs/1.0", "/jobs/1.30", "/workers", "/x"]
    for scheme, viewport in (("light", PHONE), ("dark", None)):
        page = browser.new_page(color_scheme=scheme, viewport=viewport)
        for address in [web.origin, web.address, *(web.origin + path for path in paths)]:
            page.goto(address)
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth && !window.hacked"), address
            found = Axe().run(page).response["violations"]
            serious = [one for one in found if one["impact"] in ("serious", "critical")]
            assert not serious, (scheme, address, [(one["id"], one["nodes"][0]["html"]) for one in serious])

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

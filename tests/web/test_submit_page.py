"""The page /submit in Chromium, with scripts and without, against a real worker."""

import io
import os
import re
import subprocess
from pathlib import Path
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect
from strcut_web.kept_files import DraftId, KeptFiles

from strcut.server.json_options import UPLOAD_OPTIONS
from tests.rig.installation import STRCUT
from tests.web.pages import PATIENCE, PHONE, assert_usable

pytestmark = pytest.mark.slow

TRIPS = "stop;km;fare\n<b>Ås</b>;3,5;1\nB;1;2\nC;4;3\nD;1,5;4\n"


@pytest.fixture
def open_form(browser, team):
    def open_form(**context):
        page = browser.new_page(**context)
        page.goto(f"{team.web.origin}/submit?token={team.tokens['ana']}")
        return page

    return open_form


def submit(page, team):
    """Press Submit, and return the finished batch whose page follows."""
    page.get_by_role("button", name="Submit").click(**PATIENCE)
    expect(page.locator("#flash")).to_contain_text("Submitted")
    batch = team.site.client.batch(page.url.rpartition("/")[2])
    batch.wait(120)
    return batch


def assert_command_does_the_same(page, team, batch, folder):
    command = page.locator("#flash pre").inner_text()
    environment = team.site.env | {"PATH": f"{Path(STRCUT).parent}{os.pathsep}{os.environ['PATH']}"}
    id = subprocess.check_output(command, shell=True, cwd=folder, env=environment, text=True, timeout=120)
    other = team.site.client.batch(id.strip())
    other.wait(120)
    assert [(one.options, one.pieces) for one in other.results()] == [
        (one.options, one.pieces) for one in batch.results()
    ]


def test_a_file_is_shown_as_read_and_an_error_keeps_the_form(open_form, team, tmp_path):
    (tmp_path / "my trips.csv").write_text(TRIPS)
    page = open_form(viewport=PHONE, color_scheme="dark")
    page.get_by_label("Choose files").set_input_files(tmp_path / "my trips.csv")
    expect(page.locator("#error-column")).to_contain_text("several numeric columns", **PATIENCE)
    expect(page.get_by_role("cell", name="<b>Ås</b>")).to_be_visible()
    page.get_by_label("Column", exact=True).select_option("km")
    page.get_by_label("Label", exact=True).select_option("stop")
    expect(page.locator("#read-as")).to_contain_text("<b>Ås</b> 3.5; B 1;", **PATIENCE)
    expect(page.locator("#reading")).to_contain_text("4 values, total 10")
    expect(page.locator("#error-column")).to_be_hidden()

    page.get_by_label("How many").fill("2")
    page.get_by_role("radio", name="A ring").check()
    page.get_by_text("Limits on pieces").click()
    page.get_by_label("Max length").fill("few")
    page.get_by_role("button", name="Submit").click(**PATIENCE)
    expect(page.get_by_role("alert")).to_contain_text("Nothing was submitted")
    expect(page.locator("#error-max_length")).to_contain_text('Max length must be a whole number, 1 or more, not "few"')
    assert_usable(page)

    page.get_by_label("Max length").fill("3")
    batch = submit(page, team)
    assert (batch.status().owner, batch.results()[0].sums) == ("ana", [5, 5])
    assert_command_does_the_same(page, team, batch, tmp_path)


def test_pasted_rows_need_no_script_and_a_second_click_stores_nothing(open_form, team, tmp_path):
    page = open_form(java_script_enabled=False)
    page.get_by_role("button", name="Submit").click()
    expect(page.locator("#error-file")).to_have_text("Choose a file, or paste some values.")
    expect(page.locator("#error-target")).to_contain_text("Give the number")
    rows = "test\tseconds\na\t5\nb\t3\nc\t2"
    page.get_by_label("Or paste values").fill(rows)
    page.get_by_role("button", name="Show the first rows").click(**PATIENCE)
    page.get_by_label("Label", exact=True).select_option("test")
    page.get_by_role("radio", name="A budget").check()
    page.get_by_role("radio", name="Any order").check()
    page.get_by_label("How many").fill("5")
    page.get_by_label("Tag", exact=True).fill("one\n-two")
    with page.expect_request("**/submit") as sent:
        batch = submit(page, team)
    assert [piece.members for piece in batch.results()[0].pieces] == [["a"], ["b", "c"]]
    assert batch.progress().tags == ("-two", "one")

    def send_again(body):
        content_type = sent.value.headers["content-type"]
        return team.ask("ana", "POST", "/submit", body, Content_Type=content_type).headers["Location"]

    assert send_again(sent.value.post_data_buffer) == f"/batches/{batch.id}"
    assert send_again(sent.value.post_data_buffer.replace(b"c\t2", b"c\t1")) != f"/batches/{batch.id}"
    (tmp_path / "pasted.txt").write_text(rows)
    assert_command_does_the_same(page, team, batch, tmp_path)


def test_every_option_has_a_field_and_one_that_names_a_file_takes_it(open_form, team, tmp_path):
    (tmp_path / "towns.csv").write_text("id,n\na,1\nb,2\nc,3\n")
    (tmp_path / "roads.csv").write_text("from,to\na,c\nb,a\n")
    page = open_form()
    page.get_by_label("Choose files").set_input_files(tmp_path / "towns.csv")
    expect(page.locator("#read-as")).to_be_visible(**PATIENCE)
    offered = page.evaluate("[...job.elements].map(field => field.type == 'radio' ? field.value : field.name)")
    assert UPLOAD_OPTIONS.keys() - set(offered) == set()

    page.get_by_text("Graphs", exact=True).click()
    page.get_by_label("A file for Edges").set_input_files(tmp_path / "roads.csv")
    page.get_by_label("How many").fill("2")
    expect(page.locator("#command")).to_contain_text("towns.csv --edges roads.csv --pieces 2", **PATIENCE)
    assert_usable(page)
    batch = submit(page, team)
    assert [piece.members for piece in batch.results()[0].pieces] == [["a", "b"], ["c"]]


def test_a_file_that_is_no_longer_kept_is_asked_for_again(team):
    body = "draft=old&kept=gone.csv&goal=pieces&target=1&values=1+2"
    reply = team.ask("ana", "POST", "/submit", body, Content_Type="application/x-www-form-urlencoded")
    assert reply.status == 400
    assert "no longer has &#34;gone.csv&#34;" in reply.text


def test_kept_files_stay_within_their_room_and_with_their_owner():
    files = KeptFiles(max_bytes=10)
    hers = DraftId("ana", "form")
    first = files.keep(hers, "file", "../a.csv", io.BytesIO(b"123456"))
    assert files.find(hers, "a.csv") == first
    assert files.find(DraftId("ben", "form"), "a.csv") is None
    second = files.keep(hers, "file", "b.csv", io.BytesIO(b"123456"))
    assert files.find(hers, "a.csv") is None
    assert list(second.path.parent.iterdir()) == [second.path]
    files.close()
    assert not second.path.parent.exists()


def post(team, **fields):
    body = urlencode(fields, doseq=True)
    return team.ask("ana", "POST", "/submit", body, Content_Type="application/x-www-form-urlencoded")


@pytest.mark.parametrize(
    ("pasted", "sums"),
    [
        pytest.param("\t5\r\nb\t3\r\nc\t2\r\n", [10], id="its first cell is empty"),
        pytest.param("1e3 2e3\n3e3 4e3", [10_000], id="an exponent is no header"),
    ],
)
def test_pasted_text_loses_no_value(team, pasted, sums):
    batch = team.site.client.batch(post(team, values=pasted, goal="pieces", target=1).headers["Location"][9:])
    batch.wait(120)
    assert batch.results()[0].sums == sums


def test_an_error_in_a_setting_of_the_batch_is_beside_its_field(team):
    reply = post(team, values="1 2", goal="pieces", target=1, time_limit="soon")
    assert re.search(r'id="error-time_limit">[^\n]*takes a number of seconds', reply.text)


def test_a_map_is_offered_its_edges_and_then_their_columns(open_form):
    page = open_form()
    page.get_by_label("Choose files").set_input_files(Path(__file__).parents[2] / "examples/island.geojson")
    page.locator("#reading").get_by_role("link", name="Edges").click(**PATIENCE)
    page.get_by_label("Edges", exact=True).fill("rook")
    expect(page.locator("#reading")).not_to_contain_text("This is a map", **PATIENCE)
    expect(page.locator("#field-column option")).to_have_text(["let strcut choose", "id", "people"])


def test_a_file_says_that_it_replaced_another_and_back_keeps_the_form(open_form, team):
    page = open_form()
    for content, shown in ((b"1\n2\n", "#read-as"), (b"3\n4\n", "#kept .warning")):
        page.get_by_label("Choose files").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": content})
        expect(page.locator(shown)).to_be_visible(**PATIENCE)
    page.get_by_label("How many").fill("2")
    assert submit(page, team).results()[0].sums == [3, 4]
    page.go_back()
    expect(page.locator("#command")).to_contain_text("--pieces 2", **PATIENCE)

"""What the pages say of work that failed, stalled or was replaced, and where they lead from there."""

import io
import re
import shutil
import zipfile

import numpy as np
import polars as pl
import pyogrio
import pytest

from strcut.store import leases
from strcut.store.time_left import seconds_per_task
from tests.reading.spectra import groups_in, spectrum, write
from tests.reading.test_graphs import squares, write_map
from tests.rig.dashboard import Dashboard
from tests.rig.installation import ROOT, ROPE, Site
from tests.web.pages import links_in, words_of

pytestmark = pytest.mark.slow


def finished(batch):
    batch.wait(120)
    return batch


def badge_and_bar(reply):
    """Return the badge in a page's title, and the length of each part of its bar."""
    badge = re.search(r'<h1>.*class="badge (\w+)">([^<]*)', reply.text).groups()
    return badge, dict(re.findall(r'<rect class="(\w+)" x="[^"]*" width="([^"]*)"', reply.text))


def test_a_batch_that_passed_its_time_limit_looks_failed_and_takes_a_new_limit(team):
    values = np.arange(1, 3000)
    batch = finished(team.site.client.submit([values], pieces=3, cyclic=True, algorithm="rotations", time_limit=1e-9))
    path = f"/batches/{batch.id}"
    assert badge_and_bar(team.web.get(path)) == (("failed", "failed"), {"failed": "100.0"})
    assert "the same will happen again" in words_of(team.web.get(f"{path}/retry"))
    assert "There is nothing to cancel" in words_of(team.web.get(f"{path}/cancel"))

    assert "Time limit takes a number" in words_of(team.ask("root", "POST", f"{path}/retry", "time_limit=long"))
    assert team.ask("root", "POST", f"{path}/retry", "time_limit=100").status == 303
    assert batch.wait(120).counts == {"done": 1}
    assert badge_and_bar(team.web.get(path)) == (("done", "finished"), {"done": "100.0"})
    attempts = team.site.client.batch(f"{batch.id}.0").attempts()
    assert (attempts[0].outcome, attempts[0].reason) == ("failed", "it passed its time limit of 1e-09 s")
    assert attempts[-1].outcome == "finished"


def test_every_reason_is_listed_and_no_limit_is_blamed(team):
    batch = finished(team.site.client.submit([ROPE], at_least=range(36, 61)))
    reply = team.web.get(f"/batches/{batch.id}")
    assert badge_and_bar(reply) == (("infeasible", "partly infeasible"), {"done": "4.0", "infeasible": "96.0"})
    assert "19 more reasons" in words_of(reply)
    assert "10,000" not in reply.text


def test_a_stalled_or_compiling_batch_says_so_and_has_no_estimate(cluster):
    web = Dashboard(cluster)
    batch = cluster.client.submit([np.arange(60_000)], pieces=3, cyclic=True, algorithm="rotations")
    cluster.database.write(leases.claim_next, "host:2", 600)
    cluster.sql("UPDATE work_queue SET cost_s = 500")
    for path in ("/", "/batches", "/batches/1", "/jobs", "/jobs/1.0"):
        words = words_of(web.get(path))
        assert "No worker is alive" in words
        assert words.count("stalled") > 1
        assert "1 running" not in words
        assert "About" not in words

    known = cluster.sql("SELECT needs FROM batches")[0][0]
    cluster.sql(f"INSERT INTO workers VALUES ('host:1', 1, '1', 1e12, '{known}', 'redis://', NULL)")
    assert batch.progress().left_s > 0
    cluster.sql("UPDATE work_queue SET compiling = TRUE WHERE state = 'running'")
    assert batch.progress().left_s is None
    assert "The solver is being compiled" in words_of(web.get("/batches/1"))
    assert "The solver is being compiled" in cluster.run("status", 1).stdout

    batch.cancel()
    assert badge_and_bar(web.get("/batches/1")) == (("cancelled", "cancelled"), {})


def test_a_gap_does_not_slow_the_pace_but_other_batches_turns_do():
    steady = [(start, start + 1) for start in range(10)]
    assert seconds_per_task(steady) == 1
    assert seconds_per_task([*steady, (500, 501)]) == 1
    assert seconds_per_task([(0, 1), (500, 501)]) == 1
    assert seconds_per_task(steady + steady) == 0.5
    assert seconds_per_task([(start, start + 1) for start in range(0, 30, 3)]) == 3


def test_a_replaced_database_is_noticed_and_its_pictures_have_other_addresses(embedded):
    web = Dashboard(embedded)
    addresses = []
    for name in ("first", "second"):
        site = Site(embedded.folder, CONCURRENCY=1)
        finished(site.client.submit([ROPE], pieces=2, name=name))
        reply = web.get("/jobs/1.0")
        assert name in reply.text
        addresses.append(links_in(reply, "picture")[0])
        assert "max-age" in web.get(addresses[-1]).headers["Cache-Control"]
        is_stale = addresses[0] != addresses[-1]
        assert (web.get(addresses[0]).headers["Cache-Control"] == "no-store") == is_stale
        site.close()
        shutil.rmtree(site.home)
        assert "Nothing has been submitted yet" in web.get("/").text
    assert addresses[0] != addresses[1]


def downloads_of(team, batch):
    """Press every button for a download, and return the files by their names."""
    files = {}
    for address in links_in(team.web.get(f"/batches/{finished(batch).id}"), "download"):
        reply = team.web.get(address)
        name = re.search(f'filename="strcut-{batch.id}(.*)"', reply.headers["Content-Disposition"])[1]
        assert name not in files
        files[name] = reply.body
    return files


def test_every_download_that_is_offered_works_and_has_its_own_name(team, tmp_path):
    client = team.site.client
    areas = write_map(tmp_path / "m.geojson", squares(2)[:2])
    of_a_map = downloads_of(team, client.submit_from(areas, column="n", edges="rook", pieces=[1, 2]))
    (tmp_path / "got.zip").write_bytes(of_a_map["-dissolved.shp.zip"])
    assert pyogrio.read_info(tmp_path / "got.zip")["features"] == 3

    lines = ['{"input": "m.geojson", "column": "n", "edges": "rook"}', '{"values": [1, 2]}']
    (tmp_path / "jobs.jsonl").write_text("\n".join(lines))
    mixed = client.submit_from(manifest=tmp_path / "jobs.jsonl", pieces=1)
    assert {name.rpartition(".")[2] for name in downloads_of(team, mixed)} == {"csv", "jsonl", "parquet", "txt"}
    assert "geojson" not in mixed.formats()

    for folder in ("a", "b"):
        (tmp_path / folder).mkdir()
        write(tmp_path / folder / "s.pha", spectrum(RESPFILE=f"{folder}.rmf"))
    spectra = client.submit_from([tmp_path / "a/s.pha", tmp_path / "b/s.pha"], at_least=9)
    zipfile.ZipFile(io.BytesIO(downloads_of(team, spectra)[".pha.zip"])).extractall(tmp_path / "got")
    grouped = sorted((tmp_path / "got").rglob("s.pha"))
    assert [groups_in(file)[0] for file in grouped] == [[1, -1, -1, 1, -1, -1, -1, -1]] * 2


def test_all_members_can_be_seen_and_a_page_loads_only_its_own(team):
    n = 60_000
    frame = pl.DataFrame({"id": [f"row{index}" for index in range(n)], "size": np.arange(n) % 97 + 1})
    batch = finished(team.site.client.submit_from(frame, label="id", pieces=50, any_order=True, effort=0))
    job = f"{batch.id}.0"
    expected = batch.results()[0].pieces[37].members

    def members_shown():
        pages = (team.web.get(f"/jobs/{job}/pieces/37?from={first}") for first in (0, 500, 1000))
        return [label for page in pages for label in re.findall(r"row\d+", page.text)]

    team.site.sql(f"UPDATE piece_members SET pieces = '!' || pieces WHERE job_id = '{job}'")
    assert ", ".join(expected[:4]) in team.web.get(f"/jobs/{job}").text
    assert members_shown() == expected

    # Earlier releases stored no index.
    team.site.sql(f"UPDATE piece_members SET pieces = substr(pieces, 2) WHERE job_id = '{job}'")
    team.site.sql(f"DELETE FROM member_index WHERE job_id = '{job}'")
    assert members_shown() == expected
    assert team.web.ask(f"/jobs/{job}/pieces/50").status == 404


def test_a_job_says_what_is_proved_and_shows_options_as_they_were_typed(team):
    def page_of(batch):
        return words_of(team.web.get(f"/jobs/{finished(batch).id}.0"))

    client = team.site.client
    times = page_of(client.submit_from(ROOT / "examples/departures.csv", min_gap="15m"))
    assert "no answer has a larger count" in times
    assert "900" not in times.partition("Pieces")[0] + times.partition("Options")[2].partition("Figures")[0]
    shares = page_of(client.submit_from(values="25151151 1 2", pieces=2, shares="1000,2000", objective="min-max"))
    assert "1000 : 2000" in shares
    assert "typed values" in shares
    assert "25,151,151" not in shares
    assert "`" not in team.web.ask("/batches/99999").text


def test_a_bad_filter_is_shown_beside_its_field(team):
    for query, field in (("since=yesterday", "since"), ("algorithm=Greedy", "algorithm"), ("batch=x", "batch")):
        reply = team.web.ask(f"/jobs?{query}")
        assert reply.status == 400
        assert f'id="error-{field}"' in reply.text
        assert "--" not in words_of(reply)
    assert "utm_source, which is not a filter" in words_of(team.web.get("/batches?utm_source=mail"))
    assert "No batch matches" in words_of(team.web.get("/batches?search=nothing+like+this"))
    assert team.web.ask("/sign-in", signed=False).status == 200

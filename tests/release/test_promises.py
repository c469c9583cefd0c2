"""Programs written against a release keep working, and what was stored with one opens in every later one."""

import json
import shutil
from pathlib import Path

import pytest

from strcut_migrations import REVISIONS
from tests.reading.spectra import groups_in
from tests.release.make_database import FOLDER
from tests.release.surface import surface


def test_no_public_name_vanishes_and_none_appears_unlisted(embedded):
    promised, found = set(Path(__file__).with_name("surface.txt").read_text().splitlines()), surface(embedded)
    assert not promised - found, "these were promised to users"
    assert not found - promised, "make these private, or promise them in surface.txt"


@pytest.mark.parametrize("revision", REVISIONS)
def test_a_released_database_opens_whole_and_its_work_resumes(embedded, revision):
    embedded.home.mkdir()
    shutil.copy(FOLDER / f"{revision}.db", embedded.home / "strcut.db")
    embedded.run("db", "upgrade")
    for line in (FOLDER / f"{revision}.jsonl").read_text().splitlines():
        then = json.loads(line, parse_float=str)
        embedded.client.batch(then["job"]).save(now := embedded.folder / "now.json")
        assert then.items() <= json.loads(now.read_text(), parse_float=str).items()
    assert [row["line"] for row in embedded.json("result", 4, "--per-row")] == [2, 3, 4, 6, 7, 8]
    states = {result.state for result in embedded.client.jobs(limit=None)}
    assert states == {"done", "infeasible", "failed", "cancelled", "queued"}
    assert len(embedded.client.jobs(tag="old")) == 12
    assert embedded.count("job_pieces", "job = '1.0'") == 2
    assert embedded.sql("SELECT name, jobs FROM job_batches JOIN batch_tags USING (batch)") == [("widths", 12)]
    assert embedded.sql("SELECT sum(jobs) FROM job_batches") == [(embedded.count("job_results"),)]
    embedded.run("retry", 5)
    embedded.run("wait", 5, 6, 7, "--timeout", 100)
    assert not any(embedded.client.batch(id).verify() for id in range(1, 8))
    assert not any(result.verify() for result in embedded.client.jobs(state="done", limit=None))
    assert embedded.miscounts() == []


def test_stored_maps_and_spectra_can_still_be_written(embedded):
    embedded.home.mkdir()
    shutil.copy(FOLDER / "0002.db", embedded.home / "strcut.db")
    embedded.run("db", "upgrade")
    assert not any(embedded.client.batch(id).verify() for id in range(8, 12))
    assert len(json.loads(embedded.run("result", 9, "--format", "geojson").stdout)["features"]) == 16
    embedded.run("result", 10, "-o", "copy.pha")
    assert groups_in(embedded.folder / "copy.pha") == ([1, -1, -1, 1, 1, -1, 1, 1], [0, 1, 0, 5, 0, 0, 0, 2])
    assert embedded.count("job_members", "label = '01'") == 1
    assert "20m" in embedded.run("result", 11).stdout

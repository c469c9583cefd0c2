"""Makes the database that stands for a release: python -m tests.release.make_database

Run it once for each new schema revision. The files of earlier revisions never change.
"""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from strcut_migrations import REVISIONS
from tests.reading import spectra
from tests.reading.test_graphs import squares, write_map
from tests.rig.installation import ROPE, Site
from tests.rig.servers import Redis

FOLDER = Path(__file__).with_name("databases")


def populate(site):
    site.database.upgrade()
    worker = site.worker()
    widths = {"1": ROPE, "2": [300, 1, 2], "4": [0.5, 70_000.25, 3], "8": [2**40, 1, 2], "16": [2**70, 1, 2]}
    site.client.submit(widths | {"text": [1e-300, 1, 2]}, pieces=[2, 4], name="widths", tags=["old"])
    site.client.submit([[9, -4.5, 0, 1]], select=3, circumference=20)
    site.client.submit([list(range(1, 200))], pieces=50, time_limit=1e-9)
    (site.folder / "day.csv").write_text("hour,cars\né,3\n=b,1\nc,2\n\nd,3\ne,6\nf,3\n")
    site.run("submit", "day.csv", "--label", "hour", "--at-least", 6, "--cyclic", "--reverse", "--wait")
    worker.terminate()
    worker.wait()
    site.client.submit([ROPE], merges=3, objective="min-max").cancel()
    site.client.submit([ROPE], at_most=10, priority="low")
    site.client.submit(
        [np.random.default_rng(1).integers(1, 9, 12_000)], at_least=5, cyclic=True, algorithm="rotations"
    )
    add_limits_graphs_and_spectra(site)
    add_packings_and_costs(site)
    add_a_paused_batch(site)
    site.sql("UPDATE jobs SET worker = 'host:1' WHERE worker IS NOT NULL")
    site.sql("UPDATE attempts SET worker = 'host:1'")


def add_limits_graphs_and_spectra(site):
    """The jobs that are to stay queued are kept from the worker meanwhile."""
    waiting = [site.client.batch(id) for id in (6, 7)]
    for batch in waiting:
        batch.cancel()
    worker = site.worker()
    (site.folder / "work.csv").write_text("n,day,cost\n6,a,-1\n6,a,2.5\n2,a,0\n7,b,1\n")
    site.run(
        "submit",
        "work.csv",
        "--column",
        "n",
        "--at-least",
        5,
        "--tail",
        "keep",
        "--break-on",
        "day",
        "--also-sum",
        "cost",
        "--key",
        "once",
        "--wait",
    )
    areas = write_map(site.folder / "areas.geojson", squares(4)).name
    site.run("submit", areas, "--column", "n", "--id", "code", "--edges", "rook", "--at-least", 17, "--wait")
    flagged = spectra.spectrum(columns={"QUALITY": ("I", [0, 1, 0, 5, 0, 0, 0, 0])})
    site.run(
        "submit",
        spectra.write(site.folder / "a.pha", flagged, spectra.ebounds()).name,
        "--at-least",
        5,
        "--tail",
        "keep",
        "--wait",
    )
    (site.folder / "times.csv").write_text("t\n6:00\n6:10\n6:20\n")
    site.run("submit", "times.csv", "--min-gap", "15m", "--wait")
    worker.terminate()
    worker.wait()
    for batch in waiting:
        batch.retry()


def add_packings_and_costs(site):
    waiting = [site.client.batch(id) for id in (6, 7)]
    for batch in waiting:
        batch.cancel()
    worker = site.worker()
    parts = {"part": ["leg", "rail", "top"], "n": [7, 11.5, 18], "quantity": [8, 5, 2], "kg": [1, 2, 4]}
    for goal in (
        {"any_order": True, "bin_sizes": "24@9,36x2@12.5", "kerf": 0.5},
        {"any_order": True, "at_most": 40, "max_sum": "kg=6", "multiple_of": 2},
        {"any_order": True, "pieces": 3, "shares": [1, 2, 4], "objective": "min-max"},
    ):
        site.client.submit_from(parts, column="n", label="part", quantity="quantity", **goal).wait(120)
    site.client.submit([ROPE], at_most=20, padded=True).wait(60)
    worker.terminate()
    worker.wait()
    for batch in waiting:
        batch.retry()


def add_a_paused_batch(site):
    """It has a cap, and a job that was skipped."""
    (held,) = site.json("submit", "day.csv", "gone.csv", "--pieces", "2..3", "--keep-going", "--max-processes", 1)
    site.client.batch(held["id"]).pause()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, closing(Redis()) as broker:
        site = Site(folder, f"sqlite:///{folder}/jobs.db", broker)
        populate(site)
        FOLDER.mkdir(exist_ok=True)
        with closing(sqlite3.connect(f"{folder}/jobs.db")) as database:
            database.execute("VACUUM INTO ?", [str(FOLDER / f"{REVISIONS[-1]}.db")])
        rows = site.run("jobs", "--sort", "oldest", "--state", "done", "--json").stdout.splitlines()
        results = (site.run("result", row.split('"')[3], "--json").stdout for row in rows)
        (FOLDER / f"{REVISIONS[-1]}.jsonl").write_text("".join(results))
        site.close()

"""A night's batch: submitting thousands of small files, and claiming work behind a paused batch."""

import csv
import json
import random
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks import sites
from benchmarks.batches import run_batch, warm
from benchmarks.commands import peak_megabytes
from benchmarks.report import best_of, heading, row, timed
from strcut.store import leases, task_sizing
from tests.rig.installation import ROPE

FILES = 5_000
PAUSED_TASKS = 200_000
CLAIMS = 40
NIGHT_RUNS = 2
GOAL = ("--column", "load", "--pieces", "4")

# What a user would write in place of `strcut submit FOLDER`.
SCRIPT = """
import csv, pathlib, sys, strcut
inputs = {}
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    with path.open(newline="") as file:
        inputs[path.name] = [int(row[2]) for row in list(csv.reader(file))[1:]]
strcut.Client().submit(inputs, pieces=4)
"""


def write_night(folder, count):
    """Write CSV files of 20 to 200 rows, and beside their folder a manifest with a line for each."""
    rng = random.Random(1)
    folder.mkdir()
    with folder.with_suffix(".jsonl").open("w") as manifest:
        for number in range(count):
            with (folder / f"site{number}.csv").open("w", newline="") as file:
                writer = csv.writer(file)
                writer.writerow(["time", "sensor", "load"])
                for at in range(rng.randint(20, 200)):
                    writer.writerow([f"2026-01-02 {at // 12:02}:{at % 12 * 5:02}", f"s{at % 7}", rng.randint(1, 1000)])
            print(json.dumps({"input": f"{folder.name}/site{number}.csv"}), file=manifest)


def night():
    """Each run has a new database, so that none finds its inputs already stored."""
    heading("A folder of CSV files with labels, from `submit` to the end of `wait`, on two worker processes")
    with tempfile.TemporaryDirectory() as parent:
        for count in (FILES, 10 * FILES):
            folder = Path(parent, f"night{count}")
            write_night(folder, count)
            for database in sites.DATABASES:
                seconds = min(_seconds_for_night(database, folder) for _ in range(NIGHT_RUNS))
                row(f"{database}: {count:,} files", seconds)


def _seconds_for_night(database, folder):
    with sites.cluster(database) as site:
        warm(site)
        return run_batch(site, folder, *GOAL, "--label", "time")[1]


def many_files():
    heading("`submit` of CSV files of 20 to 200 rows, on SQLite with no worker")
    with sites.cluster("SQLite") as site:
        write_night(site.folder / "night", FILES)
        write_night(site.folder / "more", 10 * FILES)
        script = [sys.executable, "-c", SCRIPT, "night"]
        baseline = best_of(partial(subprocess.run, script, check=True, env=site.env, cwd=site.folder), 3)
        for way, source in (("a folder", ("{}",)), ("a manifest", ("--manifest", "{}.jsonl"))):
            few, many = (["submit", *(word.format(name) for word in source), *GOAL] for name in ("night", "more"))
            seconds = best_of(partial(site.run, *few), 3)
            row(f"5,000 from {way}, against a script with `csv`", seconds, baseline, at_most=3)
            row(f"50,000 from {way}, against 5,000", timed(site.run, *many), seconds, at_most=12)
            row(f"50,000 from {way}: peak memory", peak_megabytes(site, *many), unit="MB", at_most=1000)


def _seconds_to_claim(site):
    def claim():
        assert site.database.write(leases.claim_next, "bench:1", 600), "nothing was left to claim"

    for _ in range(CLAIMS + 1):
        site.client.submit([ROPE], pieces=3, priority="low")
    return best_of(claim, CLAIMS)


def paused():
    heading("A claim behind 200,000 paused tasks of a higher priority, against one behind none")
    for database in sites.DATABASES:
        with sites.cluster(database) as site:
            behind_none = _seconds_to_claim(site)
            batch = site.client.submit([ROPE], pieces=3)
            spans = [task_sizing.TaskSpan(0, 0, 0.5)] * PAUSED_TASKS
            site.database.write(task_sizing.add_tasks, int(batch.id), 3, spans)
            row(f"{database}: pausing them", timed(batch.pause))
            row(f"{database}: a claim", _seconds_to_claim(site), behind_none, at_most=1.5)
            row(f"{database}: the overview", best_of(site.client.overview))
            row(f"{database}: resuming them", timed(batch.resume))

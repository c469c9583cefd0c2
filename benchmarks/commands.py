"""Whole processes, against the least that any such program could take."""

import os
import subprocess
import sys
import time

import numpy as np
import polars as pl
import psutil

from benchmarks import sites
from benchmarks.report import best_of, heading, row
from tests.rig.installation import STRCUT


def python(site, code):
    return lambda: subprocess.run([sys.executable, "-c", code], check=True, cwd=site.folder)


def peak_megabytes(site, *arguments):
    """Measured from a small parent, since a child's peak starts from its parent's."""
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], capture_output=True, check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, STRCUT, *arguments], cwd=site.folder, env=site.env, capture_output=True
    )
    return int(done.stdout) / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def _idle_percent(site, seconds=20):
    supervisor = psutil.Process(site.stack.pids()["supervisor"])
    family = [supervisor, *supervisor.children(recursive=True)]

    def used():
        return sum(sum(member.cpu_times()[:2]) for member in family)

    before = used()
    time.sleep(seconds)
    return (used() - before) / seconds * 100


def commands():
    heading("Whole commands")
    with sites.embedded(CONCURRENCY=min(2, os.cpu_count())) as site:
        submit = ("submit", "--values", "3 1 4 1 5 9 2 6 5", "--pieces", 3, "--wait")
        site.run(*submit)
        imports = best_of(python(site, "import typer, sqlalchemy"), 10)
        row(
            "`status ID`, against `import typer, sqlalchemy`",
            best_of(lambda: site.run("status", 1), 10),
            imports,
            at_most=1.6,
        )
        row("`submit --values … --wait`, against the same", best_of(lambda: site.run(*submit), 10), imports, at_most=4)
        row("An idle stack", _idle_percent(site), unit="% of a core", at_most=1)

        rng = np.random.default_rng(1)

        def write_csv():
            values = rng.integers(1, 100_000, 10**7) / 100
            pl.DataFrame({"value": values}).write_csv(site.folder / "big.csv", float_precision=2)

        write_csv()
        job = ("big.csv", "--pieces", "1000")
        solve = best_of(lambda: site.run("solve", *job))
        reading = best_of(python(site, "import polars; polars.read_csv('big.csv')"))
        row("`solve` on a CSV of 10⁷ decimals, against `polars.read_csv`", solve, reading, at_most=5)
        row("Its peak memory", peak_megabytes(site, "solve", *job), unit="MB", at_most=1000)
        # New values each time, so that no run finds its input already stored.
        queued = best_of(lambda: site.run("submit", *job, "--wait"), 3, before=write_csv)
        row("The same by `submit --wait`, against `solve`", queued, solve, at_most=2)

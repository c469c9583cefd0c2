"""The two suites that compare releases: calls of the library, and whole commands."""

import json
import math
import os
import re
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import sites
from benchmarks.batches import run_batch
from benchmarks.releases import comparing
from benchmarks.releases.cases import CASES
from benchmarks.releases.comparing import MOST_RATIO, NOW
from benchmarks.releases.installing import LAST, WORKING_TREE, earlier_releases
from benchmarks.releases.runner import Runner
from benchmarks.report import fail, heading, row, timed
from tests.reading import spectra
from tests.rig.installation import ROOT

ISLAND = ROOT / "examples/island.geojson"
SMALL_JOBS = 20_000
FIRST_SEARCH_RATIO = 0.5  # of the time with an empty cache, against 1.2
LEAST_RATE = 0.9  # of small jobs, against the last release

# Cases that miss the target for a known reason, with the ratio to the last release past which they fail all the same.
# Empty this when a release joins those that are compared.
KNOWN_SLOWER = {
    # The linear program is solved again without dual cuts before it is rounded, which hard cases need.
    "Any order, 10⁶ lengths, max-length": 3.0,
}


def releases():
    """Set the variable CASES to a regular expression to run only the cases that it finds."""
    heading("The library, against the quicker of the earlier releases")
    chosen = [case for case in CASES.values() if re.search(os.environ.get("CASES", ""), case.name)]
    ratios_by_shape = defaultdict(list)
    with ExitStack() as stack:
        runners = {one.name: stack.enter_context(closing(Runner(one))) for one in [*earlier_releases(), WORKING_TREE]}
        for case in chosen:
            shape = re.match(r"[^,:]+", case.name).group()
            ratios_by_shape[shape].append(_compare_case(case, runners))
    for shape, ratios in ratios_by_shape.items():
        row(f"{shape}, {len(ratios)} cases: the median ratio", statistics.median(ratios), unit="times")
        row(f"{shape}: the worst ratio", max(ratios), unit="times")


def _compare_case(case, runners):
    """Report one case's time and any change in its answer. Return its ratio."""
    turns = {}

    def take_turn(name):
        turn = runners[name].turn(case)
        if turn is None:
            return math.inf
        turns[name] = turn
        return turn.seconds

    times = comparing.best_times({name: partial(take_turn, name) for name in runners if _has_case(name, case)})
    _report_times(case.name, times)
    now = turns.pop(NOW, None)
    for name, earlier in turns.items() if now else ():
        _report_answers(f"{case.name}: {now.rank} against {earlier.rank} in {name}", now, earlier)
    return comparing.ratio(times)


def _has_case(release_name, case):
    def parts(version):
        return tuple(map(int, version.split(".")))

    return release_name == NOW or parts(release_name) >= parts(case.since)


def _report_times(case_name, times, target=MOST_RATIO):
    """The target is set by the quickest release. Being slower than the last one fails the run."""
    quickest = comparing.quickest_earlier(times)
    row(f"{case_name} ({quickest})", times[NOW], times[quickest], at_most=target)
    if times[NOW] > KNOWN_SLOWER.get(case_name, MOST_RATIO) * times[LAST] or times[NOW] == math.inf:
        fail(f"SLOWER: {case_name} takes {times[NOW] / times[LAST]:.2f} times as long as in {LAST}")


def _report_answers(description, now, earlier):
    """A search may end a little better or worse by chance, so only the loss of a proved answer fails."""
    if comparing.contradicts(now, earlier):
        fail(f"WRONG: {description}")
    elif comparing.is_worse(now, earlier) and earlier.proved:
        fail(f"WORSE: {description}")
    elif comparing.is_worse(now, earlier):
        print(f"| Worse, where neither is proved: {description} | | | | |")


def released_commands():
    heading("Whole commands, against the quicker of the earlier releases")
    every = [*earlier_releases(), WORKING_TREE]
    with ExitStack() as stack:
        inputs = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        _write_inputs(inputs)
        installations = {one.name: stack.enter_context(sites.of_release(one, "SQLite")) for one in every}
        for case, command in _commands(inputs).items():
            sides = {name: partial(timed, site.run, *command) for name, site in installations.items()}
            _report_times(case, comparing.best_times(sides))
        for database in sites.DATABASES:
            _compare_small_jobs(every[-2], database)
    _compare_first_searches(every[-2])


def _write_inputs(folder):
    rng = np.random.default_rng(1)
    n = 10**6
    table = pl.DataFrame({"name": np.arange(n), "size": rng.integers(1, 10**5, n) / 100})
    table = table.with_columns(name=pl.format("row {}", "name"))
    table.write_csv(folder / "table.csv")
    table.write_csv(folder / "european.csv", separator=";", decimal_comma=True)
    table.write_parquet(folder / "table.parquet")
    table.write_ndjson(folder / "table.jsonl")
    np.save(folder / "values.npy", rng.integers(1, 10**6, n))
    sites.write_groups(folder / "groups.csv", jobs=5000)
    spectra.write(folder / "spectrum.pha", spectra.spectrum())
    with (folder / "jobs.jsonl").open("w") as manifest:
        for _ in range(10_000):
            print(json.dumps({"values": rng.integers(1, 1000, 50).tolist(), "pieces": 5}), file=manifest)
    (folder / "files").mkdir()
    for number in range(300):
        table.slice(100 * number, 100).write_csv(folder / f"files/{number}.csv")


def _commands(folder):
    """Return each command by its name. No worker runs, so `submit` only reads and stores."""
    pieces = ("--pieces", 1000)
    return {
        "`--version`": ("--version",),
        "`solve --help`": ("solve", "--help"),
        "`solve` on typed values": ("solve", "--values", "3 1 4 1 5", "--pieces", 2),
        "`solve` on 10⁶ rows of CSV": ("solve", folder / "table.csv", *pieces),
        "The same with semicolons and decimal commas": ("solve", folder / "european.csv", *pieces),
        "The same in Parquet": ("solve", folder / "table.parquet", *pieces),
        "The same in JSON Lines": ("solve", folder / "table.jsonl", *pieces),
        "The same from NumPy": ("solve", folder / "values.npy", *pieces),
        "Writing 10⁶ rows with `--per-row`": ("solve", folder / "table.csv", *pieces, "--per-row", "--format", "csv"),
        "`solve` on 5,000 groups": ("solve", folder / "groups.csv", "--group-by", "group", "--pieces", 8, "--json"),
        "`solve` on a spectrum": ("solve", folder / "spectrum.pha", "--at-least", 5),
        "`solve` on a map": ("solve", ISLAND, "--edges", "rook", "--at-least", 8000),
        "`submit` of typed values": ("submit", "--values", "3 1 4 1 5", "--pieces", 2),
        "`status`": ("status", 1),
        "`submit` of 10⁶ rows": ("submit", folder / "table.csv", *pieces),
        "`submit` of 5,000 groups": ("submit", folder / "groups.csv", "--group-by", "group", "--pieces", 8),
        "`submit` of a manifest of 10,000 jobs": ("submit", "--manifest", folder / "jobs.jsonl"),
        "`submit` of a folder of 300 files": ("submit", folder / "files", "--pieces", 8),
        "`jobs`": ("jobs",),
    }


def _compare_small_jobs(last_release, database):
    """Compare the rate from `submit` to the end of `wait`. Each side has its own stack, idle on the other's turn."""
    seeds = iter(range(1000))

    def take_turn(site):
        sites.write_groups(site.folder / "groups.csv", SMALL_JOBS, seed=next(seeds))
        return run_batch(site, "groups.csv", "--group-by", "group", "--pieces", 8)[1]

    with ExitStack() as stack:
        sides = {}
        for release in (last_release, WORKING_TREE):
            site = stack.enter_context(sites.of_release(release, database))
            site.worker(2, wait=False)
            sides[release.name] = partial(take_turn, site)
        times = comparing.best_times(sides, suspicious_ratio=1)
    rates = (SMALL_JOBS / times[NOW], SMALL_JOBS / times[last_release.name])
    row(f"{database}: small jobs ({last_release.name})", *rates, "jobs/s", at_least=LEAST_RATE, required=True)


_FIRST_SEARCHES = {
    "A map of 110 areas in 6 pieces": f"strcut.solve({str(ISLAND)!r}, edges='rook', pieces=6)",
    "90 values in 7 shards": "strcut.pack([(at * 7919) ** 2 % 10**9 for at in range(90)], pieces=7)",
    "40 triplets in bins": "strcut.pack(triplets(numpy.random.default_rng(1), 40), at_most=1000)",
}


def _compare_first_searches(last_release):
    """Compare a process that searches with an empty cache of kernels, as on a new machine."""

    def take_turn(release, call):
        script = f"import numpy, strcut; from benchmarks.inputs import triplets; {call}"
        with tempfile.TemporaryDirectory() as cache:
            environment = release.environment() | {"NUMBA_CACHE_DIR": cache}
            command = [sys.executable, "-P", "-c", script]
            return timed(partial(subprocess.run, command, env=environment, check=True, capture_output=True))

    for case, call in _FIRST_SEARCHES.items():
        sides = {release.name: partial(take_turn, release, call) for release in (last_release, WORKING_TREE)}
        _report_times(f"With an empty cache: {case}", comparing.best_times(sides), target=FIRST_SEARCH_RATIO)

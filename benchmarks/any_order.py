"""Values in no order: answers beside other tools', and speed on many values and in CI."""

import os
import subprocess
import sys
import time
from collections import defaultdict
from functools import partial

import numpy as np
import polars as pl

import strcut
from benchmarks import packers, sites
from benchmarks.commands import peak_megabytes
from benchmarks.inputs import triplets
from benchmarks.packers import Job, Packed
from benchmarks.report import best_of, heading, row, timed
from tests.rig.installation import STRCUT

CASES_A_FAMILY = 5


def genome(rng):
    """A few huge values, and dust."""
    return np.concatenate(
        [rng.integers(45, 250, 24) * 10**6 + rng.integers(0, 10**6, 24), rng.integers(10**3, 10**5, 60)]
    )


def sized_stock(rng):
    """A workshop's order, from bars whose price a metre falls with their length."""
    parts = np.repeat(rng.integers(300, 2400, 20), rng.integers(1, 12, 20))
    return Job(parts.tolist(), stock=[(3000, len(parts), 330), (4500, 8, 470), (6000, 5, 590)])


def concave_costs(rng):
    stock = [(size, 200, round(10 * size**0.5)) for size in range(70, 251, 30)]
    return Job(rng.integers(1, 251, 200).tolist(), stock=stock)


def two_capacities(rng, n, least, most):
    memory, cpu = rng.integers(least, most + 1, (2, n)).tolist()
    return Job(memory, at_most=1000, second=cpu, second_at_most=1000)


def shards(values, shares, objective="min-max"):
    return Job(values.tolist(), shares=list(shares), objective=objective)


FAMILIES = {
    "250 of 20..100, at most 150": lambda rng: Job(rng.integers(20, 101, 250).tolist(), at_most=150),
    "40 triplets, at most 1,000": lambda rng: Job(triplets(rng, 40).tolist(), at_most=1000),
    "100 of 1..100, at least 150": lambda rng: Job(rng.integers(1, 101, 100).tolist(), at_least=150),
    "60 test files, 16 shards": lambda rng: shards(rng.lognormal(8, 0.6, 60).astype(int), [1] * 16),
    "A genome, 12 shards": lambda rng: shards(genome(rng), [1] * 12),
    "40 of 1..1,000, 12 pieces, max-min": lambda rng: shards(rng.integers(1, 1001, 40), [1] * 12, "max-min"),
    "20 lengths in quantities, from 3 sizes of stock": sized_stock,
    "200 of 1..250, 7 sizes with concave costs": concave_costs,
    "100 of 100..400 in two capacities of 1,000": partial(two_capacities, n=100, least=100, most=400),
    "100 of 1..1,000 in two capacities of 1,000": partial(two_capacities, n=100, least=1, most=1000),
    "50 test files, 10 machines of speeds 1..8": lambda rng: shards(
        rng.lognormal(8, 0.6, 50).astype(int), rng.integers(1, 9, 10).tolist()
    ),
}


def _strcut(job, effort=None):
    """Return strcut's answer to a job, and its seconds of solving."""
    frame = {"value": job.values, "second": job.second or job.values}
    options = {"at_most": job.at_most, "at_least": job.at_least, "objective": job.objective, "effort": effort}
    if job.shares:
        options |= {"pieces": len(job.shares), "shares": None if job.has_equal_bins else job.shares}
    if job.second:
        options["max_sum"] = {"second": job.second_at_most}
    if job.stock:
        options["bin_sizes"] = [strcut.Bin(*one) for one in job.stock]
    (result,) = strcut.solve(frame, column="value", any_order=True, **options)
    pieces = [np.flatnonzero(result.assignment == piece).tolist() for piece in range(result.count)]
    sizes = [size for size, _, _ in job.stock or ()]
    stock_used = job.stock and [sizes.index(piece.capacity) for piece in result.pieces]
    return Packed(pieces, result.optimal, stock_used), result.timings["solve_s"]


def any_order():
    heading(f"Values in no order, {CASES_A_FAMILY} cases of each family")
    for family, make in FAMILIES.items():
        outcomes = defaultdict(list)
        for seed in range(CASES_A_FAMILY):
            for name, outcome in _contest(make(np.random.default_rng(seed))).items():
                outcomes[name].append(outcome)
        for name, each in outcomes.items():
            best, proved, over, seconds = zip(*each, strict=True)
            said = f"{sum(best)} best, {sum(proved)} proved, {np.mean(over):.2%} off"
            row(f"{family}: {name}, {said}", float(np.median(seconds)))


def _contest(job):
    """For each tool that takes the job: whether it is best, whether it is proved, how far off it is, and its time."""
    greedy, _ = _strcut(job, effort=0)
    _strcut(job)  # to load its kernels
    runs = {"strcut": _strcut(job)}
    for tool in packers.TOOLS:
        if run := packers.run(tool, job, greedy):
            runs[tool] = run
    # A tool that found nothing in time counts as having the greedy answer.
    costs = {name: packers.cost_of(packed if packed.pieces else greedy, job) for name, (packed, _) in runs.items()}
    least = min(costs.values())
    return {
        name: (costs[name] == least, packed.proved, float((costs[name] - least) / abs(least)), seconds)
        for name, (packed, seconds) in runs.items()
    }


def sequence_lengths(n):
    return np.rint(np.random.default_rng(0).lognormal(5, 0.5, n)).clip(5, 512).astype(np.int64)


def many_values():
    heading("Sequence lengths, into bins of 512")
    lengths = sequence_lengths(10**6)
    pack = partial(strcut.pack, lengths, at_most=512)
    pack(effort=1)  # the second large call in a process loads the kernels that count
    sorting = best_of(partial(np.sort, lengths))
    row("10⁶ at effort 1, against numpy.sort", best_of(partial(pack, effort=1)), sorting, at_most=8)
    row("10⁶ at the default effort", best_of(pack, 2), at_most=5)
    bins = pack()
    row("Its bins, against the bound", bins.count, bins.bound, "bins", at_most=1)
    row("The greedy bins, against those", pack(effort=0).count, bins.count, "bins")
    long = np.random.default_rng(0).lognormal(6, 1, 10**6).clip(1, 8192).astype(np.int64)
    stuck = partial(strcut.pack, long, at_most=8192)
    row("10⁶ into bins of 8,192, whose greedy answer is a bin over the bound", best_of(stuck, 2), at_most=1.5)
    with sites.embedded() as site:
        np.save(site.folder / "lengths.npy", sequence_lengths(10**7))
        for goal in (("--at-most", "512"), ("--pieces", "1000")):
            job = ("solve", "lengths.npy", "--any-order", *goal)
            row(f"Peak memory of `solve {' '.join(goal)}` on 10⁷", peak_megabytes(site, *job), unit="MB", at_most=1000)


def _log_normal(rng, n, mean, sigma, most):
    return rng.lognormal(mean, sigma, n).clip(1, most).astype(np.int64)


# Each gives the columns of n sequences, and the options that pack them.
SEQUENCES = {
    "4 to a bin of 512": lambda rng, n: (
        {"tokens": _log_normal(rng, n, 5, 0.8, 512)},
        {"at_most": 512, "max_length": 4},
    ),
    "28 to a bin of 8,192": lambda rng, n: (
        {"tokens": _log_normal(rng, n, 5, 1.2, 8192)},
        {"at_most": 8192, "max_length": 28},
    ),
    "4,096 tokens and 8 images": lambda rng, n: (
        {"tokens": _log_normal(rng, n, 6, 1, 4096), "images": rng.poisson(1.2, n).clip(0, 8)},
        {"at_most": 4096, "max_sum": "images=8"},
    ),
    "512 tokens in and 128 out": lambda rng, n: (
        {"tokens": _log_normal(rng, n, 5, 0.6, 512), "out": _log_normal(rng, n, 3.6, 0.6, 128)},
        {"at_most": 512, "max_sum": "out=128"},
    ),
}


def sequences():
    heading("10⁶ sequences under two capacities, at the default effort")
    with sites.embedded() as site:
        for name, make in SEQUENCES.items():
            columns, options = make(np.random.default_rng(0), 10**6)
            frame = pl.DataFrame(columns)
            solve = partial(strcut.solve, column="tokens", any_order=True, **options)
            (result,) = solve(frame)
            row(f"{name}: bins, against the bound", result.count, result.bound, "bins", at_most=1.01)
            seconds = best_of(partial(solve, frame), 2)
            row(f"{name}: from Python", seconds, at_most=3)
            tenfold = pl.DataFrame(make(np.random.default_rng(0), 10**7)[0])
            row(f"{name}: 10⁷, against 10⁶", timed(solve, tenfold), seconds, at_most=15)

            frame.write_csv(site.folder / "sequences.csv")
            flags = [f"--{option.replace('_', '-')}={value}" for option, value in options.items()]
            command = ("solve", "sequences.csv", "--column", "tokens", "--any-order", *flags)
            row(f"{name}: `solve` on a CSV file", best_of(partial(site.run, *command), 2), at_most=3)
            row(f"{name}: its peak memory", peak_megabytes(site, *command), unit="MB", at_most=1000)

        lengths, quantities = np.unique(sequence_lengths(10**6), return_counts=True)
        pl.DataFrame({"length": lengths, "quantity": quantities}).write_csv(site.folder / "counted.csv")
        pl.DataFrame({"length": sequence_lengths(10**6)}).write_csv(site.folder / "rows.csv")
        solve = partial(site.run, "solve", "--column", "length", "--any-order", "--at-most", 512)
        counted = best_of(partial(solve, "counted.csv", "--quantity", "quantity"), 3)
        row(
            "Quantities that total 10⁶, against so many rows",
            counted,
            best_of(partial(solve, "rows.csv"), 3),
            at_most=1,
        )


def sharding():
    heading("2,000 tests in 200 files, from JUnit XML to one shard, with an empty cache")
    rng = np.random.default_rng(0)
    cases = (
        f'<testcase classname="tests.test_{at // 10}" name="test_{at}" time="{rng.lognormal(-2, 1.5):.3f}"/>'
        for at in range(2000)
    )
    with sites.embedded() as site:
        (site.folder / "junit.xml").write_text(f'<testsuite name="pytest">{"".join(cases)}</testsuite>')
        (site.folder / "files.txt").write_text("".join(f"tests/test_{at}.py\n" for at in range(201)))
        (site.folder / "tiny.csv").write_text("n\n1\n")

        def cold(*arguments):
            fresh = os.environ | {"NUMBA_CACHE_DIR": str(site.folder / f"cache{time.monotonic_ns()}")}
            subprocess.run([STRCUT, "solve", *arguments], cwd=site.folder, env=fresh, check=True, capture_output=True)

        start_up = best_of(partial(cold, "tiny.csv", "--pieces", "1"))
        shard = ("junit.xml", "--any-order", "--objective", "min-max", "--only-piece", "2")
        by_file = ("--items", "files.txt", "--label", "file", "--keep-together", "file")
        for case, more in (("By test", ()), ("By file", by_file)):
            for pieces in ("4", "16"):
                seconds = best_of(partial(cold, *shard, *more, "--pieces", pieces), 3)
                row(f"{case}, {pieces} shards, against `solve` on one row", seconds, start_up, at_most=1.5)
        first = "import strcut; strcut.pack([(at * 7919) ** 2 % 10**9 for at in range(90)], pieces=7)"
        fresh = os.environ | {"NUMBA_CACHE_DIR": str(site.folder / "cache")}
        for case in ("A first search that spends its whole effort, with its compiling", "The next process"):
            row(case, timed(partial(subprocess.run, [sys.executable, "-c", first], env=fresh, check=True)))

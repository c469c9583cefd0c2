"""The queue, from the start of `submit` to the end of `wait`, with two worker processes."""

import json
import subprocess
import sys
import time
from functools import partial

import numpy as np
import psutil

from benchmarks import sites
from benchmarks.commands import peak_megabytes
from benchmarks.report import best_of, heading, row, timed
from tests.rig.installation import ROOT, kill_family

JOBS = 20_000
PLAIN_JOBS = 4_000  # its rate is steady, and 20,000 would take minutes


def warm(site, concurrency=2):
    worker = site.worker(concurrency)
    site.run("submit", "--values", "1 2", "--pieces", 2, "--wait")
    return worker


def run_batch(site, *arguments):
    """The batch's id, and the seconds it took."""
    start = time.perf_counter()
    id = site.run("submit", *arguments, timeout=900).stdout.strip()
    site.run("wait", id, timeout=900)
    return id, time.perf_counter() - start


def _rate(site, jobs, seed):
    sites.write_groups(site.folder / "groups.csv", jobs, seed=seed)
    id, seconds = run_batch(site, "groups.csv", "--group-by", "group", "--pieces", 8)
    return id, jobs / seconds


def _plain_rate(database):
    with sites.cluster(database) as site:
        options = ["--concurrency", 2, "--without-mingle", "--without-gossip", "--without-heartbeat"]
        quiet = {"cwd": ROOT, "stderr": subprocess.DEVNULL}
        site.spawn(sys.executable, "-m", "celery", "-q", "-A", "benchmarks.plain_celery", "worker", *options, **quiet)
        driver = site.spawn(
            sys.executable, "-m", "benchmarks.plain_celery", PLAIN_JOBS, cwd=ROOT, stdout=subprocess.PIPE
        )
        return PLAIN_JOBS / float(driver.communicate()[0])


def _megabytes(worker):
    return max(child.memory_info().rss for child in psutil.Process(worker.pid).children()) / 1e6


def _compile_kernels():
    """A machine does so once. The processes that are timed still load them from the cache."""
    with sites.cluster("SQLite") as site:
        warm(site)
        _rate(site, JOBS, seed=0)


def throughput():
    heading("Small jobs: 100 values in 8 pieces, from one --group-by file")
    _compile_kernels()
    for database in sites.DATABASES:
        plain = _plain_rate(database)
        with sites.cluster(database) as site:
            worker = warm(site)
            small, rate = _rate(site, JOBS, 1)
            row(f"{database}: 20,000 jobs, against plain Celery", rate, plain, "jobs/s", at_least=30)
            memory = _megabytes(worker)
            large, large_rate = _rate(site, 10 * JOBS, 2)
            row(f"{database}: 200,000 jobs, against the same", large_rate, plain, "jobs/s", at_least=50)
            row(f"{database}: a worker process's memory after each", _megabytes(worker), memory, "MB")
            row(f"{database}: `status` of each", *(best_of(partial(site.run, "status", id)) for id in (large, small)))


def rotations():
    heading("Rotations, --at-least 250")
    for database, n, target in [*((one, 10**5, 1.7) for one in sites.DATABASES), ("SQLite", 175_000, 1.85)]:
        with sites.cluster(database) as site:
            np.save(site.folder / "ring.npy", np.random.default_rng(1).integers(1, 101, n))
            goal = ("--at-least", 250, "--cyclic", "--algorithm", "rotations")
            seconds = []
            for concurrency in (1, 2):
                worker = warm(site, concurrency)
                seconds.append(best_of(lambda: run_batch(site, "ring.npy", *goal), 1))
                kill_family(worker)
            row(f"{database}, {n:,} values: one worker process, against two", *seconds, at_least=target)


def manifest():
    heading("`submit` of a manifest of 10⁵ jobs of 50 values, against json.loads of each line")
    rng = np.random.default_rng(1)
    jobs = (
        {"name": f"job {at}", "values": rng.integers(1, 1000, 50).tolist(), "pieces": 2 + at % 7} for at in range(10**5)
    )
    parsing = [sys.executable, "-c", "import json, sys; [json.loads(line) for line in open(sys.argv[1])]"]
    with sites.cluster("SQLite") as site:
        path = site.folder / "jobs.jsonl"
        path.write_text("".join(json.dumps(job) + "\n" for job in jobs))
        baseline = best_of(partial(subprocess.run, [*parsing, path], check=True), 2)
        row("Its time", timed(site.run, "submit", "--manifest", path), baseline, at_most=8)
        row("Its peak memory", peak_megabytes(site, "submit", "--manifest", path), unit="MB", at_most=300)


def large_job():
    heading("One job of 10⁷ values in 10⁶ pieces")
    for database in sites.DATABASES:
        with sites.cluster(database) as site:
            warm(site)
            np.save(site.folder / "large.npy", np.random.default_rng(1).integers(1, 10**6, 10**7))
            id, seconds = run_batch(site, "large.npy", "--pieces", 10**6)
            row(f"{database}: submit and wait", seconds)
            for name in ("out.json", "out.csv"):
                row(f"{database}: `result -o {name}`", timed(site.run, "result", id, "-o", name))


def history():
    heading("A history of 10⁶ jobs, against `status` of a batch of one")
    for database in sites.DATABASES:
        with sites.cluster(database) as site:
            warm(site)
            sites.write_groups(site.folder / "groups.csv", 250_000, size=8)
            run_batch(site, "groups.csv", "--group-by", "group", "--pieces", "1..4")
            baseline = best_of(lambda: site.run("status", 1), 3)
            for command in ("status 2", "jobs", "jobs --state failed", "jobs --name 7", "jobs --sort slowest", "stats"):
                row(f"{database}: `{command}`", best_of(lambda: site.run(*command.split()), 2), baseline)


def _costs_among(site, jobs):
    """Of the library's calls, since a command's start-up would hide them. Most of the jobs are in one batch."""
    sites.write_groups(site.folder / "groups.csv", jobs // 4, size=8)
    large, _ = run_batch(site, "groups.csv", "--group-by", "group", "--pieces", "1..4")
    small = [site.client.submit([[at, 1, 4]], pieces=2) for at in range(8)]
    for batch in small:
        batch.wait(60)
    within = (site.client.batch(f"{large}.{at}") for at in range(jobs // 2, jobs))
    return {
        "`status`": best_of(partial(site.client.batches, unfinished=True)),
        "`status` of the large batch": best_of(site.client.batch(large).status),
        "`stats` of a batch of one": best_of(partial(site.client.stats, small[0].id)),
        "`delete` of a batch of one": best_of(lambda: small.pop().delete()),
        "`delete` of one job of the large batch": best_of(lambda: next(within).delete()),
    }, large


def crowding():
    heading("One small thing among 10⁶ jobs, against the same among 10⁴")
    for database in sites.DATABASES:
        costs = []
        for jobs in (10**6, 10**4):
            with sites.cluster(database) as site:
                warm(site)
                found, large = _costs_among(site, jobs)
                costs.append(found)
                row(f"{database}: `delete` of all {jobs:,}", timed(site.client.batch(large).delete))
        for case in costs[0]:
            row(f"{database}: {case}", costs[0][case], costs[1][case], at_most=2)

"""The dashboard among many jobs, on one large job, and beside a running batch."""

import statistics
import threading
from contextlib import contextmanager
from functools import partial

import numpy as np

from benchmarks import sites
from benchmarks.batches import run_batch, warm
from benchmarks.report import best_of, heading, row, timed
from tests.rig.dashboard import Dashboard

LARGE = 2  # the batch that holds the jobs
PATHS = [
    *("/", "/batches", f"/batches/{LARGE}", f"/jobs/{LARGE}.5000", "/workers", "/metrics", "/jobs"),
    *(f"/jobs?{filters}" for filters in ("state=failed", "state=done", "algorithm=tree", "since=1h", "tag=none")),
    *(f"/jobs?{filters}" for filters in (f"after={LARGE}.5000", "sort=slowest", "sort=largest", "sort=name")),
    *(f"/jobs?sort={order}&after={LARGE}.5000" for order in ("slowest", "largest", "name")),
    "/submit",
]
# These look at the name of every job.
SEARCHES = ["/batches?search=1234", "/jobs?search=12", "/jobs?search=nothing"]
OPEN_PAGES = 10
SECONDS_BETWEEN_FETCHES = 3  # as in live.js


def _page_times(database, jobs):
    with sites.cluster(database) as site:
        warm(site)
        sites.write_groups(site.folder / "groups.csv", jobs // 4, size=8)
        run_batch(site, "groups.csv", "--group-by", "group", "--pieces", "1..4")
        web = Dashboard(site)
        return {path: best_of(partial(web.get, path), 3) for path in PATHS + SEARCHES}


def pages():
    heading("Each page among 10⁶ jobs, against the same among 10⁴")
    for database in sites.DATABASES:
        many, few = (_page_times(database, jobs) for jobs in (10**6, 10**4))
        for path in PATHS:
            row(f"{database}: {path}", many[path], few[path], at_most=3)
        row(f"{database}: the slowest", max(many[path] for path in PATHS), at_most=0.1)
        for path in SEARCHES:
            row(f"{database}: {path}", many[path], at_most=0.1)


@contextmanager
def open_pages(web):
    """They are fetched in turn, each as often as a browser would."""
    stop = threading.Event()

    def fetch():
        while not stop.is_set():
            for path in (["/", f"/batches/{LARGE}", "/jobs", "/workers"] * OPEN_PAGES)[:OPEN_PAGES]:
                if not stop.wait(SECONDS_BETWEEN_FETCHES / OPEN_PAGES):
                    web.get(path)

    fetching = threading.Thread(target=fetch)
    fetching.start()
    try:
        yield
    finally:
        stop.set()
        fetching.join()


def watching():
    heading("The dashboard on one large job, and beside a running batch")
    with sites.cluster("SQLite") as site:
        warm(site)
        web = Dashboard(site)
        job = ("groups.csv", "--group-by", "group", "--pieces", 8)
        sites.write_groups(site.folder / "groups.csv", 40_000)
        run_batch(site, *job)
        alone = []
        watched = []
        for _ in range(3):
            alone.append(run_batch(site, *job)[1])
            with open_pages(web):
                watched.append(run_batch(site, *job)[1])
        row("40,000 jobs with ten pages open, against none", *map(statistics.median, (watched, alone)), at_most=1.05)

        np.save(site.folder / "large.npy", np.random.default_rng(1).integers(1, 10**6, 10**7))
        id, _ = run_batch(site, "large.npy", "--pieces", 10**6)
        row("A job of 10⁶ pieces: its first page", timed(web.get, f"/jobs/{id}.0"), at_most=1)
        row("Its last page", timed(web.get, f"/jobs/{id}.0?from=999900"), at_most=1)
        row("Its picture, which loads after the page", timed(web.get, f"/jobs/{id}.0/picture.png"))

        np.save(site.folder / "large.npy", np.random.default_rng(1).integers(1, 10**6, 3 * 10**6))
        id, _ = run_batch(site, "large.npy", "--pieces", 200, "--any-order", "--effort", 0)
        row("A packing of 3×10⁶ values: its page", timed(web.get, f"/jobs/{id}.0"), at_most=0.1)
        row("A page of its members", timed(web.get, f"/jobs/{id}.0/pieces/150?from=9000"), at_most=0.1)

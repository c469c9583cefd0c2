"""A thousand faults over a million jobs, on each database. `tests.rig.soak` says what they are."""

import logging

from benchmarks import sites
from benchmarks.report import heading, row
from tests.rig import soak_work
from tests.rig.soak import FAILINGS, LEASE_SECONDS, Soak

FAULTS = 1000
JOBS = 10**6


def soak():
    for database in sites.DATABASES:
        soak_on(database)


def soak_on(database):
    heading(f"Soak on {database}: {FAULTS:,} faults over {JOBS:,} jobs")
    logging.getLogger("strcut").setLevel(logging.ERROR)
    _compile_kernels()
    with sites.cluster(database, LEASE_SECONDS=LEASE_SECONDS) as site:
        run = Soak(site, site.postgres, seed=1)
        found = run.run(FAULTS, JOBS)
    for kind, count in sorted((run.faults + run.meddled).items()):
        row(kind, count, unit="times")
    row("Pages shown", found["pages shown"], unit="pages", at_least=FAULTS)
    row("Attempts cut short", found["attempts cut short"], unit="attempts", at_least=FAULTS // 10)
    row("Failed, and then retried", found["failed, and then retried"], unit="jobs")
    row("Compared, the rest being deleted", found["checked"], unit="jobs", at_least=JOBS // 2)
    row("Graphs and packings among those", found["checked graphs and packings"], unit="jobs", at_least=FAULTS)
    row(
        "Submitted and fetched through the server", found["checked through the server"], unit="jobs", at_least=JOBS // 4
    )
    for kind in FAILINGS:
        row(f"{database}: {kind}", found[kind], unit="times", at_most=0, required=True)


def _compile_kernels():
    """Workers that are killed every few seconds might never get through the compiler."""
    for number in range(len(soak_work.SET_GOALS)):
        for work in soak_work.batches_of(seed=0, number=number, size=JOBS // FAULTS):
            work.answers()

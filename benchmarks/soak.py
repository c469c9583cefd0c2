"""A thousand faults over a million jobs, on each database. `tests.rig.soak` says what they are."""

import logging

from benchmarks import sites
from benchmarks.report import heading, row
from tests.rig.soak import LEASE_SECONDS, Soak

FAULTS, JOBS = 1000, 10**6


def soak():
    heading(f"Soak: {FAULTS:,} faults over {JOBS:,} jobs")
    logging.getLogger("strcut").setLevel(logging.ERROR)
    for database in sites.DATABASES:
        with sites.cluster(database, LEASE_SECONDS=LEASE_SECONDS) as site:
            run = Soak(site, site.postgres, seed=1)
            found = run.run(FAULTS, JOBS)
            for kind, count in sorted((run.faults + run.meddled).items()):
                row(f"{database}: {kind}", count, unit="times")
            row(f"{database}: attempts cut short", found["attempts cut short"], unit="attempts", at_least=FAULTS // 10)
            row(f"{database}: failed, and then retried", found["failed, and then retried"], unit="jobs")
            row(f"{database}: compared, the rest being deleted", found["checked"], unit="jobs", at_least=JOBS // 2)
            for kind in ("lost", "doubled", "stuck", "wrong", "miscounted", "errors in clients"):
                row(f"{database}: {kind}", found[kind], unit="jobs", at_most=0)

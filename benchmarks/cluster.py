"""Eight workers on hosts of their own, which reach PostgreSQL and the broker over TCP. Three are cut off midway."""

import sys
import tempfile
import time
from contextlib import ExitStack, closing

from benchmarks import namespaces, report
from benchmarks.namespaces import HUB, Host
from benchmarks.report import heading, row
from tests.rig import soak_work
from tests.rig.installation import STRCUT, Site
from tests.rig.servers import Postgres, Redis, until

WORKERS = 8
CUT_OFF = 3
LEASE_SECONDS = 10
ROUNDS = 40
JOBS_A_ROUND = 2500
BROKER_PORT = 6379
PATIENCE_SECONDS = 900


def cluster():
    heading(f"{WORKERS} workers in namespaces, of which {CUT_OFF} are cut off midway")
    if not namespaces.can_be_made():
        print("Skipped: this needs Linux, root, unshare and ip.")
    elif namespaces.run_at_the_hub(__name__):
        report.fail("The cluster")


def _at_the_hub():
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        postgres = stack.enter_context(closing(Postgres(host=HUB)))
        broker = Redis("--save", "", "--bind", HUB, "--protected-mode", "no", port=BROKER_PORT)
        stack.enter_context(closing(broker))
        url = postgres.new_database()
        site = stack.enter_context(closing(Site(folder, url, broker, LEASE_SECONDS=LEASE_SECONDS)))
        site.database.upgrade()
        log = stack.enter_context((site.folder / "workers.log").open("w"))
        _run(site, [_worker(site, number, log) for number in range(WORKERS)])


def _worker(site, number, log):
    """Its home, its cache of kernels, the client's files and the servers' sockets all lie in the hidden folder."""
    over_tcp = {
        "STRCUT_DATABASE_URL": site.env["STRCUT_DATABASE_URL"].partition("?")[0] + f"?host={HUB}",
        "STRCUT_BROKER_URL": f"redis://{HUB}:{BROKER_PORT}/0",
        "NUMBA_CACHE_DIR": f"{tempfile.gettempdir()}/kernels",
    }
    command = (STRCUT, "worker", "--concurrency", 1)
    return Host(site, number, command, hidden=[tempfile.gettempdir()], env=site.env | over_tcp, stderr=log)


def _run(site, hosts):
    until(lambda: len(site.client.workers()) == WORKERS, PATIENCE_SECONDS)
    works = [work for number in range(ROUNDS) for work in soak_work.batches_of(1, number, JOBS_A_ROUND)]
    jobs = sum(work.size for work in works)
    began = time.perf_counter()
    batches = [work.submit(site.client) for work in works]

    until(lambda: site.count("results") >= jobs // 2, PATIENCE_SECONDS)
    busy = until(lambda: len(found := _busy_among(site, hosts)) >= CUT_OFF and found, PATIENCE_SECONDS)
    victims = busy[:CUT_OFF]
    for host in victims:
        host.cut_off()
    for batch in batches:
        batch.wait(PATIENCE_SECONDS)
    row(f"{jobs:,} jobs, with each host's compiling", time.perf_counter() - began)
    recorders = {name.partition(":")[0] for (name,) in site.sql("SELECT DISTINCT worker FROM jobs")}
    row("Hosts that recorded some", len(recorders), unit="hosts", at_least=WORKERS)
    row("Attempts cut short", site.count("attempts", "outcome = 'lost'"), unit="attempts", at_least=1)

    # They come back with answers in hand, which must be refused.
    plugged_in = time.perf_counter()
    for host in victims:
        host.plug_in()
    until(lambda: len(site.client.workers()) == WORKERS, PATIENCE_SECONDS)
    row("Until all report again, once plugged back in", time.perf_counter() - plugged_in)
    _compare(site, batches, works, jobs)


def _busy_among(site, hosts):
    processes = site.sql("SELECT worker FROM attempts WHERE outcome IS NULL")
    names = {process.partition(":")[0] for (process,) in processes}
    return [host for host in hosts if host.name in names]


def _compare(site, batches, works, jobs):
    wrong = 0
    for batch, work in zip(batches, works, strict=True):
        for result, answer in zip(batch.results(), work.answers(), strict=True):
            wrong += soak_work.answer_in(result) != answer
    row("Lost or doubled", abs(site.count("results") - jobs), unit="jobs", at_most=0, required=True)
    row("Wrong", wrong, unit="jobs", at_most=0, required=True)
    row("Miscounted", len(site.miscounts()), unit="counts", at_most=0, required=True)


if __name__ == "__main__":
    _at_the_hub()
    sys.exit(bool(report.failures))

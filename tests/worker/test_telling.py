"""What the queue tells those who look at it, and what looking must not do."""

import json
import subprocess
import sys
from operator import methodcaller
from pathlib import Path

import pytest

import strcut
from strcut.services.broker import QUEUE
from strcut.store.database import REVISIONS
from tests.reading import spectra
from tests.rig.faulty_worker import GATED, GREEDY
from tests.rig.installation import ROPE, STRCUT, kill_family
from tests.rig.releases import Old, code_of
from tests.rig.servers import until
from tests.worker.test_faults import entered, open_gate
from tests.worker.test_stopping import GRID, WEIGHTS


def log_of(site):
    return (site.folder / "workers.log").read_text()


def test_status_lists_and_watches_an_old_batch_that_is_unfinished(cluster):
    cluster.client.submit([ROPE], pieces=2)
    for _ in range(11):
        cluster.client.submit([ROPE], pieces=2).cancel()
    assert [row["id"] for row in cluster.json("status")] == [*map(str, range(12, 2, -1)), "1"]
    assert len(cluster.client.batches()) == 10
    watching = cluster.spawn(STRCUT, "status", "--watch", "--json", stdout=subprocess.PIPE)
    while json.loads(watching.stdout.readline()).get("id") != "1":
        pass
    cluster.worker()
    last = json.loads(watching.communicate(timeout=60)[0].splitlines()[-1])
    assert (last["id"], last["counts"]) == ("1", {"done": 1})


def test_looking_starts_a_worker_only_when_none_can_take_the_work(cluster):
    onlooker = {name: value for name, value in cluster.env.items() if name != "STRCUT_BROKER_URL"}
    onlooker |= {"STRCUT_IDLE_SECONDS": "1", "STRCUT_CONCURRENCY": "1"}

    def runs_a_stack():
        return json.loads(cluster.run("local", "status", "--json", env=onlooker).stdout)["running"]

    worker = cluster.worker(faulty=True)
    batch = cluster.client.submit([[GATED, 1]], pieces=2)
    entered(cluster)
    for command, code in ((["status"], 0), (["status", 1], 0), (["wait", 1, "--timeout", 1], 4)):
        assert "started" not in cluster.run(*command, env=onlooker, code=code).stderr
    assert not runs_a_stack()
    kill_family(worker)
    cluster.sql("UPDATE workers SET seen_at = 0")
    assert "so one was started here" in cluster.run("status", env=onlooker).stderr
    assert batch.wait(60).counts == {"done": 1}
    cluster.worker()
    until(lambda: not runs_a_stack(), what="the onlooker's idle stack leaving, though another worker lives")


def test_a_worker_with_many_processes_is_sent_enough_turns(cluster, broker):
    for _ in range(100):
        cluster.client.submit([[GATED, 1]], pieces=2)
    with (cluster.folder / "workers.log").open("w") as log:
        faulty = Path(__file__).parents[1] / "rig/faulty_worker.py"
        cluster.spawn(sys.executable, faulty, "--pool", "threads", "--concurrency", 24, stdout=log, stderr=log)
    entered(cluster, 24)
    until(lambda: broker.client.llen(QUEUE) >= 48, what="two messages for each process")
    open_gate(cluster)


def test_a_failed_job_has_its_reason_in_the_listing_and_in_the_log(cluster):
    cluster.worker(faulty=True)
    cluster.client.submit([[GREEDY, 1], ROPE], pieces=2).wait(60)
    for order in ("newest", "slowest"):
        assert "it ran out of memory" in cluster.run("jobs", "--state", "failed", "--sort", order).stdout
    until(lambda: "Job 1.0 failed: it ran out of memory." in log_of(cluster))


def test_a_graph_past_its_time_limit_keeps_the_best_of_its_finished_searches(cluster):
    request = {"inputs": {"n": WEIGHTS}, "edges": GRID, "pieces": 7, "effort": 20, "searches": 10_000}
    (first,) = strcut.solve(**request | {"searches": 1})
    assert not first.optimal
    cluster.worker(2)
    batch = cluster.client.submit_from(**request, time_limit=1.5)
    assert batch.wait(100).counts == {"done": 1}
    assert cluster.count("work_queue") == 0
    for (result,) in (batch.results(), strcut.solve(**request, time_limit=1)):
        assert result.state == "done"
        assert result.smallest >= first.smallest
        assert result.verify() is None
        assert "time limit" in result.reason
        assert "best that its searches had found" in result.reason
    assert "Cut short: it passed its time limit of 1.5 s" in cluster.run("result", 1).stdout
    assert "was cut short" in cluster.run("result", 1, "--format", "csv").stderr
    too_soon = cluster.client.submit_from(**request | {"effort": 10**5, "searches": 2}, time_limit=0.2)
    assert too_soon.wait(100).counts == {"failed": 1}
    assert "Job 2.0 failed: it passed its time limit of 0.2 s." in log_of(cluster)


def test_a_wait_for_the_compiler_is_explained(embedded):
    """Once by a worker, through the database, and once to a program that has not set up logging."""
    (embedded.folder / "many.txt").write_text("1\n" * 200_000)
    embedded.env["NUMBA_CACHE_DIR"] = str(embedded.folder / "cold")
    goal = ("--pieces", 9, "--cyclic", "--max-length", 10**5)
    done = embedded.run("submit", "many.txt", *goal, "--wait", keep_compiler_note=True)
    assert done.stderr.count("Compiling the solver") == 1
    script = "import strcut; strcut.cut([1] * 200_000, at_least=4)"
    said = [embedded.spawn(sys.executable, "-c", script, stderr=subprocess.PIPE).communicate()[1] for _ in range(2)]
    assert said[0].startswith("Compiling the solver")
    assert said[1] == ""


def test_a_key_holds_however_a_file_or_a_column_is_spelt(cluster):
    (cluster.folder / "v.csv").write_text("id,n,zone\na,1,x\nb,2,x\n")
    (cluster.folder / "e.csv").write_text("a,b\n")
    (cluster.folder / "none.csv").write_text("a,a\n")
    graph = ("submit", "v.csv", "--at-least", 1, "--key", "map")
    for edges, zone in (("e.csv", "zone"), ("./e.csv", "ZONE"), (cluster.folder / "e.csv", 3)):
        assert cluster.run(*graph, "--edges", edges, "--break-on", zone).stdout == "1\n"
    assert "other work" in cluster.run(*graph, "--edges", "none.csv", "--break-on", "zone", code=2).stderr
    spectra.write(cluster.folder / "in/a.pha", spectra.spectrum())
    for path in ("in/a.pha", "in/../in/a.pha"):
        assert cluster.run("submit", path, "--at-least", 5, "--key", "spectrum").stdout == "2\n"


def test_a_worker_says_once_that_the_database_is_newer(cluster, broker):
    cluster.worker()
    cluster.sql("UPDATE strcut_version SET version_num = '9999'")
    cluster.sql("ALTER TABLE work_queue RENAME TO later_tasks")
    until(lambda: "newer release" in log_of(cluster))
    for _ in range(3):
        cluster.client._backend._waker.wake(1)
        until(lambda: broker.client.llen(QUEUE) == 0)
    assert log_of(cluster).count("newer release") <= 2, "its sweep and its one process"
    assert "cannot be used" not in log_of(cluster)
    # The checks at teardown read this table, and `cluster.sql` now refuses the database.
    rename_back = "ALTER TABLE later_tasks RENAME TO work_queue"
    restore_version = f"UPDATE strcut_version SET version_num = '{REVISIONS[-1]}'"
    for statement in (rename_back, restore_version):
        cluster.database._transact(methodcaller("exec_driver_sql", statement), write=True)


@pytest.fixture
def second_release(make_site, database_url, broker, tmp_path_factory):
    old = Old(make_site(database_url, broker, LEASE_SECONDS=2), code_of("1.1", tmp_path_factory.mktemp("old")))
    old.run("db", "upgrade")
    return old


def test_the_second_release_is_fenced_off_and_its_work_is_kept(second_release, broker):
    old, site = second_release, second_release.site
    site.worker(env=old.env, wait=False)
    (site.folder / "v.csv").write_text("id,n\na,1\nb,2\n")
    (site.folder / "e.csv").write_text("a,b\n")
    keyed = ("submit", "v.csv", "--edges", "e.csv", "--at-least", 1, "--key", "once")
    old.run(*keyed, "--wait")
    uneven = ("submit", "--values", "3 40 3 40 13", "--pieces", 3, "--objective", "min-max", "--cyclic", "--wait")
    then = json.loads(old.run(*uneven, "--json").stdout)
    site.run("db", "upgrade")
    until(lambda: "upgrade strcut" in log_of(site))
    batch = site.client.submit([ROPE], pieces=3)
    until(lambda: broker.client.llen(QUEUE) == 0, what="the old worker taking the message")
    assert batch.status().counts == {"queued": 1}
    assert site.client.workers() == []
    assert log_of(site).count("cannot be used") == 1
    site.worker()
    assert batch.wait(60).counts == {"done": 1}
    assert site.run(*keyed).stdout == "1\n"
    assert site.json(*uneven)[0]["smallest"] > then["smallest"] == site.json("result", 2)[0]["smallest"]
    assert not any(site.client.batch(id).verify() for id in range(1, 5))
    assert site.miscounts() == []
    for id in range(1, 5):
        site.client.batch(id).delete()
    assert site.count("inputs") == site.count("member_labels") == 0

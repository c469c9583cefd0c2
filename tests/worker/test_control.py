"""An operator's commands, with real workers that are killed meanwhile."""

import os
import signal

from strcut.store import task_sizing
from tests.rig.dashboard import Dashboard
from tests.rig.faulty_worker import GATED
from tests.rig.installation import ROPE
from tests.rig.servers import until
from tests.worker.test_faults import assert_whole, entered, open_gate


def test_a_cap_and_a_pause_hold_through_a_kill(cluster, monkeypatch):
    monkeypatch.setattr(task_sizing, "_GROUP_SECONDS", 0)
    cluster.worker(3, faulty=True)
    batch = cluster.client.submit([[GATED, 1, 2]] * 5, pieces=2, max_processes=2)
    victim, _ = entered(cluster, 2)
    # The third process is free, and takes other work.
    assert cluster.client.submit([ROPE], pieces=3).wait(30).counts == {"done": 1}
    assert len(entered(cluster)) == 2

    os.kill(victim, signal.SIGKILL)
    victim = entered(cluster, 3)[-1]
    assert batch.pause().counts == {"queued": 3, "running": 2}
    os.kill(victim, signal.SIGKILL)
    open_gate(cluster)
    until(lambda: batch.status().counts == {"queued": 4, "done": 1})
    assert cluster.client.submit([ROPE], pieces=3).wait(30).counts == {"done": 1}
    assert len(entered(cluster)) == 3

    batch.resume()
    assert_whole(cluster, batch, 5)


def test_the_commands_say_what_is_paused_or_capped(make_site, broker, tmp_path):
    site = make_site(f"sqlite:///{tmp_path}/jobs.db", broker)
    site.database.upgrade()
    site.run("submit", "--values", "3 1 4", "--pieces", "1..2", "--max-processes", 2)
    queued = {"id": "1", "state": "queued", "jobs": 2, "counts": {"queued": 2}, "progress": 0.0}
    paused = "It is paused, so no new task starts. Go on with `strcut resume 1`."
    assert site.json("pause", 1) == [queued | {"paused": True, "waiting": paused, "max_processes": 2}]

    remarks = f"Batch 1: {paused} It is capped at 2 processes."
    listing = site.run("status")
    assert "queued (paused)" in listing.stdout
    assert remarks in listing.stdout
    assert "no worker is alive" not in listing.stderr
    assert remarks in site.run("jobs").stderr
    assert f"Batch 1 waits. {paused}" in site.run("wait", 1, "--timeout", 0.2, code=4).stderr

    web = Dashboard(site)
    gauges = web.get("/metrics").text.splitlines()
    for gauge in ("unfinished_batches 0", "queued_work_seconds 0", "oldest_queued_seconds 0", "paused_batches 1"):
        assert f"strcut_{gauge}.0" in gauges
    assert web.get("/api/batches/1").json["paused"]
    assert "The batch is paused" in web.get("/batches/1").text
    assert "No job is waiting for a worker" in web.get("/").text

    assert site.json("pause", "--all") == [{"paused": True}]
    assert "The queue is paused" in web.get("/").text
    assert "1 batch is still paused" in site.run("resume", "--all").stdout
    site.run("resume", 1)
    assert site.json("update", 1, "--priority", "high", "--max-processes", "none") == [queued | {"priority": "high"}]
    for neither_or_both in ((), (1, "--all")):
        assert "either the ID of a batch, or --all" in site.run("pause", *neither_or_both, code=2).stderr


def test_paused_work_neither_keeps_nor_starts_the_embedded_stack(make_site):
    site = make_site(IDLE_SECONDS=0.5, CONCURRENCY=1)
    site.client.pause()
    assert "The queue is paused" in site.run("submit", "--values", "3 1 4", "--pieces", 2).stderr
    batch = site.client.batch(1)
    batch.pause()
    site.client.resume()
    batch.status()
    site.client.batches()
    assert not site.stack.is_running()

    site.run("submit", "--values", "1 5", "--pieces", 2, "--wait")
    until(lambda: not site.stack.pids(), what="the stack's exit")
    assert batch.status().counts == {"queued": 1}
    assert not site.stack.is_running()

    site.run("resume", 1)
    until(lambda: site.count("results") == 2, what="its result, with nobody looking")

"""`doctor` is green only if a message goes through the broker to a worker, which runs compiled code and writes back."""

import subprocess
import sys
from contextlib import closing

import pytest

import strcut
from strcut.backends import doctor
from tests.rig.faulty_worker import GATED
from tests.rig.servers import Redis, until


def faults(site, **options):
    return {check.check: check.detail for check in site.client.doctor(**options) if not check.ok}


def test_it_proves_the_path_and_leaves_no_history(cluster):
    cluster.worker()
    assert "ran compiled code" in cluster.run("doctor").stdout
    assert [cluster.count(table) for table in ("batches", "attempts", "worker_probes")] == [0, 0, 0]
    assert cluster.client.submit([[1]], pieces=1).id == "1"


def test_a_passive_client_makes_and_starts_nothing(tmp_path):
    with strcut.Client(home=tmp_path, passive=True) as client:
        failed = [check.check for check in client.doctor() if not check.ok]
    assert failed == ["schema", "broker", "workers"]
    assert not list(tmp_path.iterdir())


def test_a_worker_on_another_broker_is_a_fault(cluster, monkeypatch):
    monkeypatch.setattr(doctor, "_ANSWER_SECONDS", 4)
    with closing(Redis()) as other:
        cluster.worker(env=cluster.env | {"STRCUT_BROKER_URL": other.url})
        assert "did not answer" in faults(cluster)["workers"]


def test_a_full_broker_is_a_fault(cluster, broker):
    cluster.worker()
    broker.client.config_set("maxmemory", 1)
    assert "maxmemory" in faults(cluster)["broker"]


def test_a_worker_that_cannot_compile_is_a_fault(cluster):
    (cluster.folder / "broken").mkdir()
    (cluster.folder / "broken/numba.py").write_text("raise ImportError('no wheel')")
    cluster.worker(env=cluster.env | {"PYTHONPATH": str(cluster.folder / "broken")})
    assert "cannot run compiled code" in faults(cluster)["workers"]


def test_a_busy_worker_is_healthy_and_one_elsewhere_does_not_speak_for_this_host(cluster):
    cluster.sql("INSERT INTO workers (name, concurrency, version, seen_at, broker) VALUES ('far:1', 1, '1', 1e12, '')")
    assert "None is alive on this host" in faults(cluster, here=True)["workers"]
    cluster.worker(faulty=True)
    cluster.client.submit([[GATED, 1]], pieces=2)
    until((cluster.folder / "entered").exists)
    assert faults(cluster, here=True) == {}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_compiler_cache_mends_itself(embedded, suffix):
    cache = embedded.folder / "cache"
    script = "import strcut; print(strcut.cut([1] * 200_000, at_least=4).count)"

    def solve(**more):
        settings = embedded.env | {"NUMBA_CACHE_DIR": str(cache), **more}
        return subprocess.run([sys.executable, "-c", script], env=settings, capture_output=True, text=True).stdout

    assert solve() == "50000\n"
    (damaged,) = cache.rglob(f"*.{suffix}")
    damaged.write_bytes(damaged.read_bytes()[: 0 if suffix == "nbi" else 300])
    assert solve(NUMBA_DISABLE_JIT="1") == "50000\n"
    assert damaged.stat().st_size > 300

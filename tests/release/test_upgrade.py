"""From the first release to this one, with that release's own code on the other side."""

import importlib.util
import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import strcut
from tests.reading import spectra
from tests.reading.test_graphs import squares, write_map
from tests.rig.faulty_worker import GATED
from tests.rig.installation import ROPE, STRCUT, kill_family
from tests.rig.releases import Old, code_of
from tests.rig.servers import until
from tests.worker.test_faults import entered, open_gate

RING = np.random.default_rng(1).integers(1, 101, 40_000)


@pytest.fixture(scope="session")
def old_code(tmp_path_factory):
    return code_of("1.0", tmp_path_factory.mktemp("first"))


@pytest.fixture(scope="session")
def third_code(tmp_path_factory):
    return code_of("1.2", tmp_path_factory.mktemp("third"))


@pytest.fixture
def old(make_site, database_url, broker, old_code):
    found = Old(make_site(database_url, broker, LEASE_SECONDS=2), old_code)
    found.run("db", "upgrade")
    return found


def test_results_survive_and_half_done_work_finishes(old):
    site, printed = old.site, {}
    worker = site.worker(env=old.env, wait=False)
    (site.folder / "day.csv").write_text("hour,cars\né,3\n=b,1.5\nc,2\n\nd,3\ne,6\nf,3\n")
    old.run("submit", "day.csv", "--label", "hour", "--pieces", "2..7", "--cyclic", "--wait", code=3)
    for more in (["--json"], ["--format", "csv"], ["--per-row"], []):
        printed[*more,] = old.run("result", 1, *more, code=3).stdout
    columns = "job, name, state, target, count, smallest, solve_s, submitted_at, finished_at"
    views = [
        f"SELECT {columns} FROM job_results WHERE batch = 1 ORDER BY job",
        "SELECT job, piece, start, length, sum FROM job_pieces ORDER BY 1, 2",
    ]
    rows = list(map(old.sql, views))
    np.save(site.folder / "ring.npy", RING)
    old.run("submit", "ring.npy", "--at-least", 250, "--cyclic", "--algorithm", "rotations")
    until(lambda: old.sql("SELECT shards_done > 0 FROM rotations").strip() in ("[(1,)]", "[(True,)]"))
    kill_family(worker)
    old.run("submit", "--values", "3 1 4", "--pieces", 2)

    upgrades = [site.spawn(STRCUT, "db", "upgrade", "--json", stdout=subprocess.PIPE) for _ in range(2)]
    assert sorted(json.loads(one.communicate()[0])["upgraded"] for one in upgrades) == [False, True]
    assert [f"{site.sql(query)}\n" for query in views] == rows
    for more, then in printed.items():
        now = site.run("result", 1, *more, code=3).stdout
        if more == ("--json",):
            pairs = zip(then.splitlines(), now.splitlines(), strict=True)
            assert all(json.loads(before).items() <= json.loads(after).items() for before, after in pairs)
        else:
            assert now == then
    assert site.client.batch(2).status().progress > 0
    site.worker()
    site.run("wait", 2, 3, "--timeout", 100)
    expected = strcut.cut(RING, at_least=250, cyclic=True, algorithm="rotations")
    assert site.client.batch(2).results()[0].starts == expected.starts.tolist()


# For each kind of job: what to submit, and the files that its results are saved as.
SINCE_THE_SECOND_RELEASE = [
    ("'strip.geojson', column='n', id='code', edges='rook', pieces=2", ["json", "geojson"]),
    ("'parts.csv', column='n', label='part', at_most=9, max_length=2, also_sum='kg'", ["json", "csv"]),
]
# The earlier releases read spectra with fitsio, which has no wheel for some platforms and Pythons.
if importlib.util.find_spec("fitsio"):
    SINCE_THE_SECOND_RELEASE.append(("'a.pha', at_least=5", ["json", "pha"]))
SINCE_THE_THIRD_RELEASE = [
    ("'parts.csv', column='n', label='part', any_order=True, at_most=10", ["json", "csv"]),
    ("'parts.csv', column='n', any_order=True, pieces=2, objective='min-max', also_sum='kg'", ["json", "csv"]),
    ("'parts.csv', column='n', at_most=14, padded=True", ["json", "csv"]),
    ("'parts.csv', column='n', pieces=2, shares=[2, 1]", ["json", "csv"]),
    ("'parts.csv', column='n', pieces=3, objective='least-variance'", ["json", "csv"]),
]


def contents_of(path):
    """Return what a saved result says, in a form in which a later release may only add fields."""
    if path.suffix == ".pha":
        return {"groups": spectra.groups_in(path)}
    if path.suffix == ".csv":
        return {"text": path.read_text()}
    found = json.loads(path.read_text(), parse_float=str)
    return {"features": found["features"]} if path.suffix == ".geojson" else found


@pytest.mark.parametrize("release", ["1.1", "format 0003", "1.2"])
def test_packings_costs_maps_and_spectra_open_whole(make_site, database_url, broker, tmp_path, release):
    site = make_site(database_url, broker)
    old = Old(site, code_of(release, tmp_path / "code"))
    jobs = SINCE_THE_SECOND_RELEASE + (SINCE_THE_THIRD_RELEASE if release != "1.1" else [])
    inputs = [
        write_map(site.folder / "strip.geojson", squares(4)[:4]),
        spectra.write(site.folder / "a.pha", spectra.spectrum()),
        site.folder / "parts.csv",
    ]
    inputs[-1].write_text("part,n,kg\na,7,1\nb,2.5,-2\nc,3,0\nd,4,5\ne,3.5,1\n")
    saved = [(id, suffix) for id, (_, suffixes) in enumerate(jobs, start=1) for suffix in suffixes]

    old.run("db", "upgrade")
    worker = site.worker(env=old.env, wait=False)
    submitting = [f"client.submit_from({arguments}).wait(60)" for arguments, _ in jobs]
    saving = [f"client.batch({id}).save('then{id}.{suffix}')" for id, suffix in saved]
    old.python(";".join(submitting + saving))
    kill_family(worker)
    for path in inputs:
        path.unlink()

    assert site.client.upgrade()
    assert site.count("jobs", "state = 'done'") == len(jobs)
    for id, suffix in saved:
        site.client.batch(id).save(site.folder / f"now{id}.{suffix}")
        then, now = (contents_of(site.folder / f"{when}{id}.{suffix}") for when in ("then", "now"))
        assert then.items() <= now.items()
        assert not site.client.batch(id).verify()
    assert site.count("job_members", "job = '1.0'") == 4
    assert site.miscounts() == []


def test_a_worker_of_the_first_release_solves_nothing_afterwards(old):
    site = old.site
    site.worker(env=old.env, wait=False)
    old.run("submit", "--values", "1 2", "--pieces", 2, "--wait")
    site.run("db", "upgrade")
    batch = site.client.submit([[1] * 7], at_most=100, max_length=3)
    until(lambda: (site.folder / "workers.log").read_text().count("tasks") >= 2, what="its sweep and its claim failing")
    assert batch.status().counts == {"queued": 1}
    assert "newer release" in old.run("status", code=5).stderr
    site.worker()
    assert batch.wait(30).counts == {"done": 1}
    assert batch.results()[0].count == 3


def test_a_worker_of_the_third_release_runs_no_paused_work(make_site, database_url, broker, third_code):
    """It is in the middle of a job when the database is upgraded and the batch is paused."""
    site = make_site(database_url, broker)
    old = Old(site, third_code)
    old.run("db", "upgrade")
    checkout = Path(third_code["PYTHONPATH"].split(":")[0])
    with (site.folder / "workers.log").open("a") as log:
        faulty_worker = [sys.executable, checkout / "tests/rig/faulty_worker.py", "--concurrency", 1]
        site.spawn(*faulty_worker, stdout=log, stderr=log, env=old.env)
    old.python(
        "client.submit_from({'k': ['a', 'b'], 'n': [1, 2]}, label='k', pieces=2, name='done', tags=['Ночь']).wait(60);"
        f"client.submit({{'Straße': [{GATED}, 1, 2]}}, pieces=2)"
    )
    entered(site)
    assert site.client.upgrade()
    for search, jobs in (("DON", ["1.0"]), ("ночь", ["1.0"]), ("strasse", ["2.0"])):
        assert [found.job for found in site.client.jobs(search=search)] == jobs
    assert [found.job for found in site.client.jobs(sort="name")] == ["1.0", "2.0"]
    batch = site.client.batch(2)
    assert batch.pause().counts == {"queued": 1}
    open_gate(site)
    until(lambda: "newer release" in (site.folder / "workers.log").read_text())
    assert "newer release" in old.run("retry", 2, code=5).stderr
    assert batch.status().counts == {"queued": 1}
    # The old worker may report once more before it notices the upgrade, and is listed until that report lapses.
    until(lambda: site.client.workers() == [], 30, "the old worker to leave the list")

    assert site.sql("SELECT name, done, queued FROM job_batches ORDER BY batch") == [("done", 1, 0), (None, 0, 1)]
    assert site.sql("SELECT batch, tag FROM batch_tags") == [(1, "Ночь")]
    assert site.sql("SELECT sum, from_label FROM job_pieces ORDER BY piece") == [(1, None), (2, None)]
    site.worker()
    batch.resume()
    assert batch.wait(30).counts == {"done": 1}
    assert site.miscounts() == []


def test_an_upgrade_killed_half_way_leaves_the_old_database_whole(old):
    old.python(f"client.submit([{ROPE}], pieces=3)")
    script = (
        "import os, strcut; from alembic.operations import Operations;"
        "Operations.drop_table = lambda *_, **__: os.kill(os.getpid(), 9);"
        "strcut.Client().upgrade()"
    )
    assert old.site.spawn(sys.executable, "-c", script).wait(60) == -signal.SIGKILL
    assert "1 queued" in old.run("status", 1).stdout
    assert old.site.json("db", "upgrade") == [{"upgraded": True}]
    old.site.worker()
    assert old.site.client.batch(1).wait(30).counts == {"done": 1}


def test_the_first_release_leaves_a_new_database_untouched(embedded, old_code):
    embedded.database.upgrade()
    embedded.client.close()
    before = (embedded.home / "strcut.db").read_bytes()
    for command in (["db", "upgrade"], ["submit", "--values", "1", "--pieces", 1]):
        assert "newer release" in Old(embedded, old_code).run(*command, code=5).stderr
    assert (embedded.home / "strcut.db").read_bytes() == before


def test_the_first_release_cannot_set_itself_up_over_a_new_database(cluster, old_code):
    cluster.client.submit([ROPE], pieces=3)
    Old(cluster, old_code).run("db", "upgrade", code=5)
    assert cluster.client.batch(1).status().counts == {"queued": 1}
    assert not cluster.database.read(lambda connection: connection.dialect.has_table(connection, "alembic_version"))


@pytest.mark.slow
def test_cuts_are_as_good_as_the_first_releases_and_the_same_unless_made_even(old_code):
    script = """
import numpy as np, strcut
rng = np.random.default_rng(4)
for n in [*rng.integers(1, 60, 400), 3000, 3001, 120_000, 120_001, 300_000]:
    values = rng.integers(0, rng.choice([2, 4, 100, 10**6]), n) + np.eye(1, n, dtype=int)[0]
    for cyclic in (False, True):
        goals = [{"pieces": min(n, k), "objective": o} for k in (2, 3, 7, n // 4 + 1) for o in ("max-min", "min-max")]
        for goal in [*goals, {"at_least": values.sum() // 5 + 1}, {"at_most": values.max() * 2}]:
            for even in (False, True):
                cut = strcut.cut(values, **goal, cyclic=cyclic, even=even)
                starts = 0 if even else hash(tuple(cut.starts.tolist()))
                print(int(cyclic and even), cut.count, cut.smallest, cut.largest, starts)
"""
    both = [
        subprocess.Popen([sys.executable, "-P", "-c", script], env=env, stdout=subprocess.PIPE)
        for env in (old_code, {})
    ]
    then, now = (np.loadtxt(one.communicate()[0].splitlines(), np.int64) for one in both)
    assert len(then) == len(now) > 16_000
    # Only an even ring may differ, and only by being more even than the first release made it.
    then, now = then[(then != now).any(axis=1)].T, now[(then != now).any(axis=1)].T
    assert now[0].all()
    assert (now[1] == then[1]).all()
    assert ((now[2] == then[2]) | (now[3] == then[3])).all()
    assert len(now[0])
    assert (now[3] - now[2] < then[3] - then[2]).all()

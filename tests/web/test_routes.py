"""The dashboard over plain HTTP: its guards, its JSON, its metrics and its downloads."""

import http.client
import io
import json
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import polars as pl
import psutil
import pyogrio
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.reading.spectra import groups_in, spectrum, write
from tests.reading.test_graphs import squares, write_map
from tests.rig.dashboard import Dashboard
from tests.rig.installation import ROPE, Site, kill_family
from tests.rig.servers import Postgres, until
from tests.worker.test_any_order import HARD, SHARDS

pytestmark = pytest.mark.slow

PAGES = ["/", "/batches", "/batches/1", "/jobs", "/jobs/1.0", "/workers"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A site and its dashboard, with one finished batch."""
    site = Site(tmp_path_factory.mktemp("web"), CONCURRENCY=1)
    site.client.submit([ROPE], pieces=[2, 3, 99]).wait(120)
    yield site, Dashboard(site)
    site.close()


def metrics_of(web):
    families = text_string_to_metric_families(web.get("/metrics").text)
    return {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}


def test_every_route_but_health_and_static_files_needs_the_token(finished):
    _, web = finished
    private = [*PAGES, "/api/jobs", "/api/batches/1", "/metrics", "/jobs/1.0/picture.png", "/batches/1/download", "/x"]
    for path in private:
        for headers in ({}, {"Authorization": "Bearer é"}, {"Cookie": f"strcut={web.token}"}):
            assert web.ask(path, signed=False, **headers).status == 401, path
    assert web.ask("/api/batches/1/cancel", "POST", signed=False).status == 401
    assert web.ask("/?token=wrong", signed=False).status == 401
    assert web.ask("/healthz", signed=False).status == web.ask("/static/style.css", signed=False).status == 200
    assert web.token not in web.log.read_text()


def test_a_browser_trades_the_token_for_a_cookie_and_a_clean_address(finished):
    _, web = finished
    reply = web.ask(f"/jobs?state=done&token={web.token}", signed=False)
    assert (reply.status, reply.headers["Location"]) == (303, "/jobs?state=done")
    cookie = reply.headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=lax" in cookie
    assert web.token not in cookie
    page = web.ask("/jobs", signed=False, Cookie=cookie.partition(";")[0])
    assert page.status == 200
    assert "script-src 'self';" in page.headers["Content-Security-Policy"]
    elsewhere = web.ask("/sign-in", "POST", body=f"token={web.token}&next=//example.test/x")
    assert elsewhere.headers["Location"] == "/example.test/x"


def test_a_change_needs_a_post_from_the_same_origin(finished):
    _, web = finished
    cookie = web.ask(f"/?token={web.token}", signed=False).headers["Set-Cookie"].partition(";")[0]

    def status(**headers):
        return web.ask("/api/batches/1/cancel", "POST", signed=False, Cookie=cookie, **headers).status

    assert status() == status(Origin="http://example.test") == status(Origin="null") == 403
    assert status(Origin=web.origin, Sec_Fetch_Site="same-site") == 403
    assert status(Origin=web.origin) == status(Origin="https://front.test", X_Forwarded_Host="front.test") == 200
    assert web.ask("/api/batches/1/cancel").status == 405


def test_json_is_what_the_commands_print(finished):
    site, web = finished
    assert web.get("/api/batches/1").json == site.json("status", 1)[0]
    assert web.get("/api/jobs/1.0").json == site.json("result", "1.0")[0]
    assert web.get("/api/jobs/1.2").json == site.json("result", "1.2", code=3)[0]
    assert web.get("/api/jobs?batch=1").json == {"jobs": site.json("jobs", "--batch", 1), "next": None}


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/api/batches/99", 404),
        ("/api/jobs/1.9", 404),
        ("/api/jobs/1", 404),
        ("/api/batches/one", 400),
        ("/api/jobs?state=lost", 400),
        ("/api/jobs?stat=done", 400),
        ("/api/jobs?limit=-1", 400),
        ("/api/jobs?since=soon", 400),
        ("/api/jobs?after=1", 400),
        ("/api/batches?sort=name", 400),
        ("/jobs?state=%3Cu%3E", 400),
        ("/jobs/1.0?from=9", 400),
        ("/jobs/1.2/picture.png", 404),
        ("/jobs/1.0/download?format=pha", 400),
        ("/jobs/1.0/download?format=csv&dissolve=1", 400),
    ],
)
def test_a_bad_id_or_filter_is_refused(finished, path, status):
    reply = finished[1].ask(path)
    assert reply.status == status
    assert "<u>" not in reply.text


def test_downloads_are_the_files_that_result_writes(finished):
    site, web = finished
    assert web.get("/batches/1/download?format=csv").text == site.run("result", 1, "--format", "csv", code=3).stdout
    rows = pl.read_parquet(io.BytesIO(web.get("/jobs/1.0/download?format=parquet&per_row=1").body))
    assert rows["value"].to_list() == ROPE
    assert web.get("/jobs/1.0/picture.png").body.startswith(b"\x89PNG")

    areas = write_map(site.folder / "m.geojson", squares(2)[:2])
    mapped = site.client.submit_from(areas, column="n", edges="rook", pieces=1)
    grouped = site.client.submit_from(write(site.folder / "s.pha", spectrum(RESPFILE="r.rmf")), at_least=9)
    mapped.wait(120), grouped.wait(120)
    layer = web.get(f"/batches/{mapped.id}/download?format=gpkg&dissolve=1").body
    (site.folder / "got.gpkg").write_bytes(layer)
    assert pyogrio.read_info(site.folder / "got.gpkg")["features"] == 1
    (site.folder / "got.pha").write_bytes(web.get(f"/jobs/{grouped.id}.0/download?format=pha").body)
    assert groups_in(site.folder / "got.pha")[0] == [1, -1, -1, 1, -1, -1, -1, -1]


def test_a_download_that_is_dropped_leaves_nothing_running(finished):
    site, web = finished
    batch = site.client.submit([range(300_000)], merges=0)
    batch.wait(120)
    process = psutil.Process(web.process.pid)
    web.get(f"/jobs/{batch.id}.0?from=299990")
    before = process.num_fds()
    for _ in range(5):
        with closing(http.client.HTTPConnection(web.host)) as connection:
            connection.request("GET", f"/api/jobs/{batch.id}.0", headers={"Authorization": f"Bearer {web.token}"})
            assert connection.getresponse().read(10) == b'{"job": "' + batch.id.encode()
    until(lambda: process.num_fds() <= before + 4)
    assert len(web.get(f"/api/jobs/{batch.id}.0").json["pieces"]) == 300_000


def every_page(web, path, key):
    rows = []
    while path:
        page = web.get(path).json
        rows += page[key]
        path = page["next"]
    return rows


def test_the_queue_is_followed_paged_and_changed_on_both_databases(cluster):
    web = Dashboard(cluster)
    inputs = {"b": ROPE, "a": [1], "c": ROPE * 30}
    first = cluster.client.submit(inputs, pieces=[2, 3], tags=["t"])
    cluster.client.submit([ROPE], at_least=5)
    time.sleep(0.2)
    waiting = metrics_of(web)
    assert (waiting["strcut_jobs", "queued"], waiting["strcut_jobs", "failed"], waiting[("strcut_workers",)]) == (
        7,
        0,
        0,
    )
    assert waiting[("strcut_oldest_queued_seconds",)] >= 0.2
    assert waiting[("strcut_queued_work_seconds",)] > 0
    assert "No worker is alive" in web.get("/").text
    assert "The queue holds 7 jobs" in cluster.run("status").stdout
    assert web.get("/api/jobs/1.0").json["state"] == "queued"
    assert web.ask("/batches/1/download").status == 409

    assert web.ask("/api/batches/1/cancel", "POST").json == {"jobs": 6}
    assert web.ask("/api/batches/1/retry", "POST").json == {"jobs": 6}
    cluster.worker(2)
    first.wait(120), cluster.client.batch(2).wait(120)
    done = metrics_of(web)
    assert (done["strcut_jobs", "done"], done[("strcut_worker_processes",)]) == (5, 2)
    assert done[("strcut_oldest_queued_seconds",)] == done[("strcut_queued_work_seconds",)] == 0
    assert sum(cluster.client.overview().solved_by_minute) == 7
    assert [(failure.jobs, failure.first_job) for failure in first.failures()] == [(1, "1.2"), (1, "1.3")]
    assert {timing.jobs for timing in first.timings()} == {4}

    for sort in ("newest", "oldest", "slowest", "largest", "name"):
        for filters in ("", "&algorithm=bisect"):
            paged = every_page(web, f"/api/jobs?limit=2&sort={sort}{filters}", "jobs")
            whole = cluster.client.jobs(sort=sort, limit=None, algorithm="bisect" if filters else None)
            assert [job["job"] for job in paged] == [result.job for result in whole]
            assert len(paged) == (6 if filters else 7)
    assert [batch["id"] for batch in every_page(web, "/api/batches?limit=1", "batches")] == ["2", "1"]
    for filters in ("tag=t", "state=infeasible", "name=a"):
        assert [batch["id"] for batch in web.get(f"/api/batches?{filters}").json["batches"]] == ["1"]
    for path in PAGES:
        web.get(path)
    assert web.log.read_text() == ""


def test_a_shared_job_shows_its_workers_its_best_and_why_an_attempt_was_lost(cluster):
    web = Dashboard(cluster)
    first = cluster.worker()
    job = cluster.client.batch(f"{cluster.client.submit_from(HARD, **SHARDS, effort=60, searches=500).id}.0")
    until(lambda: job.shards().best, 120)
    assert f"The best so far: {job.shards().best}." in web.get("/jobs/1.0").text
    assert job.shards().best.startswith("a largest of ")
    until(lambda: job.progress().left_s > 60)
    until(lambda: "A shard of job" in web.get("/workers").text)
    (worker,) = cluster.client.overview().workers
    assert worker.name.endswith(f":{first.pid}")
    assert job.attempts()[0].worker == worker.name

    kill_family(first)
    second = cluster.worker()
    until(lambda: "its worker was killed" in web.get("/jobs/1.0").text)
    second.terminate()
    until(lambda: any(worker.draining for worker in cluster.client.overview().workers) or second.poll() is not None)
    job.cancel()


def test_looking_makes_no_database_starts_no_worker_and_migrates_nothing(embedded):
    web = Dashboard(embedded, "--read-only", "--prefix", "/tools/strcut/", STRCUT_WEB_TOKEN="a token&more")
    assert web.address == f"{web.origin}/tools/strcut/?token=a%20token%26more"
    assert "Nothing has been submitted yet" in web.get("/tools/strcut/").text
    assert web.get("/tools/strcut/api/jobs").json == {"jobs": [], "next": None}
    assert metrics_of(web)["strcut_jobs", "queued"] == 0
    assert web.ask("/tools/strcut/batches/1").status == 404
    database = embedded.home / "strcut.db"
    assert not database.exists()

    embedded.home.mkdir(exist_ok=True)
    shutil.copy(Path(__file__).parents[1] / "release/databases/0002.db", database)
    refusal = web.ask("/tools/strcut/")
    assert refusal.status == 503
    assert "strcut db upgrade" in refusal.text
    with closing(sqlite3.connect(database)) as connection:
        assert connection.execute("SELECT * FROM strcut_version").fetchall() == [("0002",)]

    embedded.run("db", "upgrade")
    queued = web.get("/tools/strcut/api/jobs?state=queued&limit=1").json
    assert queued["next"].startswith("/tools/strcut/api/jobs?")
    batch = queued["jobs"][0]["job"].partition(".")[0]
    for path in (*PAGES, f"/batches/{batch}"):
        assert "Cancel" not in web.get(f"/tools/strcut{path}").text
    assert web.ask(f"/tools/strcut/api/batches/{batch}/cancel", "POST").status == 403
    assert not embedded.stack.is_running()


def test_with_the_database_down_it_says_so_and_then_recovers(make_site, broker):
    with closing(Postgres()) as server:
        site = make_site(server.new_database(), broker)
        site.database.upgrade()
        web = Dashboard(site)
        web.get("/")
        server.stop()
        replies = [web.ask(path) for path in ("/", "/api/jobs", "/metrics", "/healthz")]
        assert [reply.status for reply in replies] == [503] * 4
        assert "cannot be used" in replies[0].text
        assert "cannot be used" in json.loads(replies[1].body)["error"]
        assert "hunter2" not in "".join(reply.text for reply in replies) + web.log.read_text()
        server.start()
        until(lambda: web.ask("/healthz").status == 200)
        web.get("/")


def test_a_port_in_use_or_a_bad_prefix_is_refused(finished):
    site, web = finished
    assert "give --port another" in site.run("web", "--port", web.host.partition(":")[2], code=2).stderr
    assert "Write it like /strcut" in site.run("web", "--prefix", "x y", code=2).stderr

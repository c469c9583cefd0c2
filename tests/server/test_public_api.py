"""The routes that other programs use, through the real curl and schemathesis."""

import json
import re
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from decimal import Decimal
from pathlib import Path

import numpy as np
import psutil
import pyogrio.raw
import pytest
import shapely
from astropy.io import fits
from starlette.routing import Route
from strcut_web.app import make_routes

import strcut
from tests.reading import spectra
from tests.reading.test_graphs import squares
from tests.rig.installation import ROOT, ROPE
from tests.rig.servers import until
from tests.rig.team import Team
from tests.web.pages import words_of


def results_of(team, reply):
    assert reply.status == 201, reply.text
    batch = team.site.client.batch(reply.json["id"])
    batch.wait(120)
    return batch.results()


@pytest.fixture
def idle_site(make_site, broker, tmp_path):
    """A database and a broker, with no worker."""
    site = make_site(f"sqlite:///{tmp_path}/jobs.db", broker)
    site.database.upgrade()
    return site


def test_json_numbers_stay_exact_and_options_fill_in_the_lines(team):
    body = """{"name": "two", "tags": ["t"], "priority": "low", "max-processes": 1, "pieces": 1,
        "jobs": [{"values": [0.10000000000000000001, 2], "name": "fine"}, {"values": "1 2 3", "pieces": 2}]}"""
    reply = team.ask("ana", "POST", "/api/batches", body)
    fine, typed = results_of(team, reply)
    assert (fine.name, fine.sums, typed.sums) == ("fine", [Decimal("2.10000000000000000001")], [3, 3])
    status = team.ask("eve", "GET", reply.headers["Location"]).json
    assert (status["owner"], status["priority"], status["max_processes"]) == ("ana", "low", 1)


def test_a_key_returns_its_first_batch_and_refuses_other_work(team):
    def submit(pieces):
        return team.ask("ana", "POST", "/api/batches", {"values": ROPE, "pieces": pieces}, Idempotency_Key="k")

    first, again, other = submit(3), submit(3), submit(4)
    assert (first.status, again.status, other.status) == (201, 200, 422)
    assert (again.json["id"], again.json["repeat"]) == (first.json["id"], True)


def test_a_form_gives_what_the_command_would(team, tmp_path):
    (tmp_path / "v.csv").write_text("id;n\na;1,5\nb;2\nc;4\n")
    (tmp_path / "e.csv").write_text("a,c\nb,c\n")
    pyogrio.raw.write(
        tmp_path / "m.shp",
        shapely.to_wkb(squares(2)),
        [np.arange(1, 5)],
        ["n"],
        geometry_type="Polygon",
        crs="EPSG:3857",
    )
    reply = team.curl(tmp_path, "file=@v.csv", "pieces=2", "cyclic=true", "label=id")
    assert (
        results_of(team, reply)[0].pieces
        == strcut.solve(tmp_path / "v.csv", pieces=2, cyclic=True, label="id")[0].pieces
    )
    assert reply.json["notes"][0].startswith('Read v.csv, column "n"')

    (graph,) = results_of(team, team.curl(tmp_path, "file=@v.csv", "file=@e.csv", "edges=e.csv", "pieces=2"))
    assert sorted(graph.sums) == [2, Decimal("5.5")]
    parts = [f"file=@{path.name}" for path in tmp_path.glob("m.*")]
    (regions,) = results_of(team, team.curl(tmp_path, *parts, "edges=rook", "column=n", "pieces=2"))
    assert sorted(regions.sums) == [4, 6]


def test_bad_input_gets_the_commands_message_and_stores_nothing(team, tmp_path, solve):
    (tmp_path / "bad.csv").write_text("n\n1\noops\n")
    before = team.site.count("batches")
    reply = team.curl(tmp_path, "file=@bad.csv", "pieces=2")
    assert reply.status == 400
    assert f"Error: {reply.json['error']}\n" == solve("bad.csv", "--pieces", 2, code=2).stderr
    for fields, message in (
        (["pieces=2", "cylic=true"], 'Did you mean "cyclic"'),
        (["pieces=2", "file=bad.csv"], "must hold a file"),
        (["pieces=2", "key=k"], "Idempotency-Key"),
        (["pieces=2", "cyclic=no"], "takes true or false"),
        (["pieces=2", "linked=@bad.csv;filename=b.csv"], "Nothing uses the file"),
    ):
        assert message in team.curl(tmp_path, "file=@bad.csv", *fields).json["error"]
    assert team.site.count("batches") == before


@pytest.mark.parametrize("option", ["edges", "shapes", "items", "background", "response", "manifest"])
def test_no_option_names_a_file_of_the_server(team, tmp_path, option):
    (tmp_path / "v.csv").write_text("id,n\na,1\nb,2\n")
    reply = team.curl(tmp_path, "file=@v.csv", "pieces=1", f"{option}={tmp_path}/v.csv")
    assert reply.status == 400
    assert re.search("the server reads no other|takes no option", reply.json["error"])


@pytest.mark.parametrize(
    "body",
    [
        {"input": "/etc/hostname"},
        {"jobs": [{"file": "../description"}]},
        {"jobs": [{"values": [1], "edges": ["-"]}]},
        {"jobs": [{"values": [1]}], "items": "/etc/hostname"},
    ],
)
def test_no_json_names_a_file_of_the_server(team, body):
    reply = team.ask("ana", "POST", "/api/batches", body | {"pieces": 1})
    assert reply.status == 400
    assert re.search("the server (reads no other|cannot read)", reply.json["error"])


def test_a_spectrum_finds_only_the_files_that_came_with_it(team, tmp_path):
    spectra.write(tmp_path / "b.pha", spectra.spectrum())
    spectra.write(tmp_path / "a.pha", spectra.spectrum(BACKFILE=str(tmp_path / "b.pha")))
    (local,) = strcut.solve(tmp_path / "a.pha", min_snr=3, tail="keep")
    assert "is not beside it" in team.curl(tmp_path, "file=@a.pha", "min_snr=3", "tail=keep").json["error"]
    (remote,) = results_of(team, team.curl(tmp_path, "file=@a.pha", "linked=@b.pha", "min_snr=3", "tail=keep"))
    assert remote.pieces == local.pieces


def test_an_uploaded_background_is_recorded_by_its_name(team, tmp_path):
    for name in ("a.pha", "b.pha"):
        spectra.write(tmp_path / name, spectra.spectrum())
    fields = ("file=@a.pha", "background=@b.pha", "at_least=5", "tail=keep")
    first, again = (team.curl(tmp_path, *fields, headers=["Idempotency-Key: spectrum"]) for _ in range(2))
    assert again.status == 200
    results_of(team, first).save(tmp_path / "out.pha")
    assert fits.getval(tmp_path / "out.pha", "BACKFILE", 1) == "b.pha"


def test_pause_update_rerun_and_delete(team):
    batch = team.as_person("ana").client.submit([ROPE], at_most=5)
    batch.wait(60)
    path = f"/api/batches/{batch.id}"
    assert team.ask("ana", "POST", f"{path}/pause").json["paused"]
    assert "paused" not in team.ask("ana", "POST", f"{path}/resume").json
    assert team.ask("ana", "PATCH", path, {"max_processes": 2}).json["max_processes"] == 2
    assert "max_processes" not in team.ask("ana", "PATCH", path, {"max_processes": None}).json
    assert "no option" in team.ask("ana", "PATCH", path, {"name": "x"}).json["error"]
    assert "positive" in team.ask("ana", "POST", f"{path}/retry", {"time_limit": 0}).json["error"]

    again = team.ask("ben", "POST", f"{path}/rerun", {"state": "infeasible", "at_most": 14})
    assert results_of(team, again)[0].sums == strcut.cut(ROPE, at_most=14).sums.tolist()
    assert team.ask("ana", "GET", again.headers["Location"]).json["owner"] == "ben"
    assert team.ask("ana", "DELETE", f"{path}?dry_run=true").status == 400
    assert 'Did you mean "format"' in team.ask("ana", "GET", f"{path}/download?fromat=json").json["error"]
    assert team.ask("ana", "DELETE", path).json == {"jobs": 1}
    assert team.ask("ana", "GET", path).status == 404


def test_the_manual_s_curl_commands_run(team):
    (script,) = re.findall(r"```sh\n(AUTH=.*?)```", (ROOT / "docs/service.md").read_text(), re.DOTALL)
    env = team.as_person("ana").env | {"no_proxy": "*"}
    printed = subprocess.check_output(["sh", "-ec", script], env=env, cwd=ROOT / "examples", text=True, timeout=120)
    assert json.loads(printed.splitlines()[-1])["count"] == 4


def test_a_body_past_the_limit_is_refused(idle_site, tmp_path):
    team = Team(idle_site, "--max-upload", "1kB")
    (tmp_path / "v.txt").write_text("1\n" * 2000)
    for headers in ((), ["Transfer-Encoding: chunked"]):
        reply = team.curl(tmp_path, "file=@v.txt", "pieces=2", headers=headers)
        assert (reply.status, "1,000 bytes" in reply.json["error"]) == (413, True)
    assert "--max-upload" in team.admin.run("submit", "v.txt", "--pieces", 2, code=2).stderr
    assert idle_site.count("batches") == 0


@pytest.mark.parametrize(
    ("setting", "message"),
    [({"STRCUT_UPLOAD_SECONDS": "0.01"}, "longer than the server's"), ({"STRCUT_UPLOAD_MEMORY_MB": "60"}, "60 MiB")],
)
def test_reading_stops_at_its_limits(idle_site, tmp_path, setting, message):
    (tmp_path / "uploads").mkdir()
    team = Team(idle_site, TMPDIR=str(tmp_path / "uploads"), **setting)
    reply = team.curl(tmp_path, "values=1 2 3", "pieces=2")
    assert (reply.status, message in reply.json["error"]) == (400, True)
    assert list((tmp_path / "uploads").iterdir()) == []


def test_the_reader_has_no_credentials(team, tmp_path):
    def environment_of_reader():
        for child in psutil.Process(team.web.process.pid).children():
            with suppress(psutil.Error):  # it may have just ended
                if "strcut.server.upload_reader" in child.cmdline():
                    return child.environ()
        return None

    with ThreadPoolExecutor(1) as pool:
        pool.submit(team.curl, tmp_path, "values=1 2 3", "pieces=2")
        assert [name for name in until(environment_of_reader) if name.startswith("STRCUT_")] == []


def test_a_crowd_of_stalled_uploads_is_refused_and_pages_still_answer(idle_site):
    team = Team(idle_site)
    host, port = team.web.host.split(":")
    head = (
        f"POST /api/batches HTTP/1.1\r\nHost: h\r\nAuthorization: Bearer {team.web.token}\r\nContent-Length: 9\r\n\r\n"
    )
    with ExitStack() as stack, ThreadPoolExecutor(37) as pool:
        stalled = [stack.enter_context(socket.create_connection((host, port), 10)) for _ in range(37)]
        for connection in stalled:
            connection.sendall(head.encode())
        replies = [pool.submit(connection.recv, 12) for connection in stalled]
        (refused,) = until(lambda: [reply for reply in replies if reply.done()])
        assert refused.result() == b"HTTP/1.1 503"
        assert team.web.ask("/").status == 200
        for connection in stalled:
            connection.shutdown(socket.SHUT_RDWR)
    assert team.ask("ana", "POST", "/api/batches", {"values": ROPE, "pieces": 3}).status == 201


def test_the_document_describes_every_public_route(team):
    paths = team.ask("eve", "GET", "/api/openapi.json").json["paths"]
    described = {(method.upper(), path) for path in paths for method in paths[path] if method != "parameters"}
    served = {
        (method, route.path.replace("{action}", action))
        for route in make_routes()
        if isinstance(route, Route) and re.match("/api/(?!private)|/metrics|/healthz", route.path)
        for method in route.methods - {"HEAD"}
        for action in ("cancel", "retry")
    }
    assert described == served


def test_schemathesis_finds_no_fault(idle_site):
    team = Team(idle_site)
    for _ in range(2):
        idle_site.client.submit([ROPE], pieces=3).cancel()
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [
        *(Path(sys.executable).with_name("schemathesis"), "run", f"{team.web.origin}/api/openapi.json"),
        *("--header", f"Authorization: Bearer {team.tokens['server']}", "--checks", checks),
        *("--phases", "examples,fuzzing", "--max-examples", "8", "--seed", "1", "--no-color"),
        *("--generation-database", "none", "--suppress-health-check", "all", "--request-timeout", "60"),
    ]
    env = idle_site.env | {"no_proxy": "*"}
    done = subprocess.run(command, cwd=idle_site.folder, env=env, capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Traceback" not in team.web.log.read_text()


def test_bin_sizes_go_through_the_api_the_client_and_the_pages(team):
    job = {"values": [9, 4, 4], "any_order": True, "bin_sizes": ["5@1", "10x1@2.5"], "kerf": 1}
    (result,) = results_of(team, team.ask("ana", "POST", "/api/batches", job))
    remote = team.as_person("ana").client
    again = remote.submit_from([9, 4, 4], any_order=True, bin_sizes=[strcut.Bin(5, cost=1), strcut.Bin(10, 1, 2.5)])
    again.wait(120)
    assert result.cost == again.results()[0].cost == Decimal("4.5")
    assert again.results()[0].pieces == result.pieces

    sent = team.ask("eve", "GET", f"/api/jobs/{result.job}").json
    assert (sent["cost"], sent["pieces"][0]["capacity"]) == (4.5, 10)
    page = words_of(team.ask("eve", "GET", f"/jobs/{result.job}"))
    assert "Identical bins" in page
    assert "cost proved to be the smallest possible" in page
    form = team.ask("ana", "GET", f"/jobs/{result.job}/rerun").text
    assert 'name="target" value="5@1,10x1@2.5"' in form

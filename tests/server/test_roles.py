"""Who may do what, on every route and in every operation."""

import pytest
from starlette.routing import Route
from strcut_web.app import make_routes

import strcut
from strcut.backends import wire
from strcut.backends.contract import OPERATIONS
from strcut.store.ids import Ref
from strcut.store.messages import Schedule
from tests.rig.installation import ROPE
from tests.rig.team import Team

# ana and ben have the role submit, and the batch that a request names is ana's.
READERS = {"root", "server", "ana", "ben", "eve"}
SUBMITTERS = READERS - {"eve"}
CHANGERS = {"root", "server", "ana"}
DELETERS = {"root", "ana"}
ADMINS = {"root"}
OPEN = {"/healthz", "/sign-in", "/sign-out"}
PRIVATE = "/api/private/{version}/{operation}"

# Who may use each route that is more than a GET. A new one fails the walk until it stands here.
CHANGING_ROUTES = {
    ("POST", "/api/batches"): SUBMITTERS,
    ("GET", "/submit"): SUBMITTERS,
    ("POST", "/submit"): SUBMITTERS,
    ("POST", "/queue/pause"): ADMINS,
    ("POST", "/queue/resume"): ADMINS,
    ("PATCH", "/api/batches/{id}"): CHANGERS,
    ("POST", "/api/batches/{id}/pause"): CHANGERS,
    ("POST", "/api/batches/{id}/resume"): CHANGERS,
    **{
        (method, path.replace("KIND", kind)): who
        for kind in ("batches", "jobs")
        for method, path, who in (
            ("GET", "/KIND/{id}/rerun", SUBMITTERS),
            ("POST", "/KIND/{id}/rerun", SUBMITTERS),
            ("GET", "/KIND/{id}/{action}", CHANGERS),
            ("POST", "/KIND/{id}/{action}", CHANGERS),
            ("POST", "/api/KIND/{id}/{action}", CHANGERS),
            ("POST", "/api/KIND/{id}/rerun", SUBMITTERS),
            ("DELETE", "/api/KIND/{id}", DELETERS),
        )
    },
}
# Who may use each operation that is more than a read, and its arguments for a batch.
CHANGING_OPERATIONS = {
    "admit": (SUBMITTERS, lambda id: [1]),
    "submit_packed": (SUBMITTERS, lambda id: []),
    "cancel": (CHANGERS, lambda id: [Ref(id)]),
    "retry": (CHANGERS, lambda id: [Ref(id, 0), None]),
    "set_paused": (CHANGERS, lambda id: [id, False]),
    "update": (CHANGERS, lambda id: [id, Schedule("low", False, None)]),
    "delete": (DELETERS, lambda id: [Ref(id)]),
    "delete_finished": (DELETERS, lambda id: [[id]]),
    "set_queue_paused": (ADMINS, lambda id: [False]),
    "create_token": (ADMINS, lambda id: ["root", "read"]),
    "tokens": (ADMINS, lambda id: []),
    "revoke_token": (ADMINS, lambda id: ["nobody"]),
}


def each_request():
    """Yield the method and the path of every route that needs a token."""
    for route in make_routes():
        if isinstance(route, Route) and route.path not in OPEN | {PRIVATE}:
            for method in sorted(route.methods - {"HEAD"}):
                yield method, route.path


def who_is_let_in(team, send):
    """Call `send` with each name and a batch of ana's, and return the names for which it is true."""
    return {name for name in sorted(READERS) if send(name, finished_batch_of_ana(team))}


def finished_batch_of_ana(team):
    """Return the id of one, and make another only if the last has been deleted or queued again."""
    hers = "SELECT batch FROM job_batches WHERE owner = 'ana' AND cancelled = 1"
    if not team.site.sql(hers):
        team.as_person("ana").client.submit([ROPE], pieces=3).cancel()
    return team.site.sql(hers)[0][0]


def filled_in(path, id):
    return path.replace("{piece:int}", "0").format(id=f"{id}.0" if "/jobs/" in path else id, action="cancel")


def allows_route(team, method, path):
    def send(name, id):
        body = {"priority": "low"} if method == "PATCH" else None
        status = team.ask(name, method, filled_in(path, id), body).status
        assert status in (200, 201, 303, 400, 403, 404), (name, method, path)
        return status != 403

    return send


def allows_operation(team, operation, arguments):
    def send(name, id):
        reply = team.ask(name, "POST", f"{wire.PATH}/{wire.VERSION}/{operation}", wire.encode(arguments(id)))
        assert reply.status in (200, 403)
        if reply.status == 403:
            return False
        error = wire.decode(reply.body, wire.Reply).error
        return error is None or error.kind != "NotAllowedError"

    return send


def test_every_route_and_operation_lets_in_just_its_roles(cluster):
    team = Team(cluster)
    team.tokens["revoked"] = cluster.client.create_token("gone", role="admin")
    team.tokens["none"] = ""
    assert team.ask("revoked", "GET", "/api/batches").status == 200
    cluster.client.revoke_token("gone")

    for method, path in each_request():
        for name in ("none", "revoked"):
            assert team.ask(name, method, filled_in(path, 1)).status == 401, (name, method, path)
        expected = CHANGING_ROUTES.get((method, path), READERS if method == "GET" else None)
        assert who_is_let_in(team, allows_route(team, method, path)) == expected, (method, path)

    for operation in OPERATIONS:
        for name in ("none", "revoked"):
            assert team.ask(name, "POST", f"{wire.PATH}/{wire.VERSION}/{operation}").status == 401
        expected, arguments = CHANGING_OPERATIONS.get(operation, (READERS, lambda id: [None] * 9))
        assert who_is_let_in(team, allows_operation(team, operation, arguments)) == expected, operation

    stored = str(cluster.sql("SELECT * FROM access_tokens")) + team.web.log.read_text()
    assert not any(token in stored for token in team.tokens.values() if token)
    assert "Traceback" not in stored


def test_a_read_only_server_refuses_every_change(make_site, broker, tmp_path):
    site = make_site(f"sqlite:///{tmp_path}/jobs.db", broker)
    site.database.upgrade()
    site.client.submit([ROPE], pieces=3)
    team = Team(site, "--read-only")
    for method, path in CHANGING_ROUTES:
        assert team.ask("root", method, filled_in(path, 1)).status == 403, (method, path)
    for operation, (_, arguments) in CHANGING_OPERATIONS.items():
        assert not allows_operation(team, operation, arguments)("root", 1), operation
    assert team.admin.client.batch(1).status().counts == {"queued": 1}


def test_tokens_from_creation_to_revocation(team):
    token = team.admin.run("token", "create", "kim", "--role", "submit").stdout.strip()
    kim = team.site.through(team.web.origin, token)
    id = kim.run("submit", "--values", "1 2", "--pieces", 1).stdout.strip()
    assert [line["id"] for line in kim.json("status", "--owner", "kim") if "worker" not in line] == [id]
    assert [row["id"] for row in team.ask("eve", "GET", "/api/batches?owner=kim").json["batches"]] == [id]
    assert "does not belong to ben" in team.as_person("ben").run("cancel", id, code=6).stderr
    listed = team.admin.run("token", "list").stdout
    assert "kim" in listed
    assert token not in listed

    signed_in = team.web.ask(f"/?token={token}", signed=False)
    cookie = signed_in.headers["Set-Cookie"].partition(";")[0]
    assert token not in cookie
    assert team.web.ask("/jobs", signed=False, Cookie=cookie).status == 200
    behind_a_proxy = {"Cookie": cookie, "Authorization": "Bearer the-proxys-own"}
    assert team.web.ask("/jobs", **behind_a_proxy).status == 200
    assert team.web.ask(f"/api/batches/{id}/cancel", "POST", **behind_a_proxy).status == 403
    assert team.web.ask("/jobs", signed=False, Cookie=cookie.partition(".")[0] + ".0").status == 401

    team.admin.run("token", "revoke", "kim")
    assert team.web.ask("/jobs", signed=False, Cookie=cookie).status == 401
    refusal = kim.run("status", code=6).stderr
    assert "does not accept the token" in refusal
    assert token not in refusal


def test_keys_and_deletes_reach_only_ones_own_batches(cluster):
    team = Team(cluster)
    ana, ben = (team.as_person(name).client for name in ("ana", "ben"))
    hers, his = (client.submit([ROPE], pieces=3, key="night") for client in (ana, ben))
    assert hers.id != his.id
    assert ana.submit([ROPE], pieces=3, key="night").repeat
    assert f"/batches/{hers.id}/cancel" in team.ask("ana", "GET", f"/batches/{hers.id}").text
    assert f"/batches/{hers.id}/cancel" not in team.ask("ben", "GET", f"/batches/{hers.id}").text
    hers.cancel()
    his.cancel()

    with pytest.raises(strcut.NotAllowedError, match="only the batches of ana"):
        ana.delete(before="2999-01-01", owner="ben", dry_run=True)
    assert ana.delete(before="2999-01-01") == 1
    assert [batch.status.owner for batch in ana.batches()] == ["ben"]

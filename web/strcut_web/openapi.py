"""The OpenAPI document, which describes every public route that programs use."""

from __future__ import annotations

from starlette.requests import Request
from starlette.responses import JSONResponse, Response

import strcut
from strcut.server import schemas
from strcut.server.schemas import Schema, array_of, object_with
from strcut_web import downloads, listing
from strcut_web.site import site_of

_TEXT: Schema = {"type": "string"}
_OPTIONAL_TEXT: Schema = {"type": ["string", "null"]}
_COUNT: Schema = {"type": "integer", "minimum": 0}
_SWITCH: Schema = {"type": "boolean"}

_ERRORS = {
    "400": "The input or an option is bad. Nothing was stored.",
    "401": "The token is missing, wrong or revoked.",
    "403": "The token does not allow this, or the server is read-only.",
    "404": "There is no such batch or job.",
    "409": "The jobs are not finished.",
    "413": "The body is past a limit.",
    "422": "The Idempotency-Key belongs to other work.",
    "503": "The database cannot be used, or the server is busy. Try again.",
}
_USUAL_ERRORS = ("400", "401", "403", "404", "503")
_KEY_HEADER: Schema = {
    "name": "Idempotency-Key",
    "in": "header",
    "schema": _TEXT,
    "description": "With the same key and the same work, the first batch is returned.",
}


def openapi(request: Request) -> Response:
    """Answer with the OpenAPI document."""
    return JSONResponse(
        {
            "openapi": "3.1.0",
            "info": {"title": "strcut", "version": strcut.__version__},
            "servers": [{"url": site_of(request).prefix or "/"}],
            "security": [{"token": []}],
            "paths": _paths(),
            "components": {
                "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
                "schemas": _replies(),
            },
        }
    )


def _paths() -> dict[str, Schema]:
    """Return the description of each route, by its path."""
    filters = [_in_query(name, _TEXT) for name in (*listing.FILTERS, "after")]
    filters.append(_in_query("limit", {"type": "integer", "minimum": 1}))
    schedule = object_with({"priority": schemas.PRIORITY, "max_processes": schemas.MAX_PROCESSES})
    submission = {
        "application/json": {"schema": schemas.json_submission()},
        "multipart/form-data": {"schema": schemas.form_submission()},
    }
    batch_id = {"parameters": [_id_like("1")]}
    return {
        "/api/batches": {
            "get": _operation("List batches.", "Batches") | {"parameters": filters},
            "post": _submission("Submit values or files.", submission),
        },
        "/api/jobs": {"get": _operation("List jobs.", "Jobs") | {"parameters": filters}},
        **_routes_of("batches", "1", _operation("Get a batch's status.", "Status"), schedule),
        **_routes_of("jobs", "1.0", _operation("Get a job's result.", "Result", "409"), None),
        "/api/batches/{id}/pause": batch_id | {"post": _operation("Pause a batch.", "Status")},
        "/api/batches/{id}/resume": batch_id | {"post": _operation("Resume a batch.", "Status")},
        "/api/openapi.json": {"get": _operation("Get this document.", None)},
        "/metrics": {"get": _operation("Get the metrics, in Prometheus's format.", None)},
        "/healthz": {"get": _operation("Check the database.", None) | {"security": []}},
    }


def _routes_of(kind: str, example: str, get: Schema, schedule: Schema | None) -> dict[str, Schema]:
    """Return the routes that batches and jobs both have, by path.

    Args:
        kind: "batches" or "jobs".
        example: An example of an id.
        get: The operation that gets one of them.
        schedule: The body of a PATCH, which sets priority and cap. Only a batch has one.
    """
    one: Schema = {"get": get, "delete": _operation("Delete it.", "Count")}
    if schedule is not None:
        one["patch"] = _operation("Change its priority or its cap.", "Status") | _body(schedule)
    retry = _body(object_with({"time_limit": schemas.TIME_LIMIT}), is_required=False)
    rerun = {"application/json": {"schema": schemas.rerun()}}
    download_options = [_in_query("format", {"enum": list(downloads.FORMATS)})]
    download_options += [_in_query(name, {"enum": [0, 1]}) for name in downloads.SWITCHES]
    download = _operation("Fetch its results.", None, "409") | {"parameters": download_options}
    routes: dict[str, Schema] = {
        f"/api/{kind}/{{id}}": one,
        f"/api/{kind}/{{id}}/cancel": {"post": _operation("Cancel what is unfinished.", "Count")},
        f"/api/{kind}/{{id}}/retry": {"post": _operation("Retry what failed.", "Count") | retry},
        f"/api/{kind}/{{id}}/rerun": {"post": _submission("Run its inputs again.", rerun)},
        f"/api/{kind}/{{id}}/download": {"get": download},
    }
    return {path: {"parameters": [_id_like(example)]} | route for path, route in routes.items()}


def _operation(summary: str, reply: str | None, *more_errors: str) -> Schema:
    """Describe an operation. `reply` names the schema of its JSON, if it has one."""
    responses = {"200": _response("It was done.", reply)} | _errors(*more_errors)
    return {"summary": summary, "responses": responses}


def _submission(summary: str, content: object) -> Schema:
    """Describe an operation that makes a batch."""
    responses = {
        "201": _response("The batch is stored, and Location is its address.", "Accepted"),
        "200": _response("The batch was there already, under this key.", "Accepted"),
    }
    return {
        "summary": summary,
        "parameters": [_KEY_HEADER],
        "requestBody": {"required": True, "content": content},
        "responses": responses | _errors("413", "422"),
    }


def _errors(*more: str) -> dict[str, Schema]:
    return {status: _response(_ERRORS[status], "Error") for status in (*_USUAL_ERRORS, *more)}


def _response(description: str, name: str | None) -> Schema:
    if name is None:
        return {"description": description}
    return {"description": description, "content": {"application/json": {"schema": _ref_to(name)}}}


def _body(schema: Schema, *, is_required: bool = True) -> Schema:
    content = {"application/json": {"schema": schema}}
    return {"requestBody": {"required": is_required, "content": content}}


def _ref_to(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _in_query(name: str, schema: Schema) -> Schema:
    return {"name": name, "in": "query", "schema": schema}


def _id_like(example: str) -> Schema:
    """Describe the path parameter `id`: a job's if the example has a dot, or else a batch's."""
    pattern = r"^[0-9]{1,9}\.[0-9]{1,9}$" if "." in example else "^[0-9]{1,9}$"
    schema = _TEXT | {"pattern": pattern}
    return {"name": "id", "in": "path", "required": True, "schema": schema, "example": example}


def _replies() -> dict[str, Schema]:
    """Return the schemas of the replies, by name. A later release may add members to any."""

    def reply(always: dict[str, Schema], **sometimes: Schema) -> Schema:
        return object_with(always | sometimes, *always) | {"additionalProperties": True}

    progress: Schema = {"type": "number", "minimum": 0, "maximum": 1}
    counts: Schema = {"type": "object", "additionalProperties": _COUNT}
    return {
        "Accepted": reply(
            {"id": _TEXT, "jobs": _COUNT, "repeat": _SWITCH, "notes": array_of(_TEXT)}
        ),
        "Status": reply(
            {"id": _TEXT, "state": _TEXT, "jobs": _COUNT, "counts": counts, "progress": progress},
            waiting=_TEXT,
            paused=_SWITCH,
            max_processes=_COUNT,
            priority=schemas.PRIORITY,
            skipped=_COUNT,
            owner=_TEXT,
            compiling=_SWITCH,
        ),
        "Result": reply({"job": _TEXT, "state": _TEXT}) | {"description": "As --json prints it."},
        "Batches": reply({"batches": array_of(_ref_to("Status")), "next": _OPTIONAL_TEXT}),
        "Jobs": reply({"jobs": array_of(_ref_to("Result")), "next": _OPTIONAL_TEXT}),
        "Count": reply({"jobs": _COUNT}),
        "Error": reply({"error": _TEXT, "title": _TEXT, "status": _COUNT, "detail": _TEXT}),
    }

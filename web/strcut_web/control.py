"""The public routes that cancel, retry, pause, resume, update and delete."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Mapping
from typing import Any, cast

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

import strcut
from strcut.server import json_options
from strcut.server.service import Access
from strcut_web import bodies
from strcut_web.site import batch_in, caller_of, site_of

Options = Mapping[str, object]
Change = Callable[[strcut.Batch, Options], object]
Endpoint = Callable[[Request], Awaitable[Response]]


def _route(access: Access, *known: str) -> Callable[[Change], Endpoint]:
    """Return a decorator that turns a function of a batch and some options into an endpoint.

    The endpoint requires `access`, takes the options from a JSON body that may name only those in
    `known`, and answers with the function's result as JSON.
    """

    def decorate(change: Change) -> Endpoint:
        async def endpoint(request: Request) -> Response:
            site_of(request).service.require(caller_of(request), access)
            options = json_options.parse_object(await bodies.small_body(request))
            json_options.require_known(options, known)
            return JSONResponse(await run_in_threadpool(lambda: change(batch_in(request), options)))

        return endpoint

    return decorate


async def cancel_or_retry(request: Request) -> Response:
    """Cancel or retry, and answer with the number of jobs affected."""
    action = request.path_params["action"]
    if action not in ("cancel", "retry"):
        raise HTTPException(404)
    site_of(request).service.require(caller_of(request), Access.CHANGE)
    body = await bodies.small_body(request)
    # These routes have always taken any body, so only one that is JSON is read.
    options = json_options.parse_object(body) if body.lstrip().startswith(b"{") else {}
    json_options.require_known(options, ["time_limit"] if action == "retry" else [])
    time_limit = json_options.seconds_in(options, "time_limit")

    def change() -> int:
        batch = batch_in(request)
        return batch.cancel() if action == "cancel" else batch.retry(time_limit=time_limit)

    return JSONResponse({"jobs": await run_in_threadpool(change)})


@_route(Access.CHANGE)
def pause(batch: strcut.Batch, _: Options) -> object:
    """Pause a batch, and answer with its status."""
    return batch.pause().to_dict()


@_route(Access.CHANGE)
def resume(batch: strcut.Batch, _: Options) -> object:
    """Resume a batch, and answer with its status."""
    return batch.resume().to_dict()


@_route(Access.CHANGE, "priority", "max_processes")
def update(batch: strcut.Batch, options: Options) -> object:
    """Change a batch's priority or its cap, and answer with its status. Null removes the cap."""
    if "max_processes" not in options and options.get("priority") is None:
        raise strcut.InputError('There is nothing to change. Give "priority" or "max_processes".')
    changes = {name: json_options.text_in(options, name) for name in options}
    return batch.update(**cast(Any, changes)).to_dict()


@_route(Access.DELETE)
def delete(batch: strcut.Batch, _: Options) -> object:
    """Delete a batch or a job, and answer with the number of jobs deleted."""
    return {"jobs": batch.delete()}

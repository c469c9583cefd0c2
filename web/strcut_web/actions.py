"""The changes that a browser can make to stored work.

A GET shows what a change would do, with any fields that it takes, and a POST makes it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, cast

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

import strcut
from strcut.server import json_options
from strcut.server.capturing import captured_messages
from strcut.server.fields import BATCH_FIELDS
from strcut.server.service import Access
from strcut_web import bodies, flashes
from strcut_web.flashes import Flash
from strcut_web.forms import Form
from strcut_web.rendering import page
from strcut_web.site import batch_in, caller_of, client_of, path_of, site_of
from strcut_web.wording import counted

Texts = Mapping[str, str]


class _Action(NamedTuple):
    act: Callable[[strcut.Batch, Texts], str]  # it returns a sentence on what it did
    fields: tuple[str, ...] = ()
    access: Access = Access.CHANGE
    takes_a_job: bool = True


def _cancel(batch: strcut.Batch, _: Texts) -> str:
    return f"Cancelled {counted(batch.cancel(), 'job')}."


def _retry(batch: strcut.Batch, texts: Texts) -> str:
    try:
        seconds = float(texts["time_limit"]) if texts.get("time_limit") else None
    except ValueError:
        raise strcut.InputError("--time-limit takes a number of seconds, such as 60.") from None
    return f"Queued {counted(batch.retry(time_limit=seconds), 'job')} again."


def _pause(batch: strcut.Batch, _: Texts) -> str:
    batch.pause()
    return "Paused the batch. Its running tasks will finish."


def _resume(batch: strcut.Batch, _: Texts) -> str:
    batch.resume()
    return "Resumed the batch."


def _update(batch: strcut.Batch, texts: Texts) -> str:
    batch.update(**cast(Any, {name: text or None for name, text in texts.items()}))
    return "Changed the batch, for every task that has not started."


def _delete(batch: strcut.Batch, _: Texts) -> str:
    return f"Deleted {counted(batch.delete(), 'job')} of batch {batch.id.partition('.')[0]}."


_ACTIONS = {
    "cancel": _Action(_cancel),
    "retry": _Action(_retry, fields=("time_limit",)),
    "pause": _Action(_pause, takes_a_job=False),
    "resume": _Action(_resume, takes_a_job=False),
    "update": _Action(_update, fields=("priority", "max_processes"), takes_a_job=False),
    "delete": _Action(_delete, access=Access.DELETE),
}


async def confirm_or_act(request: Request) -> Response:
    """Show the page of the action that the path names, or for a POST, carry it out."""
    name = request.path_params["action"]
    action = _ACTIONS.get(name)
    if action is None or (not action.takes_a_job and "." in request.path_params["id"]):
        raise HTTPException(404)
    site_of(request).service.require(caller_of(request), action.access)
    texts = await bodies.small_form(request) if request.method == "POST" else None
    return await run_in_threadpool(_confirm_or_act, request, name, texts)


def set_queue_paused(request: Request) -> Response:
    """Pause or resume the whole queue, as the path says."""
    client = client_of(request)
    with captured_messages() as messages:
        if request.scope["path"].endswith("/pause"):
            client.pause()
            headline = "Paused the queue. Running tasks will finish."
        else:
            client.resume()
            headline = "Resumed the queue."
    return flashes.redirect(request, "/", Flash.of(headline, messages))


def _confirm_or_act(request: Request, name: str, texts: Texts | None) -> Response:
    """Carry out an action with the texts of its form. Without them, or if one is bad, show it."""
    action = _ACTIONS[name]
    batch = batch_in(request)
    status = batch.status()
    caller_of(request).require_owns(int(batch.id.partition(".")[0]), status.owner)

    present = {"priority": status.priority, "max_processes": str(status.max_processes or "")}
    fields = {field: BATCH_FIELDS[field] for field in action.fields}
    form = Form(fields, {field: [text] for field, text in {**present, **(texts or {})}.items()})
    if texts is not None:
        json_options.require_known(texts, action.fields)
        try:
            with captured_messages() as messages:
                headline = action.act(batch, texts)
        except strcut.UnknownIdError:
            raise
        except strcut.InputError as error:
            form.blame(str(error))
        else:
            # A deleted batch has no page, and nor has one whose last job was deleted.
            destination = "/batches" if name == "delete" else path_of(batch.id)
            return flashes.redirect(request, destination, Flash.of(headline, messages))
    failures = batch.failures() if name == "retry" else []
    return page(
        request,
        "confirm.html",
        400 if form.errors else 200,
        action=name,
        status=status,
        form=form,
        late=[failure for failure in failures if "time limit" in failure.reason],
    )

"""The page that runs stored inputs again, under another goal or their own."""

from __future__ import annotations

import hashlib
import secrets
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

import strcut
from strcut.server.capturing import captured_messages
from strcut.server.fields import BATCH_FIELDS, RERUN_FIELDS, Field, texts_for_rerun
from strcut.server.service import Access
from strcut_web import bodies, flashes
from strcut_web.flashes import Flash
from strcut_web.forms import JobForm
from strcut_web.rendering import page
from strcut_web.site import batch_in, caller_of, client_of, path_of, site_of
from strcut_web.wording import counted

_STATE = Field("state", "--state", "", "Take only the jobs in this state.", "menu")
_FIELDS = {"state": _STATE} | RERUN_FIELDS
_JOBS_LOOKED_AT = 20  # the form is filled in from the first of these whose goal is known


async def rerun_page(request: Request) -> Response:
    """Show the form, filled in from the old batch, or for a POST, store the new batch."""
    site_of(request).service.require(caller_of(request), Access.SUBMIT)
    if request.method != "POST":
        return await run_in_threadpool(_show, request)
    sent = await bodies.small_form(request)
    async with bodies.turns_of(request).take():
        return await run_in_threadpool(_answer, request, sent)


def _show(request: Request) -> Response:
    """Show the form, filled in with the batch's settings and the goal of one of its jobs."""
    batch = batch_in(request)
    asked_state = request.query_params.get("state", "")
    state = asked_state if asked_state in batch.status().counts else None
    wanted: dict[str, Any] = {"batch": batch.id, "state": state}
    first_jobs = client_of(request).jobs(**wanted, sort="oldest", limit=_JOBS_LOOKED_AT)
    options = next(filter(None, map(texts_for_rerun, first_jobs)), {})
    form = JobForm.with_options(_FIELDS, options | _settings_of(batch) | {"state": [state or ""]})
    return _render(request, batch, form, secrets.token_urlsafe())


def _settings_of(batch: strcut.Batch) -> dict[str, list[str]]:
    """Return the texts of a batch's tags, priority and cap, by the names of their fields.

    Its time limit is left out, since that may be why its jobs have no answer.
    """
    about = batch.progress()
    priority = about.status.priority
    return {
        "tags": list(about.tags),
        "priority": [] if priority == "normal" else [priority],
        "max_processes": [str(about.status.max_processes or "")],
    }


def _answer(request: Request, sent: dict[str, str]) -> Response:
    """Store the new batch and go to its page, or show the form again with its error."""
    batch = batch_in(request)
    token = sent.pop("draft", "") or secrets.token_urlsafe()
    keeps_goals = sent.pop("do", "") == "same"
    # `form` is shown again after an error, and `asked` is the part of it that is submitted.
    form = asked = JobForm.posted(_FIELDS, sent.items())
    if keeps_goals:
        kept = {name: form.texts[name] for name in form.texts.keys() & {"state", *BATCH_FIELDS}}
        asked = JobForm(_FIELDS, kept)
    else:
        form.check_goal()
    if form.errors:
        return _render(request, batch, form, token)

    options = {name: _as_json(_FIELDS[name], texts) for name, texts in asked.options().items()}
    # The idempotency key depends on this form and its contents, so a second click stores nothing.
    digest = hashlib.sha256(ascii((token, sorted(options.items()))).encode()).hexdigest()
    try:
        with captured_messages() as messages:
            service = site_of(request).service
            new = service.rerun(caller_of(request), batch.id, options, f"form-{digest[:32]}")
    except strcut.UnknownIdError:
        raise
    except strcut.InputError as error:
        form.blame(str(error))
        return _render(request, batch, form, token)
    headline = f"Submitted {counted(new.size, 'job')} from the inputs of {batch.id}."
    command = f"strcut rerun {batch.id} {asked.flags()}".rstrip()
    flash = Flash.of(headline, messages, command)
    return flashes.redirect(request, path_of(new.id), flash.or_repeat(new))


def _as_json(field: Field, texts: list[str]) -> object:
    """Return the texts of a field as the value that the API takes for its option."""
    if field.widget in ("switch", "yes-no"):
        return texts == ["true"]
    return texts if field.widget == "lines" else texts[0]


def _render(request: Request, batch: strcut.Batch, form: JobForm, token: str) -> Response:
    status_code = 400 if form.errors else 200
    return page(request, "rerun.html", status_code, status=batch.status(), form=form, token=token)

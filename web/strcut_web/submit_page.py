"""The page /submit: a form whose files and options are submitted as those of the API are.

Its buttons send the same form with another `do`: "submit" stores the batch, "preview" shows the
first rows, and "command" only renews the equivalent command, which needs no reading.
"""

from __future__ import annotations

import secrets
from contextlib import closing

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response

import strcut
from strcut.server.capturing import captured_messages
from strcut.server.fields import SUBMIT_FIELDS
from strcut.server.previews import Preview
from strcut.server.service import Access
from strcut_web import bodies, flashes
from strcut_web.drafts import INPUT_FIELD, Draft, no_longer_kept
from strcut_web.flashes import Flash
from strcut_web.forms import JobForm
from strcut_web.kept_files import DraftId, KeptFiles
from strcut_web.rendering import page
from strcut_web.site import caller_of, path_of, site_of
from strcut_web.wording import counted

# These fields are not options. They hold the draft's token, its kept files' names, and the button.
_CONTROL_FIELDS = ("draft", "kept", "do")
_MAX_TOKEN_LENGTH = 64
# This replaces the site's "no-store", so that a browser's Back button finds the form filled in.
_CACHING = "private, no-cache"


async def submit_page(request: Request) -> Response:
    """Show the empty form, or for a POST, do what its button asks."""
    caller = caller_of(request)
    site_of(request).service.require(caller, Access.SUBMIT)
    if request.method != "POST":
        _kept_files_of(request).tidy()
        id = DraftId(caller.name, secrets.token_urlsafe())
        empty = Draft(id, JobForm(SUBMIT_FIELDS, {}), [])
        response = await run_in_threadpool(_render, request, empty)
        response.headers["Cache-Control"] = _CACHING
        return response

    request = bodies.within_upload_limit(request)
    async with bodies.turns_of(request).take(), bodies.form_in(request) as sent:
        return await run_in_threadpool(_answer, request, sent)


def _answer(request: Request, sent: FormData) -> Response:
    """Store the batch if that is asked for and nothing is wrong, or else show the form again."""
    draft = _draft_from(request, sent)
    form = draft.form
    button = sent.get("do", "submit")
    if button not in ("submit", "preview", "command"):
        raise strcut.InputError("The form has no such button. Load the page again.")
    if button == "command":
        return _render(request, draft)
    if not draft.has_input and not form.errors:
        form.errors[INPUT_FIELD] = "Choose a file, or paste some values."
    if button == "submit":
        form.check_goal()
        if not form.errors and (stored := _store(request, draft)):
            return stored

    preview = None
    with captured_messages() as messages:
        if draft.has_input:
            preview = _preview(request, draft)
    # A submission that got this far was not stored.
    status_code = 400 if button == "submit" else 200
    return _render(request, draft, preview, Flash.of("", messages), status_code)


def _draft_from(request: Request, sent: FormData) -> Draft:
    """Return a form that was sent, with its new files and those that it still lists."""
    kept_files = _kept_files_of(request)
    token = str(sent.get("draft") or secrets.token_urlsafe())[:_MAX_TOKEN_LENGTH]
    id = DraftId(caller_of(request).name, token)
    parts = [(name, value) for name, value in sent.multi_items() if name not in _CONTROL_FIELDS]
    # Some browsers send a file field in which nothing was chosen as empty text.
    texts = [(name, value) for name, value in parts if isinstance(value, str) and value]
    form = JobForm.posted(SUBMIT_FIELDS, texts)

    files = {}
    for name in map(str, sent.getlist("kept")):
        if kept := kept_files.find(id, name):
            files[name] = kept
        else:
            form.errors[INPUT_FIELD] = no_longer_kept(name)
    earlier_files = dict(files)
    new_names = set()
    for field, value in parts:
        if isinstance(value, str) or not value.filename:
            continue
        try:
            kept = kept_files.keep(id, field, value.filename, value.file)
        except strcut.InputError as error:
            form.errors[INPUT_FIELD] = str(error)
            continue
        if kept.name in new_names:
            form.errors[INPUT_FIELD] = f'Two files are named "{kept.name}". Rename one.'
        new_names.add(kept.name)
        files[kept.name] = kept

    service = site_of(request).service
    if sum(file.size for file in files.values()) > service.max_upload:
        form.errors[INPUT_FIELD] = str(service.too_large())
    replaced = [name for name, file in earlier_files.items() if file.digest != files[name].digest]
    return Draft(id, form, list(files.values()), replaced)


def _store(request: Request, draft: Draft) -> Response | None:
    """Store the batch and go to its page. If that fails, put the error in the form."""
    try:
        with captured_messages() as messages, closing(draft.upload()) as upload:
            batch = site_of(request).service.submit(caller_of(request), upload)
    except (strcut.InputError, strcut.ServiceError) as error:
        _blame(draft, str(error))
        return None
    headline = f"Submitted {counted(batch.size, 'job')}."
    flash = Flash.of(headline, messages, draft.command())
    return flashes.redirect(request, path_of(batch.id), flash.or_repeat(batch))


def _preview(request: Request, draft: Draft) -> Preview | None:
    """Return the first rows of the form's input, and put any error in the form."""
    try:
        with closing(draft.upload()) as upload:
            preview = site_of(request).service.preview(upload)
    except strcut.InputError as error:
        _blame(draft, str(error))
        return None
    if preview.error:
        _blame(draft, preview.error)
    return preview


def _blame(draft: Draft, message: str) -> None:
    """Put an error beside the option that it names, or else beside the input."""
    draft.form.blame(message, otherwise=INPUT_FIELD if draft.files else "values")


def _render(
    request: Request,
    draft: Draft,
    preview: Preview | None = None,
    remarks: Flash | None = None,
    status_code: int = 200,
) -> Response:
    return page(
        request,
        "submit.html",
        status_code,
        draft=draft,
        form=draft.form,
        preview=preview,
        remarks=remarks,
        was_refused=status_code != 200,
        max_upload=site_of(request).service.max_upload,
    )


def _kept_files_of(request: Request) -> KeptFiles:
    kept_files: KeptFiles = request.app.state.kept_files
    return kept_files

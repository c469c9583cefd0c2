"""The public routes that make a batch: from JSON, from a form, or from a stored batch."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from functools import partial

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

import strcut
from strcut.server.capturing import captured_messages
from strcut.server.json_options import parse_object
from strcut.server.service import Access
from strcut.server.uploads import Upload
from strcut_web import bodies
from strcut_web.site import batch_in, caller_of, site_of


async def submit(request: Request) -> Response:
    """Store the values of a JSON body, or the files of a form, as a batch."""
    service = site_of(request).service
    caller = caller_of(request)
    service.require(caller, Access.SUBMIT)
    request = bodies.within_upload_limit(request)
    async with bodies.turns_of(request).take():
        with closing(Upload(_key_of(request))) as upload:
            await _receive(request, upload)
            return await run_in_threadpool(_accept, request, lambda: service.submit(caller, upload))


async def rerun(request: Request) -> Response:
    """Store a batch's or a job's inputs as a new batch, under the goal in the body."""
    service = site_of(request).service
    caller = caller_of(request)
    service.require(caller, Access.SUBMIT)
    options = parse_object(await bodies.small_body(request))
    batch = await run_in_threadpool(batch_in, request)
    async with bodies.turns_of(request).take():
        store = partial(service.rerun, caller, batch.id, options, _key_of(request))
        return await run_in_threadpool(_accept, request, store)


async def _receive(request: Request, upload: Upload) -> None:
    """Write a request's body into an upload.

    Whatever is not a multipart form is taken as JSON, since `curl -d` gives JSON another type.
    """
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        async with bodies.form_in(request) as form:
            await run_in_threadpool(_add_parts, form, upload)
        return
    with upload.json_body.open("wb") as file:
        async for block in request.stream():
            file.write(block)


def _add_parts(form: FormData, upload: Upload) -> None:
    for field, value in form.multi_items():
        if isinstance(value, str):
            upload.add_text(field, value)
        else:
            upload.add_file(field, value.filename or "", value.file)


def _key_of(request: Request) -> str | None:
    """Return the Idempotency-Key as --key would give it. The standard puts it in quotes."""
    header = request.headers.get("idempotency-key")
    if header is None:
        return None
    # Starlette decodes headers as Latin-1, so the bytes are decoded again as UTF-8.
    key = header.encode("latin-1").decode(errors="backslashreplace")
    is_quoted = len(key) > 1 and key[0] == key[-1] == '"'
    return key[1:-1] if is_quoted else key


def _accept(request: Request, store: Callable[[], strcut.Batch]) -> Response:
    """Call `store`, and answer with the batch that it returns and the notes that it logs."""
    with captured_messages() as messages:
        batch = store()
    notes = [message.text for message in messages]
    reply = {"id": batch.id, "jobs": batch.size, "repeat": batch.repeat, "notes": notes}
    location = site_of(request).url(f"/api/batches/{batch.id}")
    return JSONResponse(reply, 200 if batch.repeat else 201, {"Location": location})

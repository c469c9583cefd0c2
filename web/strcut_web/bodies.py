"""Reading the body of a request, within limits of size, time and concurrency."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from urllib.parse import parse_qsl

import anyio
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import Message

from strcut.server.service import MAX_REQUEST_BYTES
from strcut_web.site import site_of

MAX_FILES = 1_000
_MAX_FIELDS = 1_000
_SUBMISSIONS_AT_ONCE = 4
_MAX_SUBMISSIONS_WAITING = 32
_SECONDS_TO_WAIT_FOR_A_TURN = 20
_SECONDS_TO_SEND_A_BODY = 600
_SECONDS_OF_SILENCE = 30  # the longest wait for the next part of a body
_RETRY_AFTER = {"Retry-After": "5"}


class Turns:
    """A semaphore that limits how many submissions run at once. Each takes memory and a core."""

    def __init__(self) -> None:
        self._free = anyio.Semaphore(_SUBMISSIONS_AT_ONCE)

    @asynccontextmanager
    async def take(self) -> AsyncIterator[None]:
        """Wait for a turn, and hold it for the block.

        Raises:
            HTTPException: A 503, if too many are waiting or no turn comes in time.
        """
        has_turn = False
        if self._free.statistics().tasks_waiting < _MAX_SUBMISSIONS_WAITING:
            with anyio.move_on_after(_SECONDS_TO_WAIT_FOR_A_TURN):
                await self._free.acquire()
                has_turn = True
        if not has_turn:
            message = "The server is busy with other submissions. Send this one again shortly."
            raise HTTPException(503, message, _RETRY_AFTER)
        try:
            yield
        finally:
            self._free.release()


def turns_of(request: Request) -> Turns:
    """Return the turns of the application that received this request."""
    turns: Turns = request.app.state.turns
    return turns


async def small_body(request: Request) -> bytes:
    """Return the body of a request that is no submission."""
    message = f"This route takes at most {MAX_REQUEST_BYTES:,} bytes. Send less."
    return await _limited(request, MAX_REQUEST_BYTES, HTTPException(413, message)).body()


async def small_form(request: Request) -> dict[str, str]:
    """Return the fields of a form that has no files, without the spaces around their texts."""
    body = (await small_body(request)).decode(errors="replace")
    return {name: text.strip() for name, text in parse_qsl(body, keep_blank_values=True)}


def form_in(request: Request) -> AbstractAsyncContextManager[FormData]:
    """Return a context that parses a submission's form, and then deletes its files."""
    max_text = site_of(request).service.max_upload
    return request.form(max_files=MAX_FILES, max_fields=_MAX_FIELDS, max_part_size=max_text)


def within_upload_limit(request: Request) -> Request:
    """Return a submission's request, with its body limited to --max-upload."""
    service = site_of(request).service
    return _limited(request, service.max_upload, service.too_large())


def _limited(request: Request, max_bytes: int, too_large: Exception) -> Request:
    """Return a request whose body raises `too_large` past a size, and a 408 if it is too slow.

    Starlette has a limit of its own, but that replaces our message with one that names no size.
    """
    if int(request.headers.get("content-length", 0)) > max_bytes:
        raise too_large
    received = 0
    deadline: float | None = None

    async def receive() -> Message:
        nonlocal received, deadline
        deadline = deadline or anyio.current_time() + _SECONDS_TO_SEND_A_BODY
        try:
            with anyio.fail_after(min(_SECONDS_OF_SILENCE, deadline - anyio.current_time())):
                message = await request.receive()
        except TimeoutError:
            raise HTTPException(408, "The body came too slowly. Send it again.") from None
        if message["type"] == "http.disconnect":
            raise HTTPException(400, "The body was cut short. Send it again.")
        received += len(message.get("body", b""))
        if received > max_bytes:
            raise too_large
        return message

    return Request(request.scope, receive)

"""Flash messages: a change's notes and warnings, kept until the next page is shown."""

from __future__ import annotations

import logging
import secrets
import threading
from collections.abc import Iterable
from typing import NamedTuple

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from strcut import Batch
from strcut.server.service import Message
from strcut_web.site import site_of

_COOKIE = "strcut_flash"
_COOKIE_SECONDS = 60
_MAX_KEPT = 200


class Flash(NamedTuple):
    headline: str
    notes: list[str]
    warnings: list[str]
    command: str | None = None  # the command line that would have done the same

    @staticmethod
    def of(headline: str, messages: Iterable[Message] = (), command: str | None = None) -> Flash:
        """Return a flash with the notes and warnings that a change has logged."""
        flash = Flash(headline, [], [], command)
        for level, text in messages:
            (flash.warnings if level >= logging.WARNING else flash.notes).append(text)
        return flash

    def or_repeat(self, batch: Batch) -> Flash:
        """Return this flash, or if the batch was already stored, one that says so in its place."""
        if not batch.repeat:
            return self
        return Flash("Submitted once, though the form was sent again.", [], [], self.command)


class Flashes:
    """The latest flashes. A cookie holds only the key of one, since notes may be long."""

    def __init__(self) -> None:
        self._kept: dict[tuple[str, str], Flash] = {}
        self._lock = threading.Lock()

    def keep(self, path: str, flash: Flash) -> str:
        """Keep a flash for the page at this path, and return its key."""
        key = secrets.token_urlsafe()
        with self._lock:
            self._kept[key, path] = flash
            if len(self._kept) > _MAX_KEPT:
                del self._kept[next(iter(self._kept))]
        return key

    def take(self, key: str, path: str) -> Flash | None:
        """Remove and return the flash with this key, if it is for the page at this path."""
        with self._lock:
            return self._kept.pop((key, path), None)


def redirect(request: Request, path: str, flash: Flash) -> Response:
    """Answer with a redirect to a page, which will show the flash once."""
    site = site_of(request)
    flashes: Flashes = request.app.state.flashes
    response = RedirectResponse(site.url(path), 303)
    key = flashes.keep(path, flash)
    response.set_cookie(_COOKIE, key, _COOKIE_SECONDS, path=site.prefix or "/", httponly=True)
    return response


def flash_for(request: Request) -> Flash | None:
    """Return the flash that this request's page should show, if any."""
    flashes: Flashes = request.app.state.flashes
    return flashes.take(request.cookies.get(_COOKIE, ""), request.scope["path"])

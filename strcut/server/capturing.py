"""Captures the notes and warnings that a request logs, so that its reply can carry them."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from strcut.backends.wire import Message, encode_reply
from strcut.display.words import log
from strcut.errors import StrcutError
from strcut.store.ids import storable

_messages: ContextVar[list[Message]] = ContextVar("messages")


class _Handler(logging.Handler):
    """Adds each record to the list of the current request. Outside one, it prints warnings."""

    def emit(self, record: logging.LogRecord) -> None:
        text = storable(record.getMessage()) or ""
        if (messages := _messages.get(None)) is not None:
            messages.append(Message(record.levelno, text))
        elif record.levelno >= logging.WARNING:
            print(f"Warning: {text}", file=sys.stderr, flush=True)


@cache
def _install_handler() -> None:
    """Add the handler to strcut's logger. The cache makes this happen only once."""
    log.addHandler(_Handler())
    log.setLevel(logging.INFO)


@contextmanager
def captured_messages() -> Iterator[list[Message]]:
    """Yield a list that gathers what this thread logs within the block."""
    _install_handler()
    messages: list[Message] = []
    reset_token = _messages.set(messages)
    try:
        yield messages
    finally:
        _messages.reset(reset_token)


def reply_from(work: Callable[[], object]) -> bytes:
    """Call `work`, and return the encoded reply: its result or its error, and what it logged."""
    with captured_messages() as messages:
        try:
            result = work()
        except StrcutError as error:
            return encode_reply(None, error, messages)
    return encode_reply(result, None, messages)

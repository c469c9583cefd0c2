"""The private protocol between the HTTP backend and the server: an operation in each POST.

Arguments and results are MessagePack, and are checked against the types that `Backend` declares.
Increase VERSION whenever one of those types changes.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple, get_type_hints

import msgspec

from strcut import errors
from strcut.backends.contract import Backend
from strcut.display.words import log
from strcut.errors import InputError, StrcutError
from strcut.store.ids import storable

VERSION = 1
PATH = "/api/private"  # a request goes to PATH/VERSION/OPERATION
MEDIA_TYPE = "application/vnd.strcut+msgpack"

_MAX_INTEGER = 2**63 - 1  # the largest that the databases store

# An error is sent as the first of these that it is an instance of.
_ERRORS: tuple[type[StrcutError], ...] = (
    errors.SeveralBadInputs,
    errors.UnknownIdError,
    errors.KeyInUse,
    errors.TooLarge,
    errors.InputError,
    errors.NotAllowedError,
    errors.ServiceError,
    StrcutError,
)


class Message(NamedTuple):
    """A note or a warning that was logged while a request was carried out."""

    level: int
    text: str


class SentError(NamedTuple):
    """A StrcutError in the form in which a reply carries it."""

    kind: str  # the name of a class in _ERRORS
    lines: list[str]

    @staticmethod
    def of(error: StrcutError) -> SentError:
        """Return an error as it is sent."""
        kind = next(kind for kind in _ERRORS if isinstance(error, kind))
        lines = error.lines if isinstance(error, errors.SeveralBadInputs) else [str(error)]
        return SentError(kind.__name__, [storable(line) or "" for line in lines])

    def as_exception(self) -> StrcutError:
        """Return the error that was sent, to be raised again."""
        kind = next((kind for kind in _ERRORS if kind.__name__ == self.kind), StrcutError)
        return kind(*self.lines)


class Reply(NamedTuple):
    """The outcome of a request: its result or its error, and what it logged."""

    result: msgspec.Raw  # still encoded, since its type depends on the request
    error: SentError | None
    messages: list[Message]

    def replay(self) -> None:
        """Log here what was logged where the reply was made, and raise what was raised there."""
        for level, text in self.messages:
            log.log(level, "%s", text)
        if self.error:
            raise self.error.as_exception()


def encode(value: object) -> bytes:
    """Return a value as MessagePack."""
    return msgspec.msgpack.encode(value)


def encode_reply(result: object, error: StrcutError | None, messages: list[Message]) -> bytes:
    """Return the reply to an operation that gave a result or raised an error."""
    sent_error = None if error is None else SentError.of(error)
    return encode((result, sent_error, messages))


def decode(data: bytes | msgspec.Raw, expected: Any) -> Any:
    """Parse MessagePack that must be of the type `expected`, or raise InputError."""
    try:
        return msgspec.msgpack.decode(data, type=expected)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise InputError(f"This is not what strcut sends: {error}.") from None


@cache
def types_of(operation: str) -> tuple[Any, Any]:
    """Return the type of an operation's tuple of arguments, and that of its result."""
    hints = get_type_hints(getattr(Backend, operation))
    result = hints.pop("return")
    return tuple.__class_getitem__(tuple(hints.values())), result


def require_storable(value: object) -> None:
    """Raise InputError if an argument holds a number or a text that no client of ours sends.

    Those are an integer that is negative or past _MAX_INTEGER, and a text with a NUL. The
    databases' drivers could raise errors of their own on them.
    """
    if isinstance(value, tuple | list):
        for item in value:
            require_storable(item)
    is_bad_integer = isinstance(value, int) and not 0 <= value <= _MAX_INTEGER
    if is_bad_integer or (isinstance(value, str) and "\0" in value):
        raise InputError("This is not what strcut sends: a number or a text is out of range.")

"""Checks of the plain values that options and arguments take: switches, text and choices."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Integral, Number
from typing import Any, NamedTuple, TypeVar

from strcut.display.words import as_utf8
from strcut.errors import InputError, WrongType
from strcut.exact.decimals import quote

Choice = TypeVar("Choice", bound=str)


class Keyed(NamedTuple):
    """An item of a mapping, which stands for KEY=VALUE."""

    key: str
    value: Any


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def wrong_type(value: object, flag: str, wanted: str) -> WrongType:
    """Only Python can give a value of the wrong type, so the message names the argument too."""
    name = flag.removeprefix("--").replace("-", "_")
    called = f"{name} ({flag})" if flag.startswith("--") else name
    found = "a mapping" if isinstance(value, Keyed) else f"{type(value).__name__} {quote(value)}"
    return WrongType(f"{called} takes {wanted}, not {found}.")


def switch(value: object, flag: str) -> bool:
    """1 and 0 will do, and so will NumPy's booleans. Text will not, since "false" is true."""
    is_scalar = isinstance(value, Integral) or getattr(value, "shape", None) == ()
    if not is_scalar or value not in (True, False):
        raise wrong_type(value, flag, "True or False")
    return bool(value)


def require_number_or_text(value: object, flag: str) -> None:
    if isinstance(value, bool) or not isinstance(value, str | Number):
        raise wrong_type(value, flag, "a number or text")


def text(value: object, flag: str) -> str:
    """A number stands for its digits, as the position of a column does."""
    require_number_or_text(value, flag)
    return as_utf8(str(value))


def require_choice(flag: str, value: object, choices: tuple[Choice, ...]) -> Choice:
    if not isinstance(value, str):
        raise wrong_type(value, flag, f"one of {', '.join(choices)}")
    if value not in choices:
        raise InputError(f"{flag}: {quote(value)} is not known. Use one of {', '.join(choices)}.")
    return choices[choices.index(value)]


def listed(value: Any) -> list[Any]:
    """One thing or several. A mapping gives `Keyed` items, but for those under the key None."""
    if isinstance(value, Mapping):
        return [item for key, values in value.items() for item in _under_key(key, values)]
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Keyed):
        return list(value)
    return [value]


def _under_key(key: object, values: object) -> list[Any]:
    if key is None:
        return listed(values)
    return [Keyed(str(key), value) for value in listed(values)]

"""What a declaration says, and what follows from one.

Options are the fields of typed dictionaries, each annotated with an `Option`. Editors and mypy read the types.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Number
from typing import Any, NamedTuple, ParamSpec, TypeVar

from strcut.display.words import as_utf8
from strcut.errors import InputError, WrongType
from strcut.exact.decimals import quote

P = ParamSpec("P")
T = TypeVar("T")


class Keyed(NamedTuple):
    """An item of a mapping, which stands for KEY=VALUE."""

    key: str
    value: Any


def wrong_type(value: object, flag: str, wanted: str) -> WrongType:
    """Only Python can give a value of the wrong type, so the message has the argument's name beside the flag."""
    name = flag.removeprefix("--").replace("-", "_")
    called = f"{name} ({flag})" if flag.startswith("--") else name
    found = "a mapping" if isinstance(value, Keyed) else f"{type(value).__name__} {quote(value)}"
    return WrongType(f"{called} takes {wanted}, not {found}.")


def switch(value: object, flag: str) -> bool:
    """1 and 0 will do, and so will NumPy's booleans. Any text would count as true, "false" among it."""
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


def condition(value: object, flag: str) -> str:
    """COL=TEXT."""
    if isinstance(value, Keyed):
        return f"{value.key}={value.value}"
    return text(value, flag)


@dataclass(frozen=True)
class Option:
    group: str  # its heading in --help
    help: str
    metavar: str | None = None  # None for a switch
    parse: Callable[[Any, str], Any] = text
    choices: tuple[str, ...] = ()
    default: Any = None
    several: bool = False  # it may be repeated, and is kept as a list
    bare_if_one: bool = (
        False  # results show a list of one as that one, as they did before it could be repeated
    )
    split: Callable[[Any], list[Any]] | None = (
        None  # how to tell several values from one, if not as `listed` does
    )
    negatable: bool = False  # a switch that also has a --no- form
    shapes: tuple[str, ...] = ()  # the shapes and goals that it goes with; none means all
    goals: tuple[str, ...] = ()
    reads: str | None = (
        None  # it names a column, to be read as a "key", a "sum", or the sum in a "limit"
    )
    for_some_formats: bool = (
        False  # other formats have no use for it, whatever they hold; see `reading.heeding`
    )

    def clean(self, value: Any, flag: str) -> Any:
        """The value, checked and parsed."""
        if self.metavar is None:
            return switch(value, flag)
        if self.choices:
            return require_choice(flag, value, self.choices)
        if not self.several:
            return self.parse(value, flag)
        items = self.split(value) if self.split else listed(value)
        return list(dict.fromkeys(self.parse(item, flag) for item in items))


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def listed(value: Any) -> list[Any]:
    """One thing or several. A mapping gives each of its values with its key, and a key of None stands for no key."""
    if isinstance(value, Mapping):
        return [
            one if key is None else Keyed(str(key), one)
            for key, item in value.items()
            for one in listed(item)
        ]
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Keyed):
        return list(value)
    return [value]


def require_choice(what: str, value: T, choices: tuple[str, ...]) -> T:
    if not isinstance(value, str):
        raise wrong_type(value, what, f"one of {', '.join(choices)}")
    if value not in choices:
        raise InputError(f"{what}: {quote(value)} is not known. Use one of {', '.join(choices)}.")
    return value


def declared(options: Any) -> dict[str, Option]:
    return {name: hint.__metadata__[0] for name, hint in options.__annotations__.items()}


def cleaned(given: Mapping[str, Any], known: Mapping[str, Option]) -> dict[str, Any]:
    """Those of the known options that say something, parsed."""
    found = {
        name: one.clean(given[name], flag_of(name))
        for name, one in known.items()
        if given.get(name) is not None
    }
    return {name: value for name, value in found.items() if value not in (known[name].default, [])}


def spelled_out(options: Any) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """For a function that takes `**options`: shows each in `help`, and refuses a name that is not declared."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        signature = inspect.signature(function)
        parameters = list(signature.parameters.values())[:-1]
        for name, hint in options.__annotations__.items():
            default, kind = hint.__metadata__[0].default, inspect.Parameter.KEYWORD_ONLY
            parameters.append(
                inspect.Parameter(name, kind, default=default, annotation=hint.__origin__)
            )
        names = {parameter.name for parameter in parameters}

        @functools.wraps(function)
        def checked(*arguments: P.args, **keywords: P.kwargs) -> T:
            for name in keywords.keys() - names:
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {name!r}"
                )
            return function(*arguments, **keywords)

        checked.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        return checked

    return decorate

"""What a declaration says, and what follows from one.

Options are the fields of typed dictionaries, each annotated with an `Option`. Editors and mypy read the types.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

from strcut.errors import InputError
from strcut.exact.decimals import quote

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Option:
    group: str  # its heading in --help
    help: str
    metavar: str | None = None  # None for a switch
    parse: Callable[[Any, str], Any] = lambda value, flag: str(value)
    choices: tuple[str, ...] = ()
    default: Any = None
    several: bool = False  # it may be repeated, and is kept as a list
    negatable: bool = False  # a switch that also has a --no- form
    shapes: tuple[str, ...] = ()  # the shapes and goals that it goes with; none means all
    goals: tuple[str, ...] = ()
    reads: str | None = None  # it names a column, to be read as a "key", a "sum", or the sum in a "limit"

    def clean(self, value: Any, flag: str) -> Any:
        """The value as it is stored."""
        if self.metavar is None:
            return bool(value)
        if self.choices:
            return require_choice(flag, value, self.choices)
        if not self.several:
            return self.parse(value, flag)
        return list(dict.fromkeys(self.parse(item, flag) for item in listed(value)))


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def listed(value: Any) -> list[Any]:
    """One thing or several. A mapping gives KEY=VALUE for each of its items."""
    if isinstance(value, Mapping):
        return [item if key is None else f"{key}={item}" for key, item in value.items()]
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]


def require_choice(what: str, value: T, choices: tuple[str, ...]) -> T:
    if value not in choices:
        raise InputError(f"{what}: {quote(value)} is not known. Use one of {', '.join(choices)}.")
    return value


def declared(options: Any) -> dict[str, Option]:
    return {name: hint.__metadata__[0] for name, hint in options.__annotations__.items()}


def cleaned(given: Mapping[str, Any], known: Mapping[str, Option]) -> dict[str, Any]:
    """Those of the known options that say something, in their stored form."""
    found = {name: one.clean(given[name], flag_of(name)) for name, one in known.items() if given.get(name) is not None}
    return {name: value for name, value in found.items() if value not in (known[name].default, [])}


def spelled_out(options: Any) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """For a function that takes `**options`: shows each in `help`, and refuses a name that is not declared."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        signature = inspect.signature(function)
        parameters = list(signature.parameters.values())[:-1]
        for name, hint in options.__annotations__.items():
            default, kind = hint.__metadata__[0].default, inspect.Parameter.KEYWORD_ONLY
            parameters.append(inspect.Parameter(name, kind, default=default, annotation=hint.__origin__))
        names = {parameter.name for parameter in parameters}

        @functools.wraps(function)
        def checked(*arguments: P.args, **keywords: P.kwargs) -> T:
            for name in keywords.keys() - names:
                raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
            return function(*arguments, **keywords)

        checked.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        return checked

    return decorate

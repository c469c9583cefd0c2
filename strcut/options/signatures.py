"""Public functions take `**options`. This shows each of them to `help`, and refuses any other."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import ParamSpec, TypeVar

from strcut.options.declaring import Option

P = ParamSpec("P")
T = TypeVar("T")


def with_option_signature(
    keywords: type, options: Mapping[str, Option]
) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """`keywords` is one of `strcut.keywords`, and `options` has the declaration of each."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        signature = inspect.signature(function)
        *parameters, _the_options = signature.parameters.values()
        for name, annotation in keywords.__annotations__.items():
            parameter = inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=options[name].default,
                annotation=annotation,
            )
            parameters.append(parameter)
        known = {parameter.name for parameter in parameters}

        @functools.wraps(function)
        def checked(*arguments: P.args, **given: P.kwargs) -> T:
            if unknown := given.keys() - known:
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {min(unknown)!r}"
                )
            return function(*arguments, **given)

        checked.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        return checked

    return decorate

"""Runs a kernel of the search as plain Python, with the same outcome.

That is about a hundred times slower, and yet a small map is done long before the compiler would be.
Python reads NumPy's records slowly, so the kernel gets a copy of the state in lists and objects.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import make_dataclass
from functools import cache
from operator import attrgetter
from typing import Any

from strcut.exact.numbers import Array
from strcut.kernels.running import off_the_clock
from strcut.shapes.graph.algorithms.search.state import State


def run(kernel: Callable[..., None], state: State, *arguments: Any) -> None:
    # This time is spent in place of the compiler's, so it is no fault of the job either.
    with off_the_clock():
        copy = State(*map(_for_python, state))
        kernel(copy, *arguments)
        for array, changed in zip(state, copy, strict=True):
            _put_back(array, changed)


def _for_python(array: Array) -> Any:
    if array.dtype.names:
        record = _record_type(array.dtype.names)
        return [record(*row) for row in array.tolist()]
    if array.ndim == 1:
        return array.tolist()
    return array  # no list can be indexed by a row and a column


def _put_back(array: Array, changed: Any) -> None:
    if array.dtype.names:
        array[:] = list(map(attrgetter(*array.dtype.names), changed))
    else:
        array[:] = changed


@cache
def _record_type(fields: tuple[str, ...]) -> type:
    return make_dataclass("Record", fields, slots=True)

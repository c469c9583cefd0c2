"""Polars and compiled code let go of the interpreter, so threads put idle cores to work on a large input."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
U = TypeVar("U")

CORES = min(8, os.cpu_count() or 1)


def each(function: Callable[[T], U], items: Iterable[T]) -> list[U]:
    if len(listed := list(items)) < 2:
        return list(map(function, listed))
    with ThreadPoolExecutor(CORES) as pool:
        return list(pool.map(function, listed))

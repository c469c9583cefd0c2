"""The choice between plain and compiled kernels, and a clock that stops for the compiler."""

from __future__ import annotations

import functools
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, TypeVar

from strcut.exact.numbers import WIDE
from strcut.kernels.blocks import Blocks
from strcut.kernels.seeking import Sums

T = TypeVar("T")

_NEVER_COMPILED_WORK = 1_000
_WORK_WORTH_COMPILING = 100_000
_plain_work_done = 0
_searches: dict[Callable[..., Any], Any] = {}


class _Waited(threading.local):
    seconds = 0.0


_waited = _Waited()


def worth_compiling(work: float) -> bool:
    """Small work runs as Python. Middling work does too, until this process has seen enough of it."""
    global _plain_work_done
    if work <= _NEVER_COMPILED_WORK:
        return False
    _plain_work_done += int(work)
    return _plain_work_done > _WORK_WORTH_COMPILING


def run_kernel(kernel: Callable[..., T], sums: Sums, *arguments: Any) -> T:
    if isinstance(sums, list):
        return kernel(sums, *arguments)
    form = (
        "blocks" if isinstance(sums, Blocks) else "128" if sums.itemsize == WIDE.itemsize else "64"
    )
    return _load(kernel, form)(sums, *arguments)  # type: ignore[no-any-return]


def run_search(kernel: Callable[..., T], *arguments: Any) -> T:
    """For a kernel that is only ever compiled, and always given the same types."""
    if kernel not in _searches:
        with _waiting():
            from strcut.kernels.compiler import compiled_for

            _searches[kernel] = compiled_for(kernel, arguments)
    return _searches[kernel](*arguments)  # type: ignore[no-any-return]


def load_ahead() -> None:
    """Loads Numba in another thread, for a caller that is about to wait for a large input."""
    if "numba" not in sys.modules:
        threading.Thread(target=lambda: import_module("strcut.kernels.compiler").start_up()).start()


def solving_clock() -> float:
    """Seconds, less those that this thread spent on the compiler, which are no fault of the job at hand."""
    return time.perf_counter() - _waited.seconds


@functools.cache
def _load(kernel: Callable[..., Any], form: str) -> Any:
    with _waiting():
        from strcut.kernels.compiler import compiled

        return compiled(kernel, form)


@contextmanager
def _waiting() -> Iterator[None]:
    start = time.perf_counter()
    yield
    _waited.seconds += time.perf_counter() - start

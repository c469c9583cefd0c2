"""The choice between plain and compiled kernels, and a clock that stops for the compiler."""

from __future__ import annotations

import functools
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, Literal, TypeVar

from strcut.exact.numbers import WIDE, Array
from strcut.kernels.blocks import Blocks
from strcut.kernels.seeking import Sums

T = TypeVar("T")

# What a kernel's first argument holds, for each of which it is compiled apart.
SumsForm = Literal["64", "128", "blocks"]

# Called between slices of work. It may raise to stop them.
Checkpoint = Callable[[], None]

_NEVER_COMPILED_WORK = 1_000
_WORK_WORTH_COMPILING = 100_000

_plain_work_done = 0
_has_put_off = False
_search_kernels: dict[Callable[..., Any], Callable[..., Any]] = {}


class _Waited(threading.local):
    seconds = 0.0


_waited = _Waited()


def never_stop() -> None:
    """The checkpoint of work that nobody can cancel."""


def worth_compiling(work: float) -> bool:
    """Small work runs as Python. Middling work does too, until this process has seen enough."""
    global _plain_work_done
    if work <= _NEVER_COMPILED_WORK:
        return False
    _plain_work_done += int(work)
    return _plain_work_done > _WORK_WORTH_COMPILING


def run_kernel(kernel: Callable[..., T], sums: Sums, *arguments: Any) -> T:
    """As Python if the sums are a list, and otherwise as machine code."""
    if isinstance(sums, list):
        return kernel(sums, *arguments)
    return _load(kernel, _form_of(sums))(sums, *arguments)  # type: ignore[no-any-return]


def run_search(kernel: Callable[..., T], *arguments: Any) -> T:
    """As machine code, for a kernel that is always given the same types."""
    if kernel not in _search_kernels:
        with off_the_clock():
            from strcut.kernels.compiler import compiled_for

            _search_kernels[kernel] = compiled_for(kernel, arguments)
    return _search_kernels[kernel](*arguments)  # type: ignore[no-any-return]


def put_off_compiling(kernel: Callable[..., Any]) -> bool:
    """Whether one brief search should run as Python, rather than wait for this kernel.

    Only a process's first may, since one that makes two will likely make many.
    """
    global _has_put_off
    if _has_put_off or kernel in _search_kernels:
        return False
    with off_the_clock():
        from strcut.kernels.compiler import may_be_put_off

        _has_put_off = may_be_put_off(kernel)
    return _has_put_off


def load_ahead() -> None:
    """Load Numba in another thread, for a caller that is about to wait for a large input."""

    def load() -> None:
        import_module("strcut.kernels.compiler").start_up()

    if "numba" not in sys.modules:
        threading.Thread(target=load).start()


def solving_clock() -> float:
    """Seconds, less those that this thread spent on the compiler, which are no fault of a job."""
    return time.perf_counter() - _waited.seconds


def _form_of(sums: Blocks | Array) -> SumsForm:
    if isinstance(sums, Blocks):
        return "blocks"
    return "128" if sums.itemsize == WIDE.itemsize else "64"


@functools.cache
def _load(kernel: Callable[..., Any], form: SumsForm) -> Callable[..., Any]:
    with off_the_clock():
        from strcut.kernels.compiler import compiled

        return compiled(kernel, form)


@contextmanager
def off_the_clock() -> Iterator[None]:
    start = time.perf_counter()
    yield
    _waited.seconds += time.perf_counter() - start

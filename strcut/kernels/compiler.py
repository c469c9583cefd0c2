"""Compiles kernels with Numba. Importing this module takes about half a second, so small inputs never do."""

from __future__ import annotations

import functools
import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import overload

from strcut.kernels import cache, notice
from strcut.kernels.blocks import seek_among
from strcut.kernels.blocks_type import OPTIONS, blocks
from strcut.kernels.int128 import int128
from strcut.kernels.seeking import seek, seek_near


def start_up() -> None:
    """What Numba would otherwise do on its first use."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()


def compiled(kernel: Callable[..., Any], form: str) -> Any:
    """The kernel as machine code. It trusts its caller to pass contiguous arrays of the annotated types.

    `form` is that of its first argument: "64", "128" or "blocks".
    """
    wide = form == "128"
    number = int128 if wide else types.int64
    known = {
        "Sum": number,
        "Sums": types.Array(number, 1, "C", aligned=not wide),
        "Indices": types.Array(types.int32, 1, "C"),
        "int": types.int64,
        "bool": types.boolean,
    }
    arguments = tuple(
        known[parameter.annotation] for parameter in inspect.signature(kernel).parameters.values()
    )
    return _compiled(kernel, (blocks, *arguments[1:]) if form == "blocks" else arguments, form)


def compiled_for(kernel: Callable[..., Any], examples: tuple[Any, ...]) -> Any:
    """For a kernel of one width. Its arrays have the types of the examples, and its numbers those annotated."""
    numbers = {"int": types.int64, "float": types.float64}
    each = zip(inspect.signature(kernel).parameters.values(), examples, strict=True)
    return _compiled(
        kernel,
        tuple(numbers.get(one.annotation) or numba.typeof(example) for one, example in each),
        "own",
    )


def _compiled(kernel: Callable[..., Any], arguments: tuple[Any, ...], variant: str) -> Any:
    _register_callees(kernel)
    # Numba's cache notices a change to the kernel's own file only, not to the helpers that it inlines.
    stamped = FunctionType(kernel.__code__, kernel.__globals__)
    stamped.__qualname__ = f"{kernel.__name__}_{_source_stamp()}_{variant}"
    with global_compiler_lock, _jit_enabled():
        try:
            dispatcher = numba.njit(cache=True, **OPTIONS)(stamped)
            with cache.guarded(Path(dispatcher.stats.cache_path), stamped.__qualname__) as cached:
                _compile(dispatcher, arguments, cached)
        except (RuntimeError, OSError):  # nowhere to keep a cache
            dispatcher = numba.njit(**OPTIONS)(stamped)
            _compile(dispatcher, arguments, cached=False)
    return dispatcher.get_overload(arguments)


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is meant for other code. As plain Python, kernels on arrays would overflow."""
    before, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = before


def _compile(dispatcher: Any, arguments: tuple[Any, ...], cached: bool) -> None:
    if cached:
        dispatcher.compile(arguments)
        return
    with notice.compiling():
        dispatcher.compile(arguments)


def _register_callees(function: Callable[..., Any]) -> None:
    for name in function.__code__.co_names:
        if isinstance(callee := function.__globals__.get(name), FunctionType):
            _register(callee)


@functools.cache
def _register(helper: Callable[..., Any]) -> None:
    body = seek_near if helper is seek else helper
    _register_callees(body)

    def choose(*arguments: Any) -> Any:
        return seek_among if helper is seek and arguments[0] == blocks else body

    overload(helper, jit_options={**OPTIONS, "forceinline": True}, strict=False)(choose)


@functools.cache
def _source_stamp() -> str:
    package = Path(__file__).parents[1]
    sources = sorted(
        path for folder in ("kernels", "shapes") for path in (package / folder).rglob("*.py")
    )
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:10]

"""Compiles kernels with Numba.

Importing this module takes about half a second, so small inputs never do.

A kernel on prefix sums is compiled once for each *form* of them: 64 bits, 128 bits or blocks. A
search kernel is *of one width*: it is always given the same types, and so is compiled only once.
"""

from __future__ import annotations

import functools
import gc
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
from strcut.kernels.pipelines import HelperCompiler, KernelCompiler
from strcut.kernels.seeking import COMPILED_AS, seek
from strcut.kernels.stamps import layout_stamp, source_stamp
from strcut.kernels.state_pointer import StatePointer

Kernel = Callable[..., Any]

# A search kernel has this in its cached name, where a kernel on prefix sums has its form.
_OF_ONE_WIDTH = "own"


def start_up() -> None:
    """Initialise Numba, which would otherwise happen on its first use."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()


def compiled(kernel: Kernel, form: str) -> Kernel:
    """Return a kernel as machine code, for the `running.SumsForm` of its first argument.

    The code trusts its caller to pass contiguous arrays of the annotated types.
    """
    is_wide = form == "128"
    number = int128 if is_wide else types.int64
    type_of = {
        "Sum": number,
        # NumPy aligns a pair of 64-bit limbs to 8 bytes, where the compiler would expect 16.
        "Sums": types.Array(number, 1, "C", aligned=not is_wide),
        "Indices": types.Array(types.int32, 1, "C"),
        "int": types.int64,
        "bool": types.boolean,
    }
    arguments = [type_of[annotation] for annotation in _annotations(kernel)]
    if form == "blocks":
        arguments[0] = blocks
    return _compiled(kernel, tuple(arguments), form)


def compiled_for(kernel: Kernel, examples: tuple[Any, ...]) -> Kernel:
    """Return a kernel of one width as machine code, for arrays of the types of the examples."""
    type_of = {"int": types.int64, "float": types.float64}
    arguments = [
        type_of.get(annotation) or numba.typeof(example)
        for annotation, example in zip(_annotations(kernel), examples, strict=True)
    ]
    # The cache matches names up to a hyphen, so `may_be_put_off` finds this without the examples.
    variant = f"{_OF_ONE_WIDTH}-{layout_stamp(examples)}"
    return _compiled(kernel, tuple(arguments), variant)


def may_be_put_off(kernel: Kernel) -> bool:
    """Return whether to run a kernel of one width as Python this time, to spare compiling it."""
    stamped = _stamped(kernel, _OF_ONE_WIDTH)
    try:
        with global_compiler_lock, _jit_enabled():
            folder = Path(numba.njit(cache=True)(stamped).stats.cache_path)
        return cache.put_off(folder, stamped.__qualname__)
    except (RuntimeError, OSError):  # with nowhere to keep a cache, compiling would never pay
        return True


def _stamped(kernel: Kernel, variant: str) -> Kernel:
    """Return a copy of the kernel, under a name that changes with all that it is compiled from."""
    stamped = FunctionType(kernel.__code__, kernel.__globals__)
    stamped.__qualname__ = f"{kernel.__name__}_{source_stamp(kernel)}_{variant}"
    return stamped


def _annotations(kernel: Kernel) -> list[str]:
    """Return the annotation of each of a kernel's parameters, as text."""
    return [parameter.annotation for parameter in inspect.signature(kernel).parameters.values()]


def _compiled(kernel: Kernel, arguments: tuple[Any, ...], variant: str) -> Kernel:
    """Compile a kernel for these types of argument, through the cache if there is one."""
    _register_callees(kernel)
    stamped = _stamped(kernel, variant)
    options = {
        **OPTIONS,
        "pipeline_class": KernelCompiler,
        "locals": _as_pointers(kernel, arguments),
    }
    with global_compiler_lock, _jit_enabled():
        try:
            dispatcher = numba.njit(cache=True, **options)(stamped)
            with cache.guarded(Path(dispatcher.stats.cache_path), stamped.__qualname__) as cached:
                _compile(dispatcher, arguments, cached)
        except (RuntimeError, OSError):  # there is nowhere to keep a cache
            dispatcher = numba.njit(**options)(stamped)
            _compile(dispatcher, arguments, cached=False)
    return dispatcher.get_overload(arguments)  # type: ignore[no-any-return]


def _as_pointers(kernel: Kernel, arguments: tuple[Any, ...]) -> dict[str, StatePointer]:
    """Return the type that each parameter which is a named tuple is to have within the kernel."""
    parameters = zip(inspect.signature(kernel).parameters, arguments, strict=True)
    return {
        name: StatePointer(kind)
        for name, kind in parameters
        if isinstance(kind, types.BaseNamedTuple)
    }


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """Ignore NUMBA_DISABLE_JIT within the block.

    That setting is meant for other code. As plain Python, kernels on arrays would overflow.
    """
    before = numba.config.DISABLE_JIT
    numba.config.DISABLE_JIT = 0
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = before


def _compile(dispatcher: Any, arguments: tuple[Any, ...], cached: bool) -> None:
    """Load one signature from the cache, or else compile it and tell the user of the wait."""
    if cached:
        dispatcher.compile(arguments)
        return
    with notice.compiling(), _no_garbage_collection():
        dispatcher.compile(arguments)


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Pause the collector, which would scan the compiler's many small objects over and over."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _register_callees(function: Kernel) -> None:
    """Tell Numba of the helpers that a function calls.

    They carry no decorator, so that they run as Python too.
    """
    for name in function.__code__.co_names:
        callee = function.__globals__.get(name)
        if isinstance(callee, FunctionType):
            _register(callee)


@functools.cache
def _register(helper: Kernel) -> None:
    """Make a plain function, and those it calls, callable from compiled kernels."""
    body = COMPILED_AS.get(helper, helper)
    _register_callees(body)

    def choose(*arguments: Any) -> Kernel:
        if helper is seek and arguments[0] == blocks:
            return seek_among
        return body

    options = {**OPTIONS, "forceinline": True, "pipeline_class": HelperCompiler}
    overload(helper, jit_options=options, strict=False)(choose)

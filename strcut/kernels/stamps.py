"""Digests of what a kernel is compiled from, which name its machine code in the cache.

Numba's cache notices a change only to the kernel's own file and to the types of its arguments. It
would go on using code that has an old helper, an old constant or an old order of fields built in.
A stale kernel gives wrong answers, so anything that cannot be described exactly changes the digest.
"""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Callable, Iterable, Iterator
from enum import EnumMeta
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from strcut.kernels.blocks import seek_among, sum_before
from strcut.kernels.seeking import COMPILED_AS

_STAMP_LENGTH = 10
_PACKAGE = __name__.partition(".")[0]

# The compiler puts these in the place of `seek` and of indexing, so no kernel names them.
_IMPLICIT_CALLEES = (seek_among, sum_before)


@functools.cache
def source_stamp(kernel: Callable[..., Any]) -> str:
    """Return a digest of the kernel's source, its transitive callees and the constants they read.

    It also covers this folder, which holds the compiler's options and the types that it is taught.
    """
    inputs = _Inputs(own_packages={_PACKAGE, _package_of(kernel.__module__)})
    inputs.files.update(Path(__file__).parent.glob("*.py"))
    for function in (kernel, *_IMPLICIT_CALLEES):
        inputs.add(function)
    # Paths are left out, so that the digest is the same wherever the package is installed.
    file_digests = sorted(map(_file_digest, inputs.files))
    return _digest([*file_digests, *inputs.descriptions])


def layout_stamp(arguments: tuple[Any, ...]) -> str:
    """Return a digest of the field names of the named tuples among a kernel's arguments.

    Numba tells named tuples apart by their class's name and their fields' types, and so it misses
    a swap of two fields of one type.
    """
    return _digest(_layouts(arguments))


class _Inputs:
    """The source files and the values that compiling some functions would read."""

    def __init__(self, own_packages: set[str]) -> None:
        self.files: set[Path] = set()
        self.descriptions: list[str] = []
        self._own_packages = own_packages
        self._visited: set[FunctionType] = set()

    def add(self, value: object) -> None:
        """Record a value that compiled code refers to, and all that the value refers to."""
        if isinstance(value, FunctionType):
            self._add_function(value)
        elif isinstance(value, EnumMeta):
            self.descriptions.append(repr(list(value)))
        elif isinstance(value, type):
            self.descriptions.append(_class_layout(value))
            self.add(tuple(getattr(value, "_field_defaults", {}).values()))
        elif isinstance(value, tuple):
            self.descriptions.append(f"{_class_layout(type(value))} of {len(value)}")
            for member in value:
                self.add(member)
        elif isinstance(value, np.ndarray):  # whose repr leaves most of a long one out
            self.descriptions.append(f"{value.dtype} {value.shape} {value.tobytes().hex()}")
        else:
            self.descriptions.append(repr(value))

    def _add_function(self, function: FunctionType) -> None:
        """Add a function, and what it refers to, to the inputs of a kernel's cache stamp."""
        self.descriptions.append(f"{function.__module__}.{function.__qualname__}")
        if function in self._visited or _package_of(function.__module__) not in self._own_packages:
            return
        self._visited.add(function)
        self.files.add(Path(function.__code__.co_filename))
        if function in COMPILED_AS:
            self.add(COMPILED_AS[function])
        self.add(function.__defaults__)
        self.add(tuple(cell.cell_contents for cell in function.__closure__ or ()))

        names: list[str] = []
        for code in _with_inner_code(function.__code__):
            names += code.co_names
            # The file may have been replaced since it was imported, so the bytecode counts too.
            literals = [one for one in code.co_consts if not isinstance(one, CodeType)]
            self.descriptions.append(repr((code.co_code, code.co_names, literals)))
        self._add_named(function.__globals__, names, entered=())

    def _add_named(
        self, namespace: dict[str, Any], names: list[str], entered: tuple[ModuleType, ...]
    ) -> None:
        """Record the values of these names, and follow modules, for uses such as `state.FREE`.

        `entered` has the modules that were followed to get here, so that a cycle of them ends.
        """
        for name in names:
            if name not in namespace:  # it is a builtin or an attribute
                continue
            value = namespace[name]
            if not isinstance(value, ModuleType):
                self.add(value)
            elif _package_of(value.__name__) in self._own_packages and value not in entered:
                self._add_named(vars(value), names, (*entered, value))


def _with_inner_code(code: CodeType) -> Iterator[CodeType]:
    """Yield the code, and that of the functions and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner_code(constant)


def _layouts(values: tuple[Any, ...]) -> Iterator[str]:
    """Yield the class name and field names of each tuple among these values, at any depth."""
    for value in values:
        if isinstance(value, tuple):
            yield _class_layout(type(value))
            yield from _layouts(value)


def _class_layout(cls: type) -> str:
    """Return a class's full name, followed by its fields if it is a named tuple."""
    return f"{cls.__module__}.{cls.__qualname__}{getattr(cls, '_fields', '')}"


def _package_of(module_name: str) -> str:
    return module_name.partition(".")[0]


@functools.cache
def _file_digest(source: Path) -> str:
    return hashlib.sha256(source.read_bytes()).hexdigest()


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:_STAMP_LENGTH]

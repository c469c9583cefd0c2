"""Recovers pytest's node ids from the names in its JUnit XML.

pytest writes `tests/test_cart.py::TestTax::test_rate` as the classname `tests.test_cart.TestTax`
and the name `test_rate`. That loses which dots were slashes, and where the file's path ends. Any
path that is known from elsewhere settles both, and otherwise the usual naming conventions do.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

SEPARATOR = "::"

_TEST_MODULE = re.compile(r"test_.*|.*_test")


class Location(NamedTuple):
    """Where pytest collected a test."""

    file: str  # the file that pytest collects the test from, which may only inherit it
    parent_id: str  # the node id of the class that holds the test, or else of that file


class Locator:
    """Finds the file and the classes that a classname stands for."""

    def __init__(self, known_files: Iterable[str]) -> None:
        self._file_by_module = {_module_of(file): file for file in sorted(known_files)}
        self._found: dict[tuple[str, str | None], Location] = {}

    def locate(self, classname: str, defined_in: str | None) -> Location:
        """Return where a test was collected. `defined_in` is the report's `file`, if it has one."""
        key = (classname, defined_in)
        if key not in self._found:
            file, classes = self._split(classname, defined_in)
            self._found[key] = Location(file, SEPARATOR.join([file, *classes]))
        return self._found[key]

    def _split(self, classname: str, defined_in: str | None) -> tuple[str, list[str]]:
        """Split a classname into a file and the nested classes within it."""
        if defined_in is not None:
            # The module may be anywhere in the classname, since --junit-prefix puts text before it.
            _, module, classes = f".{classname}.".partition(f".{_module_of(defined_in)}.")
            if module:
                return defined_in.replace("\\", "/"), classes.split(".")[:-1]

        parts = classname.split(".")
        for length in range(len(parts), 0, -1):
            if file := self._file_by_module.get(".".join(parts[:length])):
                return file, parts[length:]

        length = len(parts)
        while length > 1 and _looks_like_a_class(parts[length - 1], parent=parts[length - 2]):
            length -= 1
        return "/".join(parts[:length]) + ".py", parts[length:]


def file_of(node_id: str) -> str:
    """Return the path at the start of a node id."""
    return node_id.partition(SEPARATOR)[0]


def _module_of(file: str) -> str:
    """Return a path as pytest writes it in a classname."""
    return re.sub(r"[/\\]", ".", file).removesuffix(".py")


def _looks_like_a_class(name: str, parent: str) -> bool:
    """Return whether a part of a classname is named as a class is, and not as a module."""
    if _TEST_MODULE.fullmatch(name):
        return False
    if name.lstrip("_")[:1].isupper():
        return True
    # unittest also collects a class such as `testTax`.
    return name != name.lower() and bool(_TEST_MODULE.fullmatch(parent))

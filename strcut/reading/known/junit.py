"""JUnit XML, which nearly every test runner can write.

Expat reads it as a stream, and builds no tree. Only a DOCTYPE can declare an entity or name another
file, and no report needs one, so it is refused.
"""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple, NoReturn
from xml.parsers import expat

import polars as pl

from strcut.base import capacity
from strcut.display.words import counted
from strcut.model.units import SECONDS
from strcut.reading.core import unpacking
from strcut.reading.core.faults import Unreadable
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import LINE, Table, is_within, loader_of
from strcut.reading.known import markup
from strcut.reading.known.contract import KnownFormat

_NAMES = ["classname", "name", "file", "time"]
_NAME = _NAMES.index("name")
_TIME = _NAMES.index("time")

_BYTES_LOOKED_AT = 2**16
_BYTES_A_STEP = 2**22
_SUITE = re.compile(rb"<testsuites?[\s/>]")
_PYTEST_SUITES = ("pytest", "pytest tests")  # as it names the inner one and the outer
_TEST_MODULE = re.compile(r"test_.*|.*_test")
_CLASSES_CACHED = 1024


class _Suite(NamedTuple):
    """What its test cases inherit."""

    file: str | None = None
    is_pytest: bool = False


def _recognises(data: bytes, _: ReadOptions) -> bool:
    return bool(_SUITE.search(data, endpos=_BYTES_LOOKED_AT)) and markup.is_markup(data)


def _read(data: bytes, options: ReadOptions, remarks: list[str]) -> Table:
    cases = _Cases()
    cases.parse(data)
    if cases.untimed_skips:
        remarks.append(f"{counted(cases.untimed_skips, 'skipped test')} with no time read as 0")
    if cases.has_derived_files and "file" in options.mentioned:
        remarks.append("each file worked out from its classname")

    columns = (cases.classnames, cases.names, cases.files, cases.times)
    rows = pl.DataFrame(pl.Series(str(at), cells, pl.String) for at, cells in enumerate(columns))
    rows = rows.with_row_index(LINE, offset=1).filter(is_within(options.line_range))
    return Table(
        names=_NAMES,
        load=loader_of(rows),
        counted_in="test",
        remarks=remarks,
        numeric=[_TIME],
        label=_NAME,
        measures={_TIME: SECONDS},
    )


class _Cases:
    """The cells of each column, which grow as the parser meets test cases."""

    def __init__(self) -> None:
        self.classnames: list[str | None] = []
        self.names: list[str | None] = []
        self.files: list[str | None] = []
        self.times: list[str | None] = []
        self.untimed_skips = 0
        self.has_derived_files = False
        self._open = [_Suite()]  # for each element that is open, the suite that it lies in
        # It has been decoded already, whatever its declaration says.
        self._parser = expat.ParserCreate(encoding="utf-8")

    def parse(self, data: bytes) -> None:
        parser = self._parser
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        text = data.lstrip()  # nothing may come before the declaration
        blank_lines = data.count(b"\n", 0, len(data) - len(text))
        try:
            for start in range(0, len(text), _BYTES_A_STEP):
                parser.Parse(text[start : start + _BYTES_A_STEP], False)
                unpacking.require_line_count(len(self.times))
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            raise Unreadable(
                f"this is not valid XML ({expat.ErrorString(error.code)}). Write the report again. "
                "For several reports, give each its own file and use --concat.",
                blank_lines + error.lineno,
            ) from None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        suite = self._open[-1]
        if tag == "testcase":
            self._add_case(attributes, suite)
        elif tag in ("testsuite", "testsuites"):
            suite = _Suite(
                file=attributes.get("file") or attributes.get("filepath") or suite.file,
                is_pytest=suite.is_pytest or attributes.get("name") in _PYTEST_SUITES,
            )
        elif tag == "skipped" and self.times and not self.times[-1]:
            self.times[-1] = "0"
            self.untimed_skips += 1
        self._open.append(suite)
        if len(self._open) > capacity.NESTING:
            raise Unreadable(
                f"its XML is nested past the limit of {capacity.NESTING:,} levels. Flatten it.",
                self._parser.CurrentLineNumber,
            )

    def _end(self, _tag: str) -> None:
        self._open.pop()

    def _add_case(self, attributes: dict[str, str], suite: _Suite) -> None:
        classname = attributes.get("classname")
        name = attributes.get("name")
        file = attributes.get("file") or suite.file
        if file is None and suite.is_pytest:
            # A file that could not be collected is a case with its module's name, and no class.
            file = _python_file(classname or name or "")
            self.has_derived_files = True
        self.classnames.append(classname)
        self.names.append(name)
        self.files.append(file)
        self.times.append(attributes.get("time"))

    def _refuse_doctype(self, *_: object) -> NoReturn:
        raise Unreadable(
            "it has a DOCTYPE, whose entities are never resolved. Remove that.",
            self._parser.CurrentLineNumber,
        )


@lru_cache(_CLASSES_CACHED)
def _python_file(classname: str) -> str:
    """By default pytest names no file, but `tests.test_cart.TestTax` is in tests/test_cart.py."""
    parts = classname.split(".")
    while len(parts) > 1 and parts[-1][:1].isupper() and not _TEST_MODULE.fullmatch(parts[-1]):
        parts.pop()
    return "/".join(parts) + ".py"


FORMAT = KnownFormat(called="JUnit XML", recognises=_recognises, read=_read)

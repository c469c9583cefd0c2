"""What the test reports in XML share: parsing them, and making a table of their tests.

Expat parses a report as a stream, and builds no tree. Only a DOCTYPE can declare an entity or name
another file. No report needs one, so it is refused.
"""

from __future__ import annotations

from collections.abc import Sequence, Sized
from typing import NamedTuple, NoReturn, Protocol
from xml.parsers import expat

import polars as pl

from strcut.base import capacity
from strcut.model.units import SECONDS
from strcut.reading.core import decompress
from strcut.reading.core.errors import Unreadable
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import LINE, Table, is_within, loader_of
from strcut.reading.known import setup_time

_BYTES_PER_STEP = 2**22


class Report(NamedTuple):
    """The tests of a parsed report."""

    names: list[str]  # of its columns
    columns: Sequence[Sequence[str | None]]  # each has a cell for every test
    label_column: int  # the column that names a test
    time_column: int  # the column of its seconds
    suites: Sequence[setup_time.Suite]


class Handler(Sized, Protocol):
    """Receives the elements of a report. Its length is the number of tests that it has so far."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Take note of an opening tag."""

    def end(self, tag: str) -> None:
        """Take note of a closing tag."""


def parse(data: bytes, handler: Handler) -> None:
    """Pass the start and the end of every element to the handler, in order."""
    # The data has already been converted to UTF-8, whatever encoding its declaration names.
    parser = expat.ParserCreate(encoding="utf-8")
    text = data.lstrip()  # nothing may come before the declaration
    blank_lines = data.count(b"\n", 0, len(data) - len(text))
    depth = 0

    def refuse(problem: str) -> NoReturn:
        raise Unreadable(problem, blank_lines + parser.CurrentLineNumber) from None

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > capacity.NESTING:
            refuse(f"its XML is nested past the limit of {capacity.NESTING:,} levels. Flatten it.")
        handler.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        handler.end(tag)

    def start_doctype(*_: object) -> None:
        refuse("it has a DOCTYPE, whose entities are never resolved. Remove that.")

    parser.StartDoctypeDeclHandler = start_doctype
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    try:
        for offset in range(0, len(text), _BYTES_PER_STEP):
            parser.Parse(text[offset : offset + _BYTES_PER_STEP], False)
            decompress.require_line_count(len(handler))
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        refuse(
            f"this is not valid XML ({expat.ErrorString(error.code)}). Write the report again. "
            "For several reports, give each its own file and use --concat."
        )


def table_of(report: Report, options: ReadOptions, remarks: list[str]) -> Table:
    """Return a table with a row for each test, whose last column is `with_setup`."""
    series = (pl.Series(str(index), cells, pl.String) for index, cells in enumerate(report.columns))
    rows = pl.DataFrame(series).with_row_index(LINE, offset=1)
    table = Table(
        names=report.names,
        load=loader_of(rows.filter(is_within(options.line_range))),
        counted_in="test",
        remarks=remarks,
        numeric=[report.time_column],
        label=report.label_column,
        measures={report.time_column: SECONDS},
    )
    timings = setup_time.Timings(rows[LINE], rows[str(report.time_column)], report.suites)
    return setup_time.add_column(table, timings, options)

"""A list of values along one line, or wrapped over many."""

from __future__ import annotations

import csv

import polars as pl

from strcut.base import capacity
from strcut.reading.cells.kinds import is_amount, is_number
from strcut.reading.layout.rows import Row
from strcut.reading.options import SPACES, ReadOptions, Unreadable
from strcut.reading.table import LINE
from strcut.reading.text.dialect import CELL_PATTERNS, ONE_COLUMN

_TEXT = pl.col("0")


def lone_row(rows: list[Row], options: ReadOptions, delimiter: str) -> Row | None:
    """A list written along one line, at most under a title."""
    rows = [row for row in rows if row.line in options.line_range and not row.commented]
    if not rows or options.mentioned or options.header or options.across or len(rows[-1].cells) < 2:
        return None
    *titles, row = rows
    if any(
        any(map(is_amount, title.cells)) or len(title.cells) == len(row.cells) for title in titles
    ):
        return None
    if titles and delimiter not in CELL_PATTERNS and len(titles[-1].cells) > 1:
        return None
    if (
        len(row.cells) == 2
        and is_number(",".join(row.cells))
        and delimiter == ","
        and not options.delimiter
    ):
        raise Unreadable(
            f'"{",".join(row.cells)}" could be one number or two. Use --decimal , or --decimal . for one, '
            "and --delimiter , for two.",
            row.line,
        )
    return row if any(map(is_number, row.cells)) or all(map(is_amount, row.cells)) else None


def first_line(rows: list[Row], options: ReadOptions) -> int:
    """Where the values start, below any title."""
    inside = [row for row in rows if row.line in options.line_range and not row.commented][
        bool(options.header) :
    ]
    for row in inside:
        if any(map(is_amount, row.cells)) or options.header is not None:
            return row.line
    raise Unreadable("there are no numbers in it. Add some, or check --lines and --delimiter.")


def read_cells(data: bytes, line: int, delimiter: str) -> pl.DataFrame:
    """Every cell in reading order, as column 0. `line` is the number of the first."""
    delimiter = SPACES if delimiter == ONE_COLUMN else delimiter
    if data.count(delimiter[:1].encode()) > capacity.FILE_LINES and delimiter not in CELL_PATTERNS:
        raise Unreadable(
            f"it is past the limit of {capacity.VALUES_PER_JOB:,} values. Split it.", line
        )
    lines = pl.read_lines(data, name="0", row_index_name=LINE, row_index_offset=line)
    lines = lines.with_columns(_TEXT.str.strip_chars(" ")).filter(_TEXT.str.strip_chars() != "")
    if delimiter in CELL_PATTERNS:
        cells = _TEXT.str.extract_all(CELL_PATTERNS[delimiter])
    else:
        # A delimiter at the end of a line is a missing value only where the first line has none.
        closed = (pl.col(LINE) == pl.col(LINE).max()) | _TEXT.first().str.ends_with(delimiter)
        lines = lines.with_columns(
            pl.when(closed).then(_TEXT.str.strip_chars_end(delimiter + " \t")).otherwise(_TEXT)
        )
        cells = _TEXT.str.split(delimiter)
        if b'"' in data:
            split = (
                next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
                for text in lines["0"]
            )
            try:
                cells = pl.lit(pl.Series("0", list(split), pl.List(pl.String)))
            except csv.Error:
                raise Unreadable(
                    'a quoted cell does not end properly. Close it, or double the " in it.'
                ) from None
    found = lines.with_columns(cells).explode("0")
    return found.with_columns(_TEXT.str.strip_chars('"')) if b'"' in data else found

"""Delimited and aligned text. A sample decides the dialect and the layout; `Body` then reads it all."""

from __future__ import annotations

import re
from dataclasses import replace
from statistics import median_high

import polars as pl

from strcut.base import capacity
from strcut.reading import unpacking
from strcut.reading.cells.kinds import is_number
from strcut.reading.layout.header import Layout, find_layout
from strcut.reading.layout.row_names import with_row_names
from strcut.reading.layout.rows import Row
from strcut.reading.options import SPACES, ReadOptions
from strcut.reading.table import Table
from strcut.reading.text import (
    aligned,
    comments,
    dialect,
    listings,
    markdown,
    pairs,
    sampling,
    wrapped,
)
from strcut.reading.text.body import Body

_BYTES_WORTH_TAGS = 2**22

Sample = list[tuple[int, str]]


def read_text(data: bytes, options: ReadOptions, remarks: list[str]) -> Table:
    data, delimiter, sizes = _prepared(data, options, remarks)
    wanted = options.line_range
    if delimiter in (None, SPACES) and (layout := listings.ls_layout(data, wanted.start)):
        ragged = aligned.Ragged(len(layout.names) - 1, layout.numeric, trusted=True)
        body = Body(
            _part(data, layout.first_line, wanted), layout, SPACES, ragged, None, remarks, options
        )
        remarks.append("as `ls -l` lists files")
        return Table(
            layout.names,
            layout.numeric,
            body.read,
            remarks=remarks,
            delimiter=" ",
            label=ragged.core,
        )
    sample = sampling.sample(data, wanted)
    commented = comments.lines_in(sample, options.comments)
    content = [(line, text) for line, text in sample if line not in (commented or ())]
    inside = [(line, text) for line, text in content if line in wanted]
    if pairs.holds_pairs(inside, options):
        first = next(line for line, text in inside if re.match(r"\s*[-+]?[0-9]", text))
        words = _cells(_part(data, first, wanted), first, SPACES, commented)
        return pairs.table_of(words, remarks)
    if delimiter is None:
        above = [
            text
            for line, text in content[:1]
            if line not in wanted and not re.search(r"(^|\W)[0-9]", text)
        ]
        delimiter = dialect.detect(above + [text for _, text in inside], options)
    rows = _rows(sample, commented or set(), delimiter)
    lone = None if options.all_cells else wrapped.lone_row(rows, options, delimiter)
    if options.all_cells or lone:
        first = lone.line if lone else wrapped.first_line(rows, options)
        cells = _cells(_part(data, first, wanted), first, delimiter, commented)
        remarks.append("one row" if lone else "all cells")
        return Table([""], [0], lambda _: cells, remarks=remarks, delimiter=delimiter)
    if sampling.may_be_cut_short(sample):
        # Part of a line shows the dialect, but the layout needs every column.
        sample = sampling.sample(data, wanted, whole_lines=True)
        rows = _rows(sample, commented or set(), delimiter)
        widths = [len(row.cells) for row in rows if row.line in wanted and not row.commented]
        unpacking.require_column_count(median_high(widths or [0]))
    table = _table(data, sample, rows, delimiter, commented is not None, options, remarks)
    named = sizes and not any(table.names) and len(table.names) - 1 not in table.numeric
    return replace(table, label=len(table.names) - 1) if named and len(table.names) > 1 else table


def _prepared(
    data: bytes, options: ReadOptions, remarks: list[str]
) -> tuple[bytes, str | None, bool]:
    """The text less what is plainly no part of the table; its delimiter if known; whether it lists files' sizes."""
    if len(data) > capacity.FILE_LINES:
        unpacking.require_line_count(sampling.line_count(data))
    delimiter = options.separator
    if declared := re.match(rb'"?sep=([ -~\t])"?[,;\t ]*\n', data, re.IGNORECASE):
        delimiter, data = delimiter or declared[1].decode(), data[declared.end() - 1 :]
    if delimiter in (None, "|") and (
        bare := markdown.bare_table(data, options.line_range, remarks)
    ):
        data, delimiter = bare, "|"
    if sizes := listings.is_sizes(data):
        data = data if options.lines else listings.without_total(data, remarks)
        delimiter = delimiter or (None if b"\t" in data[:2000] else SPACES)
    data = sampling.without_gaps(data, options.line_ranges)
    return (
        comments.without_trailing(data, remarks) if options.comments is not False else data,
        delimiter,
        sizes,
    )


def _part(data: bytes, first_line: int, wanted: range) -> bytes:
    return data[sampling.offset(data, first_line) : sampling.offset(data, wanted.stop)]


def _cells(data: bytes, line: int, delimiter: str, commented: set[int] | None) -> pl.DataFrame:
    return wrapped.read_cells(
        data if commented is None else comments.blanked(data), line, delimiter
    )


def _rows(sample: Sample, commented: set[int], delimiter: str) -> list[Row]:
    rows = [
        Row(
            line,
            dialect.split(comments.as_header(text) if line in commented else text, delimiter),
            line in commented,
        )
        for line, text in sample
    ]
    return [row for row in rows if len(row.cells) == 1 or any(map(str.strip, row.cells))]


def _table(
    data: bytes,
    sample: Sample,
    rows: list[Row],
    delimiter: str,
    hashes: bool,
    options: ReadOptions,
    remarks: list[str],
) -> Table:
    wanted, between_spaces, row_names, ragged = (
        options.line_range,
        delimiter in dialect.CELL_PATTERNS,
        None,
        None,
    )
    if options.header is not False:
        rows, row_names = with_row_names(
            rows, {line for line, text in sample if text.startswith('"')}, delimiter
        )
    if between_spaces:
        above = [row for row in rows if row.line < wanted.start]
        inside, ragged = aligned.squared(rows[len(above) :])
        rows = above + inside
    layout = find_layout(rows, options, aligned=between_spaces)
    if row_names == "sure" and layout.header_line:
        layout = replace(layout, numeric=[at for at in layout.numeric if at])
        remarks.append("the header is one cell short, so column 1 holds the rows' names")
    unpacking.require_column_count(len(layout.names))
    skip = (
        comments.Comments(delimiter, layout, decided=options.comments is not None)
        if hashes
        else None
    )
    body = Body(
        _part(data, layout.first_line, wanted), layout, delimiter, ragged, skip, remarks, options
    )
    table = Table.of_layout(layout, body.read, "line", remarks)
    if skip:
        skip.require_no_hidden_rows(sample, wanted)
    # Only a label such as "Total" is worth loading another column of a large file for.
    tags = table.tags if len(data) < _BYTES_WORTH_TAGS or body.mentions_totals() else []
    return replace(
        table,
        delimiter=delimiter,
        tags=tags,
        padded=b" " in body.data
        or (delimiter != "\t" and b"\t" in body.data)
        or b'"' in body.data
        or not body.data.isascii(),
        may_be_shifted=row_names == "maybe",
        advice=_advice(layout, sample),
        ragged_advice=_ragged_advice(layout, between_spaces),
    )


def _advice(layout: Layout, sample: Sample) -> str:
    data = [text for line, text in sample[:50] if line >= layout.first_line]
    if data and all(map(is_number, data)):
        return f' If "{data[0].strip()}" is one number, give its decimal mark: --decimal , or --decimal .'
    return ""


def _ragged_advice(layout: Layout, between_spaces: bool) -> str:
    if between_spaces:
        return "Correct it, choose with --lines, name the --delimiter, or use --all-cells if every cell is a value."
    headless = f"--no-header --lines {layout.first_line}.. and give --column a position"
    return f"Quote any cell that holds the delimiter, or use {headless if layout.header_line else '--all-cells'}."

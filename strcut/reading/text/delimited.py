"""Delimited and aligned text. A sample decides the dialect and the layout; `body` then reads it all."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from strcut import capacity
from strcut.reading import unpacking
from strcut.reading.cells.kinds import is_number
from strcut.reading.header import Layout, Row, find_layout
from strcut.reading.options import ReadOptions, Unreadable
from strcut.reading.table import Table
from strcut.reading.text import dialect
from strcut.reading.text.comments import COMMENT, Comments, without_trailing
from strcut.reading.text.rows import Body, read_row

_SAMPLE_LINES = 2_000
_SAMPLE_BYTES = 2**21
_LONGEST_LINE = 120_000  # below the csv module's limit on a field


def read_text(data: bytes, options: ReadOptions, remarks: list[str]) -> Table:
    if len(data) > capacity.FILE_LINES:
        unpacking.require_line_count(data.count(b"\n"))
    delimiter = options.separator
    if declared := re.match(rb'"?sep=([ -~\t])"?[,;\t ]*\n', data, re.IGNORECASE):
        delimiter, data = delimiter or declared[1].decode(), data[declared.end() - 1 :]
    data = without_trailing(data, remarks) if options.comments is not False else data
    wanted = options.line_range
    sample = list(_sample(data, 1, wanted.start)) + list(_sample(data, wanted.start, wanted.stop))
    hashed = [bool(COMMENT.match(text)) for _, text in sample]
    comments = options.comments is not False and not (options.comments is None and all(hashed[1:]) and len(hashed) > 1)
    content = [entry for entry, mark in zip(sample, hashed, strict=True) if not (mark and comments)]
    if delimiter is None:
        inside = [text for line, text in content if line in wanted]
        above = [text for line, text in content[:1] if line not in wanted and not re.search(r"(^|\W)[0-9]", text)]
        delimiter = dialect.detect(above + inside, options)
    rows = [
        Row(line, dialect.split(text.lstrip("# \t") if mark and comments else text, delimiter), mark and comments)
        for (line, text), mark in zip(sample, hashed, strict=True)
    ]
    rows = [row for row in rows if len(row.cells) == 1 or any(map(str.strip, row.cells))]
    if row := _lone_row(rows, options, delimiter):
        text = data[_offset(data, row.line) :].partition(b"\n")[0]
        remarks.append("one row")
        return Table([""], [0], partial(read_row, text, row.line, delimiter), remarks=remarks, delimiter=delimiter)
    layout = find_layout(rows, options, aligned=delimiter in dialect.CELL_PATTERNS)
    unpacking.require_column_count(len(layout.names))
    text = data[_offset(data, layout.first_line) : _offset(data, wanted.stop)]
    skip = Comments(delimiter, layout, decided=options.comments is not None) if comments else None
    reader = Body(text, layout.first_line, delimiter, len(layout.names), skip, remarks)
    table = Table.of_layout(layout, reader.read, "line", remarks)
    _require_no_hidden_rows(sample, layout, skip, wanted)
    return replace(table, delimiter=delimiter, advice=_advice(layout, sample))


def _sample(data: bytes, first: int, stop: int) -> Iterator[tuple[int, str]]:
    """The first lines that are not blank, from line `first` on. A very long line is cut short between two cells."""
    stream = io.BytesIO(data)
    start = stream.seek(_offset(data, first))
    filled = ((line, text) for line, text in zip(range(first, stop), stream, strict=False) if not text.isspace())
    for count, (line, text) in enumerate(islice(filled, 50 * _SAMPLE_LINES)):
        if len(text) > _LONGEST_LINE:
            text = text[: max(text.rfind(mark, 0, _LONGEST_LINE) for mark in b",;\t |") % len(text)][:_LONGEST_LINE]
        yield line, text.decode(errors="ignore").removesuffix("\n")
        enough = count >= _SAMPLE_LINES or (count > 20 and stream.tell() - start > _SAMPLE_BYTES)
        if enough and not text.startswith(b"#"):
            return


def _offset(data: bytes, line: int) -> int:
    """Where a line starts, or the end of the data."""
    if line > len(data):
        return len(data)
    behind, block = line - 1, 1 << 20
    for start in range(0, len(data), block):
        ends = np.flatnonzero(np.frombuffer(data[start : start + block], np.uint8) == ord("\n"))
        if behind <= len(ends):
            return start + int(ends[behind - 1]) + 1 if behind else start
        behind -= len(ends)
    return len(data)


def _lone_row(rows: list[Row], options: ReadOptions, delimiter: str) -> Row | None:
    """A list written along one line, at most under a title."""
    rows = [row for row in rows if row.line in options.line_range and not row.commented]
    if not rows or options.mentioned or options.header or len(rows[-1].cells) < 2:
        return None
    *titles, row = rows
    if any(any(map(is_number, title.cells)) or len(title.cells) == len(row.cells) for title in titles):
        return None
    if titles and delimiter not in dialect.CELL_PATTERNS and len(titles[-1].cells) > 1:
        return None
    if len(row.cells) == 2 and is_number(",".join(row.cells)) and delimiter == "," and not options.delimiter:
        raise Unreadable(
            f'"{",".join(row.cells)}" could be one number or two. Use --decimal , or --decimal . for one, '
            "and --delimiter , for two.",
            row.line,
        )
    return row if any(map(is_number, row.cells)) else None


def _require_no_hidden_rows(sample: list[tuple[int, str]], layout: Layout, skip: Comments | None, lines: range) -> None:
    """The body starts at the first row that is no comment, so a row of data that looks like one may lie above."""
    for line, text in sample:
        if skip and line in lines and (layout.header_line or 0) < line < layout.first_line:
            skip.is_comment(text, line)


def _advice(layout: Layout, sample: list[tuple[int, str]]) -> str:
    data = [text for line, text in sample[:50] if line >= layout.first_line]
    if data and all(map(is_number, data)):
        return f' If "{data[0].strip()}" is one number, give its decimal mark: --decimal , or --decimal .'
    return ""

"""Where a table's header is and where its data begins, judged from its first rows.

Everything below the header is data, and so is any row that holds something like a number. A bad first value is
therefore refused, and never passed over as a title.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from strcut.reading.cells.kinds import Kind, decimal_mark_of, is_number, kind_of, name_key
from strcut.reading.options import ReadOptions, Unreadable
from strcut.reading.text.dialect import spread_out


class Row(NamedTuple):
    line: int
    cells: list[str]
    commented: bool = False  # a comment can be the header, but nothing else


@dataclass(frozen=True)
class Layout:
    names: list[str]  # one for each column, empty where there is none
    header_line: int | None
    first_line: int
    skipped: int  # rows above the data, the header aside
    numeric: list[int]
    decimal_mark: str | None


def find_layout(rows: list[Row], options: ReadOptions, *, aligned: bool = False) -> Layout:
    """`rows` are the first of the file, then the first within --lines. `aligned` cells are told apart by spaces."""
    wanted = options.line_range
    inside = [row for row in rows if row.line in wanted and not row.commented]
    if not inside:
        raise Unreadable(
            "--lines selects nothing. Check the numbers." if rows else "it is empty. Give it some numbers."
        )
    shape = _Shape(inside)
    header = None if options.header is False else _find_header(rows, shape, options, aligned)
    if header:
        body = [row for row in inside if row.line > header.line]
        body = body[1:] if body and shape.width > 1 and re.fullmatch(r"[-=+: ]{3,}", "".join(body[0].cells)) else body
    elif options.header is False or any(shape.is_data(row) for row in rows if row.line < wanted.start):
        body = inside
    else:
        body = inside[next((at for at, row in enumerate(inside) if shape.may_be_data(row)), 0) :]
    if not body:
        raise Unreadable("there are no numbers below this header. Add some, or check --lines.", header and header.line)
    shape = _Shape(body)
    marks = {decimal_mark_of(row.cells[at]) for row in shape.probe for at in shape.numeric if at < len(row.cells)}
    marks.discard(None)
    return Layout(
        [name.strip() for name in header.cells] if header else [""] * shape.width,
        header.line if header else None,
        body[0].line,
        sum(row.line < body[0].line and row is not header for row in inside),
        shape.numeric,
        marks.pop() if len(marks) == 1 else None,
    )


class _Shape:
    """What most rows look like."""

    def __init__(self, rows: list[Row]) -> None:
        some = rows[spread_out(len(rows))]
        self.probe = [row for row in some if any(map(is_number, row.cells))] or some
        self.width = Counter(len(row.cells) for row in reversed(self.probe)).most_common(1)[0][0]
        self.numeric = [at for at in range(self.width) if self._is_numeric(at)]

    def _is_numeric(self, at: int) -> bool:
        kinds = Counter(kind_of(row.cells[at]) for row in self.probe if at < len(row.cells))
        return kinds[Kind.NUMBER] > 0 and 2 * kinds[Kind.NUMBER] >= kinds[Kind.TEXT] + kinds[Kind.SPOILT]

    def kinds(self, row: Row) -> set[Kind]:
        columns = self.numeric or range(self.width)
        return {kind_of(row.cells[at]) for at in columns if at < len(row.cells)}

    def is_data(self, row: Row) -> bool:
        fits = len(row.cells) >= self.width and not row.commented
        return fits and self.kinds(row) - {Kind.MISSING} == {Kind.NUMBER}

    def may_be_data(self, row: Row) -> bool:
        kinds = self.kinds(row)
        return bool(kinds & {Kind.NUMBER, Kind.SPOILT}) or (kinds == {Kind.MISSING} and len(row.cells) >= self.width)

    def is_heading(self, row: Row) -> bool:
        filled = sum(bool(cell.strip()) for cell in row.cells)
        wide = self.width == 1 or (filled > 1 and 2 * filled >= self.width) or self._heads_last_column(row)
        return wide and Kind.TEXT in self.kinds(row) and not self.kinds(row) & {Kind.NUMBER, Kind.SPOILT}

    def _heads_last_column(self, row: Row) -> bool:
        """A header of one name: beside an unnamed index, or before a trailing delimiter."""
        if len(row.cells) != self.width:
            return False
        used = {at for other in self.probe for at, cell in enumerate(other.cells[: self.width]) if cell.strip()}
        return bool(used) and bool(row.cells[max(used)].strip())


def _find_header(rows: list[Row], shape: _Shape, options: ReadOptions, aligned: bool) -> Row | None:
    if aligned:
        rows = [row for row in rows if len(row.cells) == shape.width]
    if named := _named_header(rows, shape, options):
        return named
    first = next((at for at, row in enumerate(rows) if shape.is_data(row)), min(1, len(rows)))
    above = [row for row in rows[:first] if not row.commented]
    if headings := [row for row in above if shape.is_heading(row)]:
        header = headings.pop()
        while headings and headings[-1].line == header.line - 1 and not _is_title(headings[-1], header):
            header = headings.pop()
        if shape.width == 1 and header is not above[-1] and above[-1].line not in options.line_range:
            return None  # it heads some other part of the file
        return _on_the_users_word(header, options) if _resembles(header, rows[first:]) else header
    if first and rows[first - 1].commented and shape.width > 1 and shape.is_heading(rows[first - 1]):
        return rows[first - 1] if len(rows[first - 1].cells) == shape.width else None
    return _header_with_numbers(above, [row for row in rows[first:] if not row.commented], shape, options)


def _named_header(rows: list[Row], shape: _Shape, options: ReadOptions) -> Row | None:
    """The row that holds the most of the names asked for: the nearest above --lines, or else the first."""
    positions = {str(at + 1) for at in range(shape.width)}
    names = {name_key(name) for name in options.mentioned} - positions
    if not names:
        return None
    first = next((at for at, row in enumerate(rows) if row.line in options.line_range and shape.is_data(row)), 0)
    words = {name for name in names if not is_number(name)}
    candidates = rows if words else [row for row in rows[: first + 1] if _is_mixed(row, shape) or row is rows[0]]
    scores = [len(names.intersection(map(name_key, row.cells))) for row in candidates]
    matches = [row for row, score in zip(candidates, scores, strict=True) if 0 < score == max(scores)]
    matches = [row for row in matches if len(row.cells) >= shape.width] or matches
    before = [row for row in matches if row.line <= rows[first].line]
    return before[-1] if before else matches[0] if matches and not shape.is_data(rows[0]) else None


def _is_mixed(row: Row, shape: _Shape) -> bool:
    return len(row.cells) >= shape.width and shape.may_be_data(row)


def _is_title(upper: Row, lower: Row) -> bool:
    """Of two rows of text, the upper is a title if it reads as prose. If not, the lower is a bad row of data."""
    if len(lower.cells) == 1:
        return " " in upper.cells[0].strip() or upper.cells[0].rstrip().endswith(":")
    filled = [sum(bool(cell.strip()) for cell in row.cells) for row in (upper, lower)]
    return filled[0] < filled[1] or (upper.cells[-1].startswith(" ") and not lower.cells[-1].startswith(" "))


def _resembles(header: Row, data: list[Row]) -> bool:
    """Whether a row of text has a cell shaped like the one below, such as a date, and so may be a bad row of data."""

    def form(cell: str) -> str:
        return re.sub(r"[0-9]+", "0", cell.strip())

    pairs = zip(header.cells, data[0].cells if data else (), strict=False)
    return any("0" in form(own) and form(own) == form(below) and not is_number(own) for own, below in pairs)


def _header_with_numbers(above: list[Row], data: list[Row], shape: _Shape, options: ReadOptions) -> Row | None:
    """A row such as `name,2019,2020` may be a header or data, and only the user can say."""
    mixed = list(takewhile(lambda row: _is_mixed(row, shape), reversed(above)))
    if mixed and (options.header or Kind.TEXT in shape.kinds(mixed[-1])):
        doubtful = mixed[-1]
    elif _numbers_its_columns(data, shape):
        doubtful = data[0]
    elif options.header:
        return above[-1] if above and (len(above[-1].cells) > 1 or not data) else next(iter(data), None)
    else:
        return None
    return _on_the_users_word(doubtful, options)


def _on_the_users_word(doubtful: Row, options: ReadOptions) -> Row:
    if options.header or doubtful.line not in options.line_range:
        return doubtful
    shown = ", ".join(cell.strip()[:20] for cell in doubtful.cells[:6])
    raise Unreadable(f"({shown}) could be a header or data. Use --header or --no-header.", doubtful.line)


def _numbers_its_columns(data: list[Row], shape: _Shape) -> bool:
    """Whether the first row is a run of years, or is 0, 1, 2 as pandas writes it, and the next is not."""

    def is_run(row: Row) -> bool:
        cells = [cell.strip() for at, cell in enumerate(row.cells) if at in shape.numeric and cell.strip()]
        years = all(re.fullmatch(r"(19|20)[0-9]{2}", cell) for cell in cells) and cells == sorted(set(cells))
        return bool(cells) and (years or (len(cells) > 2 and cells == list(map(str, range(len(cells))))))

    if shape.width == 1 or len(data) < 2 or not is_run(data[0]) or any(map(is_run, data[1:3])):
        return False
    # One number that might be a year is in doubt only if it stands out from those below it.
    below = (row.cells[shape.numeric[0]] for row in data[1:20] if shape.is_data(row))
    return len(shape.numeric) > 1 or not any(re.fullmatch(r"[0-9]{3,4}(\.[0-9]*)?", cell.strip()) for cell in below)

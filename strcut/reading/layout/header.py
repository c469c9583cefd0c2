"""Where a table's header is and where its data begins, judged from its first rows.

Everything below the header is data, and so is any row that holds something like a number. A bad first value is
therefore refused, and never passed over as a title.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import takewhile

from strcut.reading.cells.kinds import (
    Kind,
    decimal_mark_of,
    is_amount,
    is_number,
    is_time,
    kind_of,
    name_key,
)
from strcut.reading.layout.rows import Row, Usual
from strcut.reading.layout.units_row import is_rule, is_units
from strcut.reading.options import ReadOptions, Unreadable


@dataclass(frozen=True)
class Layout:
    names: list[str]  # one for each column, empty where there is none
    header_line: int | None
    first_line: int
    skipped: int  # rows above the data, the header aside
    numeric: list[int]
    decimal_mark: str | None
    dressed: list[int] = field(default_factory=list)  # columns of times, or of numbers with a unit
    times: list[int] = field(default_factory=list)
    units_line: int | None = None


def find_layout(rows: list[Row], options: ReadOptions, *, aligned: bool = False) -> Layout:
    """`rows` are the first of the file, then the first within --lines. `aligned` cells are told apart by spaces."""
    wanted, units = options.line_range, None
    if spellings := {text.strip().lower() for text in options.na}:
        rows = [
            row._replace(cells=["-" if x.strip().lower() in spellings else x for x in row.cells])
            for row in rows
        ]
    inside = [row for row in rows if row.line in wanted and not row.commented]
    if not inside:
        raise Unreadable(
            "--lines selects nothing. Check the numbers."
            if rows
            else "it is empty. Give it some numbers."
        )
    shape = Usual(inside)
    header = None if options.header is False else _find_header(rows, shape, options, aligned)
    if header:
        body, units = _below(header, rows, shape, wanted)
    elif options.header is False or any(
        shape.is_data(row) for row in rows if row.line < wanted.start
    ):
        body = inside
    else:
        body = inside[next((at for at, row in enumerate(inside) if shape.may_be_data(row)), 0) :]
    if not body:
        raise Unreadable(
            "there are no numbers below this header. Add some, or check --lines.",
            header and header.line,
        )
    shape = Usual(body)
    marks = {
        decimal_mark_of(row.cells[at])
        for row in shape.probe
        for at in shape.numeric
        if at < len(row.cells)
    }
    marks.discard(None)
    plain = [
        at
        for at in shape.numeric
        if not _mostly(shape.column(at), lambda x: is_amount(x) and not is_number(x))
    ]
    others = sorted(set(range(shape.width)) - set(plain))
    dressed = [at for at in others if _mostly(shape.column(at), is_amount)]
    return Layout(
        [name.strip() for name in header.cells] if header else [""] * shape.width,
        header.line if header else None,
        body[0].line,
        sum(row.line < body[0].line and row is not header and row.line != units for row in inside),
        plain,
        marks.pop() if len(marks) == 1 else None,
        dressed,
        [at for at in dressed if _mostly(shape.column(at), is_time)],
        units,
    )


def _below(
    header: Row, rows: list[Row], shape: Usual, wanted: range
) -> tuple[list[Row], int | None]:
    """The rows of data, and the line of the units if they have one."""
    below, units = [row for row in rows if row.line > header.line and not row.commented], None
    while len(below) > 1 and below[0].line <= header.line + 3:
        if not (is_rule(below[0], shape) or is_units(below[0], shape)):
            break
        units, below = units if is_rule(below[0], shape) else below[0].line, below[1:]
    return [row for row in below if row.line in wanted], units


def _mostly(cells: list[str], test: Callable[[str], bool]) -> bool:
    filled = [cell for cell in cells[:40] if kind_of(cell) is not Kind.MISSING]
    return 2 * sum(map(test, filled)) > len(filled)


def _find_header(rows: list[Row], shape: Usual, options: ReadOptions, aligned: bool) -> Row | None:
    # Only its count of cells shows that such a row lines up with the data.
    rows = [
        row
        for row in rows
        if len(row.cells) == shape.width or not (aligned or row.commented) or _pads(row, shape)
    ]
    if named := _named_header(rows, shape, options):
        return named
    first = next((at for at, row in enumerate(rows) if shape.is_data(row)), min(1, len(rows)))
    above = [row for row in rows[:first] if not row.commented]
    if headings := [row for row in above if shape.is_heading(row)]:
        header = headings.pop()
        while (
            headings
            and headings[-1].line == header.line - 1
            and not _is_title(headings[-1], header)
        ):
            header = headings.pop()
        if (
            shape.width == 1
            and header is not above[-1]
            and above[-1].line not in options.line_range
        ):
            return None  # it heads some other part of the file
        return _on_the_users_word(header, options) if _resembles(header, rows[first:]) else header
    if (
        first
        and rows[first - 1].commented
        and shape.width > 1
        and shape.is_heading(rows[first - 1])
    ):
        return rows[first - 1] if len(rows[first - 1].cells) == shape.width else None
    return _header_with_numbers(
        above, [row for row in rows[first:] if not row.commented], shape, options
    )


def _pads(row: Row, shape: Usual) -> bool:
    """Whether it differs from the data only by a trailing delimiter."""
    last = shape.column(shape.width - 1) if len(row.cells) < shape.width else row.cells[-1:]
    return abs(len(row.cells) - shape.width) == 1 and not any(map(str.strip, last))


def _named_header(rows: list[Row], shape: Usual, options: ReadOptions) -> Row | None:
    """The row that holds the most of the names asked for: the nearest above --lines, or else the first."""
    positions = {str(at + 1) for at in range(shape.width)}
    names = {name_key(name) for name in options.mentioned} - positions
    if not names:
        return None
    first = next(
        (
            at
            for at, row in enumerate(rows)
            if row.line in options.line_range and shape.is_data(row)
        ),
        0,
    )
    words = {name for name in names if not is_number(name)}
    candidates = (
        rows
        if words
        else [row for row in rows[: first + 1] if _is_mixed(row, shape) or row is rows[0]]
    )
    scores = [len(names.intersection(map(name_key, row.cells))) for row in candidates]
    matches = [
        row for row, score in zip(candidates, scores, strict=True) if 0 < score == max(scores)
    ]
    matches = [row for row in matches if len(row.cells) >= shape.width] or matches
    before = [row for row in matches if row.line <= rows[first].line]
    return before[-1] if before else matches[0] if matches and not shape.is_data(rows[0]) else None


def _is_mixed(row: Row, shape: Usual) -> bool:
    return len(row.cells) >= shape.width and shape.may_be_data(row)


def _is_title(upper: Row, lower: Row) -> bool:
    """Of two rows of text, the upper is a title if it reads as prose. If not, the lower is a bad row of data."""
    if len(lower.cells) == 1:
        return " " in upper.cells[0].strip() or upper.cells[0].rstrip().endswith(":")
    filled = [sum(bool(cell.strip()) for cell in row.cells) for row in (upper, lower)]
    return filled[0] < filled[1] or (
        upper.cells[-1].startswith(" ") and not lower.cells[-1].startswith(" ")
    )


def _resembles(header: Row, data: list[Row]) -> bool:
    """Whether a row of text has a cell shaped like the one below, such as a date, and so may be a bad row of data."""

    def form(cell: str) -> str:
        return re.sub(r"[0-9]+", "0", cell.strip())

    pairs = zip(header.cells, data[0].cells if data else (), strict=False)
    return any(
        "0" in form(own) and form(own) == form(below) and not is_number(own) for own, below in pairs
    )


def _header_with_numbers(
    above: list[Row], data: list[Row], shape: Usual, options: ReadOptions
) -> Row | None:
    """A row such as `name,2019,2020` may be a header or data, and only the user can say."""
    mixed = list(takewhile(lambda row: _is_mixed(row, shape), reversed(above)))
    if (
        options.across
        and not options.header
        and (top := next(iter(mixed[-1:] + data), None))
        and _heads_a_series(top, shape)
    ):
        return top
    if mixed and (options.header or Kind.TEXT in shape.kinds(mixed[-1])):
        doubtful = mixed[-1]
    elif _numbers_its_columns(data, shape):
        doubtful = data[0]
    elif options.header:
        return (
            above[-1]
            if above and (len(above[-1].cells) > 1 or not data)
            else next(iter(data), None)
        )
    else:
        return None
    return _on_the_users_word(doubtful, options)


def _heads_a_series(row: Row, shape: Usual) -> bool:
    """Whether its cells are dates, or count up by one as years and weeks do."""
    cells = [row.cells[at].strip() for at in shape.numeric if 0 < at < len(row.cells)]
    if len(cells) > 1 and all(
        cell.isascii() and cell.isdecimal() and len(cell) < 5 for cell in cells
    ):
        years = all(re.fullmatch("(1[89]|20)..", cell) for cell in cells) and cells == sorted(
            set(cells)
        )
        counts = [int(cell) - at for at, cell in enumerate(cells)] in (
            [0] * len(cells),
            [1] * len(cells),
        )
        if counts and not years:
            _on_the_users_word(row, ReadOptions())
        return years
    return (
        bool(cells)
        and all(map(is_time, cells))
        and not all(map(is_time, shape.column(shape.numeric[-1])))
    )


def _on_the_users_word(doubtful: Row, options: ReadOptions) -> Row:
    if options.header or doubtful.line not in options.line_range:
        return doubtful
    shown = ", ".join(cell.strip()[:20] for cell in doubtful.cells[:6])
    raise Unreadable(
        f"({shown}) could be a header or data. Use --header or --no-header.", doubtful.line
    )


def _numbers_its_columns(data: list[Row], shape: Usual) -> bool:
    """Whether the first row is a run of years, or is 0, 1, 2 as pandas writes it, and the next is not."""

    def is_run(row: Row) -> bool:
        numeric = (row.cells[at].strip() for at in shape.numeric if at < len(row.cells))
        cells = [cell for cell in numeric if cell]
        years = all(re.fullmatch(r"(19|20)[0-9]{2}", cell) for cell in cells) and cells == sorted(
            set(cells)
        )
        return bool(cells) and (
            years or (len(cells) > 2 and cells == list(map(str, range(len(cells)))))
        )

    if shape.width == 1 or len(data) < 2 or not is_run(data[0]) or any(map(is_run, data[1:3])):
        return False
    # One number that might be a year is in doubt only if it stands out from those below it.
    below = (row.cells[shape.numeric[0]] for row in data[1:20] if shape.is_data(row))
    return len(shape.numeric) > 1 or not any(
        re.fullmatch(r"[0-9]{3,4}(\.[0-9]*)?", cell.strip()) for cell in below
    )

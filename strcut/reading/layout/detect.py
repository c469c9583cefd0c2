"""A table's layout: its names, where its data begins, and what its columns hold."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from strcut.display.words import counted
from strcut.reading.cells.durations import are_elapsed_times
from strcut.reading.cells.kinds import (
    decimal_mark_of,
    is_amount,
    is_blank,
    is_majority,
    is_number,
    is_time,
)
from strcut.reading.core.errors import Unreadable
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import MAX_ROW_TITLES, Load, Table
from strcut.reading.layout.header import AmbiguousHeader, find_header, is_rule, is_units_row
from strcut.reading.layout.rows import Row, TypicalRow, uncommented, wanted_rows

# A rule, such as -----, or a row of units is looked for up to this many lines below the header.
_RULES_AND_UNITS_REACH = 3
_MAX_LINES_NAMED = 6  # the most skipped lines whose numbers a note lists
_STARTS_AS_A_NUMBER = re.compile(r"\s*[-+]?[$€£¥]?\.?[0-9]")
_SAMPLED_CELLS = 40  # of a column, to tell what it holds


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Where a table's header and data are, and what its columns hold.

    The lists of columns mean the same as those of `Table`.
    """

    names: list[str]  # one for each column, empty where there is none
    first_line: int  # of the data
    header_line: int | None = None
    units: Row | None = None
    skipped: list[Row] = field(default_factory=list)  # other rows above the data
    numeric: list[int]
    unit_or_time: list[int] = field(default_factory=list)
    times: list[int] = field(default_factory=list)
    durations: list[int] = field(default_factory=list)
    without_numbers: list[int] = field(default_factory=list)  # columns of text alone
    decimal_mark: str | None = None

    def table(self, load: Load, counted_in: str, remarks: list[str]) -> Table:
        """Build the Table with this layout and loader, and describe the layout in `remarks`."""
        remarks.append(
            f"header on {counted_in} {self.header_line}" if self.header_line else "no header"
        )
        if self.skipped:
            remarks.append(_describe_skipped(self.skipped, counted_in))
        if self.units:
            remarks.append(f"units on {counted_in} {self.units.line}")
        width = len(self.names)
        not_titles = set(self.numeric)
        if width > 1:
            not_titles.discard(0)  # a first column of ages or years, too, may end in "Total"
        row_titles = [column for column in range(width) if column not in not_titles]
        return Table(
            names=self.names,
            load=load,
            counted_in=counted_in,
            remarks=remarks,
            numeric=self.numeric,
            unit_or_time=[column for column in self.unit_or_time if column < width],
            times=self.times,
            durations=self.durations,
            may_hold_numbers=[
                column for column in range(width) if column not in self.without_numbers
            ],
            row_titles=row_titles[:MAX_ROW_TITLES],
            decimal_mark=self.decimal_mark,
            guessed_header=True,
            unit_cells=self.units.cells if self.units else [],
        )


def find_layout(
    rows: list[Row], options: ReadOptions, *, aligned: bool = False, ruled_line: int | None = None
) -> Layout:
    """Find the header, the first row of data and the kind of each column.

    Args:
        rows: The first rows of the file, and then the first within --lines.
        options: How to read the file.
        aligned: Whether the cells are told apart by spaces.
        ruled_line: The line that has a rule drawn below it, if any has.
    """
    if not rows:
        raise Unreadable("it is empty. Give it some numbers.")
    if options.na:
        rows = _normalise_missing_marks(rows, options.na)
    wanted = wanted_rows(rows, options.line_range)
    if not wanted and not options.lines:
        raise Unreadable("it has only comments. Give it some numbers.")
    if not wanted:
        raise Unreadable("--lines selects nothing. Check the numbers.")

    typical = TypicalRow(wanted)
    header = None
    if options.header is not False:
        try:
            header = find_header(rows, typical, options, aligned, ruled_line)
        except AmbiguousHeader as ambiguity:
            raise ambiguity.to_error(wanted, options) from None
    if header is None:
        body = _without_titles(wanted, rows, typical, options)
        return _layout_of(body, skipped=wanted[: len(wanted) - len(body)])

    below, units = _split_below_header(header, rows, typical)
    body = wanted_rows(below, options.line_range)
    if not body:
        raise Unreadable(
            "there are no numbers below this header. Add some, or check --lines.", header.line
        )
    above = [row for row in wanted if row.line < body[0].line]
    skipped = [row for row in above if row.line != header.line and row != units]
    names = [name.strip() for name in header.cells]
    return replace(_layout_of(body, skipped), names=names, header_line=header.line, units=units)


def _normalise_missing_marks(rows: list[Row], na: tuple[str, ...]) -> list[Row]:
    """Replace each cell that --na names with "-", which is known to mark a missing value."""
    marks = {text.strip().lower() for text in na}

    def plain(cell: str) -> str:
        return "-" if cell.strip().lower() in marks else cell

    return [row._replace(cells=list(map(plain, row.cells))) for row in rows]


def _without_titles(
    wanted: list[Row], rows: list[Row], typical: TypicalRow, options: ReadOptions
) -> list[Row]:
    """Return the wanted rows of a table with no header, less the title lines at their top.

    There are no titles under --no-header, or if the data begins above --lines.
    """
    start = options.line_range.start
    if options.header is False or any(typical.is_data(row) for row in rows if row.line < start):
        return wanted
    first = next((index for index, row in enumerate(wanted) if typical.may_be_data(row)), 0)
    return wanted[first:]


def _split_below_header(
    header: Row, rows: list[Row], typical: TypicalRow
) -> tuple[list[Row], Row | None]:
    """Return the rows of data below a header, and the row of units between them, if any."""
    below = [row for row in uncommented(rows) if row.line > header.line]
    units = None
    while len(below) > 1 and below[0].line <= header.line + _RULES_AND_UNITS_REACH:
        if is_rule(below[0], typical):
            below.pop(0)
        elif is_units_row(below[0], typical):
            units = below.pop(0)
        else:
            break
    return below, units


def _layout_of(body: list[Row], skipped: list[Row]) -> Layout:
    """Classify the columns of the rows of data, and return a layout that has no header."""
    typical = TypicalRow(body)

    def mostly(column: int, test: Callable[[str], bool]) -> bool:
        """Return whether most of the first filled cells of a column pass a test."""
        filled = [cell for cell in typical.column(column)[:_SAMPLED_CELLS] if not is_blank(cell)]
        return is_majority(sum(map(test, filled)), len(filled))

    numeric = [column for column in typical.numeric if not mostly(column, _is_unit_or_time)]
    others = sorted(set(range(typical.width)) - set(numeric))
    unit_or_time = [column for column in others if mostly(column, is_amount)]
    times = [column for column in unit_or_time if mostly(column, is_time)]
    return Layout(
        names=[""] * typical.width,
        first_line=body[0].line,
        skipped=skipped,
        numeric=numeric,
        unit_or_time=unit_or_time,
        times=times,
        durations=[column for column in times if are_elapsed_times(typical.column(column))],
        without_numbers=[column for column in others if _is_only_words(body, column)],
        decimal_mark=_only_decimal_mark(typical),
    )


def _is_only_words(body: list[Row], column: int) -> bool:
    """Return whether a column has some text, and no cell that starts like a number."""
    cells = [row.cells[column] for row in body if column < len(row.cells)]
    return not any(map(_STARTS_AS_A_NUMBER.match, cells)) and not all(map(is_blank, cells))


def _describe_skipped(rows: list[Row], counted_in: str) -> str:
    """Return the remark on the rows skipped above the data, which names those with numbers."""
    description = f"skipped {counted(len(rows), counted_in)} of text at the top"
    with_numbers = [row.line for row in rows if _has_a_number(row)]
    if len(with_numbers) > _MAX_LINES_NAMED:
        description += f", {len(with_numbers):,} of them with numbers, up to {with_numbers[-1]}"
    elif with_numbers:
        plural = "s" if len(with_numbers) > 1 else ""
        description += f", with numbers on {counted_in}{plural} {', '.join(map(str, with_numbers))}"
    return description


def _has_a_number(row: Row) -> bool:
    """Return whether any word of any cell is a number."""
    return any(is_number(word) for cell in row.cells for word in cell.split())


def _is_unit_or_time(cell: str) -> bool:
    """Return whether a cell is an amount such as 3 kB or 1:30, and not a plain number."""
    return is_amount(cell) and not is_number(cell)


def _only_decimal_mark(typical: TypicalRow) -> str | None:
    """Return the one decimal mark that the sampled numbers prove, or else None."""
    marks = {decimal_mark_of(cell) for row in typical.probe for cell in typical.numeric_cells(row)}
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None

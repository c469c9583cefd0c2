"""Choosing the column of values where no option names it, and naming the others with numbers."""

from __future__ import annotations

from typing import NamedTuple

import polars as pl

from strcut.model.amounts import UnitRequirement
from strcut.model.units import BaseUnit
from strcut.reading.cells import units
from strcut.reading.cells.column import as_text
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import Table
from strcut.reading.selecting import intervals


class ColumnChoice(NamedTuple):
    """The column that was chosen for the values, and the columns that were passed over."""

    column: int
    rivals: list[int]  # they could as well have been meant
    others: list[int]  # they hold numbers or times, but do not suit the goal
    unsure: list[int]  # only their cells can show whether they hold numbers
    reason: str | None = None  # a remark on why it was chosen over columns of plain numbers


def choose_value_column(table: Table, reserved: set[int], options: ReadOptions) -> ColumnChoice:
    """Choose the column of the values. Those in `reserved` have another role.

    If a target or a limit on the values is a duration, a column of times is preferred. Otherwise
    plain numbers are, and then numbers with units or times.

    Raises:
        Unreadable: Several columns are equally good, or none is.
    """
    plain = [
        column for column in table.numeric if column not in reserved and column < len(table.names)
    ]
    amounts = [column for column in table.unit_or_time if column not in reserved]
    # Any times suit positions. For sums, dates and times of day mean little.
    suitable = table.times if options.are_positions else table.durations
    times = [column for column in amounts if column in suitable]
    duration = _duration_asked(options)

    reason = None
    if duration is not None and times:
        column = _only_one_of(times, table, options)
        if plain:
            reason = f"chosen since {duration.description} is a duration"
    elif plain:
        column = _only_one_of(plain, table, options)
    else:
        # Positions prefer times, and sums prefer numbers with units.
        fitting = [column for column in amounts if (column in table.times) == options.are_positions]
        column = _only_one_of(fitting or amounts, table, options)

    rest = [other for other in sorted({*plain, *amounts}) if other != column]
    rivals = []
    if column in plain:
        rivals = [other for other in rest if other in times or other not in table.times]
    others = [other for other in rest if other not in rivals]
    unsure = [other for other in table.may_hold_numbers if other not in {column, *reserved, *rest}]
    return ColumnChoice(column, rivals, others, unsure, reason)


def remarks_on(chosen: ColumnChoice, rows: pl.DataFrame, table: Table) -> list[str]:
    """Return remarks on why the column was chosen, and on the numeric columns left out.

    `rows` must include the columns in `chosen.unsure`.
    """
    with_numbers = [column for column in chosen.unsure if holds_a_number(rows[str(column)])]
    left_out = sorted(chosen.others + with_numbers)
    remarks = [chosen.reason] if chosen.reason else []
    if left_out:
        columns = "column" if len(left_out) == 1 else "columns"
        remarks.append(f"left out the numbers or times in {columns} {table.listed(left_out)}")
    return remarks


def holds_a_number(cells: pl.Series) -> bool:
    """Return whether any cell is a number, with or without a unit or a flag."""
    if cells.dtype.is_nested():
        return False
    texts = as_text(cells, None).drop_nulls().str.strip_chars()
    return (
        units.may_have_unit(texts) | (units.has_flag(texts) & texts.str.contains("[0-9]"))
    ).any()


def _only_one_of(candidates: list[int], table: Table, options: ReadOptions) -> int:
    """Return the only candidate, or refuse with the options that would choose."""
    # Where the table has advice of its own, as for lines such as 1,5, that is the likelier fix.
    if len(candidates) > 1 and not options.are_positions and not table.advice_if_several:
        return table.default_column(candidates, intervals.advice_on_lengths(table, candidates))
    return table.default_column(candidates)


def _duration_asked(options: ReadOptions) -> UnitRequirement | None:
    """Return the first target or limit on the values that is a duration, or None."""
    of_the_values = (
        requirement for requirement in options.unit_requirements if requirement.column is None
    )
    return next(
        (requirement for requirement in of_the_values if requirement.unit is BaseUnit.SECOND), None
    )

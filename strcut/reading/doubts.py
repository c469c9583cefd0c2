"""Warnings of what was read one way, and may have been meant another."""

from __future__ import annotations

import re

from strcut.exact import decimals
from strcut.model.units import SIZE_MEASURES, TIME_MEASURES, Unit
from strcut.reading.cells.column import Converted
from strcut.reading.cells.kinds import name_key
from strcut.reading.options import ReadOptions
from strcut.reading.table import Table
from strcut.reading.table_columns import TableColumns


def about_values(
    table: Table, at: int, column: Converted, name: str, options: ReadOptions
) -> list[str]:
    heading, said = table.names[at], []
    named = name_key(heading) in map(name_key, options.columns)
    if (
        not (named or options.header)
        and table.guessed_header
        and re.search(r"\s[0-9][0-9.,]*$", heading)
    ):
        said.append(
            f"{name}: {decimals.quote(heading)} was taken as a header. If it is a value, correct it."
        )
    if column.times == "dates" and not options.signed:
        said.append(
            f"{name}: these are dates, and their sums mean little. For positions, use --select or --min-gap."
        )
    return said


def about_units(columns: TableColumns, table: Table, name: str) -> list[str]:
    """For the columns that are summed."""
    said = []
    for at in dict.fromkeys(columns.assumed_hours):
        said.append(
            f"{table.source(name, at)}: times such as 3:45 were read as hours and minutes. "
            "Use --clock mm:ss if they are minutes and seconds, or --clock hh:mm to confirm."
        )
    for at, unit in dict.fromkeys(columns.unitless):
        if word := _other_unit_in(table.names[at], unit):
            said.append(
                f"{table.source(name, at)}: its numbers were taken as {unit.value}, but its heading says "
                f"{decimals.quote(word)}. If they are in that unit, give targets and limits as plain numbers."
            )
    return said


def _other_unit_in(heading: str, unit: Unit) -> str | None:
    """A word such as "minutes" or "MB" that names a larger or smaller measure of the same kind."""
    for word in re.findall(r"[^\W\d_]+", heading):
        measure = TIME_MEASURES.get(word.lower()) or SIZE_MEASURES.get(word.lower())
        if measure is not None and measure.unit is unit and measure.size != 1:
            return str(word)
    return None

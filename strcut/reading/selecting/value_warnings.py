"""Warnings about what was read one way, and may have been meant another.

In each function, `name` is the name of the file.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from strcut.exact.decimals import quote
from strcut.exact.numbers import Array, Numbers
from strcut.model.unit_conversion import epoch_warning
from strcut.model.units import SIZE_MEASURES, TIME_MEASURES, BaseUnit
from strcut.reading.cells.column import Converted
from strcut.reading.core.names import name_key
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import COLUMN, LINE, Table
from strcut.reading.selecting import across, dropping, totals
from strcut.reading.selecting.groups import Groups
from strcut.reading.selecting.table_columns import TableColumns
from strcut.reading.selecting.value_column import ColumnChoice

_ENDS_IN_A_NUMBER = re.compile(r"\s[0-9][0-9.,]*$")
_WORD = re.compile(r"[^\W\d_]+")

_MAX_TOTALS_NAMED = 10
_FOLDER_CAVEAT = (
    " The files that lie directly in such a folder go with it, unless `du -a` lists them."
)
_ONLY_BY_LABEL = "Only the label suggests that, since the rows on both sides are larger."


def about_rivals(table: Table, chosen: ColumnChoice, name: str) -> Iterator[str]:
    """Yield a warning for each column that could as well have been meant as the values."""
    for other in chosen.rivals:
        yield (
            f"{name}: {table.title(chosen.column)} was read, but {table.title(other)} holds "
            "amounts too. Choose with --column."
        )


def about_values(
    table: Table, column: int, values: Converted, name: str, options: ReadOptions
) -> Iterator[str]:
    """Yield warnings that the header may be a value, or that dates are being summed."""
    heading = table.names[column]
    is_confirmed = options.header or name_key(heading) in map(name_key, options.value_columns)
    is_guessed = table.guessed_header and column != table.weight
    if is_guessed and not is_confirmed and _ENDS_IN_A_NUMBER.search(heading):
        yield f"{name}: {quote(heading)} was taken as a header. If it is a value, correct it."
    if values.times == "dates" and not options.are_positions:
        yield (
            f"{name}: these are dates, and their sums mean little. For positions, use --select or "
            "--min-gap."
        )


def about_clocks(columns: TableColumns, table: Table, name: str) -> Iterator[str]:
    """Yield a warning for each column in which a time such as 3:45 was taken as hours."""
    for column in columns.assumed_hours:
        yield (
            f"{table.source(name, column)}: times such as 3:45 were read as hours and minutes. "
            "Use --clock mm:ss if they are minutes and seconds, or --clock hh:mm to confirm."
        )


def about_units(columns: TableColumns, table: Table, name: str) -> Iterator[str]:
    """Yield a warning for each column of plain numbers that seems to be in another unit."""
    for column, (requirement, numbers) in columns.assumed_units.items():
        assert requirement.unit is not None
        if warning := epoch_warning(numbers, [requirement]):
            yield f"{table.source(name, column)}: {warning}"
        elif word := _other_unit_in(_heading_with_unit(table, column), requirement.unit):
            yield (
                f"{table.source(name, column)}: its numbers were taken as "
                f"{requirement.unit.value}, but its heading says {quote(word)}. If they are in "
                "that unit, give targets and limits as plain numbers."
            )


def _heading_with_unit(table: Table, column: int) -> str:
    """Return a column's name, followed by its cell in the row of units."""
    # In a space-separated table, a column with no unit has no cell in that row. The cells then
    # cannot be matched to their columns, so all of them are used.
    has_cell_per_column = len(table.unit_cells) == len(table.own_names)
    cells = table.unit_cells[column : column + 1] if has_cell_per_column else table.unit_cells
    return " ".join([table.names[column], *cells])


def _other_unit_in(heading: str, unit: BaseUnit) -> str | None:
    """Return a word of the heading that names a multiple or fraction of `unit`, such as "MB"."""
    for word in _WORD.findall(heading):
        measure = TIME_MEASURES.get(word.lower()) or SIZE_MEASURES.get(word.lower())
        if measure is not None and measure.unit is unit and measure.size != 1:
            return str(word)
    return None


def about_totals(groups: Groups, values: Numbers, table: Table, options: ReadOptions) -> str | None:
    """Return a warning about the rows that look like totals, or None if there are none.

    Such rows are still read as values, so the warning says how to drop them. Its text follows the
    name of the input. `values` are in their order before grouping.
    """
    rows = groups.rows
    if groups.order is not None:
        values = values[groups.order]
    is_total = totals.find_totals(rows, groups.starts, values, table)
    # A row that is smaller than both its neighbours looks like a total only by its label.
    is_only_labelled = totals.smaller_than_neighbours(values, is_total)
    all_are_only_labelled = np.array_equal(is_only_labelled, is_total)
    if not all_are_only_labelled:
        # Keep such rows out of this hint. They get their own warning once the others are dropped.
        is_total &= ~is_only_labelled
    found = np.flatnonzero(is_total)
    if len(found) in (0, len(rows)):  # where every row is a total, none is counted twice
        return None

    title_column = totals.best_title_column(rows[found], table)
    shown = rows[found[:_MAX_TOTALS_NAMED]]
    places = list(map(table.place, shown[LINE]))
    titles = [""] * len(shown)
    if title_column is not None:
        titles = [f" ({quote(title)})" for title in totals.titles_in(shown, title_column)]
    hint = _hint_to_drop_totals(rows, is_total, title_column, table, options)

    if all_are_only_labelled:
        hint = f"{_ONLY_BY_LABEL} {hint}"

    message = f"{places[0]}: {values.text_at(found[0])} looks like a total of other rows{titles[0]}"
    if len(found) == 1:
        return f"{message}, and was read as a value. {hint}"
    others = ", ".join(place + title for place, title in zip(places[1:], titles[1:], strict=True))
    if len(found) > len(shown):
        others += f" and {len(found) - len(shown):,} more"
    return f"{message}, and so may {others}. They were read as values. {hint}"


def _hint_to_drop_totals(
    rows: pl.DataFrame,
    is_total: Array,
    title_column: int | None,
    table: Table,
    options: ReadOptions,
) -> str:
    """Return the sentences that say how to leave out the totals, and nothing else."""
    them = "it" if is_total.sum() == 1 else "them"
    flags = dropping.options_to_drop(rows, is_total, title_column, table, options)
    if not flags and COLUMN in rows:
        with_totals = set(rows[COLUMN].filter(is_total))
        kept = [
            column
            for column in rows[COLUMN].unique(maintain_order=True)
            if column not in with_totals
        ]
        flags = across.options_for_columns(kept, table.unreshaped or table, options)
    if not flags:
        return f"Remove {them} from the input if so."
    caveat = _FOLDER_CAVEAT if table.paths is not None else ""
    return f"Use {flags} to leave {them} out.{caveat}"

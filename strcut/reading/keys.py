"""Columns whose cells only say which rows belong together: --group-by, --break-on and --keep-together."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import polars as pl

from strcut.display.words import counted
from strcut.exact.numbers import Numbers
from strcut.reading import filtering
from strcut.reading.grouping import GROUP, NAME
from strcut.reading.options import ReadOptions, Unreadable
from strcut.reading.table import LINE, Table


def with_groups(rows: pl.DataFrame, table: Table, options: ReadOptions) -> pl.DataFrame:
    if not options.group_by:
        return rows
    cells = [
        _filled(rows, table.find(wanted, "--group-by"), table, "in no group")
        for wanted in options.group_by
    ]
    return rows.with_columns(_key_of(cells).alias(GROUP), _joined(cells, "/").alias(NAME))


def groups_said(
    count: int, every_row: pl.DataFrame, rows_kept: int, table: Table, options: ReadOptions
) -> str:
    """A group whose values are all missing makes no job, which must not pass in silence."""
    said = counted(count, "row" if options.across else "group")
    if rows_kept == len(every_row):
        return said
    if options.across:
        keys = every_row[GROUP]
    else:
        columns = [table.find(wanted, "--group-by") for wanted in options.group_by]
        keys = _key_of([filtering.cells_of(every_row, at, table) for at in columns])
    lost = keys.n_unique() - count
    return f"{said}, and {lost:,} more with no values" if lost else said


def key_sides(rows: pl.DataFrame, table: Table, options: ReadOptions) -> dict[str, Numbers]:
    """For each option that names columns of keys, a number for each row, which is the same where their cells are."""
    cells_by_option = defaultdict(list)
    for side in options.sides:
        if side.reads == "key":
            at = table.find(side.column, side.flag)
            cells_by_option[side.key].append(_filled(rows, at, table, f"of no use to {side.flag}"))
    keys = {}
    for option, cells in cells_by_option.items():
        run_lengths, run_keys = _key_of(cells).rle().struct.unnest().get_columns()
        numbers = run_keys.rank("dense").cast(pl.Int64).to_numpy() - 1
        keys[option] = Numbers(np.repeat(numbers, run_lengths.to_numpy()))
    return keys


def _key_of(cells: list[pl.Series]) -> pl.Series:
    """One value for each combination of cells. Joining their texts would not tell a/b and c from a and b/c."""
    if len(cells) == 1:
        return cells[0]
    return _joined([one.rank("dense").cast(pl.String) for one in cells], " ")


def _joined(cells: list[pl.Series], separator: str) -> pl.Series:
    if len(cells) == 1:
        return cells[0]
    return pl.select(pl.concat_str(map(pl.lit, cells), separator=separator)).to_series()


def _filled(rows: pl.DataFrame, at: int, table: Table, fate: str) -> pl.Series:
    """The cells of a column of keys, none of which may be empty."""
    cells = filtering.cells_of(rows, at, table)
    blank = cells == ""
    if blank.any():
        cure = f"Fill it in, or use --exclude {at + 1}= to leave such rows out."
        line = rows[LINE].filter(blank)[0]
        raise Unreadable(f"the cell is empty, so this row is {fate}. {cure}", line, table.title(at))
    return cells

"""Values that do not run down a column: --across and --all-cells. Either way they are made to."""

from __future__ import annotations

from dataclasses import replace

import polars as pl

from strcut.reading import filtering
from strcut.reading.cells import column
from strcut.reading.grouping import NAME
from strcut.reading.options import ReadOptions, Unreadable
from strcut.reading.table import FAULT, HEADING, LINE, Table


def across(table: Table, options: ReadOptions) -> pl.DataFrame:
    """A row for each cell: its LINE, the NAME of its row, its HEADING, and the cell itself as column 0."""
    used = filtering.columns_needed(table, options)
    first = min((at for at in table.numeric + table.dressed if at), default=1)
    chosen = [table.find(wanted, "--column") for wanted in options.columns]
    only_filters = set(used) - set(table.numeric)
    free = chosen or [at for at in range(first, len(table.names)) if at not in only_filters]
    if not free:
        raise Unreadable(
            "there are no values beside the first cell. Leave out --across, or name the --delimiter."
        )
    rows = filtering.chosen_rows(table.load(list(dict.fromkeys([0, *used, *free]))), table, options)
    while (
        len(free) > 1
        and not table.names[free[-1]]
        and (filtering.cells_of(rows, free[-1], table) == "").all()
    ):
        free.pop()  # after a trailing delimiter
    table.remarks.append(f"across columns {free[0] + 1} to {free[-1] + 1}")
    headings = pl.Series(HEADING, [table.names[at] or str(at + 1) for at in free])
    named = rows.select(
        LINE, *[FAULT] * (FAULT in rows), filtering.cells_of(rows, 0, table).alias(NAME)
    )
    return _by_rows(rows, free, named, table).with_columns(pl.concat([headings] * len(rows)))


def all_cells(table: Table) -> Table:
    """For formats other than text, whose rows are all of one width."""

    def load(_: list[int]) -> pl.DataFrame:
        rows = table.load(list(range(len(table.names))))
        used = [at for at in range(len(table.names)) if rows[str(at)].count()] or [0]
        cells = _by_rows(rows, used, rows.select(LINE), table)
        return cells.head((cells["0"].is_not_null().arg_true().max() or 0) + 1)  # type: ignore[operator, arg-type]

    table.remarks.append("all cells")
    return replace(table, names=[""], numeric=[0], dressed=[], tags=[], load=load)


def _by_rows(
    rows: pl.DataFrame, columns: list[int], beside: pl.DataFrame, table: Table
) -> pl.DataFrame:
    cells = [rows[str(at)] for at in columns]
    if len({one.dtype for one in cells}) > 1:
        cells = [
            column.as_text(one, table.title(at)) for at, one in zip(columns, cells, strict=True)
        ]
    place = pl.int_range(len(rows) * len(columns), eager=True)
    row = place // len(columns)
    return beside[row].with_columns(
        pl.concat(cells).gather(place % len(columns) * len(rows) + row).alias("0")
    )

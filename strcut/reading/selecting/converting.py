"""A column of a table is converted, or refused at its first fault, with a cure."""

from __future__ import annotations

import polars as pl

from strcut.exact.decimals import quote
from strcut.reading.cells import column
from strcut.reading.cells.column import Converted
from strcut.reading.core.faults import BadValue, Doubt, Unreadable
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import FAULT, HEADING, LINE, Table, first_fault
from strcut.reading.selecting.suggest_options import options_that_would_read


def read_column(rows: pl.DataFrame, at: int, table: Table, options: ReadOptions) -> Converted:
    cells = column.convertible(rows[str(at)], table.title(at))
    row = first_fault(rows)
    bad = None
    try:
        found = column.convert(cells, table, options)
        if row is None:
            return found
    except BadValue as fault:
        bad = _earliest(fault, cells, table, options)

    if bad is not None and (row is None or bad.index < row):
        row = bad.index
        title = f"column {quote(rows[HEADING][row])}" if HEADING in rows else table.title(at)
        cell = (column.as_text(cells.slice(row, 1), title)[0] or "").strip()
        problem = f"{quote(cell)} {bad.problem}" if cell else "the cell is empty"
        own_cure = bad.cure
    else:
        assert row is not None
        title = None
        problem = rows[FAULT][row]
        own_cure = table.advice_if_ragged
    cure = (
        options_that_would_read(rows.with_columns(cells), at, table, options)
        or own_cure
        or (
            "Correct it, choose another --column, "
            f"or choose the {table.counted_in}s to read with --lines A..B."
        )
    )
    raise Unreadable(f"{problem}. {cure}", rows[LINE][row], title)


def _earliest(bad: BadValue, cells: pl.Series, table: Table, options: ReadOptions) -> BadValue:
    """Each kind of fault is looked for in turn, so one of another kind may lie higher up."""
    while bad.index > 0:
        try:
            column.convert(cells.head(bad.index), table, options)
        except Doubt:
            break
        except BadValue as earlier:
            bad = earlier
        else:
            break
    return bad

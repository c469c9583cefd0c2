"""One column of cells becomes exact numbers, with --missing applied."""

from __future__ import annotations

import polars as pl

from strcut.exact.decimals import quote
from strcut.exact.numbers import Numbers
from strcut.reading.cells import kinds, scaling, separators
from strcut.reading.options import ReadOptions, Unreadable
from strcut.reading.table import LINE, Table
from strcut.words import counted


def read_column(rows: pl.DataFrame, at: int, table: Table, options: ReadOptions) -> tuple[pl.DataFrame, Numbers]:
    """The rows that are kept, and their values."""
    try:
        return _convert(rows, at, table, options)
    except _BadCell as bad:
        first = bad
    # Each kind of fault is looked for in turn, so one of another kind may come earlier in the file.
    while first.row:
        try:
            _convert(rows.head(first.row), at, table, options)
            break
        except _BadCell as bad:
            if bad.doubt:
                break
            first = bad
    cell = rows[str(at)][first.row]
    cell = "" if cell is None else str(cell).strip()
    what = f"{quote(cell)} {first.problem}" if cell else "the cell is empty"
    cure = first.cure or f"Correct it, or choose the {table.unit}s to read with --lines A..B."
    raise Unreadable(f"{what}. {cure}", rows[LINE][first.row], table.title(at))


class _BadCell(Exception):
    def __init__(self, row: int, bad: scaling.BadValue) -> None:
        self.row, self.problem, self.cure = row, bad.problem, bad.cure
        self.doubt = isinstance(bad, separators.Doubt)


def _convert(rows: pl.DataFrame, at: int, table: Table, options: ReadOptions) -> tuple[pl.DataFrame, Numbers]:
    column, kept = rows[str(at)], None
    if not (column.dtype.is_float() or (column.dtype.is_integer() and column.dtype not in _TOO_WIDE)):
        column = as_text(column, table.title(at))
    try:
        if column.dtype == pl.String and (floats := _as_plain_floats(column, table, options)) is not None:
            values = scaling.from_texts(column, floats)
        else:
            kept, column = _settle_missing(column, table, options)
            values = _to_numbers(column, table, options)
        values, remark = options.signs.settle(values)
        table.remarks += filter(None, [remark])
    except scaling.BadValue as bad:
        raise _BadCell(bad.index if kept is None else kept.arg_true()[bad.index], bad) from None
    return rows if kept is None else rows.filter(kept), values


def as_text(column: pl.Series, title: str | None) -> pl.Series:
    try:
        return column.cast(pl.String)
    except pl.exceptions.PolarsError:
        raise Unreadable(f"it holds {column.dtype}, not numbers or text. Choose another column.", None, title) from None


_TOO_WIDE = (pl.UInt64, pl.Int128, pl.UInt128)


def _as_plain_floats(texts: pl.Series, table: Table, options: ReadOptions) -> pl.Series | None:
    """Most columns need no cleaning, and one cast proves it."""
    floats = texts.cast(pl.Float64, strict=False)
    if (
        floats.null_count()
        or floats.is_nan().any()
        or separators.may_hide_thousands(texts, table, options.decimal_mark)
    ):
        return None
    return floats


def _settle_missing(column: pl.Series, table: Table, options: ReadOptions) -> tuple[pl.Series | None, pl.Series]:
    """Which rows are kept, if not all, and their cells."""
    if column.dtype == pl.String:
        column = separators.tidy(column)
        missing = column.str.to_lowercase().is_in(kinds.MISSING)
    else:
        missing = (column.fill_nan(None) if column.dtype.is_float() else column).is_null()
    if not (count := int(missing.sum())):
        return None, column
    if not options.missing:
        cure = "Use --missing zero or --missing skip."
        raise scaling.BadValue(missing.arg_true()[0], "is not a number", cure)
    table.remarks.append(f"{counted(count, 'missing value')} {'skipped' if options.missing == 'skip' else 'read as 0'}")
    if options.missing == "zero":
        return None, column.set(missing, "0" if column.dtype == pl.String else 0)
    if count == len(column):
        raise separators.Doubt(0, "is not a number", "Nor is any other in this column; check --column.")
    return ~missing, column.filter(~missing)


def _to_numbers(column: pl.Series, table: Table, options: ReadOptions) -> Numbers:
    if column.dtype.is_integer():
        return Numbers(column.cast(pl.Int64).to_numpy())
    if column.dtype.is_float():
        return scaling.from_floats(column.to_numpy())
    if (floats := _as_plain_floats(column, table, options)) is not None:
        return scaling.from_texts(column, floats)
    return scaling.from_texts(separators.to_plain(column, table, options.decimal_mark))

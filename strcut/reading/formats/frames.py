"""Frames, whose columns have names and types of their own.

They come from files, or from Python: Polars, pandas, a mapping of columns, or a matrix.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import polars as pl

from strcut.exact.numbers import Array
from strcut.reading.cells import scaling
from strcut.reading.cells.durations import are_lengths
from strcut.reading.cells.kinds import is_amount, is_number, is_time
from strcut.reading.core.faults import Unreadable
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import LINE, MOST_ROW_TITLES, Table, loader_of

_ROWS_SEARCHED = 10_000  # for the cells of a sample
_SAMPLE = 200


def table_of(frame: Any, options: ReadOptions) -> Table:
    """For a frame that comes from Python."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        frame = frame.lazy().collect()
        return table_of_frame(frame, frame.columns, options, "row")
    columns = _named_columns(frame)
    if len({len(column) for _, column in columns}) != 1:
        raise Unreadable(
            "its columns differ in length, or it has none. Give columns of one length."
        )
    series = {str(at): _series(column) for at, (_, column) in enumerate(columns)}
    return table_of_frame(pl.DataFrame(series), [str(name) for name, _ in columns], options, "row")


def table_of_frame(
    frame: pl.DataFrame, names: list[str], options: ReadOptions, counted_in: str
) -> Table:
    frame = frame.rename({name: str(at) for at, name in enumerate(frame.columns)})
    numeric = []
    times = []
    unit_or_time = []
    texts = []
    for at, column in enumerate(frame):
        is_numeric = column.dtype.is_numeric() or _holds(column, is_number)
        if is_numeric:
            numeric.append(at)
        elif column.dtype == pl.String:
            texts.append(at)
        if column.dtype.is_temporal() or _holds(column, is_time):
            times.append(at)
            unit_or_time.append(at)
        elif not is_numeric and _holds(column, is_amount):
            unit_or_time.append(at)

    wanted = options.line_range
    rows = frame.with_row_index(LINE, offset=1).slice(wanted.start - 1, len(wanted))
    return Table(
        names=names,
        load=loader_of(rows),
        counted_in=counted_in,
        numeric=numeric,
        unit_or_time=unit_or_time,
        times=times,
        durations=[at for at in times if _holds_lengths(frame[str(at)])],
        may_hold_numbers=[at for at in texts if not _is_only_words(frame[str(at)])],
        row_titles=texts[:MOST_ROW_TITLES],
    )


def is_plain_number_type(dtype: np.dtype[Any]) -> bool:
    """Whether it is an integer, or a float of 32 or 64 bits."""
    return dtype.kind in "iu" or dtype.char in "fd"


def _holds(column: pl.Series, test: Callable[[str], bool]) -> bool:
    """Whether it is text, of which a third or more passes the test."""
    if column.dtype != pl.String:
        return False
    cells = _sample_of(column)
    passed = sum(map(test, cells))
    return passed > 0 and 3 * passed >= len(cells)


def _holds_lengths(times: pl.Series) -> bool:
    if times.dtype == pl.String:
        return are_lengths(_sample_of(times))
    return times.dtype == pl.Duration


def _is_only_words(texts: pl.Series) -> bool:
    cells = _sample_of(texts)
    return bool(cells) and not any(map(is_amount, cells))


def _sample_of(texts: pl.Series) -> list[str]:
    return texts.head(_ROWS_SEARCHED).drop_nulls().head(_SAMPLE).to_list()


def _named_columns(frame: Any) -> list[tuple[object, Any]]:
    if isinstance(frame, np.ndarray):
        return [("", column) for column in frame.T]
    columns = list(frame.items())
    if isinstance(frame, Mapping):
        return columns
    # pandas keeps some columns in its index.
    for name in frame.index.names:
        if name is not None and name not in frame.columns:
            columns.append((name, frame.index.get_level_values(name).to_series()))
    return columns


def _series(column: Any) -> pl.Series:
    """Polars would ask for PyArrow to take most pandas columns as they are."""
    if isinstance(column, pl.Series):
        return column
    dtype = getattr(column, "dtype", None)
    if getattr(dtype, "tz", None):
        return _times(np.asarray(column.dt.tz_convert(None)))
    if isinstance(dtype, np.dtype) and is_plain_number_type(dtype):
        return pl.Series(scaling.in_native_order(np.asarray(column)))
    if isinstance(dtype, np.dtype) and dtype.kind in "mM":
        return _times(np.asarray(column))
    absent = column.isna() if hasattr(column, "isna") else [cell is None for cell in column]
    texts = [None if gone else str(cell) for cell, gone in zip(column, absent, strict=True)]
    return pl.Series(texts, dtype=pl.String)


def _times(array: Array) -> pl.Series:
    """Polars has no unit as coarse as a second."""
    unit, _ = np.datetime_data(array.dtype)
    return pl.Series(array if unit == "ns" else array.astype(f"{array.dtype.kind}8[us]"))

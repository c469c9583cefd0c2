"""Frames that come from Python: Polars, pandas, a mapping of columns, or a two-dimensional array."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from strcut.reading.options import ReadOptions, Unreadable
from strcut.reading.table import Table


def table_of(frame: Any, options: ReadOptions) -> Table:
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        frame = frame.lazy().collect()
        return Table.of_frame(frame, frame.columns, options, "row")
    if isinstance(frame, np.ndarray):
        columns = [("", column) for column in frame.T]
    else:
        columns = list(frame.items())
        if not isinstance(frame, Mapping):
            # pandas keeps some columns in its index.
            named = [
                name for name in frame.index.names if name is not None and name not in frame.columns
            ]
            columns += [(name, frame.index.get_level_values(name).to_series()) for name in named]
    if len({len(column) for _, column in columns}) != 1:
        raise Unreadable(
            "its columns differ in length, or it has none. Give columns of one length."
        )
    series = {str(at): _series(column) for at, (_, column) in enumerate(columns)}
    return Table.of_frame(pl.DataFrame(series), [str(name) for name, _ in columns], options, "row")


def _series(column: Any) -> pl.Series:
    """Polars would ask for PyArrow to take most pandas columns as they are."""
    if isinstance(column, pl.Series):
        return column
    dtype = getattr(column, "dtype", None)
    if getattr(dtype, "tz", None):
        column, dtype = column.dt.tz_convert(None), np.dtype("M8[ns]")
    if isinstance(dtype, np.dtype) and (dtype.kind in "iu" or dtype.char in "fd"):
        return pl.Series(np.asarray(column).astype(dtype.newbyteorder("="), copy=False))
    if isinstance(dtype, np.dtype) and dtype.kind in "mM":
        array = np.asarray(column)
        fine = np.datetime_data(array.dtype)[0] == "ns"
        return pl.Series(array if fine else array.astype(f"{dtype.kind}8[us]"))
    absent = column.isna() if hasattr(column, "isna") else [cell is None for cell in column]
    return pl.Series(
        [None if gone else str(cell) for cell, gone in zip(column, absent, strict=True)],
        dtype=pl.String,
    )

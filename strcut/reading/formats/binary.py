"""Parquet and NumPy files. Both state their size first, so one past the limit is refused before it is read."""

from __future__ import annotations

import io
import math
import tokenize

import numpy as np
import polars as pl

from strcut.base import capacity
from strcut.reading.options import ReadOptions, Unreadable
from strcut.reading.table import LINE, Table

_DAMAGED = "it is damaged or cut short. Write it again."
_PARQUET_ERRORS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


def read_parquet(data: bytes, options: ReadOptions) -> Table:
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        schema = scan.collect_schema()
        _require_size(scan.select(pl.len()).collect().item(), len(schema))
        table = Table.of_frame(scan.head(200).collect(), list(schema), options, "row")
    except _PARQUET_ERRORS:
        raise Unreadable(_DAMAGED) from None

    def load(columns: list[int]) -> pl.DataFrame:
        chosen = scan.select(pl.nth(at).alias(str(at)) for at in columns).with_row_index(
            LINE, offset=1
        )
        try:
            return chosen.slice(options.line_range.start - 1, len(options.line_range)).collect()
        except _PARQUET_ERRORS:
            raise Unreadable(_DAMAGED) from None

    table.load, table.tags = load, table.tags * (len(data) < 2**22)
    return table


def read_npy(data: bytes, options: ReadOptions) -> Table:
    stream = io.BytesIO(data)
    try:
        version = np.lib.format.read_magic(stream)
        read_header = (
            np.lib.format.read_array_header_1_0
            if version == (1, 0)
            else np.lib.format.read_array_header_2_0
        )
        shape, fortran, dtype = read_header(stream)
        if dtype.hasobject:
            raise Unreadable(
                "it holds pickled Python objects, which are never loaded. Save a numeric array."
            )
        if not 1 <= len(shape) <= (1 if dtype.names else 2):
            raise Unreadable(f"its array has the shape {shape}. Save one of one or two dimensions.")
        shape = shape[1:] if len(shape) == 2 and shape[0] == 1 else shape
        _require_size(shape[0], math.prod(shape[1:]))
        array = np.frombuffer(data, dtype, math.prod(shape), stream.tell()).reshape(
            shape, order="F" if fortran else "C"
        )
    except (ValueError, SyntaxError, TypeError, tokenize.TokenError):
        raise Unreadable(_DAMAGED) from None
    if not array.size:
        raise Unreadable("it is empty. Give it some numbers.")
    columns = (
        [array[name] for name in dtype.names]
        if dtype.names
        else list(array.reshape(len(array), -1).T)
    )
    frame = pl.DataFrame([_series(str(at), column) for at, column in enumerate(columns)])
    return Table.of_frame(frame, list(dtype.names or [""] * len(columns)), options, "row")


def _series(name: str, column: np.ndarray) -> pl.Series:
    if column.ndim == 1 and (column.dtype.kind in "iu" or column.dtype.char in "fd"):
        return pl.Series(name, column.astype(column.dtype.newbyteorder("="), copy=False))
    return pl.Series(name, [str(cell) for cell in column], pl.String)


def _require_size(rows: int, columns: int) -> None:
    if rows > capacity.VALUES_PER_JOB or columns > capacity.COLUMNS:
        raise Unreadable(
            f"{rows:,} rows of {columns:,} columns are past the limit of {capacity.VALUES_PER_JOB:,} rows "
            f"and {capacity.COLUMNS:,} columns. Split it."
        )

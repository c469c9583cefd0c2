"""Repeats each row as often as its cell in the column of --quantity says."""

from __future__ import annotations

import numpy as np
import polars as pl

from strcut.base import capacity
from strcut.exact.numbers import Array, Numbers
from strcut.reading.core.errors import Unreadable
from strcut.reading.core.table import LINE


def rows_of_copies(quantities: Numbers, rows: pl.DataFrame, title: str | None) -> Array:
    """Return the index of the row that each copy is of.

    Raises:
        Unreadable: A quantity is not a whole number from 0 up, or they are all 0, or too many.
    """
    one = 10**quantities.scale  # the number 1, in the quantities' scaled integers
    units = (
        quantities.units
        if quantities.is_int64 and one < 2**63
        else np.array(quantities.ints(), object)
    )
    bad = np.flatnonzero((units < 0) | (units % one != 0))
    if len(bad):
        raise Unreadable(
            f"--quantity takes whole numbers, 0 or more, and not {quantities.text_at(bad[0])}. "
            "Correct it.",
            rows[LINE][int(bad[0])],
            title,
        )
    total = quantities.total() // one
    if total == 0:
        raise Unreadable("every quantity is 0, so there is nothing to pack.", column=title)
    if total > capacity.VALUES_PER_JOB:
        raise Unreadable(
            f"--quantity makes {total:,} values, past the limit of {capacity.VALUES_PER_JOB:,} a "
            "job. Split the input.",
            column=title,
        )
    return np.repeat(np.arange(len(units)), (units // one).astype(np.int64))

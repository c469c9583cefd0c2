"""A column of sizes in several units, such as 40K and 1.5M, as bytes."""

from __future__ import annotations

import numpy as np
import polars as pl

from strcut.exact.numbers import Numbers
from strcut.model.units import LISTING_MEASURES, SIZE_MEASURES
from strcut.reading.cells import kinds

# Among sizes, a number with no unit is in bytes, as `ls -lh` writes a small file's.
_BYTES_IN = {"": 1} | {
    written: one.size for written, one in (SIZE_MEASURES | LISTING_MEASURES).items()
}
_SIZE = rf"^([+-]?{kinds.DIGITS}) ?([A-Za-z]*)$"


def split_if_mixed(texts: pl.Series) -> tuple[pl.Series, pl.Series] | None:
    """Each cell's digits and its unit, if every cell is a size and they are not all in one unit."""
    digits, units = texts.str.extract_groups(_SIZE).struct.unnest().get_columns()
    if units.null_count() or not units.is_in(list(_BYTES_IN)).all():
        return None
    if units.filter(texts != "0").n_unique() < 2:
        return None
    return digits, units


def to_bytes(numbers: Numbers, units: pl.Series) -> Numbers:
    sizes = units.replace_strict(_BYTES_IN, return_dtype=pl.Int64).to_numpy()
    if numbers.fits_times(int(sizes.max())):
        return Numbers(numbers.units * sizes, numbers.scale)
    products = np.array(numbers.ints(), dtype=object) * sizes.astype(object)
    return Numbers.from_ints(products.tolist(), numbers.scale)

"""Storage of a spectrum's signal and variance, which are doubles, bit for bit in integer columns.

HEASoft's grouping tool, ftgrouppha, works in doubles. A file's errors are rounded square roots, so
only the same arithmetic closes a group where that tool does.
"""

import numpy as np

from strcut.exact.numbers import Array, Numbers


def as_column(doubles: Array) -> Numbers:
    """Return a column whose integers are the bit patterns of these doubles."""
    return Numbers(doubles.astype(np.float64).view(np.int64))


def as_doubles(column: Numbers) -> Array:
    """Return the doubles that `as_column` stored."""
    return np.ascontiguousarray(column.units).view(np.float64)

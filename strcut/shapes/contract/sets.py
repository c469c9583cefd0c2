"""What the algorithms share where a piece is a set of values. The checkers have their own."""

from __future__ import annotations

import numpy as np

from strcut.exact.numbers import Array, Numbers

_ROOM = 2**60  # for a few times any sum, in 64 bits


def summable_units(numbers: Numbers) -> Array:
    """As int64 where any sum of them fits with room to spare, and else as Python's integers."""
    if numbers.is_int64 and numbers.magnitude() * len(numbers) < _ROOM:
        return numbers.units
    return np.array(numbers.ints(), dtype=object)


def sums_by(labels: Array, weights: Array) -> Array:
    sums = np.zeros(int(labels.max()) + 1, weights.dtype)
    np.add.at(sums, labels, weights)
    return sums


def piece_sums(members: Array, numbers: Numbers) -> Numbers:
    return Numbers.narrowed(sums_by(members, summable_units(numbers)), numbers.scale)


def first_members(labels: Array) -> Array:
    """For each piece. One that is empty gets the number of values."""
    first = np.full(int(labels.max()) + 1, len(labels), np.int32)
    np.minimum.at(first, labels, np.arange(len(labels), dtype=np.int32))
    return first


def numbered(labels: Array) -> Array:
    """The same pieces, numbered from 0 by their first members."""
    return numbered_by_first(first_members(labels)[labels])


def numbered_by_first(first: Array) -> Array:
    """`first` gives, for each value, the first member of its piece."""
    is_first = first == np.arange(len(first))
    return np.asarray(np.cumsum(is_first, dtype=np.int32)[first] - 1)

"""The decision problem that every search asks, and the rounding of its sizes."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from strcut.exact.integers import ceil_div
from strcut.exact.numbers import Array
from strcut.shapes.unordered.algorithms.instance import MAX_INT64_TOTAL, ItemHistogram

_MAX_ROUNDED_LENGTH = 2**21  # so that a hundred million of them sum within MAX_INT64_TOTAL_LENGTH


class DecisionProblem(NamedTuple):
    """The question whether the items fit some bins, or cover them.

    The bins are numbered from the largest down. Those of a cover are all of one capacity.
    """

    capacities: tuple[int, ...]  # from the largest down
    counts: tuple[int, ...]  # of the bins of each capacity
    covers: bool = False  # whether each load must be at least the capacity, and not at most

    @staticmethod
    def of_equal_bins(bins: int, capacity: int, covers: bool) -> DecisionProblem:
        """Return the problem for so many bins of one capacity."""
        return DecisionProblem((capacity,), (bins,), covers)

    @staticmethod
    def of_bins(capacities: Iterable[int], counts: Iterable[int]) -> DecisionProblem:
        """Return the packing problem for so many bins of each capacity, in any order."""
        by_capacity = Counter[int]()
        for capacity, count in zip(capacities, counts, strict=True):
            by_capacity[capacity] += count
        falling = sorted(+by_capacity, reverse=True)  # the plus drops capacities with no bins
        return DecisionProblem(tuple(falling), tuple(by_capacity[one] for one in falling))

    @property
    def bins(self) -> int:
        """The number of all the bins."""
        return sum(self.counts)

    @property
    def capacity(self) -> int:
        """The capacity of the largest bins."""
        return self.capacities[0]

    @property
    def total_capacity(self) -> int:
        """The capacity of all the bins together."""
        return sum(map(operator.mul, self.capacities, self.counts))

    @property
    def has_equal_bins(self) -> bool:
        return len(self.capacities) == 1

    def handicaps(self, dtype: np.dtype[Any]) -> Array:
        """Return how much smaller each bin is than the largest.

        A bin that starts with that load has the largest capacity, so methods for equal bins serve.
        """
        by_capacity = np.array([self.capacity - one for one in self.capacities], dtype)
        return np.repeat(by_capacity, self.counts)


def coarse_capacity(capacity: int, covers: bool, divisor: int) -> int:
    """Return a capacity in units of `divisor`, rounded up for a cover and otherwise down."""
    return ceil_div(capacity, divisor) if covers else capacity // divisor


def strict_sizes(sizes: Array, capacity: int, covers: bool, divisor: int) -> Array:
    """Return the sizes in units of `divisor`, rounded so as to make the problem harder.

    A bin that is valid with these sizes and its coarse capacity is valid with the true ones.
    `capacity` is that of the largest bin.
    """
    coarse = coarse_capacity(capacity, covers, divisor)
    if covers:
        return np.where(sizes >= capacity, coarse, sizes // divisor).astype(np.int64)
    # An item that is clipped fills its bin, so only items of size 0 can join it.
    return np.asarray(np.minimum(-(-sizes // divisor), coarse).astype(np.int64))


def lenient_sizes(sizes: Array, capacity: int, covers: bool, divisor: int) -> Array:
    """Return the sizes in units of `divisor`, rounded so as to relax the problem.

    If there is no solution with these sizes and the coarse capacities, the true problem has none.
    """
    rounded = -(-sizes // divisor) if covers else sizes // divisor
    return np.asarray(
        np.minimum(rounded, coarse_capacity(capacity, covers, divisor)).astype(np.int64)
    )


def narrowed(
    histogram: ItemHistogram, decision: DecisionProblem
) -> tuple[ItemHistogram, DecisionProblem]:
    """Return the same items and problem with int64 sizes, rounded strictly if they are wider.

    Kinds that become equal are not merged.
    """
    if not histogram.is_wide:
        return histogram, decision
    divisor = max(1, ceil_div(histogram.total, MAX_INT64_TOTAL))
    sizes = strict_sizes(histogram.sizes, decision.capacity, decision.covers, divisor)
    capacities = (coarse_capacity(one, decision.covers, divisor) for one in decision.capacities)
    return replace(histogram, sizes=sizes), decision._replace(capacities=tuple(capacities))


def with_narrow_lengths(histogram: ItemHistogram) -> ItemHistogram:
    """Return the same items with their wide lengths rounded strictly, to a few digits."""
    divisor = ceil_div(histogram.max_length, _MAX_ROUNDED_LENGTH)
    lengths = strict_sizes(histogram.lengths, histogram.max_length, False, divisor)
    return replace(histogram, lengths=lengths, max_length=histogram.max_length // divisor)

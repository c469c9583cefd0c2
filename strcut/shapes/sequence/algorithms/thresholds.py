"""Signed thresholds, which turn max-min and min-max into one problem of maximising.

For max-min the *threshold* is the smallest sum, and for min-max it is minus the largest. A *jump*
goes from i to the first j with p[j] >= p[i] + threshold, where p has the prefix sums. With a
threshold of B, that is the shortest piece of B or more, from left to right. With -B, it is the
longest piece of B or less, from right to left. Either way, a threshold is *feasible* for K pieces
if K jumps end at or to the left of the far end.

An even cut is also best under the opposite objective, which is called the *secondary* one.
"""

from __future__ import annotations

from typing import NamedTuple

from strcut.exact.integers import ceil_div
from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices
from strcut.model.goals import Objective


class Bounds(NamedTuple):
    """The lowest and the highest sum that a piece may have, inclusive."""

    low: int
    high: int


def opposite(objective: Objective) -> Objective:
    """Return min-max for max-min, and max-min for min-max."""
    return "min-max" if objective == "max-min" else "max-min"


def threshold_of(bounds: Bounds, objective: Objective) -> int:
    """Return the threshold that these bounds stand for under the objective."""
    return bounds.low if objective == "max-min" else -bounds.high


def threshold_reached(prefix: Prefix, cuts: Indices, objective: Objective) -> int:
    """Return the largest threshold that these cuts meet under the objective."""
    return threshold_of(Bounds(*prefix.extremes(cuts)), objective)


def tightened(bounds: Bounds, threshold: int, objective: Objective) -> Bounds:
    """Return the bounds with the one that the objective optimises set from the threshold."""
    if objective == "max-min":
        return Bounds(threshold, bounds.high)
    return Bounds(bounds.low, -threshold)


def bounds_of(prefix: Prefix, threshold: int, objective: Objective) -> Bounds:
    """Return the bounds that enforce the threshold, and leave the other extreme free."""
    return tightened(Bounds(0, prefix.total), threshold, objective)


def ideal_threshold(prefix: Prefix, pieces: int, objective: Objective) -> int:
    """Return an upper bound on the threshold of any cut into this many pieces."""
    if objective == "max-min":
        return ideal_smallest(prefix.total, pieces)
    return -ideal_largest(prefix.total, prefix.peak, pieces)


def ideal_smallest(total: int, pieces: int) -> int:
    """Return an upper bound on the smallest sum: the mean, rounded down."""
    return total // pieces


def ideal_largest(total: int, peak: int, pieces: int) -> int:
    """Return a lower bound on the largest sum: the largest value, or the mean rounded up."""
    return max(peak, ceil_div(total, pieces))

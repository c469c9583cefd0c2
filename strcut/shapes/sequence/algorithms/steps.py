"""Both objectives as one problem, in a signed *step* of which more is always better.

For max-min the step is the smallest sum, and for min-max it is minus the largest. A *jump* goes
from i to the first j with p[j] >= p[i] + step. With step = B that is the shortest piece of B or
more, from left to right. With step = -B it is the longest piece of B or less, from right to left.
Either way, a step *holds* for K pieces if K jumps end at or before the far end.

An even cut is also best at the other end, whose step is that of the opposite objective.
"""

from __future__ import annotations

from typing import NamedTuple

from strcut.exact.integers import ceil_div
from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices
from strcut.model.goals import Objective


class Bounds(NamedTuple):
    """The least and the greatest sum of a piece."""

    low: int
    high: int


def opposite(objective: Objective) -> Objective:
    return "min-max" if objective == "max-min" else "max-min"


def step_of(bounds: Bounds, objective: Objective) -> int:
    return bounds.low if objective == "max-min" else -bounds.high


def step_reached(prefix: Prefix, cuts: Indices, objective: Objective) -> int:
    return step_of(Bounds(*prefix.extremes(cuts)), objective)


def tightened(bounds: Bounds, step: int, objective: Objective) -> Bounds:
    """The bounds, with the end that the objective minds moved to the step."""
    if objective == "max-min":
        return Bounds(step, bounds.high)
    return Bounds(bounds.low, -step)


def bounds_of(prefix: Prefix, step: int, objective: Objective) -> Bounds:
    """Those that ask for the step, and for nothing at the other end."""
    return tightened(Bounds(0, prefix.total), step, objective)


def ideal_step(prefix: Prefix, pieces: int, objective: Objective) -> int:
    """No cut can do better than this."""
    if objective == "max-min":
        return ideal_smallest(prefix.total, pieces)
    return -ideal_largest(prefix.total, prefix.peak, pieces)


def ideal_smallest(total: int, pieces: int) -> int:
    return total // pieces


def ideal_largest(total: int, peak: int, pieces: int) -> int:
    return max(peak, ceil_div(total, pieces))

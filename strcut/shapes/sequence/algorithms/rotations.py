"""The paper's method for rings: open the ring at every point, and keep the best line.

Each rotation gets one greedy pass, which asks whether it beats the best so far; only one that does is solved in
full. Any range of rotations can be searched alone, and the lowest rotation wins a tie, so the outcome does not
depend on how the ranges are shared out. Cost: O(n) a rotation and O(n^2) in all, less when pieces are long.
"""

from __future__ import annotations

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Sum, Sums
from strcut.shapes.contract.shape import Best
from strcut.shapes.sequence.algorithms import bisect, greedy
from strcut.shapes.sequence.algorithms.bisect import walk

_JUMPS_PER_SLICE = 1_000_000


def best_for_bound(prefix: Prefix, bound: int, at_least: bool, rotations: range) -> Best:
    sign = 1 if at_least else -1
    rotation = rotations.start
    while rotation < rotations.stop:
        count = len(greedy.cut(prefix, bound, at_least, rotation)) - 1
        best = Best(sign * count, rotation)
        if count + sign == 0:
            break
        rotation = _next_better(prefix, count + sign, sign * bound, rotation + 1, rotations.stop)
    return best


def best_for_pieces(prefix: Prefix, pieces: int, max_min: bool, rotations: range) -> Best:
    _, might = bisect.step_range(prefix, pieces, max_min)
    rotation = rotations.start
    while rotation < rotations.stop:
        best = Best(bisect.best_step(prefix, pieces, max_min, rotation), rotation)
        if best.score == might:
            break
        rotation = _next_better(prefix, pieces, best.score + 1, rotation + 1, rotations.stop)
    return best


def _next_better(prefix: Prefix, jumps: int, step: int, start: int, stop: int) -> int:
    """The first rotation in start..stop at which the step holds, or stop."""
    stride = max(1, _JUMPS_PER_SLICE // jumps)
    for first in range(start, stop, stride):
        found = prefix.run(
            _first_that_holds, prefix.n, jumps, step, first, min(stop, first + stride)
        )
        if found >= 0:
            return found
    return stop


def _first_that_holds(p: Sums, n: int, jumps: int, step: Sum, start: int, stop: int) -> int:
    for rotation in range(start, stop):
        if walk(p, rotation, rotation + n, jumps, step)[0]:
            return rotation
    return -1

"""The paper's method for rings: open the ring at every point, and keep the best line.

Each rotation gets one greedy pass, which asks whether it beats the best so far; only one that does
is solved in full. Any range of rotations can be searched alone, and the lowest rotation wins a tie,
so the outcome does not depend on how the ranges are shared out.

Cost: O(n) a rotation and O(n^2) in all, less when pieces are long.
"""

from __future__ import annotations

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Sum, Sums
from strcut.model.goals import Objective
from strcut.shapes.contract.shape import BestTrial
from strcut.shapes.sequence.algorithms import bisect, greedy
from strcut.shapes.sequence.algorithms.bisect import walk
from strcut.shapes.sequence.algorithms.steps import ideal_step

_JUMPS_PER_SLICE = 1_000_000


def best_for_bound(prefix: Prefix, step: int, rotations: range) -> BestTrial:
    """The step is as `greedy.cut` takes it. The score is the count, or minus it."""
    better = 1 if step > 0 else -1  # which way the count improves
    rotation = rotations.start
    while rotation < rotations.stop:
        count = len(greedy.cut(prefix, step, rotation)) - 1
        best = BestTrial(better * count, rotation)
        if count + better == 0:
            break
        rotation = _next_to_hold(prefix, count + better, step, rotation + 1, rotations.stop)
    return best


def best_for_pieces(
    prefix: Prefix, pieces: int, objective: Objective, rotations: range
) -> BestTrial:
    """The score is the step."""
    ideal = ideal_step(prefix, pieces, objective)
    rotation = rotations.start
    while rotation < rotations.stop:
        best = BestTrial(bisect.best_step(prefix, pieces, objective, rotation), rotation)
        if best.score == ideal:
            break
        rotation = _next_to_hold(prefix, pieces, best.score + 1, rotation + 1, rotations.stop)
    return best


def _next_to_hold(prefix: Prefix, jumps: int, step: int, start: int, stop: int) -> int:
    """The first rotation from `start` on at which the step holds, or else `stop`."""
    stride = max(1, _JUMPS_PER_SLICE // jumps)
    for first in range(start, stop, stride):
        end = min(stop, first + stride)
        found = prefix.run(_first_to_hold, prefix.n, jumps, step, first, end)
        if found < end:
            return found
    return stop


def _first_to_hold(p: Sums, n: int, jumps: int, step: Sum, start: int, stop: int) -> int:
    for rotation in range(start, stop):
        holds, _, _ = walk(p, rotation, rotation + n, jumps, step)
        if holds:
            return rotation
    return stop

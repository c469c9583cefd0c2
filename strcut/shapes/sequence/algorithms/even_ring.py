"""The most even of a ring's optimal cuts.

`even` finds the best cut from one opening. Another opening may reach the same optimum and do better
at the other end, so this asks whether any cut of the whole ring is one unit better, and if one is,
goes on from that cut's opening. The answer is nearly always no, which takes one scan of the ring.
"""

from __future__ import annotations

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices
from strcut.model.goals import Objective
from strcut.shapes.sequence.algorithms import even
from strcut.shapes.sequence.algorithms.bisect import Probed, maximise_by_records
from strcut.shapes.sequence.algorithms.limits.sweeping import CutFinder
from strcut.shapes.sequence.algorithms.limits.windows import Windows
from strcut.shapes.sequence.algorithms.steps import (
    bounds_of,
    ideal_largest,
    ideal_smallest,
    opposite,
    step_reached,
    tightened,
)

# Where each opening is a little better than the last, bisection takes over.
_MOST_RECORDS = 4


def even_cut(prefix: Prefix, pieces: int, step: int, objective: Objective, opening: int) -> Indices:
    """`step` is the ring's optimum, and `opening` reaches it."""
    best = even.even_cut(prefix, pieces, step, objective, opening)
    if pieces == 1:
        return best
    other_end = opposite(objective)
    optimal = bounds_of(prefix, step, objective)
    finder = CutFinder(Windows.unlimited_ring(prefix), pieces)

    def probe(other_step: int) -> Probed:
        nonlocal best
        if finder.attempt(tightened(optimal, other_step, other_end)) is None:
            return Probed(False, other_step - 1)
        best = even.even_cut(prefix, pieces, step, objective, int(finder.cut()[0]))
        return Probed(True, step_reached(prefix, best, other_end))

    holds = step_reached(prefix, best, other_end)
    maximise_by_records(probe, holds, _ideal(prefix, pieces, step, other_end), _MOST_RECORDS)
    return best


def _ideal(prefix: Prefix, pieces: int, step: int, other_end: Objective) -> int:
    """One piece of every optimal cut sums to the optimum. At best, the others share the rest."""
    rest = prefix.total - abs(step)
    if other_end == "max-min":
        return ideal_smallest(rest, pieces - 1)
    return -ideal_largest(rest, prefix.peak, pieces - 1)

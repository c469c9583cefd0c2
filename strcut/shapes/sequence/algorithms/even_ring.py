"""The most even of a ring's optimal cuts.

`even` finds the best cut from one opening. Another opening may reach the same optimum and do better
at the other end, so this asks whether any cut of the whole ring is one unit better, and if one is,
goes on from that cut's opening. The answer is nearly always no, which takes one scan of the ring.
"""

from __future__ import annotations

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices
from strcut.shapes.sequence.algorithms import even
from strcut.shapes.sequence.algorithms.bisect import maximise_by_records
from strcut.shapes.sequence.algorithms.limits.paths import Bounds
from strcut.shapes.sequence.algorithms.limits.sweeping import CutFinder
from strcut.shapes.sequence.algorithms.limits.windows import Windows

# Where each opening is a little better than the last, bisection takes over.
_MOST_RECORDS = 4


def even_cut(prefix: Prefix, pieces: int, step: int, max_min: bool, opening: int) -> Indices:
    """`step` is the ring's optimum, as in `bisect`, and `opening` reaches it."""
    best = even.even_cut(prefix, pieces, step, max_min, opening)
    if pieces == 1:
        return best
    finder = CutFinder(Windows.unlimited_ring(prefix), pieces)

    def other_end() -> int:
        smallest, largest = prefix.extremes(best)
        return -largest if max_min else smallest

    def probe(other: int) -> tuple[bool, int, int]:
        nonlocal best
        bounds = Bounds(step, -other) if max_min else Bounds(other, -step)
        if finder.attempt(bounds) is None:
            return False, other - 1, 0
        best = even.even_cut(prefix, pieces, step, max_min, int(finder.cut()[0]))
        return True, other_end(), 0

    maximise_by_records(probe, other_end(), _ideal(prefix, pieces, step, max_min), _MOST_RECORDS)
    return best


def _ideal(prefix: Prefix, pieces: int, step: int, max_min: bool) -> int:
    """One piece of every optimal cut sums to the optimum. At best, the others share the rest equally."""
    rest = prefix.total - abs(step)
    if max_min:
        share_rounded_up = -(-rest // (pieces - 1))
        return -max(prefix.peak, share_rounded_up)
    return rest // (pieces - 1)

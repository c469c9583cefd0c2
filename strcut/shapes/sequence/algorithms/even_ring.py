"""The most even of a ring's optimal cuts.

`even` finds the best cut from one opening. Another opening may reach the same optimum and do better
under the secondary objective. So this asks whether any cut of the whole ring is one unit better,
and if one is, goes on from that cut's opening. The answer is nearly always no, which takes one scan
of the ring. The search for the optimum may have noted its ties (see `ring_ties`). If it did so over
more openings than one piece can span, then trying each tie takes the place of that scan.
"""

from __future__ import annotations

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices
from strcut.model.goals import Objective
from strcut.shapes.sequence.algorithms import even
from strcut.shapes.sequence.algorithms.bisect import ProbeResult, maximise_from_likely
from strcut.shapes.sequence.algorithms.limits.propagation import CutFinder
from strcut.shapes.sequence.algorithms.limits.windows import Windows
from strcut.shapes.sequence.algorithms.ring import Optimum
from strcut.shapes.sequence.algorithms.ring_ties import Ties
from strcut.shapes.sequence.algorithms.thresholds import (
    Bounds,
    bounds_of,
    ideal_largest,
    ideal_smallest,
    opposite,
    threshold_reached,
    tightened,
)

# Where each opening is a little better than the last, bisection takes over.
_MAX_IMPROVEMENTS = 4


def even_cut(prefix: Prefix, pieces: int, optimum: Optimum, objective: Objective) -> Indices:
    """Return the cuts that are best under the secondary objective, over all optimal openings."""
    if pieces == 1:
        return even.even_cut(prefix, pieces, optimum.threshold, objective, optimum.opening)
    search = _OpeningSearch(prefix, pieces, optimum, objective)
    if optimum.ties and search.is_settled_by(optimum.ties):
        return search.best_among(optimum.ties)
    return search.best_by_scanning()


class _OpeningSearch:
    """A search for the opening with the most even cut, starting from one that is optimal."""

    def __init__(self, prefix: Prefix, pieces: int, optimum: Optimum, objective: Objective) -> None:
        self._prefix = prefix
        self._pieces = pieces
        self._threshold = optimum.threshold
        self._objective = objective
        self._secondary = opposite(objective)
        self._optimal = bounds_of(prefix, optimum.threshold, objective)
        self._upper_bound = _ideal_secondary(prefix, pieces, optimum.threshold, self._secondary)
        self._best, self._best_known = self._cut_from(optimum.opening)

    def is_settled_by(self, ties: Ties) -> bool:
        """Return whether every cut that beats the best so far has one of the ties as a boundary.

        A cut with no boundary among the scanned openings has one piece that spans them all. If that
        piece would be too large, the cut must have a boundary there, and that boundary is a tie.
        """
        # Such a piece starts before the first opening, and reaches at least as far as the last.
        start = max(0, ties.first - 1)
        end = min(ties.last, 2 * self._prefix.n)
        scanned_sum = self._prefix.at(end) - self._prefix.at(start)
        return scanned_sum > self._bounds(self._best_known + 1).high

    def best_among(self, ties: Ties) -> Indices:
        """Return the most even cut from any of the ties."""
        for tie in ties.openings:
            if self._best_known >= self._upper_bound:
                break
            opening = tie % self._prefix.n
            one_better = self._bounds(self._best_known + 1)
            if even.may_have_cut(self._prefix, self._pieces, one_better, opening):
                self._keep_if_better(opening)
        return self._best

    def best_by_scanning(self) -> Indices:
        """Return the most even cut, by scanning the ring for a better one until there is none."""
        finder = CutFinder(Windows.unlimited_ring(self._prefix), self._pieces)

        def probe(secondary_threshold: int) -> ProbeResult:
            if finder.attempt(self._bounds(secondary_threshold)) is None:
                return ProbeResult(False, secondary_threshold - 1)
            self._keep_if_better(int(finder.cut()[0]))
            return ProbeResult(True, self._best_known)

        maximise_from_likely(probe, self._best_known, self._upper_bound, _MAX_IMPROVEMENTS)
        return self._best

    def _keep_if_better(self, opening: int) -> None:
        cuts, reached = self._cut_from(opening)
        if reached > self._best_known:
            self._best = cuts
            self._best_known = reached

    def _cut_from(self, opening: int) -> tuple[Indices, int]:
        """Return the most even cut from one opening, and the secondary threshold that it meets."""
        cuts = even.even_cut(self._prefix, self._pieces, self._threshold, self._objective, opening)
        return cuts, threshold_reached(self._prefix, cuts, self._secondary)

    def _bounds(self, secondary_threshold: int) -> Bounds:
        """Return the bounds on the sums that keep the optimum and enforce a secondary threshold."""
        return tightened(self._optimal, secondary_threshold, self._secondary)


def _ideal_secondary(prefix: Prefix, pieces: int, threshold: int, secondary: Objective) -> int:
    """Return an upper bound on the secondary threshold, given the optimal `threshold`.

    One piece of every optimal cut sums to the optimum. At best, the others share the rest equally.
    """
    rest = prefix.total - abs(threshold)
    if secondary == "max-min":
        return ideal_smallest(rest, pieces - 1)
    return -ideal_largest(rest, prefix.peak, pieces - 1)

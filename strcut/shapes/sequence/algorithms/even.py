"""Cuts into exactly K pieces whose sums lie between two bounds, and the tightest such bounds.

The method is bounds propagation. Put every cut point as far left as it can go. In each *round*,
pass forward, raising points to make pieces large enough, and then backward, raising points to make
them small enough. A point is only raised as far as it must be, so either nothing moves any more, or
an end would have to move and the bounds are impossible. A piece that is too large can mostly be
fixed by moving a few points before it, and the forward pass makes that local repair on the spot. So
a round or two is mostly enough, at O(K log(n/K)) each.

The number of rounds has no known bound, so once they have cost about as much as a pass over the
values, `even_table` decides. So a probe is O(n) at worst.

In the kernels, `p` has the prefix sums. An array of `cuts` holds the K + 1 points of one cut, as
indices into `p`. To *raise* a point is to move it to the right. `thresholds` defines the threshold
and the secondary objective.
"""

from __future__ import annotations

from functools import cached_property

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices, Sum, Sums, index_at, seek
from strcut.model.goals import Objective
from strcut.shapes.sequence.algorithms.bisect import ProbeResult, maximise
from strcut.shapes.sequence.algorithms.even_table import CountTable
from strcut.shapes.sequence.algorithms.thresholds import (
    Bounds,
    bounds_of,
    ideal_threshold,
    opposite,
    threshold_reached,
    tightened,
)

# The verdicts of propagation.
IMPOSSIBLE = 0
SETTLED = 1
UNDECIDED = 2

_MIN_PIECES_FOR_HIGHEST_CUTS = 21  # with fewer, a pass is too short for an early failure to pay
_SPARE_ROUNDS = 4  # for few pieces, where rounds cost less than setting up the table
# From this many pieces on, a probe is costly. So the search first tries the largest value as the
# largest sum, has no spare rounds, and narrows its range with `CountTable.upper_bound`. That
# bisects on short parts of the input, which with fewer pieces would be much of the whole.
_MANY_PIECES = 10_000
# How far a forward pass steps back to repair. What reaches further is left to the backward pass.
_MAX_PIECES_REPAIRED = 64

# What a forward pass returns in place of a piece.
_NO_PIECE = 0
_INFEASIBLE = -1


def lowest_cut(
    prefix: Prefix, pieces: int, threshold: int, objective: Objective, first: int
) -> Indices:
    """Return the cuts that end each piece soonest, under a threshold known to be feasible.

    They cut the n values from `first` on.
    """
    cuts = starting_cuts(prefix, pieces, first)
    no_highest_cuts = cuts[:0]
    rounds = 1  # which is enough, since only one of the two bounds is in force
    prefix.run(propagate, cuts, *bounds_of(prefix, threshold, objective), rounds, no_highest_cuts)
    return cuts


def even_cut(
    prefix: Prefix, pieces: int, threshold: int, objective: Objective, first: int
) -> Indices:
    """Return the cuts that meet the threshold and are best under the secondary objective.

    They cut the n values from `first` on. `many_small` makes the same probes in the same order, and
    must be changed along with this.
    """
    return _SecondarySearch(prefix, pieces, threshold, objective, first).best_cut()


def may_have_cut(prefix: Prefix, pieces: int, bounds: Bounds, first: int) -> bool:
    """Return False if propagation finds the bounds impossible for the n values from `first` on."""
    cuts = starting_cuts(prefix, pieces, first)
    no_highest_cuts = cuts[:0]
    rounds = max_rounds(prefix.n, pieces)
    return prefix.run(propagate, cuts, *bounds, rounds, no_highest_cuts) != IMPOSSIBLE


def starting_cuts(prefix: Prefix, pieces: int, first: int = 0) -> Indices:
    """Return the cuts from which propagation starts: each piece but the last has one value."""
    cuts = prefix.indices(range(first, first + pieces + 1))
    cuts[pieces] = first + prefix.n
    return cuts


class _SecondarySearch:
    """A bisection on the secondary threshold, among the cuts that meet the optimal one."""

    def __init__(
        self, prefix: Prefix, pieces: int, threshold: int, objective: Objective, first: int
    ) -> None:
        self._prefix = prefix
        self._pieces = pieces
        self._first = first
        self._objective = objective
        self._secondary = opposite(objective)
        self._optimal = bounds_of(prefix, threshold, objective)
        # Tighter bounds only raise points, so propagation resumes from the last feasible bounds.
        self._lowest_cuts = lowest_cut(prefix, pieces, threshold, objective, first)
        self._best = self._lowest_cuts
        self._best_known = threshold_reached(prefix, self._best, self._secondary)
        self._upper_bound = ideal_threshold(prefix, pieces, self._secondary)
        self._rounds = max_rounds(prefix.n, pieces)
        self._may_narrow_by_table = pieces >= _MANY_PIECES

    def best_cut(self) -> Indices:
        """Return the cuts that reach the largest feasible secondary threshold."""
        if self._pieces >= _MANY_PIECES and self._upper_bound == -self._prefix.peak:
            # The largest value is at least the mean sum, so it is often the optimum. Try it first.
            self._probe(self._upper_bound)
        # The lowest cut can be lopsided, while the answer is seldom over one value from the mean.
        likely = self._upper_bound - self._prefix.peak
        if likely > self._best_known:
            self._probe(likely)
        maximise(self._probe, self._best_known, self._upper_bound)
        return self._best

    def _probe(self, threshold: int) -> ProbeResult:
        """Test a secondary threshold, unless it is already known whether that is feasible."""
        if self._best_known < threshold <= self._upper_bound:
            self._decide(threshold)
        if threshold <= self._best_known:
            return ProbeResult(True, self._best_known)
        return ProbeResult(False, self._upper_bound)

    def _decide(self, threshold: int) -> None:
        """Raise `_best_known` to the threshold or more, or lower `_upper_bound` to below it."""
        bounds = tightened(self._optimal, threshold, self._secondary)
        raised = self._lowest_cuts.copy()
        verdict = self._prefix.run(propagate, raised, *bounds, self._rounds, self._highest_cuts)
        if verdict == SETTLED:
            self._keep(raised)
        elif verdict == IMPOSSIBLE:
            self._upper_bound = threshold - 1
        else:
            self._decide_by_table(threshold)
        if threshold <= self._best_known:
            self._lowest_cuts = raised

    def _decide_by_table(self, threshold: int) -> None:
        """Decide as `_decide` does, where propagation is too slow.

        What slowed one probe would slow the next. So later ones get only one round, and the first
        time, the table narrows the whole search, which often ends it.
        """
        self._rounds = min(self._rounds, 1)
        if self._may_narrow_by_table:
            self._may_narrow_by_table = False
            found = self._table.upper_bound(self._best_known, self._upper_bound)
            self._upper_bound = found.threshold
            if found.feasible:
                threshold = found.threshold
        if threshold > self._upper_bound:
            return
        cuts = self._table.cut_at(threshold)
        if cuts is None:
            self._upper_bound = threshold - 1
        else:
            self._keep(cuts)

    def _keep(self, cuts: Indices) -> None:
        self._best = cuts
        self._best_known = threshold_reached(self._prefix, cuts, self._secondary)

    @cached_property
    def _table(self) -> CountTable:
        return CountTable(self._prefix, self._pieces, self._first, self._optimal, self._secondary)

    @cached_property
    def _highest_cuts(self) -> Indices:
        """The highest cuts that meet the optimal threshold, or none where they would not pay.

        No point can be raised past them, which ends most failures early. They follow from a lower
        bound on the sums, which only max-min has from the start.
        """
        if self._objective != "max-min" or self._pieces < _MIN_PIECES_FOR_HIGHEST_CUTS:
            return self._lowest_cuts[:0]
        highest = self._lowest_cuts.copy()
        self._prefix.run(_raise_all, highest, self._optimal.low)
        return highest


def max_rounds(n: int, pieces: int) -> int:
    """Return how many rounds of propagation cost about as much as filling the table."""
    spare_rounds = _SPARE_ROUNDS if pieces < _MANY_PIECES else 0
    return spare_rounds + n // pieces


def propagate(
    p: Sums, cuts: Indices, low: Sum, high: Sum, rounds: int, highest_cuts: Indices
) -> int:
    """Raise the inner `cuts` in place until every piece sums to between `low` and `high`.

    Returns SETTLED, IMPOSSIBLE, or UNDECIDED if it runs out of `rounds`. No solution has point j
    above highest_cuts[j]. That array only saves time, and may be empty.
    """
    for _ in range(rounds):
        last_too_large = _pass_forward(p, cuts, low, high, highest_cuts)
        if last_too_large == _INFEASIBLE:
            return IMPOSSIBLE
        if last_too_large == _NO_PIECE:
            return SETTLED
        if not _pass_backward(p, cuts, high, last_too_large, highest_cuts):
            return IMPOSSIBLE
    return UNDECIDED


def _pass_forward(p: Sums, cuts: Indices, low: Sum, high: Sum, highest_cuts: Indices) -> int:
    """Raise each end until its piece is large enough, and repair nearby ones that are too large.

    Piece j ends at cuts[j]. Returns the last piece that may still be too large, or _NO_PIECE, or
    _INFEASIBLE if the bounds are impossible.
    """
    pieces = len(cuts) - 1
    last_too_large = _NO_PIECE
    steps_back_left = pieces  # so that repairs at most triple the cost of the pass
    furthest = j = 1
    length = 1  # of the last piece, as a guess for the next
    start = index_at(cuts, 0)
    while j <= pieces:
        end = index_at(cuts, j)
        if end <= start or p[end] - p[start] < low:
            end = max(start + 1, seek(p, p[start] + low, start + length))
            if end >= cuts[pieces] or _is_above(highest_cuts, j, end):
                return _INFEASIBLE
            cuts[j] = end

        if p[end] - p[start] > high:
            if j == 1:
                return _INFEASIBLE
            furthest = max(furthest, j)
            if steps_back_left > 0 and furthest - j < _MAX_PIECES_REPAIRED:
                # Raise its start, and step back to the piece that this has made larger.
                cuts[j - 1] = seek(p, p[end] - high, start)
                steps_back_left -= 1
                j -= 1
                start = index_at(cuts, j - 1)
                continue
            last_too_large = max(last_too_large, j)
        length = end - start
        start = end
        j += 1
    return last_too_large


def _pass_backward(p: Sums, cuts: Indices, high: Sum, last: int, highest_cuts: Indices) -> bool:
    """Raise each start from piece `last` back, until its piece is small enough.

    Returns False if the bounds are impossible.
    """
    length = 1
    end = index_at(cuts, last)
    for j in range(last - 1, -1, -1):
        start = index_at(cuts, j)
        if p[end] - p[start] > high:
            if j == 0:
                return False
            start = seek(p, p[end] - high, end - length)
            if _is_above(highest_cuts, j, start):
                return False
            cuts[j] = start
        length = end - start
        end = start
    return True


def _is_above(highest_cuts: Indices, j: int, boundary: int) -> bool:
    """Return whether the boundary is past the highest that point j can take, if that is known."""
    return len(highest_cuts) > 0 and boundary > highest_cuts[j]


def _raise_all(p: Sums, cuts: Indices, low: Sum) -> None:
    """Move every inner point to the highest boundary that leaves each piece `low` or more."""
    end = index_at(cuts, len(cuts) - 1)
    length = 1  # of the last piece, as a guess for the next
    for j in range(len(cuts) - 2, 0, -1):
        # A piece that starts here or later sums to less than `low`.
        too_late = seek(p, p[end] - low + 1, end - length)
        start = min(end, too_late) - 1
        cuts[j] = start
        length = end - start
        end = start

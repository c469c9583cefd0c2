"""Exactly K pieces that satisfy the limits, with sums between two bounds.

This is the bounds propagation of `even`, with windows. Cuts start at their lowest boundaries and
are only raised as far as they must be, so what settles is the lowest cut of all. On a ring the
first cut moves too, and takes the last along; if a cut exists, the lowest has all its starts within
one lap.

Propagation is quick where it settles, but it may need O(n) rounds. So it gets only the work of
about one pass over the input, and then `paths` decides, which is always linear.
"""

from __future__ import annotations

from functools import cached_property

from strcut.kernels.seeking import Indices, Sum, Sums, index_at
from strcut.shapes.sequence.algorithms.even import IMPOSSIBLE, SETTLED, UNDECIDED, starting_cuts
from strcut.shapes.sequence.algorithms.limits.fitting import (
    is_long_enough,
    is_short_enough,
    raised_end,
    raised_start,
)
from strcut.shapes.sequence.algorithms.limits.paths import Obstacle, Paths, Witness
from strcut.shapes.sequence.algorithms.limits.windows import Windows
from strcut.shapes.sequence.algorithms.thresholds import Bounds

# Up to this mean length, a probe by `paths` costs no more than a few rounds of propagation.
_SHORT_PIECE = 32
_ROUNDS = 4
# Moving one cut misses the cache, and so costs about as much as visiting this many atoms in turn.
_VISITS_PER_CUT_MOVED = 24
# However small the input, the calls that make up a probe by `paths` cost about so many moves.
_OVERHEAD_IN_MOVES = 1000


class CutFinder:
    """A test of ever tighter bounds for one number of pieces, which remembers the last cut.

    Once some bounds have been feasible, it must not be given looser ones.
    """

    def __init__(self, windows: Windows, pieces: int) -> None:
        self._windows = windows
        self._pieces = pieces
        self._rounds = _max_rounds(windows, pieces)
        # Tighter bounds only raise cuts, so propagation resumes from where it stood at the last
        # bounds that were feasible.
        self._lowest_cuts = starting_cuts(windows.prefix, pieces)
        # It is None if propagation settled those bounds, and `_lowest_cuts` then satisfy them.
        self._witness: Witness | None = None
        self.obstacle: Obstacle | None = None  # what stopped the last attempt, where that is known

    def attempt(self, bounds: Bounds) -> Bounds | None:
        """Look for a cut within the bounds, and return None if there is none.

        Otherwise it returns bounds that some cut satisfies, and that are at least as tight.
        """
        self.obstacle = None
        verdict, raised = self._propagated(bounds)
        if verdict == IMPOSSIBLE:
            return None
        if verdict == SETTLED:
            self._lowest_cuts = raised
            self._witness = None
            return Bounds(*self._windows.prefix.extremes(raised))
        if self._windows.prefix.n <= _SHORT_PIECE * self._pieces:
            # What slowed this propagation would slow the next.
            self._rounds = min(self._rounds, _OVERHEAD_IN_MOVES // self._pieces)
        witness = self._paths.witness(bounds)
        if witness is None:
            self.obstacle = self._paths.obstacle
            return None
        self._lowest_cuts = raised
        self._witness = witness
        return witness.bounds

    def gets_past(self, obstacle: Obstacle, bounds: Bounds) -> bool:
        """Return whether a path within the bounds crosses the obstacle. If not, there is no cut."""
        return self._paths.gets_past(obstacle, bounds)

    def cut(self) -> Indices:
        """Return cuts that satisfy the last bounds that were feasible."""
        return self._lowest_cuts if self._witness is None else self._paths.lowest_cut(self._witness)

    @cached_property
    def _paths(self) -> Paths:
        """The path search that finds the cut if propagating the bounds does not settle it."""
        return Paths(self._windows, self._pieces)

    def _propagated(self, bounds: Bounds) -> tuple[int, Indices]:
        """Propagate the bounds on a copy of the lowest cuts. Return the verdict and the copy."""
        if not self._rounds:
            return UNDECIDED, self._lowest_cuts
        windows = self._windows
        cuts = self._lowest_cuts.copy()
        verdict = windows.prefix.run(
            _propagate,
            windows.soonest,
            windows.earliest,
            cuts,
            *bounds,
            self._rounds,
            windows.cyclic,
        )
        return verdict, cuts


def any_cut(windows: Windows, pieces: int) -> Indices | None:
    """Return some cuts into this many pieces that satisfy the limits, or None if there are none."""
    finder = CutFinder(windows, pieces)
    return finder.cut() if finder.attempt(Bounds(0, windows.prefix.total)) else None


def _max_rounds(windows: Windows, pieces: int) -> int:
    """Return how many rounds of propagation to try, before `paths` decides."""
    mean_length = windows.prefix.n // pieces
    if windows.cyclic and mean_length > _SHORT_PIECE:
        # To show that no opening works, propagation takes the first cut across one piece, by an
        # atom or more a round. For long pieces, that is quicker than waiting for a path to repeat.
        return _ROUNDS + mean_length
    # Under a limit that is barely feasible, `paths` visits most of the atoms. Where pieces are
    # long a round costs far less than that, so propagation may first spend about as much.
    return max(_ROUNDS, mean_length // _VISITS_PER_CUT_MOVED, _OVERHEAD_IN_MOVES // pieces)


def _propagate(
    p: Sums,
    soonest: Indices,
    earliest: Indices,
    cuts: Indices,
    low: Sum,
    high: Sum,
    rounds: int,
    cyclic: bool,
) -> int:
    """Raise `cuts` in place until every piece fits the windows and sums from `low` to `high`.

    Returns SETTLED, IMPOSSIBLE, or UNDECIDED if it runs out of `rounds`.
    """
    pieces = len(cuts) - 1
    lap = index_at(cuts, pieces) - index_at(cuts, 0)
    for _ in range(rounds):
        if not _lengthen_pieces(p, soonest, earliest, cuts, low, high, lap, cyclic):
            return IMPOSSIBLE
        cuts[pieces] = max(index_at(cuts, pieces), index_at(cuts, 0) + lap)
        verdict = _shorten_pieces(p, soonest, earliest, cuts, low, high, lap, cyclic)
        if verdict == IMPOSSIBLE:
            return IMPOSSIBLE
        if cuts[pieces] - cuts[0] != lap:
            # The two ends of a ring's cut are one boundary, so the higher takes the other along.
            opening = max(index_at(cuts, 0), index_at(cuts, pieces) - lap)
            if opening >= lap:
                return IMPOSSIBLE
            cuts[0] = opening
            cuts[pieces] = opening + lap
        elif verdict == SETTLED:
            return SETTLED
    return UNDECIDED


def _lengthen_pieces(
    p: Sums,
    soonest: Indices,
    earliest: Indices,
    cuts: Indices,
    low: Sum,
    high: Sum,
    lap: int,
    cyclic: bool,
) -> bool:
    """Raise each end, from the left, until its piece is long enough.

    Returns False if no cut can exist. `lap` is the number of atoms.
    """
    pieces = len(cuts) - 1
    length = 1
    moved = 0
    for j in range(1, pieces + 1):
        start = index_at(cuts, j - 1)
        end = index_at(cuts, j)
        # A piece that is already in place moves about as far as the last one did.
        # A new one is about as long.
        guess = end + moved if end > start + 1 else start + length
        while True:
            end = raised_end(p, soonest, start, end, low, guess)
            if end >= (lap if j < pieces else len(p)):
                return False
            if is_short_enough(p, earliest, start, end, high):
                break
            # No piece starts here at all, so move on now instead of in a round of its own.
            start = raised_start(p, earliest, start, end, high, start)
            if start >= lap or (j == 1 and not cyclic):
                return False
        moved = end - index_at(cuts, j)
        cuts[j - 1] = start
        cuts[j] = end
        length = end - start
    return True


def _shorten_pieces(
    p: Sums,
    soonest: Indices,
    earliest: Indices,
    cuts: Indices,
    low: Sum,
    high: Sum,
    lap: int,
    cyclic: bool,
) -> int:
    """Raise each start, from the right, until its piece is short enough.

    Returns SETTLED if all are still long enough, IMPOSSIBLE if no cut can exist, and else
    UNDECIDED.
    """
    settled = True
    for j in range(len(cuts) - 2, -1, -1):
        start = index_at(cuts, j)
        end = index_at(cuts, j + 1)
        if not is_short_enough(p, earliest, start, end, high):
            start = raised_start(p, earliest, start, end, high, start)
            if start >= lap or (j == 0 and not cyclic):
                return IMPOSSIBLE
            cuts[j] = start
        settled = settled and is_long_enough(p, soonest, start, end, low)
    return SETTLED if settled else UNDECIDED

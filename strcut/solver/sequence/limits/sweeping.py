"""Exactly K pieces that keep the limits, with the best smallest and largest sums.

This is the method of `sequence.even`, with windows. Cuts start at their lowest places and are only raised as far as
they must be, so what settles is the lowest cut of all. On a ring the first cut moves too, and takes the last along;
if a cut exists, the lowest has all its starts within one lap.

Sweeps are quick where they settle, but they may need O(n) rounds. So once they have cost about as much as a pass
over the values, a method that is always linear decides: `tabulating` on a line, and `circling` on a ring.
"""

from __future__ import annotations

from strcut.solver.kernels.seeking import Indices, Sum, Sums, index_at
from strcut.solver.sequence.bisect import maximise
from strcut.solver.sequence.even import IMPOSSIBLE, SETTLED, UNDECIDED
from strcut.solver.sequence.limits import circling, tabulating
from strcut.solver.sequence.limits.fitting import is_long_enough, is_short_enough, raised_end, raised_start
from strcut.solver.sequence.limits.windows import Windows

_SMALLEST, _LARGEST = 0, 1  # as `Prefix.extremes` gives them


class CutFinder:
    """Finds cuts into one number of pieces. Once some bounds have held, it must not be given looser ones."""

    def __init__(self, windows: Windows, pieces: int) -> None:
        self._windows = windows
        self._pieces = pieces
        # Tighter bounds only raise cuts, so sweeps go on from where they stood at the last bounds that held.
        self._floor = windows.prefix.indices(range(pieces + 1))
        self._floor[pieces] = windows.prefix.n

    def within(self, low: int, high: int) -> Indices | None:
        """A cut whose sums lie from `low` to `high`, if there is one."""
        windows = self._windows
        swept = self._floor.copy()
        rounds = _sweep_allowance(windows, self._pieces)
        verdict = windows.prefix.run(_sweep, windows.soonest, windows.earliest, swept, low, high, rounds, windows.cyclic)
        if verdict == IMPOSSIBLE:
            return None
        cuts = swept if verdict == SETTLED else self._decide(low, high)
        if cuts is not None:
            # The table's cut of a line is the lowest. That of a ring is only the lowest from its opening.
            self._floor = swept if windows.cyclic else cuts
        return cuts

    def _decide(self, low: int, high: int) -> Indices | None:
        opening = 0
        if self._windows.cyclic:
            found = circling.find_opening(self._windows, self._pieces, low, high)
            if found is None:
                return None
            opening = found
        return tabulating.lowest_cut(self._windows, self._pieces, low, high, opening)


def any_cut(windows: Windows, pieces: int) -> Indices | None:
    return CutFinder(windows, pieces).within(0, windows.prefix.total)


def best_cut(windows: Windows, pieces: int, max_min: bool, even: bool) -> Indices | None:
    """Tightens the bound that the objective is about, and then, for an even cut, the other one."""
    prefix = windows.prefix
    finder = CutFinder(windows, pieces)
    best = finder.within(0, prefix.total)
    if best is None:
        return None
    # A step is a least sum, or minus a greatest one, so that a larger step is better at either end.
    steps = {_SMALLEST: 0, _LARGEST: -prefix.total}
    mean_rounded_up = -(-prefix.total // pieces)
    ideals = {_SMALLEST: prefix.total // pieces, _LARGEST: -max(prefix.peak, mean_rounded_up)}

    def reached() -> int:
        smallest, largest = prefix.extremes(best)
        return smallest if end == _SMALLEST else -largest

    def probe(step: int) -> tuple[bool, int, int]:
        nonlocal best
        tried = steps | {end: step}
        cuts = finder.within(tried[_SMALLEST], -tried[_LARGEST])
        if cuts is None:
            return False, step - 1, 0
        best = cuts
        return True, reached(), 0

    ends = [_SMALLEST, _LARGEST] if max_min else [_LARGEST, _SMALLEST]
    for end in ends if even else ends[:1]:
        holds = reached()
        might = ideals[end]
        # The lowest cut can be very lopsided, while the answer is often within one value of the mean.
        likely = might - prefix.peak
        if likely > holds:
            ok, seen, _ = probe(likely)
            holds, might = (seen, might) if ok else (holds, seen)
        steps[end] = maximise(probe, holds, might)
    return best


def _sweep_allowance(windows: Windows, pieces: int) -> int:
    """The rounds that cost about as much as deciding the other way."""
    mean_length = windows.prefix.n // pieces
    if windows.cyclic:
        # Showing that no opening works takes the first cut across one piece, at a place or more a round.
        return 4 + mean_length
    return 4 + mean_length // 8


def _sweep(
    p: Sums, soonest: Indices, earliest: Indices, cuts: Indices, low: Sum, high: Sum, rounds: int, cyclic: bool
) -> int:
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
            # The two ends of a ring's cut are one place, so the higher takes the other along.
            opening = max(index_at(cuts, 0), index_at(cuts, pieces) - lap)
            if opening >= lap:
                return IMPOSSIBLE
            cuts[0] = opening
            cuts[pieces] = opening + lap
        elif verdict == SETTLED:
            return SETTLED
    return UNDECIDED


def _lengthen_pieces(
    p: Sums, soonest: Indices, earliest: Indices, cuts: Indices, low: Sum, high: Sum, lap: int, cyclic: bool
) -> bool:
    """From the left, raise each end until its piece is long enough. False if no cut can exist."""
    pieces = len(cuts) - 1
    length = 1
    for j in range(1, pieces + 1):
        start = index_at(cuts, j - 1)
        end = index_at(cuts, j)
        while True:
            end = raised_end(p, soonest, start, end, low, start + length)
            if end >= (lap if j < pieces else len(p)):
                return False
            if is_short_enough(p, earliest, start, end, high):
                break
            # No piece starts here at all, so move on now instead of in a round of its own.
            start = raised_start(p, earliest, start, end, high, start)
            if start >= lap or (j == 1 and not cyclic):
                return False
        cuts[j - 1] = start
        cuts[j] = end
        length = end - start
    return True


def _shorten_pieces(
    p: Sums, soonest: Indices, earliest: Indices, cuts: Indices, low: Sum, high: Sum, lap: int, cyclic: bool
) -> int:
    """From the right, raise each start until its piece is short enough. SETTLED if all are still long enough."""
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

"""K pieces whose sums, each divided by its share, are optimal and then even.

A bound on that ratio gives each piece its own bound on its sum. Filling the pieces in turn will not
do, since none may be empty and a small share may have to wait for a small value. But of two cuts
that satisfy the bounds, the lower boundary of each pair makes a cut that does too. So there is a
lowest, and raising each cut only as far as it must go finds it, as in `limits.propagation`.

A probe mostly costs O(K log n). At worst, it raises every cut across the whole line.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from strcut.exact import decimals
from strcut.exact.decimals import Exact
from strcut.exact.integers import ceil_div
from strcut.exact.numbers import Numbers
from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices, Sums, index_at
from strcut.model.goals import Objective
from strcut.shapes.sequence.algorithms.bisect import ProbeResult, maximise
from strcut.shapes.sequence.algorithms.even import IMPOSSIBLE, SETTLED, UNDECIDED, starting_cuts
from strcut.shapes.sequence.algorithms.limits.fitting import (
    is_short_enough,
    raised_end,
    raised_start,
)
from strcut.shapes.sequence.algorithms.limits.windows import Windows
from strcut.shapes.sequence.algorithms.thresholds import opposite

_PIECES_PER_SLICE = 1_000_000  # that are looked at between checkpoints


def best_ratio_cut(
    windows: Windows, shares: Sequence[Exact], objective: Objective, even: bool
) -> Indices | None:
    """Return the cuts with the best ratios of sum to share, or None if the limits allow none."""
    search = _RatioSearch(windows, _as_whole_numbers(shares))
    if not search.try_bounds(search.lows, search.highs):
        return None
    for current in (objective, opposite(objective)) if even else (objective,):
        if current == "max-min":
            search.maximise_smallest_ratio()
        else:
            search.minimise_largest_ratio()
    return search.cuts


def _as_whole_numbers(shares: Sequence[Exact]) -> list[int]:
    """Return the smallest integers that are in the same proportions as the shares."""
    scale = max(map(decimals.places, shares))
    units = [decimals.floor_units(share, scale) for share in shares]
    divisor = math.gcd(*units)
    return [unit // divisor for unit in units]


class _RatioSearch:
    """A bisection on the ratios. `cuts` is the lowest cut with sums from `lows` to `highs`."""

    def __init__(self, windows: Windows, shares: list[int]) -> None:
        self._windows = windows
        self._prefix = windows.prefix
        self._shares = shares
        # Two ratios that differ do so by 1 / denominator or more, so they are counted in those.
        self._denominator = max(shares) ** 2
        self.lows = [0] * len(shares)
        self.highs = [self._prefix.total] * len(shares)
        self.cuts = starting_cuts(self._prefix, len(shares))

    def maximise_smallest_ratio(self) -> None:
        """Maximise the smallest ratio within `highs`, and tighten `lows` to it."""

        def lows_at(ratio: int) -> list[int]:
            return [ceil_div(ratio * share, self._denominator) for share in self._shares]

        def reached() -> int:
            return min(
                total * self._denominator // share for total, share in self._sums_and_shares()
            )

        def probe(ratio: int) -> ProbeResult:
            if self.try_bounds(lows_at(ratio), self.highs):
                return ProbeResult(True, reached())
            return ProbeResult(False, ratio - 1)

        mean = self._prefix.total * self._denominator // sum(self._shares)
        self.lows = lows_at(maximise(probe, reached(), mean))

    def minimise_largest_ratio(self) -> None:
        """Minimise the largest ratio within `lows`, and tighten `highs` to it.

        A threshold is minus a ratio, so that a larger one is better.
        """

        def highs_at(threshold: int) -> list[int]:
            return [-threshold * share // self._denominator for share in self._shares]

        def reached() -> int:
            return min(
                -total * self._denominator // share for total, share in self._sums_and_shares()
            )

        def probe(threshold: int) -> ProbeResult:
            if self.try_bounds(self.lows, highs_at(threshold)):
                return ProbeResult(True, reached())
            return ProbeResult(False, threshold - 1)

        mean = -self._prefix.total * self._denominator // sum(self._shares)
        self.highs = highs_at(maximise(probe, reached(), mean))

    def try_bounds(self, lows: list[int], highs: list[int]) -> bool:
        """Return whether a cut satisfies these bounds, and if so, store the lowest in `cuts`.

        They must be no looser than any bounds that succeeded before.
        """
        windows = self._windows
        cuts = self.cuts.copy()
        bounds = (_as_sums(lows, self._prefix), _as_sums(highs, self._prefix))
        rounds = ceil_div(_PIECES_PER_SLICE, len(lows))
        verdict = UNDECIDED
        while verdict == UNDECIDED:
            verdict = self._prefix.run(
                _propagate, windows.soonest, windows.earliest, *bounds, cuts, rounds
            )
        if verdict == SETTLED:
            self.cuts = cuts
        return verdict == SETTLED

    def _sums_and_shares(self) -> zip[tuple[int, int]]:
        """Pair the sum of each piece of the current cut with that piece's share."""
        sums = self._prefix.piece_sums(self.cuts, scale=0).each
        return zip(sums.ints(), self._shares, strict=True)


def _as_sums(bounds: list[int], prefix: Prefix) -> Sums:
    """Convert the bounds to the width of the prefix sums.

    They are capped just above the total, which means the same, and fits that width.
    """
    bounds = [min(bound, prefix.total + 1) for bound in bounds]
    if not prefix.compiled:
        return bounds
    numbers = Numbers.from_ints(bounds)
    return numbers.units if prefix.sums.dtype == np.int64 else numbers.limbs()


def _propagate(
    p: Sums,
    soonest: Indices,
    earliest: Indices,
    lows: Sums,
    highs: Sums,
    cuts: Indices,
    rounds: int,
) -> int:
    """Raise `cuts` in place until piece i fits the windows and sums from lows[i] to highs[i].

    Returns SETTLED, IMPOSSIBLE, or UNDECIDED if it runs out of `rounds`.
    """
    pieces = len(cuts) - 1
    for _ in range(rounds):
        moved = False
        for visit in range(2 * pieces):
            # From the left, and then back from the right.
            piece = min(visit, 2 * pieces - 1 - visit)
            start, end = _lowest_fit(p, soonest, earliest, lows, highs, cuts, piece)
            if end >= len(p) or (piece == 0 and start > 0):
                return IMPOSSIBLE
            moved = moved or start != cuts[piece] or end != cuts[piece + 1]
            cuts[piece] = start
            cuts[piece + 1] = end
        if not moved:
            return SETTLED
    return UNDECIDED


def _lowest_fit(
    p: Sums, soonest: Indices, earliest: Indices, lows: Sums, highs: Sums, cuts: Indices, piece: int
) -> tuple[int, int]:
    """Return the lowest start and end that suit a piece, from its current ones on.

    They may be past the end of the line.
    """
    start = index_at(cuts, piece)
    end = index_at(cuts, piece + 1)
    while True:
        end = raised_end(p, soonest, start, end, lows[piece], end)
        if end >= len(p) or is_short_enough(p, earliest, start, end, highs[piece]):
            return start, end
        start = raised_start(p, earliest, start, end, highs[piece], start)

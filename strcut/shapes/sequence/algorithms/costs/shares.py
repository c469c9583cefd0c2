"""K pieces whose sums, each divided by its share, are best at one end and then at the other.

A bound on that ratio gives each piece its own bound on its sum. Filling the pieces in turn will not
do, since none may be empty and a small share may have to wait for a small value. But of two cuts
that keep the bounds, the lower place of each pair makes a cut that does too. So there is a lowest,
and raising each cut only as far as it must go finds it, as in `limits.sweeping`.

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
from strcut.shapes.sequence.algorithms.bisect import Probed, maximise
from strcut.shapes.sequence.algorithms.even import IMPOSSIBLE, SETTLED, UNDECIDED
from strcut.shapes.sequence.algorithms.limits.fitting import (
    is_short_enough,
    raised_end,
    raised_start,
)
from strcut.shapes.sequence.algorithms.limits.windows import Windows
from strcut.shapes.sequence.algorithms.steps import opposite

_PIECES_A_SLICE = 1_000_000  # that are looked at between checkpoints


def fairest_cut(
    windows: Windows, shares: Sequence[Exact], objective: Objective, even: bool
) -> Indices | None:
    search = _Search(windows, _as_whole_numbers(shares))
    if not search.adopts(search.lows, search.highs):
        return None
    for end in (objective, opposite(objective)) if even else (objective,):
        if end == "max-min":
            search.raise_least_ratio()
        else:
            search.lower_greatest_ratio()
    return search.cuts


def _as_whole_numbers(shares: Sequence[Exact]) -> list[int]:
    scale = max(map(decimals.places, shares))
    units = [decimals.floor_units(share, scale) for share in shares]
    divisor = math.gcd(*units)
    return [unit // divisor for unit in units]


class _Search:
    """`cuts` is the lowest cut whose sums lie between `lows` and `highs`."""

    def __init__(self, windows: Windows, shares: list[int]) -> None:
        self._windows = windows
        self._prefix = windows.prefix
        self._shares = shares
        # Two ratios that differ do so by 1 / grain or more, so they can be counted in those.
        self._grain = max(shares) ** 2
        self.lows = [0] * len(shares)
        self.highs = [self._prefix.total] * len(shares)
        self.cuts = self._prefix.indices(range(len(shares) + 1))
        self.cuts[-1] = self._prefix.n

    def raise_least_ratio(self) -> None:
        def lows_at(ratio: int) -> list[int]:
            return [ceil_div(ratio * share, self._grain) for share in self._shares]

        def reached() -> int:
            return min(total * self._grain // share for total, share in self._sums_and_shares())

        def probe(ratio: int) -> Probed:
            if self.adopts(lows_at(ratio), self.highs):
                return Probed(True, reached())
            return Probed(False, ratio - 1)

        mean = self._prefix.total * self._grain // sum(self._shares)
        self.lows = lows_at(maximise(probe, reached(), mean))

    def lower_greatest_ratio(self) -> None:
        """A step is a ratio with its sign changed, so that a larger one is better."""

        def highs_at(step: int) -> list[int]:
            return [-step * share // self._grain for share in self._shares]

        def reached() -> int:
            return min(-total * self._grain // share for total, share in self._sums_and_shares())

        def probe(step: int) -> Probed:
            if self.adopts(self.lows, highs_at(step)):
                return Probed(True, reached())
            return Probed(False, step - 1)

        mean = -self._prefix.total * self._grain // sum(self._shares)
        self.highs = highs_at(maximise(probe, reached(), mean))

    def adopts(self, lows: list[int], highs: list[int]) -> bool:
        """Whether a cut keeps these bounds, which must be no looser than any adopted before."""
        windows = self._windows
        cuts = self.cuts.copy()
        bounds = (_as_sums(lows, self._prefix), _as_sums(highs, self._prefix))
        rounds = ceil_div(_PIECES_A_SLICE, len(lows))
        verdict = UNDECIDED
        while verdict == UNDECIDED:
            verdict = self._prefix.run(
                _sweep, windows.soonest, windows.earliest, *bounds, cuts, rounds
            )
        if verdict == SETTLED:
            self.cuts = cuts
        return verdict == SETTLED

    def _sums_and_shares(self) -> zip[tuple[int, int]]:
        sums = self._prefix.piece_sums(self.cuts, scale=0).each
        return zip(sums.ints(), self._shares, strict=True)


def _as_sums(bounds: list[int], prefix: Prefix) -> Sums:
    """A bound past the total would mean the same, and might not fit the sums' width."""
    bounds = [min(bound, prefix.total + 1) for bound in bounds]
    if not prefix.compiled:
        return bounds
    numbers = Numbers.from_ints(bounds)
    return numbers.units if prefix.sums.dtype == np.int64 else numbers.limbs()


def _sweep(
    p: Sums,
    soonest: Indices,
    earliest: Indices,
    lows: Sums,
    highs: Sums,
    cuts: Indices,
    rounds: int,
) -> int:
    pieces = len(cuts) - 1
    for _ in range(rounds):
        moved = False
        for turn in range(2 * pieces):
            # From the left, and then back from the right.
            piece = min(turn, 2 * pieces - 1 - turn)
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
    """The first start and end that suit the piece, from its own on. They may be past the line."""
    start = index_at(cuts, piece)
    end = index_at(cuts, piece + 1)
    while True:
        end = raised_end(p, soonest, start, end, lows[piece], end)
        if end >= len(p) or is_short_enough(p, earliest, start, end, highs[piece]):
            return start, end
        start = raised_start(p, earliest, start, end, highs[piece], start)

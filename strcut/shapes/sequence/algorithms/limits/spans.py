"""A limit on how far a piece reaches, from one column in its first row to one in its last.

Neither column falls between breaks, so a piece within another spans no more. Cost: O(n).
"""

from __future__ import annotations

from typing import NamedTuple

from strcut.exact.numbers import Array, Numbers
from strcut.kernels.seeking import Indices, Sum, Sums, index_at
from strcut.kernels.widths import at_width, operable, run_on_edge

_LOOKAHEAD = 4


class Span(NamedTuple):
    """`firsts` and `lasts` are of each atom, and have one scale."""

    said: str  # as on the command line
    firsts: Numbers
    lasts: Numbers
    units: int
    lower: bool = False

    def only(self, kept: Array) -> Span:
        return self._replace(firsts=self.firsts[kept], lasts=self.lasts[kept])

    def of_each_atom(self) -> Numbers:
        spans = operable(self.lasts, 2) - operable(self.firsts, 2)
        return Numbers.narrowed(spans, self.firsts.scale)

    def narrow(self, earliest: Array, compile: bool) -> None:
        """`earliest` must already keep the breaks."""
        widest = self.firsts.magnitude() + self.lasts.magnitude()
        firsts = at_width(self.firsts, 2 * widest, compile)
        lasts = at_width(self.lasts, 2 * widest, compile)
        run_on_edge(_delay_starts, earliest, firsts, lasts, min(self.units, widest))


def _delay_starts(firsts: Sums, lasts: Sums, most: Sum, earliest: Indices) -> None:
    start = 0
    for end in range(1, len(earliest)):
        start = max(start, index_at(earliest, end))
        least = lasts[end - 1] - most
        # As for sums, counting a few places costs less than a mispredicted branch.
        if start + _LOOKAHEAD <= end:
            too_early = 0
            for offset in range(_LOOKAHEAD):
                too_early += firsts[start + offset] < least
            start += too_early
        while start < end and firsts[start] < least:
            start += 1
        earliest[end] = start

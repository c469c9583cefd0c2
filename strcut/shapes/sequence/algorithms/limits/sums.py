"""A limit on each piece's sum in some column. Cost: O(n)."""

from __future__ import annotations

from typing import NamedTuple

from strcut.exact.numbers import Array, Numbers
from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices, Sum, Sums, index_at
from strcut.kernels.widths import run_on_edge

_LOOKAHEAD = 4


class SumBound(NamedTuple):
    """Each piece's sum of `sizes` is at least, or at most, `units`."""

    said: str  # as on the command line
    sizes: Numbers | None  # of each atom. None counts each as 1
    units: int
    lower: bool

    def only(self, kept: Array) -> SumBound:
        return self if self.sizes is None else self._replace(sizes=self.sizes[kept])

    def of_each_atom(self) -> Numbers | None:
        """What the limit measures, for a piece of one atom."""
        return self.sizes

    def narrow(self, edge: Array, sums: Prefix) -> None:
        """`edge` is `soonest` for a lower limit, and else `earliest`. `sums` are of the sizes."""
        # A larger amount would mean the same, and might not fit the sums' width.
        units = min(self.units, 2 * sums.total + 1)
        sums.checkpoint()
        run_on_edge(_delay_ends if self.lower else _delay_starts, edge, sums.sums, units)


def _delay_ends(p: Sums, low: Sum, soonest: Indices) -> None:
    end = 0
    for start in range(len(p)):
        end = _advance(p, end, p[start] + low)
        soonest[start] = max(index_at(soonest, start), end)


def _delay_starts(p: Sums, high: Sum, earliest: Indices) -> None:
    start = 0
    for end in range(len(p)):
        start = _advance(p, start, p[end] - high)
        earliest[end] = max(index_at(earliest, end), start)


def _advance(p: Sums, at: int, target: Sum) -> int:
    """The first index from `at` on at which p reaches the target, or len(p)."""
    # It is mostly a place or two on, and counting those costs less than a mispredicted branch.
    if at + _LOOKAHEAD <= len(p):
        below = 0
        for offset in range(_LOOKAHEAD):
            below += p[at + offset] < target
        at += below
    while at < len(p) and p[at] < target:
        at += 1
    return at

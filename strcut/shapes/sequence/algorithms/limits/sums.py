"""A limit on each piece's sum in some column. Cost: O(n)."""

from __future__ import annotations

from bisect import bisect_left
from typing import NamedTuple

from strcut.exact.numbers import Array, Numbers
from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices, Sum, Sums, compiled_as, index_at
from strcut.kernels.widths import run_on_edge

_LOOKAHEAD = 4


class SumBound(NamedTuple):
    """A lower or an upper bound, of `units`, on each piece's sum of `sizes`."""

    description: str  # the option as it is typed, for messages
    sizes: Numbers | None  # one for each atom; None counts each as 1
    units: int
    lower: bool
    on_values: bool = False  # whether `sizes` are the values that are cut, and no other column

    def only(self, kept: Array) -> SumBound:
        """Return this limit on the atoms in the mask `kept`."""
        return self if self.sizes is None else self._replace(sizes=self.sizes[kept])

    def atom_sizes(self) -> Numbers | None:
        """Return what the limit measures for each atom alone, or None if that is always 1."""
        return self.sizes

    def narrow(self, edge: Array, sums: Prefix) -> None:
        """Raise `edge` in place to enforce this limit, given the prefix sums of its sizes.

        `edge` is `soonest` for a lower limit, and `earliest` for an upper one.
        """
        # A larger amount would mean the same, and might not fit the sums' width.
        units = min(self.units, 2 * sums.total + 1)
        sums.checkpoint()
        run_on_edge(_raise_ends if self.lower else _raise_starts, edge, sums.sums, units)


def _raise_ends(p: Sums, low: Sum, soonest: Indices) -> None:
    """Raise soonest[i] to the first end whose piece from i sums to `low` or more."""
    end = 0
    for start in range(len(p)):
        end = _advance(p, end, p[start] + low)
        soonest[start] = max(index_at(soonest, start), end)


def _raise_starts(p: Sums, high: Sum, earliest: Indices) -> None:
    """Raise earliest[j] to the first start whose piece to j sums to `high` or less."""
    start = 0
    for end in range(len(p)):
        start = _advance(p, start, p[end] - high)
        earliest[end] = max(index_at(earliest, end), start)


def _advance_by_steps(p: Sums, index: int, target: Sum) -> int:
    """Return what `_advance` does, in time that goes by how far it advances."""
    # It is mostly an index or two on, and counting those costs less than a mispredicted branch.
    if index + _LOOKAHEAD <= len(p):
        below = 0
        for offset in range(_LOOKAHEAD):
            below += p[index + offset] < target
        index += below
    while index < len(p) and p[index] < target:
        index += 1
    return index


@compiled_as(_advance_by_steps)
def _advance(p: Sums, index: int, target: Sum) -> int:
    """Return the first index from `index` on at which p reaches the target, or len(p)."""
    return bisect_left(p, target, index)

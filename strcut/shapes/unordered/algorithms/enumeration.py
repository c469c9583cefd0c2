"""The optimal packing of a few items, by dynamic programming over their subsets.

A subset is a bit mask. Bins are added one at a time, and a table holds the best cost of each subset
in the bins so far. Amounts are Python integers, so any width is exact.

Cost: O(3^n) for each bin that is tried.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.shapes.unordered.algorithms.bin_types import BinTypes
from strcut.shapes.unordered.algorithms.instance import BIN, ItemHistogram
from strcut.shapes.unordered.algorithms.objectives import BinCount, Objective, TotalCost, WorstRatio

_MAX_INT64_COST = 2**61


def best_packing(
    histogram: ItemHistogram, objective: Objective, checkpoint: Checkpoint
) -> Array | None:
    """Return a packing of the least cost, or None if the stock is too little for any."""
    loads = subset_sums(histogram.item_sizes)
    keeps_limit = subset_sums(histogram.item_lengths) <= histogram.max_length
    if isinstance(objective, WorstRatio):
        shares = np.repeat(np.array(objective.shares, object), objective.counts)
        costs = [loads * objective.shares[0] ** 2 // share for share in shares]
        return _least_worst(costs, keeps_limit, checkpoint)
    if isinstance(objective, BinCount):
        types = BinTypes.unlimited(objective.capacity, 1, histogram.n)
    else:
        assert isinstance(objective, TotalCost)
        types = objective.types
    return _least_total(types, loads, keeps_limit, checkpoint)


def most_even_packing(
    histogram: ItemHistogram, capacity: int, bins: int, sums: Array, checkpoint: Checkpoint
) -> Array:
    """Return a packing into so many bins, none empty, with the least largest total of `sums`."""
    fits = subset_sums(histogram.item_sizes) <= capacity
    fits &= subset_sums(histogram.item_lengths) <= histogram.max_length
    packing = _least_worst([subset_sums(sums)] * bins, fits, checkpoint)
    assert packing is not None
    return packing


def subset_sums(amounts: Array) -> Array:
    """Return the sum of every subset of the amounts."""
    sums = np.zeros(1, object)
    for amount in amounts.tolist():
        sums = np.concatenate([sums, sums + amount])
    return sums


def _least_worst(costs: list[Array], is_allowed: Array, checkpoint: Checkpoint) -> Array | None:
    """Give each bin a subset that is not empty, so that the largest of their costs is least.

    `costs` has an array for each bin, with the cost of each subset in it.
    """
    # Only the order of the costs matters, and their ranks fit 64 bits.
    ranks = np.unique(np.concatenate(costs), return_inverse=True)[1].reshape(len(costs), -1)
    never = ranks.size
    ranks[:, ~is_allowed] = never
    ranks[:, 0] = never
    table = _Table(len(is_allowed), never, np.maximum)
    for own in ranks:
        checkpoint()
        table.add_bin(own)
    return table.packing()


def _least_total(
    types: BinTypes, loads: Array, keeps_limit: Array, checkpoint: Checkpoint
) -> Array | None:
    """Give each bin a subset that fits it, so that those which are not empty cost least in all."""
    never = types.cost_of(types.most) + 1
    table = _Table(len(loads), never, np.add)
    for capacity, cost, most in zip(types.capacities, types.costs, types.most, strict=True):
        own = table.filled_with(never)
        own[keeps_limit & (loads <= capacity)] = min(cost, never)
        own[0] = 0
        for _ in range(most):
            checkpoint()
            if not table.add_bin(own):
                break
    return table.packing()


class _Table:
    """The least cost of each subset in the bins so far.

    The cost `never` means that there is no way. `combine` joins one bin's cost to that of the rest.
    """

    def __init__(self, subsets: int, never: int, combine: np.ufunc) -> None:
        self._subsets = subsets
        self._never = never
        self._combine = combine
        self._best = self.filled_with(never)
        self._best[0] = 0
        self._history: list[tuple[Array, Array]] = []  # each bin's costs, and the table before it

    def filled_with(self, cost: int) -> Array:
        """Return an array with this cost for every subset."""
        return np.full(self._subsets, cost, np.int64 if self._never < _MAX_INT64_COST else object)

    def add_bin(self, costs: Array) -> bool:
        """Add a bin with a cost for each subset, and return whether that changed the table."""
        parts, rests, starts = _splits(self._subsets)
        totals = self._combine(costs[parts], self._best[rests])
        best = np.minimum(np.minimum.reduceat(totals, starts), self._never)
        self._history.append((costs, self._best))
        has_changed = not np.array_equal(best, self._best)
        self._best = best
        return has_changed

    def packing(self) -> Array | None:
        """Return each item's bin in the best way to place them all, or None if there is no way."""
        subset = self._subsets - 1
        if self._best[subset] >= self._never:
            return None
        items = np.arange(subset.bit_length())
        packing = np.empty(len(items), BIN)
        every = np.arange(self._subsets)
        used = 0
        for costs, before in reversed(self._history):
            parts = every[every & ~subset == 0]  # the subsets of what is left
            part = int(parts[np.argmin(self._combine(costs[parts], before[subset ^ parts]))])
            packing[(part >> items) & 1 == 1] = used
            used += part > 0
            subset ^= part
        return packing


@cache
def _splits(subsets: int) -> tuple[Array, Array, Array]:
    """Return every way to split each subset in two: the parts, the rests, and the starts.

    The splits are sorted by subset, and those of subset i begin at starts[i].
    """
    parts = np.zeros(1, np.int32)
    rests = np.zeros(1, np.int32)
    for item in range(subsets.bit_length() - 1):
        parts = np.concatenate([parts, parts | (1 << item), parts])
        rests = np.concatenate([rests, rests, rests | (1 << item)])
    order = np.argsort(parts | rests, kind="stable")
    starts = np.searchsorted((parts | rests)[order], np.arange(subsets))
    return parts[order], rests[order], starts

"""Evens out two bins at a time, by meeting in the middle.

Where bins hold many items this mostly reaches the bound. It needs only NumPy, so a machine that
shards tests seldom has to wait for the compiler.
"""

from __future__ import annotations

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.unordered.algorithms.questions import Question
from strcut.shapes.unordered.algorithms.stock import NO_LIMIT, Stock
from strcut.shapes.unordered.algorithms.work import Budget, random_below

_POOL = 22  # items, whose four million subsets take two lists of two thousand
_STEPS_A_TRY = 150_000  # besides one for each bin and item
_PATIENCE = 24  # tries in a row that gain nothing


def even_out(stock: Stock, wanted: Question, start: Array, budget: Budget, chance: Array) -> Array:
    """Until the question is answered, or nothing helps. The stock must be narrow."""
    packing = start.copy()
    loads = stock.loads(packing, wanted.bins)
    sign = -1 if wanted.covers else 1
    failures = 0
    while budget.left > 0 and failures < _PATIENCE:
        worst = int(np.argmax(sign * loads))
        if sign * (loads[worst] - wanted.level) <= 0:
            break
        if failures == 0:
            partner = int(np.argmin(sign * loads))
        else:
            partner = (worst + 1 + random_below(chance, wanted.bins - 1)) % wanted.bins
        has_gained = _resplit(stock, packing, loads, (worst, partner), chance)
        failures = 0 if has_gained else failures + 1
        budget.spend(_STEPS_A_TRY + stock.n + wanted.bins)
    return packing


def _resplit(
    stock: Stock, packing: Array, loads: Array, pair: tuple[int, int], chance: Array
) -> bool:
    """Returns whether it brought their loads closer."""
    one, other = pair
    items = np.flatnonzero((packing == one) | (packing == other))
    pool = _some_of(items, chance)
    is_in_one = packing[pool] == one

    # For each subset of the pool's first half, take the one of the second that comes nearest.
    both = loads[one] + loads[other]
    kept = loads[one] - stock.item_sizes[pool[is_in_one]].sum()
    half = len(pool) // 2
    firsts = kept + _subset_sums(stock.item_sizes[pool[:half]])
    seconds = _subset_sums(stock.item_sizes[pool[half:]])
    rising = np.argsort(seconds, kind="stable")
    above = np.searchsorted(seconds[rising], both // 2 - firsts, "right")
    # It is just below half of both loads or just above, so each of these tables has two rows.
    either_side = np.clip([above - 1, above], 0, len(seconds) - 1)
    partners = rising[either_side]
    gaps = np.abs(2 * (firsts + seconds[partners]) - both)

    old_gap = abs(loads[one] - loads[other])
    if stock.max_length != NO_LIMIT:
        lengths = stock.item_lengths
        ones_items = items[packing[items] == one]
        kept_rows = lengths[ones_items].sum() - lengths[pool[is_in_one]].sum()
        first_rows = _subset_sums(lengths[pool[:half]])
        second_rows = _subset_sums(lengths[pool[half:]])
        ones_rows = kept_rows + first_rows + second_rows[partners]
        others_rows = lengths[items].sum() - ones_rows
        is_too_long = np.maximum(ones_rows, others_rows) > stock.max_length
        gaps[is_too_long] = old_gap  # which is no gain
    side, first = np.unravel_index(np.argmin(gaps), gaps.shape)
    if gaps[side, first] >= old_gap:
        return False

    second = partners[side, first]
    subset = int(first) | (int(second) << half)
    goes_to_one = (subset >> np.arange(len(pool))) & 1
    packing[pool] = np.where(goes_to_one, one, other)
    loads[one] = firsts[first] + seconds[second]
    loads[other] = both - loads[one]
    return True


def _some_of(items: Array, chance: Array) -> Array:
    """One from each of some runs of the items, so that there are both large and small."""
    if len(items) <= _POOL:
        return items
    edges = [len(items) * run // _POOL for run in range(_POOL + 1)]
    picks = [edges[run] + random_below(chance, edges[run + 1] - edges[run]) for run in range(_POOL)]
    return items[picks]


def _subset_sums(amounts: Array) -> Array:
    """Indexed by the subset's bits."""
    sums = np.zeros(1 << len(amounts), np.int64)
    for at, amount in enumerate(amounts.tolist()):
        np.add(sums[: 1 << at], amount, out=sums[1 << at : 2 << at])
    return sums

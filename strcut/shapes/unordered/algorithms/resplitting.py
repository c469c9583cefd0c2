"""Evens out two bins at a time, by a meet-in-the-middle search of subset sums.

Where bins hold many items this mostly reaches the bound. It needs only NumPy, so a machine that
shards tests seldom has to wait for the compiler.
"""

from __future__ import annotations

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.unordered.algorithms.budget import Budget
from strcut.shapes.unordered.algorithms.decision import DecisionProblem
from strcut.shapes.unordered.algorithms.instance import NO_LIMIT, ItemHistogram
from strcut.shapes.unordered.algorithms.rng import random_below

_POOL_SIZE = 22  # items, whose four million subsets take two lists of two thousand
_STEPS_PER_TRY = 150_000  # besides one for each bin and item
_MAX_FAILURES = 24  # tries in a row that gain nothing


def even_out(
    histogram: ItemHistogram,
    decision: DecisionProblem,
    start: Array,
    budget: Budget,
    rng_state: Array,
) -> Array:
    """Return `start` improved by splitting the worst bin and a partner afresh, again and again.

    It stops once the problem is solved, nothing helps or the budget is spent. Sizes must be int64.
    """
    packing = start.copy()
    loads = histogram.loads(packing, decision.bins) + decision.handicaps(histogram.sizes.dtype)
    sign = -1 if decision.covers else 1
    failures = 0
    while budget.left > 0 and failures < _MAX_FAILURES:
        worst = int(np.argmax(sign * loads))
        if sign * (loads[worst] - decision.capacity) <= 0:
            break
        if failures == 0:
            partner = int(np.argmin(sign * loads))
        else:
            partner = (worst + 1 + random_below(rng_state, decision.bins - 1)) % decision.bins
        has_gained = _resplit(histogram, packing, loads, (worst, partner), rng_state)
        failures = 0 if has_gained else failures + 1
        budget.spend(_STEPS_PER_TRY + histogram.n + decision.bins)
    return packing


def _resplit(
    histogram: ItemHistogram, packing: Array, loads: Array, pair: tuple[int, int], rng_state: Array
) -> bool:
    """Deal some of two bins' items again, in place, and return whether their loads came closer."""
    one, other = pair
    items = np.flatnonzero((packing == one) | (packing == other))
    pool = _stratified_sample(items, rng_state)
    is_in_one = packing[pool] == one

    # For each subset of the pool's first half, take the one of the second that comes nearest.
    both = loads[one] + loads[other]
    kept = loads[one] - histogram.item_sizes[pool[is_in_one]].sum()
    half = len(pool) // 2
    firsts = kept + _subset_sums(histogram.item_sizes[pool[:half]])
    seconds = _subset_sums(histogram.item_sizes[pool[half:]])
    rising = np.argsort(seconds, kind="stable")
    above = np.searchsorted(seconds[rising], both // 2 - firsts, "right")
    # It is just below half of both loads or just above, so each of these tables has two rows.
    either_side = np.clip([above - 1, above], 0, len(seconds) - 1)
    partners = rising[either_side]
    gaps = np.abs(2 * (firsts + seconds[partners]) - both)

    old_gap = abs(loads[one] - loads[other])
    if histogram.max_length != NO_LIMIT:
        lengths = histogram.item_lengths
        ones_items = items[packing[items] == one]
        kept_rows = lengths[ones_items].sum() - lengths[pool[is_in_one]].sum()
        first_rows = _subset_sums(lengths[pool[:half]])
        second_rows = _subset_sums(lengths[pool[half:]])
        ones_rows = kept_rows + first_rows + second_rows[partners]
        others_rows = lengths[items].sum() - ones_rows
        is_too_long = np.maximum(ones_rows, others_rows) > histogram.max_length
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


def _stratified_sample(items: Array, rng_state: Array) -> Array:
    """Return up to _POOL_SIZE items, one from each equal run, so as to mix large and small."""
    if len(items) <= _POOL_SIZE:
        return items
    edges = [len(items) * run // _POOL_SIZE for run in range(_POOL_SIZE + 1)]
    picks = [
        edges[run] + random_below(rng_state, edges[run + 1] - edges[run])
        for run in range(_POOL_SIZE)
    ]
    return items[picks]


def _subset_sums(amounts: Array) -> Array:
    """Return the sum of every subset of the amounts, indexed by the subset's bit mask."""
    sums = np.zeros(1 << len(amounts), np.int64)
    for bit, amount in enumerate(amounts.tolist()):
        np.add(sums[: 1 << bit], amount, out=sums[1 << bit : 2 << bit])
    return sums

"""Local search for a packing into a given number of bins. It can never show that there is none.

It minimises the total violation: how far the bins' loads are on the wrong side of the capacity,
plus a penalty for each row over the limit on lengths. A move pools a few items of two bins, tries
every way to deal them back, and takes the best. It breaks ties at random, and that drift across
plateaus is what carries it out of dead ends.

Cost: O(2^_POOL_SIZE) a move, whatever the number of items.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.kernels.sorting import stable_order
from strcut.shapes.unordered.algorithms.budget import (
    STEPS_PER_SLICE,
    Budget,
    run_slice,
    worth_compiling,
)
from strcut.shapes.unordered.algorithms.decision import DecisionProblem
from strcut.shapes.unordered.algorithms.instance import (
    BIN,
    NO_LIMIT,
    ItemHistogram,
    bin_count,
)
from strcut.shapes.unordered.algorithms.rng import random_below

SETUP_STEPS_PER_ITEM = 60  # what starting a search costs a budget

_POOL_SIZE = 8  # items. A move tries every subset of them
_STEPS_PER_MOVE = 60  # besides one for each subset
_NONE = -1

_SCALARS = np.dtype(
    [
        ("capacity", "i8"),
        ("sign", "i8"),  # 1 where a load must not pass the capacity, and -1 where it must reach it
        ("max_length", "i8"),
        # What a unit of load and a unit of length count for, once a bin has too much of them.
        ("load_penalty", "i8"),
        ("row_penalty", "i8"),
        ("violated_count", "i8"),  # how many bins break the capacity or the limit on lengths
    ]
)


class _State(NamedTuple):
    """The state of the kernels, which call it `s`. Each bin's items form a linked queue."""

    scalars: Array  # one record of _SCALARS
    rng_state: Array
    # For each item:
    sizes: Array
    lengths: Array
    packing: Array  # its bin
    next_item: Array  # the item after it in its bin's queue, or _NONE
    # For each bin:
    heads: Array  # the first item in its queue, or _NONE
    tails: Array  # the last item in its queue
    loads: Array  # including its handicap, so that all bins have one capacity
    rows: Array  # the sum of its items' lengths
    violated_index: Array  # its index in `violated`, or _NONE
    # The first `violated_count` entries are the bins that break a limit, in any order.
    violated: Array
    # The rest mean something only within one move. A subset of the pool is a bit mask.
    pool: Array  # the items that are being dealt again
    subset_sums: Array  # for each subset, the sum of its sizes or of its lengths
    violations: Array  # for each subset, the two bins' violation if the first bin takes it
    ties: Array  # the subsets with the least violation


class LocalSearch:
    """A local search for one decision problem, which can be resumed where it stopped.

    The sizes must be int64. The packing `start` may have more bins than are asked for, or fewer.
    """

    def __init__(
        self,
        histogram: ItemHistogram,
        decision: DecisionProblem,
        start: Array,
        rng_state: Array,
        checkpoint: Checkpoint,
    ) -> None:
        bins = decision.bins
        packing = _fit_to_bins(histogram, start, decision, checkpoint)
        checkpoint()
        loads = histogram.loads(packing, bins) + decision.handicaps(histogram.sizes.dtype)
        rows = histogram.lengths_per_bin(packing, bins)

        sign = -1 if decision.covers else 1
        breaks_capacity = sign * (loads - decision.capacity) > 0
        violated_bins = np.flatnonzero(breaks_capacity | (rows > histogram.max_length))
        violated = np.zeros(bins, BIN)
        violated[: len(violated_bins)] = violated_bins
        violated_index = np.full(bins, _NONE, BIN)
        violated_index[violated_bins] = np.arange(len(violated_bins))

        scalars = np.zeros(1, _SCALARS)
        scalars["capacity"] = decision.capacity
        scalars["sign"] = sign
        scalars["max_length"] = histogram.max_length
        # With these weights, all the sizes count for roughly as much as all the lengths.
        scalars["load_penalty"] = max(1, histogram.total_length // max(histogram.total, 1))
        scalars["row_penalty"] = 1 + histogram.total // max(histogram.total_length, 1)
        scalars["violated_count"] = len(violated_bins)

        next_item, heads, tails = _linked_queues(packing, bins, checkpoint)
        self._state = _State(
            scalars=scalars,
            rng_state=rng_state,
            sizes=histogram.item_sizes,
            lengths=histogram.item_lengths,
            packing=packing,
            next_item=next_item,
            heads=heads,
            tails=tails,
            loads=loads,
            rows=rows,
            violated_index=violated_index,
            violated=violated,
            pool=np.zeros(_POOL_SIZE, BIN),
            subset_sums=np.zeros(2**_POOL_SIZE, np.int64),
            violations=np.zeros(2**_POOL_SIZE, np.int64),
            ties=np.zeros(2**_POOL_SIZE, np.int64),
        )

    def run(self, budget: Budget) -> Array:
        """Search until no bin is violated or the budget is spent, and return the packing.

        It may still break the limits, so the caller must check it.
        """
        s = self._state
        while s.scalars[0]["violated_count"] > 0 and len(s.loads) > 1 and budget.left > 0:
            steps = min(budget.left, STEPS_PER_SLICE)
            unspent = run_slice(_make_moves, s, steps, worth_compiling(steps))
            budget.spend(steps - unspent)
        return np.array(s.packing)


def _fit_to_bins(
    histogram: ItemHistogram, start: Array, decision: DecisionProblem, checkpoint: Checkpoint
) -> Array:
    """Return a copy of the packing in the problem's bins, with the heaviest loads in the largest.

    If there are too many, the lightest are emptied into the lightest of the others.
    """
    old_bins = bin_count(start)
    bins = decision.bins
    if old_bins <= bins and decision.has_equal_bins:
        return start.astype(BIN)
    heaviest_first = stable_order(-histogram.loads(start, old_bins), checkpoint)
    ranks = np.empty(old_bins, BIN)
    ranks[heaviest_first] = np.arange(old_bins)
    packing = ranks[start]
    displaced = np.flatnonzero(packing >= bins)
    packing[displaced] = bins - 1 - np.arange(len(displaced)) % bins
    return np.asarray(packing)


def _linked_queues(packing: Array, bins: int, checkpoint: Checkpoint) -> tuple[Array, Array, Array]:
    """Link each bin's items into a queue, and return `next_item`, `heads` and `tails`."""
    by_bin = stable_order(packing, checkpoint)
    counts = np.bincount(packing, minlength=bins)
    stops = np.cumsum(counts)
    used = counts > 0
    heads = np.full(bins, _NONE, BIN)
    heads[used] = by_bin[(stops - counts)[used]]
    tails = np.full(bins, _NONE, BIN)
    tails[used] = by_bin[stops[used] - 1]
    checkpoint()
    next_item = np.empty(len(packing), BIN)
    next_item[by_bin[:-1]] = by_bin[1:]
    next_item[tails[used]] = _NONE
    return next_item, heads, tails


def _make_moves(s: _State, steps: int) -> int:
    """Make moves until no bin is violated or the steps are spent, and return the steps left."""
    while steps > 0 and s.scalars[0].violated_count > 0:
        first, second = _choose_bins(s)
        pooled = _fill_pool(s, first, second)
        _score_loads(s, first, second, pooled)
        if s.scalars[0].max_length != NO_LIMIT:
            _score_rows(s, first, second, pooled)
        subset = _best_subset(s, 1 << pooled)
        for bit in range(pooled):
            goes_to_first = (subset >> bit) & 1
            _push(s, s.pool[bit], first if goes_to_first else second)
        _update_violated(s, first)
        _update_violated(s, second)
        steps -= _STEPS_PER_MOVE + (1 << pooled)
    return steps


def _choose_bins(s: _State) -> tuple[int, int]:
    """Return two different bins at random. Half the time, the first is a violated one.

    The other moves mostly stir the valid bins, which gives the violated ones new chances.
    """
    bins = len(s.loads)
    if random_below(s.rng_state, 2):
        first = s.violated[random_below(s.rng_state, s.scalars[0].violated_count)]
    else:
        first = random_below(s.rng_state, bins)
    second = (first + 1 + random_below(s.rng_state, bins - 1)) % bins
    return first, second


def _fill_pool(s: _State, first: int, second: int) -> int:
    """Move items from the heads of two bins' queues into the pool, and return how many."""
    pooled = 0
    while pooled < _POOL_SIZE and (s.heads[first] != _NONE or s.heads[second] != _NONE):
        # The bins take turns until one is empty.
        source = first if pooled % 2 else second
        if s.heads[source] == _NONE:
            source = second if source == first else first
        item = s.heads[source]
        s.heads[source] = s.next_item[item]
        s.loads[source] -= s.sizes[item]
        s.rows[source] -= s.lengths[item]

        # One step of a Fisher-Yates shuffle, so that the items go back in a new order.
        index = random_below(s.rng_state, pooled + 1)
        s.pool[pooled] = s.pool[index]
        s.pool[index] = item
        pooled += 1
    return pooled


# The loops over subsets are kept simple, so that the compiler can vectorise them.


def _score_loads(s: _State, first: int, second: int, pooled: int) -> None:
    """Set each subset's violation to how far it would leave the two loads past the capacity."""
    subsets = 1 << pooled
    _sum_subsets(s, s.sizes, pooled)
    sign = s.scalars[0].sign
    # Each bin's excess if the first takes none of the pool, and the second takes it all.
    first_excess = s.loads[first] - s.scalars[0].capacity
    second_excess = s.loads[second] + s.subset_sums[subsets - 1] - s.scalars[0].capacity
    for subset in range(subsets):
        load = s.subset_sums[subset]
        in_first = max(0, sign * (first_excess + load))
        in_second = max(0, sign * (second_excess - load))
        s.violations[subset] = in_first + in_second


def _score_rows(s: _State, first: int, second: int, pooled: int) -> None:
    """Add to each subset's violation a penalty for the rows that the two bins have too many."""
    subsets = 1 << pooled
    _sum_subsets(s, s.lengths, pooled)
    penalty = s.scalars[0].row_penalty
    load_penalty = s.scalars[0].load_penalty
    first_excess = s.rows[first] - s.scalars[0].max_length
    second_excess = s.rows[second] + s.subset_sums[subsets - 1] - s.scalars[0].max_length
    for subset in range(subsets):
        rows = s.subset_sums[subset]
        extra_rows = max(0, first_excess + rows) + max(0, second_excess - rows)
        s.violations[subset] = load_penalty * s.violations[subset] + penalty * extra_rows


def _best_subset(s: _State, subsets: int) -> int:
    """Return a subset of the pool with the least violation, breaking ties at random."""
    minimum = s.violations[0]
    for subset in range(subsets):
        minimum = min(minimum, s.violations[subset])
    tied = 0
    for subset in range(subsets):
        if s.violations[subset] == minimum:
            s.ties[tied] = subset
            tied += 1
    best: int = s.ties[random_below(s.rng_state, tied)]
    return best


def _sum_subsets(s: _State, amounts: Array, pooled: int) -> None:
    """Fill `subset_sums` with the sum of the items' `amounts` over each subset of the pool."""
    for bit in range(pooled):
        amount = amounts[s.pool[bit]]
        half = 1 << bit
        with_item = s.subset_sums[half:]
        for subset in range(half):
            with_item[subset] = s.subset_sums[subset] + amount


def _push(s: _State, item: int, bin_index: int) -> None:
    """Add an item to the tail of a bin's queue."""
    if s.heads[bin_index] == _NONE:
        s.heads[bin_index] = item
    else:
        s.next_item[s.tails[bin_index]] = item
    s.tails[bin_index] = item
    s.next_item[item] = _NONE
    s.packing[item] = bin_index
    s.loads[bin_index] += s.sizes[item]
    s.rows[bin_index] += s.lengths[item]


def _update_violated(s: _State, bin_index: int) -> None:
    """Add a bin to the list of violated bins, or remove it, to match its load and rows."""
    scalars = s.scalars[0]
    breaks_capacity = scalars.sign * (s.loads[bin_index] - scalars.capacity) > 0
    is_violated = breaks_capacity or s.rows[bin_index] > scalars.max_length
    index = s.violated_index[bin_index]
    if is_violated and index == _NONE:
        s.violated_index[bin_index] = scalars.violated_count
        s.violated[scalars.violated_count] = bin_index
        scalars.violated_count += 1
    elif not is_violated and index != _NONE:
        # The last entry fills the gap.
        scalars.violated_count -= 1
        last = s.violated[scalars.violated_count]
        s.violated[index] = last
        s.violated_index[last] = index
        s.violated_index[bin_index] = _NONE

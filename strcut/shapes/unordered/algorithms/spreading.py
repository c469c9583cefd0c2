"""Spreads the items that have no effect on the objective evenly among the bins, by count.

The search is indifferent to them, and tends to leave them all in one bin. But a test whose time was
measured as 0, or as next to nothing, still has to be run, so each runner should get its share.
"""

from __future__ import annotations

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.kernels.sorting import stable_order
from strcut.shapes.contract.sets import renumber_pieces
from strcut.shapes.unordered.algorithms.instance import NO_LIMIT, ItemHistogram, bin_count
from strcut.shapes.unordered.algorithms.objectives import Objective, WorstLoad

# An item that is more than one part in so many of the largest bin stays where its size put it.
_SMALL_ITEM_PARTS = 100
_ITEMS_PER_SLICE = 500_000


def has_items_to_spread(histogram: ItemHistogram, objective: Objective) -> bool:
    """Return whether `spread_by_count` could change a packing of these items."""
    return bool(histogram.sizes[-1] == 0) or _is_min_max(objective)


def spread_by_count(
    histogram: ItemHistogram,
    objective: Objective,
    packing: Array,
    lengths: Array,
    checkpoint: Checkpoint,
) -> Array:
    """Return a packing of the same cost, whose bins share the items that do not affect it.

    Args:
        lengths: Each item's rows, which the histogram knows only under a limit on lengths.
    """
    bins = bin_count(packing)
    spread = packing
    if _is_min_max(objective):
        small_items, receivers = _small_items_with_room(histogram, packing, bins)
        spread = _deal_by_count(histogram, spread, lengths, small_items, receivers, checkpoint)
    if histogram.sizes[-1] == 0:
        zeros = np.arange(int(histogram.counts[histogram.sizes > 0].sum()), histogram.n)
        spread = _deal_by_count(histogram, spread, lengths, zeros, np.arange(bins), checkpoint)
    checkpoint()
    return packing if spread is packing else renumber_pieces(spread)


def _is_min_max(objective: Objective) -> bool:
    """Return whether the objective is min-max without shares, so `WorstRatio` does not count."""
    return type(objective) is WorstLoad and not objective.covers


def _small_items_with_room(
    histogram: ItemHistogram, packing: Array, bins: int
) -> tuple[Array, Array]:
    """Return some small items, and the bins among which they can move freely under min-max.

    These are the smallest items, as many as the mean bin has room for below the largest. Each of
    the bins could take all of them, and would still be lighter than the largest.
    """
    loads = histogram.loads(packing, bins)
    largest = int(loads.max())
    # For each kind, this is the total size of its items and of all the smaller ones.
    total_from = np.cumsum((histogram.sizes * histogram.counts)[::-1])[::-1]
    is_small = histogram.sizes <= largest // _SMALL_ITEM_PARTS
    is_small &= total_from < largest - histogram.total // bins
    is_positive = histogram.sizes > 0
    first = int(histogram.counts[is_positive & ~is_small].sum())
    items = np.arange(first, int(histogram.counts[is_positive].sum()))

    sizes = histogram.item_sizes[items]
    np.subtract.at(loads, packing[items], sizes)
    has_room = loads < largest - int(sizes.sum())
    return items[has_room[packing[items]]], np.flatnonzero(has_room)


def _deal_by_count(
    histogram: ItemHistogram,
    packing: Array,
    lengths: Array,
    items: Array,
    receivers: Array,
    checkpoint: Checkpoint,
) -> Array:
    """Return the packing with these items dealt out among the receiving bins, the longest first.

    Each goes to the bin that has received the fewest of their rows, and among those to the one with
    the fewest rows of its own. If a limit on lengths stops that, nothing is changed.
    """
    if len(items) == 0 or len(receivers) < 2:
        return packing
    checkpoint()
    rows = np.zeros(bin_count(packing), np.int64)
    np.add.at(rows, packing, lengths)
    all_rows = int(rows.sum())
    np.subtract.at(rows, packing[items], lengths[items])
    receivers = receivers[stable_order(rows[receivers], checkpoint)]
    max_rows = all_rows if histogram.max_length == NO_LIMIT else histogram.max_length
    rows_free = max_rows - rows[receivers]
    received = np.zeros(len(receivers), np.int64)

    dealt = packing.copy()
    checkpoint()
    for same_length in _by_falling_length(items, lengths[items], checkpoint):
        length = int(lengths[same_length[0]])
        for first in range(0, len(same_length), _ITEMS_PER_SLICE):
            checkpoint()
            chunk = same_length[first : first + _ITEMS_PER_SLICE]
            turns = _next_turns(received, (rows_free - received) // length, length, len(chunk))
            if turns is None:
                return packing
            dealt[chunk] = receivers[turns]
            np.add.at(received, turns, length)
    return dealt


def _by_falling_length(items: Array, lengths: Array, checkpoint: Checkpoint) -> list[Array]:
    """Return the items of each length, the longest first."""
    if lengths.min() == lengths.max():
        return [items]
    order = stable_order(-lengths, checkpoint)
    return np.split(items[order], np.flatnonzero(np.diff(lengths[order])) + 1)


def _next_turns(received: Array, max_turns: Array, length: int, count: int) -> Array | None:
    """Return the receivers of the next items of one length, or None if they have too little room.

    A receiver's turns come when it has `received` rows, and then at every `length` rows more. The
    earliest turns are taken, and a tie goes to the first receiver. `count` is the number of items,
    and `max_turns` is how many of them each receiver has room for.
    """
    if max_turns.sum() < count:
        return None

    def turns_up_to(rows: int) -> Array:
        return np.asarray(np.clip((rows - received) // length + 1, 0, max_turns))

    # Find the least number of rows by which enough turns have come, by doubling and bisection.
    too_few = int(received.min()) - 1
    stride = 1
    while turns_up_to(too_few + stride).sum() < count:
        too_few += stride
        stride *= 2
    while stride > 1:
        stride //= 2
        if turns_up_to(too_few + stride).sum() < count:
            too_few += stride

    turns = turns_up_to(too_few + 1)
    receivers = np.repeat(np.arange(len(turns)), turns)
    earlier_turns = np.arange(len(receivers)) - (np.cumsum(turns) - turns)[receivers]
    comes_at = received[receivers] + earlier_turns * length
    # NumPy sorts narrow integers by radix, which is several times faster.
    in_order = np.argsort(comes_at.astype(np.min_scalar_type(too_few + 1)), kind="stable")
    return np.asarray(receivers[in_order[:count]])

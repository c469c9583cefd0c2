"""Longest processing time first (LPT): each item, from the largest down, joins the lightest bin.

It is the greedy answer for a fixed number of bins. To *deal* items is to place them in this way.

Cost: O(n log bins) with no limit on lengths.
"""

from __future__ import annotations

import heapq
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.shapes.unordered.algorithms.instance import BIN, NO_LIMIT, ItemHistogram

STEPS_PER_ITEM = 200  # what dealing an item costs a budget, since it runs in Python
_ITEMS_PER_SLICE = 50_000

# What dealing an item costs under a limit on lengths, in items that are dealt without one.
_COST_OF_LENGTHS = 4
_HEAPS_SCANNED_PER_ITEM = 16  # looking at so many heaps costs as much as dealing one more item
_MAX_HEAPS_SCANNED = 20_000_000  # over all the items, for LPT to count as quick


def lpt(histogram: ItemHistogram, bins: int, checkpoint: Checkpoint) -> Array | None:
    """Return the LPT packing, or None if it finds no way to keep the limit on lengths."""
    one_in_each = np.arange(min(bins, histogram.n), dtype=BIN)
    return complete_lpt(histogram, np.zeros(bins, histogram.sizes.dtype), one_in_each, checkpoint)


def is_quick_to_deal(histogram: ItemHistogram) -> bool:
    """Return whether LPT is quick enough. A second capacity may have very many distinct lengths."""
    if histogram.max_length == NO_LIMIT:
        return True
    distinct = len(np.unique(histogram.lengths))
    return distinct <= _HEAPS_SCANNED_PER_ITEM or distinct * histogram.n <= _MAX_HEAPS_SCANNED


def complete_lpt(
    histogram: ItemHistogram, handicaps: Array, partial: Array, checkpoint: Checkpoint
) -> Array | None:
    """Extend a packing of the first items, `partial`, to all of them by LPT.

    Each bin starts with its load in `handicaps`, so an item joins the bin with the most room.
    Returns None if it finds no way to keep the limit on lengths.
    """
    placed = len(partial)
    bins = len(handicaps)
    loads = handicaps.copy()
    np.add.at(loads, partial, histogram.item_sizes[:placed])

    # A bin's key is load * bins + its number. A heap compares that far faster than a pair.
    keys: list[int] = []
    for chunk in _slices(0, bins, _ITEMS_PER_SLICE, checkpoint):
        keys += [
            load * bins + index for index, load in enumerate(loads[chunk].tolist(), chunk.start)
        ]

    packing = np.empty(histogram.n, BIN)
    packing[:placed] = partial
    if histogram.max_length != NO_LIMIT:
        return _lpt_within_lengths(histogram, keys, packing, placed, checkpoint)
    heapq.heapify(keys)
    for chunk in _slices(placed, histogram.n, _ITEMS_PER_SLICE, checkpoint):
        sizes = histogram.item_sizes[chunk].tolist()
        packing[chunk] = [heapq.heapreplace(keys, keys[0] + size * bins) % bins for size in sizes]
    return packing


def lpt_into_slots(
    histogram: ItemHistogram, bins: int, plan: Array, checkpoint: Checkpoint
) -> Array:
    """Deal the items afresh, so that each bin has as many of each length as it has in `plan`.

    The result keeps any limit on lengths that the plan keeps, and has more even loads.
    """
    # A slot is a place in a bin for an item of one length. Its id is length * bins + the bin.
    slot_ids, counts = np.unique(histogram.item_lengths * bins + plan, return_counts=True)
    free_slots: dict[int, int] = {}
    heaps = defaultdict[int, list[int]](list)  # by length, the bins that have a slot for it
    for chunk in _slices(0, len(slot_ids), _ITEMS_PER_SLICE, checkpoint):
        for slot_id, count in zip(slot_ids[chunk].tolist(), counts[chunk].tolist(), strict=True):
            free_slots[slot_id] = count
            heaps[slot_id // bins].append(slot_id % bins)  # in rising order, which is a heap

    keys = list(range(bins))  # as in `complete_lpt`
    packing = np.empty(histogram.n, BIN)
    for chunk in _slices(0, histogram.n, _ITEMS_PER_SLICE // _COST_OF_LENGTHS, checkpoint):
        chosen = []
        for size, length in _sizes_and_lengths(histogram, chunk):
            heap = heaps[length]
            # A bin's key goes stale here when the bin takes an item of another length.
            while heap[0] != keys[heap[0] % bins]:
                heapq.heapreplace(heap, keys[heap[0] % bins])
            bin_index = heapq.heappop(heap) % bins
            keys[bin_index] += size * bins
            free_slots[length * bins + bin_index] -= 1
            if free_slots[length * bins + bin_index]:
                heapq.heappush(heap, keys[bin_index])
            chosen.append(bin_index)
        packing[chunk] = chosen
    return packing


def _lpt_within_lengths(
    histogram: ItemHistogram, keys: list[int], packing: Array, placed: int, checkpoint: Checkpoint
) -> Array | None:
    """Give each item after the first `placed` to the lightest bin that has enough rows free.

    There is a heap for each distinct length, of the bins for which that is the longest that fits.
    So an item looks only at the top of each heap from its own on, and never at a full bin.
    """
    bins = len(keys)
    lengths_per_bin = np.zeros(bins, np.int64)
    np.add.at(lengths_per_bin, packing[:placed], histogram.item_lengths[:placed])
    rows_free = (histogram.max_length - lengths_per_bin).data  # which Python indexes much faster
    lengths = np.unique(histogram.lengths).tolist()

    # Heap 0 is for bins in which nothing fits. Each heap ends with a key that no bin reaches.
    no_bin = (histogram.total + 1) * bins + max(keys)
    heaps = [[no_bin] for _ in range(len(lengths) + 1)]
    for chunk in _slices(0, bins, _ITEMS_PER_SLICE, checkpoint):
        for key, free in zip(keys[chunk], rows_free[chunk], strict=True):
            heapq.heappush(heaps[bisect_right(lengths, free)], key)
    tops = [heap[0] for heap in heaps]

    item_cost = _COST_OF_LENGTHS + len(lengths) // _HEAPS_SCANNED_PER_ITEM
    for chunk in _slices(placed, histogram.n, max(1, _ITEMS_PER_SLICE // item_cost), checkpoint):
        chosen = []
        for size, length in _sizes_and_lengths(histogram, chunk):
            lightest = min(tops[bisect_right(lengths, length) :])
            if lightest == no_bin:
                return None
            bin_index = lightest % bins
            old = bisect_right(lengths, rows_free[bin_index])
            rows_free[bin_index] -= length
            new = bisect_right(lengths, rows_free[bin_index])
            if new == old:
                heapq.heapreplace(heaps[old], lightest + size * bins)
            else:
                heapq.heappop(heaps[old])
                heapq.heappush(heaps[new], lightest + size * bins)
                tops[old] = heaps[old][0]
            tops[new] = heaps[new][0]
            chosen.append(bin_index)
        packing[chunk] = chosen
    return packing


def _sizes_and_lengths(histogram: ItemHistogram, chunk: slice) -> Iterator[tuple[int, int]]:
    """Pair the size and the number of rows of each item in a slice of the items."""
    return zip(
        histogram.item_sizes[chunk].tolist(), histogram.item_lengths[chunk].tolist(), strict=True
    )


def _slices(start: int, stop: int, size: int, checkpoint: Checkpoint) -> Iterator[slice]:
    """Yield slices that cover a range, with a checkpoint before each."""
    for first in range(start, stop, size):
        checkpoint()
        yield slice(first, first + size)

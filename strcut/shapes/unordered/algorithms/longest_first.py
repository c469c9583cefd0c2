"""The greedy answer for a number of bins: each item in turn goes to the lightest."""

from __future__ import annotations

import heapq

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.shapes.unordered.algorithms.stock import BIN, NO_LIMIT, Stock

STEPS_AN_ITEM = 200  # in Python
_ITEMS_A_SLICE = 100_000


def longest_first(stock: Stock, bins: int, checkpoint: Checkpoint) -> Array | None:
    """Returns None if it finds no way to keep the limit on lengths."""
    return deal_rest(stock, bins, np.arange(min(bins, stock.n), dtype=BIN), checkpoint)


def deal_rest(stock: Stock, bins: int, begun: Array, checkpoint: Checkpoint) -> Array | None:
    """The same, where the largest items already have the bins in `begun`."""
    placed = len(begun)
    loads = np.zeros(bins, stock.sizes.dtype)
    np.add.at(loads, begun, stock.item_sizes[:placed])
    rows_free = np.full(bins, stock.max_length)
    np.subtract.at(rows_free, begun, stock.item_lengths[:placed])

    # A bin is one integer, its load and then its number, which a heap compares far sooner than two.
    heap = [load * bins + number for number, load in enumerate(loads.tolist())]
    heapq.heapify(heap)
    packing = np.empty(stock.n, BIN)
    packing[:placed] = begun
    for first in range(placed, stock.n, _ITEMS_A_SLICE):
        checkpoint()
        some = slice(first, first + _ITEMS_A_SLICE)
        sizes = stock.item_sizes[some].tolist()
        if stock.max_length == NO_LIMIT:
            chosen = [heapq.heapreplace(heap, heap[0] + size * bins) % bins for size in sizes]
        else:
            chosen = _deal_within_lengths(heap, rows_free, sizes, stock.item_lengths[some].tolist())
        if len(chosen) < len(sizes):
            return None
        packing[some] = chosen
    return packing


def _deal_within_lengths(
    heap: list[int], rows_free: Array, sizes: list[int], lengths: list[int]
) -> list[int]:
    """Returns each item's bin, up to the first item for which none has enough rows free."""
    bins = len(rows_free)
    free = rows_free.data  # which Python indexes much sooner
    chosen: list[int] = []
    for size, length in zip(sizes, lengths, strict=True):
        passed_over = []
        while heap and free[heap[0] % bins] < length:
            lightest = heapq.heappop(heap)
            if free[lightest % bins] > 0:
                passed_over.append(lightest)
        if not heap:
            break
        number = heapq.heapreplace(heap, heap[0] + size * bins) % bins
        free[number] -= length
        chosen.append(number)
        for lightest in passed_over:
            heapq.heappush(heap, lightest)
    return chosen

"""The items that are in no bin yet: to draw one at random, or to find the largest that fits.

Items are bucketed by length and by size, and a *class* is the range of one bucket. The buckets form
a grid, with a row for each class of lengths, and a cell in it for each class of sizes. A size's
class is the size without its low bits. A row runs from its largest sizes down, and ends with a cell
that is always empty. So with c cells in a row, the size class k of row r is in the cell

    (r + 1) * c - 2 - k
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import never_stop
from strcut.kernels.sorting import stable_order
from strcut.shapes.unordered.algorithms.instance import BIN
from strcut.shapes.unordered.algorithms.rng import new_rng_state, random_below

NO_ITEM = -1
NO_CELL = -1
UNPLACED = -1

# More classes give closer fits, but a larger grid to search. These make up to half a million cells.
_SIZE_CLASS_BITS = 12
_LENGTH_CLASSES_BY_RANK = 96  # which are narrow where most items are
_LENGTH_CLASSES_BY_VALUE = 32  # so that the rare long items have some too

# The indices in `counters`. The first two are fixed, and the others move as items are placed.
_SHIFT = 0  # the low bits that a size's class leaves out
_CELLS_PER_ROW = 1
_DRAWABLE = 2  # how many entries of `to_draw` are in use
_LARGEST = 3  # no item before this one remains
_TOP_ROW = 4  # and none in a row above this one


class Pool(NamedTuple):
    """The arrays of a pool, and of the bin that is being filled from it."""

    # For each item:
    sizes: Array
    lengths: Array
    packing: Array  # its bin, or UNPLACED
    cells: Array  # its cell
    by_cell: Array  # the items in the order of their cells
    to_draw: Array  # the items that remain, among some that have been placed since
    # For each cell:
    counts: Array  # how many of its items remain
    firsts: Array  # no item of it remains before this position in `by_cell`
    skips: Array  # itself if it has items or ends a row, and otherwise a later cell to look at
    # For each row, from the shortest up:
    longest: Array  # the greatest length in it
    # The rest:
    counters: Array  # single numbers, under the indices above
    rng_state: Array
    # A kernel takes one tuple, so the scalars of `filling_bins` are here too, under its indices.
    amounts: Array  # the integers
    weights: Array  # the floats


def new_pool(sizes: Array, lengths: Array, amounts: Array, weights: Array) -> Pool:
    """Return a pool of these items, which are sorted from the largest down."""
    shift = max(0, int(sizes[0]).bit_length() - _SIZE_CLASS_BITS)
    size_classes = (int(sizes[0]) >> shift) + 1
    cells_per_row = size_classes + 1
    longest = _length_classes(lengths)
    rows = np.searchsorted(longest, lengths)
    cells = ((rows + 1) * cells_per_row - 2 - (sizes >> shift)).astype(BIN)

    counts = np.bincount(cells, minlength=len(longest) * cells_per_row).astype(BIN)
    is_skipped = counts == 0
    is_skipped[cells_per_row - 1 :: cells_per_row] = False
    return Pool(
        sizes=sizes,
        lengths=lengths,
        packing=np.full(len(sizes), UNPLACED, BIN),
        cells=cells,
        by_cell=stable_order(cells, never_stop).astype(BIN),
        to_draw=np.arange(len(sizes), dtype=BIN),
        counts=counts,
        firsts=np.cumsum(counts, dtype=BIN) - counts,
        skips=np.arange(len(counts), dtype=BIN) + is_skipped,
        longest=longest,
        counters=np.array([shift, cells_per_row, len(sizes), 0, len(longest) - 1]),
        rng_state=new_rng_state("best fit"),
        amounts=amounts,
        weights=weights,
    )


def _length_classes(lengths: Array) -> Array:
    """Return the greatest length of each class, in rising order.

    If there are few distinct lengths, each is a class of its own.
    """
    rising = np.sort(lengths)
    distinct = rising[np.append(True, rising[1:] != rising[:-1])]
    if len(distinct) <= _LENGTH_CLASSES_BY_RANK + _LENGTH_CLASSES_BY_VALUE:
        return np.asarray(distinct)
    by_rank = _evenly_spaced(rising, _LENGTH_CLASSES_BY_RANK)
    return np.union1d(by_rank, _evenly_spaced(distinct, _LENGTH_CLASSES_BY_VALUE))


def _evenly_spaced(entries: Array, count: int) -> Array:
    """Return so many entries at even steps, with the first and the last."""
    return np.asarray(entries[np.arange(count) * (len(entries) - 1) // (count - 1)])


def place(pool: Pool, item: int, bin_index: int) -> None:
    """Take an item out of the pool, and put it in a bin."""
    pool.packing[item] = bin_index
    cell = pool.cells[item]
    pool.counts[cell] -= 1
    if pool.counts[cell] == 0:
        pool.skips[cell] = cell + 1


def draw(pool: Pool) -> int:
    """Return one of the remaining items at random, and leave it in the pool."""
    while True:
        position = random_below(pool.rng_state, pool.counters[_DRAWABLE])
        item: int = pool.to_draw[position]
        if pool.packing[item] == UNPLACED:
            return item
        pool.counters[_DRAWABLE] -= 1
        pool.to_draw[position] = pool.to_draw[pool.counters[_DRAWABLE]]


def largest_item(pool: Pool) -> int:
    """Return the remaining item of the largest size."""
    item: int = pool.counters[_LARGEST]
    while pool.packing[item] != UNPLACED:
        item += 1
    pool.counters[_LARGEST] = item
    return item


def longest_item(pool: Pool) -> int:
    """Return the largest remaining item in the class of the greatest lengths."""
    while True:
        cell = _first_with_items(pool, pool.counters[_TOP_ROW] * pool.counters[_CELLS_PER_ROW])
        if pool.counts[cell] > 0:
            return item_in(pool, cell, NO_ITEM)
        pool.counters[_TOP_ROW] -= 1


def top_row_within(pool: Pool, length: int) -> int:
    """Return the highest row that may have items, and has none longer than this. It may be -1."""
    low = 0
    stop: int = pool.counters[_TOP_ROW] + 1
    while low < stop:
        middle = (low + stop) // 2
        if pool.longest[middle] <= length:
            low = middle + 1
        else:
            stop = middle
    return low - 1


def largest_cell_within(pool: Pool, row: int, size: int) -> int:
    """Return the first cell of a row that has items, and none larger than this, or NO_CELL.

    A class of which only some sizes are small enough is passed over.
    """
    cells_per_row = pool.counters[_CELLS_PER_ROW]
    classes_within = min(cells_per_row - 1, (size + 1) >> pool.counters[_SHIFT])
    cell = _first_with_items(pool, (row + 1) * cells_per_row - 1 - classes_within)
    return cell if pool.counts[cell] > 0 else NO_CELL


def size_limit_of(pool: Pool, row: int, cell: int) -> int:
    """Return the greatest size that an item in a cell may have."""
    classes = (row + 1) * pool.counters[_CELLS_PER_ROW] - 1 - cell
    return (classes << pool.counters[_SHIFT]) - 1  # type: ignore[no-any-return]


def item_in(pool: Pool, cell: int, other_than: int) -> int:
    """Return the largest remaining item of a cell, apart from one. There must be such an item."""
    position = pool.firsts[cell]
    while pool.packing[pool.by_cell[position]] != UNPLACED:
        position += 1
    pool.firsts[cell] = position
    item: int = pool.by_cell[position]
    while item == other_than or pool.packing[item] != UNPLACED:
        position += 1
        item = pool.by_cell[position]
    return item


def _first_with_items(pool: Pool, cell: int) -> int:
    """Return the first cell from this one on that has items or ends its row.

    The path is halved on the way, as in union-find.
    """
    while pool.skips[cell] != cell:
        pool.skips[cell] = pool.skips[pool.skips[cell]]
        cell = pool.skips[cell]
    return cell

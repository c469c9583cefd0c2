"""Fills one bin after another from a pool of items.

A bin starts with the item that takes most of either capacity. While it has much room, it takes the
one of a few random items that best keeps its two loads in proportion. Once it is nearly full, it
takes the one or two items that waste least, until none fits and it is closed.

Waste under two capacities is compared by giving each unit of room a *price*. The capacity that the
remaining items need more bins for is the dearer, since room in the other would be left over anyway.

Floats only rank the choices, by operations whose results IEEE 754 fixes, so machines agree.
"""

from __future__ import annotations

import numpy as np

from strcut.exact.integers import ceil_div
from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.shapes.unordered.algorithms.best_fit.pool import (
    NO_CELL,
    NO_ITEM,
    Pool,
    draw,
    item_in,
    largest_cell_within,
    largest_item,
    longest_item,
    new_pool,
    place,
    size_limit_of,
    top_row_within,
)
from strcut.shapes.unordered.algorithms.budget import run_slice, worth_compiling
from strcut.shapes.unordered.algorithms.instance import BIN, ItemHistogram, bin_count

_STEPS_PER_ITEM = 30  # a rough cost, which only decides whether to compile
_TURNS_PER_SLICE = 100_000
_MAX_ITEMS_IN_POOL = 125_000  # so that its arrays stay in the processor's cache

# These were tuned on the families of the `sequences` benchmark. More tries pack little better.
_TOLERATED_WASTE = 0.002  # of a bin. No better fit is sought than one that wastes so little
_ROOM_FOR_LAST_ITEMS = 2.3  # a bin is nearly full once it has room for so few average items
_TRIES_AT_LAST_ITEMS = 16
_FITTING_DRAWS = 3  # how many random items that fit are compared for balance
_MAX_DRAWS = 12  # in the search for those
# The total length is multiplied by each of these in turn, and the better packing is kept. Rating it
# higher helps where large items fill bins by size, and so waste their room for lengths.
_LENGTH_BIASES = [1.0, 1.08]
# A capacity's price goes with the 32nd power of its average fill, so the looser one matters only
# within a few percent of the tighter. Squaring five times gives that power alike on all machines.
_SQUARINGS = 5

# The indices in `amounts`.
_CAPACITY = 0
_MAX_LENGTH = 1
_ROOM = 2  # that the open bin has for sizes
_LENGTH_ROOM = 3
_SIZE_LEFT = 4  # of all the remaining items
_LENGTH_LEFT = 5
_ITEMS_LEFT = 6
_BINS = 7  # how many are finished
_IS_OPEN = 8
_AMOUNTS = 9  # how many there are

# The indices in `weights`. All but the first are set anew for each bin.
_LENGTH_BIAS = 0
_SIZE_FILL = 1  # the fraction of its capacity that a bin fills, on average
_LENGTH_FILL = 2
_SIZE_PRICE = 3  # of one unit of room. An empty bin is worth 1
_LENGTH_PRICE = 4
_ITEMS_PER_BIN = 5
_WEIGHTS = 6  # how many there are


def best_fit(histogram: ItemHistogram, capacity: int, checkpoint: Checkpoint) -> Array:
    """Return a packing of items whose sizes and lengths are int64, under both capacities."""
    compile = worth_compiling(_STEPS_PER_ITEM * histogram.n)
    packing = np.empty(histogram.n, BIN)
    bins = 0
    biases = _LENGTH_BIASES
    # Items at even steps in the sorted order make a fair sample, which packs as well as the whole.
    samples = ceil_div(histogram.n, _MAX_ITEMS_IN_POOL)
    for first in range(samples):
        sample = slice(first, None, samples)
        by_bias = {
            bias: _fill_all(_pool_of(histogram, sample, capacity, bias), compile, checkpoint)
            for bias in biases
        }
        best_bias = min(biases, key=lambda bias: bin_count(by_bias[bias]))
        packing[sample] = bins + by_bias[best_bias]
        bins += bin_count(by_bias[best_bias])
        biases = [best_bias]  # for the other samples, which are like this one
    return packing


def _pool_of(histogram: ItemHistogram, sample: slice, capacity: int, length_bias: float) -> Pool:
    """Return a pool of some of the items, with no bin open yet."""
    sizes = histogram.item_sizes[sample].copy()
    lengths = histogram.item_lengths[sample].copy()
    amounts = np.zeros(_AMOUNTS, np.int64)
    # Both are divisors. Under a capacity of 0 every item has 0 too, so 1 allows the same bins.
    amounts[[_CAPACITY, _MAX_LENGTH]] = max(1, capacity), max(1, histogram.max_length)
    amounts[[_SIZE_LEFT, _LENGTH_LEFT, _ITEMS_LEFT]] = sizes.sum(), lengths.sum(), len(sizes)
    weights = np.zeros(_WEIGHTS)
    weights[_LENGTH_BIAS] = length_bias
    return new_pool(sizes, lengths, amounts, weights)


def _fill_all(pool: Pool, compile: bool, checkpoint: Checkpoint) -> Array:
    """Fill bins until the pool is empty, and return each item's bin."""
    while pool.amounts[_ITEMS_LEFT] > 0:
        checkpoint()
        run_slice(_fill_slice, pool, _TURNS_PER_SLICE, compile)
    return pool.packing


def _fill_slice(pool: Pool, turns: int) -> None:
    """Take so many turns, in each of which a bin is opened, added to or closed."""
    amounts = pool.amounts
    for _ in range(turns):
        if amounts[_ITEMS_LEFT] == 0:
            return
        second = NO_ITEM
        if amounts[_IS_OPEN]:
            first, second = _next_items(pool)
        else:
            _open_bin(pool)
            first = _hardest_item(pool)
        if first == NO_ITEM and second == NO_ITEM:
            amounts[_IS_OPEN] = 0
            amounts[_BINS] += 1
        for item in (first, second):
            if item != NO_ITEM:
                _add(pool, item)


def _open_bin(pool: Pool) -> None:
    """Start an empty bin, and weigh the two capacities by the bins that each still needs."""
    amounts = pool.amounts
    weights = pool.weights
    amounts[_IS_OPEN] = 1
    amounts[_ROOM] = amounts[_CAPACITY]
    amounts[_LENGTH_ROOM] = amounts[_MAX_LENGTH]

    # One unit is added to each total, so that neither fill is ever 0.
    by_size = float(amounts[_SIZE_LEFT] + 1) / float(amounts[_CAPACITY])
    by_length = float(amounts[_LENGTH_LEFT] + 1) / float(amounts[_MAX_LENGTH])
    by_length *= weights[_LENGTH_BIAS]
    bins = max(by_size, by_length)
    of_size = weights[_SIZE_FILL] = by_size / bins
    of_length = weights[_LENGTH_FILL] = by_length / bins
    for _ in range(_SQUARINGS):
        of_size *= of_size
        of_length *= of_length
    weights[_SIZE_PRICE] = of_size / (of_size + of_length) / amounts[_CAPACITY]
    weights[_LENGTH_PRICE] = of_length / (of_size + of_length) / amounts[_MAX_LENGTH]
    weights[_ITEMS_PER_BIN] = amounts[_ITEMS_LEFT] / bins


def _hardest_item(pool: Pool) -> int:
    """Return the largest item or the longest, whichever takes more of a bin."""
    largest = largest_item(pool)
    longest = longest_item(pool)
    by_size = _fraction_of_bin(pool, pool.sizes[largest], 0)
    return largest if by_size >= _fraction_of_bin(pool, 0, pool.lengths[longest]) else longest


def _fraction_of_bin(pool: Pool, size: int, length: int) -> float:
    """Return the larger fraction of a bin that a size or a length amounts to.

    They may be an item's, or a bin's free room. A capacity that bins seldom fill counts for less.
    """
    by_size: float = pool.weights[_SIZE_FILL] * size / pool.amounts[_CAPACITY]
    by_length: float = pool.weights[_LENGTH_FILL] * length / pool.amounts[_MAX_LENGTH]
    return max(by_size, by_length)


def _add(pool: Pool, item: int) -> None:
    """Move an item from the pool into the open bin."""
    amounts = pool.amounts
    place(pool, item, amounts[_BINS])
    amounts[_ROOM] -= pool.sizes[item]
    amounts[_LENGTH_ROOM] -= pool.lengths[item]
    amounts[_SIZE_LEFT] -= pool.sizes[item]
    amounts[_LENGTH_LEFT] -= pool.lengths[item]
    amounts[_ITEMS_LEFT] -= 1


def _next_items(pool: Pool) -> tuple[int, int]:
    """Return up to two items for the open bin. With none, it is to be closed."""
    room = _fraction_of_bin(pool, pool.amounts[_ROOM], pool.amounts[_LENGTH_ROOM])
    is_nearly_full = room * pool.weights[_ITEMS_PER_BIN] <= _ROOM_FOR_LAST_ITEMS
    # A bin with much room may still be filled by one large item, if that fits it closely.
    tries, max_waste = (_TRIES_AT_LAST_ITEMS, np.inf) if is_nearly_full else (1, _TOLERATED_WASTE)
    first, second = _best_last_items(pool, tries, max_waste)
    if first == NO_ITEM and second == NO_ITEM and not is_nearly_full:
        first = _balancing_item(pool)
    return first, second


def _best_last_items(pool: Pool, tries: int, max_waste: float) -> tuple[int, int]:
    """Return the items that leave the open bin the least waste, if that is under `max_waste`.

    Each try draws one item at random, and looks up a second to fill the room that it leaves. The
    first try draws none, and only looks one up. Either item that is returned may be NO_ITEM.
    """
    best_first = NO_ITEM
    best_cell = NO_CELL
    least_waste = max_waste
    for attempt in range(tries):
        first = NO_ITEM
        room = pool.amounts[_ROOM]
        length_room = pool.amounts[_LENGTH_ROOM]
        if attempt > 0:
            first = draw(pool)
            room -= pool.sizes[first]
            length_room -= pool.lengths[first]
            if room < 0 or length_room < 0:
                continue
            if _worth(pool, room, length_room) < least_waste:
                best_first, best_cell = first, NO_CELL
                least_waste = _worth(pool, room, length_room)
        cell, waste = _best_cell(pool, room, length_room, first, least_waste)
        if cell != NO_CELL:
            best_first, best_cell, least_waste = first, cell, waste
        if least_waste <= _TOLERATED_WASTE:
            break
    return best_first, NO_ITEM if best_cell == NO_CELL else item_in(pool, best_cell, best_first)


def _best_cell(
    pool: Pool, room: int, length_room: int, taken: int, max_waste: float
) -> tuple[int, float]:
    """Return the cell whose items best fill some room, and their waste, or NO_CELL.

    The waste must be under `max_waste`. The item `taken` is spoken for, though still in the pool.
    """
    best = NO_CELL
    # Not even the largest item fills more than this, so every choice wastes at least the rest.
    unfillable = max(0, room - pool.sizes[largest_item(pool)])
    for row in range(top_row_within(pool, length_room), -1, -1):
        length_left = length_room - pool.longest[row]
        if _worth(pool, unfillable, length_left) >= max_waste:
            break  # since lower rows leave even more
        cell = largest_cell_within(pool, row, room)
        if cell == NO_CELL:
            continue
        if taken != NO_ITEM and cell == pool.cells[taken] and pool.counts[cell] == 1:
            continue
        size_left = room - size_limit_of(pool, row, cell)
        if _worth(pool, size_left, length_left) < max_waste:
            best, max_waste = cell, _worth(pool, size_left, length_left)
        if _worth(pool, size_left, 0) < _TOLERATED_WASTE / 2:
            break  # since lower rows could only fit the size better, and it fits closely already
    return best, max_waste


def _balancing_item(pool: Pool) -> int:
    """Return one of a few random items that leaves the open bin's loads most in proportion.

    If none of them fits, return an item of the longest class that fits wholly, or NO_ITEM.
    """
    room = pool.amounts[_ROOM]
    length_room = pool.amounts[_LENGTH_ROOM]
    best = NO_ITEM
    least_imbalance = np.inf
    fitting = 0
    for _ in range(_MAX_DRAWS):
        item = draw(pool)
        if pool.sizes[item] > room or pool.lengths[item] > length_room:
            continue
        imbalance = _imbalance(pool, room - pool.sizes[item], length_room - pool.lengths[item])
        if imbalance < least_imbalance:
            best, least_imbalance = item, imbalance
        fitting += 1
        if fitting == _FITTING_DRAWS:
            break
    if best != NO_ITEM:
        return best
    for row in range(top_row_within(pool, length_room), -1, -1):
        cell = largest_cell_within(pool, row, room)
        if cell != NO_CELL:
            return item_in(pool, cell, NO_ITEM)
    return NO_ITEM


def _worth(pool: Pool, size: int, length: int) -> float:
    """Return what so much of each capacity is worth, as a fraction of a bin."""
    worth: float = pool.weights[_SIZE_PRICE] * size + pool.weights[_LENGTH_PRICE] * length
    return worth


def _imbalance(pool: Pool, room: int, length_room: int) -> float:
    """Return how far a bin with this room is from having its two loads in their fills' ratio."""
    load = 1 - float(room) / pool.amounts[_CAPACITY]
    length = 1 - float(length_room) / pool.amounts[_MAX_LENGTH]
    imbalance: float = abs(load * pool.weights[_LENGTH_FILL] - length * pool.weights[_SIZE_FILL])
    return imbalance

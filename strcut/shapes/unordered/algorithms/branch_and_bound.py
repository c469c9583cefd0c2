"""Branch and bound by bin completion, which solves a decision problem or refutes it.

Bins are filled one at a time. Each starts with the largest item left, which tries every capacity
that holds it, from the smallest up. The totals say by how much the bins may fall short of their
capacities in all, and by how much they may pass them, and a branch ends once either is spent. A bin
is not closed if a simple exchange would give one that dominates it.

Cost: exponential in the number of items at worst, with memory linear in it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.unordered.algorithms.budget import (
    STEPS_PER_SLICE,
    Budget,
    run_slice,
    worth_compiling,
)
from strcut.shapes.unordered.algorithms.decision import DecisionProblem
from strcut.shapes.unordered.algorithms.instance import (
    BIN,
    ItemHistogram,
    distribute_surplus,
)

# The values of `counters[_STATUS]`.
_OPEN = 0
_FOUND = 1
_EXHAUSTED = 2

_UNPLACED = -1
_NO_ITEM = -1
_STEPS_PER_NODE = 8

# The indices in `counters`.
_DEPTH = 0  # the entry of the item that was placed last
_STEPS = 1  # left to this slice
_STATUS = 2
_BINS_LEFT = 3  # that have not been opened
_MAX_LENGTH = 4
_COVERS = 5  # whether the bins are to be covered, and not packed
_MAY_SWAP = 6  # whether any two items may change places, as far as lengths go


class _State(NamedTuple):
    """The state of the depth-first search, which the kernels call `s`."""

    # For each item:
    sizes: Array
    lengths: Array
    packing: Array  # its bin, or _UNPLACED
    # For each capacity, from the largest down:
    capacities: Array
    next_bin: Array  # its first bin that has not been opened
    stop_bin: Array  # the bin after its last
    # Scalars:
    counters: Array
    # The rest are indexed by depth: each placed item has an entry, in the order of their placing.
    item: Array
    bin_type: Array  # the index of its bin's capacity
    load: Array  # its bin's load, including it
    rows: Array  # its bin's rows, including it
    cursor: Array  # the next item to try after it. Past the end once closing has been tried too
    rest: Array  # the total of the unplaced items from the cursor on
    unplaced: Array  # the total of all the unplaced items
    shortfall: Array  # what its bin and the later ones may still fall short by
    excess: Array  # what they may still pass the capacity by
    spare_rows: Array  # how many rows they may still leave unused


class BranchAndBound:
    """A search for one decision problem, which can be resumed where it stopped."""

    def __init__(
        self,
        histogram: ItemHistogram,
        decision: DecisionProblem,
        items: int,
        interpreted: bool = False,
    ) -> None:
        """Set up a search that places the `items` largest items, and treats the rest as divisible.

        That is a relaxation, so exhausting the search still proves that there is no solution. An
        `interpreted` search uses Python integers. Otherwise the bins' total capacity must fit 64
        bits.
        """
        self._interpreted = interpreted
        self._bins = decision.bins
        sizes = histogram.item_sizes[:items].astype(object if interpreted else np.int64)
        lengths = histogram.item_lengths[:items]

        def amounts() -> Array:
            return np.zeros(items, sizes.dtype)

        def integers() -> Array:
            return np.zeros(items, np.int64)

        # These are the counters from _BINS_LEFT on.
        settings = [
            decision.bins,
            histogram.max_length,
            decision.covers,
            histogram.lengths_are_equal,
        ]
        s = self._state = _State(
            sizes=sizes,
            lengths=lengths,
            packing=np.full(items, _UNPLACED, BIN),
            capacities=np.array(decision.capacities, sizes.dtype),
            next_bin=np.cumsum(decision.counts) - decision.counts,
            stop_bin=np.cumsum(decision.counts),
            counters=np.array([0, 0, _OPEN, *settings], np.int64),
            item=integers(),
            bin_type=integers(),
            load=amounts(),
            rows=integers(),
            cursor=integers(),
            rest=amounts(),
            unplaced=amounts(),
            shortfall=amounts(),
            excess=amounts(),
            spare_rows=integers(),
        )
        large_total = int(sizes.sum())
        wanted = decision.total_capacity
        if decision.covers:
            # The small items can make up for what the large ones leave uncovered.
            s.shortfall[0] = histogram.total - large_total
            s.excess[0] = histogram.total - wanted
        else:
            s.shortfall[0] = wanted - large_total
        s.spare_rows[0] = min(decision.bins, items) * histogram.max_length - int(lengths.sum())
        if not _open_bin(s, 0, 0, len(decision.capacities), large_total):
            s.counters[_STATUS] = _EXHAUSTED

    @property
    def is_exhausted(self) -> bool:
        """Whether the search has ended without finding a solution."""
        return bool(self._state.counters[_STATUS] == _EXHAUSTED)

    def run(self, budget: Budget) -> Array | None:
        """Search within the budget, and return the large items' bins, or None if none are found."""
        s = self._state
        while s.counters[_STATUS] == _OPEN and budget.left > 0:
            steps = min(budget.left, STEPS_PER_SLICE)
            compile = not self._interpreted and worth_compiling(steps)
            run_slice(_explore, s, steps, compile)
            budget.spend(steps - int(s.counters[_STEPS]))
        if s.counters[_STATUS] != _FOUND:
            return None
        # A cover may leave items over, which any bin can have.
        return distribute_surplus(s.packing, self._bins)


def _explore(s: _State, steps: int) -> None:
    """Go on with the depth-first search until it ends or has taken about so many steps."""
    s.counters[_STEPS] = steps
    depth = s.counters[_DEPTH]
    while s.counters[_STEPS] > 0 and s.counters[_STATUS] == _OPEN:
        s.counters[_STEPS] -= _STEPS_PER_NODE
        if s.cursor[depth] > len(s.sizes):
            if not _undo(s, depth):
                depth -= 1
            if depth < 0:
                s.counters[_STATUS] = _EXHAUSTED
            continue
        item = _next_item(s, depth)
        if item != _NO_ITEM:
            _add_to_open_bin(s, depth, item)
            depth += 1
            continue
        s.cursor[depth] = len(s.sizes) + 1
        if _may_close(s, depth) and _open_next_bin(s, depth):
            depth += 1
    s.counters[_DEPTH] = depth


def _undo(s: _State, depth: int) -> bool:
    """Take back the item at this depth. Return whether it has then opened a larger bin instead."""
    item = s.item[depth]
    had_opened_a_bin = _opens_a_bin(s, depth)
    s.packing[item] = _UNPLACED
    if not had_opened_a_bin:
        return False
    s.next_bin[s.bin_type[depth]] -= 1
    s.counters[_BINS_LEFT] += 1
    return _open_bin(s, depth, item, s.bin_type[depth], s.unplaced[depth] + s.sizes[item])


def _open_bin(s: _State, depth: int, item: int, last_type: int, unplaced: int) -> bool:
    """Put an item in the smallest new bin that holds it, of the types before `last_type`.

    Returns whether there was one. `unplaced` is the total size left, including the item.
    """
    for bin_type in range(last_type - 1, -1, -1):
        holds_it = s.counters[_COVERS] or s.sizes[item] <= s.capacities[bin_type]
        if holds_it and s.next_bin[bin_type] < s.stop_bin[bin_type]:
            _place_first(s, depth, item, s.next_bin[bin_type], unplaced)
            s.bin_type[depth] = bin_type
            s.next_bin[bin_type] += 1
            s.counters[_BINS_LEFT] -= 1
            return True
    return False


def _room(s: _State, depth: int) -> int:
    """Return what the bin that is open at this depth lacks of its capacity."""
    return s.capacities[s.bin_type[depth]] - s.load[depth]  # type: ignore[no-any-return]


def _place_first(s: _State, depth: int, item: int, bin_index: int, unplaced: int) -> None:
    """Place an item as the first of a bin. `unplaced` is the total size left, including it."""
    s.packing[item] = bin_index
    s.item[depth] = item
    s.load[depth] = s.sizes[item]
    s.rows[depth] = s.lengths[item]
    s.cursor[depth] = item + 1
    s.unplaced[depth] = unplaced - s.sizes[item]
    s.rest[depth] = s.unplaced[depth]


def _add_to_open_bin(s: _State, depth: int, item: int) -> None:
    """Place an item in the bin that is open at this depth, and fill in the next depth."""
    # The entry is written as for a bin's first item, and then corrected for those before it.
    _place_first(s, depth + 1, item, s.packing[s.item[depth]], s.unplaced[depth])
    s.bin_type[depth + 1] = s.bin_type[depth]
    s.load[depth + 1] += s.load[depth]
    s.rows[depth + 1] += s.rows[depth]
    s.rest[depth + 1] = s.rest[depth]
    s.shortfall[depth + 1] = s.shortfall[depth]
    s.excess[depth + 1] = s.excess[depth]
    s.spare_rows[depth + 1] = s.spare_rows[depth]


def _next_item(s: _State, depth: int) -> int:
    """Advance the cursor to the next item worth adding to the open bin. Return it, or _NO_ITEM."""
    room = _room(s, depth)
    if s.counters[_COVERS] and room <= 0:
        return _NO_ITEM
    largest = room + s.excess[depth]
    needed = room - s.shortfall[depth]
    rows_free = s.counters[_MAX_LENGTH] - s.rows[depth]
    start = s.cursor[depth]
    rest = s.rest[depth]
    item = start
    found = _NO_ITEM
    while item < len(s.sizes) and rest >= needed and found == _NO_ITEM:
        if s.packing[item] == _UNPLACED:
            rest -= s.sizes[item]
            fits = s.sizes[item] <= largest and s.lengths[item] <= rows_free
            if fits and not _equals_a_skipped_item(s, item):
                found = item
        item += 1
    s.counters[_STEPS] -= item - start
    s.cursor[depth] = item
    s.rest[depth] = rest
    return found


def _equals_a_skipped_item(s: _State, item: int) -> bool:
    """Return whether the item before this one is equal to it and unplaced.

    Equal items are placed in order, since the other orders give nothing new.
    """
    if s.packing[item - 1] != _UNPLACED:
        return False
    return bool(s.sizes[item - 1] == s.sizes[item] and s.lengths[item - 1] == s.lengths[item])


def _may_close(s: _State, depth: int) -> bool:
    """Return whether the open bin is within the remaining slack, and no other fill dominates it."""
    room = _room(s, depth)
    if room > s.shortfall[depth] or -room > s.excess[depth]:
        return False
    if s.counters[_MAX_LENGTH] - s.rows[depth] > s.spare_rows[depth]:
        return False
    if s.counters[_COVERS]:
        return not _could_cover_with_less(s, depth)
    return not _could_hold_more(s, depth)


def _could_hold_more(s: _State, depth: int) -> bool:
    """Return whether the open bin could take another item, or swap one for a larger.

    Another branch then does at least as well.
    """
    room = _room(s, depth)
    rows_free = s.counters[_MAX_LENGTH] - s.rows[depth]
    smallest = _nearest_unplaced(s, len(s.sizes), -1)
    if smallest != _NO_ITEM and s.sizes[smallest] <= room and s.lengths[smallest] <= rows_free:
        return True
    if not s.counters[_MAY_SWAP]:
        return False
    while not _opens_a_bin(s, depth):
        larger = _nearest_unplaced(s, s.item[depth], -1)
        if larger != _NO_ITEM and s.sizes[larger] - s.sizes[s.item[depth]] <= room:
            return True
        depth -= 1
    return False


def _could_cover_with_less(s: _State, depth: int) -> bool:
    """Return whether the open bin would still be covered with a smaller last item.

    Another branch then does at least as well.
    """
    if _opens_a_bin(s, depth):
        return False
    last = s.sizes[s.item[depth]]
    smaller = _nearest_unplaced(s, s.item[depth], 1)
    while smaller != _NO_ITEM and s.sizes[smaller] == last:
        smaller = _nearest_unplaced(s, smaller, 1)
    return smaller != _NO_ITEM and s.load[depth] - last + s.sizes[smaller] >= s.capacities[0]


def _opens_a_bin(s: _State, depth: int) -> bool:
    """Return whether the item placed at this depth is the first in its bin."""
    return depth == 0 or s.packing[s.item[depth - 1]] != s.packing[s.item[depth]]


def _nearest_unplaced(s: _State, start: int, direction: int) -> int:
    """Return the nearest unplaced item after `start` (direction 1) or before (-1), or _NO_ITEM."""
    item = start + direction
    while 0 <= item < len(s.sizes) and s.packing[item] != _UNPLACED:
        item += direction
    s.counters[_STEPS] -= abs(item - start)
    return item if 0 <= item < len(s.sizes) else _NO_ITEM


def _open_next_bin(s: _State, depth: int) -> bool:
    """Close the open bin and start the next with the largest item left. Return whether it did.

    With no bin or no item left, it sets the status to _FOUND if the packing is a solution.
    """
    room = _room(s, depth)
    shortfall = s.shortfall[depth] - max(room, 0)
    bins_left = s.counters[_BINS_LEFT]
    all_are_placed = depth + 1 == len(s.sizes)
    if all_are_placed or bins_left == 0:
        if s.counters[_COVERS]:
            is_answer = bins_left * s.capacities[0] <= shortfall  # small items cover those
        else:
            is_answer = all_are_placed
        if is_answer:
            s.counters[_STATUS] = _FOUND
        return False

    largest = _nearest_unplaced(s, -1, 1)
    if not _open_bin(s, depth + 1, largest, len(s.capacities), s.unplaced[depth]):
        return False
    s.shortfall[depth + 1] = shortfall
    s.excess[depth + 1] = s.excess[depth] - max(-room, 0)
    s.spare_rows[depth + 1] = s.spare_rows[depth] - (s.counters[_MAX_LENGTH] - s.rows[depth])
    return True

"""A rule for bins with two capacities, size and rows, that uses both up at the same rate.

First-fit decreasing fills the first bins by size with few rows, and leaves the small items to fill
the last bins by rows with little size. Here each bin aims at an equal share of both totals. Its
next item is a heavy one while it is behind on size, and a light one while it is behind on rows.
This is the permutation pack of Leinberger, Karypis and Kumar (1999), in two dimensions.

An item is *heavy* if it has more than the mean size for each row, and otherwise *light*.
"""

from __future__ import annotations

from strcut.exact.integers import ceil_div
from strcut.shapes.unordered.algorithms.filling.rules import MAX_MISSES, add_largest_that_fits
from strcut.shapes.unordered.algorithms.filling.state import (
    CAPACITY,
    ENTRIES,
    FORWARDS,
    HEAVY,
    LIGHT,
    LOAD,
    MAX_LENGTH,
    NO_KIND,
    ROW_SHARE,
    ROWS,
    ROWS_LEFT,
    SIZE_LEFT,
    SIZE_SHARE,
    STEPS,
    State,
    first_at_most,
    nearest_remaining,
    take,
)

# Later light items cost more than the next one. So the room that is reserved for each row is that
# item's size, plus one part in so many of the gap from there to the mean.
_MARGIN_PARTS = 16
# One step uses at most one part in so many of the size and the rows that the bin still wants.
_BATCH_PARTS = 8


def add_balanced(s: State) -> bool:
    """Add an item that keeps the open bin's load and rows in proportion.

    Returns whether the bin stays open. Its last items are the largest that fit.
    """
    if s.counters[ENTRIES] == 0:
        _set_shares(s)
        kind = _hardest_to_place(s)
    else:
        kind = _balancing_kind(s)
    if kind == NO_KIND:
        s.counters[ROW_SHARE] = 0  # so that the rest of this bin is not balanced
        return add_largest_that_fits(s)
    take(s, kind, _batch_size(s, kind))
    return True


def _batch_size(s: State, kind: int) -> int:
    """Return how many items of a kind to add at once, so that a long bin takes few steps."""
    count: int = (s.counters[ROW_SHARE] - s.counters[ROWS]) // max(1, s.lengths[kind])
    if s.sizes[kind] > 0:
        count = min(count, (s.amounts[CAPACITY] - s.amounts[LOAD]) // s.sizes[kind])
    count = min(count // _BATCH_PARTS, s.remaining[kind])
    return max(1, count)


def _set_shares(s: State) -> None:
    """Divide the remaining size and rows among the fewest bins that could hold them."""
    bins_by_size = ceil_div(s.amounts[SIZE_LEFT], max(1, s.amounts[CAPACITY]))
    bins_by_rows = ceil_div(s.counters[ROWS_LEFT], s.counters[MAX_LENGTH])
    bins = max(1, bins_by_size, bins_by_rows)
    s.amounts[SIZE_SHARE] = ceil_div(s.amounts[SIZE_LEFT], bins)
    s.counters[ROW_SHARE] = ceil_div(s.counters[ROWS_LEFT], bins)


def _hardest_to_place(s: State) -> int:
    """Return the largest heavy kind or the longest light one, whichever fills more of a bin."""
    capacity = s.amounts[CAPACITY]
    max_length = s.counters[MAX_LENGTH]
    heavy = _first_that_fits(s, HEAVY, capacity, max_length)
    light = _first_that_fits(s, LIGHT, capacity, max_length)
    if heavy == NO_KIND or light == NO_KIND:
        return max(heavy, light)
    return heavy if s.sizes[heavy] * max_length >= s.lengths[light] * capacity else light


def _balancing_kind(s: State) -> int:
    """Return a kind that fits and makes up for what the open bin lacks, or NO_KIND."""
    rows_wanted = s.counters[ROW_SHARE] - s.counters[ROWS]
    if rows_wanted <= 1:
        return NO_KIND
    room = s.amounts[CAPACITY] - s.amounts[LOAD]
    rows_free = s.counters[MAX_LENGTH] - s.counters[ROWS]
    light = _first_that_fits(s, LIGHT, room, rows_free)
    load_in_proportion = s.amounts[SIZE_SHARE] * s.counters[ROWS]
    is_behind_on_size = s.amounts[LOAD] * s.counters[ROW_SHARE] <= load_in_proportion
    if light == NO_KIND or not is_behind_on_size:
        return light

    # A heavy item must leave room for the rows that are still wanted.
    light_size_per_row = s.sizes[light] // s.lengths[light]
    mean_size_per_row = s.amounts[SIZE_SHARE] // s.counters[ROW_SHARE]
    margin = ceil_div(max(0, mean_size_per_row - light_size_per_row), _MARGIN_PARTS)
    reserved = (rows_wanted - 1) * (light_size_per_row + margin)
    heavy = _first_that_fits(s, HEAVY, room - reserved, rows_free)
    return light if heavy == NO_KIND else heavy


def _first_that_fits(s: State, list_id: int, room: int, rows_free: int) -> int:
    """Return the first kind of a list that has items left and fits both ways, or NO_KIND."""
    stop = s.list_starts[list_id + 1]
    position = first_at_most(
        s, s.list_starts[list_id], stop, rows_free if list_id == LIGHT else room
    )
    for _ in range(MAX_MISSES):
        s.counters[STEPS] -= 1
        position = nearest_remaining(s, position, FORWARDS)
        if position >= stop:
            break
        kind: int = s.kinds[position]
        if s.sizes[kind] <= room and s.lengths[kind] <= rows_free:
            return kind
        if list_id != LIGHT:
            position += 1
        else:
            # Light kinds of one length rise in size, so only a shorter one can fit.
            position = first_at_most(s, position, stop, s.lengths[kind] - 1)
    return NO_KIND

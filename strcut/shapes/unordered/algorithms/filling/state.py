"""The state of a bin-by-bin fill, and the steps that every rule takes.

All of the open bin is kept in the state, so that a slice of work can end within a bin of any size.
"""

from __future__ import annotations

from typing import NamedTuple

from strcut.exact.numbers import Array

NO_KIND = -1

# The indices in `counters`.
RULE = 0
STEPS = 1  # left to this slice
MAX_LENGTH = 2
BINS = 3  # how many are finished
ROWS_LEFT = 4  # of all the items that are in no finished bin
ENTRIES = 5  # how many kinds the open bin has
ROWS = 6  # how many rows it has
CURSOR = 7  # the position in the list of all kinds from which to look for its next item
MISSES = 8  # how many kinds were too long for it
ROW_SHARE = 9  # the rows that it should take, under the balanced rule
COPIES = 10  # once it is closed, how many identical bins it stands for, and until then 0
LARGEST = 11  # no kind before this one has items left
SMALLEST = 12  # and none after this one
MAX_BINS = 13  # filling stops once there are so many
COUNTERS = 14  # how many there are

# The indices in `amounts`, which are as wide as the sizes.
CAPACITY = 0
SIZE_LEFT = 1  # of all the items that are in no finished bin
LOAD = 2  # of the open bin
SIZE_SHARE = 3  # the load that it should take, under the balanced rule
LAST_LOAD = 4  # of the bin before it

# The lists of kinds. Each is sorted by a key, from the largest down.
ALL = 0  # by size. A kind's position in this list is its own number
HEAVY = 1  # by size, the kinds with more than the mean size for each row
LIGHT = 2  # by length, the others

FORWARDS = 1
BACKWARDS = -1


class State(NamedTuple):
    """The arrays of a fill, which the kernels call `s`."""

    # For each kind:
    sizes: Array
    lengths: Array
    remaining: Array  # how many of its items are in no bin
    held: Array  # how many of them the open bin has
    next_item: Array  # its first item whose bin is not yet in `bin_deltas`
    # For each position in the lists, which stand one after another:
    kinds: Array
    keys: Array  # the size or the length that its list is sorted by
    skips: Array  # if its kind has run out, how far off the next position worth a look is
    # The rest:
    list_starts: Array  # each list's first position, and then the end of the last
    entries: Array  # the kinds in the open bin
    bin_deltas: Array  # for each item, its bin less that of the item before
    amounts: Array  # the scalars that are as wide as the sizes
    counters: Array  # the other scalars


def take(s: State, kind: int, count: int) -> None:
    """Put so many items of a kind into the open bin."""
    if s.held[kind] == 0:
        s.entries[s.counters[ENTRIES]] = kind
        s.counters[ENTRIES] += 1
    s.held[kind] += count
    s.remaining[kind] -= count
    s.amounts[LOAD] += count * s.sizes[kind]
    s.counters[ROWS] += count * s.lengths[kind]


def largest_remaining(s: State) -> int:
    """Return the largest kind that has items left, or the number of kinds if none has."""
    kind: int = s.counters[LARGEST]
    while kind < len(s.remaining) and s.remaining[kind] == 0:
        kind += 1
    s.counters[LARGEST] = kind
    return kind


def first_at_most(s: State, low: int, stop: int, key: int) -> int:
    """Return the first position from `low` on whose key is at most `key`, or else `stop`."""
    if low < stop and s.keys[low] <= key:
        return low
    while low < stop:
        middle = (low + stop) // 2
        if s.keys[middle] > key:
            low = middle + 1
        else:
            stop = middle
    return low


def nearest_remaining(s: State, position: int, direction: int) -> int:
    """Return the first position from this one on whose kind has items left.

    The result may lie past the end of the list. The path is compressed, as in union-find, so one
    fill must always look in the same direction.
    """
    found = position
    stop = len(s.kinds)
    while 0 <= found < stop and s.remaining[s.kinds[found]] == 0:
        found += direction * s.skips[found]
    while position != found:
        following = position + direction * s.skips[position]
        s.skips[position] = direction * (found - position)
        position = following
    return found

"""The greedy answers for --at-most and --at-least.

A bin is filled, and then repeated for as long as its items last, so the time goes by the number of
kinds and not of items. For --at-most, the result is that of first-fit decreasing.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.shapes.unordered.algorithms.questions import BinCount
from strcut.shapes.unordered.algorithms.stock import BIN, Stock
from strcut.shapes.unordered.algorithms.work import run_slice

_KINDS_WORTH_COMPILING = 100_000  # fewer take under a second in Python
_ITEMS_A_SLICE = 20_000
_MOST_MISSES = 64  # of items that are too long for a bin, after which it is closed

# The places in `counters`.
_LARGEST = 0  # no kind before this one has items left
_BINS = 1  # how many are finished
_ENTRIES = 2  # how many kinds the open bin has

_SMALLER = 1
_LARGER = -1


class _State(NamedTuple):
    sizes: Any
    lengths: Any
    left: Any  # of each kind
    places: Any  # for each kind, its first item that has no bin yet
    skips: Any  # for a kind that has run out, how far off the next one worth a look is
    entry_kinds: Any  # those in the open bin
    entry_counts: Any
    rises: Any  # for each item, its bin less that of the item before
    level: Any
    max_length: Any
    counters: Any


def fill_bins(
    stock: Stock, objective: BinCount, may_compile: bool, checkpoint: Checkpoint
) -> Array:
    kinds = len(stock.sizes)
    state = _State(
        sizes=stock.sizes,
        lengths=stock.lengths,
        left=stock.counts.astype(BIN),
        places=(np.cumsum(stock.counts) - stock.counts).astype(BIN),
        skips=np.ones(kinds, BIN),
        entry_kinds=np.zeros(kinds, BIN),
        entry_counts=np.zeros(kinds, BIN),
        rises=np.ones(stock.n + 1, BIN),
        level=np.array([objective.level], stock.sizes.dtype),
        max_length=np.array([stock.max_length], np.int64),
        counters=np.zeros(3, np.int64),
    )
    kernel = _cover_some if objective.covers else _pack_some
    compile = may_compile and kinds > _KINDS_WORTH_COMPILING and not stock.is_wide
    while not run_slice(kernel, state, _ITEMS_A_SLICE, compile):
        checkpoint()
    packing = np.cumsum(state.rises, dtype=BIN, out=state.rises)[:-1]
    if objective.covers:
        # Items that were too few to cover a last bin join the one before it.
        np.minimum(packing, int(state.counters[_BINS]) - 1, out=packing)
    return np.asarray(packing)


def _pack_some(s: _State, items: int) -> bool:
    """Returns whether all are placed."""
    while items > 0:
        if _largest_left(s) == len(s.left):
            return True
        _pack_one_bin(s)
        items -= s.counters[_ENTRIES]
        s.counters[_BINS] += _repeat_bin(s)
    return False


def _cover_some(s: _State, items: int) -> bool:
    """Returns whether all are placed."""
    while items > 0:
        is_covered = _cover_one_bin(s)
        items -= s.counters[_ENTRIES]
        times = _repeat_bin(s)
        if not is_covered:
            return True
        s.counters[_BINS] += times
    return False


def _pack_one_bin(s: _State) -> None:
    """Take the largest item that fits, until none does."""
    room = s.level[0]
    rows = s.max_length[0]
    kind = s.counters[_LARGEST]
    misses = 0
    s.counters[_ENTRIES] = 0
    while kind < len(s.left) and misses < _MOST_MISSES:
        count = s.left[kind]
        if s.sizes[kind] > 0:
            count = min(count, room // s.sizes[kind])
        if s.lengths[kind] > 0:
            count = min(count, rows // s.lengths[kind])
        if count == 0:
            misses += 1
        else:
            _take(s, kind, count)
            room -= count * s.sizes[kind]
            rows -= count * s.lengths[kind]
        if rows == 0 and s.max_length[0] > 0:
            return
        kind = _nearest_left(s, _first_within(s, kind + 1, room), _SMALLER)


def _cover_one_bin(s: _State) -> bool:
    """Take the largest item until one would cover the bin, and then the smallest that does."""
    need = s.level[0]
    s.counters[_ENTRIES] = 0
    kind = _largest_left(s)
    while kind < len(s.left):
        if s.sizes[kind] >= need:
            smallest_enough = _first_within(s, kind, need - 1) - 1
            _take(s, _nearest_left(s, smallest_enough, _LARGER), 1)
            return True
        count = s.left[kind]
        if s.sizes[kind] > 0:
            count = min(count, (need - 1) // s.sizes[kind])
        _take(s, kind, count)
        need -= count * s.sizes[kind]
        kind = _largest_left(s)
    return False


def _take(s: _State, kind: int, count: int) -> None:
    entries = s.counters[_ENTRIES]
    if entries == 0 or s.entry_kinds[entries - 1] != kind:
        s.entry_kinds[entries] = kind
        s.entry_counts[entries] = 0
        entries += 1
    s.entry_counts[entries - 1] += count
    s.left[kind] -= count
    s.counters[_ENTRIES] = entries


def _repeat_bin(s: _State) -> int:
    """Give out the open bin's items, and those of as many like it as can be. Returns how many."""
    copies = len(s.rises)
    for entry in range(s.counters[_ENTRIES]):
        copies = min(copies, s.left[s.entry_kinds[entry]] // s.entry_counts[entry])
    times = copies + 1

    first_bin = s.counters[_BINS]
    for entry in range(s.counters[_ENTRIES]):
        kind = s.entry_kinds[entry]
        s.left[kind] -= copies * s.entry_counts[entry]
        for _ in range(s.entry_counts[entry]):
            # The next items go to one bin after another. Every rise starts as 1, so only the ends
            # of that run need marking: up from 0 to the first bin, and down to 0 from the last.
            place = s.places[kind]
            s.rises[place] += first_bin - 1
            s.rises[place + times] -= first_bin + times - 1
            s.places[kind] = place + times
    return times


def _largest_left(s: _State) -> int:
    kind: int = s.counters[_LARGEST]
    while kind < len(s.left) and s.left[kind] == 0:
        kind += 1
    s.counters[_LARGEST] = kind
    return kind


def _first_within(s: _State, low: int, size: int) -> int:
    """The first kind from `low` on that is no larger than this."""
    high = len(s.sizes)
    if low < high and s.sizes[low] <= size:
        return low
    while low < high:
        middle = (low + high) // 2
        if s.sizes[middle] > size:
            low = middle + 1
        else:
            high = middle
    return low


def _nearest_left(s: _State, kind: int, direction: int) -> int:
    """The first from this one on that has items left. The way there is kept for next time."""
    found = kind
    while found < len(s.left) and s.left[found] == 0:
        found += direction * s.skips[found]
    while kind != found:
        following = kind + direction * s.skips[kind]
        s.skips[kind] = direction * (found - kind)
        kind = following
    return found

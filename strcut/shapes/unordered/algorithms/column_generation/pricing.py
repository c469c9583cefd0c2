"""The pricing problem: a bounded knapsack, solved in integers by dynamic programming.

Bin packing wants the most value within the capacity. A cover wants the least price that reaches it,
which is the most value if values are prices negated. So one table serves both, and since it has an
entry for every room up to the largest capacity, it serves every size of bin at once.

A *lot* is some items of one kind that are taken or left together. A kind of c items is split into
about log2(c) lots, which makes this a 0-1 knapsack.

Cost: O(lots * capacity * max_length).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import run_search
from strcut.shapes.unordered.algorithms.instance import ItemHistogram

MAX_NEW_PATTERNS = 30  # in one round

_UNREACHED = -(2**62)  # the value of a room that no lots cover
_CELLS_PER_STEP = 4


class Priced(NamedTuple):
    """The result of one round of pricing."""

    best: list[int] | None  # for each type, a value that no bin passes. None if none can be covered
    patterns: Array  # good ways to fill a bin: how many of each kind
    types: Array  # the type of bin that each is for
    steps: int  # what the round cost


class _State(NamedTuple):
    """The arrays of the dynamic program, which the kernels call `s`."""

    # For each kind:
    sizes: Array
    lengths: Array
    values: Array
    # For each lot:
    lot_kinds: Array
    lot_counts: Array
    # The tables:
    best: Array  # by rows and room, the most value from the lots so far
    taken: Array  # by lot, rows and room, whether the best has that lot
    before: Array  # a row of `best`, as it was before the lot in hand
    covers: Array  # one boolean


class Knapsack:
    """The tables for pricing one set of kinds, which are reused for any counts and values."""

    def __init__(self, histogram: ItemHistogram, capacities: tuple[int, ...], covers: bool) -> None:
        self._capacities = np.array(capacities)
        self._covers = covers
        lot_kinds, lot_counts = binary_lots(histogram, max(capacities), covers)
        shape = (histogram.max_length + 1, max(capacities) + 1)
        self._state = _State(
            sizes=histogram.sizes,
            lengths=histogram.lengths,
            values=np.zeros(len(histogram.sizes), np.int64),
            lot_kinds=lot_kinds,
            lot_counts=lot_counts,
            best=np.zeros(shape, np.int64),
            taken=np.zeros((len(lot_kinds), *shape), np.bool_),
            before=np.zeros(shape[1], np.int64),
            covers=np.array([covers]),
        )
        self._counts = histogram.counts

    def restrict_to(self, histogram: ItemHistogram) -> None:
        """Take the counts of a histogram of the same kinds, which has no more of any."""
        lot_kinds, lot_counts = binary_lots(histogram, int(self._capacities.max()), self._covers)
        self._state = self._state._replace(lot_kinds=lot_kinds, lot_counts=lot_counts)
        self._counts = histogram.counts

    def solve(self, values: Array, min_values: Array) -> Priced:
        """Return the best value of each type, and some patterns that pass their type's minimum."""
        s = self._state
        s.values[:] = values
        s.best.fill(0)
        s.taken[: len(s.lot_kinds)] = False
        if self._covers:
            s.best[:, 1:] = _UNREACHED
        run_search(_fill_table, s)
        steps = len(s.lot_kinds) * s.best.size // _CELLS_PER_STEP
        best = s.best[-1, self._capacities]
        if best[0] < _UNREACHED // 2:  # values may have been added to it
            return Priced(None, np.zeros((0, len(values)), np.int32), np.zeros(0, np.int64), steps)

        patterns, types = self._good_patterns(min_values)
        is_good = (patterns @ values > min_values[types]) & (patterns <= self._counts).all(axis=1)
        good = np.flatnonzero(is_good & patterns.any(axis=1))
        return Priced(best.tolist(), patterns[good], types[good], steps)

    def _good_patterns(self, min_values: Array) -> tuple[Array, Array]:
        """Return the best pattern of each type, and for variety the best that have certain kinds.

        Each of the latter is one item of its kind, plus the table's best fill of the room left.
        That fill may already use all of the kind, so the caller must check the counts.
        """
        s = self._state
        all_rows = len(s.best) - 1
        rooms = self._capacities[:, None] - s.sizes
        rest = s.best[all_rows - s.lengths, np.maximum(rooms, 0)]
        fits = (self._counts > 0) & ((rooms >= 0) | self._covers)
        gains = np.where(fits, s.values + rest - min_values[:, None], 0)
        kinds = np.argsort(-gains.max(axis=0), kind="stable")[: 2 * MAX_NEW_PATTERNS]
        kinds = kinds[gains[:, kinds].max(axis=0) > 0]
        their_types = gains[:, kinds].argmax(axis=0)

        promising = np.flatnonzero(s.best[-1, self._capacities] > min_values)
        types = np.concatenate([promising, their_types])
        patterns = np.zeros((len(types), len(s.sizes)), np.int32)
        patterns[np.arange(len(promising), len(types)), kinds] = 1
        rows_left = all_rows - patterns @ s.lengths
        rooms_left = np.maximum(self._capacities[types] - patterns @ s.sizes, 0)
        run_search(_trace_back, s, patterns, rows_left, rooms_left)
        return patterns, types


def table_cells(histogram: ItemHistogram, capacity: int, covers: bool) -> int:
    """Return the cells that a `Knapsack` fills in one round."""
    lots = len(binary_lots(histogram, capacity, covers)[0])
    return lots * (capacity + 1) * (histogram.max_length + 1)


def max_per_bin(histogram: ItemHistogram, capacity: int, covers: bool) -> Array:
    """Return, for each kind, the most items that fit one bin, or that help to cover one."""
    sizes = np.maximum(histogram.sizes, 1)
    if covers:
        return np.asarray(
            np.minimum(histogram.counts, -(-capacity // sizes)) * (histogram.sizes > 0)
        )
    fitting = np.where(
        histogram.sizes > 0, np.minimum(histogram.counts, capacity // sizes), histogram.counts
    )
    if histogram.max_length:
        by_length = histogram.max_length // np.maximum(histogram.lengths, 1)
        return np.where(histogram.lengths > 0, np.minimum(fitting, by_length), fitting)
    return fitting


def binary_lots(histogram: ItemHistogram, capacity: int, covers: bool) -> tuple[Array, Array]:
    """Split each kind into lots of 1, 2, 4 and so on, and return the lots' kinds and counts.

    Some of a kind's lots can make up any number of its items.
    """
    remaining = max_per_bin(histogram, capacity, covers)
    kinds = [np.zeros(0, np.int64)]
    counts = [np.zeros(0, np.int64)]
    lot = 1
    while remaining.any():
        having = np.flatnonzero(remaining)
        kinds.append(having)
        counts.append(np.minimum(remaining[having], lot))
        remaining = np.maximum(remaining - lot, 0)
        lot *= 2
    return np.concatenate(kinds), np.concatenate(counts)


def _fill_table(s: _State) -> None:
    """Fill `best` and `taken`, one lot after another."""
    for lot in range(len(s.lot_kinds)):
        _add_lot(s, lot)


def _add_lot(s: _State, lot: int) -> None:
    """Update `best` and `taken` to allow for one more lot."""
    kind = s.lot_kinds[lot]
    size = min(s.sizes[kind] * s.lot_counts[lot], len(s.before))
    length = s.lengths[kind] * s.lot_counts[lot]
    value = s.values[kind] * s.lot_counts[lot]
    # Rows go downwards, so that the row which is read does not have this lot yet.
    for rows in range(s.best.shape[0] - 1, length - 1, -1):
        without = s.best[rows - length]
        for room in range(len(s.before)):
            s.before[room] = without[room]
        best = s.best[rows]
        taken = s.taken[lot, rows]
        if s.covers[0]:
            # The lot alone covers any room that is smaller than it.
            for room in range(size):
                taken[room] = value > best[room]
                best[room] = max(best[room], value)
        _relax(best[size:], taken[size:], s.before, value)


def _relax(best: Array, taken: Array, before: Array, value: int) -> None:
    """Raise each entry of `best` to that of `before` plus `value`, and mark in `taken` where.

    Every index counts from 0 here, which lets the compiler vectorise the loop.
    """
    for room in range(len(best)):
        with_it = before[room] + value
        taken[room] = with_it > best[room]
        best[room] = max(best[room], with_it)


def _trace_back(s: _State, patterns: Array, rows_left: Array, rooms_left: Array) -> None:
    """Add to each pattern the lots of the best fill of the rows and the room that it has left."""
    for pattern in range(len(patterns)):
        rows = rows_left[pattern]
        room = rooms_left[pattern]
        for lot in range(len(s.lot_kinds) - 1, -1, -1):
            if s.taken[lot, rows, room]:
                kind = s.lot_kinds[lot]
                patterns[pattern, kind] += s.lot_counts[lot]
                rows -= s.lengths[kind] * s.lot_counts[lot]
                room = max(0, room - s.sizes[kind] * s.lot_counts[lot])

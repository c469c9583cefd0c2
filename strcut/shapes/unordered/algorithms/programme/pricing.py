"""The best ways to fill one bin, given a price for each kind: a knapsack, solved in integers.

A pack wants the most value within the level. A cover wants the least price that reaches it, which
is the most value if values are prices negated. So one table serves both.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import run_search
from strcut.shapes.unordered.algorithms.stock import Stock

_UNREACHED = -(2**62)


class _State(NamedTuple):
    sizes: Any  # of each kind
    lengths: Any
    values: Any
    counts: Any
    # A lot is some items of one kind, taken or left together.
    lot_kinds: Any
    lot_counts: Any
    best: Any  # by rows and room, the most value from the lots so far
    taken: Any  # by lot, rows and room, whether the best has that lot
    before: Any  # a row of `best`, as it was before the lot in hand
    patterns: Any  # a row for each kind: the best way that has one of it. The last is the best
    covers: Any


class Priced(NamedTuple):
    best: int | None  # the most value in one bin. None if no bin can be covered
    patterns: Array  # good ways to fill a bin, the best first: how many of each kind


class Knapsack:
    def __init__(self, stock: Stock, level: int, covers: bool) -> None:
        """Some kinds of the stock may have no items."""
        kinds = len(stock.sizes)
        lot_kinds, lot_counts = lots_of(stock, level, covers)
        shape = (stock.max_length + 1, level + 1)
        self.cells = len(lot_kinds) * (shape[0] * shape[1] + kinds)
        self._state = _State(
            sizes=stock.sizes,
            lengths=stock.lengths,
            values=np.zeros(kinds, np.int64),
            counts=stock.counts,
            lot_kinds=lot_kinds,
            lot_counts=lot_counts,
            best=np.zeros(shape, np.int64),
            taken=np.zeros((len(lot_kinds), *shape), np.bool_),
            before=np.zeros(level + 1, np.int64),
            patterns=np.zeros((kinds + 1, kinds), np.int32),
            covers=np.array([covers]),
        )

    def solve(self, values: Array, worth: int) -> Priced:
        """Only patterns of more value than `worth` are returned."""
        s = self._state
        s.values[:] = values
        s.patterns.fill(0)
        s.best.fill(0)
        if s.covers[0]:
            s.best[:, 1:] = _UNREACHED
        run_search(_price, s, worth)
        best = int(s.best[-1, -1])
        if best < _UNREACHED // 2:
            return Priced(None, s.patterns[:0])
        found = s.patterns @ values
        is_filled = s.patterns.any(axis=1)
        is_in_stock = (s.patterns <= s.counts).all(axis=1)
        good = np.flatnonzero((found > worth) & is_filled & is_in_stock)
        best_first = good[np.argsort(-found[good], kind="stable")]
        return Priced(best, s.patterns[best_first])


def most_in_a_bin(stock: Stock, level: int, covers: bool) -> Array:
    """Of each kind. More would not fit a pack, and would be of no use to a cover."""
    sizes = np.maximum(stock.sizes, 1)
    if covers:
        return np.asarray(np.minimum(stock.counts, -(-level // sizes)) * (stock.sizes > 0))
    most = np.where(stock.sizes > 0, np.minimum(stock.counts, level // sizes), stock.counts)
    if stock.max_length:
        return np.asarray(np.minimum(most, stock.max_length // stock.lengths))
    return most


def lots_of(stock: Stock, level: int, covers: bool) -> tuple[Array, Array]:
    """Their kinds and counts. Lots of 1, 2, 4 and so on can make up any number of a kind."""
    left = most_in_a_bin(stock, level, covers)
    kinds = [np.zeros(0, np.int64)]
    counts = [np.zeros(0, np.int64)]
    lot = 1
    while left.any():
        having = np.flatnonzero(left)
        kinds.append(having)
        counts.append(np.minimum(left[having], lot))
        left = np.maximum(left - lot, 0)
        lot *= 2
    return np.concatenate(kinds), np.concatenate(counts)


def _price(s: _State, worth: int) -> None:
    for lot in range(len(s.lot_kinds)):
        _add_lot(s, lot)
    rows = s.best.shape[0] - 1
    room = s.best.shape[1] - 1
    _trace(s, len(s.sizes), rows, room)
    for kind in range(len(s.sizes)):
        rows_left = rows - s.lengths[kind]
        room_left = room - s.sizes[kind]
        if s.counts[kind] > 0 and s.values[kind] + s.best[rows_left, room_left] > worth:
            s.patterns[kind, kind] = 1
            _trace(s, kind, rows_left, room_left)


def _add_lot(s: _State, lot: int) -> None:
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
            for room in range(size):
                taken[room] = value > best[room]
                best[room] = max(best[room], value)
        _improve(best[size:], taken[size:], s.before, value)


def _improve(best: Any, taken: Any, before: Any, value: int) -> None:
    """Every index counts from 0 here, which lets the compiler take several at once."""
    for at in range(len(best)):
        with_it = before[at] + value
        taken[at] = with_it > best[at]
        best[at] = max(best[at], with_it)


def _trace(s: _State, pattern: int, rows: int, room: int) -> None:
    for lot in range(len(s.lot_kinds) - 1, -1, -1):
        if s.taken[lot, rows, room]:
            kind = s.lot_kinds[lot]
            s.patterns[pattern, kind] += s.lot_counts[lot]
            rows -= s.lengths[kind] * s.lot_counts[lot]
            room = max(0, room - s.sizes[kind] * s.lot_counts[lot])

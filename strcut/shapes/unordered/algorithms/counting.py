"""Between rows and items, by counting where there are many values and all are small.

These kernels give what NumPy gives elsewhere, in a third of the time.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import run_search, worth_compiling
from strcut.shapes.unordered.algorithms.stock import BIN, NO_LIMIT, Stock, bins_in

_LEAST_VALUES = 100_000
_MOST_SIZE = 2**16
# A process that packs a million values only once is done before the compiler would have loaded.
_VALUES_A_UNIT_OF_PLAIN_WORK = 16


class Tally(NamedTuple):
    members: Any  # each row's piece
    starts: Any  # each piece's first row
    lengths: Any
    sums: Any


def worth_counting(sizes: Array) -> bool:
    if len(sizes) < _LEAST_VALUES or sizes.dtype == object or sizes.max() > _MOST_SIZE:
        return False
    return worth_compiling(len(sizes) / _VALUES_A_UNIT_OF_PLAIN_WORK)


def count_ranks(sizes: Array) -> tuple[Stock, Array]:
    """Returns their stock, and each one's place in it."""
    counts = np.zeros(_MOST_SIZE + 1, np.int64)
    ranks = np.empty(len(sizes), BIN)
    run_search(_count, _as_compiled_for(sizes), counts)
    larger = len(sizes) - np.cumsum(counts)
    run_search(_rank, _as_compiled_for(sizes), larger, ranks)
    falling = np.flatnonzero(counts)[::-1].copy()
    return Stock(falling, np.ones_like(falling), counts[falling], NO_LIMIT), ranks


def tally(stock: Stock, ranks: Array, packing: Array) -> Tally:
    found = Tally(np.empty(stock.n, np.int64), *np.zeros((3, bins_in(packing)), np.int64))
    run_search(_tally, stock.sizes, stock.counts, ranks, _as_compiled_for(packing), found)
    return found


def _as_compiled_for(array: Array) -> Array:
    """A kernel takes one layout, and callers' arrays may be strided or read-only."""
    view = np.require(array, requirements=["C", "ALIGNED"]).view()
    view.flags.writeable = False
    return np.asarray(view)


def _count(sizes: Any, counts: Any) -> None:
    for row in range(len(sizes)):
        counts[sizes[row]] += 1


def _rank(sizes: Any, places: Any, ranks: Any) -> None:
    for row in range(len(sizes)):
        ranks[row] = places[sizes[row]]
        places[sizes[row]] += 1


def _tally(sizes: Any, counts: Any, ranks: Any, packing: Any, found: Tally) -> None:
    # Items that are neighbours mostly go to neighbouring pieces, so this order suits the cache.
    item = 0
    for kind in range(len(sizes)):
        for _ in range(counts[kind]):
            found.lengths[packing[item]] += 1
            found.sums[packing[item]] += sizes[kind]
            item += 1
    for row in range(len(ranks)):
        found.members[row] = packing[ranks[row]]
    # Going backwards, the last row that is seen of a piece is its first.
    for row in range(len(ranks) - 1, -1, -1):
        found.starts[found.members[row]] = row

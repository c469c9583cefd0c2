"""The pricing problem for two large capacities: a two-dimensional knapsack, by depth-first search.

A table over both capacities would be too large. Three tables over one prune the search instead:
for the sizes, for the lengths, and for a weighted sum of the two (a surrogate relaxation). Each
holds the most value that the lots from some index on can add in some room. `pricing` defines
lots.

Cost: O(lots * capacity) for the tables. The search is cut off after a number of nodes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import run_search
from strcut.shapes.unordered.algorithms.column_generation.pricing import (
    MAX_NEW_PATTERNS,
    Priced,
    binary_lots,
)
from strcut.shapes.unordered.algorithms.instance import ItemHistogram

_SURROGATE_CAPACITY = 2_000
_MIN_WEIGHT = 0.1  # of either capacity in the surrogate
# The nodes for each first lot. If they give no pattern and prove nothing, the next limit is tried.
_NODE_LIMITS = (500, 10_000, 100_000)
_STEPS_PER_NODE = 3
_CELLS_PER_STEP = 4
_STEPS_PER_ROUND = 60_000

# The indices of the three dimensions.
_SIZE = 0
_LENGTH = 1
_SURROGATE = 2
_DIMENSIONS = 3


class _State(NamedTuple):
    """The arrays of the search, which the kernels call `s`. The densest lots come first."""

    values: Array  # by lot
    weights: Array  # by lot and dimension
    offsets: Array  # where each dimension's table starts in a row of `tables`, and the last ends
    tables: Array  # by first lot, the three tables side by side
    chosen: Array  # the lots in the bin, as a stack
    # For each lot, about the patterns whose first lot it is:
    found: Array  # which lots the best one that was found has
    found_values: Array
    ceilings: Array  # a value that none of them passes


def suffix_table_cells(histogram: ItemHistogram, capacities: tuple[int, ...]) -> int:
    """Return the cells that a `VectorKnapsack` fills in one round."""
    lots = len(binary_lots(histogram, max(capacities), covers=False)[0])
    return lots * sum(one + histogram.max_length + _SURROGATE_CAPACITY for one in capacities)


class VectorKnapsack:
    """The same as `Knapsack`, for bin packing with a limit on lengths that is large."""

    def __init__(self, histogram: ItemHistogram, capacities: tuple[int, ...]) -> None:
        self._capacities = capacities
        self._histogram = histogram
        lots = len(binary_lots(histogram, max(capacities), covers=False)[0])
        width = max(capacities) + histogram.max_length + _SURROGATE_CAPACITY + _DIMENSIONS
        self._tables = np.zeros((lots + 1, width), np.int64)

    def restrict_to(self, histogram: ItemHistogram) -> None:
        """Take the counts of a histogram of the same kinds, which has no more of any."""
        self._histogram = histogram

    def solve(self, values: Array, min_values: Array) -> Priced:
        """Return a bound on the value of each type, and patterns that pass their type's minimum."""
        each = [
            self._solve_type(index, values, int(min_value))
            for index, min_value in enumerate(min_values)
        ]
        return Priced(
            best=[value for priced in each for value in priced.best or ()],
            patterns=np.concatenate([priced.patterns for priced in each]),
            types=np.concatenate([priced.types for priced in each]),
            steps=sum(priced.steps for priced in each),
        )

    def _solve_type(self, index: int, values: Array, min_value: int) -> Priced:
        """Do what `solve` does, for the type of bin with this index."""
        s, kinds, counts = self._state_for(self._capacities[index], values)
        run_search(_fill_tables, s)
        steps = _STEPS_PER_ROUND + len(kinds) * int(s.offsets[-1]) // _CELLS_PER_STEP
        # A type that is out of stock has a minimum that nothing reaches, but its best value still
        # counts in the bound. So the floor is never above what the tables allow in an empty bin.
        table_bound = int(s.tables[0, s.offsets[1:] - 1].min())
        floor = max(0, min(min_value, table_bound))
        for max_nodes in _NODE_LIMITS:
            steps += _STEPS_PER_NODE * run_search(_search, s, floor, max_nodes)
            if s.found_values.any() or s.ceilings.max(initial=0) <= floor:
                break

        best_first = np.argsort(-s.found_values, kind="stable")[:MAX_NEW_PATTERNS]
        good = best_first[s.found_values[best_first] > max(0, min_value)]
        patterns = np.zeros((len(good), len(values)), np.int32)
        rows, lots = np.nonzero(s.found[good])
        np.add.at(patterns, (rows, kinds[lots]), counts[lots])
        return Priced([int(s.ceilings.max(initial=0))], patterns, np.full(len(good), index), steps)

    def _state_for(self, capacity: int, values: Array) -> tuple[_State, Array, Array]:
        """Return the state for one round, and the kind and the count of each of its lots."""
        histogram = self._histogram
        kinds, counts = binary_lots(histogram, capacity, covers=False)
        weights = np.zeros((len(kinds), _DIMENSIONS), np.int64)
        weights[:, _SIZE] = histogram.sizes[kinds] * counts
        weights[:, _LENGTH] = histogram.lengths[kinds] * counts
        lot_values = values[kinds] * counts
        capacities = np.array([max(1, capacity), histogram.max_length])
        # Rounded down, the weights of a bin that keeps both capacities keep the surrogate too.
        shares = _surrogate_shares(weights[:, :_SURROGATE] / capacities, lot_values)
        scaled = weights[:, :_SURROGATE] * shares * capacities[::-1]
        weights[:, _SURROGATE] = scaled.sum(axis=1) // capacities.prod()

        order = np.argsort(-lot_values / (weights[:, _SURROGATE] + 1), kind="stable")
        lots = len(order)
        state = _State(
            values=lot_values[order],
            weights=weights[order],
            offsets=np.cumsum([0, capacity + 1, histogram.max_length + 1, _SURROGATE_CAPACITY + 1]),
            tables=self._tables[: lots + 1],
            chosen=np.zeros(lots, np.int64),
            found=np.zeros((lots, lots), np.bool_),
            found_values=np.zeros(lots, np.int64),
            ceilings=np.zeros(lots, np.int64),
        )
        return state, kinds[order], counts[order]


def _surrogate_shares(fractions: Array, values: Array) -> Array:
    """Divide the surrogate's capacity between the two, as a linear fit to the values suggests."""
    fitted = np.maximum(np.linalg.lstsq(fractions, values, rcond=None)[0], 0)
    of_size = np.clip(fitted[0] / (fitted.sum() or 1), _MIN_WEIGHT, 1 - _MIN_WEIGHT)
    share = int(of_size * _SURROGATE_CAPACITY)
    return np.array([share, _SURROGATE_CAPACITY - share])


def _fill_tables(s: _State) -> None:
    """Fill the three tables, from the last lot back to the first."""
    last = s.tables[len(s.values)]
    for room in range(len(last)):
        last[room] = 0
    for lot in range(len(s.values) - 1, -1, -1):
        for dimension in range(_DIMENSIONS):
            start = s.offsets[dimension]
            stop = s.offsets[dimension + 1]
            without = s.tables[lot + 1, start:stop]
            _add_lot(s.tables[lot, start:stop], without, s.weights[lot, dimension], s.values[lot])


def _add_lot(best: Array, without: Array, weight: int, value: int) -> None:
    """Fill one table from that of the later lots. Indices count from 0, for the vectoriser."""
    for room in range(weight):
        best[room] = without[room]
    roomy = best[weight:]
    roomy_without = without[weight:]
    for room in range(len(roomy)):
        roomy[room] = max(roomy_without[room], without[room] + value)


def _search(s: _State, floor: int, max_nodes: int) -> int:
    """Look for a good pattern that starts with each lot in turn, and return the nodes that took."""
    nodes = 0
    best = floor
    for first in range(len(s.values)):
        # Patterns far short of the best are of little use, and it takes long to rule them out.
        nodes += _search_from(s, first, (floor + best) // 2, max_nodes)
        best = max(best, s.found_values[first])
    return nodes


def _search_from(s: _State, first: int, floor: int, max_nodes: int) -> int:
    """Find the best pattern above `floor` whose first lot is this one, and set its ceiling."""
    # Each of these is the cell of its table for the room that is left.
    size = s.offsets[_LENGTH] - 1 - s.weights[first, _SIZE]
    length = s.offsets[_SURROGATE] - 1 - s.weights[first, _LENGTH]
    surrogate = s.offsets[_DIMENSIONS] - 1 - s.weights[first, _SURROGATE]
    value = s.values[first]
    lot = first + 1
    ceiling = value + min(s.tables[lot, size], s.tables[lot, length], s.tables[lot, surrogate])
    s.chosen[0] = first
    depth = 1
    nodes = 0
    while depth > 0 and nodes < max_nodes:
        nodes += 1
        if value > floor:
            floor = value
            _keep_pattern(s, depth, value)
        addable = min(s.tables[lot, size], s.tables[lot, length], s.tables[lot, surrogate])
        # `sign` says whether the lot leaves the bin (-1), joins it (1) or is passed over (0).
        if value + addable <= floor:
            depth -= 1
            lot = s.chosen[depth]
            sign = -1
        elif (
            s.weights[lot, _SIZE] <= size and s.weights[lot, _LENGTH] <= length - s.offsets[_LENGTH]
        ):
            s.chosen[depth] = lot
            depth += 1
            sign = 1
        else:
            sign = 0  # it does not fit
        value += sign * s.values[lot]
        size -= sign * s.weights[lot, _SIZE]
        length -= sign * s.weights[lot, _LENGTH]
        surrogate -= sign * s.weights[lot, _SURROGATE]
        lot += 1
    # A search that was cut short proves nothing, so its ceiling comes from the tables.
    s.ceilings[first] = ceiling if depth > 0 else min(ceiling, floor)
    return nodes


def _keep_pattern(s: _State, depth: int, value: int) -> None:
    """Keep the lots on the stack as the best pattern of their first."""
    first = s.chosen[0]
    s.found_values[first] = value
    for lot in range(len(s.values)):
        s.found[first, lot] = False
    for index in range(depth):
        s.found[first, s.chosen[index]] = True

"""The restricted master problem, in HiGHS, and the loop that adds columns to it.

HiGHS works in floating point, and is trusted for nothing. Its dual prices are rounded to integers,
and any integers give a true bound: the bins must be worth as much as all the items.
"""

from __future__ import annotations

import math
import operator
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.unordered.algorithms.bin_types import BinTypes
from strcut.shapes.unordered.algorithms.budget import Budget
from strcut.shapes.unordered.algorithms.column_generation.coarsening import CoarseInstance
from strcut.shapes.unordered.algorithms.column_generation.linear_program import LinearProgram
from strcut.shapes.unordered.algorithms.column_generation.pricing import (
    Knapsack,
    Priced,
    max_per_bin,
    table_cells,
)
from strcut.shapes.unordered.algorithms.column_generation.vector_pricing import (
    VectorKnapsack,
    suffix_table_cells,
)
from strcut.shapes.unordered.algorithms.instance import NO_LIMIT

TOLERANCE = 1e-6  # of a bin

# Prices are rounded to integers, of which the dearest bin is worth this many.
_BIN_PRICE = 2**30
_MIN_GAIN = 2**10  # for a column to be worth adding. Less is within the solver's own error
_NEVER = 2**60  # a value that no pattern reaches, for a type of bin that is out of stock
# What leaving an item out costs, in the dearest bins. That keeps the program feasible.
_PENALTY = 64

# Once the patterns pass the first number for each kind of item, idle ones are deleted down to the
# second. Both limits allow some more besides.
_MAX_COLUMNS_PER_ROW = 5
_COLUMNS_KEPT_PER_ROW = 3
_EXTRA_COLUMNS = 100

# What the work costs, in steps.
_STEPS_PER_ROUND = 200_000
_STEPS_PER_COLUMN = 150
_STEPS_PER_PIVOT_AND_ROW = 50


class DualBound(NamedTuple):
    """A lower bound on the cost, with the dual prices that prove it."""

    cost: int  # negated for a cover
    prices: Array  # of each kind
    worth: int  # of all the items
    bin_values: list[int]  # the most that a bin of each type can hold, or in a cover the least


class MasterProblem:
    """The linear program over the patterns found so far, which minimises the cost of the bins.

    It has a row for each kind of item, and then one for each type of bin. Each bin of a cover
    costs -1.
    """

    def __init__(self, coarse: CoarseInstance) -> None:
        histogram = self._histogram = coarse.histogram
        self._types = coarse.types
        self._covers = coarse.covers
        self._sign = -1 if coarse.covers else 1
        self._dearest = max(1, *map(abs, coarse.types.costs))
        self._costs = np.array([cost / self._dearest for cost in coarse.types.costs])
        self._kinds = len(histogram.sizes)
        self._knapsack = _knapsack_for(coarse)
        self._known: dict[bytes, None] = {}  # the columns, in order

        self.patterns = np.zeros((0, self._kinds), np.int32)
        self.pattern_types = np.zeros(0, np.int64)
        self.uses = np.zeros(0)  # of each pattern, in the last solution
        self.value = math.inf  # of the last solution, in the dearest bins
        self._are_allowed = np.zeros(0, bool)  # for each pattern, whether enough items are left

        self._solver = LinearProgram(rows=self._kinds + len(self._costs))
        # The first columns are the exchanges, which `_add_helper_columns` describes.
        self._exchanges = self._kinds - 1 if histogram.lengths_are_equal else 0
        self._may_exchange = True
        self._first_pattern = self._add_helper_columns()
        self._set_rows(histogram.counts, coarse.types)
        self._add_simple_patterns()

    def restrict_to(self, counts: Array, types: BinTypes, may_exchange: bool = False) -> None:
        """Set how many items of each kind are left, and how many bins of each type may be used.

        With `may_exchange`, an item may take the place of a larger one in a pattern. That makes the
        prices converge sooner, but the solution can then not be rounded to bins.
        """
        if may_exchange != self._may_exchange:
            self._may_exchange = may_exchange
            self._solver.allow(np.arange(self._exchanges), np.full(self._exchanges, may_exchange))
        self._histogram = replace(self._histogram, counts=counts)
        self._types = types
        self._knapsack.restrict_to(self._histogram)
        self._set_rows(counts, types)
        are_allowed = np.asarray((self.patterns <= counts.astype(np.int32)).all(axis=1))
        changed = np.flatnonzero(are_allowed != self._are_allowed)
        self._solver.allow(self._first_pattern + changed, are_allowed[changed])
        self._are_allowed = are_allowed

    def add(self, patterns: Array, types: Array) -> int:
        """Add a column for each pattern that is new for its type, and return how many were."""
        in_rows = np.zeros((len(patterns), self._kinds + len(self._costs)), np.int32)
        in_rows[:, : self._kinds] = patterns
        in_rows[np.arange(len(types)), self._kinds + types] = 1
        new = []
        for index, key in enumerate(map(np.ndarray.tobytes, in_rows)):
            if key not in self._known:
                self._known[key] = None
                new.append(index)
        if new:
            self._solver.add_columns(in_rows[new], self._costs[types[new]])
            self.patterns = np.concatenate([self.patterns, in_rows[new, : self._kinds]])
            self.pattern_types = np.concatenate([self.pattern_types, types[new]])
            self._are_allowed = np.concatenate([self._are_allowed, np.ones(len(new), bool)])
        return len(new)

    def add_wherever_they_fit(self, patterns: Array) -> None:
        """Add each pattern for the cheapest type that it fits, or covers. Leave out the others."""
        histogram = self._histogram
        patterns = patterns[patterns @ histogram.lengths <= histogram.max_length]
        rooms = np.array(self._types.capacities) - (patterns @ histogram.sizes)[:, None]
        costs = np.where(self._sign * rooms >= 0, self._costs, math.inf)
        fits = costs.min(axis=1) < math.inf
        self.add(patterns[fits], costs.argmin(axis=1)[fits])

    def solve(self, budget: Budget, enough: int, is_rough: bool = False) -> DualBound | None:
        """Add columns until none helps, or the bound has reached `enough`.

        A rough solve also ends once more columns could not raise the bound, as it is an integer.
        Returns the best bound that it met, or None if there was no budget or the solver failed.
        """
        best: DualBound | None = None
        self.value = math.inf
        while budget.left > 0:
            duals = self._solve_restricted(budget)
            if duals is None:
                break
            prices, min_values = self._prices_from(duals)
            priced = self._knapsack.solve(self._sign * prices, min_values)
            budget.spend(priced.steps)
            bound = self._lower_bound(prices, priced, enough)
            if best is None or bound.cost >= best.cost:
                best = bound
            cannot_rise = best.cost / self._dearest >= self.value - TOLERANCE
            if best.cost >= enough or (is_rough and cannot_rise):
                break
            if not len(priced.patterns):
                break
            self._drop_idle_columns()
            if not self.add(priced.patterns, priced.types):
                break
        return best

    def bins_used(self) -> Array:
        """Return how many bins of each type the last solution has filled."""
        types = self.pattern_types[: len(self.uses)]
        return np.bincount(types, self.uses, minlength=len(self._costs))

    def _drop_idle_columns(self) -> None:
        """Delete the patterns that are furthest from being used, once they are many.

        Every pivot takes time for every column, and pricing finds again those that are needed.
        """
        if len(self.patterns) <= _MAX_COLUMNS_PER_ROW * self._kinds + _EXTRA_COLUMNS:
            return
        reduced_costs = self._solver.reduced_costs()[self._first_pattern :]
        kept = _COLUMNS_KEPT_PER_ROW * self._kinds + _EXTRA_COLUMNS
        # A column with no reduced cost may be in the basis.
        is_idle = np.abs(reduced_costs) > np.where(self._are_allowed, TOLERANCE, 0)
        distances = np.where(self._are_allowed, reduced_costs, math.inf)
        furthest = np.argsort(distances, kind="stable")[kept:]
        is_kept = np.ones(len(self.patterns), bool)
        is_kept[furthest] = ~is_idle[furthest]
        self._solver.delete_columns(self._first_pattern + np.flatnonzero(~is_kept))
        self.patterns = self.patterns[is_kept]
        self.pattern_types = self.pattern_types[is_kept]
        self.uses = self.uses[is_kept]
        self._are_allowed = self._are_allowed[is_kept]
        self._known = dict.fromkeys(compress(self._known, is_kept))

    def _add_helper_columns(self) -> int:
        """Add the columns that are not patterns, and return how many they are.

        An exchange gives an item's place to the next smaller, or in a cover the next larger. These
        dual cuts keep the prices in the order of the sizes, which saves most of the rounds.
        """
        identity = np.eye(self._kinds + len(self._costs), dtype=np.int32)
        exchanges = identity[1 : self._exchanges + 1] - identity[: self._exchanges]
        self._solver.add_columns(self._sign * exchanges, np.zeros(self._exchanges))
        if self._covers:
            return self._exchanges
        # An item may be left out, and a bin may stay empty.
        self._solver.add_columns(identity, np.append(np.full(self._kinds, _PENALTY), self._costs))
        return self._exchanges + len(identity)

    def _add_simple_patterns(self) -> None:
        """Add patterns of one kind each, in the largest bins, so that the first prices are sane."""
        capacity = max(self._types.capacities)
        per_bin = max_per_bin(self._histogram, capacity, self._covers)
        is_usable = per_bin * self._histogram.sizes >= capacity if self._covers else per_bin > 0
        patterns = np.diag(per_bin)[is_usable]
        self.add(patterns, np.full(len(patterns), self._types.capacities.index(capacity)))

    def _set_rows(self, counts: Array, types: BinTypes) -> None:
        """Require at least these counts of items, or in a cover at most, and the types' ranges."""
        unbounded = np.full(self._kinds, math.inf)
        low, high = (-unbounded, counts) if self._covers else (counts, unbounded)
        self._solver.bound_rows(np.append(low, types.least), np.append(high, types.most))

    def _solve_restricted(self, budget: Budget) -> Array | None:
        """Solve over the current columns, and return the dual of each row, or None on failure."""
        if self._covers and not self._are_allowed.any():
            self.uses = np.zeros(len(self.patterns))
            return np.zeros(self._kinds + len(self._costs))
        solution = self._solver.solve(budget.checkpoint)
        budget.spend(
            _STEPS_PER_ROUND
            + _STEPS_PER_COLUMN * len(self.patterns)
            + _STEPS_PER_PIVOT_AND_ROW * solution.pivots * self._kinds
        )
        if not solution.is_optimal:
            return None
        self.uses = solution.columns[self._first_pattern :]
        self.value = solution.value
        return solution.duals

    def _prices_from(self, duals: Array) -> tuple[Array, Array]:
        """Return an integer price for each kind, and the value that a new pattern must pass."""
        of_kinds = np.clip(self._sign * duals[: self._kinds], 0, _PENALTY)
        prices = np.rint(of_kinds * _BIN_PRICE).astype(np.int64)
        if not self._covers:
            prices = np.maximum(prices, 1)  # so that patterns take whatever else fits
        to_pass = np.rint((self._costs - duals[self._kinds :]) * _BIN_PRICE).astype(np.int64)
        return prices, np.where(np.array(self._types.most) > 0, to_pass + _MIN_GAIN, _NEVER)

    def _lower_bound(self, prices: Array, priced: Priced, ceiling: int) -> DualBound:
        """Return the least cost of bins that are worth as much as the items, up to `ceiling`."""
        worth = sum(map(operator.mul, prices.tolist(), self._histogram.counts.tolist()))
        if priced.best is None:
            return DualBound(0, prices, worth, [])
        values = list(map(abs, priced.best))
        if not self._covers:
            cost = self._types.cheapest_worth(values, worth, ceiling).bound
        else:
            cost = -(worth // values[0]) if values[0] else -self._histogram.n
        return DualBound(cost, prices, worth, values)


def _knapsack_for(coarse: CoarseInstance) -> Knapsack | VectorKnapsack:
    """Return the method of pricing that has the smaller tables."""
    histogram = coarse.histogram
    capacities = coarse.types.capacities
    if histogram.max_length != NO_LIMIT:
        in_one_table = table_cells(histogram, max(capacities), coarse.covers)
        if suffix_table_cells(histogram, capacities) < in_one_table:
            return VectorKnapsack(histogram, capacities)
    return Knapsack(histogram, capacities, coarse.covers)

"""The sizes of bin that a packing may use, with their costs and their stock."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from strcut.exact.integers import ceil_div
from strcut.exact.numbers import Array
from strcut.shapes.unordered.algorithms.decision import DecisionProblem
from strcut.shapes.unordered.algorithms.instance import ItemHistogram


class Shortage(NamedTuple):
    """Some items that need more than all the bins which can take them."""

    items: int  # their number. They are the largest items
    types: list[int]  # of those bins
    excess: int = 0  # the total size that is too much, or 0 if it is their lengths that are


class Purchase(NamedTuple):
    """What it costs to buy bins whose worths add up to some total. See `cheapest_worth`."""

    bound: int  # no such bins cost less
    counts: tuple[int, ...] | None  # of each type in the cheapest purchase, if one was found


class BinTypes(NamedTuple):
    """For each type of bin: its capacity and cost, and how few and how many may be used."""

    capacities: tuple[int, ...]
    costs: tuple[int, ...]
    least: tuple[int, ...]
    most: tuple[int, ...]

    @staticmethod
    def unlimited(capacity: int, cost: int, items: int) -> BinTypes:
        """Return one type, of which there is a bin for every item."""
        return BinTypes((capacity,), (cost,), (0,), (items,))

    @staticmethod
    def deciding(decision: DecisionProblem, items: int) -> BinTypes:
        """Return types that turn a decision problem into one of least cost.

        The first type, which is the largest, is unlimited and costs 1. The others keep their counts
        and are free. So the problem has a solution if the least cost is within the first type's
        count. A cover wants many bins, so there the cost is -1.
        """
        others = len(decision.capacities) - 1
        costs = (-1 if decision.covers else 1, *[0] * others)
        return BinTypes(
            decision.capacities, costs, (0,) * len(costs), (items, *decision.counts[1:])
        )

    def cost_of(self, counts: Sequence[int]) -> int:
        """Return the cost of so many bins of each type."""
        return sum(map(operator.mul, self.costs, counts))

    def within(self, index: int, least: int, most: int) -> BinTypes:
        """Return these types, with another range for the count of one."""
        return self._replace(
            least=(*self.least[:index], least, *self.least[index + 1 :]),
            most=(*self.most[:index], most, *self.most[index + 1 :]),
        )

    def after_using(self, counts: Sequence[int]) -> BinTypes:
        """Return what is left once so many bins of each type are filled."""
        return self._replace(
            least=tuple(max(0, one - used) for one, used in zip(self.least, counts, strict=True)),
            most=tuple(map(operator.sub, self.most, counts)),
        )

    def assign(self, loads: Array) -> Array | None:
        """Return the cheapest type for each load that the stock allows, or None if none.

        From the heaviest down, each load takes the cheapest bin left that holds it. That is
        optimal, since whatever holds a load holds every lighter one.
        """
        heaviest_first = np.argsort(-loads, kind="stable")
        rising = loads[heaviest_first[::-1]]
        chosen = np.empty(len(loads), np.int64)
        left = list(self.most)
        # Of equal costs the smaller bin is taken, to spare the larger.
        by_cost = sorted(zip(self.costs, self.capacities, range(len(left)), strict=True))
        capacities = sorted(set(self.capacities), reverse=True)
        if rising[-1] > capacities[0]:
            return None
        done = 0
        for capacity, next_smaller in zip(capacities, [*capacities[1:], -1], strict=True):
            # The loads before `stop` are too heavy for any smaller capacity.
            stop = len(loads) - int(np.searchsorted(rising, next_smaller, "right"))
            for _, own_capacity, index in by_cost:
                if done == stop:
                    break
                if own_capacity >= capacity:
                    taken = min(left[index], stop - done)
                    chosen[heaviest_first[done : done + taken]] = index
                    left[index] -= taken
                    done += taken
            if done < stop:
                return None
        return chosen

    def shortage(self, histogram: ItemHistogram) -> Shortage | None:
        """Return some largest items whose sizes or lengths total more than their bins hold."""
        in_stock = [index for index, most in enumerate(self.most) if most]
        if sum(self.most) * histogram.max_length < histogram.total_length:
            return Shortage(histogram.n, in_stock)
        capacities = sorted({self.capacities[index] for index in in_stock}, reverse=True)
        for next_smaller in [*capacities[1:], -1]:
            kinds = int(np.count_nonzero(histogram.sizes > next_smaller))
            larger = [index for index in in_stock if self.capacities[index] > next_smaller]
            total = int(histogram.sizes[:kinds] @ histogram.counts[:kinds])
            excess = total - sum(self.capacities[index] * self.most[index] for index in larger)
            if excess > 0:
                return Shortage(int(histogram.counts[:kinds].sum()), larger, excess)
        return None

    def cheapest_worth(
        self, values: Sequence[int], total: int, ceiling: int, max_nodes: int = 0
    ) -> Purchase:
        """Bound the cost of bins whose worths add up to a total, and cut that off at `ceiling`.

        `values` has the worth of one bin of each type: its capacity, say, or the most that it can
        hold at the linear program's prices.

        This is a covering knapsack. Its linear relaxation gives a bound at once, and branch and
        bound makes that exact, unless it needs more than `max_nodes`.
        """
        return _CoveringKnapsack(self, values, ceiling).solve(total, max_nodes)


class _CoveringKnapsack:
    """Depth-first branch and bound over the types, from the least cost for each unit of value."""

    def __init__(self, types: BinTypes, values: Sequence[int], ceiling: int) -> None:
        self._types = types
        self._values = values
        self._spare = list(map(operator.sub, types.most, types.least))
        useful = (index for index, value in enumerate(values) if value and self._spare[index])
        self._order = sorted(useful, key=lambda index: Fraction(types.costs[index], values[index]))
        self._counts = list(types.least)
        self._best = Purchase(ceiling, None)

    def solve(self, total: int, max_nodes: int) -> Purchase:
        """Search for the cheapest purchase. If the nodes run out, the bound is the relaxed one."""
        cost = self._types.cost_of(self._types.least)
        missing = total - sum(map(operator.mul, self._values, self._types.least))
        relaxed = min(self._relaxed_cost(0, cost, missing), self._best.bound)
        # A node has a depth in the order, how many bins to take of the type before that depth, the
        # cost so far, and the worth that is still missing.
        nodes = [(0, 0, cost, missing)]
        for _ in range(max_nodes):
            if not nodes:
                break
            self._visit(nodes)
        return self._best._replace(bound=relaxed) if nodes else self._best

    def _visit(self, nodes: list[tuple[int, int, int, int]]) -> None:
        """Take the last node, and add its next sibling and its first child unless it is pruned."""
        depth, count, cost, missing = nodes.pop()
        is_promising = self._relaxed_cost(depth, cost, missing) < self._best.bound
        if depth:
            index = self._order[depth - 1]
            self._counts[index] = self._types.least[index] + count
            # The next sibling takes one bin fewer, and makes up for it with types of worse value.
            # So if this node is pruned, that one is too, unless this one bought more than needed.
            if count and (is_promising or missing < 0):
                fewer = (cost - self._types.costs[index], missing + self._values[index])
                nodes.append((depth, count - 1, *fewer))
        if not is_promising:
            return
        if missing <= 0:
            for index in self._order[depth:]:
                self._counts[index] = self._types.least[index]
            self._best = Purchase(cost, tuple(self._counts))
            return
        index = self._order[depth]
        count = min(self._spare[index], ceil_div(missing, self._values[index]))
        more = (cost + count * self._types.costs[index], missing - count * self._values[index])
        nodes.append((depth + 1, count, *more))

    def _relaxed_cost(self, depth: int, cost: int, missing: int) -> int:
        """Return the least cost if the types from `depth` on make up the worth that is missing.

        Part of a bin may be bought. If they cannot make it up, this returns the best cost so far,
        which prunes the node.
        """
        for index in self._order[depth:]:
            if missing <= self._spare[index] * self._values[index]:
                return cost + ceil_div(
                    max(0, missing) * self._types.costs[index], self._values[index]
                )
            cost += self._spare[index] * self._types.costs[index]
            missing -= self._spare[index] * self._values[index]
        return cost if missing <= 0 else self._best.bound

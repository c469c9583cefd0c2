"""What each goal optimises, as an integer cost of a packing."""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from strcut.exact.integers import ceil_div
from strcut.exact.numbers import Array
from strcut.shapes.contract.sets import first_members, renumber_pieces
from strcut.shapes.unordered.algorithms.bin_types import BinTypes
from strcut.shapes.unordered.algorithms.decision import DecisionProblem
from strcut.shapes.unordered.algorithms.instance import BIN, NO_LIMIT, ItemHistogram, bin_count

_MAX_KNAPSACK_NODES = 2_000  # a few milliseconds of Python, which even effort 0 can afford


@dataclass(frozen=True)
class Objective(ABC):
    """A way to compare packings by a cost, of which lower is better.

    The cost is what the goal optimises, negated for the goals that cover, which want it large.
    """

    covers: bool

    def signed(self, number: int) -> int:
        """Convert the figure that the goal optimises to its cost, or back."""
        return -number if self.covers else number

    @abstractmethod
    def cost(self, histogram: ItemHistogram, packing: Array) -> int:
        """Return the cost of a packing that is allowed and normalised."""

    @abstractmethod
    def trivial_bound(self, histogram: ItemHistogram) -> int:
        """Return the least cost that the totals and the largest item allow."""

    def next_cost(self, cost: int) -> int:
        """Return the least cost above this one that a packing could have."""
        return cost + 1

    def normalised(self, histogram: ItemHistogram, packing: Array) -> Array:
        """Return the packing with no bin empty, and the bins in order of their largest items."""
        return renumber_pieces(packing)

    def allows(self, histogram: ItemHistogram, packing: Array) -> bool:
        """Return whether a packing keeps the goal's limits, whatever its cost."""
        if histogram.max_length == NO_LIMIT:
            return True
        return bool(
            histogram.lengths_per_bin(packing, bin_count(packing)).max() <= histogram.max_length
        )


@dataclass(frozen=True)
class BisectedObjective(Objective):
    """An objective under which each cost stands for one set of bins, so that it can be bisected."""

    @abstractmethod
    def decision_problem(self, cost: int) -> DecisionProblem:
        """Return the problem whose solutions are the packings of this cost or less."""


@dataclass(frozen=True)
class BinCount(BisectedObjective):
    """The fewest bins (bin packing, --at-most) or the most (bin covering, --at-least)."""

    capacity: int
    multiple_of: int = 1  # the cost is the number of bins over this, rounded up
    set_aside: int = 0  # the bins of oversize items, which count too

    def cost_of_count(self, signed_bins: int) -> int:
        """Return the cost of so many bins, which are negated for a cover."""
        return ceil_div(signed_bins + self.set_aside, self.multiple_of)

    def bins_at(self, cost: int) -> int:
        """Return the number of bins that a cost stands for."""
        return self.signed(cost) * self.multiple_of - self.set_aside

    def decision_problem(self, cost: int) -> DecisionProblem:
        return DecisionProblem.of_equal_bins(self.bins_at(cost), self.capacity, self.covers)

    def cost(self, histogram: ItemHistogram, packing: Array) -> int:
        return self.cost_of_count(self.signed(bin_count(packing)))

    def trivial_bound(self, histogram: ItemHistogram) -> int:
        if self.covers:
            return -min(histogram.total // self.capacity, histogram.n)
        by_size = ceil_div(histogram.total, max(self.capacity, 1))
        by_length = ceil_div(histogram.total_length, max(histogram.max_length, 1))
        return self.cost_of_count(max(1, by_size, by_length))

    def allows(self, histogram: ItemHistogram, packing: Array) -> bool:
        loads = histogram.loads(packing, bin_count(packing))
        holds = loads.min() >= self.capacity if self.covers else loads.max() <= self.capacity
        return bool(holds) and super().allows(histogram, packing)


@dataclass(frozen=True)
class WorstLoad(BisectedObjective):
    """The best worst load in a fixed number of bins (multiway partition, --pieces and --merges)."""

    bins: int

    def decision_problem(self, cost: int) -> DecisionProblem:
        return DecisionProblem.of_equal_bins(self.bins, self.signed(cost), self.covers)

    def cost(self, histogram: ItemHistogram, packing: Array) -> int:
        loads = histogram.loads(packing, self.bins)
        return -int(loads.min()) if self.covers else int(loads.max())

    def trivial_bound(self, histogram: ItemHistogram) -> int:
        if self.covers:
            return -(histogram.total // self.bins)
        return max(int(histogram.sizes[0]), ceil_div(histogram.total, self.bins))

    def normalised(self, histogram: ItemHistogram, packing: Array) -> Array:
        """Return the packing with every bin in use, in the order of their largest items.

        An empty bin takes one of the smallest items that share a bin, which never raises the cost.
        """
        packing = renumber_pieces(packing)
        used = bin_count(packing)
        if used == self.bins:
            return packing
        # These items are not the first in their bins, so moving them empties no bin.
        sharing = np.flatnonzero(first_members(packing)[packing] != np.arange(len(packing)))
        empty_bins = self.bins - used
        packing[sharing[-empty_bins:]] = np.arange(used, self.bins)
        return renumber_pieces(packing)


@dataclass(frozen=True)
class WorstRatio(WorstLoad):
    """The least largest ratio of a bin's load to its share (scheduling on uniform machines).

    The cost is that ratio times the square of the largest share, rounded down. Loads and shares are
    integers, so two ratios that differ do so by at least one over that square, and their costs
    differ too.
    """

    shares: tuple[int, ...]  # each distinct one, from the largest down
    counts: tuple[int, ...]  # of the bins that have it

    @staticmethod
    def of(shares: list[int]) -> WorstRatio:
        """Return the objective for bins with these shares, in any order."""
        counts = Counter(shares)
        falling = sorted(counts, reverse=True)
        return WorstRatio(
            covers=False,
            bins=len(shares),
            shares=tuple(falling),
            counts=tuple(counts[share] for share in falling),
        )

    def cost_of_load(self, load: int, share: int) -> int:
        """Return the cost of one bin."""
        return load * self.shares[0] ** 2 // share

    def ratio_of(self, cost: int) -> Fraction:
        """Return the largest ratio that a bin can have within a cost."""
        return max(map(Fraction, self._capacities(cost), self.shares))

    def decision_problem(self, cost: int) -> DecisionProblem:
        return DecisionProblem.of_bins(self._capacities(cost), self.counts)

    def next_cost(self, cost: int) -> int:
        one_more = (capacity + 1 for capacity in self._capacities(cost))
        return min(map(self.cost_of_load, one_more, self.shares))

    def cost(self, histogram: ItemHistogram, packing: Array) -> int:
        return self._cost_of_falling(histogram.loads(packing, self.bins))

    def trivial_bound(self, histogram: ItemHistogram) -> int:
        """Return the least cost that allows the total, the largest item, and no empty bin."""
        for_the_largest = self.cost_of_load(int(histogram.sizes[0]), self.shares[0])
        # Every bin holds an item. At best those are the smallest, matched to the shares in order.
        for_one_each = self._cost_of_falling(histogram.item_sizes[histogram.n - self.bins :])
        too_low = max(for_the_largest, for_one_each) - 1
        enough = self.cost_of_load(histogram.total, self.shares[0])
        while enough - too_low > 1:
            middle = (too_low + enough) // 2
            if sum(map(operator.mul, self._capacities(middle), self.counts)) >= histogram.total:
                enough = middle
            else:
                too_low = middle
        return enough

    def normalised(self, histogram: ItemHistogram, packing: Array) -> Array:
        """Return the packing with every bin in use, and the heaviest under the largest shares.

        The smallest items are matched to the bins as in `trivial_bound`, so one of them alone in
        its bin costs no more than that bound. An empty bin takes the item that is matched to it,
        which may empty another. No bin takes its item twice, so that comes to an end.
        """
        packing = self._heaviest_first(histogram, packing)
        held = np.bincount(packing, minlength=self.bins)
        empty = np.flatnonzero(held == 0).tolist()
        if not empty:
            return packing
        while empty:
            receiver = empty.pop()
            item = histogram.n - self.bins + receiver
            giver = int(packing[item])
            packing[item] = receiver
            held[receiver] += 1
            held[giver] -= 1
            if held[giver] == 0:
                empty.append(giver)
        return self._heaviest_first(histogram, packing)

    def _heaviest_first(self, histogram: ItemHistogram, packing: Array) -> Array:
        """Return the packing with its bins renumbered from the heaviest down."""
        order = np.argsort(-histogram.loads(packing, self.bins), kind="stable")
        ranks = np.empty(self.bins, BIN)
        ranks[order] = np.arange(self.bins)
        return np.asarray(ranks[packing])

    def _cost_of_falling(self, loads: Array) -> int:
        """Return the cost of the worst bin, given every bin's load from the heaviest down."""
        first_of_each_share = np.cumsum(self.counts) - self.counts
        return max(map(self.cost_of_load, loads[first_of_each_share].tolist(), self.shares))

    def _capacities(self, cost: int) -> list[int]:
        """Return the greatest load that each share may have within a cost."""
        # A load is within it if load * square < (cost + 1) * share, since costs are rounded down.
        return [((cost + 1) * share - 1) // self.shares[0] ** 2 for share in self.shares]


@dataclass(frozen=True)
class TotalCost(Objective):
    """The least total cost of bins of several sizes (variable-sized bin packing, --bin-sizes).

    A packing does not say which type each bin is, since `BinTypes.assign` finds the best.
    """

    types: BinTypes

    @property
    def out_of_stock(self) -> int:
        """The cost of a packing that the stock cannot hold, which is more than any other."""
        return self.types.cost_of(self.types.most) + 1

    def types_of(self, histogram: ItemHistogram, packing: Array) -> Array | None:
        """Return the type of each bin, or None if the stock cannot hold the packing."""
        return self.types.assign(histogram.loads(packing, bin_count(packing)))

    def cost(self, histogram: ItemHistogram, packing: Array) -> int:
        chosen = self.types_of(histogram, packing)
        if chosen is None:
            return self.out_of_stock
        return self.types.cost_of(np.bincount(chosen).tolist())

    def trivial_bound(self, histogram: ItemHistogram) -> int:
        types = self.types
        by_total = types.cheapest_worth(
            types.capacities, histogram.total, self.out_of_stock, _MAX_KNAPSACK_NODES
        )
        # Some bin must hold the largest item. Each bin that can is worth 1, and 1 is needed.
        holds_largest = [int(capacity >= histogram.sizes[0]) for capacity in types.capacities]
        return max(by_total.bound, types.cheapest_worth(holds_largest, 1, self.out_of_stock).bound)

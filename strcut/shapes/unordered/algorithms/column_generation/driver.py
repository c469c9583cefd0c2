"""Runs column generation to raise an incumbent's bound.

Where the objective is a count or a cost of bins, it also dives for better packings.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.shapes.unordered.algorithms.bin_types import BinTypes
from strcut.shapes.unordered.algorithms.bisection import Bisection
from strcut.shapes.unordered.algorithms.budget import Budget
from strcut.shapes.unordered.algorithms.column_generation.coarsening import (
    CoarseInstance,
    Rounding,
    coarsen,
    common_patterns,
)
from strcut.shapes.unordered.algorithms.column_generation.diving import UNPLACED, Dive, Partial
from strcut.shapes.unordered.algorithms.column_generation.master import MasterProblem
from strcut.shapes.unordered.algorithms.decision import lenient_sizes, strict_sizes
from strcut.shapes.unordered.algorithms.greedy import greedy_bins, greedy_stock
from strcut.shapes.unordered.algorithms.incumbent import Incumbent, initial_incumbent
from strcut.shapes.unordered.algorithms.instance import ItemHistogram
from strcut.shapes.unordered.algorithms.objectives import BinCount, TotalCost
from strcut.shapes.unordered.certificates import Certificate

_STEPS_TO_FINISH = 4_000_000  # for the items that a dive has left
_FINISH_STEPS_PER_ITEM = 30
_FINISH_STEPS_PER_KIND = 3_000


class Program(NamedTuple):
    """A linear program, and the rounded items that it is about."""

    coarse: CoarseInstance
    master: MasterProblem


def raise_bound_on_load(incumbent: Incumbent, budget: Budget) -> None:
    """Raise the bound on the worst load in a fixed set of bins, by bisection with the LP.

    The incumbent is often optimal, so the first probe tries to prove that.
    """
    histogram = incumbent.histogram
    unrefuted = incumbent.cost
    probe = incumbent.cost - 1
    while incumbent.bound < unrefuted and budget.left > 0:
        decision = incumbent.decision_problem(probe)
        types = BinTypes.deciding(decision, histogram.n)
        coarse = coarsen(histogram, types, decision.covers, lenient_sizes, budget.checkpoint)
        if coarse is None:
            return
        # The probe is refuted if the bins cost this or more. `BinTypes.deciding` says why.
        too_costly = incumbent.objective.signed(decision.counts[0]) + 1
        dual = MasterProblem(coarse).solve(budget, too_costly, is_rough=True)
        if dual is not None and dual.cost >= too_costly:
            incumbent.rule_out(probe, certificate_of(coarse, [dual.prices]))
        else:
            unrefuted = probe
        probe = (incumbent.bound + unrefuted) // 2


class ColumnGeneration:
    """The linear programs for a count or a cost of bins, which keep their patterns between uses.

    Bounds need sizes that are rounded leniently, and dives sizes that are rounded strictly. Where
    nothing is rounded, one program serves both.
    """

    def __init__(self, incumbent: Incumbent, rng_state: Array, checkpoint: Checkpoint) -> None:
        self._incumbent = incumbent
        self._rng_state = rng_state
        objective = incumbent.objective
        if isinstance(objective, BinCount):
            self._types = BinTypes.unlimited(
                objective.capacity, objective.signed(1), incumbent.histogram.n
            )
        else:
            assert isinstance(objective, TotalCost)
            self._types = objective.types
        self.relaxed = self._program(lenient_sizes, checkpoint)
        self._strict = self.relaxed  # until the first dive, which makes its own if it needs one
        self._dives = 0

    def ceiling(self) -> int:
        """Return the least cost in the linear program that would not beat the incumbent."""
        objective = self._incumbent.objective
        if isinstance(objective, BinCount):
            return objective.signed(objective.bins_at(self._incumbent.cost - 1)) + 1
        return self._incumbent.cost

    def raise_bound_on_count(self, objective: BinCount, budget: Budget) -> None:
        """Solve the linear program, and give the incumbent its bound."""
        if self.relaxed is None:
            return
        coarse, master = self.relaxed
        dual = master.solve(budget, self.ceiling(), is_rough=True)
        if dual is not None:
            ruled_out = objective.cost_of_count(dual.cost) - 1
            self._incumbent.rule_out(ruled_out, certificate_of(coarse, [dual.prices]))

    def dive(self, budget: Budget, types: BinTypes | None = None) -> None:
        """Dive for packings that keep to these counts of bins, and offer them to the incumbent."""
        if self._dives == 0 and self.relaxed is not None and not self.relaxed.coarse.is_exact:
            self._strict = self._program(strict_sizes, budget.checkpoint)
        self._dives += 1
        if self._strict is None:
            return
        coarse, master = self._strict
        root = Partial((), 0, coarse.histogram.counts, types or self._types)
        dive = Dive(master, self.ceiling, self._dives - 1, self._rng_state)
        # A dive may never reach its end. So on the first way down, whenever half of the items have
        # gone, other methods finish the packing. Later dives finish only when no item is left.
        left_at_last_finish = 2 * self._incumbent.histogram.n if self._dives == 1 else 0
        for partial in dive.steps(root, budget):
            if 2 * partial.items_left <= left_at_last_finish:
                left_at_last_finish = partial.items_left
                self._finish(partial, coarse, budget)
            if self._incumbent.is_optimal:
                return

    def _program(self, rounding: Rounding, checkpoint: Checkpoint) -> Program | None:
        """Return a program that starts with the incumbent's patterns, or None if too large."""
        incumbent = self._incumbent
        covers = incumbent.objective.covers
        coarse = coarsen(incumbent.histogram, self._types, covers, rounding, checkpoint)
        if coarse is None:
            return None
        master = MasterProblem(coarse)
        master.add_wherever_they_fit(
            common_patterns(incumbent.histogram, incumbent.packing, coarse, checkpoint)
        )
        return Program(coarse, master)

    def _finish(self, partial: Partial, coarse: CoarseInstance, budget: Budget) -> None:
        """Place the items that a dive has left, as a small problem of their own."""
        histogram = self._incumbent.histogram
        packing = partial.as_packing(histogram, coarse, budget.checkpoint)
        unplaced = np.flatnonzero(packing == UNPLACED)
        rest = histogram.subset(unplaced)
        budget.spend(
            _FINISH_STEPS_PER_ITEM * histogram.n + _FINISH_STEPS_PER_KIND * len(rest.sizes)
        )
        bins = int(packing.max()) + 1
        objective = self._incumbent.objective
        if isinstance(objective, BinCount) and objective.covers and rest.total < objective.capacity:
            packing[unplaced] = max(0, bins - 1)
        elif len(unplaced):
            packing[unplaced] = bins + self._packing_of(
                rest, partial, budget.part(_STEPS_TO_FINISH)
            )
        self._incumbent.offer(packing, budget.checkpoint)

    def _packing_of(self, rest: ItemHistogram, partial: Partial, budget: Budget) -> Array:
        """Return a packing of the items that a dive has left, in the bins that it has left."""
        objective = self._incumbent.objective
        if not isinstance(objective, BinCount):
            return greedy_stock(rest, TotalCost(False, partial.types), True, budget.checkpoint)
        count = BinCount(objective.covers, objective.capacity)
        greedy = greedy_bins(rest, count, True, budget.checkpoint)
        subproblem = initial_incumbent(rest, count, greedy, budget.checkpoint)
        if partial.cost + subproblem.bound < self.ceiling():
            Bisection(subproblem, self._rng_state).run(budget)
        return subproblem.packing


def certificate_of(coarse: CoarseInstance, price_lists: list[Array]) -> Certificate:
    """Return the certificate that lists the size, length and prices of each kind with a price."""
    priced = np.flatnonzero(np.any(price_lists, axis=0))
    first, *others = (prices[priced].tolist() for prices in price_lists)
    sizes = coarse.histogram.sizes[priced].tolist()
    lengths = coarse.histogram.lengths[priced].tolist()
    return Certificate(
        "prices",
        divisor=coarse.divisor,
        length_divisor=coarse.length_divisor,
        prices=tuple(zip(sizes, lengths, first, strict=True)),
        more_prices=tuple(map(tuple, others)),
    )

"""Bisection on the cost, which probes each value by branch and bound and by local search.

A probe has limited steps, and one that stays undecided counts as too hard. So the bisection is
repeated in rounds, each with more steps for a probe.
"""

from __future__ import annotations

from strcut.exact.numbers import Array
from strcut.shapes.unordered.algorithms.budget import Budget
from strcut.shapes.unordered.algorithms.decision import DecisionProblem
from strcut.shapes.unordered.algorithms.filling.bin_by_bin import (
    FIRST_FIT,
    LARGEST_FIRST,
    fill_bins,
)
from strcut.shapes.unordered.algorithms.incumbent import Incumbent
from strcut.shapes.unordered.algorithms.instance import (
    bin_count,
    distribute_surplus,
)
from strcut.shapes.unordered.algorithms.local_search import SETUP_STEPS_PER_ITEM
from strcut.shapes.unordered.algorithms.objectives import BinCount
from strcut.shapes.unordered.algorithms.probing import Probe, setup_steps
from strcut.shapes.unordered.certificates import Certificate

_INITIAL_STEPS = 40_000  # for one probe
_GROWTH = 4  # from one round to the next

# When `_try_greedily` is used, and what it costs a budget.
_MIN_ITEMS_PER_KIND = 20
_FILL_STEPS_PER_KIND = 5000


class Bisection:
    """A resumable search that improves an incumbent's packing and bound in place."""

    def __init__(self, incumbent: Incumbent, rng_state: Array) -> None:
        self._incumbent = incumbent
        self._rng_state = rng_state
        self._steps = _INITIAL_STEPS
        # The last probe and its problem. If the next round asks the same, it resumes.
        self._last: tuple[DecisionProblem, Probe] | None = None
        # The linear program may raise the incumbent's bound. Its arithmetic can differ between
        # machines, so the probes follow only what was proved without it.
        self._exact_bound = incumbent.bound

    def run(self, budget: Budget) -> None:
        """Bisect in rounds until the incumbent is optimal or the budget is spent."""
        incumbent = self._incumbent
        setup = setup_steps(incumbent.histogram)
        self._steps = max(self._steps, SETUP_STEPS_PER_ITEM * incumbent.histogram.n)
        while not incumbent.is_optimal:
            low = self._exact_bound
            while low < incumbent.cost and not incumbent.is_optimal:
                if budget.left <= 2 * setup:  # which would leave the probe too little to move
                    return
                cost = (low + incumbent.cost - 1) // 2
                budget.spend(setup)
                self._probe(cost, budget.part(self._steps))
                if incumbent.cost > cost:
                    low = incumbent.objective.next_cost(cost)
            self._steps *= _GROWTH

    def _probe(self, cost: int, budget: Budget) -> None:
        """Look for a packing of this cost or less, or for a proof that there is none."""
        incumbent = self._incumbent
        decision = incumbent.decision_problem(cost)
        if self._last is None or self._last[0] != decision:
            self._try_greedily(decision, budget)
            if incumbent.cost <= cost:
                return
            probe = Probe(incumbent.histogram, decision, incumbent.packing, self._rng_state)
            self._last = decision, probe
        _, probe = self._last
        budget.checkpoint()
        for packing in probe.candidates(budget):
            incumbent.offer(packing, budget.checkpoint)
            if incumbent.cost <= cost:
                return
        if probe.is_refuted:
            pairs = zip(decision.counts, decision.capacities, strict=True)
            question = tuple(number for pair in pairs for number in pair)
            incumbent.rule_out(cost, Certificate("search", question=question))
            self._exact_bound = incumbent.objective.next_cost(cost)

    def _try_greedily(self, decision: DecisionProblem, budget: Budget) -> None:
        """Offer the incumbent a greedy fill of the bins to the capacity of this problem.

        It is tried only where there are many items of each kind, since it is then quick and close.
        """
        incumbent = self._incumbent
        histogram = incumbent.histogram
        has_many_per_kind = histogram.n >= _MIN_ITEMS_PER_KIND * len(histogram.sizes)
        is_about_loads = not isinstance(incumbent.objective, BinCount)
        if not (is_about_loads and has_many_per_kind and decision.has_equal_bins):
            return
        (capacity,), (bins,), covers = decision
        rule = LARGEST_FIRST if covers else FIRST_FIT
        packing = fill_bins(histogram, capacity, rule, False, budget.checkpoint)
        budget.spend(_FILL_STEPS_PER_KIND * len(histogram.sizes))
        if covers or bin_count(packing) <= bins:
            incumbent.offer(distribute_surplus(packing, bins), budget.checkpoint)

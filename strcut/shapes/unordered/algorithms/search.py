"""One search: the order in which the methods are tried, and the share of work that each gets."""

from __future__ import annotations

from dataclasses import replace

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.shapes.unordered.algorithms.bisection import Bisection
from strcut.shapes.unordered.algorithms.branch_and_bound import BranchAndBound
from strcut.shapes.unordered.algorithms.budget import Budget, BudgetWithPatience
from strcut.shapes.unordered.algorithms.decision import narrowed, with_narrow_lengths
from strcut.shapes.unordered.algorithms.enumeration import best_packing
from strcut.shapes.unordered.algorithms.incumbent import Incumbent
from strcut.shapes.unordered.algorithms.objectives import BinCount, TotalCost, WorstRatio
from strcut.shapes.unordered.algorithms.resplitting import even_out
from strcut.shapes.unordered.algorithms.rng import new_rng_state
from strcut.shapes.unordered.certificates import MAX_ITEMS_ENUMERATED, Certificate

_STEPS_PER_EFFORT = 3_000_000
_STEPS_PER_EFFORT_AND_ITEM = 12
_MAX_ITEMS_BUDGETED = 1_000_000
_MIN_ITEMS_FOR_PATIENCE = 100_000
_PATIENCE_PER_EFFORT = 2_000_000  # in steps without progress

_UNLIMITED_STEPS = 2**62
# With fewer, loading the LP solver would be most of the work.
_MIN_STEPS_FOR_LP = 20_000_000
_LP_STEPS_PER_ITEM = 10

# Each method gets one part in so many of the budget.
_PARTS_FOR_RESPLITTING = 5
_PARTS_FOR_FIRST_ROUNDS = 25
_PARTS_FOR_LATER_ROUNDS = 10
_PARTS_FOR_LOAD_BOUNDS = 4
_PARTS_FOR_COUNT_BOUND = 2
_PARTS_BESIDE_DIVES = 8  # of what the last dive took


def improve(incumbent: Incumbent, effort: int, seed: str, checkpoint: Checkpoint) -> None:
    """Improve the incumbent's packing and bound in place, with work in proportion to the effort."""
    if incumbent.is_optimal or effort == 0:
        return
    if incumbent.histogram.n <= MAX_ITEMS_ENUMERATED:
        _solve_exactly(incumbent, Budget(_UNLIMITED_STEPS, checkpoint))
        return
    if incumbent.histogram.has_wide_lengths:
        _improve_with_rounded_lengths(incumbent, effort, seed, checkpoint)
        return
    budget = _budget_for(incumbent, effort, checkpoint)
    if isinstance(incumbent.objective, BinCount):
        _improve_count(incumbent, incumbent.objective, budget, new_rng_state(seed))
    elif isinstance(incumbent.objective, TotalCost):
        from strcut.shapes.unordered.algorithms.column_generation.branching import BranchAndPrice

        BranchAndPrice(incumbent, incumbent.objective, new_rng_state(seed), budget).run()
    else:
        _improve_load(incumbent, budget, new_rng_state(seed))


def _budget_for(incumbent: Incumbent, effort: int, checkpoint: Checkpoint) -> Budget:
    """Return the budget of a search. Many items get more steps, but only while those help."""
    n = incumbent.histogram.n
    for_size = _STEPS_PER_EFFORT_AND_ITEM * min(n, _MAX_ITEMS_BUDGETED)
    steps = effort * (_STEPS_PER_EFFORT + for_size)
    if n < _MIN_ITEMS_FOR_PATIENCE:
        return Budget(steps, checkpoint)
    patience = effort * _PATIENCE_PER_EFFORT
    return BudgetWithPatience(steps, patience, lambda: incumbent.cost - incumbent.bound, checkpoint)


def _improve_with_rounded_lengths(
    incumbent: Incumbent, effort: int, seed: str, checkpoint: Checkpoint
) -> None:
    """Search among items whose lengths are rounded up. Its packings hold, but not its bounds."""
    rounded = replace(incumbent, histogram=with_narrow_lengths(incumbent.histogram))
    try:
        improve(rounded, effort, seed, checkpoint)
    finally:
        incumbent.packing = rounded.packing
        incumbent.cost = rounded.cost


def _solve_exactly(incumbent: Incumbent, budget: Budget) -> None:
    """Make the incumbent of a few items optimal, by branch and bound or over all subsets.

    Both use Python integers, so sizes of any width are exact, and nothing is compiled. Branch and
    bound is the quicker for equal bins.
    """
    histogram = incumbent.histogram
    if isinstance(incumbent.objective, TotalCost | WorstRatio) or histogram.has_wide_lengths:
        best = best_packing(histogram, incumbent.objective, budget.checkpoint)
        if best is not None:
            incumbent.offer(best, budget.checkpoint)
        incumbent.rule_out(incumbent.cost - 1, Certificate("every way"))
    while not incumbent.is_optimal:
        better = incumbent.cost - 1
        decision = incumbent.decision_problem(better)
        found = BranchAndBound(histogram, decision, histogram.n, interpreted=True).run(budget)
        if found is None:
            incumbent.rule_out(better, Certificate("every way"))
        else:
            incumbent.offer(found, budget.checkpoint)


def _improve_count(
    incumbent: Incumbent, objective: BinCount, budget: Budget, rng_state: Array
) -> None:
    """Improve the number of bins: by bisection, then by column generation and bisection in turn."""
    total_steps = budget.left
    bisection = Bisection(incumbent, rng_state)
    bisection.run(budget.part(total_steps // _PARTS_FOR_FIRST_ROUNDS))
    if _is_worth_an_lp(incumbent, budget):
        from strcut.shapes.unordered.algorithms.column_generation.driver import ColumnGeneration

        solver = ColumnGeneration(incumbent, rng_state, budget.checkpoint)
        solver.raise_bound_on_count(objective, budget.part(budget.left // _PARTS_FOR_COUNT_BOUND))
        bisection = Bisection(incumbent, rng_state)  # which starts from the new bound
        while _is_worth_an_lp(incumbent, budget):
            before = budget.left
            solver.dive(budget)
            if budget.left == before:
                break
            bisection.run(budget.part((before - budget.left) // _PARTS_BESIDE_DIVES))
    bisection.run(budget)


def _improve_load(incumbent: Incumbent, budget: Budget, rng_state: Array) -> None:
    """Improve the worst load: by resplitting pairs of bins, and then by bisection.

    The linear program has a budget of its own here, and only proves bounds. So the pieces never
    depend on floating point, and runners of any make agree on them.
    """
    total_steps = budget.left
    histogram, best_possible = narrowed(
        incumbent.histogram, incumbent.decision_problem(incumbent.bound)
    )
    # The worst load falls only once the last bin at it is lighter, so the budget's patience would
    # end this too soon. It stops by itself when it is stuck.
    resplitting = Budget(budget.total // _PARTS_FOR_RESPLITTING, budget.checkpoint, parent=budget)
    evened = even_out(histogram, best_possible, incumbent.packing, resplitting, rng_state)
    incumbent.offer(evened, budget.checkpoint)

    bisection = Bisection(incumbent, rng_state)
    proving = Budget(total_steps // _PARTS_FOR_LOAD_BOUNDS, budget.checkpoint)
    cost_at_last_lp = None
    for steps in (total_steps // _PARTS_FOR_LATER_ROUNDS, total_steps):
        bisection.run(budget.part(steps))
        if incumbent.cost != cost_at_last_lp and _is_worth_an_lp(incumbent, proving):
            from strcut.shapes.unordered.algorithms.column_generation.driver import (
                raise_bound_on_load,
            )

            cost_at_last_lp = incumbent.cost
            raise_bound_on_load(incumbent, proving)


def _is_worth_an_lp(incumbent: Incumbent, budget: Budget) -> bool:
    """Return whether there is still a gap, and enough budget to repay loading the LP solver."""
    minimum = _MIN_STEPS_FOR_LP + _LP_STEPS_PER_ITEM * incumbent.histogram.n
    return not incumbent.is_optimal and budget.left >= minimum

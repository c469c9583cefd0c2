"""The searches for a solution to one decision problem: branch and bound, then local search."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.unordered.algorithms.branch_and_bound import BranchAndBound
from strcut.shapes.unordered.algorithms.budget import Budget
from strcut.shapes.unordered.algorithms.decision import DecisionProblem, narrowed
from strcut.shapes.unordered.algorithms.instance import ItemHistogram
from strcut.shapes.unordered.algorithms.local_search import SETUP_STEPS_PER_ITEM, LocalSearch
from strcut.shapes.unordered.algorithms.lpt import STEPS_PER_ITEM, complete_lpt, is_quick_to_deal
from strcut.shapes.unordered.algorithms.repacking import is_worth_repacking, repack

_SETUP_STEPS = 100_000  # besides those for each item
# Branch and bound gets one part in so many of the budget, and local search gets the rest.
_PARTS_FOR_BRANCHING = 4
# Where repacking is tried too, local search gets only one part in so many of that rest.
_PARTS_BEFORE_REPACKING = 4
_MAX_ITEMS_BRANCHED = 1000  # each node looks through them
_MAX_TOTAL_CAPACITY = 2**62  # of all the bins together, for 64 bits to hold it

# Genomes and some test suites are a few large items and many small ones. Branch and bound then
# places only the large ones, and LPT adds the rest.
_MAX_LARGE_ITEMS = 60
_MIN_LARGE_TO_SMALL_RATIO = 2  # of the last large item to the first small one


def setup_steps(histogram: ItemHistogram) -> int:
    """Return what it costs a budget to start a probe."""
    return _SETUP_STEPS + SETUP_STEPS_PER_ITEM * histogram.n


class Probe:
    """The searches for one decision problem, which can be resumed where they stopped."""

    def __init__(
        self, histogram: ItemHistogram, decision: DecisionProblem, start: Array, rng_state: Array
    ) -> None:
        self.is_refuted = False  # whether it is proved that there is no solution
        self._is_rounded = histogram.is_wide
        self._histogram, self._decision = narrowed(histogram, decision)
        self._start = start
        self._rng_state = rng_state
        self._local_search: LocalSearch | None = None
        large_items = _count_large_items(self._histogram, decision.bins)
        self._branching = None
        if (
            large_items <= _MAX_ITEMS_BRANCHED
            and self._decision.total_capacity < _MAX_TOTAL_CAPACITY
        ):
            self._branching = BranchAndBound(self._histogram, self._decision, large_items)

    def candidates(self, budget: Budget) -> Iterator[Array]:
        """Search within the budget, and yield each packing that is reached.

        They may break the problem's limits, so the caller must check them. It should stop asking
        once one will do.
        """
        if self._branching is not None:
            partial = self._branching.run(budget.part(budget.left // _PARTS_FOR_BRANCHING))
            if self._branching.is_exhausted:
                self._branching = None
                # Rounded sizes make the problem harder than the true one, so that proves nothing.
                self.is_refuted = not self._is_rounded
            if partial is not None:
                self._branching = None
                yield from self._with_small_items(partial, budget)
        if self.is_refuted:
            return
        if self._local_search is None:
            self._local_search = LocalSearch(
                self._histogram, self._decision, self._start, self._rng_state, budget.checkpoint
            )
        if not is_worth_repacking(self._histogram, self._decision, budget):
            yield self._local_search.run(budget)
            return
        stuck = self._local_search.run(budget.part(budget.left // _PARTS_BEFORE_REPACKING))
        yield stuck
        self._start = repack(self._histogram, self._decision, stuck, budget, self._rng_state)
        self._local_search = None
        yield self._start

    def _with_small_items(self, partial: Array, budget: Budget) -> Iterator[Array]:
        """Complete a packing of the large items by LPT, and restart the local search from it."""
        budget.spend(STEPS_PER_ITEM * (self._histogram.n - len(partial)))
        if not is_quick_to_deal(self._histogram):
            return
        handicaps = self._decision.handicaps(self._histogram.sizes.dtype)
        completed = complete_lpt(self._histogram, handicaps, partial, budget.checkpoint)
        if completed is not None:
            self._start = completed
            self._local_search = None
            yield completed


def _count_large_items(histogram: ItemHistogram, bins: int) -> int:
    """Return how many items come before the steepest drop in size.

    If no drop sets a few large items apart from many small ones, all the items count as large.
    """
    sizes = histogram.item_sizes[: _MAX_LARGE_ITEMS + 1]
    # With no more large items than bins there would be nothing to decide.
    ratios = sizes[bins:-1] // np.maximum(sizes[bins + 1 :], 1)
    if not len(ratios) or ratios.max() < _MIN_LARGE_TO_SMALL_RATIO:
        return histogram.n
    large_items = bins + 1 + int(np.argmax(ratios))
    return large_items if histogram.n > 2 * large_items else histogram.n

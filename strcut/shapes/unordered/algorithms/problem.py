"""Solves a job: builds a greedy packing, improves it in each trial, and reports the best."""

from __future__ import annotations

import json
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from strcut.display.words import counted
from strcut.exact import decimals
from strcut.exact.numbers import Array, Numbers
from strcut.kernels.running import Checkpoint
from strcut.model.answers import OVER, Answer, ProvedInfeasible, flags_where
from strcut.model.inputs import Input
from strcut.shapes.contract.sets import (
    first_members,
    piece_sums,
    summable_units,
    sums_by_label,
)
from strcut.shapes.contract.shape import BestTrial, OutOfTime
from strcut.shapes.contract.view import describe_reached
from strcut.shapes.unordered.algorithms.counting import PieceTotals, tally
from strcut.shapes.unordered.algorithms.decision import with_narrow_lengths
from strcut.shapes.unordered.algorithms.evening import make_even
from strcut.shapes.unordered.algorithms.greedy import greedy_bins, greedy_loads, greedy_stock
from strcut.shapes.unordered.algorithms.incumbent import Incumbent, initial_incumbent
from strcut.shapes.unordered.algorithms.instance import (
    BIN,
    ItemHistogram,
    Items,
)
from strcut.shapes.unordered.algorithms.items import items_of
from strcut.shapes.unordered.algorithms.objectives import (
    BinCount,
    Objective,
    TotalCost,
    WorstLoad,
    WorstRatio,
)
from strcut.shapes.unordered.algorithms.reduction import Instance, describe_stock, make_instance
from strcut.shapes.unordered.algorithms.search import improve
from strcut.shapes.unordered.algorithms.spreading import has_items_to_spread, spread_by_count
from strcut.shapes.unordered.algorithms.tight_groups import pack_tight_groups
from strcut.shapes.unordered.goal import UnorderedGoal

_PACKING_DTYPE = "<i4"  # as a trial stores it


class _TrialResult(NamedTuple):
    """A trial's packing and bound, as one task hands them to another. Costs are the objective's."""

    packing: Array
    cost: int
    bound: int
    proof: str | None

    def as_bytes(self) -> bytes:
        """Encode this result for the database. `from_bytes` decodes it."""
        costs = json.dumps([hex(self.cost), hex(self.bound), self.proof]).encode()
        # The packing comes first, where it is aligned and can be read without a copy.
        return b"\n".join([self.packing.astype(_PACKING_DTYPE, copy=False).data, costs])

    @staticmethod
    def from_bytes(stored: bytes) -> _TrialResult:
        """Decode a result that `as_bytes` encoded."""
        packing_stop = stored.rindex(b"\n")
        cost, bound, proof = json.loads(stored[packing_stop:])
        packing = np.frombuffer(memoryview(stored)[:packing_stop], _PACKING_DTYPE)
        return _TrialResult(packing, int(cost, 16), int(bound, 16), proof)


class UnorderedProblem:
    """One job, whose items and greedy packing are computed once and shared by its trials."""

    def __init__(self, data: Input, goal: UnorderedGoal, checkpoint: Checkpoint) -> None:
        self._data = data
        self._goal = goal
        self._checkpoint = checkpoint
        self._may_compile = goal.effective_effort > 0

    def search(self, trials: range) -> BestTrial:
        """Run these trials until one is optimal, and return the best."""
        if self._instance.histogram.n == 0:  # every item is oversize
            assert isinstance(self._objective, BinCount)
            cost = self._objective.cost_of_count(0)
            empty = _TrialResult(np.zeros(0, BIN), cost, bound=cost, proof=None)
            return BestTrial(0, trials.start, empty.as_bytes(), final=True)
        best: BestTrial | None = None
        greedy = self._greedy
        for trial in trials:
            incumbent = replace(greedy)
            seed = f"{self._goal.seed or 0} {trial}"
            try:
                self._improve(incumbent, seed)
            except OutOfTime as timeout:
                timeout.best = _better_trial(best, incumbent, trial)
                raise
            best = _better_trial(best, incumbent, trial)
            if best.final:
                break
        assert best is not None
        assert best.found is not None
        cost = _TrialResult.from_bytes(best.found).cost
        if not self._is_answer(cost):
            return best
        reached = self._instance.public_value(cost)
        return best._replace(description=describe_reached(self._goal, reached))

    def solve(self, best: BestTrial | None = None) -> Answer:
        """Return the answer for the best trial, running all the trials first if none is given."""
        if best is None or best.found is None:
            best = self.search(range(self._goal.trials))
        assert best.found is not None
        found = _TrialResult.from_bytes(best.found)
        if not self._is_answer(found.cost):
            raise self._refusal(found)
        try:
            return self._answer(found)
        except OutOfTime as timeout:
            timeout.best = best
            raise

    def _improve(self, incumbent: Incumbent, seed: str) -> None:
        """Run one trial on the incumbent."""
        effort = self._goal.effective_effort
        improve(incumbent, effort, seed, self._checkpoint)
        if self._goal.is_evened and self._is_answer(incumbent.cost):
            sums = sums_by_label(self._items.of_rows, summable_units(self._data.values))
            make_even(incumbent, sums[self._instance.oversize :], effort, seed, self._checkpoint)

    def _is_answer(self, cost: int) -> bool:
        """Return whether the stock allows this cost, or there is an item for each of its bins."""
        objective = self._objective
        if isinstance(objective, TotalCost):
            return cost < objective.out_of_stock
        if isinstance(objective, BinCount):
            return objective.bins_at(cost) <= self._instance.histogram.n
        return True

    def _refusal(self, found: _TrialResult) -> Exception:
        """Return the error for a search that has no answer. Only a bound proves there is none."""
        items = counted(self._items.histogram.n, "group" if self._goal.keep_together else "value")
        is_proved = not self._is_answer(found.bound)
        if self._goal.bin_sizes is not None:
            stock = describe_stock([one for one in self._goal.bin_sizes if one.stock])
            if is_proved:
                return ProvedInfeasible(
                    f"the stock {stock} is too little for the {items}", found.proof
                )
            return OutOfTime(
                f"no way was found to fit the {items} into the stock {stock}, though there may be "
                "one. Add stock, or raise --effort"
            )
        pieces = f"{self._instance.public_value(found.cost):,} pieces"
        multiple = f"--multiple-of {self._goal.multiple_of}"
        if is_proved:
            reason = f"the input has {items}, fewer than the {pieces} that {multiple} needs"
            return ProvedInfeasible(reason, found.proof)
        return OutOfTime(
            f"no way was found to meet {multiple} with fewer than {pieces}, and the input has only "
            f"{items}. There may be one, so raise --effort"
        )

    @cached_property
    def _items(self) -> Items:
        """The input as items to place, in which rows that are kept together are one item."""
        return items_of(self._data, self._goal, self._checkpoint)

    @cached_property
    def _instance(self) -> Instance:
        """The items and the goal, as the packing instance that the solvers take."""
        return make_instance(self._items, self._data, self._goal, self._checkpoint)

    @property
    def _objective(self) -> Objective:
        return self._instance.objective

    @cached_property
    def _greedy(self) -> Incumbent:
        """The incumbent that every trial starts from."""
        histogram = self._instance.histogram
        objective = self._objective
        self._checkpoint()
        packing = self._greedy_packing(
            with_narrow_lengths(histogram) if histogram.has_wide_lengths else histogram
        )
        return initial_incumbent(histogram, objective, packing, self._checkpoint)

    def _greedy_packing(self, histogram: ItemHistogram) -> Array:
        objective = self._objective
        if isinstance(objective, BinCount):
            return greedy_bins(histogram, objective, self._may_compile, self._checkpoint)
        if isinstance(objective, TotalCost):
            return greedy_stock(histogram, objective, self._may_compile, self._checkpoint)
        assert isinstance(objective, WorstLoad)
        dealt = greedy_loads(histogram, objective, self._checkpoint)
        if dealt is not None:
            return dealt
        return pack_tight_groups(
            histogram, objective, self._goal.effective_effort, self._checkpoint
        )

    def _in_final_order(self, packing: Array) -> Array:
        """Return a trial's packing with every piece in use, and numbered as the answer has them."""
        histogram = self._instance.histogram
        objective = self._objective
        if histogram.n == 0:
            return packing
        if isinstance(objective, BinCount) and objective.multiple_of > 1:
            # A time limit may have ended the trial before it was made even.
            bins = objective.bins_at(objective.cost(histogram, packing))
            packing = WorstLoad(False, bins).normalised(histogram, packing)
        packing = self._spread(packing)
        if not isinstance(objective, WorstRatio):
            return packing
        shares = self._goal.piece_shares
        largest_first = sorted(range(len(shares)), key=shares.__getitem__, reverse=True)
        return np.array(largest_first, BIN)[objective.normalised(histogram, packing)]

    def _spread(self, packing: Array) -> Array:
        """Return the packing with the items that do not affect its cost spread by count."""
        histogram, objective, _, oversize, _ = self._instance
        # Under --max-sum, a value of 0 still takes its part of the second capacity.
        if self._goal.max_sum or not has_items_to_spread(histogram, objective):
            return packing
        with_lengths = self._items.histogram
        lengths = np.repeat(with_lengths.lengths, with_lengths.counts)[oversize:]
        return spread_by_count(histogram, objective, packing, lengths, self._checkpoint)

    def _tally(self, packing: Array) -> PieceTotals:
        """Return each row's piece, and each piece's first row, length and sum."""
        items = self._items
        if items.are_counted:
            return tally(items.histogram, items.of_rows, packing)
        members = packing[items.of_rows].astype(np.int64)
        self._checkpoint()
        starts = first_members(members).astype(np.int64)
        self._checkpoint()
        lengths = np.bincount(members)
        self._checkpoint()
        sums = sums_by_label(members, summable_units(self._data.values))
        return PieceTotals(members, starts, lengths, sums)

    def _bins_used(self, packing: Array) -> tuple[Numbers | None, Numbers | None]:
        """Return the capacity and the cost of each piece's bin, under --bin-sizes."""
        sizes = self._goal.bin_sizes
        if sizes is None:
            return None, None
        assert isinstance(self._objective, TotalCost)
        types = self._objective.types_of(self._instance.histogram, packing)
        assert types is not None
        capacities = Numbers.from_texts([decimals.show(one.size) for one in sizes])
        costs = Numbers.from_texts([decimals.show(one.cost) for one in sizes])
        return capacities[types], costs[types]

    def _answer(self, found: _TrialResult) -> Answer:
        """Return the answer, in the input's own rows and units, for a trial's packing."""
        data = self._data
        oversize = self._instance.oversize
        packing = self._in_final_order(found.packing)
        capacities, costs = self._bins_used(packing)
        if oversize:
            packing = np.concatenate([np.arange(oversize), packing + oversize])
        self._checkpoint()
        members, starts, lengths, units = self._tally(packing)
        self._checkpoint()
        sums = Numbers.narrowed(units, data.values.scale)

        flags = None
        if self._goal.oversize is not None:
            flags = flags_where(np.arange(len(sums)) < oversize, OVER)
        return Answer(
            starts=starts,
            lengths=lengths,
            sums=sums,
            smallest=decimals.join(sums.least(), sums.scale),
            largest=decimals.join(sums.peak(), sums.scale),
            flags=flags,
            also=tuple(piece_sums(members, data.raw_numbers(name)) for name in self._goal.also_sum),
            capacities=capacities,
            costs=costs,
            total_cost=None if costs is None else self._instance.public_value(found.cost),
            members=members,
            bound=self._instance.public_value(found.bound),
            optimal=found.cost == found.bound,
            proof=found.proof,
        )


def _better_trial(best: BestTrial | None, incumbent: Incumbent, trial: int) -> BestTrial:
    """Return the incumbent as a trial if it beats `best`, and otherwise `best`."""
    # Of two answers that cost the same, one that is proved optimal wins.
    score = -2 * incumbent.cost + int(incumbent.is_optimal)
    if best is not None and best.score >= score:
        return best
    proof = None if incumbent.certificate is None else incumbent.certificate.as_text()
    found = _TrialResult(incumbent.packing, incumbent.cost, incumbent.bound, proof)
    return BestTrial(score, trial, found.as_bytes(), final=incumbent.is_optimal)

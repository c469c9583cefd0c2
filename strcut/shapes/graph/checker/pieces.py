"""Holds a graph's pieces against its input: connected, within limits, and under a true bound."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from strcut.exact.numbers import Array
from strcut.model.amounts import SumLimit
from strcut.model.answers import SHORT, UNFLAGGED, Answer
from strcut.model.inputs import Input
from strcut.shapes.contract.checking import (
    CALLED_INFEASIBLE,
    Fault,
    checked_members,
    first_fault,
    in_units,
    integers,
    is_split,
    require,
    require_count,
    require_each,
    require_extremes,
    require_other_sums,
    require_sums,
    totals,
)
from strcut.shapes.graph.checker.likeness import require_likeness
from strcut.shapes.graph.checker.network import Network
from strcut.shapes.graph.checker.proofs import Need, fewest_pieces, most_pieces, read_prices
from strcut.shapes.graph.goal import GraphGoal


def find_fault(given: Input, goal: GraphGoal, answer: Answer | None) -> str | None:
    job = _Job(given, goal)
    if answer is None:
        return first_fault(job.check_infeasible)
    return first_fault(job.check, answer)


class _Job:
    def __init__(self, given: Input, goal: GraphGoal) -> None:
        assert given.edges is not None
        self._given = given
        self._goal = goal
        self._values = integers(given.values)
        self._needs = _needs(given, goal)
        self._whole = Network(len(given.values), given.edges.T)

        # The network has no edge across a break, and one vertex for each group kept together.
        self._network = self._whole
        if given.break_keys is not None:
            self._network = self._network.between(given.break_keys)
        self._groups = np.arange(self._whole.n)
        if given.together_keys is not None:
            self._groups = _in_order_of_appearance(given.together_keys)
            self._network = self._network.merged(self._groups)

    def check_infeasible(self) -> None:
        if self._crosses_a_break(self._groups):
            return
        parts = self._parts()
        if self._goal.bounded:
            feasible = self._goal.tail == "keep" or not self._is_short(parts).any()
        else:
            feasible = parts.max() < self._goal.pieces(len(parts)) <= self._network.n
        require(not feasible, CALLED_INFEASIBLE)

    def check(self, answer: Answer) -> None:
        members = self._checked_members(answer)
        sums = totals(members, self._values)
        scale = self._given.values.scale
        require_sums(answer.sums, sums, scale)
        require_extremes(answer, sums, scale)
        require_other_sums(self._given, self._goal.also_sum, answer, partial(totals, members))
        ones, others = members[self._whole.edges]
        require(
            answer.cut_edges == np.count_nonzero(ones != others),
            f"the cut edges are not {answer.cut_edges}",
        )
        if not self._goal.bounded:
            require_count(len(sums), self._goal.pieces(len(members)))
        self._check_limits(answer, members)
        self._check_bound(answer, sums)
        require_likeness(self._given, self._goal.alike, answer, members)

    def _checked_members(self, answer: Answer) -> Array:
        members = checked_members(answer, self._whole.n, "vertex")
        connected = self._whole.between(members).parts
        cut_off = np.flatnonzero(connected != connected[answer.starts][members])
        if len(cut_off):
            raise Fault(f"piece {members[cut_off[0]]} is not connected")
        return members

    def _check_limits(self, answer: Answer, members: Array) -> None:
        require(not is_split(self._groups, members), "a group that is to be kept together is split")
        require(not self._crosses_a_break(members), "a piece crosses a break")
        short = self._is_short(members)
        allowed = ~short
        if self._goal.tail == "keep":
            parts = self._parts()
            is_a_whole_part = np.bincount(parts)[parts[answer.starts]] == answer.lengths
            allowed |= is_a_whole_part
        require_each(allowed, "piece {} is short")
        flags = np.full(len(short), UNFLAGGED) if answer.flags is None else answer.flags
        require_each(flags == np.where(short, SHORT, UNFLAGGED), "piece {} is wrongly flagged")

    def _check_bound(self, answer: Answer, sums: Array) -> None:
        if answer.bound is None:
            raise Fault("there is no bound")
        scale = self._given.values.scale
        if self._goal.bounded:
            bound = in_units(answer.bound, 0)
            reached = len(sums)
            proves = self._proves_no_more_pieces
        elif self._goal.objective == "max-min":
            bound = in_units(answer.bound, scale)
            reached = int(sums.min())
            proves = self._proves_no_larger_smallest
        else:
            bound = in_units(answer.bound, scale)
            reached = int(sums.max())
            proves = self._proves_no_smaller_largest
        claim = "wrongly called optimal" if answer.optimal else "not called optimal"
        require(answer.optimal == (bound == reached), f"it is {claim}")
        is_proved = proves(answer, int(bound)) and bound.denominator == 1
        require(is_proved, f"the bound of {answer.bound} is not proved")

    def _proves_no_more_pieces(self, answer: Answer, bound: int) -> bool:
        needs = [Need(totals(self._groups, need.weights), need.floor) for need in self._needs]
        tails = int(self._is_short(self._parts()).sum())
        return most_pieces(self._network, needs, read_prices(answer.proof)) + tails <= bound

    def _proves_no_larger_smallest(self, answer: Answer, bound: int) -> bool:
        weights = totals(self._groups, self._values)
        if totals(self._network.parts, weights).min() <= bound:
            return True
        return most_pieces(self._network, [Need(weights, bound + 1)], {}) < len(answer.starts)

    def _proves_no_smaller_largest(self, answer: Answer, bound: int) -> bool:
        weights = totals(self._groups, self._values)
        if weights.max() >= bound:
            return True
        return fewest_pieces(self._network, weights, bound - 1) > len(answer.starts)

    def _parts(self) -> Array:
        """For each given vertex, its component of the network."""
        return np.asarray(self._network.parts[self._groups])

    def _is_short(self, members: Array) -> Array:
        short = np.zeros(int(members.max()) + 1, bool)
        for need in self._needs:
            short |= totals(members, need.weights) < need.floor
        return short

    def _crosses_a_break(self, members: Array) -> bool:
        keys = self._given.break_keys
        return keys is not None and is_split(members, keys)


def _needs(given: Input, goal: GraphGoal) -> list[Need]:
    limits = list(goal.min_sum)
    if goal.bounded:
        limits.append(SumLimit(None, goal.target))
    needs = []
    for limit in limits:
        numbers = given.limited(limit.column)
        needs.append(Need(integers(numbers), math.ceil(in_units(limit.amount, numbers.scale))))
    if goal.min_length:
        needs.append(Need(np.ones(len(given.values), np.int64), goal.min_length))
    return [need for need in needs if need.floor]


def _in_order_of_appearance(keys: Array) -> Array:
    """The same groups, numbered from 0. A proof's prices are for vertices numbered so."""
    _, first, groups = np.unique(keys, return_index=True, return_inverse=True)
    rank = np.argsort(np.argsort(first))
    return np.asarray(rank[groups])

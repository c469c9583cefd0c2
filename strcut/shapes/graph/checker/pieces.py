"""Holds a graph's pieces against its input: connected, with their sums, within the limits, and under a true bound."""

from __future__ import annotations

from math import ceil
from typing import TYPE_CHECKING

import numpy as np

from strcut.shapes.contract.checking import (
    Fault,
    equals,
    first_fault,
    in_units,
    integers,
    require,
    require_each,
    require_sums,
)
from strcut.shapes.graph.checker.network import Network, totals
from strcut.shapes.graph.checker.proofs import fewest_pieces, most_pieces

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.jobs.goals import Goal
    from strcut.model.answers import Answer
    from strcut.model.inputs import Input


def find_fault(given: Input, goal: Goal, answer: Answer | None) -> str | None:
    job = _Job(given, goal)
    return first_fault(job.check_infeasible) if answer is None else first_fault(job.check, answer)


class _Job:
    def __init__(self, given: Input, goal: Goal) -> None:
        self.given, self.goal, n, sides = given, goal, len(given.values), given.sides
        self.values, self.whole = (
            integers(given.values),
            Network(n, sides["edges"].units.reshape(-1, 2).T),
        )
        self.network = (
            self.whole.between(sides["break_on"].units) if "break_on" in sides else self.whole
        )
        self.groups = np.arange(n)
        if "keep_together" in sides:
            _, first, groups = np.unique(
                sides["keep_together"].units, return_index=True, return_inverse=True
            )
            self.groups = np.argsort(np.argsort(first))[groups]
            self.network = self.network.merged(self.groups)
        self.floors = [
            (self.values, ceil(in_units(goal.target, given.values.scale)))
        ] * goal.bounded
        self.floors += [(np.ones(n, np.int64), goal.more.get("min_length", 0))]
        for column, amount in goal.sum_limits("min_sum").items():
            numbers = sides[f"sum:{column}"] if column else given.values
            self.floors.append((integers(numbers), ceil(in_units(amount, numbers.scale))))
        self.floors = [(weights, floor) for weights, floor in self.floors if floor]
        self.keeps_tails = goal.more.get("tail") == "keep"

    def check_infeasible(self) -> None:
        parts = self.network.parts[self.groups]
        if self.goal.bounded:
            feasible = self.keeps_tails or not self._short(parts).any()
        else:
            feasible = parts.max() < self.goal.pieces(len(parts)) <= self.network.n
        breaks = self.given.sides.get("break_on")
        require(
            not feasible or (breaks and _splits(self.groups, breaks.units)),
            "it is called infeasible, but the goal can be met",
        )

    def check(self, answer: Answer) -> None:
        given, goal, members, count = self.given, self.goal, answer.members, len(answer.starts)
        assert members is not None
        require(
            len(members) == len(self.values) and members.min() >= 0, "some vertex is in no piece"
        )
        pieces, firsts, lengths = np.unique(members, return_index=True, return_counts=True)
        require(np.array_equal(pieces, np.arange(count)), "the members are not those of the pieces")
        require_each(
            (firsts == answer.starts) & (lengths == answer.lengths),
            lambda at: f"piece {at} has other members",
        )
        parts = self.whole.between(members).parts
        require_each(
            parts == parts[firsts][members], lambda at: f"piece {members[at]} is not connected"
        )
        sums, scale = totals(members, self.values), given.values.scale
        require_sums(answer.sums, sums, scale)
        require(
            equals(answer.smallest, sums.min(), scale), f"the smallest is not {answer.smallest}"
        )
        require(equals(answer.largest, sums.max(), scale), f"the largest is not {answer.largest}")
        require(
            len(answer.also) == len(goal.more.get("also_sum", ())),
            "the sums of another column are missing",
        )
        for column, stated in zip(goal.more.get("also_sum", ()), answer.also, strict=True):
            numbers = given.summed(column)
            require_sums(stated, totals(members, integers(numbers)), numbers.scale, f" in {column}")
        ends = members[self.whole.edges]
        require(
            answer.cut_edges == np.count_nonzero(ends[0] != ends[1]),
            f"the cut edges are not {answer.cut_edges}",
        )
        require(
            goal.bounded or count == goal.pieces(len(members)),
            f"the count is {count}, which is not what was asked for",
        )
        self._check_limits(answer, members)
        self._check_bound(
            answer, count if goal.bounded else int(sums.min() if goal.max_min else sums.max())
        )

    def _short(self, members: Array) -> Array:
        misses = [totals(members, weights) < floor for weights, floor in self.floors]
        return np.asarray(np.any([np.zeros(int(members.max()) + 1, bool), *misses], axis=0))

    def _check_limits(self, answer: Answer, members: Array) -> None:
        require(not _splits(self.groups, members), "a group that is to be kept together is split")
        breaks = self.given.sides.get("break_on")
        require(not (breaks and _splits(members, breaks.units)), "a piece crosses a break")
        short, parts = self._short(members), self.network.parts[self.groups]
        alone = np.bincount(parts)[parts[answer.starts]] == answer.lengths
        require_each(~short | (alone & self.keeps_tails), lambda at: f"piece {at} is short")
        flags = np.zeros(len(short)) if answer.flags is None else answer.flags
        require_each(flags == short, lambda at: f"piece {at} is wrongly flagged")

    def _check_bound(self, answer: Answer, reached: int) -> None:
        goal, network, count = self.goal, self.network, len(answer.starts)
        require(answer.bound is not None, "there is no bound")
        units = in_units(answer.bound or 0, 0 if goal.bounded else self.given.values.scale)
        bound, weights = int(units), totals(self.groups, self.values)
        require(
            answer.optimal == (units == reached),
            f"it is {'wrongly' if answer.optimal else 'not'} called optimal",
        )
        if goal.bounded:
            floors = [(totals(self.groups, column), floor) for column, floor in self.floors]
            tails = int(self._short(network.parts[self.groups]).sum())
            proved = most_pieces(network, floors, _prices(answer.proof)) + tails <= bound
        elif goal.max_min:
            proved = (
                totals(network.parts, weights).min() <= bound
                or most_pieces(network, [(weights, bound + 1)], {}) < count
            )
        else:
            proved = weights.max() >= bound or fewest_pieces(network, weights, bound - 1) > count
        require(proved and units == bound, f"the bound of {answer.bound} is not proved")


def _splits(groups: Array, by: Array) -> bool:
    """Whether some group holds two values of `by`."""
    return bool((by != by[np.unique(groups, return_index=True)[1]][groups]).any())


def _prices(proof: str | None) -> dict[int, int]:
    """In the order in which the vertices are taken as roots."""
    try:
        return (
            {
                int(vertex): int(price)
                for vertex, price in (pair.split(":") for pair in proof.split(","))
            }
            if proof
            else {}
        )
    except ValueError:
        raise Fault("the bound's proof is damaged") from None

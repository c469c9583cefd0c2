"""What every piece must keep, taken afresh from the input and the goal."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from math import ceil, floor
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from strcut.shapes.contract.checking import in_units, integers

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.jobs.goals import Goal
    from strcut.model.inputs import Input


class Rule(NamedTuple):
    """A piece's sum in some column is at least, or at most, an amount."""

    name: str
    prefix: Array
    amount: int
    lower: bool
    binds_flagged: bool = False


@dataclass(frozen=True)
class Rules:
    n: int
    cyclic: bool
    values: Array  # prefix sums, over two laps of a ring
    sums: list[Rule]
    may_start: Array  # for each value, whether a piece may start at it
    must_start: Array
    keep_tails: bool = False
    fixed: list[tuple[int, int]] = field(
        default_factory=list
    )  # the starts and ends of flagged pieces

    @staticmethod
    def plain(units: Array, cyclic: bool) -> Rules:
        n = len(units)
        return Rules(
            n,
            cyclic,
            prefix_of(units, cyclic),
            [],
            np.ones(n, bool),
            np.arange(n) == (-1 if cyclic else 0),
        )


def prefix_of(units: Array, cyclic: bool) -> Array:
    prefix = np.zeros((1 + cyclic) * len(units) + 1, units.dtype)
    np.cumsum(units, out=prefix[1 : len(units) + 1])
    if cyclic:
        np.add(prefix[1 : len(units) + 1], prefix[len(units)], out=prefix[len(units) + 1 :])
    return prefix


def rules_of(given: Input, goal: Goal, backward: bool) -> Rules:
    """`backward` reads the input from its end."""
    order = slice(None, None, -1 if backward else 1)
    rules = Rules.plain(integers(given.values)[order], goal.cyclic)
    n, more, sums = rules.n, goal.more, rules.sums
    for name, lower in (("min_length", True), ("max_length", False)):
        if name in more:
            sums.append(Rule(name, np.arange(len(rules.values)), more[name], lower, not lower))
    for name, lower in (("min_sum", True), ("max_sum", False)):
        for column, amount in goal.sum_limits(name).items():
            numbers = given.sides[f"sum:{column}"] if column else given.values
            units = (ceil if lower else floor)(in_units(amount, numbers.scale))
            sums.append(
                Rule(
                    name, prefix_of(integers(numbers)[order], goal.cyclic), units, lower, not lower
                )
            )
    if goal.bounded:
        bound = (ceil if goal.max_min else floor)(in_units(goal.target, given.values.scale))
        sums.append(Rule(goal.kind, rules.values, bound, goal.max_min))

    def changes(side: str) -> Array:
        keys = given.sides[side].units[order]
        return np.asarray((keys != np.roll(keys, 1)) | ((np.arange(n) == 0) & (not goal.cyclic)))

    for side in {"break_on", "gaps"} & given.sides.keys():
        rules.must_start[changes(side)] = True
    if "keep_together" in more:
        rules.may_start[:] = changes("keep_together")
        if not rules.may_start.any():  # one run all round a ring, which is opened at its start
            rules.may_start[0] = True
    if "oversize" in more:
        starts = np.flatnonzero(rules.may_start)
        ends = np.append(starts[1:], starts[0] + n)
        over = rules.values[ends] - rules.values[starts] > bound
        rules.fixed.extend(zip(starts[over].tolist(), ends[over].tolist(), strict=True))
    return replace(rules, keep_tails=more.get("tail") == "keep")

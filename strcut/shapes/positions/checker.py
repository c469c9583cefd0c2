"""An independent check of the positions kept: they are in the input, and their gaps cannot be bettered."""

from __future__ import annotations

from math import ceil
from typing import TYPE_CHECKING

import numpy as np

from strcut.shapes.contract.checking import (
    equals,
    first_fault,
    in_units,
    integers,
    require,
    require_each,
    require_sums,
)
from strcut.shapes.sequence.checker.pieces import promises_evenness, require_best
from strcut.shapes.sequence.checker.proofs import cut_exists
from strcut.shapes.sequence.checker.rules import Rule, Rules

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.jobs.goals import Goal
    from strcut.model.answers import Answer
    from strcut.model.inputs import Input


def find_fault(given: Input, goal: Goal, answer: Answer | None) -> str | None:
    if answer is None:
        feasible = goal.bounded or goal.target <= len(given.values)
        return "it is called infeasible, but the goal can be met" if feasible else None
    return first_fault(_check, given, goal, answer)


def _check(given: Input, goal: Goal, answer: Answer) -> None:
    indices, units, scale = answer.starts, integers(given.values), given.values.scale
    require(len(np.unique(indices)) == len(indices), "a position is kept twice")
    require_each(
        (indices >= 0) & (indices < len(units)), lambda at: f"there is no position {indices[at]}"
    )
    require_sums(answer.sums, units[indices], scale)
    lap = 0
    if goal.circumference is not None:
        while in_units(goal.circumference, scale).denominator > 1:
            scale += 1
        lap = int(in_units(goal.circumference, scale))
        units = integers(given.values, 10 ** (scale - given.values.scale))
        units = (units if lap < 2**59 else units.astype(object)) % lap

    def gaps(points: Array) -> Array:
        points = np.sort(points)
        return np.diff(np.append(points, points[:1] + lap) if lap else points)

    rules, kept = Rules.plain(gaps(units), goal.cyclic), gaps(units[indices])
    if goal.bounded:
        rules.sums.append(
            Rule(goal.kind, rules.values, ceil(in_units(goal.target, scale)), lower=True)
        )
    if len(indices) == 1:
        require(goal.bounded and answer.smallest is None, "only one point is kept")
        require(
            not (rules.n and cut_exists(rules, 1 + goal.cyclic, rules.n)),
            "not optimal: two points fit",
        )
        return
    require(equals(answer.smallest, kept.min(), scale), f"the smallest is not {answer.smallest}")
    require(equals(answer.largest, kept.max(), scale), f"the largest is not {answer.largest}")
    require(
        all(kept.min() >= rule.amount for rule in rules.sums),
        f"{answer.smallest} is less than {goal.target}",
    )
    require(
        goal.bounded or len(indices) == goal.target,
        f"the count is {len(indices)}, which is not what was asked for",
    )
    require_best(rules, goal, kept, len(kept), even=promises_evenness(goal, answer))

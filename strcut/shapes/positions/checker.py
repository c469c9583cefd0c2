"""An independent check of the positions kept: they are in the input, and their gaps are best."""

from __future__ import annotations

import math

import numpy as np

from strcut.exact.decimals import Exact
from strcut.exact.numbers import Array, Numbers
from strcut.model.answers import Answer
from strcut.model.goals import Goal
from strcut.model.inputs import Input
from strcut.shapes.contract.checking import (
    CALLED_INFEASIBLE,
    Fault,
    first_fault,
    in_units,
    integers,
    require,
    require_count,
    require_extremes,
    require_sums,
)
from strcut.shapes.sequence.checker.pieces import promises_evenness, require_best
from strcut.shapes.sequence.checker.proofs import cut_exists
from strcut.shapes.sequence.checker.rules import Rules

_LONGEST_INT64_LAP = 2**59  # the gaps are summed over two laps, and a bound is added to that


def find_fault(given: Input, goal: Goal, answer: Answer | None) -> str | None:
    if answer is None:
        feasible = goal.bounded or goal.target <= len(given.values)
        return CALLED_INFEASIBLE if feasible else None
    return first_fault(_check, given, goal, answer)


def _check(given: Input, goal: Goal, answer: Answer) -> None:
    indices = answer.starts
    _check_in_input(given, answer)
    positions, lap, scale = _on_one_scale(given.values, goal.circumference)
    rules = Rules.plain(_gaps(positions, lap), goal.cyclic)
    least_gap = math.ceil(in_units(goal.target, scale)) if goal.bounded else None
    rules = rules.with_sums(at_least=least_gap)

    if len(indices) == 1:
        require(goal.bounded and answer.smallest is None, "only one point is kept")
        gaps_of_two_points = 2 if goal.cyclic else 1
        require(not cut_exists(rules, gaps_of_two_points, rules.n), "not optimal: two points fit")
        return
    gaps = _gaps(positions[indices], lap)
    require_extremes(answer, gaps, scale)
    if least_gap is None:
        require_count(len(indices), int(goal.target))
    else:
        require(gaps.min() >= least_gap, f"{answer.smallest} is less than {goal.target}")
    require_best(rules, goal, gaps, len(gaps), even=promises_evenness(goal, answer))


def _check_in_input(given: Input, answer: Answer) -> None:
    indices = answer.starts
    require(len(np.unique(indices)) == len(indices), "a position is kept twice")
    outside = indices[(indices < 0) | (indices >= len(given.values))]
    if len(outside):
        raise Fault(f"there is no position {outside[0]}")
    require_sums(answer.sums, integers(given.values)[indices], given.values.scale)


def _on_one_scale(positions: Numbers, circumference: Exact | None) -> tuple[Array, int | None, int]:
    """The positions within one lap, and the lap, in whole units of the scale that comes last."""
    scale = positions.scale
    if circumference is None:
        return integers(positions), None, scale
    while in_units(circumference, scale).denominator > 1:
        scale += 1
    lap = int(in_units(circumference, scale))
    units = integers(positions, 10 ** (scale - positions.scale))
    if lap >= _LONGEST_INT64_LAP:
        units = units.astype(object)
    return units % lap, lap, scale


def _gaps(points: Array, lap: int | None) -> Array:
    points = np.sort(points)
    if lap is not None:
        points = np.append(points, points[:1] + lap)
    return np.diff(points)

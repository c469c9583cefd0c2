"""An independent check of an answer. It shares no code with the algorithms, and is written to be obviously right.

It first checks the pieces against the values. Then it checks optimality: asked for one piece or one unit better, a
greedy pass must fall short. On a ring it makes that pass from every point at once, by composing a table of jumps.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from math import ceil, floor

import numpy as np

from strcut.exact.decimals import Exact
from strcut.solver.goals import Goal


@dataclass(frozen=True)
class Claim:
    """An answer as it was reported. Each piece is (start, length, sum)."""

    pieces: Sequence[tuple[int, int, Exact]]
    count: int | None
    smallest: Exact | None
    largest: Exact | None


class _Fault(Exception):
    pass


def find_fault(units: list[int], scale: int, goal: Goal, claim: Claim | None) -> str | None:
    """What is wrong with the claim about the values units[i] / 10**scale, if anything. None claims infeasibility."""
    unit = Fraction(1, 10**scale)
    try:
        if claim is None:
            _require(not _feasible(units, unit, goal), "it is called infeasible, but the goal can be met")
            return None
        _require(claim.count == len(claim.pieces) > 0, f"the count is {claim.count}, of {len(claim.pieces)} stored")
        (_check_points if goal.on_positions else _check_pieces)(units, unit, goal, claim)
    except _Fault as fault:
        return str(fault)
    return None


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise _Fault(fault)


def _equals(stated: Exact | None, units: int, unit: Fraction) -> bool:
    if stated is None:
        return False
    numerator, denominator = stated.as_integer_ratio()
    return numerator * unit.denominator == units * denominator


def _feasible(units: list[int], unit: Fraction, goal: Goal) -> bool:
    target = Fraction(goal.target)
    if goal.kind == "at-least":
        return sum(units) * unit >= target
    if goal.kind == "at-most":
        return max(units) * unit <= target
    return goal.kind == "min-gap" or target + (goal.kind == "merges") <= len(units)


def _check_pieces(units: list[int], unit: Fraction, goal: Goal, claim: Claim) -> None:
    n = len(units)
    first = at = claim.pieces[0][0]
    _require(first == 0 or (goal.cyclic and 0 < first < n), f"the first piece starts at {first}")
    sums = []
    for number, (start, length, stated) in enumerate(claim.pieces):
        if start != at or length < 1 or start >= n:
            raise _Fault(f"piece {number} is empty, or leaves a gap or an overlap: it should start at {at}")
        at += length
        sums.append(sum(units[start:at]) + sum(units[: max(0, at - n)]))
        if not _equals(stated, sums[-1], unit):
            raise _Fault(f"piece {number} does not sum to {stated}")
    _require(at - first == n, f"the pieces cover {at - first} of {n} values")
    wanted = n - int(goal.target) if goal.kind == "merges" else int(goal.target)
    _check_optimal(units, unit, goal, claim, sums, wanted)


def _check_points(units: list[int], unit: Fraction, goal: Goal, claim: Claim) -> None:
    indices = [index for index, _, _ in claim.pieces]
    _require(len(set(indices)) == len(indices), "a position is kept twice")
    for index, _, stated in claim.pieces:
        if not (0 <= index < len(units) and _equals(stated, units[index], unit)):
            raise _Fault(f"position {index} is not {stated}")
    lap = None
    if goal.circumference is not None:
        turns = Fraction(goal.circumference) / unit
        lap, unit = turns.numerator, unit / turns.denominator
        units = [value * turns.denominator % lap for value in units]

    def gaps(points: list[int]) -> list[int]:
        points = sorted(points)
        return [b - a for a, b in pairwise(points if lap is None else [*points, points[0] + lap])]

    if len(indices) > 1:
        kept = gaps([units[index] for index in indices])
        _check_optimal(gaps(units), unit, goal, claim, kept, int(goal.target) - (lap is None))
        return
    _require(goal.kind == "min-gap" and claim.smallest is None, "only one point is kept")
    bound = ceil(Fraction(goal.target) / unit)
    _require(not _can_reach(gaps(units), 1 + goal.cyclic, bound, goal.cyclic), "not optimal: two points fit")


def _check_optimal(units: list[int], unit: Fraction, goal: Goal, claim: Claim, sums: list[int], wanted: int) -> None:
    count, smallest, largest = len(sums), min(sums), max(sums)
    _require(_equals(claim.smallest, smallest, unit), f"the smallest is not {claim.smallest}")
    _require(_equals(claim.largest, largest, unit), f"the largest is not {claim.largest}")
    if goal.kind in ("at-least", "min-gap"):
        bound = ceil(Fraction(goal.target) / unit)
        _require(smallest >= bound, f"{claim.smallest} is less than {goal.target}")
        _require(not _can_reach(units, count + 1, bound, goal.cyclic), "not optimal: a higher count is possible")
    elif goal.kind == "at-most":
        bound = floor(Fraction(goal.target) / unit)
        _require(largest <= bound, f"{claim.largest} is more than {goal.target}")
        _require(not _can_fit(units, count - 1, bound, goal.cyclic), "not optimal: a lower count is possible")
    else:
        _require(count == wanted, f"the count is {claim.count}, which is not what was asked for")
        if goal.max_min:
            _require(not _can_reach(units, count, smallest + 1, goal.cyclic), "not optimal: the smallest can be larger")
        else:
            _require(not _can_fit(units, count, largest - 1, goal.cyclic), "not optimal: the largest can be smaller")


def _can_reach(units: list[int], pieces: int, bound: int, cyclic: bool) -> bool:
    """Whether there are this many pieces of `bound` or more."""
    if cyclic:
        return bool((_lengths_covered(units, pieces, bound, "left") <= len(units)).any())
    count = running = 0
    for value in units:
        running += value
        if running >= bound:
            count, running = count + 1, 0
    return count >= pieces


def _can_fit(units: list[int], pieces: int, bound: int, cyclic: bool) -> bool:
    """Whether this many pieces of `bound` or less are enough."""
    if max(units) > bound:
        return False
    if cyclic:
        return bool((_lengths_covered(units, pieces, bound, "right") >= len(units)).any())
    count, running = 1, 0
    for value in units:
        running += value
        if running > bound:
            count, running = count + 1, value
    return count <= pieces


def _lengths_covered(units: list[int], pieces: int, bound: int, side: str) -> np.ndarray:
    """For each start on the ring, how many values that many greedy pieces take."""
    n = len(units)
    sums = list(accumulate(units * 2, initial=0))
    prefix = np.array(sums, dtype=np.int64 if sums[-1] + bound < 2**63 else object)
    if side == "left":
        jump = np.append(np.searchsorted(prefix, prefix + bound, "left"), len(prefix))
    else:
        jump = np.searchsorted(prefix, prefix + bound, "right") - 1
    ends = np.arange(n)
    while pieces:
        if pieces & 1:
            ends = jump[ends]
        jump, pieces = jump[jump], pieces >> 1
    return ends - np.arange(n)

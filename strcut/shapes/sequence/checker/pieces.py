"""Holds a cut against its input: the pieces cover it, have their sums, keep the limits, and cannot be bettered."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from strcut.shapes.contract.checking import (
    equals,
    first_fault,
    integers,
    require,
    require_each,
    require_sums,
)
from strcut.shapes.sequence.checker.proofs import cut_exists, earliest_cut, most_with_negatives
from strcut.shapes.sequence.checker.rules import Rule, Rules, prefix_of, rules_of

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.jobs.goals import Goal
    from strcut.model.answers import Answer
    from strcut.model.inputs import Input

_SHORT, _OVER = 1, 2
# Migration 0003 gave this `proof` to the rings before it, which were never promised to be the most even of all.
_EVEN_FROM_ONE_OPENING = "even from one opening"


def find_fault(given: Input, goal: Goal, answer: Answer | None) -> str | None:
    return (
        first_fault(_check_infeasible, given, goal)
        if answer is None
        else first_fault(_check, given, goal, answer)
    )


def promises_evenness(goal: Goal, answer: Answer) -> bool:
    return goal.even and answer.proof != _EVEN_FROM_ONE_OPENING


def require_best(rules: Rules, goal: Goal, sums: Array, count: int, *, even: bool) -> None:
    """`count` pieces keep the rules, and `sums` are those of them that are not flagged."""
    if goal.bounded and goal.max_min:
        require(
            not cut_exists(rules, count + 1, rules.n), "not optimal: a higher count is possible"
        )
    elif goal.bounded:
        require(not cut_exists(rules, 1, count - 1), "not optimal: a lower count is possible")
    if not len(sums) or (goal.bounded and not even):
        return

    def beaten(*extremes: tuple[int, bool]) -> bool:
        more = [Rule("", rules.values, amount, lower) for amount, lower in extremes]
        return cut_exists(replace(rules, sums=rules.sums + more), count, count)

    smallest, largest = int(sums.min()), int(sums.max())
    larger, smaller = "the smallest can be larger", "the largest can be smaller"
    verdict = "not even" if goal.bounded else "not optimal"
    if goal.max_min:
        require(not beaten((smallest + 1, True)), f"{verdict}: {larger}")
        require(
            not (even and beaten((smallest, True), (largest - 1, False))), f"not even: {smaller}"
        )
    else:
        require(not beaten((largest - 1, False)), f"{verdict}: {smaller}")
        require(
            not (even and beaten((largest, False), (smallest + 1, True))), f"not even: {larger}"
        )


def _check_infeasible(given: Input, goal: Goal) -> None:
    rules = rules_of(given, goal, goal.reverse)
    if goal.more.get("negative") == "allow":
        feasible = rules.values[-1] >= rules.sums[0].amount
    else:
        wanted = goal.pieces(rules.n)
        feasible = cut_exists(rules, *((1, rules.n) if goal.bounded else (wanted, wanted)))
    require(not feasible, "it is called infeasible, but the goal can be met")


def _check(given: Input, goal: Goal, answer: Answer) -> None:
    n, count = len(given.values), len(answer.starts)
    starts, ends = answer.starts, answer.starts + answer.lengths
    require(
        starts[0] == 0 or (goal.cyclic and 0 < starts[0] < n),
        f"the first piece starts at {starts[0]}",
    )
    joined = (starts == np.append(starts[0], ends[:-1])) & (starts < ends) & (starts < n)
    require_each(joined, lambda at: f"piece {at} is empty, or leaves a gap or an overlap")
    require(ends[-1] - starts[0] == n, f"the pieces cover {ends[-1] - starts[0]} of {n} values")
    rules = rules_of(given, goal, backward=False)
    sums, scale = rules.values[ends] - rules.values[starts], given.values.scale
    require_sums(answer.sums, sums, scale)
    require(equals(answer.smallest, sums.min(), scale), f"the smallest is not {answer.smallest}")
    require(equals(answer.largest, sums.max(), scale), f"the largest is not {answer.largest}")
    require(
        len(answer.also) == len(goal.more.get("also_sum", ())),
        "the sums of another column are missing",
    )
    for column, stated in zip(goal.more.get("also_sum", ()), answer.also, strict=True):
        prefix = prefix_of(integers(numbers := given.summed(column)), goal.cyclic)
        require_sums(stated, prefix[ends] - prefix[starts], numbers.scale, f" in {column}")
    require(
        goal.bounded or count == goal.pieces(n),
        f"the count is {count}, which is not what was asked for",
    )
    flags = np.zeros(count, np.int8) if answer.flags is None else answer.flags
    _check_limits(rules, starts, ends, flags)
    if goal.more.get("negative") == "allow":
        require(
            most_with_negatives(rules.values, rules.sums[0].amount) == count,
            "not optimal: a higher count is possible",
        )
        return
    if rules.keep_tails:
        if goal.reverse:
            rules = rules_of(given, goal, backward=True)
            starts, ends, flags, sums = n - ends[::-1], n - starts[::-1], flags[::-1], sums[::-1]
        rules = _check_tails(rules, starts, ends, flags, goal.even)
    require_best(rules, goal, sums[flags == 0], count, even=promises_evenness(goal, answer))


def _check_limits(rules: Rules, starts: Array, ends: Array, flags: Array) -> None:
    require_each(
        rules.may_start[starts],
        lambda at: f"piece {at} starts within a run that is to be kept together",
    )
    require(rules.must_start.sum() == rules.must_start[starts].sum(), "a piece crosses a break")
    over = list(zip(starts[flags == _OVER].tolist(), ends[flags == _OVER].tolist(), strict=True))
    require(over == rules.fixed, "the pieces flagged as over are not those that are past the bound")
    short = np.zeros(len(starts), bool)
    for rule in rules.sums:
        sums, flag = rule.prefix[ends] - rule.prefix[starts], "--" + rule.name.replace("_", "-")
        kept = sums >= rule.amount if rule.lower else sums <= rule.amount
        short |= ~kept & rule.lower & rules.keep_tails
        exempt = (flags != 0) & (not rule.binds_flagged)
        require_each(kept | exempt, lambda at, flag=flag: f"piece {at} does not keep {flag}")  # type: ignore[misc]
    require_each(
        np.isin(flags, (0, _SHORT, _OVER)) & (short == (flags == _SHORT)),
        lambda at: f"piece {at} is wrongly flagged",
    )


def _check_tails(rules: Rules, starts: Array, ends: Array, flags: Array, even: bool) -> Rules:
    """Returns the rules with the tails fixed where they are."""
    short, best = flags == _SHORT, np.array([*earliest_cut(rules), rules.n])
    require(
        rules.must_start[ends[short] % rules.n].all(), "a short piece is not at the end of its run"
    )
    require(len(best) - 1 == len(starts), "not optimal: a higher count is possible")
    missed = np.zeros(len(starts), bool)
    for rule in rules.sums:
        missed |= (np.diff(rule.prefix[best]) < rule.amount) & rule.lower
    same = (missed == short) & ((best[:-1] == starts) | (even & ~short))
    require_each(same, lambda at: f"not optimal: the piece before piece {at} could end earlier")
    return replace(
        rules,
        keep_tails=False,
        fixed=list(zip(starts[short].tolist(), ends[short].tolist(), strict=True)),
    )

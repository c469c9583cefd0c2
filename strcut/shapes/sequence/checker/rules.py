"""What every piece must keep, taken afresh from the input and the goal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.model.inputs import Input
from strcut.shapes.contract.checking import in_units, integers
from strcut.shapes.sequence.checker.reaches import Reach, padded_costs, padded_reach, span_reach
from strcut.shapes.sequence.goal import SequenceGoal


class Rule(NamedTuple):
    """A piece's sum in some column is at least, or at most, an amount."""

    flag: str  # the option that asks for it
    prefix: Array  # the column's prefix sums
    amount: int
    lower: bool
    binds_flagged: bool = False  # whether even a piece that is short or over must keep it


@dataclass(frozen=True)
class Rules:
    n: int
    cyclic: bool
    values: Array  # prefix sums, over two laps of a ring
    may_start: Array  # for each value, whether a piece may start at it
    must_start: Array
    sums: tuple[Rule, ...] = ()
    reaches: tuple[Reach, ...] = ()
    keep_tails: bool = False
    fixed: tuple[tuple[int, int], ...] = ()  # the starts and ends of flagged pieces

    @staticmethod
    def plain(units: Array, cyclic: bool) -> Rules:
        """Any cut keeps these."""
        n = len(units)
        must_start = np.zeros(n, bool)
        must_start[:1] = not cyclic
        return Rules(n, cyclic, prefix_of(units, cyclic), np.ones(n, bool), must_start)

    def with_sums(self, at_least: int | None = None, at_most: int | None = None) -> Rules:
        """These, and bounds on the sum of the values."""
        added = []
        if at_least is not None:
            added.append(Rule("--at-least", self.values, at_least, lower=True))
        if at_most is not None:
            added.append(Rule("--at-most", self.values, at_most, lower=False))
        return replace(self, sums=(*self.sums, *added))

    def with_padded_cost(self, at_most: int) -> Rules:
        return replace(self, reaches=(*self.reaches, padded_reach(self.values, at_most)))


def prefix_of(units: Array, cyclic: bool) -> Array:
    n = len(units)
    prefix = np.zeros(2 * n + 1 if cyclic else n + 1, units.dtype)
    first_lap = prefix[1 : n + 1]
    np.cumsum(units, out=first_lap)
    if cyclic:
        np.add(first_lap, prefix[n], out=prefix[n + 1 :])
    return prefix


def rules_of(given: Input, goal: SequenceGoal, backward: bool) -> Rules:
    """`backward` reads the input from its end."""
    order = slice(None, None, -1 if backward else 1)
    rules = Rules.plain(integers(given.values)[order], goal.cyclic)
    limits = (*_length_rules(goal, len(rules.values)), *_sum_rules(given, goal, order))
    rules = replace(rules, sums=limits, keep_tails=goal.tail == "keep")

    for keys in (given.break_keys, given.gap_keys):
        if keys is not None:
            rules.must_start[_starts_a_run(keys[order], goal.cyclic)] = True
    if given.together_keys is not None:
        rules.may_start[:] = _starts_a_run(given.together_keys[order], goal.cyclic)
        if not rules.may_start.any():  # one run all round a ring, which is opened at its start
            rules.may_start[0] = True

    reaches = (span_reach(given, span, rules.must_start, backward) for span in goal.max_span)
    rules = replace(rules, reaches=tuple(reaches))

    target = in_units(goal.target, given.values.scale)
    if goal.kind == "at-least":
        return rules.with_sums(at_least=math.ceil(target))
    if goal.kind == "at-most":
        bound = math.floor(target)
        if goal.oversize:
            rules = replace(rules, fixed=_runs_past(rules, bound, padded=bool(goal.padded)))
        return rules.with_padded_cost(bound) if goal.padded else rules.with_sums(at_most=bound)
    return rules


def _length_rules(goal: SequenceGoal, places: int) -> Iterator[Rule]:
    """A length is a sum of ones."""
    if goal.min_length:
        yield Rule("--min-length", np.arange(places), goal.min_length, lower=True)
    if goal.max_length:
        yield Rule(
            "--max-length", np.arange(places), goal.max_length, lower=False, binds_flagged=True
        )


def _sum_rules(given: Input, goal: SequenceGoal, order: slice) -> Iterator[Rule]:
    for limit in goal.min_sum:
        numbers = given.limited(limit.column)
        prefix = prefix_of(integers(numbers)[order], goal.cyclic)
        least = math.ceil(in_units(limit.amount, numbers.scale))
        yield Rule("--min-sum", prefix, least, lower=True)
    for limit in goal.max_sum:
        numbers = given.limited(limit.column)
        prefix = prefix_of(integers(numbers)[order], goal.cyclic)
        most = math.floor(in_units(limit.amount, numbers.scale))
        yield Rule("--max-sum", prefix, most, lower=False, binds_flagged=True)


def _starts_a_run(keys: Array, cyclic: bool) -> Array:
    starts: Array = keys != np.roll(keys, 1)
    if not cyclic:
        starts[0] = True
    return starts


def _runs_past(rules: Rules, bound: int, padded: bool) -> tuple[tuple[int, int], ...]:
    """The starts and ends of the runs that cannot be cut, and come to more than the bound."""
    starts = np.flatnonzero(rules.may_start)
    ends = np.append(starts[1:], starts[0] + rules.n)
    if padded:
        over = padded_costs(rules.values, starts, ends) > bound
    else:
        over = rules.values[ends] - rules.values[starts] > bound
    return spans(starts[over], ends[over])


def spans(starts: Array, ends: Array) -> tuple[tuple[int, int], ...]:
    return tuple(zip(starts.tolist(), ends.tolist(), strict=True))

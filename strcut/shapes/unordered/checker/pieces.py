"""Checks that pieces hold all the input, keep the limits, and come with a true bound."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from functools import partial

import numpy as np

from strcut.exact.decimals import Exact, places
from strcut.exact.numbers import Array, Numbers
from strcut.model.answers import OVER, UNFLAGGED, Answer
from strcut.model.bins import BinSize
from strcut.model.inputs import Input
from strcut.shapes.contract.checking import (
    WRONGLY_INFEASIBLE,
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
from strcut.shapes.unordered.certificates import Certificate, read_certificate
from strcut.shapes.unordered.checker import bounds
from strcut.shapes.unordered.goal import UnorderedGoal


def find_fault(data: Input, goal: UnorderedGoal, answer: Answer | None) -> str | None:
    """Return what is wrong with an answer, or None. An answer of None says "infeasible"."""
    if answer is None:
        return find_fault_in_refusal(data, goal, None)
    return first_fault(_Job(data, goal).check, answer)


def find_fault_in_refusal(data: Input, goal: UnorderedGoal, proof: str | None) -> str | None:
    """Return what is wrong with the claim that a goal is infeasible, or None."""
    return first_fault(_Job(data, goal).check_infeasible, proof)


def _certificate_in(proof: str | None) -> Certificate | None:
    try:
        return None if proof is None else read_certificate(proof)
    except ValueError:
        raise Fault("the proof of the bound cannot be read") from None


class _Job:
    """An input and a goal, as items in integer units. Each check raises Fault if it fails."""

    def __init__(self, data: Input, goal: UnorderedGoal) -> None:
        self._data = data
        self._goal = goal
        self._rows = len(data.values)
        scale = max(data.values.scale, places(goal.kerf or 0))
        kerf = int(in_units(goal.kerf or 0, scale))
        sizes = integers(data.values, 10 ** (scale - data.values.scale))
        if kerf:
            sizes = integers(Numbers.narrowed(sizes.astype(object) + kerf))

        lengths = np.ones(self._rows, np.int64)
        max_length = goal.max_length or self._rows
        if goal.max_sum:
            column = data.limit_numbers(goal.max_sum[0].column)
            lengths = integers(column)
            max_length = math.floor(in_units(min(one.amount for one in goal.max_sum), column.scale))
        self._by_row = bounds.Items(
            sizes, lengths, min(max_length, int(lengths.sum())), scale, kerf
        )

        # An item is a value, or a group of them that is kept together.
        self._groups = None
        self._items = self._by_row
        if data.together_keys is not None:
            self._groups = np.unique(data.together_keys, return_inverse=True)[1]
            self._items = self._by_row._replace(
                sizes=totals(self._groups, sizes), lengths=totals(self._groups, lengths)
            )

    def check_infeasible(self, proof: str | None) -> None:
        """Raise Fault unless the goal can be shown to be infeasible."""
        certificate = _certificate_in(proof) or Certificate("every way")
        is_too_long = self._items.lengths.max() > self._items.max_length
        require(is_too_long or self._is_infeasible(certificate), WRONGLY_INFEASIBLE)

    def _is_infeasible(self, certificate: Certificate) -> bool:
        goal = self._goal
        items = self._items
        count = len(items.sizes)
        total = int(items.sizes.sum())
        if goal.bin_sizes is not None:
            return bounds.no_cost_below(items, goal.bin_sizes, None, certificate)
        if goal.kind == "at-least":
            return total < in_units(goal.target, items.scale)
        if goal.kind != "at-most":
            pieces = goal.pieces(self._rows)
            return not 1 <= pieces <= count or bounds.no_equal_bins(
                items, pieces, total, False, certificate
            )
        if goal.oversize is None and int(items.sizes.max()) > items.room(goal.target):
            return True
        if goal.multiple_of is None:
            return False
        return bounds.no_count(items, goal.target, count - count % goal.multiple_of, certificate)

    def check(self, answer: Answer) -> None:
        """Raise Fault at the first rule that the answer breaks."""
        members = checked_members(answer, self._rows, "value")
        sums = totals(members, integers(self._data.values))
        scale = self._data.values.scale
        require_sums(answer.sums, sums, scale)
        require_extremes(answer, sums, scale)
        require_other_sums(self._data, self._goal.also_sum, answer, partial(totals, members))
        require(answer.cut_edges is None, "it has cut edges, and there is no graph")
        self._check_limits(answer, members)
        if answer.bound is None:
            raise Fault("there is no bound")
        self._check_bound(answer, answer.bound, sums)

    def _check_limits(self, answer: Answer, members: Array) -> None:
        """Check the groups, the second capacity, the goal's target and the flags."""
        goal = self._goal
        if self._groups is not None:
            is_whole = not is_split(self._groups, members)
            require(is_whole, "a group that is to be kept together is split")
        too_much = "is past --max-sum" if goal.max_sum else "is too long"
        lengths = totals(members, self._by_row.lengths)
        require_each(lengths <= self._by_row.max_length, f"piece {{}} {too_much}")

        loads = totals(members, self._by_row.sizes)
        is_over = np.zeros(len(loads), bool)
        if goal.bin_sizes is not None:
            self._check_bins(answer, goal.bin_sizes, loads)
        elif goal.kind == "at-most":
            is_over = loads > self._items.room(goal.target)
            rows_of_one_item = np.ones(len(loads), np.int64)
            if self._groups is not None:
                rows_of_one_item = np.bincount(self._groups)[self._groups[answer.starts]]
            may_be_over = (answer.lengths == rows_of_one_item) & (goal.oversize is not None)
            require_each(~is_over | may_be_over, "piece {} is over")
            is_multiple = len(loads) % (goal.multiple_of or 1) == 0
            require(is_multiple, f"the count is not a multiple of {goal.multiple_of}")
        elif goal.kind == "at-least":
            needed = math.ceil(in_units(goal.target, self._items.scale))
            require_each(loads >= needed, "piece {} is short")
        else:
            require_count(len(loads), goal.pieces(self._rows))
        flags = np.full(len(loads), UNFLAGGED) if answer.flags is None else answer.flags
        require_each(flags == np.where(is_over, OVER, UNFLAGGED), "piece {} is wrongly flagged")

    def _check_bins(self, answer: Answer, bins: tuple[BinSize, ...], loads: Array) -> None:
        """Check that each piece fits a bin that is in stock, and that their costs add up."""
        if answer.capacities is None or answer.costs is None or answer.total_cost is None:
            raise Fault("the pieces have no capacities or no costs")
        require(len(answer.capacities) == len(answer.costs) == len(loads), "some piece has no bin")
        capacities = answer.capacities.exact().tolist()
        room_of = {capacity: self._items.room(capacity) for capacity in set(capacities)}
        rooms = np.array([room_of[capacity] for capacity in capacities], object)
        require_each(loads <= rooms, "piece {} is over")

        in_stock = Counter[tuple[Exact, Exact]]()
        for one in bins:
            in_stock[one.size, one.cost] += len(loads) if one.stock is None else one.stock
        used = Counter(zip(capacities, answer.costs.exact().tolist(), strict=True))
        require(used <= in_stock, "it uses bins that are not in stock")
        total = sum(Fraction(cost) * count for (_, cost), count in used.items())
        require(total == Fraction(answer.total_cost), f"the cost is not {answer.total_cost}")

    def _check_bound(self, answer: Answer, bound: Exact, sums: Array) -> None:
        """Check that the bound is proved, and that `optimal` says whether the answer meets it."""
        goal = self._goal
        reached = self._reached(answer, sums)
        is_met = reached == Fraction(bound)
        if goal.shares:
            # A bound on a ratio is cut short as a decimal, and is met if no ratio lies between.
            below = partial(bounds.capacities_below, self._items, goal.shares)
            is_met = below(reached) == below(Fraction(bound))
        description = "wrongly called optimal" if answer.optimal else "not called optimal"
        require(answer.optimal == is_met, f"it is {description}")

        is_beaten = reached > Fraction(bound) if goal.covers else reached < Fraction(bound)
        is_proved = not is_beaten and self._has_nothing_better(bound, _certificate_in(answer.proof))
        require(is_proved, f"the bound of {answer.bound} is not proved")

    def _reached(self, answer: Answer, sums: Array) -> Fraction:
        """Return the answer's own cost, count, sum or ratio: whichever its bound is about."""
        goal = self._goal
        if goal.bounded:
            return Fraction(answer.total_cost or 0) if goal.bin_sizes else Fraction(len(sums))
        unit = Fraction(1, 10**self._data.values.scale)
        if goal.shares:
            pairs = zip(sums.tolist(), goal.shares, strict=True)
            return max(int(total) / Fraction(share) for total, share in pairs) * unit
        return int(sums.min() if goal.covers else sums.max()) * unit

    def _has_nothing_better(self, bound: Exact, certificate: Certificate | None) -> bool:
        """Return whether it is proved that no answer is better than the bound."""
        goal = self._goal
        items = self._items
        if goal.bin_sizes is not None:
            return bounds.no_cost_below(items, goal.bin_sizes, bound, certificate)
        if goal.shares:
            capacities = bounds.capacities_below(items, goal.shares, Fraction(bound))
            return bounds.no_such_pieces(items, capacities, certificate)

        whole, fraction = divmod(in_units(bound, 0 if goal.bounded else items.scale), 1)
        if fraction or whole % (goal.multiple_of or 1):
            return False
        if goal.kind == "at-most":
            return bounds.no_count(items, goal.target, whole - (goal.multiple_of or 1), certificate)
        if goal.kind == "at-least":
            needed = math.ceil(in_units(goal.target, items.scale))
            return bounds.no_equal_bins(items, whole + 1, needed, True, certificate)
        better = whole + 1 if goal.covers else whole - 1
        return bounds.no_equal_bins(
            items, goal.pieces(self._rows), better, goal.covers, certificate
        )

"""Reduces a job's items and goal to integers, and refuses a goal that plainly cannot be met."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from strcut.display.words import counted
from strcut.errors import InfeasibleError
from strcut.exact import decimals
from strcut.exact.decimals import Exact, floor_units, show, text_of
from strcut.exact.integers import ceil_div
from strcut.kernels.running import Checkpoint
from strcut.model.answers import InfeasibleAt
from strcut.model.bins import BinSize
from strcut.model.inputs import Input
from strcut.shapes.unordered.algorithms.bin_types import BinTypes
from strcut.shapes.unordered.algorithms.instance import (
    MAX_INT64_TOTAL,
    MAX_INT64_TOTAL_LENGTH,
    NO_LIMIT,
    ItemHistogram,
    Items,
)
from strcut.shapes.unordered.algorithms.items import size_scale
from strcut.shapes.unordered.algorithms.objectives import (
    BinCount,
    Objective,
    TotalCost,
    WorstLoad,
    WorstRatio,
)
from strcut.shapes.unordered.goal import UnorderedGoal

_RATIO_DIGITS = 10  # the fewest significant digits of a bound on the ratio of a sum to a share


class Instance(NamedTuple):
    """A job's items and goal, as the integers that the search works with.

    Under --kerf, each row and each capacity is larger by the kerf, so that sizes simply add up.
    """

    histogram: ItemHistogram
    objective: Objective
    divisor: int  # the sizes' greatest common divisor, by which they and the capacities are divided
    oversize: int  # how many of the first items get a bin each, and are not in the histogram
    unit: Fraction  # what 1 stands for, in the figure that the objective optimises

    def public_value(self, cost: int) -> Exact:
        """Convert an objective's cost to the count, sum, cost or ratio that results show."""
        objective = self.objective
        if not isinstance(objective, WorstRatio):
            return _as_decimal(objective.signed(cost) * self.unit)
        # A ratio may have no end as a decimal. It is cut short, but keeps enough digits to stay
        # above the next lower ratio that a bin could have.
        ratio = objective.ratio_of(cost) * self.unit
        next_lower = objective.ratio_of(cost - 1) * self.unit if cost else -1
        places = 0
        while True:
            units = math.floor(ratio * 10**places)
            shown = Fraction(units, 10**places)
            if shown == ratio or (shown > next_lower and units >= 10 ** (_RATIO_DIGITS - 1)):
                return decimals.join(units, places)
            places += 1


def make_instance(
    items: Items, data: Input, goal: UnorderedGoal, checkpoint: Checkpoint
) -> Instance:
    """Reduce the items and the goal to an instance.

    Raises:
        InfeasibleError: The totals or a single item show that the goal cannot be met.
    """
    scale = size_scale(data, goal)
    kerf = floor_units(goal.kerf or 0, scale)
    histogram = items.histogram.limited_to(_second_capacity(items, data, goal))
    capacity = floor_units(goal.target, scale) + kerf
    if goal.kind == "at-most" and int(histogram.sizes[0]) > capacity:
        _require_oversize_allowed(items, data, goal)
        histogram = histogram.with_counts(histogram.counts * (histogram.sizes <= capacity))
    oversize = items.histogram.n - histogram.n

    checkpoint()
    divisor = int(np.gcd.reduce(histogram.sizes, initial=0)) or 1
    if divisor > 1:
        histogram = replace(histogram, sizes=histogram.sizes // divisor)
    checkpoint()

    def room(size: Exact) -> int:
        """Convert a bin's size to its capacity in the histogram's units, up to the total."""
        return min((floor_units(size, scale) + kerf) // divisor, histogram.total)

    objective: Objective
    unit = Fraction(1)
    if goal.bin_sizes is not None:
        unit = _common_unit([one.cost for one in goal.bin_sizes])
        types = BinTypes(
            capacities=tuple(room(one.size) for one in goal.bin_sizes),
            costs=tuple(int(Fraction(one.cost) / unit) for one in goal.bin_sizes),
            least=(0,) * len(goal.bin_sizes),
            most=tuple(
                histogram.n if one.stock is None else min(one.stock, histogram.n)
                for one in goal.bin_sizes
            ),
        )
        objective = TotalCost(covers=False, types=types)
        _require_enough_stock(histogram, types, divisor, items, data, goal)
    elif goal.kind == "at-most":
        unit = Fraction(goal.multiple_of or 1)
        objective = BinCount(False, room(goal.target), int(unit), set_aside=oversize)
    elif goal.kind == "at-least":
        needed = ceil_div(decimals.ceil_units(goal.target, scale), divisor)
        if needed > histogram.total:
            total = data.values.total_text()
            raise InfeasibleError(f"the total is {total}, less than {show(goal.target)}")
        # What an item has beyond the capacity is of no use to any bin.
        histogram = replace(histogram, sizes=np.minimum(histogram.sizes, needed))
        objective = BinCount(covers=True, capacity=needed)
    else:
        unit = Fraction(divisor, 10**scale)
        objective = WorstLoad(goal.covers, _checked_pieces(histogram, len(data.values), goal))
        if goal.shares:
            one_share = _common_unit(goal.shares)
            shares = [int(Fraction(share) / one_share) for share in goal.shares]
            objective = WorstRatio.of(shares)
            unit /= one_share
    return Instance(_with_summable_dtypes(histogram), objective, divisor, oversize, unit)


def _common_unit(amounts: Sequence[Exact]) -> Fraction:
    """Return the largest number of which every amount is a whole multiple, or 1 if all are 0."""
    scale = max(map(decimals.places, amounts))
    divisor = math.gcd(*(floor_units(one, scale) for one in amounts))
    return Fraction(divisor, 10**scale) if divisor else Fraction(1)


def _as_decimal(number: Fraction) -> Exact:
    """Return a fraction whose denominator divides a power of ten as an exact decimal."""
    places = 0
    while 10**places % number.denominator:
        places += 1
    return decimals.join(int(number * 10**places), places)


def _with_summable_dtypes(histogram: ItemHistogram) -> ItemHistogram:
    """Return the histogram with int64 where kernels can sum it, and otherwise Python integers."""
    of_sizes = object if histogram.total >= MAX_INT64_TOTAL else np.int64
    of_lengths = object if histogram.total_length >= MAX_INT64_TOTAL_LENGTH else np.int64
    return replace(
        histogram,
        sizes=histogram.sizes.astype(of_sizes, copy=False),
        lengths=histogram.lengths.astype(of_lengths, copy=False),
    )


def _second_capacity(items: Items, data: Input, goal: UnorderedGoal) -> int:
    """Return the limit on the lengths in a bin, or NO_LIMIT if all the items together keep it.

    Raises:
        InfeasibleAt: One item alone is past it.
    """
    histogram = items.histogram
    limit = goal.second_capacity
    if limit is None and goal.max_length is None:
        return NO_LIMIT
    scale = 0 if limit is None else data.limit_numbers(limit.column).scale
    capacity = floor_units(limit.amount, scale) if limit else goal.max_length or 0

    longest = int(np.argmax(histogram.lengths))
    length = int(histogram.lengths[longest])
    if length <= capacity:
        return capacity if capacity < histogram.total_length else NO_LIMIT
    row = items.first_row(int(histogram.counts[:longest].sum()))
    if limit is None:
        raise InfeasibleAt(
            f"--keep-together joins {length:,} values to {InfeasibleAt.PLACE}, more than "
            f"--max-length {capacity}",
            row,
        )
    not_excused = ". --oversize excuses only --at-most" if goal.oversize else ""
    raise InfeasibleAt(
        f"{_one_item(goal)} alone has {limit.column}={text_of(length, scale)} at "
        f"{InfeasibleAt.PLACE}, more than {limit.describe('--max-sum')}{not_excused}",
        row,
    )


def _one_item(goal: UnorderedGoal) -> str:
    return "one value" if goal.keep_together is None else "one group"


def _describe_largest(items: Items, data: Input, goal: UnorderedGoal) -> str:
    """Say how much of a bin the largest item takes, as in "one value alone is 7"."""
    scale = size_scale(data, goal)
    size = int(items.histogram.sizes[0]) - floor_units(goal.kerf or 0, scale)
    with_kerfs = " with its kerfs" if goal.kerf and goal.keep_together else ""
    return f"{_one_item(goal)} alone is {text_of(size, scale)}{with_kerfs}"


def _require_oversize_allowed(items: Items, data: Input, goal: UnorderedGoal) -> None:
    """Raise InfeasibleAt for the largest item, which is oversize, unless --oversize is given."""
    if goal.oversize is None:
        raise InfeasibleAt(
            f"{_describe_largest(items, data, goal)}, more than {show(goal.target)}, at "
            f"{InfeasibleAt.PLACE}. Use --oversize alone",
            items.first_row(0),
        )


def _require_enough_stock(
    histogram: ItemHistogram,
    types: BinTypes,
    divisor: int,
    items: Items,
    data: Input,
    goal: UnorderedGoal,
) -> None:
    """Raise InfeasibleError if an item fits no bin, or `BinTypes.shortage` finds too few bins."""
    assert goal.bin_sizes is not None
    in_stock = [one.size for one in goal.bin_sizes if one.stock != 0]
    capacities = [room for room, most in zip(types.capacities, types.most, strict=True) if most]
    if not in_stock:
        raise InfeasibleError("there is no stock of any size")
    if int(histogram.sizes[0]) > max(capacities):
        raise InfeasibleAt(
            f"{_describe_largest(items, data, goal)} at {InfeasibleAt.PLACE}, and fits no bin: the "
            f"largest in stock is {show(max(in_stock))}",
            items.first_row(0),
        )
    shortage = types.shortage(histogram)
    if shortage is None:
        return
    short = [goal.bin_sizes[index] for index in shortage.types]
    noun = "value" if goal.keep_together is None else "group"
    which = f"the {counted(shortage.items, noun)}"
    if len(short) < len(in_stock):
        which = f"the {counted(shortage.items, f'largest {noun}')}, which no smaller size can take"
    reason = f"the stock {describe_stock(short)} is too little for {which}"
    if shortage.excess:
        excess = text_of(shortage.excess * divisor, size_scale(data, goal))
        with_kerfs = " with their kerfs" if goal.kerf else ""
        reason += f". What is left over would total at least {excess}{with_kerfs}"
    raise InfeasibleError(reason)


def describe_stock(sizes: Sequence[BinSize]) -> str:
    """Return the sizes with their counts, as in "4500x2 and 6000x1"."""
    return " and ".join(replace(one, cost=one.size).written for one in sizes)


def _checked_pieces(histogram: ItemHistogram, rows: int, goal: UnorderedGoal) -> int:
    """Return the number of pieces asked for, or raise InfeasibleError if it is out of range."""
    pieces = goal.pieces(rows)
    if pieces < 1:
        merges = counted(rows - 1, "merge")
        raise InfeasibleError(f"the input allows at most {merges}, not {goal.target}")
    if pieces > histogram.n:
        what = counted(histogram.n, "value" if goal.keep_together is None else "group")
        raise InfeasibleError(f"the input has {what}, fewer than {pieces:,} pieces")
    if histogram.total_length > pieces * histogram.max_length:
        needed = ceil_div(rows, histogram.max_length)
        raise InfeasibleError(
            f"--max-length {histogram.max_length} needs at least {needed:,} pieces, not {pieces:,}"
        )
    return pieces

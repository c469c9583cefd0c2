"""Options of a packing that are valid, but were probably meant another way."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from strcut.errors import InputError
from strcut.exact import decimals
from strcut.exact.decimals import show
from strcut.model.bins import BinSize
from strcut.shapes.unordered.goal import UnorderedGoal

if TYPE_CHECKING:
    from strcut.model.inputs import Input

_WITH_A_LONE_M = re.compile(r"([0-9._]+) ?m")
# A size with no cost costs its size. If another's price for each unit of size differs from that by
# more than this factor, the cost has probably been forgotten.
_UNLIKELY_PRICE_RATIO = 10


def require_no_metres(goal: UnorderedGoal) -> None:
    """Raise InputError for an amount such as 2.4m in a cutting job. It would mean minutes."""
    if not goal.is_for_cutting:
        return
    for requirement in goal.unit_requirements:
        if match := _WITH_A_LONE_M.fullmatch(requirement.written):
            raise InputError(
                f"{requirement.description} could be metres or minutes. For a length, give a plain "
                f"number, which is in the column's own unit. For a time, write {match[1]}min."
            )


def warnings_about(data: Input, goal: UnorderedGoal) -> Iterator[str]:
    """Yield a warning for each likely slip in --bin-sizes or --kerf."""
    if goal.bin_sizes is not None:
        yield from _about_useless_sizes(data, goal.bin_sizes)
        yield from _about_missing_costs(goal.bin_sizes)
    if goal.kerf:
        largest = max(one.size for one in goal.bin_sizes) if goal.bin_sizes else goal.target
        if goal.kerf >= largest:
            yield (
                f"--kerf {show(goal.kerf)} takes all of a bin of {show(largest)}, so no two values "
                "can share one. Give it in the unit of the values."
            )


def _about_useless_sizes(data: Input, sizes: tuple[BinSize, ...]) -> Iterator[str]:
    """Yield a warning if some size holds no value, as happens with a comma within a number."""
    smallest_value = decimals.join(data.values.least(), data.values.scale)
    useless = next((one for one in sizes if one.size < smallest_value), None)
    if useless is not None:
        yield (
            f"{data.name or 'values'}: no value fits the bin size {show(useless.size)}. In "
            "--bin-sizes, commas separate the sizes, and a size comes before its count, as in "
            "2400x4@9.50,3000@11."
        )


def _about_missing_costs(sizes: tuple[BinSize, ...]) -> Iterator[str]:
    """Yield a warning if a size has the default cost, which is far from another's price."""
    unpriced = next((one for one in sizes if one.cost == one.size), None)
    # At the default cost, this price for each unit of size is 1.
    prices = [Fraction(one.cost) / Fraction(one.size) for one in sizes if one.cost]
    if unpriced is None or not prices:
        return
    if min(prices) * _UNLIKELY_PRICE_RATIO < 1 or max(prices) > _UNLIKELY_PRICE_RATIO:
        size = show(unpriced.size)
        yield (
            f"The bin size {size} has no cost, so it costs {size}, which is far from the prices of "
            f"the others. Give it one, as in {size}@COST."
        )

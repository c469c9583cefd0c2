"""Turns a bound, or a claim of infeasibility, into the statement that its proof must show."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from strcut.exact.decimals import Exact, places
from strcut.exact.numbers import Array
from strcut.model.bins import BinSize
from strcut.shapes.contract.checking import in_units
from strcut.shapes.unordered.certificates import Certificate
from strcut.shapes.unordered.checker import proofs, unequal_bins
from strcut.shapes.unordered.checker.proofs import Impossibility
from strcut.shapes.unordered.checker.unequal_bins import NoCheaperPacking, Supply


class Items(NamedTuple):
    """The values, or the groups that are kept together, in whole units.

    Each row's size includes one kerf, and so does the room of a bin.
    """

    sizes: Array
    lengths: Array  # their rows, or their amounts in the column of --max-sum
    max_length: int
    scale: int
    kerf: int

    def room(self, capacity: Exact) -> int:
        """Return the most that the sizes in a bin of this capacity may add up to."""
        return math.floor(in_units(capacity, self.scale)) + self.kerf

    @property
    def divisor(self) -> int:
        """The sizes' common divisor. Every sum is a multiple of it, so rooms can be rounded."""
        return int(np.gcd.reduce(self.sizes, initial=0)) or 1


def no_equal_bins(
    items: Items, bins: int, capacity: int, covers: bool, certificate: Certificate | None
) -> bool:
    """Return whether it is proved that the items cannot fit, or cover, so many equal bins."""
    divisor = items.divisor
    sizes = items.sizes // divisor
    capacity = -(-capacity // divisor) if covers else min(capacity // divisor, int(sizes.sum()))
    statement = Impossibility(sizes, items.lengths, bins, capacity, items.max_length, covers)
    return proofs.is_proved(statement, certificate)


def no_count(items: Items, capacity: Exact, count: int, certificate: Certificate | None) -> bool:
    """Return whether it is proved that so many bins are too few. An oversize item takes one."""
    room = items.room(capacity)
    fits = items.sizes <= room
    others = items._replace(sizes=items.sizes[fits], lengths=items.lengths[fits])
    return no_equal_bins(others, count - int(np.count_nonzero(~fits)), room, False, certificate)


def no_cost_below(
    items: Items, bins: tuple[BinSize, ...], bound: Exact | None, certificate: Certificate | None
) -> bool:
    """Return whether it is proved that no packing costs less than a bound.

    If the bound is None, what must be proved is that there is no packing at all.
    """
    scale = max(places(one.cost) for one in bins)
    costs = [int(in_units(one.cost, scale)) for one in bins]
    cost_unit = math.gcd(*costs) or 1
    sizes = items.sizes // items.divisor
    supplies = [
        Supply(
            capacity=min(items.room(one.size) // items.divisor, int(sizes.sum())),
            cost=cost // cost_unit,
            least=0,
            most=len(sizes) if one.stock is None else min(one.stock, len(sizes)),
        )
        for one, cost in zip(bins, costs, strict=True)
    ]
    budget = sum(one.cost * one.most for one in supplies)
    if bound is not None:
        budget = math.ceil(in_units(bound, scale) / cost_unit) - 1
    statement = NoCheaperPacking(sizes, items.lengths, items.max_length, supplies, budget)
    return unequal_bins.is_proved(statement, certificate)


def capacities_below(items: Items, shares: tuple[Exact, ...], ratio: Fraction) -> list[int]:
    """Return each piece's greatest sum whose ratio to its share is below this one.

    They are in units of the sizes' divisor.
    """
    units = ratio * 10**items.scale / items.divisor
    of_share = {share: math.ceil(units * Fraction(share)) - 1 for share in set(shares)}
    return [of_share[share] for share in shares]


def no_such_pieces(items: Items, capacities: list[int], certificate: Certificate | None) -> bool:
    """Return whether it is proved that the items cannot fit these capacities with no piece empty.

    The capacities are in units of the sizes' divisor.
    """
    sizes = items.sizes // items.divisor
    # If each piece has an item, the smallest items would do, in the order of the capacities.
    smallest = np.sort(sizes)[: len(capacities)].tolist()
    if any(size > room for size, room in zip(smallest, sorted(capacities), strict=True)):
        return True
    counts = sorted(Counter(capacities).items(), reverse=True)
    if len(counts) == 1:
        return no_equal_bins(
            items, len(capacities), capacities[0] * items.divisor, False, certificate
        )
    supplies = [Supply(capacity, 0, 0, count) for capacity, count in counts]
    statement = NoCheaperPacking(sizes, items.lengths, items.max_length, supplies, budget=0)
    return unequal_bins.is_proved(statement, certificate)

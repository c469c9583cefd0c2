"""Follows a proof that bins of several sizes cannot hold the items, or not below some cost."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.unordered.certificates import MAX_ITEMS_ENUMERATED, Certificate
from strcut.shapes.unordered.checker.prices import PriceLists

_MAX_CHOICES_TRIED = 200_000  # of how many bins to buy. The solver tries far fewer


class Supply(NamedTuple):
    """One size of bin, and the range of how many of it are used."""

    capacity: int
    cost: int
    least: int
    most: int


class NoCheaperPacking(NamedTuple):
    """The statement that these items have no packing into these bins at a cost within `budget`."""

    sizes: Array
    lengths: Array
    max_length: int
    supplies: list[Supply]
    budget: int


def is_proved(statement: NoCheaperPacking, certificate: Certificate | None) -> bool:
    """Return whether the totals alone, or the certificate's rule, prove the statement."""
    if _by_totals(statement):
        return True
    if certificate is None:
        return False
    if certificate.rule == "prices":
        return _by_prices(statement, certificate)
    if certificate.rule == "every way":
        return _by_every_way(statement)
    # A search is not repeated. This only checks that it was about these bins.
    asked = tuple(number for one in statement.supplies for number in (one.most, one.capacity))
    return certificate.rule == "search" and certificate.question == asked


def _by_totals(statement: NoCheaperPacking) -> bool:
    """Return whether bins within the budget are too few or too small, by simple sums."""
    sizes, lengths, max_length, supplies, budget = statement
    capacities = [one.capacity for one in supplies]
    if sum(one.most for one in supplies) * max_length < int(lengths.sum()):
        return True
    # Items that are too large for some size need room in the larger ones.
    for size in {capacity for capacity in capacities if capacity < sizes.max()}:
        room = sum(one.capacity * one.most for one in supplies if one.capacity > size)
        if int(sizes[sizes > size].sum()) > room:
            return True
    holds_the_largest = [int(capacity >= sizes.max()) for capacity in capacities]
    if _cannot_buy(supplies, holds_the_largest, 1, budget):
        return True
    return _cannot_buy(supplies, capacities, int(sizes.sum()), budget)


def _by_prices(statement: NoCheaperPacking, certificate: Certificate) -> bool:
    """Return whether, in each case, no bins within the budget are worth as much as the items.

    The cases are those of a tree of splits, and so leave no counts out. `Certificate.cases`
    describes their form.
    """
    prices = PriceLists(
        statement.sizes, statement.lengths, statement.max_length, certificate, False
    )
    capacities = [one.capacity for one in statement.supplies]
    if not prices.can_check(max(capacities)):
        return False
    bin_values: dict[int, list[int]] = {}
    unsettled = [statement.supplies]
    for case in certificate.cases or [(0,)]:
        if not unsettled:
            return False
        supplies = unsettled.pop()
        if len(case) == 2 and case[0] < len(supplies):
            index, most = case
            fewer, more = list(supplies), list(supplies)
            fewer[index] = supplies[index]._replace(most=min(most, supplies[index].most))
            more[index] = supplies[index]._replace(least=max(most + 1, supplies[index].least))
            unsettled += [more, fewer]
            continue
        if len(case) != 1 or case[0] >= len(prices):
            return False
        (index,) = case
        if index not in bin_values:
            bin_values[index] = prices.best_bins(index, capacities)
        if not _cannot_buy(supplies, bin_values[index], prices.worth(index), statement.budget):
            return False
    return not unsettled


def _cannot_buy(supplies: list[Supply], values: list[int], wanted: int, budget: int) -> bool:
    """Return whether it is shown that no bins within the budget are worth `wanted` together.

    `values` has the worth of one bin of each supply. This is branch and bound on a covering
    knapsack, which returns False if it runs out of tries.
    """
    offers = []
    for one, value in zip(supplies, values, strict=True):
        if one.least > one.most:
            return True
        wanted -= one.least * value
        budget -= one.least * one.cost
        if value and one.most > one.least:
            offers.append(_Offer(one.cost, value, one.most - one.least))
    offers.sort(key=lambda offer: Fraction(offer.cost, offer.value))

    # A choice has the next offer to decide on, the most to take of it (or None for its count), the
    # worth that is still wanted, and the budget that is left.
    choices: list[tuple[int, int | None, int, int]] = [(0, None, wanted, budget)]
    for _ in range(_MAX_CHOICES_TRIED):
        if not choices:
            return True
        index, limit, wanted, budget = choices.pop()
        rest = offers[index:]
        if limit is not None:
            rest[0] = rest[0]._replace(count=limit)
        if not _may_afford(rest, wanted, budget):
            continue
        if wanted <= 0:
            return False
        cost, value, count = rest[0]
        count = min(count, -(-wanted // value))
        if count:
            choices.append((index, count - 1, wanted, budget))
        choices.append((index + 1, None, wanted - count * value, budget - count * cost))
    return False


class _Offer(NamedTuple):
    """The bins of one size that may still be bought, with the cost and the worth of each."""

    cost: int
    value: int
    count: int  # type: ignore[assignment]


def _may_afford(offers: Sequence[_Offer], wanted: int, budget: int) -> bool:
    """Return whether the budget would buy the value if parts of bins were sold, the best first."""
    for cost, value, count in offers:
        if wanted <= count * value:
            return max(0, wanted) * cost <= budget * value
        wanted -= count * value
        budget -= count * cost
    return wanted <= 0 <= budget


def _by_every_way(statement: NoCheaperPacking) -> bool:
    """Return whether no bins within the budget hold a few items, by a table of their subsets."""
    items = len(statement.sizes)
    if items > MAX_ITEMS_ENUMERATED:
        return False
    subsets = np.arange(2**items)
    has_item = (subsets[:, None] >> np.arange(items)) & 1
    loads = has_item @ statement.sizes.astype(object)
    keeps_limit = has_item @ statement.lengths.astype(object) <= statement.max_length

    too_dear = statement.budget + 1
    dearest = max(too_dear, *(one.cost for one in statement.supplies))
    cheapest = np.full(len(subsets), too_dear, np.int64 if dearest < 2**62 else object)
    cheapest[0] = 0
    for capacity, cost, _, most in statement.supplies:
        fits = keeps_limit & (loads <= capacity)
        # Fewer items never cost more, so it is enough to try the bins that no item can join.
        with_each_item = subsets[:, None] | (1 << np.arange(items))
        has_room = (fits[with_each_item] & (has_item == 0)).any(axis=1)
        fullest = np.flatnonzero(fits & ~has_room)
        for _ in range(min(most, items)):
            with_one_more = cheapest[subsets & ~fullest[:, None]].min(axis=0) + cost
            if not (with_one_more < cheapest).any():
                break
            cheapest = np.minimum(cheapest, with_one_more)
    return bool(cheapest[-1] >= too_dear)

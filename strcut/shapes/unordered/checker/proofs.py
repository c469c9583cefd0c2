"""Follows the argument that a certificate names, in integers of any width."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.unordered.certificates import MOST_ITEMS_SETTLED, Certificate, Rule

_MOST_CELLS = 2**24  # of a knapsack's table. The solver's are far smaller
_MOST_PRICE = 2**36


class Claim(NamedTuple):
    """That these items cannot go into so many bins, each holding at most the level, or at least."""

    sizes: Array
    lengths: Array
    bins: int
    level: int
    max_length: int
    covers: bool


def is_proved(claim: Claim, certificate: Certificate | None) -> bool:
    if claim.covers:
        if claim.level > int(claim.sizes.sum()) or claim.bins > len(claim.sizes):
            return True
        claim = claim._replace(sizes=np.minimum(claim.sizes, claim.level))
    if _is_plain(claim):
        return True
    rules = _AGAINST_COVERS if claim.covers else _AGAINST_PACKS
    if certificate is None or certificate.rule not in rules:
        return False
    return rules[certificate.rule](claim, certificate)


def _is_plain(claim: Claim) -> bool:
    """The rule "total", which is tried whatever the certificate says."""
    total = int(claim.sizes.sum())
    if claim.covers:
        return total < claim.bins * claim.level
    return (
        total > claim.bins * claim.level
        or int(claim.sizes.max(initial=0)) > claim.level
        or int(claim.lengths.sum()) > claim.bins * claim.max_length
    )


def _falling(claim: Claim) -> Array:
    return np.sort(claim.sizes)[::-1]


def _rounded_sizes(claim: Claim, certificate: Certificate) -> bool:
    return _too_many_when_rounded(claim.sizes, claim.level, claim.bins, certificate)


def _rounded_lengths(claim: Claim, certificate: Certificate) -> bool:
    return _too_many_when_rounded(claim.lengths, claim.max_length, claim.bins, certificate)


def _too_many_when_rounded(amounts: Array, room: int, bins: int, certificate: Certificate) -> bool:
    """After either rounding, items that fitted one bin together still do."""
    threshold = certificate.threshold
    parts = certificate.parts
    if room == 0 or 2 * threshold > room:
        return False
    total = 0
    distinct, counts = np.unique(amounts, return_counts=True)
    for amount, count in zip(distinct.tolist(), counts.tolist(), strict=True):
        if amount < threshold:
            continue
        rounded = room if amount > room - threshold else amount
        if parts:
            whole_parts, rest = divmod(rounded * (parts + 1), room)
            rounded = whole_parts * room if rest else rounded * parts
        total += rounded * count
    return total > bins * room * max(parts, 1)


def _crowding(claim: Claim, certificate: Certificate) -> bool:
    largest = _falling(claim)[: certificate.largest]
    share, crowded = divmod(len(largest), claim.bins)
    least_held = largest[len(largest) - crowded * (share + 1) :]
    return int(least_held.sum()) > crowded * claim.level


def _company(claim: Claim, certificate: Certificate) -> bool:
    count = certificate.largest
    if count > claim.bins:
        return False
    falling = _falling(claim)
    most_elsewhere = (claim.bins - count) * claim.max_length
    held = int(falling[:count].sum()) + int(falling[count + most_elsewhere :].sum())
    return held > count * claim.level


def _fewest_items(claim: Claim, certificate: Certificate) -> bool:
    rest = _falling(claim)[certificate.largest :]
    bins = claim.bins - certificate.largest
    if bins < 1:
        return False
    share, fuller = divmod(len(rest), bins)
    sparse = bins - fuller
    return int(rest[: share * sparse].sum()) < sparse * claim.level


def _prices(claim: Claim, certificate: Certificate) -> bool:
    """The items are worth more than the bins could hold, or less than covering them would cost."""
    divisor = certificate.divisor
    level = -(-claim.level // divisor) if claim.covers else claim.level // divisor
    sizes = -(-claim.sizes // divisor) if claim.covers else claim.sizes // divisor
    # Prices that take no account of lengths give them all as 0.
    minds_lengths = any(length for _, length, _ in certificate.prices)
    rows = claim.max_length + 1 if minds_lengths else 1
    price_of = {(size, length): price for size, length, price in certificate.prices}
    if (level + 1) * rows > _MOST_CELLS or max(price_of.values(), default=0) > _MOST_PRICE:
        return False

    keys = sizes.astype(np.int64) * rows + (claim.lengths if minds_lengths else 0)
    kinds, counts = np.unique(keys, return_counts=True)
    stock = []
    for key, count in zip(kinds.tolist(), counts.tolist(), strict=True):
        size, length = divmod(key, rows)
        stock.append(_Kind(size, length, count, price_of.get((size, length), 0)))
    worth = sum(kind.price * kind.count for kind in stock)
    if claim.covers:
        return worth < claim.bins * _cheapest_cover(stock, level)
    return worth > claim.bins * _dearest_pack(stock, level, rows)


class _Kind(NamedTuple):
    size: int
    length: int
    count: int  # type: ignore[assignment]
    price: int


def _dearest_pack(stock: list[_Kind], level: int, rows: int) -> int:
    dearest = np.zeros((rows, level + 1), np.int64)
    weightless = 0
    for size, length, count, price in stock:
        if size == 0 and length == 0:
            weightless += price * count
            continue
        for _ in range(min(count, level // size if size else rows)):
            with_it = dearest[: rows - length, : level + 1 - size] + price
            if not (with_it > dearest[length:, size:]).any():
                break
            np.maximum(dearest[length:, size:], with_it, out=dearest[length:, size:])
    return weightless + int(dearest[-1, -1])


def _cheapest_cover(stock: list[_Kind], level: int) -> int:
    out_of_reach = 2**62
    cheapest = np.full(level + 1, out_of_reach)
    cheapest[0] = 0
    for size, _, count, price in stock:
        still_needed = np.maximum(np.arange(level + 1) - size, 0)
        for _ in range(count):
            with_it = cheapest[still_needed] + price
            if not (with_it < cheapest).any():
                break
            np.minimum(cheapest, with_it, out=cheapest)
    return int(cheapest[-1])


def _every_way(claim: Claim, certificate: Certificate) -> bool:
    """For each subset of a few items, the fewest bins that hold it or the most that it covers."""
    if len(claim.sizes) > MOST_ITEMS_SETTLED:
        return False
    loads = [0]
    rows = [0]
    for size, length in zip(claim.sizes.tolist(), claim.lengths.tolist(), strict=True):
        loads += [load + size for load in loads]
        rows += [held + length for held in rows]
    if claim.covers:
        is_a_bin = np.array([load >= claim.level for load in loads])
    else:
        is_a_bin = np.array([load <= claim.level for load in loads])
        is_a_bin &= np.array(rows) <= claim.max_length

    one_bin = np.flatnonzero(is_a_bin)
    best = np.zeros(len(loads), np.int64)
    for subset in range(1, len(loads)):
        rests = best[subset ^ one_bin[(one_bin & ~subset == 0) & (one_bin != 0)]]
        if len(rests):
            best[subset] = 1 + (rests.max() if claim.covers else rests.min())
    return bool(best[-1] < claim.bins if claim.covers else best[-1] > claim.bins)


def _search(claim: Claim, certificate: Certificate) -> bool:
    """It is not repeated. All that can be checked is that it was made for this very claim."""
    return certificate.question == (claim.bins, claim.level)


_Rules = Mapping[Rule, Callable[[Claim, Certificate], bool]]

_AGAINST_BOTH: _Rules = {"prices": _prices, "every way": _every_way, "search": _search}
_AGAINST_COVERS: _Rules = {**_AGAINST_BOTH, "fewest items": _fewest_items}
_AGAINST_PACKS: _Rules = {
    **_AGAINST_BOTH,
    "rounded sizes": _rounded_sizes,
    "rounded lengths": _rounded_lengths,
    "crowding": _crowding,
    "company": _company,
}

"""Follows the argument that a certificate names, in integers of any width."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.unordered.certificates import MAX_ITEMS_ENUMERATED, Certificate, Rule
from strcut.shapes.unordered.checker.prices import PriceLists


class Impossibility(NamedTuple):
    """The statement that these items cannot fit, or cannot cover, so many bins of one capacity."""

    sizes: Array
    lengths: Array
    bins: int
    capacity: int
    max_length: int
    covers: bool


def is_proved(statement: Impossibility, certificate: Certificate | None) -> bool:
    """Return whether the totals alone, or the certificate's rule, prove the statement."""
    if statement.covers:
        if statement.capacity > int(statement.sizes.sum()) or statement.bins > len(statement.sizes):
            return True
        statement = statement._replace(sizes=np.minimum(statement.sizes, statement.capacity))
    if _total(statement):
        return True
    rules = _COVERING_RULES if statement.covers else _PACKING_RULES
    if certificate is None or certificate.rule not in rules:
        return False
    return rules[certificate.rule](statement, certificate)


def _total(statement: Impossibility) -> bool:
    """Return whether the totals or the largest item prove it. This is tried for any certificate."""
    total = int(statement.sizes.sum())
    if statement.covers:
        return total < statement.bins * statement.capacity
    return (
        statement.bins < min(1, len(statement.sizes))
        or total > statement.bins * statement.capacity
        or int(statement.sizes.max(initial=0)) > statement.capacity
        or int(statement.lengths.sum()) > statement.bins * statement.max_length
    )


def _sizes_descending(statement: Impossibility) -> Array:
    return np.sort(statement.sizes)[::-1]


def _rounded_sizes(statement: Impossibility, certificate: Certificate) -> bool:
    """Return whether the rounded sizes overfill the bins' capacity."""
    return _too_many_when_rounded(statement.sizes, statement.capacity, statement.bins, certificate)


def _rounded_lengths(statement: Impossibility, certificate: Certificate) -> bool:
    """Return whether the rounded lengths overfill the bins' rows."""
    return _too_many_when_rounded(
        statement.lengths, statement.max_length, statement.bins, certificate
    )


def _too_many_when_rounded(
    amounts: Array, capacity: int, bins: int, certificate: Certificate
) -> bool:
    """Return whether the amounts overfill the bins under the certificate's dual feasible function.

    After either of its roundings, items that fitted one bin together still do.
    """
    threshold = certificate.threshold
    parts = certificate.parts
    if capacity == 0 or 2 * threshold > capacity:
        return False
    total = 0
    distinct, counts = np.unique(amounts, return_counts=True)
    for amount, count in zip(distinct.tolist(), counts.tolist(), strict=True):
        if amount < threshold:
            continue
        rounded = capacity if amount > capacity - threshold else amount
        if parts:
            whole_parts, rest = divmod(rounded * (parts + 1), capacity)
            rounded = whole_parts * capacity if rest else rounded * parts
        total += rounded * count
    return total > bins * capacity * max(parts, 1)


def _large_sizes(statement: Impossibility, certificate: Certificate) -> bool:
    """Return whether the items overfill the bins, once those of large sizes count for more."""
    sizes, lengths, bins, capacity, max_length, _ = statement
    if int(lengths.max()) > max_length:
        return True
    # Both are measured in units of which a bin has capacity * max_length.
    one_bin = capacity * max_length
    total = 0
    for (size, length), count in Counter(
        zip(sizes.tolist(), lengths.tolist(), strict=True)
    ).items():
        worth = min(length * capacity, certificate.slope * size * max_length)
        if 2 * size > capacity:
            # The others in its bin are not large, and together worth at most what is taken off.
            worth = max(worth, one_bin - certificate.slope * (capacity - size) * max_length)
        total += worth * count
    return total > bins * one_bin


def _large_lengths(statement: Impossibility, certificate: Certificate) -> bool:
    """Return whether `_large_sizes` holds with the two capacities in each other's place."""
    sizes, lengths, bins, capacity, max_length, covers = statement
    return _large_sizes(
        Impossibility(lengths, sizes, bins, max_length, capacity, covers), certificate
    )


def _crowding(statement: Impossibility, certificate: Certificate) -> bool:
    """Return whether the bins that get more than an even share of the largest items overflow."""
    largest = _sizes_descending(statement)[: certificate.largest]
    share, crowded = divmod(len(largest), statement.bins)
    smallest = largest[len(largest) - crowded * (share + 1) :]
    return int(smallest.sum()) > crowded * statement.capacity


def _company(statement: Impossibility, certificate: Certificate) -> bool:
    """Return whether the largest items' bins overflow with items that have no rows elsewhere."""
    count = certificate.largest
    if count > statement.bins or statement.lengths.min() < 1:
        return False
    falling = _sizes_descending(statement)
    max_elsewhere = (statement.bins - count) * statement.max_length
    held = int(falling[:count].sum()) + int(falling[count + max_elsewhere :].sum())
    return held > count * statement.capacity


def _fewest_items(statement: Impossibility, certificate: Certificate) -> bool:
    """Return whether the bins that get the fewest items stay uncovered even by the largest.

    The certificate's `largest` items are first set aside, each with a bin.
    """
    rest = _sizes_descending(statement)[certificate.largest :]
    bins = statement.bins - certificate.largest
    if bins < 1:
        return False
    share, fuller = divmod(len(rest), bins)
    sparse = bins - fuller
    return int(rest[: share * sparse].sum()) < sparse * statement.capacity


def _prices(statement: Impossibility, certificate: Certificate) -> bool:
    """Return whether the items are worth more than the bins hold, or less than a cover costs."""
    sizes, lengths, bins, capacity, max_length, covers = statement
    prices = PriceLists(sizes, lengths, max_length, certificate, covers)
    if not prices.can_check(capacity):
        return False
    if covers:
        return prices.worth(0) < bins * prices.cheapest_cover(capacity)
    return prices.worth(0) > bins * prices.best_bins(0, [capacity])[0]


def _every_way(statement: Impossibility, certificate: Certificate) -> bool:
    """Return whether dynamic programming over all subsets of a few items proves the statement.

    For each subset, it finds the fewest bins that hold it or the most that it covers.
    """
    if len(statement.sizes) > MAX_ITEMS_ENUMERATED:
        return False
    loads = [0]
    rows = [0]
    for size, length in zip(statement.sizes.tolist(), statement.lengths.tolist(), strict=True):
        loads += [load + size for load in loads]
        rows += [held + length for held in rows]
    if statement.covers:
        is_a_bin = np.array([load >= statement.capacity for load in loads])
    else:
        is_a_bin = np.array([load <= statement.capacity for load in loads])
        is_a_bin &= np.array(rows) <= statement.max_length

    one_bin = np.flatnonzero(is_a_bin)
    best = np.zeros(len(loads), np.int64)
    for subset in range(1, len(loads)):
        rests = best[subset ^ one_bin[(one_bin & ~subset == 0) & (one_bin != 0)]]
        if len(rests):
            best[subset] = 1 + (rests.max() if statement.covers else rests.min())
    return bool(best[-1] < statement.bins if statement.covers else best[-1] > statement.bins)


def _search(statement: Impossibility, certificate: Certificate) -> bool:
    """Return whether the certificate's search was for this very statement. It is not repeated."""
    return certificate.question == (statement.bins, statement.capacity)


_Rules = Mapping[Rule, Callable[[Impossibility, Certificate], bool]]

_COMMON_RULES: _Rules = {"prices": _prices, "every way": _every_way, "search": _search}
_COVERING_RULES: _Rules = {**_COMMON_RULES, "fewest items": _fewest_items}
_PACKING_RULES: _Rules = {
    **_COMMON_RULES,
    "rounded sizes": _rounded_sizes,
    "rounded lengths": _rounded_lengths,
    "large sizes": _large_sizes,
    "large lengths": _large_lengths,
    "crowding": _crowding,
    "company": _company,
}

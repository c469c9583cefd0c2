"""What the items and one bin are worth at a certificate's prices, by the checker's own tables."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.unordered.certificates import Certificate

Amount = TypeVar("Amount", int, Array)

_MAX_CELLS = 2**24  # of a knapsack's table. The solver's are smaller
_MAX_PRICE = 2**36


class _Kind(NamedTuple):
    """The items of one rounded size and length."""

    size: int
    length: int
    count: int  # type: ignore[assignment]
    price: int


class PriceLists:
    """Some items under a certificate's lists of prices, which are numbered from 0.

    Sizes and lengths are first divided as the certificate says, rounded so that any bin which was
    valid still is.
    """

    def __init__(
        self, sizes: Array, lengths: Array, max_length: int, certificate: Certificate, covers: bool
    ) -> None:
        self._certificate = certificate
        self._covers = covers
        self._sizes = self._divided(sizes)
        # Prices that take no account of lengths give them all as 0.
        uses_lengths = any(length for _, length, _ in certificate.prices)
        self._lengths = lengths // certificate.length_divisor * uses_lengths
        # A knapsack's table has a row for each total length, from 0 to the limit.
        self._rows = max_length // certificate.length_divisor * uses_lengths + 1
        self._lists = [tuple(price for _, _, price in certificate.prices), *certificate.more_prices]

    def __len__(self) -> int:
        return len(self._lists)

    def can_check(self, capacity: int) -> bool:
        """Return whether the lists are well formed, and the tables for this capacity would fit."""
        largest = max(self._divided(capacity), int(self._sizes.max(initial=0)))
        return (
            (largest + 1) * self._rows <= _MAX_CELLS
            and all(len(prices) == len(self._lists[0]) for prices in self._lists)
            and all(price <= _MAX_PRICE for prices in self._lists for price in prices)
        )

    def worth(self, index: int) -> int:
        """Return the total price of all the items."""
        return sum(kind.price * kind.count for kind in self._priced_kinds(index))

    def best_bins(self, index: int, capacities: list[int]) -> list[int]:
        """Return the highest total price of items that fit a bin of each capacity."""
        rooms = list(map(self._divided, capacities))
        by_room = _max_bin_values(self._priced_kinds(index), max(rooms), self._rows)
        return [int(by_room[room]) for room in rooms]

    def cheapest_cover(self, capacity: int) -> int:
        """Return the lowest total price of items that cover a bin, or a huge one if none do."""
        return _min_cover_cost(self._priced_kinds(0), self._divided(capacity))

    def _divided(self, amount: Amount) -> Amount:
        """Divide by the certificate's divisor, rounding up for a cover and otherwise down."""
        divisor = self._certificate.divisor
        return -(-amount // divisor) if self._covers else amount // divisor

    @cached_property
    def _kinds(self) -> list[tuple[int, int, int]]:
        """Each distinct size and length, with the number of such items."""
        keys = self._sizes.astype(np.int64) * self._rows + self._lengths.astype(np.int64)
        distinct, counts = np.unique(keys, return_counts=True)
        pairs = zip(distinct.tolist(), counts.tolist(), strict=True)
        return [(*divmod(key, self._rows), count) for key, count in pairs]

    def _priced_kinds(self, index: int) -> list[_Kind]:
        """Return each kind with its price in one list. A kind that is not listed is worth 0."""
        listed = ((size, length) for size, length, _ in self._certificate.prices)
        price_of = dict(zip(listed, self._lists[index], strict=True))
        return [
            _Kind(size, length, count, price_of.get((size, length), 0))
            for size, length, count in self._kinds
        ]


def _max_bin_values(priced_kinds: list[_Kind], capacity: int, rows: int) -> list[int]:
    """Return, for each room, the highest price of items that fit it with lengths under `rows`."""
    best = np.zeros((rows, capacity + 1), np.int64)
    weightless = 0
    for size, length, count, price in priced_kinds:
        if size == 0 and length == 0:
            weightless += price * count
            continue
        max_copies = min(count, capacity // size if size else rows)
        for _ in range(max_copies):
            with_it = best[: rows - length, : capacity + 1 - size] + price
            if not (with_it > best[length:, size:]).any():
                break
            np.maximum(best[length:, size:], with_it, out=best[length:, size:])
    return [weightless + value for value in best[-1].tolist()]


def _min_cover_cost(priced_kinds: list[_Kind], capacity: int) -> int:
    """Return the lowest total price of items that cover one bin, or a huge one if none do."""
    out_of_reach = 2**62
    cheapest = np.full(capacity + 1, out_of_reach)
    cheapest[0] = 0
    for size, _, count, price in priced_kinds:
        still_needed = np.maximum(np.arange(capacity + 1) - size, 0)
        for _ in range(count):
            with_it = cheapest[still_needed] + price
            if not (with_it < cheapest).any():
                break
            np.minimum(cheapest, with_it, out=cheapest)
    return int(cheapest[-1])

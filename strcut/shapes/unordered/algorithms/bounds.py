"""Arguments, needing no search, that a question has no answer.

Each rule tries many values of its parameter at once, and the certificate names one that works.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from strcut.exact.integers import ceil_div
from strcut.exact.numbers import Array
from strcut.shapes.unordered.algorithms.questions import Question
from strcut.shapes.unordered.algorithms.stock import NO_LIMIT, Stock
from strcut.shapes.unordered.certificates import Certificate, Rule

_MOST_TRIED = 1000  # values of one parameter
_MOST_PARTS = 20
_MOST_KINDS_ROUNDED = 20_000  # each number of parts costs a pass over them


class _Rounding(NamedTuple):
    bins: int  # at least so many are needed
    threshold: int
    parts: int


class Arguments:
    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        self._items_before = _sums_before(stock.counts)
        self._total_before = _sums_before(stock.sizes * stock.counts)
        self._roundings: dict[int, _Rounding] = {}

    def refute(self, question: Question) -> Certificate | None:
        """For a question that the totals and the largest item do not settle."""
        found = self._against_cover(question) if question.covers else self._against_pack(question)
        return next(found, None)

    def _against_pack(self, question: Question) -> Iterator[Certificate]:
        yield from self._crowding(question)
        if self._stock.max_length != NO_LIMIT:
            yield from self._company(question)
            yield from _if_too_few(question, "rounded lengths", self._rounded_lengths)
        if question.level not in self._roundings:
            self._roundings[question.level] = self.rounded(question.level)
        yield from _if_too_few(question, "rounded sizes", self._roundings[question.level])

    def _crowding(self, question: Question) -> Iterator[Certificate]:
        """The bins with more than their share of some largest items cannot hold even the least."""
        bins = question.bins
        shares = _some_of(1, (self._stock.n - 1) // bins + 1)
        ends_of_kinds = self._items_before[_some_of(1, len(self._items_before))]
        largest = np.concatenate([shares * bins + 1, ends_of_kinds])
        share, crowded = np.divmod(largest, bins)
        held = crowded * (share + 1)
        least_held = self._sum_of_largest(largest) - self._sum_of_largest(largest - held)
        yield from _where("crowding", largest, least_held > _times(crowded, question.level))

    def _company(self, question: Question) -> Iterator[Certificate]:
        """The bins of the largest items must also take whatever the others have no rows for."""
        stock = self._stock
        largest = _some_of(1, min(question.bins, stock.n) + 1)
        elsewhere = (question.bins - largest) * stock.max_length
        before_the_smallest = np.minimum(largest + elsewhere, stock.n)
        company = stock.total - self._sum_of_largest(before_the_smallest)
        held = self._sum_of_largest(largest) + company
        yield from _where("company", largest, held > _times(largest, question.level))

    def _against_cover(self, question: Question) -> Iterator[Certificate]:
        """The largest items are in as many bins at most, so the rest must cover the others."""
        stock = self._stock
        covering_alone = int(self._items_before[_larger_than(stock.sizes, question.level - 1)])
        tried = np.append(_some_of(0, question.bins), min(covering_alone, question.bins - 1))
        others = question.bins - tried
        aside = self._sum_of_largest(tried)
        yield from _total_if(stock.total - aside < _times(others, question.level))

        # Some of those bins get no more than an even share of the items, rounded down.
        share, fuller = np.divmod(stock.n - tried, others)
        sparse = others - fuller
        most_held = self._sum_of_largest(tried + share * sparse) - aside
        yield from _where("fewest items", tried, most_held < _times(sparse, question.level))

    def _sum_of_largest(self, items: Array) -> Array:
        kinds = np.searchsorted(self._items_before[1:], items)
        of_that_kind = items - self._items_before[kinds]
        return np.asarray(self._total_before[kinds] + of_that_kind * self._stock.sizes[kinds])

    @cached_property
    def _rounded_lengths(self) -> _Rounding:
        return Arguments(_lengths_as_sizes(self._stock)).rounded(self._stock.max_length)

    def rounded(self, level: int) -> _Rounding:
        """The best of the dual feasible functions of Fekete and Schepers.

        They include the bound L2 of Martello and Toth, in all but its rounding.
        """
        sizes = self._stock.sizes
        if level == 0:
            return _Rounding(1, 0, 0)
        first_small = int(_larger_than(sizes, level // 2))
        thresholds = np.append(sizes[_some_of(first_small, len(sizes))], [0, level // 2])
        # An item that leaves no room for the threshold counts as a whole bin.
        whole = _larger_than(sizes, level - thresholds)
        counted = _larger_than(sizes, thresholds - 1)

        best = _Rounding(0, 0, 0)
        most_parts = _MOST_PARTS if len(sizes) <= _MOST_KINDS_ROUNDED else 0
        for parts in range(most_parts + 1):
            before = self._rounded_before(level, parts)
            of_the_rest = before[counted] - before[whole]
            units_a_bin = level * max(parts, 1)
            in_part = -(-of_the_rest // units_a_bin)  # rounded up
            bins = self._items_before[whole] + in_part
            at = int(np.argmax(bins))
            if bins[at] > best.bins:
                best = _Rounding(int(bins[at]), int(thresholds[at]), parts)
        return best

    def _rounded_before(self, level: int, parts: int) -> Array:
        """Running totals of the rounded sizes, in units of which a bin holds level * parts."""
        if parts == 0:
            return self._total_before
        sizes = self._stock.sizes
        multiples = sizes * (parts + 1)
        rounded = np.where(multiples % level == 0, sizes * parts, multiples // level * level)
        return _sums_before(rounded * self._stock.counts)


def _lengths_as_sizes(stock: Stock) -> Stock:
    lengths, kinds = np.unique(stock.lengths, return_inverse=True)
    counts = np.zeros(len(lengths), np.int64)
    np.add.at(counts, kinds, stock.counts)
    return Stock(lengths[::-1].copy(), np.zeros_like(lengths), counts[::-1].copy(), NO_LIMIT)


def _if_too_few(question: Question, rule: Rule, rounding: _Rounding) -> Iterator[Certificate]:
    if rounding.bins > question.bins:
        yield Certificate(rule, threshold=rounding.threshold, parts=rounding.parts)


def _total_if(holds: Array) -> Iterator[Certificate]:
    """This needs no number, since the checker counts no item for more than the level."""
    if holds.any():
        yield Certificate("total")


def _where(rule: Rule, largest: Array, holds: Array) -> Iterator[Certificate]:
    if holds.any():
        yield Certificate(rule, largest=int(largest[np.argmax(holds)]))


def _sums_before(amounts: Array) -> Array:
    sums = np.zeros(len(amounts) + 1, amounts.dtype)
    np.cumsum(amounts, out=sums[1:])
    return sums


def _larger_than(falling: Array, sizes: Array | int) -> Array:
    """How many kinds are."""
    return np.asarray(len(falling) - np.searchsorted(falling[::-1], sizes, "right"))


def _some_of(start: int, stop: int) -> Array:
    """The whole range if it is short, and otherwise its beginning and a sample of the rest."""
    dense_stop = min(stop, start + _MOST_TRIED)
    stride = max(1, ceil_div(stop - dense_stop, _MOST_TRIED))
    return np.concatenate([np.arange(start, dense_stop), np.arange(dense_stop, stop, stride)])


def _times(counts: Array, level: int) -> Array:
    if level * max(1, int(counts.max(initial=0))) < 2**63:
        return counts * level
    return np.asarray(counts.astype(object) * level)

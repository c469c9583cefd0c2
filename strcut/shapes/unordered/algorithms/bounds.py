"""Combinatorial proofs, which need no search, that a decision problem has no solution.

Each rule tries many values of its parameter at once, and the certificate names one that works.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from strcut.exact.integers import ceil_div
from strcut.exact.numbers import Array
from strcut.shapes.unordered.algorithms.decision import DecisionProblem
from strcut.shapes.unordered.algorithms.instance import NO_LIMIT, ItemHistogram
from strcut.shapes.unordered.certificates import Certificate, Rule

_MAX_SAMPLED = 1000  # values of one parameter
_MAX_PARTS = 20
_SLOPES = (2, 3, 4, 6, 8, 16, 32, 64, 256, 4096)
_MAX_KINDS_ROUNDED = 20_000  # each number of parts costs a pass over them


class _RoundingBound(NamedTuple):
    """A lower bound on the bins, and the parameters of the dual feasible function that gives it."""

    bins: int  # at least so many are needed
    threshold: int
    parts: int


class _Dimension(NamedTuple):
    """One of two capacities, and what each kind of item takes of it."""

    amounts: Array
    capacity: int


class BoundProver:
    """The rules for one set of items, which share prefix sums from one problem to the next."""

    def __init__(self, histogram: ItemHistogram) -> None:
        self._histogram = histogram
        self._items_before = _prefix_sums(histogram.counts)
        self._total_before = _prefix_sums(histogram.sizes * histogram.counts)
        # These are kept by capacity.
        self._roundings: dict[int, _RoundingBound] = {}
        self._large_item_bounds: dict[int, tuple[int, Certificate]] = {}

    def refute(self, decision: DecisionProblem) -> Certificate | None:
        """Return a certificate that the problem has no solution, or None if no rule shows it.

        The problem must be one that the totals and the largest item do not settle.
        """
        if not decision.has_equal_bins:
            return self._too_large_for_small_bins(decision)
        found = self._refute_cover(decision) if decision.covers else self._refute_packing(decision)
        return next(found, None)

    def _too_large_for_small_bins(self, decision: DecisionProblem) -> Certificate | None:
        """Return a certificate if the items that only the larger bins can take overfill those."""
        sizes = self._histogram.sizes
        room = 0
        for larger, count, smaller in zip(
            decision.capacities, decision.counts, decision.capacities[1:], strict=False
        ):
            room += larger * count
            if self._total_before[_count_larger(sizes, min(smaller, int(sizes[0])))] > room:
                return Certificate("total")
        return None

    def _refute_packing(self, decision: DecisionProblem) -> Iterator[Certificate]:
        """Yield certificates that the items cannot fit the bins."""
        yield from self._crowding(decision)
        if self._histogram.max_length != NO_LIMIT:
            if self._histogram.lengths.min() > 0:
                yield from self._company(decision)
            yield from _rounding_certificate(decision, "rounded lengths", self._rounded_lengths)
        if decision.capacity not in self._roundings:
            self._roundings[decision.capacity] = self.best_rounding(decision.capacity)
        yield from _rounding_certificate(
            decision, "rounded sizes", self._roundings[decision.capacity]
        )
        if self._histogram.max_length != NO_LIMIT:
            if decision.capacity not in self._large_item_bounds:
                self._large_item_bounds[decision.capacity] = self._large_items(decision.capacity)
            needed, certificate = self._large_item_bounds[decision.capacity]
            if needed > decision.bins:
                yield certificate

    def _large_items(self, capacity: int) -> tuple[int, Certificate]:
        """Return the best bound from the room that large items waste in the other capacity."""
        histogram = self._histogram
        by_size = _Dimension(histogram.sizes, capacity)
        by_length = _Dimension(histogram.lengths, histogram.max_length)
        orders: dict[Rule, tuple[_Dimension, _Dimension]] = {
            "large sizes": (by_size, by_length),
            "large lengths": (by_length, by_size),
        }
        found = (
            (bins, Certificate(rule, slope=slope))
            for rule, (first, other) in orders.items()
            for bins, slope in _bounds_from_large_items(first, other, histogram.counts)
        )
        return max(found, default=(0, Certificate("total")))

    def _crowding(self, decision: DecisionProblem) -> Iterator[Certificate]:
        """Yield a certificate if the pigeonhole principle overfills some bins.

        Of the k largest items, some bins get more than an even share. The rule holds if those bins
        cannot take even the smallest of the k.
        """
        bins = decision.bins
        shares = _sample_range(1, (self._histogram.n - 1) // bins + 1)
        ends_of_kinds = self._items_before[_sample_range(1, len(self._items_before))]
        largest = np.concatenate([shares * bins + 1, ends_of_kinds])
        share, crowded = np.divmod(largest, bins)
        held = crowded * (share + 1)
        min_load = self._sum_of_largest(largest) - self._sum_of_largest(largest - held)
        yield from _certificate_where(
            "crowding", largest, min_load > _exact_product(crowded, decision.capacity)
        )

    def _company(self, decision: DecisionProblem) -> Iterator[Certificate]:
        """Yield a certificate if the limit on lengths overfills the bins of the largest items.

        Those bins must also take whatever items the other bins have no rows for.
        """
        histogram = self._histogram
        largest = _sample_range(1, min(decision.bins, histogram.n) + 1)
        elsewhere = (decision.bins - largest) * min(histogram.max_length, histogram.n)
        before_the_smallest = np.minimum(largest + elsewhere, histogram.n)
        company = histogram.total - self._sum_of_largest(before_the_smallest)
        held = self._sum_of_largest(largest) + company
        yield from _certificate_where(
            "company", largest, held > _exact_product(largest, decision.capacity)
        )

    def _refute_cover(self, decision: DecisionProblem) -> Iterator[Certificate]:
        """Yield certificates that the items cannot cover the bins.

        The k largest items are in k bins at most, so the other items must cover the other bins.
        """
        histogram = self._histogram
        covering_alone = int(
            self._items_before[_count_larger(histogram.sizes, decision.capacity - 1)]
        )
        tried = np.append(_sample_range(0, decision.bins), min(covering_alone, decision.bins - 1))
        others = decision.bins - tried
        aside = self._sum_of_largest(tried)
        yield from _total_certificate_if(
            histogram.total - aside < _exact_product(others, decision.capacity)
        )

        # Some of those bins get no more than an even share of the items, rounded down.
        share, fuller = np.divmod(histogram.n - tried, others)
        sparse = others - fuller
        max_load = self._sum_of_largest(tried + share * sparse) - aside
        yield from _certificate_where(
            "fewest items", tried, max_load < _exact_product(sparse, decision.capacity)
        )

    def _sum_of_largest(self, items: Array) -> Array:
        """Return, for each count in `items`, the total size of so many of the largest items."""
        kinds = np.searchsorted(self._items_before[1:], items)
        of_that_kind = items - self._items_before[kinds]
        return np.asarray(self._total_before[kinds] + of_that_kind * self._histogram.sizes[kinds])

    @cached_property
    def _rounded_lengths(self) -> _RoundingBound:
        """The best rounding bound on the bins that the rows alone need."""
        return BoundProver(_lengths_as_sizes(self._histogram)).best_rounding(
            self._histogram.max_length
        )

    def best_rounding(self, capacity: int) -> _RoundingBound:
        """Return the best bound from the dual feasible functions of Fekete and Schepers.

        They include the bound L2 of Martello and Toth, in all but its rounding.
        """
        sizes = self._histogram.sizes
        if capacity == 0:
            return _RoundingBound(1, 0, 0)
        first_small = int(_count_larger(sizes, capacity // 2))
        thresholds = np.append(sizes[_sample_range(first_small, len(sizes))], [0, capacity // 2])
        # An item that leaves no room for the threshold counts as a whole bin.
        whole = _count_larger(sizes, capacity - thresholds)
        counted = _count_larger(sizes, thresholds - 1)

        best = _RoundingBound(0, 0, 0)
        max_parts = _MAX_PARTS if len(sizes) <= _MAX_KINDS_ROUNDED else 0
        for parts in range(max_parts + 1):
            before = self._rounded_prefix_sums(capacity, parts)
            of_the_rest = before[counted] - before[whole]
            units_per_bin = capacity * max(parts, 1)
            in_part = -(-of_the_rest // units_per_bin)  # rounded up
            bins = self._items_before[whole] + in_part
            index = int(np.argmax(bins))
            if bins[index] > best.bins:
                best = _RoundingBound(int(bins[index]), int(thresholds[index]), parts)
        return best

    def _rounded_prefix_sums(self, capacity: int, parts: int) -> Array:
        """Return prefix sums of the rounded sizes, in units of which a bin holds capacity * parts.

        With 0 parts, the sizes are not rounded.
        """
        if parts == 0:
            return self._total_before
        sizes = self._histogram.sizes
        multiples = sizes * (parts + 1)
        rounded = np.where(
            multiples % capacity == 0, sizes * parts, multiples // capacity * capacity
        )
        return _prefix_sums(rounded * self._histogram.counts)


def _bounds_from_large_items(
    first: _Dimension, other: _Dimension, counts: Array
) -> Iterator[tuple[int, int]]:
    """Yield lower bounds on the bins from a dual feasible function of two amounts, with its slope.

    An item counts for its part of the other capacity, but for no more than the slope times its part
    of the first. So one that takes over half of the first can count for a whole bin, less the slope
    times the part that it leaves. It yields until the bound falls, as the slope rises.
    """
    is_large = 2 * first.amounts > first.capacity
    if not is_large.any():
        return
    whole_bin = first.capacity * other.capacity
    fits_64_bits = whole_bin * max(_SLOPES[-1], int(counts.sum())) < 2**63
    dtype = np.int64 if fits_64_bits else object
    parts = first.amounts.astype(dtype) * other.capacity
    other_parts = other.amounts.astype(dtype) * first.capacity
    best = 0
    for slope in _SLOPES:
        worth = np.minimum(other_parts, slope * parts)
        as_large = whole_bin - slope * (whole_bin - parts[is_large])
        worth[is_large] = np.maximum(worth[is_large], as_large)
        total = int(worth @ counts)
        if total < best:
            return
        best = total
        yield ceil_div(total, whole_bin), slope


def _lengths_as_sizes(histogram: ItemHistogram) -> ItemHistogram:
    """Return a histogram of the same items, in which each one's size is its length."""
    lengths, kinds = np.unique(histogram.lengths, return_inverse=True)
    counts = np.zeros(len(lengths), np.int64)
    np.add.at(counts, kinds, histogram.counts)
    return ItemHistogram(
        lengths[::-1].copy(), np.zeros(len(lengths), np.int64), counts[::-1].copy(), NO_LIMIT
    )


def _rounding_certificate(
    decision: DecisionProblem, rule: Rule, rounding: _RoundingBound
) -> Iterator[Certificate]:
    """Yield a certificate if the rounding needs more bins than the problem has."""
    if rounding.bins > decision.bins:
        yield Certificate(rule, threshold=rounding.threshold, parts=rounding.parts)


def _total_certificate_if(holds: Array) -> Iterator[Certificate]:
    """Yield the certificate "total" if any entry of `holds` is true.

    It needs no number, since the checker counts no item for more than the capacity.
    """
    if holds.any():
        yield Certificate("total")


def _certificate_where(rule: Rule, largest: Array, holds: Array) -> Iterator[Certificate]:
    """Yield a certificate for the first entry of `largest` at which the rule holds, if any."""
    if holds.any():
        yield Certificate(rule, largest=int(largest[np.argmax(holds)]))


def _prefix_sums(amounts: Array) -> Array:
    """Return the running totals of the amounts, starting with 0."""
    sums = np.zeros(len(amounts) + 1, amounts.dtype)
    np.cumsum(amounts, out=sums[1:])
    return sums


def _count_larger(falling: Array, sizes: Array | int) -> Array:
    """Return how many entries of a descending array are larger than each of the sizes."""
    return np.asarray(len(falling) - np.searchsorted(falling[::-1], sizes, "right"))


def _sample_range(start: int, stop: int) -> Array:
    """Return a whole range if it is short, and otherwise its beginning and a sample of the rest."""
    dense_stop = min(stop, start + _MAX_SAMPLED)
    stride = max(1, ceil_div(stop - dense_stop, _MAX_SAMPLED))
    return np.concatenate([np.arange(start, dense_stop), np.arange(dense_stop, stop, stride)])


def _exact_product(counts: Array, capacity: int) -> Array:
    """Multiply the counts by the capacity, in Python integers if int64 would overflow."""
    if capacity * max(1, int(counts.max(initial=0))) < 2**63:
        return counts * capacity
    return np.asarray(counts.astype(object) * capacity)

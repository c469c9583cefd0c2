"""The items as the solvers take them: a histogram of their sizes and lengths.

The solvers call the sum of the lengths in a bin its *rows*, even where --max-sum makes them amounts
in a column. Sizes or lengths are *wide* if they are Python integers, since int64 is too small.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array

BIN = np.int32  # the type of a packing
NO_LIMIT = 0  # as `max_length`. Every length is then 0 too, so the same comparisons serve

# Compiled kernels need the total, and a few times it, to fit 64 bits.
MAX_INT64_TOTAL = 2**56
MAX_INT64_TOTAL_LENGTH = 2**48


@dataclass(frozen=True, eq=False)
class ItemHistogram:
    """Items as a histogram, since a million of them often have only a few hundred sizes.

    Items of equal size and length are of one *kind*. Each array has an entry for each kind, from
    the largest down.
    """

    sizes: Array  # int64, or Python's integers where their sums need more room
    lengths: Array  # an item's number of rows, or under --max-sum its amount in that column
    counts: Array  # how many items of the kind there are
    max_length: int  # a bin's second capacity, or NO_LIMIT

    @staticmethod
    def from_items(sizes: Array, lengths: Array | None = None) -> ItemHistogram:
        """Return the histogram of items that are sorted from the largest down.

        Each is one row long by default. Call `limited_to` on the result before solving.
        """
        is_new = np.ones(len(sizes), bool)
        is_new[1:] = sizes[1:] != sizes[:-1]
        if lengths is not None:
            is_new[1:] |= lengths[1:] != lengths[:-1]
        firsts = np.flatnonzero(is_new)
        return ItemHistogram(
            sizes=sizes[firsts],
            lengths=np.ones(len(firsts), np.int64) if lengths is None else lengths[firsts],
            counts=np.diff(firsts, append=len(sizes)),
            max_length=NO_LIMIT,
        )

    @cached_property
    def n(self) -> int:
        """The number of items."""
        return int(self.counts.sum())

    @cached_property
    def total(self) -> int:
        """The sum of all the items' sizes."""
        return int(self.sizes @ self.counts)

    @cached_property
    def total_length(self) -> int:
        """The sum of all the items' lengths."""
        return int(self.lengths @ self.counts)

    @property
    def is_wide(self) -> bool:
        """Whether the sizes are Python integers, which compiled kernels cannot take."""
        return self.sizes.dtype == object

    @property
    def has_wide_lengths(self) -> bool:
        """Whether the lengths are Python integers."""
        return self.lengths.dtype == object

    @cached_property
    def lengths_are_equal(self) -> bool:
        """Whether all items have one length, so that swapping two never breaks `max_length`."""
        return bool(self.lengths.min() == self.lengths.max())

    @cached_property
    def item_sizes(self) -> Array:
        """The size of each item, with a size repeated for every item that has it."""
        return self._per_item(self.sizes)

    @cached_property
    def item_lengths(self) -> Array:
        """The length of each item, or zeros if there is no limit on lengths."""
        if self.max_length == NO_LIMIT:
            return np.zeros(self.n, np.int64)  # which takes no memory until it is written to
        return self._per_item(self.lengths)

    def limited_to(self, max_length: int) -> ItemHistogram:
        """Return the same items under a limit on each bin's rows, which may be NO_LIMIT.

        With no limit, every length becomes 0, and kinds that differ only in length are merged.
        """
        if max_length != NO_LIMIT:
            return ItemHistogram(self.sizes, self.lengths, self.counts, max_length)
        is_new = np.ones(len(self.sizes), bool)
        is_new[1:] = self.sizes[1:] != self.sizes[:-1]
        firsts = np.flatnonzero(is_new)
        counts = np.add.reduceat(self.counts, firsts)
        return ItemHistogram(self.sizes[firsts], np.zeros(len(firsts), np.int64), counts, NO_LIMIT)

    def with_counts(self, counts: Array) -> ItemHistogram:
        """Return a histogram with so many items of each kind, without the kinds that have none."""
        kept = counts > 0
        return ItemHistogram(self.sizes[kept], self.lengths[kept], counts[kept], self.max_length)

    def subset(self, items: Array) -> ItemHistogram:
        """Return the histogram of the items with these indices."""
        kinds = np.searchsorted(np.cumsum(self.counts), items, "right")
        return self.with_counts(np.bincount(kinds, minlength=len(self.counts)))

    def loads(self, packing: Array, bins: int) -> Array:
        """Return the sum of the sizes in each bin."""
        return _sums_per_bin(packing, self.item_sizes, bins)

    def lengths_per_bin(self, packing: Array, bins: int) -> Array:
        """Return the sum of the lengths in each bin."""
        return _sums_per_bin(packing, self.item_lengths, bins)

    def _per_item(self, per_kind: Array) -> Array:
        """Expand an array with an entry for each kind into one with an entry for each item."""
        if len(per_kind) == self.n:
            return per_kind
        return np.repeat(per_kind, self.counts)


def _sums_per_bin(packing: Array, amounts: Array, bins: int) -> Array:
    """Add up the items' amounts by bin. `packing` gives the bin of each item."""
    sums = np.zeros(bins, amounts.dtype)
    np.add.at(sums, packing, amounts)
    return sums


def distribute_surplus(packing: Array, bins: int) -> Array:
    """Return the packing with every item in one of the first `bins` bins.

    Items that are unplaced, or in a later bin, are dealt out in turn. That starts from the last
    bin, since the early bins have the largest items.
    """
    surplus = np.flatnonzero((packing < 0) | (packing >= bins))
    shared = packing.copy()
    shared[surplus] = bins - 1 - np.arange(len(surplus)) % bins
    return shared


def bin_count(packing: Array) -> int:
    """Return the number of bins in a packing, including any that are empty."""
    return int(packing.max()) + 1


class Items(NamedTuple):
    """An input's items from the largest down, and the item that each row belongs to.

    Ties go to the longer item, and then by key, label or position.
    """

    histogram: ItemHistogram  # with their true lengths, and as yet no limit on those
    of_rows: Array  # each row's item
    are_counted: bool = False  # whether a compiled kernel sorted them, so Numba is loaded

    def first_row(self, item: int) -> int:
        """Return the first row of the input that belongs to an item."""
        return int(np.argmax(self.of_rows == item))

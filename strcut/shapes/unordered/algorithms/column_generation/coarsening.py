"""Rounds the sizes and lengths until the pricing problem's tables are small enough."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from strcut.exact.integers import ceil_div
from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.kernels.sorting import stable_order
from strcut.shapes.unordered.algorithms.bin_types import BinTypes
from strcut.shapes.unordered.algorithms.column_generation.pricing import table_cells
from strcut.shapes.unordered.algorithms.column_generation.vector_pricing import suffix_table_cells
from strcut.shapes.unordered.algorithms.decision import coarse_capacity
from strcut.shapes.unordered.algorithms.instance import NO_LIMIT, ItemHistogram, bin_count

_MAX_KINDS = 600
_MAX_CELLS = 6_000_000  # that one round of pricing fills
_MAX_CAPACITY = 2**17
_MAX_CAPACITIES_PRODUCT = 2**22  # the checker's table has a cell for each room and length
_MIN_COARSE_CAPACITY = 100  # under this, rounding loses more than the LP could gain

_MAX_PATTERNS_PER_KIND = 3  # that `common_patterns` returns
_MIXER = 0x9E3779B97F4A7C15  # any large odd number would do

# It takes the sizes, the largest capacity, whether they are to cover it, and the divisor.
Rounding = Callable[[Array, int, bool, int], Array]


class CoarseInstance(NamedTuple):
    """The items and the bins in units of a divisor, with another for the lengths."""

    histogram: ItemHistogram  # its kinds are those that rounding has left distinct
    types: BinTypes
    covers: bool
    divisor: int
    length_divisor: int
    kinds: Array  # for each true kind, the coarse one

    @property
    def is_exact(self) -> bool:
        """Whether nothing was rounded."""
        return self.divisor == self.length_divisor == 1


def coarsen(
    histogram: ItemHistogram,
    types: BinTypes,
    covers: bool,
    rounding: Rounding,
    checkpoint: Checkpoint,
) -> CoarseInstance | None:
    """Return the instance in about the finest units that fit the tables.

    Returns None if only units too coarse to be of use would fit.
    """
    capacity = max(types.capacities)
    max_length = histogram.max_length if _may_bind(histogram, capacity) else NO_LIMIT
    divisor = max(1, ceil_div(capacity, _MAX_CAPACITY))
    length_divisor = max(1, ceil_div(max_length, _MAX_CAPACITY))
    if len(histogram.sizes) > _MAX_CAPACITY // 2:
        # With very many kinds, start from a divisor that leaves about _MAX_KINDS distinct sizes.
        divisor = max(divisor, ceil_div(int(histogram.sizes[0] - histogram.sizes[-1]), _MAX_KINDS))

    while _is_fine_enough(capacity, divisor) and _is_fine_enough(max_length, length_divisor):
        room, rows = capacity // divisor, max_length // length_divisor
        if (room + 1) * (rows + 1) <= _MAX_CAPACITIES_PRODUCT:
            checkpoint()
            sizes = rounding(histogram.sizes, capacity, covers, divisor)
            lengths = rounding(histogram.lengths, max_length, False, length_divisor)
            checkpoint()
            coarse, kinds = _merge_equal_kinds(sizes, lengths, histogram.counts, rows)
            capacities = tuple(coarse_capacity(one, covers, divisor) for one in types.capacities)
            if len(coarse.sizes) <= _MAX_KINDS and _cells(coarse, capacities, covers) <= _MAX_CELLS:
                coarse_types = types._replace(capacities=capacities)
                return CoarseInstance(coarse, coarse_types, covers, divisor, length_divisor, kinds)
        # The tables are too large, so one of the divisors grows by half.
        if rows > room and not histogram.lengths_are_equal:
            length_divisor += ceil_div(length_divisor, 2)
        else:
            divisor += ceil_div(divisor, 2)
    return None


def _is_fine_enough(capacity: int, divisor: int) -> bool:
    """Return whether a divisor rounds nothing, or leaves a capacity enough units to be of use."""
    return divisor == 1 or capacity // divisor >= _MIN_COARSE_CAPACITY


def _may_bind(histogram: ItemHistogram, capacity: int) -> bool:
    """Return whether items that fit a bin by their sizes might break the limit on lengths."""
    smallest = int(histogram.sizes[-1])
    return (
        smallest == 0 or capacity // smallest * int(histogram.lengths.max()) > histogram.max_length
    )


def _cells(histogram: ItemHistogram, capacities: tuple[int, ...], covers: bool) -> int:
    """Return the cells that a round of pricing fills, by the method that needs fewer."""
    in_one_table = table_cells(histogram, max(capacities), covers)
    if histogram.max_length == NO_LIMIT:
        return in_one_table
    return min(in_one_table, suffix_table_cells(histogram, capacities))


def _merge_equal_kinds(
    sizes: Array, lengths: Array, counts: Array, max_length: int
) -> tuple[ItemHistogram, Array]:
    """Return the histogram of rounded kinds, in which equal ones are one, and where each went."""
    keys = sizes * (max_length + 1) + lengths

    # The keys are small, so counting them is quicker than sorting them.
    falling = np.flatnonzero(np.bincount(keys))[::-1]
    kind_of_key = np.zeros(falling[0] + 1, np.int64)
    kind_of_key[falling] = np.arange(len(falling))
    kinds = kind_of_key[keys]

    merged_counts = np.zeros(len(falling), np.int64)
    np.add.at(merged_counts, kinds, counts)
    merged_sizes, merged_lengths = np.divmod(falling, max_length + 1)
    return ItemHistogram(merged_sizes, merged_lengths, merged_counts, max_length), kinds


def common_patterns(
    histogram: ItemHistogram, packing: Array, coarse: CoarseInstance, checkpoint: Checkpoint
) -> Array:
    """Return a packing's most frequent patterns, as rows of counts of each coarse kind."""
    kinds = len(coarse.histogram.sizes)
    item_kinds = np.repeat(coarse.kinds, histogram.counts)

    # Bins are told apart by a hash. If two collide, one pattern is missed, and no harm is done.
    kind_hashes = np.cumprod(np.full(kinds, _MIXER, np.uint64))
    hashes = np.zeros(bin_count(packing), np.uint64)
    np.add.at(hashes, packing, kind_hashes[item_kinds])
    by_hash = stable_order(hashes, checkpoint)
    rising = hashes[by_hash]
    run_starts = np.flatnonzero(np.append(True, rising[1:] != rising[:-1]))
    examples = by_hash[run_starts]
    uses = np.diff(run_starts, append=len(hashes))
    examples = examples[stable_order(-uses, checkpoint)[: _MAX_PATTERNS_PER_KIND * kinds]]

    checkpoint()
    pattern_of_bin = np.full(len(hashes), len(examples))  # the last row takes all the others
    pattern_of_bin[examples] = np.arange(len(examples))
    cells = pattern_of_bin[packing] * kinds + item_kinds
    patterns = np.bincount(cells, minlength=(len(examples) + 1) * kinds)
    return patterns.reshape(-1, kinds)[:-1]

"""Sorts rows into items, in an order that labels or keys make independent of the rows' order."""

from __future__ import annotations

import numpy as np

from strcut.exact.decimals import floor_units, places
from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.kernels.sorting import stable_order
from strcut.model.inputs import Input
from strcut.shapes.contract.sets import summable_units, sums_by_label
from strcut.shapes.unordered.algorithms.counting import count_ranks, worth_counting
from strcut.shapes.unordered.algorithms.instance import BIN, MAX_INT64_TOTAL, ItemHistogram, Items
from strcut.shapes.unordered.algorithms.label_order import label_order
from strcut.shapes.unordered.goal import UnorderedGoal


def size_scale(data: Input, goal: UnorderedGoal) -> int:
    """Return the decimal places of the unit in which sizes are whole."""
    return max(data.values.scale, places(goal.kerf or 0))


def items_of(data: Input, goal: UnorderedGoal, checkpoint: Checkpoint) -> Items:
    """Return the input's values, or its groups that are kept together, from the largest down."""
    sizes = _sizes_of_rows(data, goal)
    lengths = None
    if goal.second_capacity is not None:
        lengths = summable_units(data.limit_numbers(goal.second_capacity.column))
    checkpoint()
    if data.together_keys is not None:
        return _items_of_groups(sizes, lengths, data.together_keys, checkpoint)
    if lengths is not None:
        by_label = (
            np.arange(len(sizes)) if data.labels is None else label_order(data.labels, checkpoint)
        )
        histogram, order = _sorted_by_both(sizes[by_label], lengths[by_label], checkpoint)
        return Items(histogram, _inverse_permutation(by_label[order], checkpoint))
    if data.labels is not None:
        by_label = label_order(data.labels, checkpoint)
        sizes, order = _sort_descending(sizes[by_label], checkpoint)
        return Items(
            ItemHistogram.from_items(sizes), _inverse_permutation(by_label[order], checkpoint)
        )
    if goal.effective_effort > 0 and not goal.kerf and worth_counting(sizes):
        histogram, ranks = count_ranks(sizes)
        return Items(histogram, ranks, are_counted=True)
    sizes, order = _sort_descending(sizes, checkpoint)
    return Items(ItemHistogram.from_items(sizes), _inverse_permutation(order, checkpoint))


def _sizes_of_rows(data: Input, goal: UnorderedGoal) -> Array:
    """Return each row's value in whole units, with one kerf added."""
    if not goal.kerf:
        return summable_units(data.values)
    scale = size_scale(data, goal)
    sizes = summable_units(data.values.at_scale(scale))
    kerf = floor_units(goal.kerf, scale)
    return (sizes if kerf * len(sizes) < MAX_INT64_TOTAL else sizes.astype(object)) + kerf


def _items_of_groups(
    sizes: Array, lengths: Array | None, keys: Array, checkpoint: Checkpoint
) -> Items:
    """Return an item for each key. Keys are numbered in the order of their text."""
    groups = _dense_ranks(keys, checkpoint)
    checkpoint()
    lengths = np.bincount(groups) if lengths is None else sums_by_label(groups, lengths)
    histogram, order = _sorted_by_both(sums_by_label(groups, sizes), lengths, checkpoint)
    return Items(histogram, _inverse_permutation(order, checkpoint)[groups])


def _sorted_by_both(
    sizes: Array, lengths: Array, checkpoint: Checkpoint
) -> tuple[ItemHistogram, Array]:
    """Sort items by falling size and then length, and return their histogram and that order."""
    _, longest_first = _sort_descending(lengths, checkpoint)
    sizes, order = _sort_descending(sizes[longest_first], checkpoint)
    order = longest_first[order]
    return ItemHistogram.from_items(sizes, lengths[order]), order


def _dense_ranks(keys: Array, checkpoint: Checkpoint) -> Array:
    """Number the distinct keys from 0 in rising order, and return each row's number."""
    order = stable_order(keys, checkpoint)
    rising = keys[order]
    checkpoint()
    ranks = np.zeros(len(keys), BIN)
    ranks[order[1:]] = np.cumsum(rising[1:] != rising[:-1], dtype=BIN)
    return ranks


def _inverse_permutation(order: Array, checkpoint: Checkpoint) -> Array:
    """Return, for each index, its position in `order`."""
    checkpoint()
    inverse = np.empty(len(order), BIN)
    inverse[order] = np.arange(len(order), dtype=BIN)
    checkpoint()
    return inverse


def _sort_descending(amounts: Array, checkpoint: Checkpoint) -> tuple[Array, Array]:
    """Return the amounts from the largest down, and where each was. Equal ones stay in order."""
    checkpoint()
    largest = int(amounts.max())
    index_bits = (len(amounts) - 1).bit_length()
    bits = largest.bit_length() + index_bits
    if bits >= 64 or amounts.dtype == object:
        order = stable_order(-amounts, checkpoint)
        checkpoint()
        return amounts[order], order

    # Sorting keys that end in the index is several times quicker than sorting the indices.
    width = np.int32 if bits < 32 else np.int64
    keys = np.subtract(largest, amounts, dtype=width, casting="unsafe")
    keys <<= index_bits
    keys |= np.arange(len(keys), dtype=width)
    keys.sort()
    checkpoint()
    index_mask = (1 << index_bits) - 1
    order = (keys & index_mask).astype(np.int32, copy=False)
    keys >>= index_bits
    return np.subtract(largest, keys, dtype=np.int64), order

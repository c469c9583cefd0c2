"""A stable sort that can be cancelled. NumPy's takes over a second on ten million keys."""

from __future__ import annotations

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint

_MAX_KEYS_SORTED_AT_ONCE = 100_000
_WORD_BITS = 63  # of an int64, without its sign


def stable_order(keys: Array, checkpoint: Checkpoint) -> Array:
    """Return what `np.argsort(keys, kind="stable")` would, for integers of any width.

    It is a radix sort from the lowest digit up, with a checkpoint after each step. A digit and its
    index share one int64, since NumPy sorts values several times faster than it sorts indices.
    """
    if len(keys) <= _MAX_KEYS_SORTED_AT_ONCE:
        return np.argsort(keys, kind="stable")
    checkpoint()
    above_least = _above_least(keys)
    index_bits = (len(keys) - 1).bit_length()
    digit_bits = _WORD_BITS - index_bits
    digit_mask = (1 << digit_bits) - 1

    order = None
    for shift in range(0, max(1, int(above_least.max()).bit_length()), digit_bits):
        checkpoint()
        words = ((above_least >> shift) & digit_mask).astype(np.int64)
        if order is not None:
            checkpoint()
            words = words[order]
        words <<= index_bits
        words |= np.arange(len(keys))
        checkpoint()
        words.sort()
        words &= (1 << index_bits) - 1  # which leaves the indices, in the order of their digits
        checkpoint()
        order = words if order is None else order[words]
    assert order is not None
    return order


def _above_least(keys: Array) -> Array:
    """Return each key less the least. Unsigned words wrap round, so the difference is exact."""
    numbers = keys if keys.dtype == object else keys.astype(np.uint64)
    return np.asarray(numbers - numbers[np.argmin(keys)])

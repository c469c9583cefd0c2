"""Prefix sums that are stored only at every 64th value, and made up from the values in between.

Writing them all out is most of the work where pieces are long. Kernels index and seek in these as
in an array.
"""

from __future__ import annotations

from dataclasses import dataclass

from strcut.exact.numbers import Array
from strcut.kernels.seeking import Sum, Sums, seek

SHIFT = 6
SIZE = 1 << SHIFT


@dataclass(frozen=True)
class Blocks:
    values: Array  # int64
    starts: Array  # the sum before each block, and then the total


def fill(values: Sums, starts: Sums) -> tuple[Sum, Sum]:
    """Returns the least and the greatest value, or 0 for either if that is further out."""
    running = least = peak = starts[0] = 0
    for block in range(len(starts) - 1):
        own = values[block << SHIFT : (block + 1) << SHIFT]
        for at in range(len(own)):
            running += own[at]
            least = min(least, own[at])
            peak = max(peak, own[at])
        starts[block + 1] = running
    return least, peak


def sum_before(p: Blocks, index: int) -> Sum:
    """What p[index] is in compiled code."""
    block = index >> SHIFT
    total: int = p.starts[block]
    own = p.values[block << SHIFT : index]
    for at in range(len(own)):
        total += own[at]
    return total


def seek_among(p: Blocks, target: Sum, guess: int) -> int:
    """What `seek` is for these."""
    if target <= 0:
        return 0
    if target > p.starts[-1]:
        return len(p.values) + 1
    block = seek(p.starts, target, guess >> SHIFT) - 1
    own = p.values[block << SHIFT : (block + 1) << SHIFT]
    running = p.starts[block]
    below = 1
    # Counting through the whole block costs less than a branch that leaves it early.
    for at in range(len(own)):
        running += own[at]
        below += running < target
    return (block << SHIFT) + below

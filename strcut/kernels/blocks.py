"""Prefix sums that are stored only at every 64th value, and made up from the values in between.

Writing them all out is most of the work where pieces are long. Kernels index and seek in these as in an array.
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
    """Returns the least and the greatest value."""
    running = least = peak = starts[0] = 0
    for block in range(len(starts) - 1):
        own = values[block << SHIFT : (block + 1) << SHIFT]
        for at in range(len(own)):
            running, least, peak = running + own[at], min(least, own[at]), max(peak, own[at])
        starts[block + 1] = running
    return least, peak


def sum_before(p: Blocks, index: int) -> Sum:
    total: int = p.starts[index >> SHIFT]
    own = p.values[index >> SHIFT << SHIFT : index]
    for at in range(len(own)):
        total += own[at]
    return total


def seek_among(p: Blocks, target: Sum, guess: int) -> int:
    if target <= 0 or target > p.starts[-1]:
        return (len(p.values) + 1) * (target > 0)
    block = seek(p.starts, target, guess >> SHIFT) - 1
    running, below, own = p.starts[block], 1, p.values[block << SHIFT : (block + 1) << SHIFT]
    for at in range(len(own)):
        running += own[at]
        below += running < target
    return (block << SHIFT) + below

"""All the limits as two arrays: a piece from i to j keeps them if j >= soonest[i] and i >= earliest[j].

Cost: O(n) for each limit.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.prefix import Prefix
from strcut.kernels.running import run_kernel
from strcut.kernels.seeking import Indices, Sum, Sums
from strcut.shapes.contract.shape import Checkpoint
from strcut.shapes.sequence.algorithms.limits.prepared_input import Limit, Strip

T = TypeVar("T")


@dataclass(frozen=True)
class Windows:
    """Over two laps of a ring. The arrays are lists where the prefix sums are."""

    prefix: Prefix
    soonest: Indices
    earliest: Indices
    cyclic: bool
    tails: Array | None  # whether a piece from each start can only be short

    @staticmethod
    def unlimited_ring(prefix: Prefix) -> Windows:
        """Any piece will do. The kernels in `fitting` take empty arrays to mean that."""
        return Windows(
            prefix, prefix.new_indices(0), prefix.new_indices(0), cyclic=True, tails=None
        )

    def run(self, kernel: Callable[..., T], *arguments: Any) -> T:
        """For a kernel that needs no sums."""
        self.prefix.checkpoint()
        return run_kernel(kernel, self.soonest, self.earliest, *arguments)


def windows_of(strip: Strip, compile: bool, checkpoint: Checkpoint) -> Windows:
    m = len(strip)
    size = (2 * m if strip.cyclic else m) + 1
    prefix = Prefix.of(strip.values, ring=strip.cyclic, compile=compile, checkpoint=checkpoint)
    least = max(
        [1, *(min(one.units, size) for one in strip.limits if one.sizes is None and one.lower)]
    )
    most = min([m, *(one.units for one in strip.limits if one.sizes is None and not one.lower)])
    soonest, earliest = (
        np.arange(least, size + least, dtype=np.int32),
        np.arange(-most, size - most, dtype=np.int32),
    )
    soonest[size - least :], earliest[:most] = size, 0

    def narrow(limit: Limit) -> None:
        assert limit.sizes is not None
        own = limit.sizes is strip.values
        sums = (
            prefix
            if own
            else Prefix.of(limit.sizes, ring=strip.cyclic, compile=compile, checkpoint=checkpoint)
        )
        edge = soonest if limit.lower else earliest
        work = edge if sums.compiled else edge.tolist()
        sums.run(
            _delay_ends if limit.lower else _delay_starts,
            min(limit.units, 2 * sums.total + 1),
            work,
        )
        if not sums.compiled:
            edge[:] = work

    breaks = (
        np.union1d(strip.breaks, np.append(strip.over, strip.over + 1))
        if len(strip.over)
        else strip.breaks
    )
    runs = np.concatenate([[0], breaks, [m]]).astype(np.int32)
    if len(breaks):
        np.maximum(earliest[1:], np.repeat(runs[:-1], np.diff(runs)), out=earliest[1:])
    # The goal's own bound comes last, so that an atom that is past it can be held to the others alone.
    for limit in reversed(strip.limits):
        before = earliest[strip.over + 1]
        if limit.sizes is not None:
            narrow(limit)
    if len(strip.over):
        soonest[strip.over], earliest[strip.over + 1] = strip.over + 1, before
    tails = None
    if strip.keep_tails:
        ends = np.repeat(runs[1:], np.diff(runs))
        tails = soonest[:m] > ends
        np.minimum(soonest[:m], ends, out=soonest[:m])
    if prefix.compiled:
        return Windows(prefix, soonest, earliest, strip.cyclic, tails)
    return Windows(prefix, soonest.tolist(), earliest.tolist(), strip.cyclic, tails)


def _delay_ends(p: Sums, low: Sum, soonest: Indices) -> None:
    size, end = len(p), 0
    for start in range(size):
        reach = p[start] + low
        # Most starts move the end by a place or two, and counting those costs less than guessing wrong at a branch.
        if end + 4 <= size:
            end += (
                (p[end] < reach)
                + (p[end + 1] < reach)
                + (p[end + 2] < reach)
                + (p[end + 3] < reach)
            )
        while end < size and p[end] < reach:
            end += 1
        soonest[start] = max(soonest[start] + 0, end)


def _delay_starts(p: Sums, high: Sum, earliest: Indices) -> None:
    size, start = len(p), 0
    for end in range(size):
        reach = p[end] - high
        if start + 4 <= size:
            start += (
                (p[start] < reach)
                + (p[start + 1] < reach)
                + (p[start + 2] < reach)
                + (p[start + 3] < reach)
            )
        while p[start] < reach:
            start += 1
        earliest[end] = max(earliest[end] + 0, start)

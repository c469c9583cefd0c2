"""All the limits as two arrays, `soonest` and `earliest`.

A piece from i to j keeps them if j >= soonest[i] and i >= earliest[j].

Cost: O(n) for each limit.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from strcut.exact.numbers import Array, Numbers
from strcut.kernels.prefix import Prefix
from strcut.kernels.running import Checkpoint, run_kernel
from strcut.kernels.seeking import Indices
from strcut.shapes.sequence.algorithms.limits.prepared_input import PreparedInput
from strcut.shapes.sequence.algorithms.limits.sums import SumBound

T = TypeVar("T")


@dataclass(frozen=True)
class Windows:
    """Over two laps of a ring. The arrays are lists where the prefix sums are."""

    prefix: Prefix
    soonest: Indices
    earliest: Indices
    cyclic: bool
    tails: Array | None  # whether a piece from each start can only be short
    only_upper: bool = False  # whether any part of a piece that keeps the limits does so too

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


def windows_of(prepared: PreparedInput, compile: bool, checkpoint: Checkpoint) -> Windows:
    def prefix_of(sizes: Numbers) -> Prefix:
        return Prefix.of(sizes, ring=prepared.cyclic, compile=compile, checkpoint=checkpoint)

    prefix = prefix_of(prepared.values)
    soonest, earliest = _windows_by_length(prepared)
    runs = _run_edges(prepared)
    if len(runs) > 2:
        run_starts = np.repeat(runs[:-1], np.diff(runs))
        np.maximum(earliest[1:], run_starts, out=earliest[1:])

    # An atom that is past the goal's own bound is held to the other limits alone. So that bound,
    # which is the first, is applied last, and undone for those atoms.
    after_over = prepared.over + 1
    for limit in reversed(prepared.limits):
        without_this_limit = earliest[after_over]
        if not isinstance(limit, SumBound):
            checkpoint()
            limit.narrow(earliest, compile)
        elif limit.sizes is not None:
            sums = prefix if limit.sizes is prepared.values else prefix_of(limit.sizes)
            limit.narrow(soonest if limit.lower else earliest, sums)
            del sums
    if len(prepared.over):
        soonest[prepared.over] = after_over
        earliest[after_over] = without_this_limit

    tails = _allow_tails(soonest, runs) if prepared.keep_tails else None
    only_upper = not any(limit.lower for limit in prepared.limits)
    return Windows(
        prefix,
        prefix.indices(soonest),
        prefix.indices(earliest),
        prepared.cyclic,
        tails,
        only_upper,
    )


def _windows_by_length(prepared: PreparedInput) -> tuple[Array, Array]:
    """Under the limits that count atoms. An end of len(soonest) means that there is none."""
    atoms = len(prepared)
    size = (2 * atoms if prepared.cyclic else atoms) + 1
    shortest = 1
    longest = atoms
    for limit in prepared.limits:
        if not isinstance(limit, SumBound) or limit.sizes is not None:
            continue
        if limit.lower:
            shortest = max(shortest, min(limit.units, size))
        else:
            longest = min(longest, limit.units)
    soonest = np.arange(shortest, size + shortest, dtype=np.int32)
    soonest[size - shortest :] = size
    earliest = np.arange(-longest, size - longest, dtype=np.int32)
    earliest[:longest] = 0
    return soonest, earliest


def _run_edges(prepared: PreparedInput) -> Array:
    """The ends of the line, and the places between them that no piece may cross."""
    breaks = prepared.breaks
    if len(prepared.over):
        breaks = np.union1d(breaks, np.append(prepared.over, prepared.over + 1))
    return np.concatenate([[0], breaks, [len(prepared)]]).astype(np.int32)


def _allow_tails(soonest: Array, runs: Array) -> Array:
    """Let any piece end with its run. Returns whether one from each start would then be short."""
    run_ends = np.repeat(runs[1:], np.diff(runs))
    of_atoms = soonest[: len(run_ends)]
    tails = of_atoms > run_ends
    np.minimum(of_atoms, run_ends, out=of_atoms)
    return np.asarray(tails)

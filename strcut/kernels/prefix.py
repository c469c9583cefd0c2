"""Prefix sums at the narrowest width that holds them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from math import inf
from typing import Any, NamedTuple, TypeVar

import numpy as np

from strcut.exact.numbers import WIDE, Array, Numbers
from strcut.kernels import blocks
from strcut.kernels.running import run_kernel
from strcut.kernels.seeking import Indices, Sum, Sums
from strcut.shapes.contract.shape import Checkpoint

T = TypeVar("T")

# A kernel adds a bound, at most the total, to sums that reach twice the total on a ring.
_TOTAL_64, _TOTAL_128 = 2**61, 2**125


class NegativeValue(Exception):
    """For a caller that leaves the check to the solver's own pass over the values."""


class PieceSums(NamedTuple):
    each: Numbers
    smallest: int
    largest: int


def fits_compiled(values: Numbers) -> bool:
    return values.units.dtype == np.int64 or (
        values.units.dtype == WIDE and abs(values.total()) < _TOTAL_128
    )


@dataclass(slots=True)
class Prefix:
    """sums[i] is the total of the first i values. A ring is laid out twice, so that any rotation is a run."""

    sums: Sums
    n: int
    checkpoint: Checkpoint
    total: int = 0
    peak: int = 0
    least: int = 0

    @staticmethod
    def of(
        values: Numbers, *, ring: bool, compile: bool, checkpoint: Checkpoint, signed: bool = False
    ) -> Prefix:
        """`checkpoint` is called before every kernel."""
        n = len(values)
        if not (compile and fits_compiled(values)):
            if min(ints := values.ints()) < 0 and not signed:
                raise NegativeValue
            sums = list(accumulate(ints * 2 if ring else ints, initial=0))
            return Prefix(sums, n, checkpoint, sums[n], max(ints))
        size = (2 * n if ring else n) + 1
        if values.units.dtype == np.int64:
            prefix = Prefix._filled(
                np.empty(size, np.int64), np.ascontiguousarray(values.units), checkpoint
            )
            if prefix.least < 0:
                raise NegativeValue
            if prefix.peak * n < _TOTAL_64 or values.total() < _TOTAL_64:
                return prefix
            del prefix
        return Prefix._filled(np.empty(size, WIDE), values.limbs(), checkpoint)

    @staticmethod
    def in_blocks(values: Numbers, checkpoint: Checkpoint) -> Prefix | None:
        """For a line. Quicker to make and slower to read. None where the sums may not fit 64 bits."""
        if values.units.dtype != np.int64:
            return None
        units, n = np.ascontiguousarray(values.units), len(values)
        least, peak = run_kernel(
            blocks.fill, units, starts := np.empty(-(-n // blocks.SIZE) + 1, np.int64)
        )
        if least < 0:
            raise NegativeValue
        sums = blocks.Blocks(units, starts)
        return Prefix(sums, n, checkpoint, int(starts[-1]), peak) if peak * n < _TOTAL_64 else None

    @staticmethod
    def signed(values: Numbers, *, ring: bool, compile: bool, checkpoint: Checkpoint) -> Prefix:
        """For values that may be negative, whose total says nothing of how large a sum can be."""
        reach = (
            float(np.abs(Numbers(values.units).floats()).sum())
            if compile and values.units.dtype != object
            else inf
        )
        if reach >= _TOTAL_128:
            return Prefix.of(values, ring=ring, compile=False, checkpoint=checkpoint, signed=True)
        narrow = values.units.dtype == np.int64 and reach < _TOTAL_64
        units = np.ascontiguousarray(values.units) if narrow else values.limbs()
        return Prefix._filled(
            np.empty((1 + ring) * len(values) + 1, units.dtype), units, checkpoint
        )

    @staticmethod
    def _filled(sums: Sums, units: Sums, checkpoint: Checkpoint) -> Prefix:
        sums[:1] = 0
        prefix = Prefix(sums, len(units), checkpoint)
        prefix.total, prefix.peak, prefix.least = prefix.run(_accumulate, units)
        return prefix

    @property
    def compiled(self) -> bool:
        return not isinstance(self.sums, list)

    def run(self, kernel: Callable[..., T], *arguments: Any) -> T:
        self.checkpoint()
        return run_kernel(kernel, self.sums, *arguments)

    def at(self, index: int) -> int:
        return (
            Numbers(self.sums[index : index + 1]).ints()[0]
            if self.compiled
            else int(self.sums[index])
        )

    def new_indices(self, size: int) -> Indices:
        return np.zeros(size, np.int32) if self.compiled else [0] * size

    def indices(self, items: list[int] | range) -> Indices:
        if not self.compiled:
            return list(items)
        return (
            np.arange(items.start, items.stop, dtype=np.int32)
            if isinstance(items, range)
            else np.int32(items)
        )  # type: ignore[arg-type]

    def new_sums(self, size: int) -> Sums:
        return (
            np.zeros(size, getattr(self.sums, "dtype", np.int64)) if self.compiled else [0] * size
        )

    def extremes(self, cuts: Indices) -> tuple[int, int]:
        """The smallest and the largest piece between consecutive cuts."""
        return self.run(extremes, cuts)

    def piece_sums(self, cuts: Indices, scale: int) -> PieceSums:
        sums = self.new_sums(len(cuts) - 1)
        smallest, largest = self.run(_piece_sums, cuts, sums)
        if not self.compiled:
            return PieceSums(Numbers.from_ints(sums, scale), smallest, largest)
        numbers = Numbers.from_limbs(sums, scale) if sums.dtype == WIDE else Numbers(sums, scale)
        return PieceSums(numbers, smallest, largest)


def sums_between(values: Numbers, cuts: Array, compile: bool) -> PieceSums:
    """The sums of any column between rising cuts, the last of which may have gone round."""
    prefix = Prefix.signed(
        values, ring=bool(cuts[-1] > len(values)), compile=compile, checkpoint=lambda: None
    )
    return prefix.piece_sums(
        cuts.astype(np.int32) if prefix.compiled else cuts.tolist(), values.scale
    )


def _accumulate(p: Sums, values: Sums) -> tuple[Sum, Sum, Sum]:
    n = len(values)
    running = peak = least = p[0]
    for i in range(n):
        running, peak, least = running + values[i], max(peak, values[i]), min(least, values[i])
        p[i + 1] = running
    second_lap = p[n:]
    for i in range(1, len(second_lap)):
        second_lap[i] = running + p[i]
    return running, peak, least


def extremes(p: Sums, cuts: Indices) -> tuple[Sum, Sum]:
    smallest = largest = p[cuts[1]] - p[cuts[0]]
    for j in range(1, len(cuts) - 1):
        piece = p[cuts[j + 1]] - p[cuts[j]]
        smallest, largest = min(smallest, piece), max(largest, piece)
    return smallest, largest


def _piece_sums(p: Sums, cuts: Indices, sums: Sums) -> tuple[Sum, Sum]:
    smallest = largest = p[cuts[1]] - p[cuts[0]]
    for j in range(len(sums)):
        piece = sums[j] = p[cuts[j + 1]] - p[cuts[j]]
        smallest, largest = min(smallest, piece), max(largest, piece)
    return smallest, largest

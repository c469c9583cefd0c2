"""A limit on a piece's padded cost, which is its length times its largest value.

A piece within another costs no more. Cost: O(n).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array, Numbers
from strcut.kernels.running import run_kernel
from strcut.kernels.seeking import Indices, Sum, Sums, index_at
from strcut.kernels.widths import at_width, operable, run_on_edge, zeros_like


class Padding(NamedTuple):
    said: str  # as on the command line
    peaks: Numbers  # the largest value of each atom
    places: Array  # how many values come before each atom, and how many there are in all
    units: int
    lower: bool = False

    @property
    def greatest_cost(self) -> int:
        return self.peaks.peak() * int(self.places[-1])

    def only(self, kept: Array) -> Padding:
        places = np.append(0, np.cumsum(np.diff(self.places)[kept])).astype(np.int32)
        return self._replace(peaks=self.peaks[kept], places=places)

    def of_each_atom(self) -> Numbers:
        if self.places[-1] == len(self.peaks):
            return self.peaks
        peaks = operable(self.peaks, int(self.places[-1]))
        return Numbers.narrowed(peaks * np.diff(self.places).astype(peaks.dtype), self.peaks.scale)

    def costs(self, cuts: Array, compile: bool) -> Numbers:
        peaks, places = self._for_kernels(compile)
        costs = zeros_like(peaks[: len(cuts) - 1])
        if isinstance(peaks, list):
            run_kernel(_price, peaks, places, cuts.tolist(), costs)
            return Numbers.from_ints(costs, self.peaks.scale)
        run_kernel(_price, peaks, places, cuts.astype(np.int32), costs)
        return Numbers.narrowed(costs, self.peaks.scale)

    def narrow(self, earliest: Array, compile: bool) -> None:
        peaks, places = self._for_kernels(compile)
        most = min(self.units, self.greatest_cost)
        run_on_edge(_delay_starts, earliest, peaks, places, most, zeros_like(peaks))

    def _for_kernels(self, compile: bool) -> tuple[Sums, Indices]:
        peaks = at_width(self.peaks, self.greatest_cost, compile)
        return peaks, self.places.tolist() if isinstance(peaks, list) else self.places


def _price(peaks: Sums, places: Indices, cuts: Indices, costs: Sums) -> None:
    for piece in range(len(costs)):
        start = index_at(cuts, piece)
        end = index_at(cuts, piece + 1)
        largest = peaks[start]
        for at in range(start + 1, end):
            largest = max(largest, peaks[at])
        costs[piece] = largest * (index_at(places, end) - index_at(places, start))


def _delay_starts(peaks: Sums, places: Indices, most: Sum, ahead: Sums, earliest: Indices) -> None:
    """The piece in hand is in two parts, which meet at `middle`.

    For an atom of the first part, `ahead` has the largest value from there to the middle. That of
    the second part is kept as it grows. Once the first is used up, the second takes its place.
    """
    zero = most - most  # of the values' own width
    start = 0
    middle = 0
    of_second_part = zero
    for end in range(1, len(earliest)):
        of_second_part = max(of_second_part, peaks[end - 1])
        while start < end:
            if start == middle:
                _fill_ahead(peaks, ahead, start, end)
                middle = end
                of_second_part = zero
            length = index_at(places, end) - index_at(places, start)
            if max(ahead[start], of_second_part) * length <= most:
                break
            start += 1
        earliest[end] = max(index_at(earliest, end), start)


def _fill_ahead(peaks: Sums, ahead: Sums, start: int, end: int) -> None:
    largest = peaks[end - 1]
    for at in range(end - 1, start - 1, -1):
        largest = max(largest, peaks[at])
        ahead[at] = largest

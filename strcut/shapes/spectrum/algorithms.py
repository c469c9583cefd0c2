"""Greedy grouping of a spectrum: scan the channels upwards, and close each group when allowed.

Grouping by resolution follows Kaastra and Bleeker (2016, A&A 587, A151). Cost: O(n).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

import numpy as np

from strcut.exact import decimals
from strcut.kernels.prefix import sums_between
from strcut.kernels.running import Checkpoint
from strcut.model.answers import SHORT, Answer, flags_where
from strcut.model.inputs import Input
from strcut.shapes.contract.shape import BestTrial
from strcut.shapes.spectrum.columns import as_doubles
from strcut.shapes.spectrum.goal import SIGNAL, VARIANCE, WIDTH, SpectrumGoal

# Takes a group's start, its soonest end and its latest end. Returns the first end in that range at
# which the group reaches the target, or None.
_EndFinder = Callable[[int, int, int], int | None]


class SpectrumProblem:
    """One spectrum to be grouped by signal to noise, by resolution, or by both."""

    def __init__(self, data: Input, goal: SpectrumGoal, checkpoint: Checkpoint) -> None:
        self._data = data
        self._goal = goal
        self._checkpoint = checkpoint

    def search(self, trials: range) -> BestTrial:
        raise AssertionError("its plan has no trials")

    def solve(self, best: BestTrial | None = None) -> Answer:
        data = self._data
        by_snr = self._goal.kind == "min-snr"
        find_end = self._end_finder_by_snr() if by_snr else self._end_finder_by_counts()
        cuts = [0]
        is_short = []
        for start, stop in pairwise(self._run_boundaries()):
            while start < stop:
                self._checkpoint()
                end = find_end(start, self._end_by_resolution(start, stop), stop)
                is_short.append(end is None)
                start = end or stop
                cuts.append(start)

        edges = np.array(cuts)
        sums = sums_between(data.values, edges, compile=False)
        others = (data.raw_numbers(name) for name in self._goal.also_sum)
        has_target = self._goal.kind != "by-resolution"
        return Answer(
            starts=edges[:-1],
            lengths=np.diff(edges),
            sums=sums,
            smallest=decimals.join(sums.least(), sums.scale),
            largest=decimals.join(sums.peak(), sums.scale),
            flags=flags_where(np.array(is_short), SHORT) if has_target else None,
            also=tuple(sums_between(column, edges, compile=False) for column in others),
            optimal=False,
        )

    def _run_boundaries(self) -> list[int]:
        """Return the boundaries of the runs of consecutive channels, which no group may cross."""
        keys = self._data.gap_keys
        gaps = [] if keys is None else (np.flatnonzero(np.diff(keys)) + 1).tolist()
        return [0, *gaps, len(self._data.values)]

    @cached_property
    def _widths(self) -> list[int]:
        """The width in channels that the detector's resolution asks of a group at each channel."""
        return self._data.columns[WIDTH].ints()

    def _end_by_resolution(self, start: int, stop: int) -> int:
        """Return the earliest end that the resolution allows for a group from `start`.

        That is the least `channel + widths[channel]` in the group, or `stop` if that is sooner.
        """
        if not self._goal.by_resolution:
            return start + 1
        widths = self._widths
        reach = min(start + widths[start], stop)
        return min(stop, *(channel + widths[channel] for channel in range(start, reach)))

    def _end_finder_by_counts(self) -> _EndFinder:
        """Return a function that finds where a group's counts first reach the target."""
        values = self._data.values
        counts = values.ints()
        target = decimals.ceil_units(self._goal.target, values.scale)

        def find_end(start: int, soonest: int, stop: int) -> int | None:
            total = sum(counts[start : soonest - 1])
            for channel in range(soonest - 1, stop):
                total += counts[channel]
                if total >= target:
                    return channel + 1
            return None

        return find_end

    def _end_finder_by_snr(self) -> _EndFinder:
        """Return a function that finds where a group's signal to noise first reaches the target.

        The ratio can fall as a group grows, so each end is tried in turn.
        """
        signals = as_doubles(self._data.columns[SIGNAL]).tolist()
        variances = as_doubles(self._data.columns[VARIANCE]).tolist()
        target = float(str(self._goal.target))

        def find_end(start: int, soonest: int, stop: int) -> int | None:
            signal = 0.0
            variance = 0.0
            for channel in range(start, stop):
                signal += signals[channel]
                variance += variances[channel]
                if (
                    channel + 1 >= soonest
                    and variance > 0
                    and signal / math.sqrt(variance) >= target
                ):
                    return channel + 1
            return None

        return find_end

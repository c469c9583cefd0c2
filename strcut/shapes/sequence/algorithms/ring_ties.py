"""The openings of a ring that tie with the best, noted during the scan for a better one.

Every boundary of an optimal cut is an opening that reaches the optimum. Where those are few, as
with long pieces of varied values, `even_ring` can try each, and need not scan the ring again.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

# Noting a tie restarts the scan, which can cost as much as passing over this many openings.
_OPENINGS_PER_TIE = 32
_MAX_TIES = 128  # in one search, under all its thresholds together

# Takes a threshold and two openings. Returns the first that works from one to the other, if any.
Scan = Callable[[int, int, int], int | None]


class Ties(NamedTuple):
    """All the openings from `first` to `last`, inclusive, that reach a ring's optimum.

    They are numbered over two laps, as in `ring`, so take each modulo n before cutting there.
    """

    openings: list[int]
    first: int
    last: int


class TieFinder:
    """Scans for an opening that beats a threshold, and notes those that only reach it.

    It gives up for good once the ties have cost about as much as a scan of `scan_length` openings.
    So for a very short scan it never starts.
    """

    def __init__(self, scan: Scan, scan_length: int) -> None:
        self._scan = scan
        self._ties_left = min(_MAX_TIES, scan_length // _OPENINGS_PER_TIE)
        # The threshold of the last scan that ran to its end, and the openings that tied in it.
        self._finished_threshold: int | None = None
        self._openings: list[int] = []

    def skip_to_better(self, threshold: int, start: int, last: int) -> int:
        """Skip the openings that do not beat the threshold, and note those that equal it.

        Returns where the caller must resume. That is the first better opening, or one past `last`
        if there is none, or the first untried one if this has given up.
        """
        if threshold == 0:
            # A scan reads 0 as an upper bound, so it cannot find the ties of a smallest sum of 0.
            return start
        openings: list[int] = []
        untried = start
        while self._ties_left > 0:
            opening = self._scan(threshold, untried, last)
            if opening is None:
                self._finished_threshold = threshold
                self._openings = openings
                return last + 1
            if self._scan(threshold + 1, opening, opening) is not None:
                return opening
            openings.append(opening)
            untried = opening + 1
            # A scan resumes at the best opening so far, so a tie there is expected, and is free.
            if opening != start:
                self._ties_left -= 1
        return untried

    def ties_at(self, optimum: int, first: int, last: int) -> Ties | None:
        """Return the ties of a search from `first` to `last`, or None if it did not note all."""
        if self._finished_threshold != optimum:
            return None
        return Ties(self._openings, first, last)

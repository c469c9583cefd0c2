"""The openings of a ring that tie with the best, noted during the scan for a better one.

Every boundary of an optimal cut is an opening that reaches the optimum. Where those are few, as
with long pieces of varied values, `even_ring` can try each, and need not scan the ring again.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

# Noting a tie restarts the scan, which can cost as much as passing over so many openings.
_OPENINGS_PER_TIE = 32
_MAX_TIES = 128  # in one search, under all its thresholds together

# Takes a threshold and two openings. Returns the first that works from one to the other, if any.
Scan = Callable[[int, int, int], int | None]


class Ties(NamedTuple):
    """All the openings from `first` to `last`, inclusive, that reach a ring's optimum."""

    openings: list[int]
    first: int
    last: int


class TieFinder:
    """Scans for an opening that beats a threshold, and notes those that only reach it.

    It gives up for good once it has met more ties than would pay in a scan of `scan_length`
    openings.
    """

    def __init__(self, scan: Scan, scan_length: int) -> None:
        self._scan = scan
        self._ties_left = min(_MAX_TIES, scan_length // _OPENINGS_PER_TIE)
        # The threshold of the last scan that ran to its end, and the openings that tied in it.
        self._finished_threshold: int | None = None
        self._openings: list[int] = []

    def skip_to_better(self, threshold: int, start: int, stop: int) -> int:
        """Return an opening such that none from `start` up to it beats the threshold.

        That is the first that does beat it, or one past `stop`, or else where this gave up.
        """
        openings: list[int] = []
        untried = start
        # Jumps go left under a threshold of 0, so that cannot stand for a lower bound of 0.
        while self._ties_left > 0 and threshold != 0:
            opening = self._scan(threshold, untried, stop)
            if opening is None:
                self._finished_threshold = threshold
                self._openings = openings
                return stop + 1
            if self._scan(threshold + 1, opening, opening) is not None:
                return opening
            openings.append(opening)
            untried = opening + 1
            if opening != start:  # that one is the best so far, and always ties
                self._ties_left -= 1
        return untried

    def ties_at(self, optimum: int, first: int, last: int) -> Ties | None:
        """Return the ties of a search from `first` to `last`, or None if it did not note all."""
        if self._finished_threshold != optimum:
            return None
        return Ties(self._openings, first, last)

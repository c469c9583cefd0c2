"""The paper's direct methods for two and three pieces.

Two pieces: cut at the point nearest to half the total. Three pieces: some optimal cut has a boundary next to one
third or two thirds of the total, since a boundary can be moved that far without harm. So try those four points,
and halve what remains each time. Both hold for either objective. Cost: O(n), for the prefix sums.
"""

from __future__ import annotations

from bisect import bisect_left
from itertools import pairwise

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices


def cut(prefix: Prefix, pieces: int, max_min: bool) -> Indices:
    n = prefix.n

    def beside(total: int, divisor: int, low: int, high: int) -> list[int]:
        """The points on either side of total/divisor, kept within low..high."""
        after = bisect_left(range(n + 1), -(-total // divisor), key=prefix.at)
        return [min(max(point, low), high) for point in (after - 1, after)]

    def halves(first: int, last: int) -> list[int]:
        return beside(prefix.at(first) + prefix.at(last), 2, first + 1, last - 1)

    def merit(cuts: list[int]) -> int:
        sums = [prefix.at(end) - prefix.at(start) for start, end in pairwise(cuts)]
        return min(sums) if max_min else -max(sums)

    if pieces == 2:
        candidates = [[0, middle, n] for middle in halves(0, n)]
    else:
        candidates = [[0, a, b, n] for a in beside(prefix.total, 3, 1, n - 2) for b in halves(a, n)]
        candidates += [
            [0, a, b, n] for b in beside(2 * prefix.total, 3, 2, n - 1) for a in halves(0, b)
        ]
    return prefix.indices(max(candidates, key=merit))

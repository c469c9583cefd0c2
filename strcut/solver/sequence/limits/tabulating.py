"""The lowest cut of a line into K pieces that keep the limits, in O(n) whatever the values.

The numbers of pieces into which a prefix can be cut form an interval, and both its ends grow with
the prefix. So one pass fills a table of those intervals, and the last says whether K is possible.
"""

from __future__ import annotations

from strcut.solver.kernels.seeking import Indices, Sum, Sums, index_at
from strcut.solver.sequence.limits.fitting import is_long_enough, is_short_enough, raised_start
from strcut.solver.sequence.limits.windows import Windows

_NO_CUT = -1


def lowest_cut(windows: Windows, pieces: int, low: int, high: int, opening: int) -> Indices | None:
    """With sums from `low` to `high`. The line is the n atoms from `opening` on."""
    prefix = windows.prefix
    cuts = prefix.new_indices(pieces + 1)
    cuts[0] = opening
    cuts[pieces] = opening + prefix.n
    fewest = prefix.new_indices(prefix.n + 1)
    most = prefix.new_indices(prefix.n + 1)
    if not prefix.run(_tabulate, windows.soonest, windows.earliest, cuts, low, high, fewest, most):
        return None
    prefix.run(_trace_back, windows.earliest, cuts, high, most)
    return cuts


def _tabulate(
    p: Sums, soonest: Indices, earliest: Indices, cuts: Indices, low: Sum, high: Sum, fewest: Indices, most: Indices
) -> bool:
    """Fill in fewest[i]..most[i], the numbers of pieces that the first i atoms allow. Returns whether K is possible.

    Each cut is left at the first place that can have that many pieces before it.
    """
    pieces = len(cuts) - 1
    n = len(most) - 1
    opening = index_at(cuts, 0)
    # Of the prefixes that can be cut, a piece that ends at i may follow those from `first` to `last`.
    first = 0
    last = -1
    seen = 0
    placed = 0
    for i in range(1, n + 1):
        end = opening + i
        while seen < i and (most[seen] == _NO_CUT or is_long_enough(p, soonest, opening + seen, end, low)):
            last = last if most[seen] == _NO_CUT else seen
            seen += 1
        while first < i and (most[first] == _NO_CUT or not is_short_enough(p, earliest, opening + first, end, high)):
            first += 1
        if first == i:
            return False
        fewest[i] = fewest[first] + 1 if first <= last else _NO_CUT
        most[i] = most[last] + 1 if first <= last else _NO_CUT
        if placed < most[i] < pieces:
            placed += 1
            cuts[placed] = end
    return bool(fewest[n] <= pieces <= most[n])


def _trace_back(p: Sums, earliest: Indices, cuts: Indices, high: Sum, most: Indices) -> None:
    """From the right, raise each cut until the piece after it is short enough and the atoms before it can be cut."""
    opening = index_at(cuts, 0)
    length = 1
    for j in range(len(cuts) - 2, 0, -1):
        end = index_at(cuts, j + 1)
        start = raised_start(p, earliest, index_at(cuts, j), end, high, end - length)
        while most[start - opening] == _NO_CUT:
            start += 1
        cuts[j] = start
        length = end - start

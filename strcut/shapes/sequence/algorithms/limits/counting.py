"""The most pieces that keep the limits, or the fewest.

A pass from the right marks each start from which the rest can be cut at all. Among those, an earlier start never
allows fewer pieces, so always taking the first marked end gives the most, and the last the fewest. Cost: O(n).

On a ring, the same walk along two laps makes c pieces in one lap. No cut of the ring is more than one piece better,
and one that is three worse could swap tails with the walk and gain. That leaves a few counts to try.
"""

from __future__ import annotations

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.seeking import Indices
from strcut.shapes.sequence.algorithms.limits.sweeping import any_cut
from strcut.shapes.sequence.algorithms.limits.windows import Windows


def best_count(windows: Windows, most: bool) -> Array | None:
    """The cuts, or None if the limits allow none."""
    m, onward = windows.prefix.n, _marked(windows)
    first = int(onward[0])
    if first >= (m if windows.cyclic else 1):
        return None
    cuts = windows.prefix.new_indices(m + 2)
    count = windows.run(_walk, onward, first, first + m, most, cuts)
    if not windows.cyclic:
        return np.asarray(cuts[: count + 1])
    del onward, cuts
    for pieces in range(count + 1, count - 4, -1) if most else range(count - 1, count + 3):
        if 1 <= pieces <= m and (found := any_cut(windows, pieces)) is not None:
            return np.asarray(found)
    return None


def last_hopeless(windows: Windows) -> int:
    """The last atom of a line that no piece can hold and still leave a rest that can be cut."""
    return int(_marked(windows)[0]) - 1


def _marked(windows: Windows) -> Indices:
    onward = windows.prefix.new_indices(len(windows.soonest) + 1)
    windows.run(_mark, onward, windows.cyclic)
    return onward


def _mark(soonest: Indices, earliest: Indices, onward: Indices, open_ended: bool) -> None:
    """onward[i] is the first marked start from i on."""
    last = len(soonest) - 1
    onward[last], onward[last + 1] = last, last + 1
    free = earliest[last] + 0 if open_ended else last
    marked = last
    for start in range(last - 1, -1, -1):
        end = onward[soonest[start]]
        if start >= free or (end <= last and earliest[end] <= start):
            marked = start
        onward[start] = marked


def _walk(
    soonest: Indices,
    earliest: Indices,
    onward: Indices,
    start: int,
    stop: int,
    most: bool,
    cuts: Indices,
) -> int:
    count, last, ahead = 0, len(soonest) - 1, start
    cuts[0] = start
    while start < stop:
        end = onward[soonest[start]] + 0
        if not most:
            ahead = max(ahead, start)
            while ahead < last and (onward[ahead + 1] > ahead + 1 or earliest[ahead + 1] <= start):
                ahead += 1
                end = ahead if onward[ahead] == ahead and ahead > end else end
        count += 1
        cuts[count] = start = end
    return count

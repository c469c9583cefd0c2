"""The most pieces that keep the limits, or the fewest.

A pass from the right marks each start from which the rest can be cut at all. Among those, an
earlier start never allows fewer pieces, so always taking the first marked end gives the most, and
the last the fewest. Cost: O(n).

On a ring, the same walk along two laps makes c pieces in one lap. No cut of the ring is more than
one piece better, and one that is three worse could swap tails with the walk and gain. That leaves a
few counts to try.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.seeking import Indices, index_at
from strcut.shapes.sequence.algorithms.limits.sweeping import any_cut
from strcut.shapes.sequence.algorithms.limits.windows import Windows

# The counts to try on a ring, the best first, as differences from that of the walk.
_TRIED_FOR_MOST = (1, 0, -1, -2, -3)
_TRIED_FOR_FEWEST = (-1, 0, 1, 2)


def most_pieces(windows: Windows) -> Array | None:
    """The cuts, or None if the limits allow none."""
    return _best_count(windows, _walk_shortest, _TRIED_FOR_MOST)


def fewest_pieces(windows: Windows) -> Array | None:
    """The cuts, or None if the limits allow none."""
    if windows.only_upper and not windows.cyclic:
        cuts = windows.prefix.new_indices(windows.prefix.n + 2)
        count = windows.run(_fill_each, cuts)
        return np.asarray(cuts[: count + 1]) if count else None
    return _best_count(windows, _walk_longest, _TRIED_FOR_FEWEST)


def last_hopeless(windows: Windows) -> int:
    """The last atom of a line that no piece can hold and still leave a rest that can be cut."""
    return int(_next_marked(windows)[0]) - 1


def _best_count(windows: Windows, walk: Callable[..., int], tried: tuple[int, ...]) -> Array | None:
    atoms = windows.prefix.n
    onward = _next_marked(windows)
    first = int(onward[0])
    last_opening = atoms - 1 if windows.cyclic else 0
    if first > last_opening:
        return None
    cuts = windows.prefix.new_indices(atoms + 2)
    count = windows.run(walk, onward, first, first + atoms, cuts)
    if not windows.cyclic:
        return np.asarray(cuts[: count + 1])

    del onward, cuts  # they are large, and the search has arrays of its own
    for difference in tried:
        pieces = count + difference
        if 1 <= pieces <= atoms and (found := any_cut(windows, pieces)) is not None:
            return np.asarray(found)
    return None


def _next_marked(windows: Windows) -> Indices:
    onward = windows.prefix.new_indices(len(windows.soonest) + 1)
    windows.run(_mark, onward, windows.cyclic)
    return onward


def _mark(soonest: Indices, earliest: Indices, onward: Indices, open_ended: bool) -> None:
    """onward[i] is the first marked start from i on.

    Two laps of a ring are `open_ended`: their last piece may run off the end, and still be short.
    """
    last = len(soonest) - 1
    onward[last] = last
    onward[last + 1] = last + 1
    first_free = index_at(earliest, last) if open_ended else last
    marked = last
    for start in range(last - 1, -1, -1):
        end = onward[soonest[start]]
        if start >= first_free or (end <= last and earliest[end] <= start):
            marked = start
        onward[start] = marked


def _fill_each(soonest: Indices, earliest: Indices, cuts: Indices) -> int:
    """With no lower limit there is no dead end to mark. Returns 0 if some atom fits no piece."""
    count = 0
    start = 0
    for end in range(1, len(earliest)):
        if earliest[end] == end:
            return 0
        # The place is written whether or not it is a cut, which spares a branch.
        is_full = earliest[end] > start
        cuts[count + 1] = end - 1
        count += is_full
        start = end - 1 if is_full else start
    cuts[count + 1] = len(earliest) - 1
    return count + 1


def _walk_shortest(
    soonest: Indices, earliest: Indices, onward: Indices, start: int, stop: int, cuts: Indices
) -> int:
    count = 0
    cuts[0] = start
    while start < stop:
        start = index_at(onward, soonest[start])
        count += 1
        cuts[count] = start
    return count


def _walk_longest(
    soonest: Indices, earliest: Indices, onward: Indices, start: int, stop: int, cuts: Indices
) -> int:
    last = len(soonest) - 1
    count = 0
    cuts[0] = start
    ahead = start  # no marked place up to here is too far from the start
    while start < stop:
        end = index_at(onward, soonest[start])
        ahead = max(ahead, start)
        while ahead < last and (onward[ahead + 1] > ahead + 1 or earliest[ahead + 1] <= start):
            ahead += 1
            if onward[ahead] == ahead and ahead > end:
                end = ahead
        count += 1
        cuts[count] = start = end
    return count

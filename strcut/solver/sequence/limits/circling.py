"""Where to open a ring so that it has K pieces that keep the limits, in about O(n).

Forget that a cut must close after one lap, and lay pieces round the ring for ever. Call a place
dead if no such endless path leads on from it. The path that always takes the shortest piece to a
place that is not dead must come back to a place that it has seen, and from there on it repeats.
No path fits more pieces into a lap than that cycle does on average. Likewise the cycle of the
longest pieces gives the fewest. So K must lie between those two rates.

That is enough, too. Paths never need to cross, so a cycle whose rate is exactly K closes after one
lap, and is a cut. If K lies strictly between the rates, then from any place on a cycle K short
pieces fall short of a lap and K long ones pass it, and some mixture of them closes it.

Dead places are found on the way, by backing out of them. Each place is entered at most once.
"""

from __future__ import annotations

from typing import NamedTuple

from strcut.solver.kernels.seeking import Indices, Sum, Sums, index_at
from strcut.solver.sequence.limits.fitting import is_long_enough, is_short_enough, raised_end, raised_start
from strcut.solver.sequence.limits.windows import Windows

_NOWHERE = -1


class _Cycle(NamedTuple):
    """A path of so many `pieces` from a `place` back to itself, which covers `length` atoms."""

    place: int
    pieces: int
    length: int


def find_opening(windows: Windows, pieces: int, low: int, high: int) -> int | None:
    """A place at which some cut starts, of those with sums from `low` to `high`. None if there is no such cut."""
    n = windows.prefix.n

    def surplus(cycle: _Cycle) -> int:
        """Above 0 if the cycle makes more pieces a lap than are wanted."""
        return cycle.pieces * n - pieces * cycle.length

    shortest = _cycle_of(windows, low, high, forward=True)
    if shortest.place == _NOWHERE or surplus(shortest) < 0:
        return None
    if surplus(shortest) == 0:
        return shortest.place
    longest = _cycle_of(windows, low, high, forward=False)
    if surplus(longest) > 0:
        return None
    return longest.place


def _cycle_of(windows: Windows, low: int, high: int, *, forward: bool) -> _Cycle:
    """Taking the first place that fits makes short pieces on the way forward, and long ones on the way back."""
    prefix = windows.prefix
    came_from = prefix.new_indices(prefix.n)
    dead_for = prefix.new_indices(prefix.n)
    found = prefix.run(_walk, windows.soonest, windows.earliest, low, high, forward, came_from, dead_for)
    return _Cycle(*found)


def _walk(
    p: Sums, soonest: Indices, earliest: Indices, low: Sum, high: Sum, forward: bool, came_from: Indices, dead_for: Indices
) -> tuple[int, int, int]:
    """Search in depth from each place in turn, and return the fields of the first cycle that is met.

    Both arrays start as zeros. For a place that was entered, `came_from` is one more than the place
    before it. For a dead place, `dead_for` says how many places from there on are known to be dead.
    """
    n = len(came_from)
    length = 1  # of the last piece, as a guess for the next
    for root in range(n):
        if came_from[root]:
            continue
        came_from[root] = root + 1
        here = root
        while True:
            if forward:
                there = _next_end(p, soonest, earliest, low, high, dead_for, here, length)
            else:
                there = _next_start(p, soonest, earliest, low, high, dead_for, here + n, length)
            if there == _NOWHERE:
                dead_for[here] = 1
                if here == root:
                    break
                here = index_at(came_from, here) - 1
                continue
            there = _within_lap(there, n)
            if came_from[there]:
                # It was entered and is not dead, so it lies on the path to here.
                return _measure(came_from, there, here, forward)
            length = _distance(here, there, n, forward)
            came_from[there] = here + 1
            here = there
    return _NOWHERE, 0, 0


def _next_end(
    p: Sums, soonest: Indices, earliest: Indices, low: Sum, high: Sum, dead_for: Indices, start: int, length: int
) -> int:
    """The end of the shortest piece from `start` that leads to no dead place."""
    last = start + len(dead_for)
    end = raised_end(p, soonest, start, start + 1, low, start + length)
    end = _first_alive(dead_for, end, last)
    if end <= last and is_short_enough(p, earliest, start, end, high):
        return end
    return _NOWHERE


def _next_start(
    p: Sums, soonest: Indices, earliest: Indices, low: Sum, high: Sum, dead_for: Indices, end: int, length: int
) -> int:
    """The start of the longest piece up to `end` that comes from no dead place."""
    start = raised_start(p, earliest, end - len(dead_for), end, high, end - length)
    start = _first_alive(dead_for, start, end - 1)
    if start < end and is_long_enough(p, soonest, start, end, low):
        return start
    return _NOWHERE


def _first_alive(dead_for: Indices, place: int, last: int) -> int:
    """The first place from `place` on that is not known to be dead, or some place past `last`."""
    n = len(dead_for)
    while place <= last:
        at = _within_lap(place, n)
        skip = index_at(dead_for, at)
        if not skip:
            break
        # Join this run of dead places to the next, so that later searches cross both in one step.
        skip = min(n, skip + index_at(dead_for, _within_lap(at + skip, n)))
        dead_for[at] = skip
        place += skip
    return place


def _measure(came_from: Indices, first: int, last: int, forward: bool) -> tuple[int, int, int]:
    """The path from `first` to `last` and one piece more make a cycle. Follow it back."""
    n = len(came_from)
    pieces = 1
    length = _distance(last, first, n, forward)
    here = last
    while here != first:
        before = index_at(came_from, here) - 1
        pieces += 1
        length += _distance(before, here, n, forward)
        here = before
    return first, pieces, length


def _distance(here: int, there: int, n: int, forward: bool) -> int:
    """The length of the piece between two places of one lap. From a place to itself, that is the whole ring."""
    ahead = there - here if forward else here - there
    return ahead if ahead > 0 else ahead + n


def _within_lap(place: int, n: int) -> int:
    """As place % n, for a place within two laps, without the cost of dividing."""
    return place - n if place >= n else place

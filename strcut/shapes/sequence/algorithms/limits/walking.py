"""The kernel behind `paths`: lay pieces one after another, and back out of dead ends.

A place is *dead* if no path leads on from it. Each step takes the first place that fits and is not
known to be dead. On the way forward that makes the shortest piece, and on the way back the longest.
A place is entered at most once, so a walk costs O(n), and O(K) where it meets no dead end.

A walk along a line ends at `terminus`. One round a ring has none, and ends where it meets itself.
Three arrays of n + 1 are shared by all walks, and need no clearing between them:

- `path` holds the places from the root to the one in hand.
- `marks` says of a place whether it is on that path (`stamp`) or dead (`stamp + 1`).
- `links` gives the depth of a place on the path, and for a dead one, how many from there on
  are dead.

Places are stored modulo `period`, which is n on a ring and n + 1 on a line.
"""

from __future__ import annotations

from strcut.kernels.seeking import Indices, Sum, Sums, index_at
from strcut.shapes.sequence.algorithms.limits.fitting import (
    is_long_enough,
    is_short_enough,
    raised_end,
    raised_start,
)

NO_TERMINUS = -1
STAMPS_A_WALK = 2

# How a walk ends.
ARRIVED = 0
ROOT_IS_DEAD = 1
OUT_OF_PATIENCE = 2


def walk(
    p: Sums,
    soonest: Indices,
    earliest: Indices,
    low: Sum,
    high: Sum,
    forward: bool,
    root: int,
    terminus: int,
    period: int,
    patience: int,
    enough: int,
    stamp: int,
    path: Indices,
    marks: Indices,
    links: Indices,
) -> tuple[int, int, int]:
    """Returns how it ended, and two depths, `first` and `last`.

    The path is path[first : last + 1], and on a ring that is one cycle. It gives up once it has
    backed out of `patience` pieces, at the place path[last]. It counts as having arrived once it
    has laid `enough` pieces, wherever that is.
    """
    depth = 0
    deepest = 0
    length = 1  # of the last piece, as a guess for the next
    here = root
    while here != terminus and depth < enough:
        path[depth] = here
        marks[_slot_of(here, period)] = stamp
        links[_slot_of(here, period)] = depth
        if forward:
            there, dead = _step_forward(
                p, soonest, earliest, low, high, here, length, terminus, period, stamp, marks, links
            )
        else:
            there, dead = _step_back(
                p, soonest, earliest, low, high, here, length, terminus, period, stamp, marks, links
            )
        if dead:
            marks[_slot_of(here, period)] = stamp + 1
            links[_slot_of(here, period)] = min(dead, period)
            if depth == 0:
                return ROOT_IS_DEAD, 0, 0
            depth -= 1
            if deepest - depth > patience:
                return OUT_OF_PATIENCE, 0, depth
            here = index_at(path, depth)
            continue
        length = _distance(here, there, period, forward)
        here = there
        depth += 1
        deepest = max(deepest, depth)
        if marks[_slot_of(here, period)] == stamp:
            path[depth] = here
            return ARRIVED, index_at(links, _slot_of(here, period)), depth
    path[depth] = here
    return ARRIVED, 0, depth


def walk_from_any(
    p: Sums,
    soonest: Indices,
    earliest: Indices,
    low: Sum,
    high: Sum,
    forward: bool,
    place: int,
    terminus: int,
    period: int,
    patience: int,
    enough: int,
    stamp: int,
    path: Indices,
    marks: Indices,
    links: Indices,
) -> tuple[int, int, int]:
    """Some piece of any cut holds the atom at `place`.

    Walk from each end that it could have, until one is not dead.
    """
    on_a_ring = terminus == NO_TERMINUS
    last = place + period if on_a_ring else terminus
    end = place
    while end <= last and is_short_enough(p, earliest, place, end, high):
        root = _slot_of(end, period) if on_a_ring else end
        ending = walk(
            p,
            soonest,
            earliest,
            low,
            high,
            forward,
            root,
            terminus,
            period,
            patience,
            enough,
            stamp,
            path,
            marks,
            links,
        )
        if ending[0] != ROOT_IS_DEAD:
            return ending
        end = _first_alive(end + 1, last, period, stamp, marks, links)
    return ROOT_IS_DEAD, 0, 0


def measure(
    p: Sums, path: Indices, first: int, last: int, n: int, forward: bool
) -> tuple[int, Sum, Sum]:
    """The atoms that path[first : last + 1] covers, and its smallest and its largest sum."""
    covered = 0
    smallest = p[n] - p[0]
    largest = p[0] - p[0]  # a zero of the sums' own width
    for depth in range(first, last):
        start = index_at(path, depth if forward else depth + 1)
        end = index_at(path, depth + 1 if forward else depth)
        if end <= start:
            end += n
        covered += end - start
        smallest = min(smallest, p[end] - p[start])
        largest = max(largest, p[end] - p[start])
    return covered, smallest, largest


def _step_forward(
    p: Sums,
    soonest: Indices,
    earliest: Indices,
    low: Sum,
    high: Sum,
    start: int,
    length: int,
    terminus: int,
    period: int,
    stamp: int,
    marks: Indices,
    links: Indices,
) -> tuple[int, int]:
    """The end of the shortest piece from `start`, and 0.

    If there is none: how many places from `start` on are dead.
    """
    on_a_ring = terminus == NO_TERMINUS
    last = start + period if on_a_ring else terminus
    end = raised_end(p, soonest, start, start + 1, low, start + length)
    end = _first_alive(end, last, period, stamp, marks, links)
    if end > last:
        return start, 1 if on_a_ring else terminus - start
    if not is_short_enough(p, earliest, start, end, high):
        # Later starts have no sooner end to go to, so they are dead too,
        # until one can reach this end.
        return start, raised_start(p, earliest, start, end, high, start) - start
    return _slot_of(end, period) if on_a_ring else end, 0


def _step_back(
    p: Sums,
    soonest: Indices,
    earliest: Indices,
    low: Sum,
    high: Sum,
    here: int,
    length: int,
    terminus: int,
    period: int,
    stamp: int,
    marks: Indices,
    links: Indices,
) -> tuple[int, int]:
    """As `_step_forward`, for the start of the longest piece that ends here."""
    on_a_ring = terminus == NO_TERMINUS
    end = here + period if on_a_ring else here
    start = raised_start(p, earliest, here if on_a_ring else terminus, end, high, end - length)
    start = _first_alive(start, end - 1, period, stamp, marks, links)
    if start >= end:
        return here, 1
    if not is_long_enough(p, soonest, start, end, low):
        # Later ends have no earlier start to come from, so they are dead too, until one is far
        # enough from this start.
        return here, raised_end(p, soonest, start, end, low, end) - end
    return _slot_of(start, period) if on_a_ring else start, 0


def _first_alive(
    place: int, last: int, period: int, stamp: int, marks: Indices, links: Indices
) -> int:
    """The first place from `place` on that is not known to be dead, or any past `last`."""
    while place <= last:
        slot = _slot_of(place, period)
        if marks[slot] != stamp + 1:
            break
        skip = index_at(links, slot)
        beyond = _slot_of(slot + skip, period)
        if place + skip <= last and marks[beyond] == stamp + 1:
            # Join this run of dead places to the next,
            # so that later searches cross both in one step.
            skip = min(period, skip + index_at(links, beyond))
            links[slot] = skip
        place += skip
    return place


def _distance(here: int, there: int, period: int, forward: bool) -> int:
    """The length of the piece between two places.

    From a place of a ring to itself, that is the whole ring.
    """
    ahead = there - here if forward else here - there
    return ahead if ahead > 0 else ahead + period


def _slot_of(place: int, period: int) -> int:
    """As place % period, for a place within two laps, without the cost of dividing."""
    if place >= period:
        place -= period
    if place >= period:
        place -= period
    return place

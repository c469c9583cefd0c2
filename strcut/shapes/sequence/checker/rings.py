"""Whether a ring has a cut, given where a piece from each place may end.

Strike out every place from which no piece leads to a place that is left. No cut then gets further
in k pieces than always taking the last end, nor less far than always taking the first. That is
tried from every place at once.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from strcut.exact.numbers import Array


@dataclass(frozen=True)
class Ring:
    """A piece from place i may end from first[i] to last[i], counting into a second lap."""

    first: Array
    last: Array

    def __len__(self) -> int:
        return len(self.first)

    @property
    def dead_ends(self) -> Array:
        return np.asarray(self.first > self.last)

    def only(self, kept: Array) -> Ring:
        """The ring of the places that are kept, numbered afresh."""
        if kept.all():
            return self
        kept_before = np.zeros(2 * len(self) + 1, np.int32)
        np.cumsum(np.tile(kept, 2), out=kept_before[1:])
        return Ring(kept_before[self.first[kept]], kept_before[self.last[kept] + 1] - 1)


def cut_exists(ring: Ring, fewest: int, most: int) -> bool:
    """Whether some cut has a count in that range.

    `first` and `last` must never fall from one place to the next.
    """
    if fewest == most and ring.dead_ends.any():
        # This only saves time. Striking out goes place by place, and few are left to it this way.
        ring = ring.only(_can_fit(ring, most))
        ring = ring.only(_can_reach(ring, most))
    if ring.dead_ends.any():
        ring = ring.only(_survivors(ring))
    if not len(ring):
        return False
    # No place allows more than one piece beyond what the shortest pieces make from any other.
    highest = min(most, _pieces_in_a_lap(ring) + 1)
    for pieces in range(highest, fewest - 1, -1):
        if _can_fit(ring, pieces).any():
            return bool(_can_reach(ring, pieces).any())
    return False


def _can_fit(ring: Ring, pieces: int) -> Array:
    """For each place, whether so many shortest pieces from it stay within a lap."""
    return np.asarray(_distance_jumped(ring.first, pieces) <= len(ring))


def _can_reach(ring: Ring, pieces: int) -> Array:
    """For each place, whether so many longest pieces from it cover a lap."""
    return np.asarray(_distance_jumped(ring.last, pieces) >= len(ring))


def _distance_jumped(jump: Array, times: int) -> Array:
    """How far that many jumps lead from each place, by doubling.

    What ends past two laps is cut short there.
    """
    n = len(jump)
    far = np.int32(2 * n)
    table = np.minimum(np.concatenate([jump, jump + n, [far]]), far)
    places = np.arange(n, dtype=np.int32)
    landings = places
    while times:
        if times % 2:
            landings = table[landings]
        times //= 2
        if times:
            table = table[table]
    return np.asarray(landings - places)


def _pieces_in_a_lap(ring: Ring) -> int:
    first = np.ascontiguousarray(ring.first).data
    place = 0
    count = 0
    while place < len(first):
        place = first[place]
        count += 1
    return count


def _survivors(ring: Ring) -> Array:
    """Strike out the dead ends one by one, and with each the places that had no other end left.

    Cost: O(n).
    """
    n = len(ring)
    # Starts are numbered from the lap before,
    # so that every piece that ends in this lap is among them.
    ends = np.arange(n)
    too_late = (
        np.searchsorted(np.concatenate([ring.first - n, ring.first]), ends, "right") - n
    ).data
    reaching = (np.searchsorted(np.concatenate([ring.last - n, ring.last]), ends, "left") - n).data
    # The distances to the nearest places that are left.
    behind = np.ones(n, np.int64).data
    ahead = np.ones(n, np.int64).data
    survives = np.ones(n, bool)
    doomed = np.flatnonzero(ring.dead_ends).tolist()
    while doomed:
        place = doomed.pop() % n
        survives[place] = False
        laps_back, before = divmod(place - behind[place], n)
        laps_on, after = divmod(place + ahead[place], n)
        ahead[before] = behind[after] = behind[place] + ahead[place]
        # These starts could end here, but neither at the place before nor at the place after.
        lowest = max(reaching[place], too_late[before] + laps_back * n)
        stop = min(too_late[place], reaching[after] + laps_on * n)
        doomed.extend(range(lowest, stop))
    return survives

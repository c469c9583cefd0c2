"""Whether K pieces can keep the limits, decided in about O(n) by two paths of pieces.

On a line, no cut has more pieces than the path that always takes the shortest piece from which the
rest can still be cut, and none has fewer than the path of the longest. Any count between the two is
possible: follow the first from the left, and change to the second where they cross.

On a ring, forget that a cut must close after one lap, and lay pieces round it for ever. Each of the
two paths must come back to a place that it has seen, and then repeats. The pieces that these two
cycles make a lap, on average, bound K in the same way. Paths never need to cross, so a cycle that
makes exactly K a lap closes after one lap, and is a cut. If K lies strictly between the two, then
from any place on a cycle K short pieces fall short of a lap and K long ones pass it. So the ring
can be opened there, and cut as a line.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from strcut.kernels.seeking import Indices
from strcut.shapes.sequence.algorithms.limits import walking
from strcut.shapes.sequence.algorithms.limits.windows import Windows
from strcut.shapes.sequence.algorithms.steps import Bounds

# A walk that backs out of so many pieces has probably met a stretch that nothing can cross.
_FIRST_PATIENCE = 64
_PATIENCE_GROWTH = 8

_Walk = Callable[..., tuple[int, int, int]]


class Witness(NamedTuple):
    """Some cut that starts at `opening` keeps these `bounds`."""

    opening: int
    bounds: Bounds


class Obstacle(NamedTuple):
    """No path gets from near `place` to so many `pieces` further on."""

    place: int
    pieces: int


class _Ending(NamedTuple):
    """What `walking.walk` returns."""

    how: int
    first: int
    last: int


class _Course(NamedTuple):
    """The arguments of `walking.walk` that say where it goes."""

    root: int
    terminus: int
    forward: bool = True
    patience: int | None = None
    enough: int | None = None


class _Path(NamedTuple):
    """So many `pieces` from a `place` on, which cover `length` atoms.

    Their sums reach `smallest` and `largest`.
    """

    place: int
    pieces: int
    length: int
    smallest: int
    largest: int


class Paths:
    def __init__(self, windows: Windows, pieces: int) -> None:
        self._windows = windows
        self._prefix = windows.prefix
        self._pieces = pieces
        self._n = windows.prefix.n
        self._path = self._prefix.new_indices(self._n + 1)
        self._marks = self._prefix.new_indices(self._n + 1)
        self._links = self._prefix.new_indices(self._n + 1)
        self._stamp = 0
        self._terminus = walking.NO_TERMINUS if windows.cyclic else self._n
        # What stopped the last `witness`, if one short stretch did.
        self.obstacle: Obstacle | None = None

    def witness(self, bounds: Bounds) -> Witness | None:
        """None if no cut keeps the bounds.

        Those of the witness may be tighter than those asked for.
        """
        self.obstacle = None
        cyclic = self._windows.cyclic
        shortest = self._shortest_cycle(bounds) if cyclic else self._shortest_path(bounds)
        if shortest is None or self._surplus(shortest) < 0:
            return None
        if self._surplus(shortest) == 0:
            return Witness(shortest.place, Bounds(shortest.smallest, shortest.largest))
        if cyclic:
            ending = self._walk(bounds, _Course(shortest.place, walking.NO_TERMINUS, forward=False))
        else:
            ending = self._walk(bounds, _Course(self._n, 0, forward=False))
        longest = self._measured(ending, forward=False)
        if self._surplus(longest) > 0:
            return None
        both = Bounds(
            min(shortest.smallest, longest.smallest), max(shortest.largest, longest.largest)
        )
        return Witness(longest.place if cyclic else 0, both)

    def gets_past(self, obstacle: Obstacle, bounds: Bounds) -> bool:
        """If not, no cut keeps these bounds.

        It costs next to nothing, since it looks at that stretch alone.
        """
        course = _Course(obstacle.place, self._terminus, enough=obstacle.pieces)
        return self._run(walking.walk_from_any, bounds, course).how == walking.ARRIVED

    def lowest_cut(self, witness: Witness) -> Indices:
        """Each cut is as early as the shortest pieces before it and the longest after allow."""
        first = witness.opening
        last = first + self._n
        self._walk(witness.bounds, _Course(first, last))
        cuts = np.array(self._path[: self._pieces + 1], np.int32)
        count = self._walk(witness.bounds, _Course(last, first, forward=False)).last
        from_the_end = cuts[::-1][: count + 1]
        np.maximum(from_the_end, self._path[: count + 1], out=from_the_end)
        return cuts if self._prefix.compiled else cuts.tolist()

    def _surplus(self, path: _Path) -> int:
        """Above 0 if the path makes more pieces a lap than are wanted."""
        return path.pieces * self._n - self._pieces * path.length

    def _shortest_path(self, bounds: Bounds) -> _Path | None:
        ending = self._walk(bounds, _Course(0, self._n, patience=_FIRST_PATIENCE))
        if ending.how == walking.OUT_OF_PATIENCE:
            if self._walk_past(bounds, int(self._path[ending.last])) is None:
                return None
            ending = self._walk(bounds, _Course(0, self._n))
        return self._measured(ending, forward=True) if ending.how == walking.ARRIVED else None

    def _shortest_cycle(self, bounds: Bounds) -> _Path | None:
        ending = self._walk_past(bounds, 0)
        return None if ending is None else self._measured(ending, forward=True)

    def _walk_past(self, bounds: Bounds, place: int) -> _Ending | None:
        """A walk that arrives, from near `place` or later. None shows that there is no cut.

        Backing out of all that lies before an obstacle would be slow, so it starts again just
        before one.
        """
        patience = _FIRST_PATIENCE
        while True:
            ending = self._run(
                walking.walk_from_any, bounds, _Course(place, self._terminus, patience=patience)
            )
            if ending.how == walking.ARRIVED:
                return ending
            if ending.how == walking.ROOT_IS_DEAD:
                # It was no more than `patience` pieces on.
                # Under other bounds, pieces may be shorter.
                self.obstacle = Obstacle(place, 2 * patience)
                return None
            place = int(self._path[ending.last])
            patience *= _PATIENCE_GROWTH

    def _walk(self, bounds: Bounds, course: _Course) -> _Ending:
        return self._run(walking.walk, bounds, course)

    def _run(self, kernel: _Walk, bounds: Bounds, course: _Course) -> _Ending:
        self._stamp += walking.STAMPS_A_WALK
        never = self._n + 1  # no path has so many pieces
        period = self._n if course.terminus == walking.NO_TERMINUS else self._n + 1
        limits = (self._windows.soonest, self._windows.earliest, *bounds)
        where = (
            course.forward,
            course.root,
            course.terminus,
            period,
            course.patience or never,
            course.enough or never,
        )
        memory = (self._stamp, self._path, self._marks, self._links)
        return _Ending(*self._prefix.run(kernel, *limits, *where, *memory))

    def _measured(self, ending: _Ending, *, forward: bool) -> _Path:
        length, smallest, largest = self._prefix.run(
            walking.measure, self._path, ending.first, ending.last, self._n, forward
        )
        return _Path(
            int(self._path[ending.first]), ending.last - ending.first, length, smallest, largest
        )

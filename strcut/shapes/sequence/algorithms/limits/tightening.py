"""The best smallest and largest sums for K pieces that keep the limits.

One bound is tightened by bisection and then, for an even cut, the other. Steps are as in `steps`.

Every probe that holds costs a pass over the input. Two things save most of them: the answer is
often the very best that the values allow, and where it is not, it is often set by one awkward
stretch.
"""

from __future__ import annotations

from strcut.kernels.seeking import Indices
from strcut.model.goals import Objective
from strcut.shapes.sequence.algorithms.bisect import Probed, maximise
from strcut.shapes.sequence.algorithms.limits.paths import Obstacle
from strcut.shapes.sequence.algorithms.limits.sweeping import CutFinder
from strcut.shapes.sequence.algorithms.limits.windows import Windows
from strcut.shapes.sequence.algorithms.steps import Bounds, ideal_step, opposite, step_of, tightened

# Where each obstacle is a little worse than the last, as on sorted values, bisection takes over.
_OBSTACLES_A_PROBE = 6


def best_cut(windows: Windows, pieces: int, objective: Objective, even: bool) -> Indices | None:
    prefix = windows.prefix
    finder = CutFinder(windows, pieces)
    settled = Bounds(0, prefix.total)
    reached = finder.attempt(settled)
    if reached is None:
        return None
    for end in (objective, opposite(objective)) if even else (objective,):
        ideal = ideal_step(prefix, pieces, end)
        # One value that outweighs a mean piece mostly decides the largest. Otherwise the lowest cut
        # can be very lopsided, while the answer is often within one value of the mean.
        likely = ideal if ideal == -prefix.peak else ideal - prefix.peak
        search = _Search(finder, settled, reached, end)
        settled = search.tightest(likely, ideal)
        reached = search.reached
    return finder.cut()


class _Search:
    """For the largest step at one end, with the other as it is in `settled`."""

    def __init__(self, finder: CutFinder, settled: Bounds, reached: Bounds, end: Objective) -> None:
        self.reached = reached  # what the last cut that was found keeps
        self._finder = finder
        self._settled = settled
        self._end = end

    def tightest(self, likely: int, ideal: int) -> Bounds:
        """`likely` is tried first, and no step above `ideal` can hold."""
        might = ideal
        if likely > self._holds:
            probed = self._probe(likely)
            if not probed.holds:
                might = probed.seen
        return self._bounds_at(maximise(self._probe, self._holds, might))

    @property
    def _holds(self) -> int:
        return step_of(self.reached, self._end)

    def _bounds_at(self, step: int) -> Bounds:
        return tightened(self._settled, step, self._end)

    def _probe(self, step: int) -> Probed:
        if self._keeps(step):
            return Probed(True, self._holds)
        might = step - 1
        for _ in range(_OBSTACLES_A_PROBE):
            obstacle = self._finder.obstacle
            if obstacle is None:
                break
            # If nothing else is worse, the most that this stretch allows is the answer.
            might = self._most_past(obstacle, might)
            if self._keeps(might):
                break
            might -= 1
        return Probed(False, might)

    def _keeps(self, step: int) -> bool:
        if step <= self._holds:
            return True
        reached = self._finder.attempt(self._bounds_at(step))
        if reached is None:
            return False
        self.reached = reached
        return True

    def _most_past(self, obstacle: Obstacle, might: int) -> int:
        def probe(step: int) -> Probed:
            if self._finder.gets_past(obstacle, self._bounds_at(step)):
                return Probed(True, step)
            return Probed(False, step - 1)

        return maximise(probe, self._holds, might)

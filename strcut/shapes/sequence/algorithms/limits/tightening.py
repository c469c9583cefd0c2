"""The best smallest and largest sums for K pieces that keep the limits.

One bound is tightened by bisection and then, for an even cut, the other. As in `bisect`, a *step* is a
least sum or minus a greatest one, so that a larger step is better at either end.

Every probe that holds costs a pass over the input. Two things save most of them: the answer is often
the very best that the values allow, and where it is not, it is often set by one awkward stretch.
"""

from __future__ import annotations

from collections.abc import Callable

from strcut.kernels.seeking import Indices
from strcut.shapes.sequence.algorithms.bisect import maximise
from strcut.shapes.sequence.algorithms.limits.paths import Bounds, Obstacle
from strcut.shapes.sequence.algorithms.limits.sweeping import CutFinder
from strcut.shapes.sequence.algorithms.limits.windows import Windows

# Where each obstacle is a little worse than the last, as on sorted values, bisection takes over again.
_OBSTACLES_A_PROBE = 6


def best_cut(windows: Windows, pieces: int, max_min: bool, even: bool) -> Indices | None:
    prefix = windows.prefix
    finder = CutFinder(windows, pieces)
    settled = Bounds(0, prefix.total)
    reached = finder.attempt(settled)
    if reached is None:
        return None
    ends = ["smallest", "largest"] if max_min else ["largest", "smallest"]
    for end in ends if even else ends[:1]:
        if end == "smallest":
            search = _Search(finder, reached, _raising_low(settled), lambda bounds: bounds.low)
            ideal = prefix.total // pieces
        else:
            search = _Search(finder, reached, _lowering_high(settled), lambda bounds: -bounds.high)
            mean_rounded_up = -(-prefix.total // pieces)
            ideal = -max(prefix.peak, mean_rounded_up)
        # One value that outweighs a mean piece mostly decides the largest. Otherwise the lowest cut can be very
        # lopsided, while the answer is often within one value of the mean.
        likely = ideal if ideal == -prefix.peak else ideal - prefix.peak
        settled = search.tightest(likely, ideal)
        reached = search.reached
    return finder.cut()


def _raising_low(settled: Bounds) -> Callable[[int], Bounds]:
    return lambda step: Bounds(step, settled.high)


def _lowering_high(settled: Bounds) -> Callable[[int], Bounds]:
    return lambda step: Bounds(settled.low, -step)


class _Search:
    """For the largest step at one end. `reached` is what the last cut that was found keeps."""

    def __init__(
        self,
        finder: CutFinder,
        reached: Bounds,
        bounds_at: Callable[[int], Bounds],
        step_of: Callable[[Bounds], int],
    ) -> None:
        self.reached = reached
        self._finder = finder
        self._bounds_at = bounds_at
        self._step_of = step_of

    def tightest(self, likely: int, ideal: int) -> Bounds:
        """`likely` is tried first, and no step above `ideal` can hold."""
        might = ideal
        if likely > self._holds:
            ok, seen, _ = self._probe(likely)
            might = ideal if ok else seen
        return self._bounds_at(maximise(self._probe, self._holds, might))

    @property
    def _holds(self) -> int:
        return self._step_of(self.reached)

    def _probe(self, step: int) -> tuple[bool, int, int]:
        if self._keeps(step):
            return True, self._holds, 0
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
        return False, might, 0

    def _keeps(self, step: int) -> bool:
        if step <= self._holds:
            return True
        reached = self._finder.attempt(self._bounds_at(step))
        if reached is None:
            return False
        self.reached = reached
        return True

    def _most_past(self, obstacle: Obstacle, might: int) -> int:
        def probe(step: int) -> tuple[bool, int, int]:
            if self._finder.gets_past(obstacle, self._bounds_at(step)):
                return True, step, 0
            return False, step - 1, 0

        return maximise(probe, self._holds, might)

"""The search on the bound, for K pieces on a line.

A greedy pass tells whether K pieces can all meet a bound, and a looser bound never fails where a tighter one
holds, so bisection finds the best. Each pass also reports the nearest sum that it saw, and the search jumps there.
The first few probes are aimed by how far the passes before them overshot.
Cost: O(K log(n/K)) a probe, with at most about as many probes as the largest value has bits.

Both objectives are one problem in a signed *step*. A jump goes from i to the first j with p[j] >= p[i] + step.
With step = B that is the shortest piece of B or more, left to right. With step = -B it is the longest piece of B or
less, right to left. Either way, K jumps must end at or before the far end, and a larger step is better.
"""

from __future__ import annotations

from collections.abc import Callable

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Sum, Sums, seek

# Whether a step holds; if it does, a step at least as large that holds too, and if not, the largest that still might.
# Last comes the overshoot, which grows about evenly with the step and is 0 near the optimum, or is always 0.
Probe = Callable[[int], tuple[bool, int, int]]

_AIMED_PROBES = 8
_SHORT_PIECE = 8  # values


def maximise(probe: Probe, holds: int, might: int) -> int:
    """The largest step that holds, given one that does and the largest that might."""
    misses = 0
    tried: list[tuple[int, int]] = []
    while holds < might:
        step = (holds + might + 1) // 2
        if misses % 5 == 4:
            # A run of misses suggests that the best is already in hand. With wide numbers, asking saves many probes.
            step = holds + 1
        elif 2 <= len(tried) < _AIMED_PROBES and tried[-1][1] != tried[-2][1]:
            (a, over_a), (b, over_b) = tried[-2:]
            aim = b - over_b * (b - a) // (over_b - over_a)
            step = max(aim, holds + 1) if holds <= aim <= might + 1 else step
        ok, seen, overshoot = probe(min(step, might))
        tried.append((step, overshoot))
        if ok:
            holds, misses = seen, 0
        else:
            might, misses = seen, misses + 1
    return holds


def maximise_by_records(probe: Probe, holds: int, might: int, most_records: int) -> int:
    """As `maximise`, where the step in hand is likely the best: ask for one more, and bisect only if that goes on."""
    for _ in range(most_records):
        if holds >= might:
            break
        ok, seen, _ = probe(holds + 1)
        if not ok:
            return holds
        holds = seen
    return maximise(probe, holds, might)


def step_range(prefix: Prefix, pieces: int, max_min: bool) -> tuple[int, int]:
    """A step that holds and the largest that might: the optimum is within one value of the mean piece."""
    if max_min:
        mean = prefix.total // pieces
        return max(0, mean - prefix.peak), mean
    mean = -(-prefix.total // pieces)
    return -min(prefix.total, mean + prefix.peak), -max(mean, prefix.peak)


def best_step(
    prefix: Prefix, pieces: int, max_min: bool, first: int = 0, known: int | None = None
) -> int:
    """The optimum for the n values from `first` on: the smallest sum, or minus the largest. `known` holds."""
    holds, might = step_range(prefix, pieces, max_min)
    # Jumps of a few values each wait on one another for longer than it takes to look at every value.
    kernel = _tally if max_min and prefix.compiled and prefix.n < _SHORT_PIECE * pieces else walk
    return maximise(
        lambda step: prefix.run(kernel, first, first + prefix.n, pieces, step),
        holds if known is None else known,
        might,
    )


def _tally(p: Sums, first: int, last: int, jumps: int, step: Sum) -> tuple[bool, Sum, int]:
    """`walk` for a step above 0, without a branch. It makes all the jumps that fit, and not just those needed."""
    own, count = p[first : last + 1], 0
    target, over, under = own[0] + step, own[-1] - own[0], own[0] - own[-1] - step
    for at in range(1, len(own)):
        past = own[at] - target
        lands = past >= 0
        over, under = min(over, past if lands else over), max(under, under if lands else past)
        target, count = own[at] + step if lands else target, count + lands
    return count >= jumps, step + (over if count >= jumps else under), jumps - count


def walk(p: Sums, first: int, last: int, jumps: int, step: Sum) -> tuple[bool, Sum, int]:
    """The probe: make the jumps across p[first..last]. The overshoot is in values."""
    forward = step > 0
    here, goal = (first, last) if forward else (last, first)
    length = mean = (goal - here) // jumps
    least, short = p[last] - p[first], p[first] - p[last] - 1
    for left in range(jumps, 0, -1):
        there = seek(p, p[here] + step, here + length)
        if forward and there > goal:
            return False, max(short, p[goal] - p[here]), here + left * mean - goal
        if not forward and there <= goal:
            return True, min(least, p[goal] - p[here]), here + left * mean - goal
        least = min(least, p[there] - p[here])
        short = max(short, p[there - 1] - p[here])
        here, length = there, there - here
    return forward, least if forward else short, here - goal

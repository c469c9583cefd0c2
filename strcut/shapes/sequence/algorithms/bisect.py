"""The search on the bound, for K pieces on a line. Steps and jumps are as in `steps`.

A greedy pass tells whether a step holds, and a smaller step never fails where a larger one holds,
so bisection finds the best. Each pass also reports the nearest sum that it saw, and the search goes
straight there. The first few probes are aimed by how far the passes before them overshot.

Cost: O(K log(n/K)) a probe, with at most about as many probes as the largest value has bits.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from strcut.exact.integers import ceil_div
from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Sum, Sums, seek
from strcut.model.goals import Objective
from strcut.shapes.sequence.algorithms.steps import ideal_step

_AIMED_PROBES = 8
_MISSES_IN_A_RUN = 5
_SHORT_PIECE = 8  # values


class Probed(NamedTuple):
    """What trying a step has shown."""

    holds: bool
    # If it holds, a step at least as large that holds too. If not, the largest that still might.
    seen: int
    # It grows about evenly with the step and is 0 near the optimum, or else it is always 0.
    overshoot: int = 0


Probe = Callable[[int], Probed]


def maximise(probe: Probe, holds: int, might: int) -> int:
    """The largest step that holds, given one that does and the largest that might."""
    misses = 0
    overshoots: list[tuple[int, int]] = []  # of each step so far
    while holds < might:
        step = next_step(holds, might, misses)
        if not _ends_a_run(misses):
            aim = _aim(overshoots)
            if aim is not None and holds <= aim <= might + 1:
                step = max(aim, holds + 1)
        probed = probe(min(step, might))
        overshoots.append((step, probed.overshoot))
        if probed.holds:
            holds = probed.seen
            misses = 0
        else:
            might = probed.seen
            misses += 1
    return holds


def next_step(holds: int, might: int, misses: int) -> int:
    """The step to try where there is nothing to aim by. Kernels call this too."""
    if _ends_a_run(misses):
        # The best is probably in hand already. With wide numbers, asking saves many probes.
        return holds + 1
    return (holds + might + 1) // 2


def _ends_a_run(misses: int) -> bool:
    return (misses + 1) % _MISSES_IN_A_RUN == 0


def _aim(overshoots: list[tuple[int, int]]) -> int | None:
    """Where the line through the last two overshoots crosses 0."""
    if not 2 <= len(overshoots) < _AIMED_PROBES:
        return None
    (earlier, earlier_over), (later, later_over) = overshoots[-2:]
    if earlier_over == later_over:
        return None
    return later - later_over * (later - earlier) // (later_over - earlier_over)


def maximise_by_records(probe: Probe, holds: int, might: int, most_records: int) -> int:
    """As `maximise`, where the step in hand is likely the best.

    It asks for just one more, and bisects only if that succeeds `most_records` times.
    """
    for _ in range(most_records):
        if holds >= might:
            break
        probed = probe(holds + 1)
        if not probed.holds:
            return holds
        holds = probed.seen
    return maximise(probe, holds, might)


def best_step(
    prefix: Prefix, pieces: int, objective: Objective, first: int = 0, known: int | None = None
) -> int:
    """The optimum for the n values from `first` on. `known` is a step that holds for them."""
    kernel = walk
    if objective == "max-min" and prefix.compiled and prefix.n < _SHORT_PIECE * pieces:
        # Short jumps wait on one another for longer than it takes to look at every value.
        kernel = _tally

    def probe(step: int) -> Probed:
        return Probed(*prefix.run(kernel, first, first + prefix.n, pieces, step))

    holds = _sure_step(prefix, pieces, objective) if known is None else known
    return maximise(probe, holds, ideal_step(prefix, pieces, objective))


def _sure_step(prefix: Prefix, pieces: int, objective: Objective) -> int:
    """The optimum is within one value of the mean piece."""
    if objective == "max-min":
        return max(0, prefix.total // pieces - prefix.peak)
    return -min(prefix.total, ceil_div(prefix.total, pieces) + prefix.peak)


def walk(p: Sums, first: int, last: int, jumps: int, step: Sum) -> tuple[bool, Sum, int]:
    """Make the jumps across p[first..last]. Returns a `Probed`, whose overshoot is in values."""
    forward = step > 0
    here = first if forward else last
    far_end = last if forward else first
    mean_length = (far_end - here) // jumps
    length = mean_length
    # Any step up to `least` makes the same jumps, and none above `short` makes a shorter one.
    least = p[last] - p[first]
    short = p[first] - p[last] - 1
    for jumps_left in range(jumps, 0, -1):
        there = seek(p, p[here] + step, here + length)
        if forward and there > far_end:
            overshoot = here + jumps_left * mean_length - far_end
            return False, max(short, p[far_end] - p[here]), overshoot
        if not forward and there <= far_end:
            overshoot = here + jumps_left * mean_length - far_end
            return True, min(least, p[far_end] - p[here]), overshoot
        least = min(least, p[there] - p[here])
        short = max(short, p[there - 1] - p[here])
        length = there - here
        here = there
    # Forward, all the pieces have fitted. Backward, they have not covered the values.
    if forward:
        return True, least, here - far_end
    return False, short, here - far_end


def _tally(p: Sums, first: int, last: int, jumps: int, step: Sum) -> tuple[bool, Sum, int]:
    """`walk` for a step above 0. It makes all the jumps that fit, and not just those needed.

    Each choice in the loop is between two values, which compiles without a branch.
    """
    own = p[first : last + 1]
    total = own[-1] - own[0]
    target = own[0] + step
    least_past = total  # by how little a jump has passed its target
    nearest_miss = own[0] - own[-1] - step  # the same, below 0, for a sum that fell short
    count = 0
    for at in range(1, len(own)):
        past = own[at] - target
        lands = past >= 0
        least_past = min(least_past, past if lands else least_past)
        nearest_miss = max(nearest_miss, nearest_miss if lands else past)
        target = own[at] + step if lands else target
        count += lands
    if count >= jumps:
        return True, step + least_past, jumps - count
    return False, step + nearest_miss, jumps - count

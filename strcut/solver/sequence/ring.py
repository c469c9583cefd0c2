"""Rings in linear time. Steps and jumps are as in `bisect`.

An opening point works if K jumps from it get round the ring. If one works, so does every point that its jumps land
on, and since jumps never cross, one of those lies within any other jump. So it is enough to try the points within
the shortest jump of one pass: about n/K points, at K jumps each. A point whose jumps overshoot by d also rules out
the next d - 1 points. Each jump resumes where it last landed, so all of them together move O(n).

A ring holds at most one piece more (or fewer) than the line, so one probe settles a bound on the sums, and
bisection over the probe settles K pieces.
"""

from __future__ import annotations

from strcut.solver.kernels.prefix import Prefix
from strcut.solver.kernels.seeking import Indices, Sum, Sums, seek
from strcut.solver.sequence import bisect, greedy


def cut_to_bound(prefix: Prefix, bound: int, at_least: bool) -> Indices:
    cuts = greedy.cut(prefix, bound, at_least)
    better = len(cuts) if at_least else len(cuts) - 2
    if 1 < better <= prefix.n:
        opening, _ = prefix.run(_find_opening, prefix.n, bound if at_least else -bound, prefix.new_indices(better + 1))
        if opening >= 0:
            return greedy.cut(prefix, bound, at_least, opening)
    return cuts


def best_step(prefix: Prefix, pieces: int, max_min: bool) -> tuple[int, int]:
    """The optimum, and an opening point that reaches it."""
    landings = prefix.new_indices(pieces + 1)

    def probe(step: int) -> tuple[bool, int, int]:
        opening, short = prefix.run(_find_opening, prefix.n, step, landings)
        if opening < 0:
            return False, short, 0
        return True, bisect.best_step(prefix, pieces, max_min, opening, step), 0

    on_a_line = bisect.best_step(prefix, pieces, max_min)
    step = bisect.maximise(probe, on_a_line, bisect.step_range(prefix, pieces, max_min)[1])
    # Found afresh, so that the opening does not depend on the path of the search, and so not on the numbers' scale.
    return step, 0 if step == on_a_line else prefix.run(_find_opening, prefix.n, step, landings)[0]


def _find_opening(p: Sums, n: int, step: Sum, landings: Indices) -> tuple[int, Sum]:
    """An opening point that works, or -1 and the largest step that still might. It takes two jumps or more."""
    jumps = len(landings) - 1
    lap = n if step > 0 else -n
    origin = 0 if step > 0 else 2 * n
    short = _jump_from(p, origin, step, landings, p[0] - p[n] - 1)
    if landings[jumps] <= origin + lap:
        return 0, short
    if lap > 0 and landings[jumps - 1] > n:
        return -1, short
    start, stop = origin, origin + 2 * n
    for j in range(jumps - 1 if lap > 0 else jumps):
        if abs(landings[j + 1] - landings[j]) < stop - start:
            start, stop = min(landings[j], landings[j + 1]), max(landings[j], landings[j + 1])
    short = _jump_from(p, start, step, landings, short)
    while landings[jumps] > start + lap:
        moved = landings[jumps] - lap - start
        start += moved
        if start > stop:
            return -1, short
        here = start
        for j in range(1, jumps + 1):
            there = seek(p, p[here] + step, landings[j] + moved)
            short = max(short, p[there - 1] - p[here]) if there else short
            if there == len(p):
                return -1, short
            moved = there - landings[j]
            landings[j] = here = there
    return start % n, short


def _jump_from(p: Sums, start: int, step: Sum, landings: Indices, short: Sum) -> Sum:
    """Record where the jumps land, and raise `short` to the largest step at which one would land elsewhere."""
    landings[0] = here = start
    length = 0
    for j in range(1, len(landings)):
        if here < len(p):
            there = seek(p, p[here] + step, here + length)
            short = max(short, p[there - 1] - p[here]) if there else short
            here, length = there, there - here
        landings[j] = here
    return short

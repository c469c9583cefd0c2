"""Rings in linear time. Steps and jumps are as in `bisect`.

An opening point works if K jumps from it get round the ring. If one works, so does every point that its jumps land
on, and since jumps never cross, one of those lies within any other jump. So it is enough to try the points within
the shortest jump of one pass: about n/K points, at K jumps each. A point whose jumps overshoot by d also rules out
the next d - 1 points. Each jump resumes where it last landed, so all of them together move O(n).

A ring holds at most one piece more (or fewer) than the line, so one scan settles a bound on the sums. For K pieces,
a point that fails at one step fails at every larger one, so one scan goes on at one more than the best so far.
"""

from __future__ import annotations

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices, Sum, Sums, seek
from strcut.shapes.sequence.algorithms import bisect, greedy

# Where each point is a little better than the last, bisection takes over.
_MOST_RECORDS = 48
_WORKS, _HOPELESS = -1, -2


def cut_to_bound(prefix: Prefix, bound: int, at_least: bool) -> Indices:
    cuts = greedy.cut(prefix, bound, at_least)
    better, step = len(cuts) if at_least else len(cuts) - 2, bound if at_least else -bound
    if 1 < better <= prefix.n:
        landings = prefix.new_indices(better + 1)
        start, stop = prefix.run(_shortest_jump, prefix.n, step, landings)
        opening = (
            prefix.run(_scan, prefix.n, step, landings, start, stop)[0] if start >= 0 else start + 1
        )
        if opening >= 0:
            return greedy.cut(prefix, bound, at_least, opening % prefix.n)
    return cuts


def best_step(prefix: Prefix, pieces: int, max_min: bool) -> tuple[int, int]:
    """The optimum, and an opening point that reaches it."""
    n, landings = prefix.n, prefix.new_indices(pieces + 1)
    step = on_a_line = bisect.best_step(prefix, pieces, max_min)
    might = bisect.step_range(prefix, pieces, max_min)[1]
    if step == might:
        return step, 0
    first, stop = prefix.run(_shortest_jump, n, step + 1, landings)
    if first == _HOPELESS:
        return step, 0
    # The longest that this jump gets at any step still in question.
    stop = prefix.run(_landing, first, might) if max_min else stop
    start = first

    def probe(tried: int) -> tuple[bool, int, int]:
        nonlocal start
        opening, short = prefix.run(_scan, n, tried, landings, start, min(stop, start + n))
        if opening < 0:
            return False, short, 0
        start = opening
        return True, bisect.best_step(prefix, pieces, max_min, opening % n, tried), 0

    step = bisect.maximise_by_records(probe, step, might, _MOST_RECORDS)
    if step == on_a_line:
        return step, 0
    # The first within the optimum's own shortest jump, so that it does not depend on the path of the search.
    begin, end = prefix.run(_shortest_jump, n, step, landings)
    if begin <= start and first <= end:
        sooner = prefix.run(_scan, n, step, landings, begin, first)[0] if begin < first else -1
        return step, (start if sooner < 0 else sooner) % n
    return step, prefix.run(_scan, n, step, landings, begin, end)[0] % n


def _shortest_jump(p: Sums, n: int, step: Sum, landings: Indices) -> tuple[int, int]:
    """Its ends, unless the line's own opening _WORKS or every opening is _HOPELESS. It takes two jumps or more."""
    jumps = len(landings) - 1
    lap = n if step > 0 else -n
    origin = 0 if step > 0 else 2 * n
    _jump_from(p, origin, step, landings, step)
    if landings[jumps] <= origin + lap:
        return _WORKS, 0
    if lap > 0 and landings[jumps - 1] > n:
        return _HOPELESS, 0
    start, stop = origin, origin + 2 * n
    for j in range(jumps - 1 if lap > 0 else jumps):
        if abs(landings[j + 1] - landings[j]) < stop - start:
            start, stop = min(landings[j], landings[j + 1]), max(landings[j], landings[j + 1])
    return start, stop


def _landing(p: Sums, start: int, step: Sum) -> int:
    return seek(p, p[start] + step, start)


def _scan(p: Sums, n: int, step: Sum, landings: Indices, start: int, stop: int) -> tuple[int, Sum]:
    """The first opening point from start to stop that works, or -1 and the largest step that still might."""
    jumps, lap = len(landings) - 1, n if step > 0 else -n
    behind, short = 0, p[0] - p[n] - 1
    while start <= stop:
        # Past the first lap the sums would run out, so the scan goes on from the same point of the first.
        back = n * (lap > 0 and start >= n)
        short = _jump_from(p, start - back, step, landings, short)
        while landings[jumps] > start - back + lap:
            behind = landings[jumps] - lap - start + back
            start += behind
            if start > stop or (lap > 0 and start - back >= n):
                break
            here = start - back
            for j in range(1, jumps + 1):
                there = seek(p, p[here] + step, landings[j] + behind)
                short = max(short, p[there - 1] - p[here]) if there else short
                if there == len(p):
                    landings[jumps] = there
                    break
                behind = there - landings[j]
                landings[j] = here = there
        else:
            return start, short
    return -1, short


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

"""Rings in linear time. Steps and jumps are as in `steps`.

An opening point works if K jumps from it get round the ring. If one works, so does every point that
its jumps land on, and since jumps never cross, one of those lies within any other jump. So it is
enough to try the points within the shortest jump of one pass: about n/K points, at K jumps each. A
point whose jumps overshoot by d also rules out the next d - 1 points. Each jump resumes where it
last landed, so all of them together move O(n).

A ring holds at most one piece more (or fewer) than the line, so one scan settles a bound on the
sums. For K pieces, a point that fails at one step fails at every larger one, so one scan goes on at
one more than the best so far.
"""

from __future__ import annotations

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices, Sum, Sums, seek
from strcut.model.goals import Objective
from strcut.shapes.sequence.algorithms import bisect, greedy
from strcut.shapes.sequence.algorithms.bisect import Probed
from strcut.shapes.sequence.algorithms.steps import ideal_step

# Where each point is a little better than the last, bisection takes over.
_MOST_RECORDS = 48

# In place of a point.
_LINE_WORKS = -1
_NONE_WORKS = -2


def cut_to_bound(prefix: Prefix, step: int) -> Indices:
    """The best count for the step, as `greedy.cut` takes it."""
    cuts = greedy.cut(prefix, step)
    on_a_line = len(cuts) - 1
    one_better = on_a_line + 1 if step > 0 else on_a_line - 1
    if not 1 < one_better <= prefix.n:
        return cuts
    landings = prefix.new_indices(one_better + 1)
    start, stop = prefix.run(_shortest_jump, prefix.n, step, landings)
    if start in (_LINE_WORKS, _NONE_WORKS):
        return cuts
    opening, _ = prefix.run(_scan, prefix.n, step, landings, start, stop)
    if opening == _NONE_WORKS:
        return cuts
    return greedy.cut(prefix, step, opening % prefix.n)


def best_step(prefix: Prefix, pieces: int, objective: Objective) -> tuple[int, int]:
    """The optimum, and an opening point that reaches it."""
    n = prefix.n
    on_a_line = bisect.best_step(prefix, pieces, objective)
    might = ideal_step(prefix, pieces, objective)
    if on_a_line == might:
        return on_a_line, 0
    landings = prefix.new_indices(pieces + 1)
    first, stop = prefix.run(_shortest_jump, n, on_a_line + 1, landings)
    if first == _NONE_WORKS:
        return on_a_line, 0
    if objective == "max-min":
        # The longest that this jump gets at any step still in question.
        stop = prefix.run(_landing, first, might)
    best_opening = first

    def probe(step: int) -> Probed:
        nonlocal best_opening
        last = min(stop, best_opening + n)
        opening, still_might = prefix.run(_scan, n, step, landings, best_opening, last)
        if opening == _NONE_WORKS:
            return Probed(False, still_might)
        best_opening = opening
        return Probed(True, bisect.best_step(prefix, pieces, objective, opening % n, known=step))

    optimum = bisect.maximise_by_records(probe, on_a_line, might, _MOST_RECORDS)
    if optimum == on_a_line:
        return optimum, 0
    return optimum, _first_opening(prefix, optimum, landings, first, best_opening) % n


def _first_opening(
    prefix: Prefix, optimum: int, landings: Indices, scanned_from: int, found: int
) -> int:
    """The first that works within the optimum's own shortest jump.

    Unlike the one that was `found`, it does not depend on the path that the search took.
    """
    start, stop = prefix.run(_shortest_jump, prefix.n, optimum, landings)
    if found < start or stop < scanned_from:
        return prefix.run(_scan, prefix.n, optimum, landings, start, stop)[0]
    if start >= scanned_from:
        return found
    # Only the points before those that the search scanned are left to try.
    sooner, _ = prefix.run(_scan, prefix.n, optimum, landings, start, scanned_from)
    return found if sooner == _NONE_WORKS else sooner


def _shortest_jump(p: Sums, n: int, step: Sum, landings: Indices) -> tuple[int, int]:
    """Its ends, or else _LINE_WORKS or _NONE_WORKS. It takes two jumps or more."""
    jumps = len(landings) - 1
    forward = step > 0
    origin = 0 if forward else 2 * n
    _jump_from(p, origin, step, landings, step)
    # Either way, one lap from the origin is at n.
    if landings[jumps] <= n:
        return _LINE_WORKS, 0
    if forward and landings[jumps - 1] > n:
        return _NONE_WORKS, 0
    start = origin
    stop = origin + 2 * n
    # Forward, the last jump may have run off the sums.
    for j in range(jumps - 1 if forward else jumps):
        if abs(landings[j + 1] - landings[j]) < stop - start:
            start = min(landings[j], landings[j + 1])
            stop = max(landings[j], landings[j + 1])
    return start, stop


def _landing(p: Sums, start: int, step: Sum) -> int:
    return seek(p, p[start] + step, start)


def _scan(p: Sums, n: int, step: Sum, landings: Indices, start: int, stop: int) -> tuple[int, Sum]:
    """The first point from start to stop that works, and the largest step that still might."""
    jumps = len(landings) - 1
    forward = step > 0
    lap = n if forward else -n
    short = p[0] - p[n] - 1
    while start <= stop:
        # Past the first lap the sums would run out, so it goes on from that point of the first.
        shift = n if forward and start >= n else 0
        short = _jump_from(p, start - shift, step, landings, short)
        while True:
            overshoot = landings[jumps] - (start - shift + lap)
            if overshoot <= 0:
                return start, short
            start += overshoot
            if start > stop or (forward and start - shift >= n):
                break
            short = _jump_again(p, start - shift, step, landings, overshoot, short)
    return _NONE_WORKS, short


def _jump_from(p: Sums, start: int, step: Sum, landings: Indices, short: Sum) -> Sum:
    """Record where the jumps land.

    Returns `short`, raised to the largest step at which one of them would land elsewhere.
    """
    landings[0] = here = start
    length = 0
    for j in range(1, len(landings)):
        if here < len(p):
            there = seek(p, p[here] + step, here + length)
            if there > 0:
                short = max(short, p[there - 1] - p[here])
            length = there - here
            here = there
        landings[j] = here
    return short


def _jump_again(p: Sums, start: int, step: Sum, landings: Indices, moved: int, short: Sum) -> Sum:
    """As `_jump_from`, where the start has `moved` on. Each landing moves about as the last did."""
    jumps = len(landings) - 1
    here = start
    for j in range(1, jumps + 1):
        there = seek(p, p[here] + step, landings[j] + moved)
        if there > 0:
            short = max(short, p[there - 1] - p[here])
        if there == len(p):
            landings[jumps] = there
            break
        moved = there - landings[j]
        landings[j] = here = there
    return short

"""The best opening of a ring, in linear time. Thresholds and jumps are as in `thresholds`.

An opening *works* for a threshold if K jumps from it show that threshold to be feasible for one
lap. Trying all n openings would cost O(nK). Three facts bring that down to O(n):

1. If an opening works, so does every boundary that its jumps land on. Jumps never cross, so one of
   those lies within any other jump. It is therefore enough to scan the openings within the shortest
   jump of one pass: about n/K of them, at K jumps each.
2. An opening whose jumps overshoot the lap by d also rules out the next d - 1 openings.
3. As the opening moves right, so does each jump. Each search resumes near where that jump last
   landed, so all of them together move O(n).

Under a bound on the sums, a ring holds at most one piece more (or fewer) than the line, so one scan
settles it. For K pieces, an opening that fails at one threshold fails at every larger one. So one
scan goes on from where it stood, each time at one more than the best threshold so far. If the
openings keep improving a little at a time, bisection takes over, with a scan for each probe.

In the kernels, `p` covers two laps, and landings[j] is where jump j ends, for j = 1..K. Jumps go
right under a positive threshold. Under any other they go left, from openings in the second lap.
"""

from __future__ import annotations

from typing import NamedTuple

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices, Sum, Sums, seek
from strcut.model.goals import Objective
from strcut.shapes.sequence.algorithms import bisect, greedy
from strcut.shapes.sequence.algorithms.bisect import ProbeResult
from strcut.shapes.sequence.algorithms.ring_ties import TieFinder, Ties
from strcut.shapes.sequence.algorithms.thresholds import ideal_threshold

# Where each opening is a little better than the last, bisection takes over after this many.
_MAX_IMPROVEMENTS = 48
# A scan that notes ties goes on for up to this many extra openings.
_MAX_EXTRA_OPENINGS = 16
# It gets one for every this many that it had to scan, so that they are a small part of its work.
_OPENINGS_PER_EXTRA = 16

# Kernels return these in place of an opening.
_LINE_WORKS = -1  # the opening at 0 works, so there is nothing to scan
_NONE_WORKS = -2


class Optimum(NamedTuple):
    """A ring's optimal threshold and an opening that reaches it, with any ties that are known."""

    threshold: int
    opening: int
    ties: Ties | None = None


def cut_to_bound(prefix: Prefix, threshold: int) -> Indices:
    """Return the cuts of a ring with the most pieces above a bound, or the fewest below one.

    A threshold above 0 is a lower bound on the sums, and any other is minus an upper bound.
    """
    n = prefix.n
    line_cuts = greedy.cut(prefix, threshold)
    line_count = len(line_cuts) - 1
    better_count = line_count + 1 if threshold > 0 else line_count - 1
    if not 1 < better_count <= n:
        return line_cuts

    landings = prefix.new_indices(better_count + 1)
    first, last = prefix.run(_shortest_jump, n, threshold, landings)
    if first in (_LINE_WORKS, _NONE_WORKS):
        return line_cuts
    opening, _ = prefix.run(_scan_openings, n, threshold, landings, first, last)
    if opening == _NONE_WORKS:
        return line_cuts
    return greedy.cut(prefix, threshold, opening % n)


def best_threshold(prefix: Prefix, pieces: int, objective: Objective, note_ties: bool) -> Optimum:
    """Return a ring's optimum for this many pieces.

    With `note_ties`, it also tries to list the openings that reach it, for `even_ring`.
    """
    n = prefix.n
    line_optimum = bisect.best_threshold(prefix, pieces, objective)
    ideal = ideal_threshold(prefix, pieces, objective)
    if line_optimum == ideal:
        return Optimum(line_optimum, 0)

    # If any opening beats the line, then one from `first` to `last` does. The line cannot beat its
    # own optimum, so `first` is never _LINE_WORKS.
    landings = prefix.new_indices(pieces + 1)
    first, last = prefix.run(_shortest_jump, n, line_optimum + 1, landings)
    if first == _NONE_WORKS:
        return Optimum(line_optimum, 0)
    if objective == "max-min":
        # That jump grows with the threshold, so take it at the largest that is still in question.
        last = prefix.run(_jump_end, first, ideal)
        if note_ties:
            # Scan a little further, since `even_ring` can use the ties only if no piece of an even
            # cut spans all the scanned openings.
            last += min(_MAX_EXTRA_OPENINGS, (last - first) // _OPENINGS_PER_EXTRA)
    resume_from = first  # and later the best opening so far
    best_known = line_optimum

    def first_working(threshold: int, start: int, stop: int) -> int | None:
        opening, _ = prefix.run(_scan_openings, n, threshold, landings, start, stop)
        return None if opening == _NONE_WORKS else opening

    tie_finder = TieFinder(first_working, scan_length=min(last - first, n // pieces))

    def probe(threshold: int) -> ProbeResult:
        """Resume the scan. If an opening works, move there and find that opening's optimum."""
        nonlocal resume_from, best_known
        start = resume_from
        stop = min(last, resume_from + n)
        if note_ties and threshold == best_known + 1:
            # The scan below confirms the opening that this finds, or takes over if it gives up.
            start = tie_finder.skip_to_better(best_known, start, stop)
        opening, upper_bound = prefix.run(_scan_openings, n, threshold, landings, start, stop)
        if opening == _NONE_WORKS:
            # The bound speaks only for the openings that this scan passed over.
            return ProbeResult(False, max(best_known, upper_bound))
        resume_from = opening
        best_known = bisect.best_threshold(prefix, pieces, objective, opening % n, known=threshold)
        return ProbeResult(True, best_known)

    optimum = bisect.maximise_from_likely(probe, line_optimum, ideal, _MAX_IMPROVEMENTS)
    ties = tie_finder.ties_at(optimum, first, last)
    if optimum == line_optimum:
        return Optimum(line_optimum, 0, ties)
    if ties is not None:
        # `even_ring` goes on to choose among the openings, so it does not matter which this is.
        return Optimum(optimum, resume_from % n, ties)
    opening = _canonical_opening(prefix, optimum, landings, scanned_from=first, found=resume_from)
    return Optimum(optimum, opening % n)


def _canonical_opening(
    prefix: Prefix, optimum: int, landings: Indices, *, scanned_from: int, found: int
) -> int:
    """Return the first opening that works for the optimum, within that threshold's shortest jump.

    Unlike `found`, it does not depend on the probes that the search made, so tuning the search does
    not change the cut. The search has shown that `found` works, and that no opening from
    `scanned_from` up to it does, which mostly saves a scan.
    """
    first, last = prefix.run(_shortest_jump, prefix.n, optimum, landings)

    def first_working_up_to(stop: int) -> int:
        opening, _ = prefix.run(_scan_openings, prefix.n, optimum, landings, first, stop)
        return opening

    search_was_elsewhere = found < first or last < scanned_from
    if search_was_elsewhere:
        return first_working_up_to(last)
    if first >= scanned_from:
        return found
    # Only the openings before those that the search scanned are left to try.
    sooner = first_working_up_to(scanned_from)
    return found if sooner == _NONE_WORKS else sooner


def _shortest_jump(p: Sums, n: int, threshold: Sum, landings: Indices) -> tuple[int, int]:
    """Make K >= 2 jumps from the opening at 0, and return the two ends of the shortest, in order.

    If those jumps already decide the threshold, the first number is _LINE_WORKS or _NONE_WORKS.
    """
    jumps = len(landings) - 1
    forward = threshold > 0
    origin = 0 if forward else 2 * n
    _make_jumps(p, origin, threshold, landings, threshold)  # its bound is not needed here
    # In either direction, one lap from the origin is at n.
    if landings[jumps] <= n:
        return _LINE_WORKS, 0
    if forward and landings[jumps - 1] > n:
        return _NONE_WORKS, 0  # the line is two pieces short, and a ring gains at most one

    first = origin
    last = origin + 2 * n
    # Going forward, the last jump may have run off the sums.
    whole_jumps = jumps - 1 if forward else jumps
    for j in range(whole_jumps):
        if abs(landings[j + 1] - landings[j]) < last - first:
            first = min(landings[j], landings[j + 1])
            last = max(landings[j], landings[j + 1])
    return first, last


def _jump_end(p: Sums, start: int, threshold: Sum) -> int:
    """Return the boundary on which one jump from `start` lands."""
    return seek(p, p[start] + threshold, start)


def _scan_openings(
    p: Sums, n: int, threshold: Sum, landings: Indices, first: int, last: int
) -> tuple[int, Sum]:
    """Return the first opening from `first` to `last`, inclusive, that works, or _NONE_WORKS.

    The second number is, if none works, the largest threshold for which one still might.
    """
    jumps = len(landings) - 1
    forward = threshold > 0
    lap = n if forward else -n
    upper_bound = p[0] - p[n] - 1  # below any threshold, until the jumps raise it
    opening = first
    # The outer loop runs once for each lap that the openings lie in.
    while opening <= last:
        # Forward jumps from the second lap would run off the sums, so they start a lap earlier.
        shift = n if forward and opening >= n else 0
        upper_bound = _make_jumps(p, opening - shift, threshold, landings, upper_bound)
        while True:
            overshoot = landings[jumps] - (opening - shift + lap)
            if overshoot <= 0:
                return opening, upper_bound
            opening += overshoot
            enters_next_lap = forward and opening - shift >= n
            if opening > last or enters_next_lap:
                break
            upper_bound = _redo_jumps(
                p, opening - shift, threshold, landings, overshoot, upper_bound
            )
    return _NONE_WORKS, upper_bound


def _make_jumps(p: Sums, start: int, threshold: Sum, landings: Indices, upper_bound: Sum) -> Sum:
    """Make K jumps from `start`, and write their ends to `landings`.

    A jump that runs off the sums lands on len(p) if it goes right, and on 0 if it goes left.

    Returns `upper_bound`, raised to the largest threshold at which some jump would land further
    left. If these jumps fail, so do those from `start` at any threshold above that.
    """
    here = start
    landings[0] = here
    length = 0  # of the last jump, as a guess for the next
    for j in range(1, len(landings)):
        if here < len(p):
            there = seek(p, p[here] + threshold, here + length)
            if there > 0:
                upper_bound = max(upper_bound, p[there - 1] - p[here])
            length = there - here
            here = there
        landings[j] = here
    return upper_bound


def _redo_jumps(
    p: Sums, start: int, threshold: Sum, landings: Indices, moved: int, upper_bound: Sum
) -> Sum:
    """Update `landings` for a start that has `moved` right, and return what `_make_jumps` would.

    Each landing moves about as far as the one before it did, so its search starts there.
    """
    jumps = len(landings) - 1
    here = start
    for j in range(1, jumps + 1):
        there = seek(p, p[here] + threshold, landings[j] + moved)
        if there > 0:
            upper_bound = max(upper_bound, p[there - 1] - p[here])
        if there == len(p):
            landings[jumps] = there
            break
        moved = there - landings[j]
        landings[j] = there
        here = there
    return upper_bound

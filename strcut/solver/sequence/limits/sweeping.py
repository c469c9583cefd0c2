"""Exactly K pieces that keep the limits, with the best smallest and largest sums.

This is the method of `sequence.even`, with windows. Cuts start at their lowest places and are only raised as far as
they must be, so what settles is the lowest cut of all. On a ring the first cut moves too, and takes the last along;
if a cut exists, the lowest has all its starts within one lap. On a line, once sweeps have cost about as much as a
pass over the values, a table of the counts that each prefix allows decides in O(n).
"""

from __future__ import annotations

from strcut.solver.kernels.seeking import Indices, Sum, Sums, seek
from strcut.solver.sequence.bisect import maximise
from strcut.solver.sequence.even import IMPOSSIBLE, SETTLED, UNDECIDED
from strcut.solver.sequence.limits.windows import Windows


def lowest_cut(
    windows: Windows, pieces: int, low: int = 0, high: int | None = None, floor: Indices | None = None
) -> Indices | None:
    """With sums from `low` to `high`. `floor` is the lowest cut under looser bounds."""
    prefix, edges = windows.prefix, (windows.soonest, windows.earliest)
    high = prefix.total if high is None else high
    cuts = prefix.indices(range(pieces + 1)) if floor is None else floor.copy()
    cuts[pieces] = cuts[0] + prefix.n
    verdict = UNDECIDED
    while verdict == UNDECIDED:
        verdict = prefix.run(_sweep, *edges, cuts, low, high, _sweep_allowance(prefix.n, pieces), windows.cyclic)
        if verdict == UNDECIDED and not windows.cyclic:
            fewest, most = prefix.new_indices(prefix.n + 1), prefix.new_indices(prefix.n + 1)
            verdict = prefix.run(_tabulate, *edges, cuts, low, high, fewest, most)
    return cuts if verdict == SETTLED else None


def best_cut(windows: Windows, pieces: int, max_min: bool, even: bool) -> Indices | None:
    prefix = windows.prefix
    best = lowest_cut(windows, pieces)
    if best is None:
        return None
    bounds = [0, -prefix.total]  # the least sum allowed, and minus the greatest
    limits = [prefix.total // pieces, -max(prefix.peak, -(-prefix.total // pieces))]

    def reached(end: int) -> int:
        return prefix.extremes(best)[end] * (-1 if end else 1)

    def probe(step: int) -> tuple[bool, int, int]:
        nonlocal best
        low, high = (bounds[0], -step) if end else (step, -bounds[1])
        if (cuts := lowest_cut(windows, pieces, low, high, best)) is None:
            return False, step - 1, 0
        best = cuts
        return True, reached(end), 0

    for end in ((0, 1) if max_min else (1, 0))[: 1 + even]:
        holds, might = reached(end), limits[end]
        # The lowest cut can be very lopsided, while the answer is often within one value of the mean.
        if (likely := might - prefix.peak) > holds:
            ok, seen, _ = probe(likely)
            holds, might = (seen, might) if ok else (holds, seen)
        bounds[end] = maximise(probe, holds, might)
    return best


def _sweep_allowance(n: int, pieces: int) -> int:
    return 4 + n // (8 * pieces)


def _sweep(
    p: Sums, soonest: Indices, earliest: Indices, cuts: Indices, low: Sum, high: Sum, rounds: int, cyclic: bool
) -> int:
    pieces, length = len(cuts) - 1, 1
    lap = cuts[pieces] - cuts[0]
    for _ in range(rounds):
        for j in range(1, pieces + 1):
            start, end = cuts[j - 1] + 0, cuts[j] + 0
            while True:
                end = max(end, soonest[start] + 0)
                if end < len(p) and p[end] - p[start] < low:
                    end = seek(p, p[start] + low, max(end, start + length))
                if end >= (lap if j < pieces else len(p)):
                    return IMPOSSIBLE
                if earliest[end] <= start and p[end] - p[start] <= high:
                    break
                # No piece starts here at all, so move on now instead of in a round of its own.
                start = max(earliest[end] + 0, seek(p, p[end] - high, start))
                if start >= lap or (j == 1 and not cyclic):
                    return IMPOSSIBLE
            cuts[j - 1], cuts[j], length = start, end, end - start
        cuts[pieces] = max(cuts[pieces] + 0, cuts[0] + lap)
        settled = True
        for j in range(pieces - 1, -1, -1):
            start, end = cuts[j] + 0, cuts[j + 1] + 0
            if earliest[end] > start or p[end] - p[start] > high:
                cuts[j] = start = max(earliest[end] + 0, seek(p, p[end] - high, start))
                if start >= lap or (j == 0 and not cyclic):
                    return IMPOSSIBLE
            settled = settled and soonest[start] <= end and p[end] - p[start] >= low
        if cuts[pieces] - cuts[0] != lap:
            cuts[0] = max(cuts[0] + 0, cuts[pieces] - lap)
            if cuts[0] >= lap:
                return IMPOSSIBLE
            cuts[pieces], settled = cuts[0] + lap, False
        if settled:
            return SETTLED
    return UNDECIDED


def _tabulate(
    p: Sums, soonest: Indices, earliest: Indices, cuts: Indices, low: Sum, high: Sum, fewest: Indices, most: Indices
) -> int:
    """fewest[i]..most[i] are the numbers of pieces that the first i atoms allow; -1 marks none."""
    pieces, n = len(cuts) - 1, len(most) - 1
    first, last, seen, record = 0, -1, 0, 0
    for i in range(1, n + 1):
        while seen < i and (most[seen] < 0 or (soonest[seen] <= i and p[i] - p[seen] >= low)):
            last = seen if most[seen] >= 0 else last
            seen += 1
        while first < i and (most[first] < 0 or first < earliest[i] or p[i] - p[first] > high):
            first += 1
        if first == i:
            return IMPOSSIBLE
        fewest[i] = fewest[first] + 1 if first <= last else -1
        most[i] = most[last] + 1 if first <= last else -1
        if record < most[i] < pieces:
            record += 1
            cuts[record] = i
    if not fewest[n] <= pieces <= most[n]:
        return IMPOSSIBLE
    for j in range(pieces - 1, 0, -1):
        end = cuts[j + 1] + 0
        start = max(cuts[j] + 0, earliest[end] + 0, seek(p, p[end] - high, cuts[j] + 0))
        while most[start] < 0:
            start += 1
        cuts[j] = start
    return SETTLED

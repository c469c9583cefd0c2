"""Cuts into exactly K pieces whose sums lie between two bounds, and the tightest such bounds.

Put every cut at its lowest place. Sweep forward, raising cuts to make pieces large enough, then backward, raising
cuts to make them small enough. A cut is only raised as far as it must be, so either nothing moves any more, or an
end would have to move and no such cut exists. That mostly takes a sweep or two, at O(K log(n/K)) each.

Sweeps have no known bound, so once they have cost about as much as a pass over the values, a table decides. The
numbers of pieces into which a prefix can be cut form an interval, and both its ends grow with the prefix (where a
piece of one cut lies within a piece of another, the two can swap tails). So a probe is O(n) at worst.
"""

from __future__ import annotations

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices, Sum, Sums, seek
from strcut.shapes.sequence.algorithms.bisect import maximise

IMPOSSIBLE, SETTLED, UNDECIDED = 0, 1, 2
_WORTH_A_ROOF = 20  # pieces


def lowest_cut(prefix: Prefix, pieces: int, step: int, max_min: bool, first: int) -> Indices:
    """The cut that ends each piece soonest, of those that meet a step known to hold."""
    cuts = prefix.indices(range(first, first + pieces + 1))
    cuts[pieces] = first + prefix.n
    prefix.run(sweep, cuts, step if max_min else 0, prefix.total if max_min else -step, 1, cuts[:0])
    return cuts


def even_cut(prefix: Prefix, pieces: int, step: int, max_min: bool, first: int) -> Indices:
    """Of the cuts that meet the step, one that is best at the other end."""
    # Tighter bounds only raise cuts, so sweeps go on from where they stood at the last bounds that held.
    best = floor = lowest_cut(prefix, pieces, step, max_min, first)

    # No cut can be raised past the highest that meets the step, which ends most hopeless sweeps near their start.
    roof = floor.copy() if max_min and pieces > _WORTH_A_ROOF else floor[:0]
    if len(roof):
        prefix.run(_raise_all, roof, step)

    def other_end(cuts: Indices) -> int:
        smallest, largest = prefix.extremes(cuts)
        return -largest if max_min else smallest

    def probe(other: int) -> tuple[bool, int, int]:
        nonlocal best, floor
        low, high = (step, -other) if max_min else (other, -step)
        cuts = swept = floor.copy()
        verdict = prefix.run(sweep, swept, low, high, sweep_allowance(prefix.n, pieces), roof)
        if verdict == UNDECIDED:
            cuts, fewest, most = (
                swept.copy(),
                prefix.new_indices(prefix.n + 1),
                prefix.new_indices(prefix.n + 1),
            )
            verdict = prefix.run(_tabulate, cuts, low, high, fewest, most)
        if verdict == IMPOSSIBLE:
            return False, other - 1, 0
        best, floor = cuts, swept
        return True, other_end(cuts), 0

    holds = other_end(best)
    might = -max(prefix.peak, -(-prefix.total // pieces)) if max_min else prefix.total // pieces
    # The lowest cut can be very lopsided, while the answer is seldom more than one value from the mean.
    if (likely := might - prefix.peak) > holds:
        ok, seen, _ = probe(likely)
        holds, might = (seen, might) if ok else (holds, seen)
    maximise(probe, holds, might)
    return best


def sweep_allowance(n: int, pieces: int) -> int:
    return 4 + n // pieces


def _raise_all(p: Sums, cuts: Indices, low: Sum) -> None:
    for j in range(len(cuts) - 2, 0, -1):
        cuts[j] = min(cuts[j + 1] + 0, seek(p, p[cuts[j + 1]] - low + 1, cuts[j] + 0)) - 1


def sweep(p: Sums, cuts: Indices, low: Sum, high: Sum, rounds: int, roof: Indices) -> int:
    pieces = len(cuts) - 1
    length = 1
    for _ in range(rounds):
        start = cuts[0] + 0
        for j in range(1, pieces + 1):
            end = cuts[j] + 0
            if end <= start or p[end] - p[start] < low:
                end = max(start + 1, seek(p, p[start] + low, start + length))
                if end >= cuts[pieces] or (len(roof) and end > roof[j]):
                    return IMPOSSIBLE
                cuts[j] = end
            start, length = end, end - start
        moved = False
        end = cuts[pieces] + 0
        for j in range(pieces - 1, -1, -1):
            start = cuts[j] + 0
            if p[end] - p[start] > high:
                if j == 0:
                    return IMPOSSIBLE
                cuts[j] = start = seek(p, p[end] - high, end - length)
                if len(roof) and start > roof[j]:
                    return IMPOSSIBLE
                moved = True
            end, length = start, end - start
        if not moved:
            return SETTLED
    return UNDECIDED


def _tabulate(p: Sums, cuts: Indices, low: Sum, high: Sum, fewest: Indices, most: Indices) -> int:
    """fewest[i]..most[i] are the numbers of pieces that the first i values allow; -1 marks none."""
    pieces, first, n = len(cuts) - 1, cuts[0] + 0, len(most) - 1
    earliest, latest, seen = 0, -1, 0
    for i in range(1, n + 1):
        while seen < i and p[first + i] - p[first + seen] >= low:
            latest = seen if most[seen] >= 0 else latest
            seen += 1
        while earliest < i and (most[earliest] < 0 or p[first + i] - p[first + earliest] > high):
            earliest += 1
        if earliest == i:
            return IMPOSSIBLE
        fewest[i] = fewest[earliest] + 1 if earliest <= latest else -1
        most[i] = most[latest] + 1 if earliest <= latest else -1
    if not fewest[n] <= pieces <= most[n]:
        return IMPOSSIBLE
    i = n
    for j in range(pieces - 1, 0, -1):
        end = i
        i -= 1
        while p[first + end] - p[first + i] < low or not fewest[i] <= j <= most[i]:
            i -= 1
        cuts[j] = first + i
    return SETTLED

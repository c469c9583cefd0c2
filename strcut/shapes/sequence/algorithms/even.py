"""Cuts into exactly K pieces whose sums lie between two bounds, and the tightest such bounds.

Put every cut at its lowest place. Sweep forward, raising cuts to make pieces large enough, then
backward, raising cuts to make them small enough. A cut is only raised as far as it must be, so
either nothing moves any more, or an end would have to move and no such cut exists. That mostly
takes a sweep or two, at O(K log(n/K)) each.

Sweeps have no known bound, so once they have cost about as much as a pass over the values,
`even_table` decides. So a probe is O(n) at worst.
"""

from __future__ import annotations

from functools import cache

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices, Sum, Sums, index_at, seek
from strcut.model.goals import Objective
from strcut.shapes.sequence.algorithms.bisect import Probed, maximise
from strcut.shapes.sequence.algorithms.even_table import Ceiling, Table
from strcut.shapes.sequence.algorithms.steps import (
    bounds_of,
    ideal_step,
    opposite,
    step_reached,
    tightened,
)

# How sweeps end.
IMPOSSIBLE = 0
SETTLED = 1
UNDECIDED = 2

_WORTH_A_ROOF = 20  # pieces
_LEAST_ROUNDS = 4

# Sweeps are slow to spread a large surplus among very many short pieces.
_MANY_PIECES = 10_000
_SHORT_PIECE = 8  # values
_LARGE_SURPLUS = 8  # pieces


def lowest_cut(prefix: Prefix, pieces: int, step: int, objective: Objective, first: int) -> Indices:
    """The cut that ends each piece soonest, of those that meet a step known to hold."""
    cuts = prefix.indices(range(first, first + pieces + 1))
    cuts[pieces] = first + prefix.n
    no_roof = cuts[:0]
    prefix.run(sweep, cuts, *bounds_of(prefix, step, objective), 1, no_roof)
    return cuts


def even_cut(prefix: Prefix, pieces: int, step: int, objective: Objective, first: int) -> Indices:
    """Of the cuts that meet the step, one that is best at the other end.

    `many_small` makes the same probes in the same order, and must be changed along with this.
    """
    other_end = opposite(objective)
    optimal = bounds_of(prefix, step, objective)
    # Tighter bounds only raise cuts, so sweeps go on from the last bounds that held.
    best = floor = lowest_cut(prefix, pieces, step, objective, first)
    holds = step_reached(prefix, best, other_end)
    might = ideal_step(prefix, pieces, other_end)
    table = cache(lambda: Table(prefix, pieces, first, optimal, other_end))
    # The ceiling only spares the probes that would fail. Going straight to it would be quicker,
    # but would choose another of the equally good cuts than earlier releases did.
    ceiling = Ceiling(might, holds=False)
    if _has_a_large_surplus(prefix, floor):
        ceiling = table().ceiling(holds, might)

    roof = floor[:0]
    if objective == "max-min" and pieces > _WORTH_A_ROOF and not ceiling.holds:
        # No cut can pass the highest that meets the step. That ends most hopeless sweeps early.
        roof = floor.copy()
        prefix.run(_raise_all, roof, step)

    def probe(other_step: int) -> Probed:
        nonlocal best, floor
        if other_step > ceiling.step:
            return Probed(False, other_step - 1)
        bounds = tightened(optimal, other_step, other_end)
        cuts = swept = floor.copy()
        verdict = prefix.run(sweep, swept, *bounds, sweep_allowance(prefix.n, pieces), roof)
        if verdict == UNDECIDED:
            cuts = table().cut_at(other_step)
        if verdict == IMPOSSIBLE or cuts is None:
            return Probed(False, other_step - 1)
        best = cuts
        floor = swept
        return Probed(True, step_reached(prefix, cuts, other_end))

    # The lowest cut can be very lopsided, while the answer is seldom over one value from the mean.
    likely = might - prefix.peak
    if likely > holds:
        probed = probe(likely)
        if probed.holds:
            holds = probed.seen
        else:
            might = probed.seen
    maximise(probe, holds, might)
    return best


def _has_a_large_surplus(prefix: Prefix, lowest: Indices) -> bool:
    """The lowest cut leaves whatever it has to spare in its last piece."""
    pieces = len(lowest) - 1
    if pieces < _MANY_PIECES or prefix.n > _SHORT_PIECE * pieces:
        return False
    last_length = int(lowest[-1] - lowest[-2])
    return last_length * pieces > _LARGE_SURPLUS * prefix.n


def sweep_allowance(n: int, pieces: int) -> int:
    """So many rounds cost about as much as a pass over the values."""
    return _LEAST_ROUNDS + n // pieces


def sweep(p: Sums, cuts: Indices, low: Sum, high: Sum, rounds: int, roof: Indices) -> int:
    """Raise the inner cuts until every piece is within the bounds. `roof` may be empty."""
    pieces = len(cuts) - 1
    length = 1  # of the last piece, as a guess for the next
    for _ in range(rounds):
        # Forward: raise each end until its piece is large enough.
        start = index_at(cuts, 0)
        for j in range(1, pieces + 1):
            end = index_at(cuts, j)
            if end <= start or p[end] - p[start] < low:
                end = max(start + 1, seek(p, p[start] + low, start + length))
                if end >= cuts[pieces] or _is_above(roof, j, end):
                    return IMPOSSIBLE
                cuts[j] = end
            length = end - start
            start = end

        # Backward: raise each start until its piece is small enough.
        moved = False
        end = index_at(cuts, pieces)
        for j in range(pieces - 1, -1, -1):
            start = index_at(cuts, j)
            if p[end] - p[start] > high:
                if j == 0:
                    return IMPOSSIBLE
                start = seek(p, p[end] - high, end - length)
                if _is_above(roof, j, start):
                    return IMPOSSIBLE
                cuts[j] = start
                moved = True
            length = end - start
            end = start
        if not moved:
            return SETTLED
    return UNDECIDED


def _is_above(roof: Indices, j: int, place: int) -> bool:
    return len(roof) > 0 and place > roof[j]


def _raise_all(p: Sums, cuts: Indices, low: Sum) -> None:
    """Move every inner cut to the highest place that leaves each piece `low` or more."""
    for j in range(len(cuts) - 2, 0, -1):
        end = index_at(cuts, j + 1)
        # A piece that starts here or later sums to less than `low`.
        too_late = seek(p, p[end] - low + 1, index_at(cuts, j))
        cuts[j] = min(end, too_late) - 1

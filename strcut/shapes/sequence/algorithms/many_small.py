"""Many small inputs cut into K even pieces by one kernel.

For each alone, Python would take longer than the work. The kernel makes the probes of
`even.even_cut` in the same order, and so finds the same cuts. An input whose sweeps do not settle
is left to be solved alone.
"""

from __future__ import annotations

import numpy as np

from strcut.exact import decimals
from strcut.exact.numbers import Numbers
from strcut.kernels import running
from strcut.kernels.prefix import ROOM_64, extremes
from strcut.kernels.seeking import Indices, Sum, Sums
from strcut.model.answers import Answer
from strcut.model.inputs import Input
from strcut.options.of_goals import options_in_use
from strcut.shapes.sequence.algorithms.bisect import next_step, walk
from strcut.shapes.sequence.algorithms.even import IMPOSSIBLE, SETTLED, sweep, sweep_allowance
from strcut.shapes.sequence.algorithms.steps import ideal_largest, ideal_smallest
from strcut.shapes.sequence.goal import SequenceGoal

_LONGEST_INPUT = 1000
_FEWEST_INPUTS = 20
_STEPS_A_VALUE = 3
_LEFT_OVER = 0  # in place of an input's last cut


def solve(inputs: list[Input], goal: SequenceGoal) -> dict[int, Answer]:
    """The answers by index, for those of the inputs that suit this."""
    if not _suits(goal):
        return {}
    pieces = int(goal.target)
    chosen = [at for at, given in enumerate(inputs) if _is_small(given, pieces)]
    if len(chosen) < _FEWEST_INPUTS:
        return {}

    # Laid end to end, the inputs share one run of prefix sums.
    units = [inputs[at].values.units for at in chosen]
    values = np.concatenate([[0], *units])
    if int(values.max()) * len(values) >= ROOM_64:
        return {}
    if not running.worth_compiling(_STEPS_A_VALUE * len(values)):
        return {}
    p = values.cumsum()
    offsets = np.cumsum([0, *map(len, units)], dtype=np.int32)
    cuts = np.zeros((len(chosen), pieces + 1), np.int32)
    spare = np.zeros(pieces + 1, np.int32)
    running.run_kernel(_cut_each, p, offsets, goal.objective == "max-min", cuts.ravel(), spare)

    sums = np.diff(p[cuts + offsets[:-1, None]])
    starts = cuts[:, :-1].astype(np.int64)
    lengths = np.diff(cuts).astype(np.int64)
    smallest = sums.min(axis=1).tolist()
    largest = sums.max(axis=1).tolist()
    answers = {}
    for row in np.flatnonzero(cuts[:, -1] != _LEFT_OVER).tolist():
        scale = inputs[chosen[row]].values.scale
        answers[chosen[row]] = Answer(
            starts=starts[row],
            lengths=lengths[row],
            sums=Numbers(sums[row], scale),
            smallest=decimals.join(smallest[row], scale),
            largest=decimals.join(largest[row], scale),
        )
    return answers


def _suits(goal: SequenceGoal) -> bool:
    is_even_line = goal.kind == "pieces" and goal.even and not goal.cyclic
    return is_even_line and goal.algorithm in ("auto", "bisect") and not options_in_use(goal)


def _is_small(given: Input, pieces: int) -> bool:
    values = given.values
    return pieces <= len(values) <= _LONGEST_INPUT and values.is_int64 and given.gap_keys is None


def _cut_each(
    sums: Sums, offsets: Indices, smallest_first: bool, all_cuts: Indices, spare: Indices
) -> None:
    """`smallest_first` says which end is optimised. The other is then evened out."""
    pieces = len(spare) - 1
    for job in range(len(offsets) - 1):
        p = sums[offsets[job] : offsets[job + 1] + 1]
        cuts = all_cuts[job * (pieces + 1) : (job + 1) * (pieces + 1)]
        n = len(p) - 1
        total = p[n] - p[0]
        peak = 0
        for at in range(n):
            peak = max(peak, p[at + 1] - p[at])
        best_low = ideal_smallest(total, pieces)
        best_high = ideal_largest(total, peak, pieces)

        if smallest_first:
            low = _best_step(p, pieces, 0, best_low)
            high = total
        else:
            low = 0
            high = -_best_step(p, pieces, -total, -best_high)
        for at in range(pieces):
            cuts[at] = at
        cuts[pieces] = n
        sweep(p, cuts, low, high, 1, spare[:0])

        might = -best_high if smallest_first else best_low
        if not _even_out(p, cuts, spare, low, high, smallest_first, might, peak):
            cuts[pieces] = _LEFT_OVER


def _best_step(p: Sums, pieces: int, holds: Sum, might: Sum) -> Sum:
    while holds < might:
        does_hold, seen, _ = walk(p, 0, len(p) - 1, pieces, (holds + might + 1) // 2)
        if does_hold:
            holds = seen
        else:
            might = seen
    return holds


def _even_out(
    p: Sums,
    cuts: Indices,
    swept: Indices,
    low: Sum,
    high: Sum,
    smallest_first: bool,
    might: Sum,
    peak: Sum,
) -> bool:
    """Tighten whichever bound is not optimised. False if some sweeps were undecided."""
    rounds = sweep_allowance(len(p) - 1, len(cuts) - 1)
    misses = 0
    is_first_probe = True
    while True:
        smallest, largest = extremes(p, cuts)
        holds = -largest if smallest_first else smallest
        if holds >= might:
            return True
        tries_the_likely = is_first_probe and might - peak > holds
        is_first_probe = False
        step = might - peak if tries_the_likely else next_step(holds, might, misses)
        if smallest_first:
            high = -step
        else:
            low = step

        _copy(cuts, swept)
        verdict = sweep(p, swept, low, high, rounds, swept[:0])
        if verdict == SETTLED:
            _copy(swept, cuts)
            misses = 0
        elif verdict == IMPOSSIBLE:
            might = step - 1
            if not tries_the_likely:
                misses += 1
        else:
            return False


def _copy(source: Indices, target: Indices) -> None:
    for at in range(len(source)):
        target[at] = source[at]

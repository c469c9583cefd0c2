"""Many small inputs cut into K even pieces by one kernel, since for each alone Python would take longer than the work.

It makes the probes of `even.even_cut` in the same order, and so finds the same cuts. An input whose sweeps do not
settle is left to be solved alone.
"""

from __future__ import annotations

import numpy as np

from strcut.exact import decimals
from strcut.exact.numbers import Numbers
from strcut.jobs.goals import Goal
from strcut.kernels import running
from strcut.kernels.prefix import extremes
from strcut.kernels.seeking import Indices, Sum, Sums
from strcut.model.answers import Answer
from strcut.model.inputs import Input
from strcut.shapes.sequence.algorithms.bisect import walk
from strcut.shapes.sequence.algorithms.even import IMPOSSIBLE, SETTLED, sweep, sweep_allowance

_LONGEST = 1000
_FEWEST = 20


def solve(inputs: list[Input], goal: Goal) -> dict[int, Answer]:
    if (
        goal.kind != "pieces"
        or goal.cyclic
        or goal.more
        or not goal.even
        or goal.algorithm not in ("auto", "bisect")
    ):
        return {}
    pieces = int(goal.target)
    units = [given.values.units for given in inputs]
    chosen = [
        at
        for at, own in enumerate(units)
        if pieces <= len(own) <= _LONGEST and own.dtype == np.int64 and not inputs[at].sides
    ]
    if len(chosen) < _FEWEST:
        return {}
    values = np.concatenate([[0], *(units[at] for at in chosen)])
    if int(values.max()) * len(values) >= 2**61 or not running.worth_compiling(3 * len(values)):
        return {}
    edges, p = np.cumsum([0, *(len(units[at]) for at in chosen)], dtype=np.int32), values.cumsum()
    cuts, spare = np.zeros((len(chosen), pieces + 1), np.int32), np.zeros(pieces + 1, np.int32)
    running.run_kernel(_cut_each, p, edges, goal.max_min, cuts.ravel(), spare)
    sums, starts, lengths = (
        np.diff(p[cuts + edges[:-1, None]]),
        cuts[:, :-1].astype(np.int64),
        np.diff(cuts).astype(np.int64),
    )
    ends = zip(
        chosen,
        sums.min(axis=1).tolist(),
        sums.max(axis=1).tolist(),
        cuts[:, -1].tolist(),
        strict=True,
    )
    answers = {}
    for row, (at, smallest, largest, settled) in enumerate(ends):
        if settled:
            scale = inputs[at].values.scale
            stated = decimals.join(smallest, scale), decimals.join(largest, scale)
            answers[at] = Answer(starts[row], lengths[row], Numbers(sums[row], scale), *stated)
    return answers


def _cut_each(sums: Sums, edges: Indices, max_min: bool, every: Indices, spare: Indices) -> None:
    """The last cut of an input that is left over is 0."""
    pieces = len(spare) - 1
    for job in range(len(edges) - 1):
        p, cuts = (
            sums[edges[job] : edges[job + 1] + 1],
            every[job * (pieces + 1) : (job + 1) * (pieces + 1)],
        )
        n, total, peak = len(p) - 1, p[-1] - p[0], 0
        for at in range(n):
            peak = max(peak, p[at + 1] - p[at])
        ends = (total // pieces, -max(peak, -(-total // pieces)))  # the most that each might be
        step, might = (0, ends[0]) if max_min else (-total, ends[1])
        while step < might:
            holds, seen, _ = walk(p, 0, n, pieces, (step + might + 1) // 2)
            step, might = (seen, might) if holds else (step, seen)
        for at in range(pieces + 1):
            cuts[at] = at if at < pieces else n
        sweep(p, cuts, step if max_min else 0, total if max_min else -step, 1, spare[:0])
        if not _even_out(p, cuts, spare, step, max_min, ends[1] if max_min else ends[0], peak):
            cuts[pieces] = 0


def _even_out(
    p: Sums, cuts: Indices, swept: Indices, step: Sum, max_min: bool, limit: Sum, peak: Sum
) -> bool:
    might, misses, likely = limit, 0, True
    while True:
        smallest, largest = extremes(p, cuts)
        holds = -largest if max_min else smallest
        if holds >= might:
            return True
        likely = likely and might - peak > holds
        other = (
            might - peak if likely else holds + 1 if misses % 5 == 4 else (holds + might + 1) // 2
        )
        for at in range(len(cuts)):
            swept[at] = cuts[at]
        rounds = sweep_allowance(len(p) - 1, len(cuts) - 1)
        verdict = sweep(
            p, swept, step if max_min else other, -other if max_min else -step, rounds, swept[:0]
        )
        if verdict == SETTLED:
            for at in range(len(cuts)):
                cuts[at] = swept[at]
        elif verdict != IMPOSSIBLE:
            return False
        might = might if verdict == SETTLED else other - 1
        misses, likely = 0 if likely or verdict == SETTLED else misses + 1, False

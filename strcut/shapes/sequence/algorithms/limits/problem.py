"""From an input and a goal with limits to an answer."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from strcut.exact.numbers import Array
from strcut.jobs.goals import Goal
from strcut.model.answers import OVER, SHORT, Answer
from strcut.model.inputs import Input
from strcut.shapes.contract.shape import Checkpoint
from strcut.shapes.sequence.algorithms.cuts_to_answer import to_answer
from strcut.shapes.sequence.algorithms.limits import counting, explain_infeasible, tightening
from strcut.shapes.sequence.algorithms.limits.prepared_input import Strip, lay_out
from strcut.shapes.sequence.algorithms.limits.windows import Windows, windows_of


def solve(given: Input, goal: Goal, compile: bool, checkpoint: Checkpoint) -> Answer:
    def windows(strip: Strip) -> Windows:
        return windows_of(strip, compile, checkpoint)

    strip, pieces = lay_out(given, goal, compile), goal.pieces(len(given.values))
    own = windows(strip)
    if goal.bounded:
        found = counting.best_count(own, goal.max_min)
    else:
        found = (
            tightening.best_cut(own, pieces, goal.max_min, goal.even)
            if pieces <= len(strip)
            else None
        )
    if found is None:
        del own
        raise explain_infeasible.explain(strip, goal, windows)
    cuts = np.asarray(found, np.int32)
    flags = _flags(strip, own, cuts) if strip.keep_tails or "oversize" in goal.more else None
    if goal.bounded and goal.even:
        if flags is None or not flags.any():
            plain = windows(replace(strip, keep_tails=False)) if strip.keep_tails else own
            cuts = np.asarray(
                tightening.best_cut(plain, len(cuts) - 1, goal.max_min, even=True), np.int32
            )
        elif not flags.all():
            cuts = _even_around(
                cuts, flags, windows(strip.only(np.repeat(flags == 0, np.diff(cuts)))), goal.max_min
            )
            short = np.asarray(found)[:-1][flags != 0]
            flags = np.isin(cuts[:-1], short).astype(np.int8) * flags.max()
    sums = own.prefix.piece_sums(cuts if own.prefix.compiled else cuts.tolist(), strip.values.scale)
    return to_answer(strip.cuts_among_values(cuts), sums, goal, flags)


def _flags(strip: Strip, windows: Windows, cuts: Array) -> Array:
    if windows.tails is not None:
        return np.asarray(windows.tails[cuts[:-1]] * np.int8(SHORT))
    return np.asarray(np.isin(cuts[:-1], strip.over) * np.int8(OVER))


def _even_around(cuts: Array, flags: Array, rest: Windows, max_min: bool) -> Array:
    """Flagged pieces stay as they are. `rest` is for the atoms of the others."""
    places = np.flatnonzero(np.repeat(flags == 0, np.diff(cuts)))
    evened = np.asarray(tightening.best_cut(rest, int((flags == 0).sum()), max_min, even=True))
    return np.sort(np.concatenate([places[evened[:-1]], cuts[:-1][flags != 0], cuts[-1:]])).astype(
        np.int32
    )

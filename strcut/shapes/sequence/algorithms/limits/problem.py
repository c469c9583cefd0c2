"""From an input and a goal with limits to an answer."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.kernels.seeking import Indices
from strcut.model.answers import OVER, SHORT, UNFLAGGED, Answer, flags_where
from strcut.model.inputs import Input
from strcut.shapes.sequence.algorithms.cuts_to_answer import to_answer
from strcut.shapes.sequence.algorithms.limits import counting, tightening
from strcut.shapes.sequence.algorithms.limits.explain_infeasible import WindowsOf, explain
from strcut.shapes.sequence.algorithms.limits.prepared_input import PreparedInput, prepare
from strcut.shapes.sequence.algorithms.limits.windows import Windows, windows_of
from strcut.shapes.sequence.goal import SequenceGoal


def solve(given: Input, goal: SequenceGoal, compile: bool, checkpoint: Checkpoint) -> Answer:
    make_windows = partial(windows_of, compile=compile, checkpoint=checkpoint)
    prepared = prepare(given, goal, compile)
    windows = make_windows(prepared)
    found = _optimal_cut(windows, goal, goal.pieces(prepared.n))
    if found is None:
        del windows  # they are large, and explaining makes others
        raise explain(prepared, goal, make_windows)

    cuts = np.asarray(found, np.int32)
    flags = _flags(prepared, windows, cuts, goal)
    if goal.bounded and goal.even:
        if flags is None or not flags.any():
            unflagged = windows
            if prepared.keep_tails:
                unflagged = make_windows(replace(prepared, keep_tails=False))
            cuts = _evened(unflagged, len(cuts) - 1, goal)
        elif not flags.all():
            cuts, flags = _evened_around_flagged(prepared, cuts, flags, goal, make_windows)
    sums = windows.prefix.piece_sums(windows.prefix.indices(cuts), prepared.values.scale)
    return to_answer(prepared.cuts_among_values(cuts), sums, goal, flags)


def _optimal_cut(windows: Windows, goal: SequenceGoal, pieces: int) -> Indices | None:
    if goal.kind == "at-least":
        return counting.most_pieces(windows)
    if goal.kind == "at-most":
        return counting.fewest_pieces(windows)
    if pieces > windows.prefix.n:
        return None
    return tightening.best_cut(windows, pieces, goal.objective, goal.even)


def _flags(
    prepared: PreparedInput, windows: Windows, cuts: Array, goal: SequenceGoal
) -> Array | None:
    starts = cuts[:-1]
    if windows.tails is not None:
        return flags_where(windows.tails[starts], SHORT)
    if goal.oversize:
        return flags_where(np.isin(starts, prepared.over), OVER)
    return None


def _evened(windows: Windows, pieces: int, goal: SequenceGoal) -> Array:
    return np.asarray(tightening.best_cut(windows, pieces, goal.objective, even=True), np.int32)


def _evened_around_flagged(
    prepared: PreparedInput, cuts: Array, flags: Array, goal: SequenceGoal, make_windows: WindowsOf
) -> tuple[Array, Array]:
    """Flagged pieces stay as they are, and the others are cut again. Returns the cuts and flags."""
    is_free = flags == UNFLAGGED
    flagged_starts = cuts[:-1][~is_free]
    free_atoms = np.repeat(is_free, np.diff(cuts))
    among_free = _evened(make_windows(prepared.only(free_atoms)), int(is_free.sum()), goal)
    free_starts = np.flatnonzero(free_atoms)[among_free[:-1]]
    cuts = np.sort(np.concatenate([free_starts, flagged_starts, cuts[-1:]])).astype(np.int32)
    return cuts, flags_where(np.isin(cuts[:-1], flagged_starts), flags.max())

"""An independent check that each group closes at the first channel where the rules allow it."""

from __future__ import annotations

import math

import numpy as np

from strcut.exact.numbers import Array, Numbers
from strcut.model.answers import SHORT, UNFLAGGED, Answer
from strcut.model.inputs import Input
from strcut.shapes.contract.checking import (
    WRONGLY_INFEASIBLE,
    first_fault,
    in_units,
    integers,
    require,
    require_extremes,
    require_other_sums,
    require_sums,
)
from strcut.shapes.spectrum.columns import as_doubles
from strcut.shapes.spectrum.goal import SIGNAL, VARIANCE, WIDTH, SpectrumGoal


def find_fault(data: Input, goal: SpectrumGoal, answer: Answer | None) -> str | None:
    """Return what is wrong with a grouping, or None. Every spectrum has a grouping."""
    return WRONGLY_INFEASIBLE if answer is None else first_fault(_check, data, goal, answer)


def _check(data: Input, goal: SpectrumGoal, answer: Answer) -> None:
    """Raise Fault unless the groups cover the spectrum, and have the right sums, ends and flags."""
    n = len(data.values)
    starts = answer.starts
    ends = starts + answer.lengths
    covers = np.array_equal(np.append(starts, n), np.append(0, ends)) and (starts < ends).all()
    require(covers, "the groups leave a gap or an overlap")

    def piece_sums(column: Array) -> Array:
        return np.asarray(np.add.reduceat(column, starts))

    sums = piece_sums(integers(data.values))
    require_sums(answer.sums, sums, data.values.scale)
    require_extremes(answer, sums, data.values.scale)
    require_other_sums(data, goal.also_sum, answer, piece_sums)

    runs = np.zeros(n, int) if data.gap_keys is None else data.gap_keys
    flags = np.full(len(starts), UNFLAGGED) if answer.flags is None else answer.flags
    for piece, (start, end) in enumerate(zip(starts.tolist(), ends.tolist(), strict=True)):
        require(runs[start] == runs[end - 1], f"piece {piece} crosses a gap")
        may_close = _reaches_target(data, goal, slice(start, end))
        ends_a_run = end == n or runs[end] != runs[start]
        if goal.by_resolution:
            is_wide_enough = _is_wide_enough(data.columns[WIDTH][start:end])
            is_wide_enough[-1] |= ends_a_run
            may_close &= is_wide_enough
        require(not may_close[:-1].any(), f"piece {piece} could close sooner")
        require(may_close[-1] or ends_a_run, f"piece {piece} is closed too soon")
        require(
            flags[piece] == (UNFLAGGED if may_close[-1] else SHORT),
            f"piece {piece} is wrongly flagged",
        )


def _is_wide_enough(widths: Numbers) -> Array:
    """Return, for each channel of a group, whether the resolution allows closing it there.

    It does once the group spans the width that one of its channels asks for, from that channel on.
    """
    channels = np.arange(len(widths))
    return np.asarray(np.minimum.accumulate(channels + widths.units) <= channels + 1)


def _reaches_target(data: Input, goal: SpectrumGoal, piece: slice) -> Array:
    """Return, for each channel of a group, whether closing it there would meet the target."""
    if goal.kind != "min-snr":
        counts = np.cumsum(integers(data.values[piece]))
        return np.asarray(counts >= math.ceil(in_units(goal.target, data.values.scale)))
    signal = np.cumsum(as_doubles(data.columns[SIGNAL][piece]))
    noise = np.sqrt(np.cumsum(as_doubles(data.columns[VARIANCE][piece])))
    ratios = signal / np.where(noise > 0, noise, np.inf)
    return np.asarray(ratios >= float(str(goal.target)))

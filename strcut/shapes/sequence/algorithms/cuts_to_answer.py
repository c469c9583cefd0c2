"""From cuts, as an algorithm found them, to an answer in the input's own order."""

from __future__ import annotations

import numpy as np

from strcut.exact import decimals
from strcut.exact.numbers import Array, Numbers
from strcut.jobs.goals import Goal
from strcut.kernels.prefix import PieceSums
from strcut.kernels.seeking import Indices
from strcut.model.answers import Answer


def to_answer(cuts: Indices, pieces: PieceSums, goal: Goal, flags: Array | None = None) -> Answer:
    bounds, sums, scale = np.array(cuts, np.int64), pieces.each.units, pieces.each.scale
    n = int(bounds[-1] - bounds[0])
    if goal.reverse:
        bounds, sums, flags = n - bounds[::-1], sums[::-1], None if flags is None else flags[::-1]
    starts, lengths = bounds[:-1], bounds[1:] - bounds[:-1]
    if goal.cyclic:
        starts %= n
        if turn := int(starts.argmin()):
            starts = np.roll(starts, -turn)
            lengths = np.roll(lengths, -turn)
            sums = np.roll(sums, -turn)
            flags = None if flags is None else np.roll(flags, -turn)
    extremes = decimals.join(pieces.smallest, scale), decimals.join(pieces.largest, scale)
    return Answer(starts, lengths, Numbers(sums, scale), *extremes, flags)

"""Keeping positions far apart is cutting the gaps between them: the cuts are the points kept."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from strcut.display.words import counted
from strcut.errors import InfeasibleError
from strcut.exact.numbers import Numbers
from strcut.jobs.goals import Goal
from strcut.model.answers import Answer
from strcut.model.inputs import Input
from strcut.shapes.contract.shape import Best, Checkpoint, Plan
from strcut.shapes.positions.algorithms.gaps import gaps
from strcut.shapes.sequence.algorithms.problem import Cutting


class Spreading:
    def __init__(self, positions: Numbers, goal: Goal, plan: Plan, checkpoint: Checkpoint) -> None:
        self._positions, self._goal = positions, goal
        self._gaps, self._order = gaps(positions, goal.circumference)
        kind, target = (
            ("at-least", goal.target)
            if goal.bounded
            else ("pieces", goal.target - (not goal.cyclic))
        )
        self._cutting = Cutting(
            Input(self._gaps), replace(goal, kind=kind, target=target), plan, checkpoint
        )

    def search(self, trials: range) -> Best:
        return self._cutting.search(trials)

    def solve(self, best: Best | None = None) -> Answer:
        n = len(self._positions)
        if not self._goal.bounded and self._goal.target > n:
            raise InfeasibleError(
                f"the input has {counted(n, 'position')}, fewer than {self._goal.target}"
            )
        kept, cut = self._order[:1], None
        with suppress(InfeasibleError):  # no two are far enough apart, so one is kept
            cut = self._cutting.solve(best) if len(self._gaps) else None
        if cut:
            kept = self._order[cut.starts if self._goal.cyclic else np.append(cut.starts, n - 1)]
        extremes = (cut.smallest, cut.largest) if cut and len(kept) > 1 else (None, None)
        return Answer(kept, np.ones(len(kept), np.int64), self._positions[kept], *extremes)

"""From values and a goal to an answer: prepares the prefix sums, runs the planned algorithm, shapes its cuts."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from strcut.display.words import counted
from strcut.errors import InfeasibleError
from strcut.exact import decimals
from strcut.jobs.goals import Goal
from strcut.kernels import running
from strcut.kernels.prefix import Prefix, sums_between
from strcut.kernels.seeking import Indices
from strcut.model.answers import Answer, Blamed
from strcut.model.inputs import Input
from strcut.shapes.contract.shape import Best, Checkpoint, Plan
from strcut.shapes.sequence.algorithms import (
    bisect,
    direct,
    dp,
    even,
    even_ring,
    few_merges,
    greedy,
    negative,
    ring,
    rotations,
)
from strcut.shapes.sequence.algorithms.cuts_to_answer import to_answer
from strcut.shapes.sequence.algorithms.limits import problem as limited
from strcut.shapes.sequence.shape import limits_in

_LONG_PIECE = 2000  # values


class Cutting:
    def __init__(self, given: Input, goal: Goal, plan: Plan, checkpoint: Checkpoint) -> None:
        self._given, self._goal, self._algorithm, self._checkpoint = (
            given,
            goal,
            plan.algorithm,
            checkpoint,
        )
        self._values = given.values[::-1] if goal.reverse else given.values
        self._pieces = goal.pieces(len(given.values))
        self._compile = running.worth_compiling(plan.steps)

    def solve(self, best: Best | None = None) -> Answer:
        if not (self._goal.more or self._given.sides):
            return self._without_limits(best)
        if self._goal.more.get("negative") == "allow":
            answer = self._with_negatives()
        elif limits_in(self._goal) or "gaps" in self._given.sides:
            self._require_enough_values()
            answer = limited.solve(self._given, self._goal, self._compile, self._checkpoint)
        else:
            answer = self._without_limits(best)
        cuts = np.append(answer.starts, answer.starts[0] + len(self._values))
        columns = (self._given.summed(column) for column in self._goal.more.get("also_sum", ()))
        return replace(
            answer, also=tuple(sums_between(column, cuts, self._compile).each for column in columns)
        )

    def _with_negatives(self) -> Answer:
        self._prefix = Prefix.signed(
            self._values, ring=False, compile=self._compile, checkpoint=self._checkpoint
        )
        self._require_feasible()
        cuts = negative.cut(self._prefix, self._bound)
        return to_answer(cuts, self._prefix.piece_sums(cuts, self._values.scale), self._goal)

    def _without_limits(self, best: Best | None) -> Answer:
        plain_greedy = self._goal.kind == "at-least" and not (self._goal.cyclic or self._goal.even)
        if plain_greedy and self._compile and (found := greedy.scan(self._values, self._bound)):
            return to_answer(*found, self._goal)
        self._require_feasible()
        if best is None and self._algorithm == "rotations":
            best = self.search(range(len(self._values)))
        opening = best.trial if best else None
        cuts = (
            self._cut_to_bound(opening)
            if self._goal.bounded
            else self._cut_into(self._pieces, opening)
        )
        sums = self._prefix.piece_sums(cuts, self._values.scale)
        del self._prefix  # the largest array; let it go before the answer's own are made
        return to_answer(cuts, sums, self._goal)

    def search(self, trials: range) -> Best:
        """The best of some rotations."""
        self._require_feasible()
        if self._goal.bounded:
            return rotations.best_for_bound(self._prefix, self._bound, self._goal.max_min, trials)
        return rotations.best_for_pieces(self._prefix, self._pieces, self._goal.max_min, trials)

    @cached_property
    def _prefix(self) -> Prefix:
        ring, long = self._goal.cyclic, len(self._values) >= _LONG_PIECE * max(self._pieces, 500)
        in_blocks = long and self._compile and self._algorithm == "bisect" and not ring
        found = Prefix.in_blocks(self._values, self._checkpoint) if in_blocks else None
        return found or Prefix.of(
            self._values, ring=ring, compile=self._compile, checkpoint=self._checkpoint
        )

    @property
    def _bound(self) -> int:
        """The target in units. Sums are whole units, so rounding it inward changes nothing."""
        if self._goal.max_min:
            return decimals.ceil_units(self._goal.target, self._values.scale)
        return min(self._prefix.total, decimals.floor_units(self._goal.target, self._values.scale))

    def _require_feasible(self) -> None:
        kind, scale, target = self._goal.kind, self._values.scale, self._goal.target
        if kind == "at-least" and self._prefix.total < self._bound:
            total = decimals.text_of(self._prefix.total, scale)
            raise InfeasibleError(f"the total is {total}, less than {decimals.show(target)}")
        if kind == "at-most" and self._prefix.peak > self._bound:
            peak = decimals.text_of(self._prefix.peak, scale)
            reason = f"one value alone is {peak}, more than {decimals.show(target)}, at {Blamed.MARK}. Use --oversize alone"
            raise Blamed(reason, self._given.values.argmax())
        self._require_enough_values()

    def _require_enough_values(self) -> None:
        kind, n, target = self._goal.kind, len(self._values), self._goal.target
        if kind == "merges" and self._pieces < 1:
            raise InfeasibleError(
                f"the input allows at most {counted(n - 1, 'merge')}, not {target}"
            )
        if kind == "pieces" and self._pieces > n:
            raise InfeasibleError(f"the input has {counted(n, 'value')}, fewer than {target}")

    def _cut_to_bound(self, opening: int | None) -> Indices:
        if self._goal.cyclic and opening is None:
            cuts = ring.cut_to_bound(self._prefix, self._bound, self._goal.max_min)
        else:
            cuts = greedy.cut(self._prefix, self._bound, self._goal.max_min, opening or 0)
        if not self._goal.even:
            return cuts
        # The best opening for the count need not be the best for the sums.
        return self._cut_into(len(cuts) - 1, opening=None)

    def _cut_into(self, pieces: int, opening: int | None) -> Indices:
        prefix, max_min, algorithm = self._prefix, self._goal.max_min, self._algorithm
        if algorithm in ("direct", "dp", "fpt"):
            if algorithm == "fpt":
                cuts = few_merges.cut(prefix, prefix.n - pieces)
            else:
                cuts = (dp.cut if algorithm == "dp" else direct.cut)(prefix, pieces, max_min)
            if not self._goal.even:
                return cuts
            smallest, largest = prefix.extremes(cuts)
            step = smallest if max_min else -largest
        elif self._goal.cyclic and opening is None:
            step, opening = ring.best_step(prefix, pieces, max_min)
        else:
            step = bisect.best_step(prefix, pieces, max_min, opening or 0)
        if not self._goal.even:
            return even.lowest_cut(prefix, pieces, step, max_min, opening or 0)
        if self._goal.cyclic:
            return even_ring.even_cut(prefix, pieces, step, max_min, opening or 0)
        return even.even_cut(prefix, pieces, step, max_min, 0)

"""The solver for a line or a ring: it makes the prefix sums, and runs the planned algorithm."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from strcut.display.words import counted
from strcut.errors import InfeasibleError
from strcut.exact import decimals
from strcut.exact.decimals import show
from strcut.kernels import running
from strcut.kernels.prefix import Prefix, sums_between
from strcut.kernels.running import Checkpoint
from strcut.kernels.seeking import Indices
from strcut.model.answers import Answer, InfeasibleAt
from strcut.model.inputs import Input
from strcut.shapes.contract.shape import BestTrial, Plan
from strcut.shapes.contract.view import describe_reached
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
    under_limits,
)
from strcut.shapes.sequence.algorithms.cuts_to_answer import to_answer
from strcut.shapes.sequence.algorithms.thresholds import threshold_reached
from strcut.shapes.sequence.goal import SequenceGoal, limits_in

# Sums in blocks pay where pieces are at least this long, and there are enough values.
_LONG_PIECE = 2000
_MIN_LONG_PIECES = 500


class SequenceProblem:
    """One line or ring under one goal, with the algorithm that its plan chose."""

    def __init__(self, data: Input, goal: SequenceGoal, plan: Plan, checkpoint: Checkpoint) -> None:
        self._data = data
        self._goal = goal
        self._algorithm = plan.algorithm
        self._checkpoint = checkpoint
        self._values = data.values[::-1] if goal.reverse else data.values
        self._pieces = goal.pieces(len(data.values))
        self._compile = running.worth_compiling(plan.steps)

    def search(self, trials: range) -> BestTrial:
        """Try a range of a ring's rotations, and return the best."""
        self._require_feasible()
        goal = self._goal
        if goal.bounded:
            best = rotations.best_for_bound(self._prefix, self._threshold, trials)
        else:
            best = rotations.best_for_pieces(self._prefix, self._pieces, goal.objective, trials)
        reached = decimals.join(abs(best.score), 0 if goal.bounded else self._values.scale)
        return best._replace(description=describe_reached(goal, reached))

    def solve(self, best: BestTrial | None = None) -> Answer:
        """Return the optimal cut. `best` is the best rotation, if `search` has found it."""
        goal = self._goal
        if goal.negative == "allow":
            answer = self._solve_with_negatives()
        elif limits_in(goal) or self._data.gap_keys is not None:
            self._require_enough_values()
            answer = under_limits.solve(self._data, goal, self._compile, self._checkpoint)
        else:
            answer = self._solve_without_limits(best)
        return self._with_other_sums(answer) if goal.also_sum else answer

    def _with_other_sums(self, answer: Answer) -> Answer:
        """Return the answer with each piece's sum in every column of --also-sum."""
        cuts = np.append(answer.starts, answer.starts[0] + len(self._values))
        columns = [self._data.raw_numbers(name) for name in self._goal.also_sum]
        also = tuple(sums_between(column, cuts, self._compile) for column in columns)
        return replace(answer, also=also)

    def _solve_with_negatives(self) -> Answer:
        """Solve --at-least on a line whose values may be negative."""
        self._prefix = Prefix.signed(
            self._values, ring=False, compile=self._compile, checkpoint=self._checkpoint
        )
        self._require_feasible()
        cuts = negative.cut(self._prefix, self._threshold)
        return to_answer(cuts, self._prefix.piece_sums(cuts, self._values.scale), self._goal)

    def _solve_without_limits(self, best: BestTrial | None) -> Answer:
        """Solve a goal that has no limits and no costs, by the planned algorithm."""
        goal = self._goal
        is_plain_greedy = goal.kind == "at-least" and not goal.cyclic and not goal.even
        if (
            is_plain_greedy
            and self._compile
            and (found := greedy.scan(self._values, self._threshold))
        ):
            return to_answer(*found, goal)

        self._require_feasible()
        if best is None and self._algorithm == "rotations":
            best = self.search(range(len(self._values)))
        opening = None if best is None else best.trial
        if goal.bounded:
            cuts = self._cut_to_bound(opening)
        else:
            cuts = self._cut_into(self._pieces, opening)
        sums = self._prefix.piece_sums(cuts, self._values.scale)
        del self._prefix  # the largest array; let it go before the answer's own are made
        return to_answer(cuts, sums, goal)

    @cached_property
    def _prefix(self) -> Prefix:
        """The values' prefix sums, stored in blocks where that is quicker."""
        cyclic = self._goal.cyclic
        has_long_pieces = len(self._values) >= _LONG_PIECE * max(self._pieces, _MIN_LONG_PIECES)
        if has_long_pieces and self._compile and self._algorithm == "bisect" and not cyclic:
            in_blocks = Prefix.in_blocks(self._values, self._checkpoint)
            if in_blocks is not None:
                return in_blocks
        return Prefix.of(
            self._values, ring=cyclic, compile=self._compile, checkpoint=self._checkpoint
        )

    @property
    def _threshold(self) -> int:
        """The target as a signed threshold. Sums are whole units, so it is rounded inward."""
        target = self._goal.target
        if self._goal.kind == "at-least":
            return decimals.ceil_units(target, self._values.scale)
        return -min(self._prefix.total, decimals.floor_units(target, self._values.scale))

    def _require_feasible(self) -> None:
        """Raise InfeasibleError, with the reason, if no cut meets a goal that has no limits."""
        goal = self._goal
        scale = self._values.scale
        if goal.kind == "at-least" and self._prefix.total < self._threshold:
            total = decimals.text_of(self._prefix.total, scale)
            raise InfeasibleError(f"the total is {total}, less than {show(goal.target)}")
        if goal.kind == "at-most" and self._prefix.peak > -self._threshold:
            peak = decimals.text_of(self._prefix.peak, scale)
            raise InfeasibleAt(
                f"one value alone is {peak}, more than {show(goal.target)}, "
                f"at {InfeasibleAt.PLACE}. Use --oversize alone",
                self._data.values.argmax(),
            )
        self._require_enough_values()

    def _require_enough_values(self) -> None:
        """Raise InfeasibleError if the input is too short for --pieces or --merges."""
        goal = self._goal
        n = len(self._values)
        if goal.kind == "merges" and self._pieces < 1:
            raise InfeasibleError(
                f"the input allows at most {counted(n - 1, 'merge')}, not {goal.target}"
            )
        if goal.kind == "pieces" and self._pieces > n:
            raise InfeasibleError(f"the input has {counted(n, 'value')}, fewer than {goal.target}")

    def _cut_to_bound(self, opening: int | None) -> Indices:
        """Return the cuts for --at-least or --at-most.

        `opening` is the best opening of a ring, if `search` has found it.
        """
        if self._goal.cyclic and opening is None:
            cuts = ring.cut_to_bound(self._prefix, self._threshold)
        else:
            cuts = greedy.cut(self._prefix, self._threshold, opening or 0)
        if not self._goal.even:
            return cuts
        # The best opening for the count need not be the best for the sums.
        return self._cut_into(len(cuts) - 1, opening=None)

    def _cut_into(self, pieces: int, opening: int | None) -> Indices:
        """Return the optimal cuts for this many pieces. `opening` is as for `_cut_to_bound`."""
        prefix = self._prefix
        goal = self._goal
        cuts = self._cut_without_bisection(pieces)
        if cuts is not None and not goal.even:
            return cuts

        ties = None
        if cuts is not None:
            threshold = threshold_reached(prefix, cuts, goal.objective)
        elif goal.cyclic and opening is None:
            threshold, opening, ties = ring.best_threshold(
                prefix, pieces, goal.objective, goal.even
            )
        else:
            threshold = bisect.best_threshold(prefix, pieces, goal.objective, opening or 0)

        if not goal.even:
            return even.lowest_cut(prefix, pieces, threshold, goal.objective, opening or 0)
        if goal.cyclic:
            optimum = ring.Optimum(threshold, opening or 0, ties)
            return even_ring.even_cut(prefix, pieces, optimum, goal.objective)
        return even.even_cut(prefix, pieces, threshold, goal.objective, 0)

    def _cut_without_bisection(self, pieces: int) -> Indices | None:
        """Return the cuts that fpt, dp or direct finds, or None if the plan is another."""
        if self._algorithm == "fpt":
            return few_merges.cut(self._prefix, self._prefix.n - pieces)
        if self._algorithm == "dp":
            return dp.cut(self._prefix, pieces, self._goal.objective)
        if self._algorithm == "direct":
            return direct.cut(self._prefix, pieces, self._goal.objective)
        return None

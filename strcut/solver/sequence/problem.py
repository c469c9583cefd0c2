"""From values and a goal to an answer: prepares the prefix sums, runs the planned algorithm, shapes its cuts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from strcut.errors import InfeasibleError
from strcut.exact import decimals
from strcut.exact.decimals import Exact
from strcut.exact.numbers import Array, Numbers
from strcut.solver.goals import Goal
from strcut.solver.kernels.prefix import Checkpoint, PieceSums, Prefix, worth_compiling
from strcut.solver.kernels.seeking import Indices
from strcut.solver.positions import gaps
from strcut.solver.sequence import bisect, direct, dp, even, fpt, greedy, ring, rotations
from strcut.solver.sequence.plan import make_plan
from strcut.solver.sequence.rotations import Opening
from strcut.words import counted


@dataclass(frozen=True, slots=True, eq=False)
class Answer:
    """Pieces in order of their starts. A kept position is a piece of length 1, and the extremes are then gaps."""

    starts: Array
    lengths: Array
    sums: Numbers
    smallest: Exact | None
    largest: Exact | None


class Problem:
    """One input under one goal. `checkpoint` is called between slices of work, and may raise to stop it."""

    def __init__(self, values: Numbers, goal: Goal, checkpoint: Checkpoint = lambda: None) -> None:
        self.plan = make_plan(goal, values)
        self._given, self._goal, self._checkpoint = values, goal, checkpoint
        self._values = values
        if goal.on_positions:
            self._values, self._order = gaps.gaps(values, goal.circumference)
        if goal.reverse:
            self._values = self._values[::-1]
        self._compile = worth_compiling(self.plan.steps)

    def solve(self, opening: int | None = None) -> Answer:
        """`opening` is the best rotation, where `search` has already found it."""
        if self._keeps_one_point():
            return Answer(self._order[:1], np.ones(1, np.int64), self._given[self._order[:1]], None, None)
        plain_greedy = self._goal.kind == "at-least" and not (self._goal.cyclic or self._goal.even)
        if plain_greedy and self._compile and (found := greedy.scan(self._values, self._bound)):
            return self._answer(*found)
        self._require_feasible()
        if opening is None and self.plan.algorithm == "rotations":
            opening = self.search(range(len(self._values))).rotation
        cuts = self._cut_to_bound(opening) if self._goal.bounded else self._cut_into(self._pieces, opening)
        sums = self._prefix.piece_sums(cuts, self._values.scale)
        del self._prefix  # the largest array; let it go before the answer's own are made
        return self._answer(cuts, sums)

    def search(self, among: range) -> Opening:
        """The best of some rotations."""
        if self._keeps_one_point():
            return Opening(0, among.start)
        self._require_feasible()
        if self._goal.bounded:
            return rotations.best_for_bound(self._prefix, self._bound, self._goal.max_min, among)
        return rotations.best_for_pieces(self._prefix, self._pieces, self._goal.max_min, among)

    @cached_property
    def _prefix(self) -> Prefix:
        return Prefix.of(self._values, ring=self._goal.cyclic, compile=self._compile, checkpoint=self._checkpoint)

    @property
    def _pieces(self) -> int:
        return self._goal.pieces(len(self._given))

    @property
    def _bound(self) -> int:
        """The target in units. Sums are whole units, so rounding it inward changes nothing."""
        if self._goal.max_min:
            return decimals.ceil_units(self._goal.target, self._values.scale)
        return min(self._prefix.total, decimals.floor_units(self._goal.target, self._values.scale))

    def _keeps_one_point(self) -> bool:
        return self._goal.kind == "min-gap" and (not len(self._values) or self._prefix.total < self._bound)

    def _require_feasible(self) -> None:
        kind, n, scale = self._goal.kind, len(self._given), self._values.scale
        if kind == "at-least" and self._prefix.total < self._bound:
            reason = f"the total is {decimals.text_of(self._prefix.total, scale)}, less than"
        elif kind == "at-most" and self._prefix.peak > self._bound:
            reason = f"one value alone is {decimals.text_of(self._prefix.peak, scale)}, more than"
        elif kind == "merges" and self._pieces < 1:
            reason = f"the input allows at most {counted(n - 1, 'merge')}, not"
        elif kind in ("pieces", "select") and self._goal.target > n:
            noun = "value" if kind == "pieces" else "position"
            reason = f"the input has {counted(n, noun)}, fewer than"
        else:
            return
        raise InfeasibleError(f"{reason} {decimals.show(self._goal.target)}")

    def _cut_to_bound(self, opening: int | None) -> Indices:
        if self._goal.cyclic and opening is None:
            cuts = ring.cut_to_bound(self._prefix, self._bound, self._goal.max_min)
        else:
            cuts = greedy.cut(self._prefix, self._bound, self._goal.max_min, opening or 0)
        return self._cut_into(len(cuts) - 1, opening) if self._goal.even else cuts

    def _cut_into(self, pieces: int, opening: int | None) -> Indices:
        prefix, max_min, algorithm = self._prefix, self._goal.max_min, self.plan.algorithm
        if algorithm in ("direct", "dp", "fpt"):
            if algorithm == "fpt":
                cuts = fpt.cut(prefix, prefix.n - pieces)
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
        return (even.even_cut if self._goal.even else even.lowest_cut)(prefix, pieces, step, max_min, opening or 0)

    def _answer(self, cuts: Indices, pieces: PieceSums) -> Answer:
        n, scale, sums = len(self._values), self._values.scale, pieces.each
        smallest, largest = decimals.join(pieces.smallest, scale), decimals.join(pieces.largest, scale)
        bounds = np.array(cuts, np.int64)
        if self._goal.reverse:
            bounds, sums = n - bounds[::-1], sums[::-1]
        starts, lengths = bounds[:-1], bounds[1:] - bounds[:-1]
        if self._goal.cyclic:
            starts %= n
            if turn := int(starts.argmin()):
                starts = np.roll(starts, -turn)
                lengths = np.roll(lengths, -turn)
                sums = Numbers(np.roll(sums.units, -turn), scale)
        if not self._goal.on_positions:
            return Answer(starts, lengths, sums, smallest, largest)
        kept = self._order[starts if self._goal.cyclic else bounds]
        extremes = (smallest, largest) if len(kept) > 1 else (None, None)
        return Answer(kept, np.ones(len(kept), np.int64), self._given[kept], *extremes)

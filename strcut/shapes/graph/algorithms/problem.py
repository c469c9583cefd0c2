"""From weights, edges and a goal to an answer: exactly on a forest, and otherwise the best of some searches."""

from __future__ import annotations

from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from strcut.display.words import counted
from strcut.errors import InfeasibleError
from strcut.exact import decimals
from strcut.exact.numbers import Array, Numbers
from strcut.jobs.goals import Goal
from strcut.kernels import running
from strcut.model.answers import SHORT, Answer, Blamed
from strcut.model.inputs import Input
from strcut.shapes.contract.shape import Best, Checkpoint, OutOfTime
from strcut.shapes.graph.algorithms import bounds, lagrangian_bound, reducing
from strcut.shapes.graph.algorithms.graphs import Graph, numbered, plain, sums_by
from strcut.shapes.graph.algorithms.search import balancing, counting
from strcut.shapes.graph.algorithms.search.board import Board, Scaled
from strcut.shapes.graph.algorithms.trees import Forest

_TIES = 2**32  # more than there can be cut edges
_MOST_NAMED = 5


class _Bound(NamedTuple):
    merit: int  # the count, the smallest sum, or minus the largest
    proof: str | None = None


class Regions:
    def __init__(self, given: Input, goal: Goal, checkpoint: Checkpoint) -> None:
        self._given, self._goal, self._checkpoint = given, goal, checkpoint
        self._own = own = reducing.reduce(given, goal)
        self._count = goal.pieces(len(given.values))
        self._exact = (
            goal.algorithm != "search"
            and len(own.graph.tails) < own.graph.n
            and own.graph.is_tree.all()
        )

    def search(self, trials: range) -> Best:
        """Fewer cut edges break a tie, but not at the bound, where the first to get there must win."""
        self._require_feasible()
        best: Best | None = None
        try:
            for trial in trials:
                found = self._scored(trial)
                if best is None or found.rank > best.rank:
                    best = found
                if found.final:
                    break
        except OutOfTime as late:
            late.best = best
            raise
        assert best is not None
        return best

    def _scored(self, trial: int) -> Best:
        labels = self._search_once(trial)
        merit = self._merit(labels)
        final = merit == self._bound.merit
        penalty = 0 if final else 1 + self._own.graph.cut_edges(labels)
        return Best(merit * _TIES - penalty, trial, labels.astype("<i4").tobytes(), final)

    def solve(self, best: Best | None = None) -> Answer:
        self._require_feasible()
        if self._exact:
            labels = self._cut_forest()
            return self._answer(labels, _Bound(self._merit(labels)))
        best = best or self.search(range(self._goal.options["searches"]))
        return self._answer(np.frombuffer(best.found or b"", "<i4"), self._bound)

    def _cut_forest(self) -> Array:
        own = self._own
        forest = Forest(own.graph, running.worth_compiling(20 * own.graph.n), self._checkpoint)
        if self._goal.bounded:
            tops = forest.most_pieces(
                [floor.weights for floor in own.floors], [floor.units for floor in own.floors]
            )
            return forest.labels(forest.covering(tops))
        labels = forest.pieces(own.weights, self._count, self._goal.max_min)
        assert labels is not None
        return labels

    def _search_once(self, trial: int) -> Array:
        options, graph = self._goal.options, self._own.graph
        board = Board(graph, self._scaled, f"{options['seed']} {trial}", self._checkpoint)
        work, tidying = (
            options["effort"] * max(graph.n, least) for least in (1000, min(1000, 10 * graph.n))
        )
        if not self._goal.bounded:
            return balancing.search(board, self._count, self._goal.max_min, work, tidying)
        labels = counting.search(board, self._parts, self._most[0], work, tidying)
        return numbered(np.where(labels < 0, graph.n + graph.components, labels))

    @cached_property
    def _scaled(self) -> Scaled:
        """The floor that allows the fewest pieces comes first, and steers the search."""
        floors = sorted(self._own.floors, key=lambda floor: int(floor.weights.sum()) // floor.units)
        columns = [floor.weights for floor in floors] or [self._own.weights]
        return Scaled.of(columns, [floor.units for floor in floors] or [0])

    @cached_property
    def _parts(self) -> bounds.Parts:
        return bounds.parts_of(self._own.graph, self._own.floors, self._checkpoint)

    @cached_property
    def _most(self) -> tuple[Array, str | None]:
        return lagrangian_bound.tightened(self._parts, self._scaled, self._checkpoint)

    @cached_property
    def _bound(self) -> _Bound:
        if self._goal.bounded:
            return _Bound(
                int(self._most[0].sum()) + int(self._short(self._own.graph.components).sum()),
                self._most[1],
            )
        extreme = bounds.best_extreme(
            self._own.graph, self._own.weights, self._count, self._goal.max_min
        )
        return _Bound(extreme if self._goal.max_min else -extreme)

    def _merit(self, labels: Array) -> int:
        sums = sums_by(labels, self._own.weights)
        return (
            len(sums)
            if self._goal.bounded
            else int(sums.min())
            if self._goal.max_min
            else -int(sums.max())
        )

    def _short(self, labels: Array) -> Array:
        misses = (sums_by(labels, floor.weights) < floor.units for floor in self._own.floors)
        return np.asarray(reduce(np.logical_or, misses), bool)

    def _require_feasible(self) -> None:
        own, goal, sides = self._own, self._goal, self._given.sides
        if own.atoms is not None and "break_on" in sides:
            keys = sides["break_on"].units
            first = np.unique(own.atoms, return_index=True)[1][own.atoms]
            for at in np.flatnonzero(keys != keys[first])[:1].tolist():
                reason = f"--keep-together joins {Blamed.MARK} to {Blamed.MARK}, and --break-on parts them"
                raise Blamed(reason, int(first[at]), at)
        if goal.bounded and goal.more.get("tail") != "keep":
            self._require_no_light_component()
        elif not goal.bounded and not own.graph.component_count <= self._count <= own.graph.n:
            if self._count > own.graph.n:
                what = "groups to keep together" if own.atoms is not None else "vertices"
                raise InfeasibleError(
                    f"there are {own.graph.n:,} {what}, fewer than {self._count:,} pieces"
                )
            if self._count < 1:
                raise InfeasibleError(
                    f"the input allows at most {counted(len(self._given.values) - 1, 'merge')}"
                )
            raise InfeasibleError(
                f"--break-on leaves {own.graph.component_count:,} parts, more than the pieces asked for"
            )

    def _require_no_light_component(self) -> None:
        own, components = self._own, self._own.graph.components
        for floor in own.floors:
            totals = sums_by(components, floor.weights)
            if len(light := np.flatnonzero(totals < floor.units)):
                members = np.flatnonzero(
                    (components if own.atoms is None else components[own.atoms]) == light[0]
                )
                named = ", ".join([Blamed.MARK] * min(len(members), _MOST_NAMED))
                named += f" and {len(members) - _MOST_NAMED:,} more" * (len(members) > _MOST_NAMED)
                others = f", as are {counted(len(light) - 1, 'other')}" * (len(light) > 1)
                raise Blamed(
                    f"the component of {named} comes to {decimals.text_of(int(totals[light[0]]), floor.scale)}, and is "
                    f"short of {floor.said}{others}. Use --tail keep, or add edges that join it to the rest",
                    *members[:_MOST_NAMED].tolist(),
                )

    def _answer(self, labels: Array, bound: _Bound) -> Answer:
        given, goal, labels = self._given, self._goal, numbered(labels)
        members = (labels if self._own.atoms is None else labels[self._own.atoms]).astype(np.int64)

        def summed(numbers: Numbers) -> Numbers:
            sums = sums_by(members, plain(numbers))
            return (
                Numbers.from_ints(sums.tolist(), numbers.scale)
                if sums.dtype == object
                else Numbers(sums, numbers.scale)
            )

        sums, scale = sums_by(labels, self._own.weights), given.values.scale
        return Answer(
            np.flatnonzero(np.diff(np.maximum.accumulate(members), prepend=-1)),
            np.bincount(members),
            summed(given.values),
            decimals.join(int(sums.min()), scale),
            decimals.join(int(sums.max()), scale),
            self._short(labels) * np.int8(SHORT) if goal.more.get("tail") == "keep" else None,
            tuple(summed(given.summed(column)) for column in goal.more.get("also_sum", ())),
            members,
            bound.merit if goal.bounded else decimals.join(abs(bound.merit), scale),
            self._merit(labels) == bound.merit,
            Graph.of_side(len(members), given.sides["edges"]).cut_edges(members),
            bound.proof,
        )

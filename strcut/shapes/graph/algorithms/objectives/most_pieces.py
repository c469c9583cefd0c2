"""The most pieces that reach the floors. The score is the count.

The bound is that of `parts`, which `lagrangian_bound` tightens where pieces are small. The search
starts from spanning trees, regrows, squeezes, and then tidies.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from strcut.display.words import counted
from strcut.exact import decimals
from strcut.exact.decimals import Exact
from strcut.exact.numbers import Array
from strcut.model.answers import InfeasibleAt
from strcut.shapes.contract.sets import numbered, sums_by
from strcut.shapes.graph.algorithms import lagrangian_bound
from strcut.shapes.graph.algorithms.objectives.objective import Bound, GraphObjective, Work
from strcut.shapes.graph.algorithms.parts import Parts, parts_of
from strcut.shapes.graph.algorithms.reducing import Floor
from strcut.shapes.graph.algorithms.search.driver import IS_ASIDE, IS_FREE, Driver, Heat, cooling
from strcut.shapes.graph.algorithms.search.scaling import Scaled
from strcut.shapes.graph.algorithms.trees import Forest
from strcut.shapes.graph.goal import GraphGoal

_MOST_NAMED = 5  # vertices, in a message

_SPANNING_TREES = 3
_REGROWING_HEAT = Heat(0.25, 0.05)  # in mean weights of a vertex

# Squeezing pays where pieces hold this many vertices or more, on average.
_SQUEEZABLE = 8
_SQUEEZES = 4  # that the work allows, if each goes through all its stages
_SQUEEZE_STAGES = 400
_SQUEEZE_PRICES = (0.1, 1000)  # of a short piece, at the first stage and the last
_SQUEEZE_TEMPERATURE = 0.8
_SQUEEZE_SLOPE = 0.3
_PULL_GROWTH = 1.1  # for each stage that a piece stays short


class MostPieces(GraphObjective):
    is_brief = True

    @staticmethod
    def serves(goal: GraphGoal) -> bool:
        return goal.kind == "at-least"

    def require_feasible(self) -> None:
        if self.goal.tail == "keep":
            return
        components = self.reduced.graph.components
        for floor in self.reduced.floors:
            totals = sums_by(components, floor.weights)
            light = np.flatnonzero(totals < floor.units)
            if len(light):
                members = np.flatnonzero(self.reduced.of_given_vertices(components) == light[0])
                raise _too_light(members, int(totals[light[0]]), floor, others=len(light) - 1)

    def score(self, labels: Array) -> int:
        return int(labels.max()) + 1

    def stated(self, score: int) -> Exact:
        return score

    @cached_property
    def bound(self) -> Bound:
        # A component that is short is a piece all the same, and is flagged.
        tails = int(self.reduced.is_short(self.reduced.graph.components).sum())
        return Bound(int(self._priced.most.sum()) + tails, self._priced.proof)

    @cached_property
    def scaled(self) -> Scaled:
        """The floor that allows the fewest pieces comes first, and steers the search."""
        floors = sorted(
            self.reduced.floors, key=lambda floor: int(floor.weights.sum()) // floor.units
        )
        return Scaled.of([floor.weights for floor in floors], [floor.units for floor in floors])

    def cut_forest(self, forest: Forest, work: Work) -> Array:
        floors = self.reduced.floors
        tops = forest.most_pieces(
            [floor.weights for floor in floors], [floor.units for floor in floors]
        )
        return forest.labels(forest.covering(tops))

    def search(self, driver: Driver, work: Work) -> Array:
        labels = _Search(driver, self._parts, self._priced.most).run(work)
        # A component that holds no piece becomes one.
        graph = self.reduced.graph
        return numbered(np.where(labels < 0, graph.n + graph.components, labels))

    @cached_property
    def _parts(self) -> Parts:
        return parts_of(self.reduced.graph, self.reduced.floors, self.checkpoint)

    @cached_property
    def _priced(self) -> lagrangian_bound.Priced:
        return lagrangian_bound.tightened(self._parts, self.scaled, self.checkpoint)


def _too_light(members: Array, total: int, floor: Floor, others: int) -> InfeasibleAt:
    shown = members[:_MOST_NAMED].tolist()
    names = ", ".join(InfeasibleAt.PLACE for _ in shown)
    if len(members) > len(shown):
        names += f" and {len(members) - len(shown):,} more"
    amount = decimals.text_of(total, floor.scale)
    reason = f"the component of {names} comes to {amount}, and is short of {floor.said}"
    if others:
        reason += f", as are {counted(others, 'other')}"
    cure = "Use --join-islands, or one more --edges file that joins it to the rest, or --tail keep"
    return InfeasibleAt(f"{reason}. {cure}", *shown)


class _Search:
    """Heavy vertices are set aside until the end. `most` is the bound in each part."""

    def __init__(self, driver: Driver, parts: Parts, most: Array) -> None:
        self._driver = driver
        self._parts = parts
        self._most = most
        self._part = parts.graph.components  # of each vertex
        self._floor = int(driver.scaled.floors[0])
        in_play = ~parts.heavy & (most > 0)[self._part]
        weights = np.minimum(driver.weights, self._floor)[in_play]
        self._mean_weight = max(1.0, weights.sum() / max(1, len(weights)))

    def run(self, work: Work) -> Array:
        """Each vertex's piece. One in a component that holds none is negative."""
        labels = self._parts.forest.labels(self._parts.tops)
        self._driver.load(np.where(self._parts.heavy, IS_ASIDE, _with_the_rest_free(labels)))
        for _ in range(_SPANNING_TREES):
            self._try_spanning_tree()

        # Where there is nothing to squeeze, regrowing gets some of that work.
        self._regrow(2 * work.searching if self._room_to_squeeze().any() else 3 * work.searching)
        if self._room_to_squeeze().any():
            self._squeeze(3 * work.searching)

        self._bring_back_heavy_vertices()
        if len(self._driver.pieces) > 1:
            self._tidy(work.tidying)
        return self._driver.labels

    def _room(self) -> Array:
        """For each part, how many more pieces its bound allows."""
        held = np.bincount(self._driver.part_of_pieces(self._part), minlength=len(self._most))
        room: Array = self._most - held
        room[self._part[self._parts.heavy]] = 0
        return room

    def _room_to_squeeze(self) -> Array:
        has_large_pieces = np.bincount(self._part) >= _SQUEEZABLE * np.maximum(self._most, 1)
        return np.where(has_large_pieces, self._room(), 0)

    def _try_spanning_tree(self) -> None:
        """Each part that has room takes the tree's pieces, unless they are fewer."""
        driver = self._driver
        room = self._room()
        if not room.any():
            return
        forest = driver.spanning_forest(self._parts.graph, driver.labels)
        tops = forest.most_pieces(list(driver.scaled.weights.T), driver.scaled.floors.tolist())
        counts = np.bincount(self._part[tops], minlength=len(room))
        takes_them = (room > 0) & (counts >= self._most - room)
        labels = _with_the_rest_free(self._fresh(forest.labels(tops)))
        driver.load(np.where(takes_them[self._part], labels, driver.labels))

    def _fresh(self, labels: Array) -> Array:
        """The same pieces, under numbers that no other piece has."""
        return np.where(labels < 0, labels, labels + len(labels))

    def _regrow(self, work: int) -> None:
        room = self._room()
        heat = _REGROWING_HEAT.times(self._mean_weight)
        self._driver.gain(self._part, room, int(room.sum()), self._floor, work, heat)

    def _squeeze(self, work: int) -> None:
        """Split the heaviest pieces, and anneal until all are enough.

        If that fails, split fewer.
        """
        driver = self._driver
        room = self._room_to_squeeze()
        work_a_stage = work // _SQUEEZES // _SQUEEZE_STAGES + 1
        driver.join_free()
        splits = (room + 1) // 2  # in each part
        while work > 0 and splits.any():
            before = driver.labels
            driver.load(self._with_heaviest_split(splits))
            work -= work_a_stage * self._anneal_until_enough(work_a_stage)

            failed = np.zeros(len(room), bool)
            failed[driver.part_of_pieces(self._part)[driver.short]] = True
            driver.load(np.where(failed[self._part], before, self._fresh(driver.labels)))
            room = np.where(failed, room, room - splits)
            splits = np.minimum(np.where(failed, (splits + 1) // 2, splits), room)

    def _with_heaviest_split(self, splits: Array) -> Array:
        """The labels, with so many of the heaviest pieces of each part cut in two."""
        driver = self._driver
        labels = driver.labels
        part_of_piece = driver.part_of_pieces(self._part)
        order = np.lexsort((-driver.pieces["sum"], part_of_piece))
        parts_in_order = part_of_piece[order]
        rank_in_part = np.arange(len(order)) - np.searchsorted(parts_in_order, parts_in_order)
        heaviest = order[rank_in_part < splits[parts_in_order]]

        vertices = np.flatnonzero(np.isin(labels, heaviest))
        forest = driver.spanning_forest(driver.graph.induced(vertices).within(labels[vertices]))
        labels[vertices] = len(driver.pieces) + forest.halves(driver.weights[vertices])
        return labels

    def _anneal_until_enough(self, work_a_stage: int) -> int:
        """Returns how many stages it took, whether or not it got there."""
        driver = self._driver
        driver.pieces["low"] = self._floor
        driver.start_annealing()
        for stage, price in enumerate(cooling(*_SQUEEZE_PRICES, _SQUEEZE_STAGES), start=1):
            driver.anneal(
                work_a_stage, _SQUEEZE_TEMPERATURE, price, self._mean_weight, _SQUEEZE_SLOPE
            )
            short = driver.short
            if not short.any():
                return stage
            driver.pieces["pull"][short] *= _PULL_GROWTH
        return _SQUEEZE_STAGES

    def _bring_back_heavy_vertices(self) -> None:
        """Each is a piece by itself, and free vertices may then join it."""
        heavy = self._parts.heavy
        labels = self._driver.labels
        labels[heavy] = len(self._driver.pieces) + np.arange(np.count_nonzero(heavy))
        self._driver.load(labels)
        self._driver.join_free()

    def _tidy(self, work: int) -> None:
        driver = self._driver
        labels = driver.labels
        was_grown = np.ones(len(driver.pieces), bool)
        was_grown[labels[self._parts.heavy]] = False
        driver.load(np.where(labels < 0, IS_ASIDE, labels))
        # Without a cap, spare weight would gather in one giant.
        cap = int(driver.pieces["sum"][was_grown].max()) if was_grown.any() else 2 * self._floor
        driver.tidy(self._floor, cap, work)


def _with_the_rest_free(labels: Array) -> Array:
    return np.where(labels < 0, IS_FREE, labels)

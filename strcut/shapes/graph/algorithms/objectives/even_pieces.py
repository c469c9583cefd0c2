"""K pieces, for max-min or min-max. The score is the smallest sum, or minus the largest.

The bound asks only what each component's weight could pay for. The search takes the best cut of
many spanning trees, anneals it towards equal sums, and then tidies it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from strcut.display.words import counted
from strcut.errors import InfeasibleError
from strcut.exact import decimals
from strcut.exact.decimals import Exact
from strcut.exact.numbers import Array
from strcut.kernels import running
from strcut.model.goals import Objective
from strcut.shapes.contract.sets import first_members, numbered, sums_by
from strcut.shapes.graph.algorithms.graphs import Graph
from strcut.shapes.graph.algorithms.objectives.objective import Bound, GraphObjective, Work
from strcut.shapes.graph.algorithms.plan import LEAST_VERTICES_FOR_WORK
from strcut.shapes.graph.algorithms.search.driver import IS_FREE, NO_LIMIT, Driver, Heat, cooling
from strcut.shapes.graph.algorithms.search.scaling import Scaled
from strcut.shapes.graph.algorithms.trees import Forest
from strcut.shapes.graph.goal import GraphGoal

_TINY = 60  # vertices, among which many trees find the optimum
_MOST_TREES = 400
_MOST_TREES_UNLESS_TINY = 20
_WORK_A_TREE = 200
_WORK_A_TREE_VERTEX = 5

# Each round anneals afresh from the best tree's cut.
_MOST_ROUNDS = 12
_WORK_A_ROUND_VERTEX = 100
_STAGES = 100
_PRICES = (0.003, 1000)  # of unevenness, at the first stage and the last
_TEMPERATURE = 0.7
_SLOPE = 0.1
_PRESSURE_GROWTH = 1.02  # for each stage that a piece is among the worst
_MOST_AIM_PASSES = 30

# Regrowing can raise the smallest where pieces hold this many vertices or fewer, on average.
_REGROWABLE = 40
_RAISES = 20
_FIRST_RAISE = 8  # the gap to the bound is divided by this, and so is the work
_REGROWING_HEAT = Heat(0.2, 0.05)  # in mean weights of a vertex

# Beyond tiny graphs, borders a tenth shorter are worth 0.25% of the score, and less at more effort.
_WORTH_OF_BORDERS = 0.025
_EFFORT_AT_FULL_WORTH = 100


class EvenPieces(GraphObjective):
    @staticmethod
    def serves(goal: GraphGoal) -> bool:
        return goal.kind in ("pieces", "merges")

    @property
    def _count(self) -> int:
        return self.goal.pieces(self.reduced.whole.n)

    def require_feasible(self) -> None:
        graph = self.reduced.graph
        if self._count > graph.n:
            what = "vertices" if self.reduced.atoms is None else "groups to keep together"
            raise InfeasibleError(
                f"there are {graph.n:,} {what}, fewer than {self._count:,} pieces"
            )
        if self._count < 1:
            merges = counted(self.reduced.whole.n - 1, "merge")
            raise InfeasibleError(f"the input allows at most {merges}")
        if self._count < graph.component_count:
            raise InfeasibleError(
                f"--break-on leaves {graph.component_count:,} parts, more than the pieces asked for"
            )

    def score(self, labels: Array) -> int:
        return _rank(sums_by(labels, self.reduced.weights), self.goal.objective).score

    def stated(self, score: int) -> Exact:
        return decimals.join(abs(score), self.given.values.scale)

    @cached_property
    def bound(self) -> Bound:
        reduced = self.reduced
        return Bound(_best_score(reduced.graph, reduced.weights, self._count, self.goal.objective))

    @cached_property
    def scaled(self) -> Scaled:
        return Scaled.of([self.reduced.weights], floors=[0])

    def cut_forest(self, forest: Forest, work: Work) -> Array:
        def cut(own: Forest, weights: Array, count: int) -> Array:
            labels = own.pieces(weights, count, self.goal.objective)
            assert labels is not None
            return labels

        def cut_rest(vertices: Array, count: int) -> Array:
            graph = self.reduced.graph.induced(vertices)
            rest = Forest(graph, running.worth_compiling(graph.n), self.checkpoint)
            return cut(rest, self.reduced.weights[vertices], count)

        return self._with_rest_evened(cut(forest, self.reduced.weights, self._count), cut_rest)

    def search(self, driver: Driver, work: Work) -> Array:
        def cut_rest(vertices: Array, count: int) -> Array:
            return _Search(driver.on_part(vertices), count, self.goal.objective).run(work)

        labels = _Search(driver, self._count, self.goal.objective).run(work)
        return self._with_rest_evened(labels, cut_rest)

    def _with_rest_evened(self, labels: Array, cut_rest: Callable[[Array, int], Array]) -> Array:
        """Where a light island or a heavy vertex fixes the score, the other pieces are cut again.

        Otherwise nothing would mind how they fall.
        """
        labels = numbered(labels)
        sums = sums_by(labels, self.reduced.weights)
        is_fixed = self._fixed_pieces(labels, sums)
        count = int(np.count_nonzero(~is_fixed))
        objective = self.goal.objective
        if (
            not is_fixed.any()
            or count < 2
            or _rank(sums[is_fixed], objective).score > self.score(labels)
        ):
            return labels
        vertices = np.flatnonzero(~is_fixed[labels])
        rest = numbered(cut_rest(vertices, count))
        rest_sums = sums_by(rest, self.reduced.weights[vertices])
        if _rank(rest_sums, objective) > _rank(sums[~is_fixed], objective):
            labels[vertices] = len(sums) + rest
        return numbered(labels)

    def _fixed_pieces(self, labels: Array, sums: Array) -> Array:
        """Those that are worse than the mean of the others, and that no cut could make better."""
        graph = self.reduced.graph
        if self.goal.objective == "max-min":
            component_sizes = np.bincount(graph.components)
            cannot_move = (
                np.bincount(labels) == component_sizes[graph.components[first_members(labels)]]
            )
        else:
            cannot_move = np.zeros(len(sums), bool)
            cannot_move[labels[self.reduced.weights == sums[labels]]] = True

        is_fixed = np.zeros(len(sums), bool)
        for _ in range(_MOST_AIM_PASSES):
            mean = int(sums[~is_fixed].sum()) // int(np.count_nonzero(~is_fixed))
            is_worse = sums < mean if self.goal.objective == "max-min" else sums > mean
            is_fixed |= cannot_move & is_worse
        return is_fixed


class _Rank(NamedTuple):
    score: int
    other_end: int  # the score under the opposite objective, which breaks ties


def _rank(sums: Array, objective: Objective) -> _Rank:
    smallest = int(sums.min())
    largest = int(sums.max())
    return _Rank(smallest, -largest) if objective == "max-min" else _Rank(-largest, smallest)


def _best_score(graph: Graph, weights: Array, count: int, objective: Objective) -> int:
    """No cut into `count` pieces scores more."""
    totals = sums_by(graph.components, weights)

    def pays_for_enough(smallest: int) -> bool:
        # A vertex pays for one piece at most, however heavy it is.
        clipped = np.minimum(weights, smallest)
        if len(totals) == 1:
            return int(clipped.sum() // smallest) >= count
        return int((sums_by(graph.components, clipped) // smallest).sum()) >= count

    def needs_few_enough(minus_largest: int) -> bool:
        rounded_up = -(totals // minus_largest)
        return int(np.maximum(1, rounded_up).sum()) <= count

    if objective == "max-min":
        return _last_possible(pays_for_enough, 0, int(totals.min()))
    return _last_possible(needs_few_enough, -int(totals.max()), -int(weights.max()))


def _last_possible(is_possible: Callable[[int], bool], holds: int, might: int) -> int:
    while holds < might:
        score = (holds + might + 1) // 2
        if is_possible(score):
            holds = score
        else:
            might = score - 1
    return holds


class _Best:
    """The best labels that the driver has held."""

    def __init__(self, driver: Driver, objective: Objective) -> None:
        self._driver = driver
        self._objective = objective
        self.labels = driver.labels
        self.rank = _Rank(-2 * NO_LIMIT, 0)

    def consider(self) -> None:
        if _rank(self._driver.pieces["sum"], self._objective) > self.rank:
            self.take()

    def take(self) -> None:
        self.rank = _rank(self._driver.pieces["sum"], self._objective)
        self.labels = self._driver.labels


class _Search:
    def __init__(self, driver: Driver, count: int, objective: Objective) -> None:
        self._driver = driver
        self._graph = driver.graph
        self._count = count
        self._objective = objective
        self._limit = _best_score(driver.graph, driver.weights, count, objective)

    def run(self, work: Work) -> Array:
        start = self._best_tree_cut(work.searching)
        rounds = min(_MOST_ROUNDS, max(1, work.tidying // (_WORK_A_ROUND_VERTEX * self._graph.n)))
        found = []
        for _ in range(rounds):
            best = self._one_round(start, work.tidying, rounds)
            if best.rank.score == self._limit:
                return best.labels
            found.append(best)
        return self._best_with_borders(found, work.searching)

    def _best_tree_cut(self, work: int) -> Array:
        driver = self._driver
        n = self._graph.n
        affordable = max(1, work // (_WORK_A_TREE_VERTEX * n + _WORK_A_TREE))
        best = _Best(driver, self._objective)
        to_beat = None
        for _ in range(min(affordable, _MOST_TREES if n <= _TINY else _MOST_TREES_UNLESS_TINY)):
            forest = driver.spanning_forest(self._graph)
            labels = forest.pieces(driver.weights, self._count, self._objective, to_beat)
            if labels is not None:
                driver.load(labels)
                best.consider()
            to_beat = best.rank.score
            if to_beat == self._limit:
                break
        return best.labels

    def _one_round(self, start: Array, work: int, rounds: int) -> _Best:
        """Annealing gets five shares of the work, and raising and tidying get two each."""
        driver = self._driver
        driver.load(start)
        best = _Best(driver, self._objective)
        best.consider()
        self._anneal(best, 5 * work // rounds)
        if self._objective == "max-min" and self._graph.n <= _REGROWABLE * self._count:
            self._raise_smallest(best, 2 * work // rounds)

        driver.load(best.labels)
        sums = driver.pieces["sum"]
        cap = int(sums.max())
        if self._objective == "max-min":
            cap += cap // 100  # the largest is not the score, so it may give borders some room
        driver.tidy(int(sums.min()), max(1, cap), 2 * work // rounds)
        best.take()
        return best

    def _best_with_borders(self, found: list[_Best], work: int) -> Array:
        """A slightly worse score is worth having for much shorter borders."""
        n = self._graph.n
        worth = 0.0
        if n > _TINY:
            usual_work = _EFFORT_AT_FULL_WORTH * max(n, LEAST_VERTICES_FOR_WORK)
            worth = _WORTH_OF_BORDERS * math.sqrt(min(1.0, usual_work / work)) * abs(self._limit)
        shortest = max(1, min(self._graph.cut_edges(best.labels) for best in found))

        def merit(best: _Best) -> int:
            return best.rank.score - round(worth * self._graph.cut_edges(best.labels) / shortest)

        return max(found, key=merit).labels

    def _anneal(self, best: _Best, work: int) -> None:
        """The price of unevenness rises, and so does the share that the worst pieces pay."""
        driver = self._driver
        pieces = driver.pieces
        aims = self._aims()
        pieces["low"] = pieces["high"] = aims
        mean_weight = float(np.minimum(driver.weights, aims.max()).mean())
        driver.start_annealing()
        for price in cooling(*_PRICES, _STAGES):
            driver.anneal(work // _STAGES + 1, _TEMPERATURE, price, mean_weight, _SLOPE)
            best.consider()
            if self._objective == "max-min":
                pressure = pieces["pull"]
                miss = aims - pieces["sum"]
            else:
                pressure = pieces["push"]
                miss = pieces["sum"] - np.maximum(aims, driver.weights.max())
            is_among_the_worst = 2 * miss > max(0, miss.max())
            pressure[is_among_the_worst] *= _PRESSURE_GROWTH

    def _aims(self) -> Array:
        """For each piece, the mean in its component, leaving out vertices heavier than that."""
        weights = self._driver.weights
        component = self._graph.components
        component_of_piece = self._driver.part_of_pieces(component)
        pieces = np.bincount(component_of_piece)
        heavy = np.zeros(len(component), bool)
        for _ in range(_MOST_AIM_PASSES):
            other_pieces = np.maximum(
                1, pieces - np.bincount(component[heavy], minlength=len(pieces))
            )
            aims = np.bincount(component, np.where(heavy, 0, weights)) // other_pieces
            too_heavy = (weights > aims[component]) & (other_pieces > 1)[component]
            if not (too_heavy & ~heavy).any():
                break
            heavy |= too_heavy
        return np.asarray(aims[component_of_piece], np.int64)

    def _raise_smallest(self, best: _Best, work: int) -> None:
        """Free the pieces below a higher floor, and regrow until there are as many again."""
        driver = self._driver
        raise_by = max(1, (self._limit - best.rank.score) // _FIRST_RAISE)
        for _ in range(_RAISES):
            if best.rank.score >= self._limit:
                return
            floor = min(self._limit, best.rank.score + raise_by)
            short = sums_by(best.labels, driver.weights) < floor
            driver.load(np.where(short[best.labels], IS_FREE, best.labels))
            mean_weight = max(1.0, float(np.minimum(driver.weights, floor).mean()))
            room = np.full(self._graph.component_count, len(short))
            heat = _REGROWING_HEAT.times(mean_weight)
            driver.gain(
                self._graph.components, room, int(short.sum()), floor, work // _FIRST_RAISE, heat
            )
            driver.join_free()
            if not driver.wanted and driver.labels.min() >= 0:
                best.consider()
            else:
                raise_by = max(1, raise_by // 2)
                work = work * 3 // 4

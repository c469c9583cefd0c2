"""K even pieces: the best cut of many spanning trees, annealed towards equal sums, and then tidied."""

from __future__ import annotations

import math

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.graph.algorithms import bounds
from strcut.shapes.graph.algorithms.search.board import NO_LIMIT, Board, cooling

_MOST_TREES = 400
_STAGES = 100
_TINY = 60  # vertices, among which many trees find the optimum
_REGROWABLE = 40  # vertices to a piece, on average


class _Best:
    """The best labels seen: by the extreme that is optimised, and then by the other."""

    def __init__(self, board: Board, max_min: bool) -> None:
        self._board, self._max_min, self.labels = board, max_min, board.labels
        self.merit = (-2 * NO_LIMIT, 0)

    def consider(self, tidied: bool = False) -> None:
        sums = self._board.pieces["sum"]
        ends = int(sums.min()), -int(sums.max())
        if (merit := ends if self._max_min else ends[::-1]) > self.merit or tidied:
            self.merit, self.labels = merit, self._board.labels


def search(board: Board, count: int, max_min: bool, work: int, tidying: int) -> Array:
    graph, best = board.graph, _Best(board, max_min)
    limit = bounds.best_extreme(graph, board.weights, count, max_min) * (1 if max_min else -1)
    for tried in range(min(_MOST_TREES, max(1, work // (5 * graph.n + 200)))):
        if best.merit[0] == limit or (tried >= 20 and graph.n > _TINY):
            break
        labels = board.spanning_forest(graph).pieces(
            board.weights, count, max_min, best.merit[0] if tried else None
        )
        if labels is not None:
            board.load(labels)
            best.consider()
    rounds, found = min(12, max(1, tidying // (100 * graph.n))), list[_Best]()
    start = best.labels
    for _ in range(rounds):
        board.load(start)
        found.append(own := _Best(board, max_min))
        own.consider()
        _anneal(board, own, max_min, 5 * tidying // rounds)
        if max_min and graph.n <= _REGROWABLE * count:
            _raise_smallest(board, own, limit, 2 * tidying // rounds)
        board.load(own.labels)
        sums = board.pieces["sum"]
        spare = int(sums.max()) // 100 * max_min
        board.tidy(int(sums.min()), max(1, int(sums.max()) + spare), 2 * tidying // rounds)
        own.consider(tidied=True)
        if own.merit[0] == limit:
            return own.labels
    # Beyond tiny graphs, borders a tenth shorter are worth 0.25% of the extreme, and less at higher effort.
    worth = (
        0.025
        * math.sqrt(min(1.0, 100 * max(graph.n, 1000) / work))
        * abs(limit)
        * (graph.n > _TINY)
    )
    least = max(1, min(graph.cut_edges(own.labels) for own in found))
    return max(
        found, key=lambda own: own.merit[0] - round(worth * graph.cut_edges(own.labels) / least)
    ).labels


def _aims(board: Board) -> Array:
    """For each piece, the mean in its component, not counting vertices that are heavier than that."""
    component = board.graph.components
    owner = board.part_of_pieces(component)
    counts, heavy = np.bincount(owner), np.zeros(len(component), bool)
    for _ in range(30):
        rest = np.maximum(1, counts - np.bincount(component[heavy], minlength=len(counts)))
        aims = np.bincount(component, board.weights * ~heavy) // rest
        if np.array_equal(
            heavier := heavy | (board.weights > aims[component]) & (rest > 1)[component], heavy
        ):
            break
        heavy = heavier
    return np.asarray(aims[owner], np.int64)


def _anneal(board: Board, best: _Best, max_min: bool, work: int) -> None:
    """The price of unevenness rises, and so does the share of it that the pieces at the wrong end pay."""
    pieces, aims = board.pieces, _aims(board)
    pieces["low"] = pieces["high"] = aims
    mean = float(np.minimum(board.weights, aims.max()).mean())
    board.start_annealing()
    for price in cooling(0.003, 1000, _STAGES):
        board.anneal(work // _STAGES + 1, 0.7, price, mean, 0.1)
        best.consider()
        miss = (
            aims - pieces["sum"]
            if max_min
            else pieces["sum"] - np.maximum(aims, board.weights.max())
        )
        pieces["pull" if max_min else "push"][2 * miss > max(0, miss.max())] *= 1.02


def _raise_smallest(board: Board, best: _Best, limit: int, work: int) -> None:
    """Frees the pieces below a higher floor, and regrows until there are as many again."""
    component, tries = board.graph.components, 20
    step = max(1, (limit - best.merit[0]) // 8)
    for _ in range(tries):
        if best.merit[0] >= limit:
            return
        floor = min(limit, best.merit[0] + step)
        short = board.sums(best.labels) < floor
        board.load(np.where(short[best.labels], -2, best.labels))
        mean = max(1.0, float(np.minimum(board.weights, floor).mean()))
        room = np.full(board.graph.component_count, len(short))
        board.gain(component, room, int(short.sum()), floor, work // 8, (0.2 * mean, 0.05 * mean))
        board.join_free()
        if not board.wanted and board.labels.min() >= 0:
            best.consider()
        else:
            step = max(1, step // 2)
            work = work * 3 // 4

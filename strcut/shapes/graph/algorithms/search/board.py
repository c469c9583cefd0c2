"""One search's state, and its kernels in slices short enough to be stopped between."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import run_search
from strcut.shapes.contract.shape import Checkpoint
from strcut.shapes.graph.algorithms.graphs import Graph, sums_by
from strcut.shapes.graph.algorithms.search import annealing, regrowing, state
from strcut.shapes.graph.algorithms.search.state import FIRST, LISTED, POOL
from strcut.shapes.graph.algorithms.trees import Forest

NO_LIMIT = 2**61
_SLICE = 500_000
_BITS = 58
# Rounded, so that no machine's last bit of a logarithm changes an answer.
_DRAWS = np.round(-np.log((np.arange(state.DRAWS) + 0.5) / state.DRAWS), 3)


class Scaled(NamedTuple):
    """Weights that fit 64 bits, a column for each floor. They are rounded down and floors up, so a piece that is
    enough here is enough in truth."""

    weights: Array
    floors: Array
    exact: bool

    @staticmethod
    def of(columns: list[Array], floors: list[int]) -> Scaled:
        scaled, needs, exact = [], [], True
        for column, floor in zip(columns, floors, strict=True):
            floor = min(floor, int(column.sum()) + 1)
            if column.dtype == object and floor:
                column = np.minimum(column, 8 * floor)
            unit = max(1, int(np.gcd.reduce(column))) if column.dtype == object else 1
            shift = max(0, (int(column.sum()) // unit).bit_length() - _BITS)
            scaled.append((column // unit >> shift).astype(np.int64))
            needs.append(-(-floor // (unit << shift)))
            exact &= not shift
        return Scaled(np.stack(scaled, axis=1), np.array(needs, np.int64), exact)


def cooling(start: float, end: float, stages: int) -> Iterator[float]:
    """From one to the other in equal ratios, rounded as `_DRAWS` is."""
    return (
        float(f"{start * (end / start) ** (stage / max(1, stages - 1)):.4g}")
        for stage in range(stages)
    )


class Board:
    """Labels number pieces from 0. A vertex in none is -1 if it is left alone, and -2 if it is free."""

    def __init__(self, graph: Graph, scaled: Scaled, seed: str, checkpoint: Checkpoint) -> None:
        self.graph, self.scaled, self.checkpoint = graph, scaled, checkpoint
        self.weights = np.ascontiguousarray(scaled.weights[:, 0])
        starts, links = graph.neighbours()
        self.vertices = vertices = np.zeros(graph.n, state.VERTEX)
        vertices["weight"], vertices["first"], vertices["stop"] = (
            self.weights,
            starts[:-1],
            starts[1:],
        )
        counters = np.zeros(1, state.COUNTERS)
        counters["random"] = int.from_bytes(hashlib.sha256(seed.encode()).digest()[:8])
        loads = np.ascontiguousarray(np.vstack([scaled.weights, scaled.floors])[:, 1:])
        pieces, totals = (
            np.zeros(graph.n + FIRST + 1, state.PIECE),
            np.zeros((graph.n + FIRST + 1, loads.shape[1]), np.int64),
        )
        lists, room = np.zeros((4, graph.n + 1), np.int32), np.zeros(graph.n, np.int32)
        self._state = state.State(
            vertices, pieces, links, counters, lists, room, loads, totals, _DRAWS
        )
        self._counters = counters[0]

    @property
    def labels(self) -> Array:
        return np.asarray(self.vertices["piece"] - FIRST)

    @property
    def pieces(self) -> Array:
        return self._state.pieces[FIRST : self._counters["pieces"]]  # type: ignore[no-any-return]

    @property
    def short(self) -> Array:
        """Whether each piece misses its own low limit, or one of the other floors."""
        others = self._state.totals[FIRST : self._counters["pieces"]] < self.scaled.floors[1:]
        return np.asarray((self.pieces["sum"] < self.pieces["low"]) | others.any(axis=1))

    @property
    def wanted(self) -> int:
        return int(self._counters["wanted"])

    def load(self, labels: Array) -> None:
        """They are numbered afresh, in order. The pieces get no limits."""
        used = np.append([True] * FIRST, np.bincount(labels[labels >= 0]) > 0)
        self.vertices["piece"] = own = (np.cumsum(used) - 1)[labels + FIRST]
        before, self._counters["pieces"] = self._counters["pieces"], used.sum()
        self._state.pieces[: max(before, used.sum())] = 0, 0, NO_LIMIT, 1, 1
        self._state.totals[:] = 0
        np.add.at(self._state.pieces["sum"], own, self.weights)
        if self._state.loads.size:
            np.add.at(self._state.totals, own, self._state.loads[:-1])

    def spanning_forest(self, graph: Graph, labels: Array | None = None) -> Forest:
        """At random, but preferring edges within pieces."""
        order = np.arange(len(graph.tails), dtype=np.int32)
        self._run(state.shuffle, order)
        if labels is not None:
            inner = (labels[graph.tails] == labels[graph.heads])[order]
            order = np.concatenate([order[inner], order[~inner]])
        return Forest(graph.keeping(order), True, self.checkpoint)

    def gain(
        self,
        parts: Array,
        room: Array,
        wanted: int,
        floor: int,
        work: int,
        heat: tuple[float, float],
    ) -> None:
        """Regrows until there are `wanted` more pieces, or the work is done. `heat` is in units of weight."""
        self.vertices["part"], self._state.room[: len(room)], self._counters["wanted"] = (
            parts,
            room,
            wanted,
        )
        self._list(self.labels == -FIRST)
        for share, temperature in self._stages(work, *heat):
            if self.wanted > 0:
                self._run(regrowing.regrow, share, floor, 0, temperature)

    def join_free(self) -> None:
        """A free vertex that no piece can reach stays free."""
        self.vertices["seen"], self._state.lists[POOL, :-1] = 0, np.arange(self.graph.n)
        self._run(regrowing.join, self.graph.n)

    def start_annealing(self) -> None:
        labels, border = self.labels, np.zeros(self.graph.n, bool)
        cut = labels[self.graph.tails] != labels[self.graph.heads]
        border[self.graph.tails[cut]] = border[self.graph.heads[cut]] = True
        self._list(border & (labels >= 0))

    def anneal(
        self, work: int, temperature: float, price: float, unit: float, slope: float
    ) -> None:
        for done in range(0, work, _SLICE):
            self._run(
                annealing.anneal,
                min(_SLICE, work - done),
                temperature,
                price,
                1 / max(unit, 1),
                slope,
            )

    def tidy(self, floor: int, cap: int, work: int, regrow: bool = True) -> None:
        """Shortens the borders, and keeps every sum from `floor` to `cap`, or to what it is now if that is more."""
        before = self.labels
        for share, temperature in self._stages(work * (regrow and floor > 0), 1.5, 0.2):
            self._run(regrowing.regrow, share, floor, cap, temperature)
        self.pieces["low"], self.pieces["high"] = (
            np.minimum(floor, self.pieces["sum"]),
            np.maximum(cap, self.pieces["sum"]),
        )
        self.start_annealing()
        for share, temperature in self._stages(work, 0.6, 0.12):
            self.anneal(share, temperature, 1e30, 1, 1)
        if self.graph.cut_edges(before) < self.graph.cut_edges(self.labels):
            self.load(before)

    def mean_weight(self, which: Array) -> float:
        return float(self.weights[which].sum() / max(1, np.count_nonzero(which)))

    def part_of_pieces(self, parts: Array) -> Array:
        found, labels = np.zeros(len(self.pieces), np.int64), self.labels
        found[labels[labels >= 0]] = parts[labels >= 0]
        return found

    def sums(self, labels: Array) -> Array:
        return sums_by(labels, self.weights)

    def _stages(self, work: int, start: float, end: float) -> Iterator[tuple[int, float]]:
        stages = max(20, work // _SLICE) if work else 0
        return ((work // stages + 1, temperature) for temperature in cooling(start, end, stages))

    def _list(self, which: Array) -> None:
        self.vertices["listed"], self._counters["listed"] = which, np.count_nonzero(which)
        self._state.lists[LISTED, : self._counters["listed"]] = np.flatnonzero(which)

    def _run(self, kernel: Callable[..., Any], *arguments: Any) -> None:
        self.checkpoint()
        if self._counters["stamp"] > 2**30:
            self.vertices["seen"] = self.vertices["met"] = self._counters["stamp"] = 0
        run_search(kernel, self._state, *arguments)

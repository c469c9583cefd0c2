"""Forests, cut exactly. The search starts from the same cuts of a spanning forest.

For the most pieces, go from the leaves up and cut off a subtree as soon as it is enough: only one piece of any other
answer can reach into it. For the fewest pieces under a cap, cut off a vertex's heaviest children until it fits. A
looser bound never does worse, so bisection gives K pieces. Cost: O(n) a probe, and no recursion.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from strcut.exact.numbers import Array, Numbers
from strcut.kernels.prefix import fits_compiled
from strcut.kernels.running import run_kernel
from strcut.kernels.seeking import Indices, Sum, Sums
from strcut.shapes.contract.shape import Checkpoint
from strcut.shapes.graph.algorithms.graphs import Graph


class Forest:
    """It takes the edges in order, and passes over any that would close a cycle."""

    def __init__(self, graph: Graph, compile: bool, checkpoint: Checkpoint) -> None:
        self.n, self._compile, self._checkpoint = graph.n, compile, checkpoint
        self.parent, self._order, leader, degree = (np.zeros(graph.n, np.int32) for _ in range(4))
        self._run(
            _span, graph.tails, graph.heads, self.parent, self._order, leader, degree, kept=(2, 3)
        )
        self._roots = self.parent < 0

    def most_pieces(self, columns: list[Array], floors: list[int]) -> Array:
        """Marks the top vertex of each piece that reaches every floor. What is above the highest is in none."""
        tops, needs = np.zeros(self.n, np.int32), _sums(np.array(floors, dtype=object))
        sums = _sums(np.stack(columns, axis=1).ravel())
        if sums.dtype != needs.dtype:
            sums, needs = _alike(sums, needs)
        self._run(_cut_when_enough, sums.copy(), needs, self.parent, self._order, tops, kept=(4,))
        return tops.astype(bool)

    def pieces(
        self, weights: Array, count: int, max_min: bool, better_than: int | None = None
    ) -> Array | None:
        """Each vertex's piece, of exactly `count`. None if the smallest, or minus the largest, is not `better_than`."""
        sums, total, trees = _sums(weights), int(weights.sum()), int(self._roots.sum())
        tree = self.labels(self._roots) if trees > 1 else None

        def tops_at(step: int) -> Array | None:
            """A tree that is too light, or a vertex that is too heavy, is a piece all the same."""
            if max_min:
                tops = self._at_least(sums, step, tree)
                return tops if np.count_nonzero(tops) >= count else None
            tops, *scratch = (np.zeros(self.n, np.int32) for _ in range(4))
            self._run(
                _cut_heaviest,
                sums.copy(),
                -step,
                self.parent,
                self._order,
                tops,
                *scratch,
                kept=(4,),
            )
            return tops.astype(bool) if np.count_nonzero(tops) <= count else None

        holds, might = (0, total // max(1, count - trees + 1)) if max_min else (-total, 0)
        holds = holds if better_than is None else better_than + 1
        if holds > might or (best := tops_at(holds)) is None:
            return None
        while holds < might:
            step = (holds + might + 1) // 2
            found = tops_at(step)
            holds, might, best = (holds, step - 1, best) if found is None else (step, might, found)
        return self.labels(self._exactly(best, count, weights))

    def halves(self, weights: Array) -> Array:
        """Each vertex's piece, with every tree of two or more vertices cut at its most even edge."""
        tree, below = self.labels(self._roots), weights.copy()
        self._run(_hand_up, below, self.parent, self._order, kept=(0,))
        lesser = np.where(self._roots, -1, np.minimum(below, below[self._roots][tree] - below))
        order, tops = np.lexsort((-lesser, tree)), self._roots.copy()
        tops[order[np.flatnonzero(np.diff(tree[order], prepend=-1))]] = True
        return self.labels(tops)

    def labels(self, tops: Array) -> Array:
        """Each vertex's nearest top, going up, or -1."""
        labels = np.where(tops, np.cumsum(tops) - 1, -1).astype(np.int32)
        self._run(_hand_down, labels, self.parent, self._order, kept=(0,))
        return labels

    def covering(self, tops: Array, tree: Array | None = None) -> Array:
        """The tops, with what is above the highest in each tree joined to a piece below it."""
        loose = self.labels(tops) < 0
        below = np.flatnonzero(tops & ~self._roots & loose[self.parent])
        tree = self.labels(self._roots) if tree is None else tree
        tops = tops | self._roots
        tops[below[np.unique(tree[below], return_index=True)[1]]] = False
        return tops

    def _at_least(self, sums: Array, floor: int, tree: Array | None) -> Array:
        tops = np.zeros(self.n, np.int32)
        needs = np.array([floor], np.int64 if sums.dtype == np.int64 else object)
        sums, needs = (sums, needs) if sums.dtype == np.int64 else _alike(sums, _sums(needs))
        self._run(_cut_when_enough, sums.copy(), needs, self.parent, self._order, tops, kept=(4,))
        if tree is not None:
            tops[self._roots] |= np.bincount(tree, tops)[tree[self._roots]] == 0
        return tops.astype(bool)

    def _exactly(self, tops: Array, count: int, weights: Array) -> Array:
        """Merging never lowers the smallest piece, and splitting never raises the largest."""
        tops, near = (
            self.covering(tops),
            np.asarray(
                weights * 2**30 // max(1, int(weights.max()))
                if weights.dtype == object
                else weights,
                np.int64,
            ),
        )
        if (surplus := int(tops.sum()) - count) == 0:
            return tops
        labels, below = self.labels(tops), near.copy()
        self._run(
            _hand_up,
            below,
            np.where(tops, -1, self.parent).astype(np.int32),
            self._order,
            kept=(0,),
        )
        piece = below[tops][labels]
        if surplus > 0:
            cuts = np.flatnonzero(tops & ~self._roots)
            tops[cuts[np.argsort((piece + piece[self.parent])[cuts], kind="stable")[:surplus]]] = (
                False
            )
        else:
            inner = np.flatnonzero(~tops)
            tops[
                inner[
                    np.argsort(-np.minimum(below, piece - below)[inner], kind="stable")[:-surplus]
                ]
            ] = True
        return tops

    def _run(self, kernel: Callable[..., Any], *arguments: Any, kept: tuple[int, ...]) -> None:
        """`kept` are the arguments that it writes and the caller reads."""
        self._checkpoint()
        if self._compile and arguments[0].dtype != object:
            run_kernel(kernel, *arguments)
            return
        lists = [Numbers(one).ints() if isinstance(one, np.ndarray) else one for one in arguments]
        kernel(*lists)
        for at in kept:
            arguments[at][:] = lists[at]


def _sums(weights: Array) -> Array:
    """At the narrowest width that holds their total."""
    if weights.dtype != object:
        return np.ascontiguousarray(weights)
    numbers = Numbers.from_ints(weights.tolist())
    if weights.sum() < 2**62:
        return numbers.units
    return numbers.limbs() if numbers.units.dtype != object and fits_compiled(numbers) else weights


def _alike(*arrays: Array) -> list[Array]:
    if any(array.dtype == object for array in arrays):
        return [np.array(Numbers(array).ints(), dtype=object) for array in arrays]
    return [Numbers(array).limbs().copy() for array in arrays]


def _span(
    tails: Indices,
    heads: Indices,
    parent: Indices,
    order: Indices,
    leader: Indices,
    degree: Indices,
) -> None:
    """`order` puts children before parents. Until a vertex is a leaf, `parent` is the XOR of its neighbours."""
    for x in range(len(leader)):
        leader[x] = x
    for edge in range(len(tails)):
        x, y = tails[edge], heads[edge]
        a, b = _leader(leader, x), _leader(leader, y)
        if a != b:
            leader[max(a, b)] = min(a, b)
            parent[x], parent[y] = parent[x] ^ y, parent[y] ^ x
            degree[x], degree[y] = degree[x] + 1, degree[y] + 1
    done = 0
    for start in range(len(leader)):
        x = start
        while x >= 0 and 0 <= degree[x] <= 1:
            order[done], done = x, done + 1
            above = parent[x] + 0 if degree[x] else -1
            parent[x], degree[x] = above, -1
            if above >= 0:
                parent[above], degree[above] = parent[above] ^ x, degree[above] - 1
            x = above if above < start else -1


def _leader(leader: Indices, start: int) -> int:
    x = start + 0
    while leader[x] != x:
        leader[x] = leader[leader[x]]
        x = leader[x] + 0
    return x


def _cut_when_enough(
    sums: Sums, floors: Sums, parent: Indices, order: Indices, tops: Indices
) -> None:
    """`sums` holds each vertex's weights side by side."""
    width = len(floors)
    for x in order:
        enough = True
        for column in range(width):
            enough = enough and sums[x * width + column] >= floors[column]
        tops[x] = int(enough)
        if not enough and parent[x] >= 0:
            for column in range(width):
                sums[parent[x] * width + column] = (
                    sums[parent[x] * width + column] + sums[x * width + column]
                )


def _cut_heaviest(
    sums: Sums,
    cap: Sum,
    parent: Indices,
    order: Indices,
    tops: Indices,
    child: Indices,
    sibling: Indices,
    heap: Indices,
) -> None:
    """`child` and `sibling` count from 1."""
    for x in order:
        size, at = 0, child[x] + 0
        while at and sums[x] > cap:
            heap[size], size, at = at - 1, size + 1, sibling[at - 1] + 0
        for at in range(size // 2 - 1, -1, -1):
            _sink(sums, heap, at, size)
        while size and sums[x] > cap:
            tops[heap[0]], sums[x] = 1, sums[x] - sums[heap[0]]
            size -= 1
            heap[0] = heap[size]
            _sink(sums, heap, 0, size)
        if parent[x] < 0:
            tops[x] = 1
        else:
            sums[parent[x]] = sums[parent[x]] + sums[x]
            sibling[x], child[parent[x]] = child[parent[x]], x + 1


def _sink(sums: Sums, heap: Indices, start: int, size: int) -> None:
    at = start + 0
    while 2 * at + 1 < size:
        below = 2 * at + 1
        below += below + 1 < size and sums[heap[below + 1]] > sums[heap[below]]
        if sums[heap[below]] <= sums[heap[at]]:
            return
        heap[at], heap[below], at = heap[below], heap[at], below


def _hand_down(labels: Indices, parent: Indices, order: Indices) -> None:
    for at in range(len(order) - 1, -1, -1):
        if labels[order[at]] < 0 and parent[order[at]] >= 0:
            labels[order[at]] = labels[parent[order[at]]]


def _hand_up(sums: Sums, parent: Indices, order: Indices) -> None:
    for x in order:
        if parent[x] >= 0:
            sums[parent[x]] = sums[parent[x]] + sums[x]

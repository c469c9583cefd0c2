"""A graph as two arrays of ends, and what NumPy can tell of one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from strcut.exact.numbers import WIDE, Array, Numbers


@dataclass(frozen=True, eq=False)
class Graph:
    """Each edge is there once, with its lower end as the tail, and they are in order."""

    n: int
    tails: Array
    heads: Array

    @staticmethod
    def of_pairs(n: int, ones: Array, others: Array) -> Graph:
        """Either direction, repeats and self-pairs are fine."""
        keys = (np.minimum(ones, others).astype(np.int64) * n + np.maximum(ones, others))[
            ones != others
        ]
        keys.sort()
        keys = keys[np.diff(keys, prepend=-1) > 0]
        return Graph(n, (keys // n).astype(np.int32), (keys % n).astype(np.int32))

    @staticmethod
    def of_side(n: int, side: Numbers) -> Graph:
        return Graph(n, side.units[0::2].astype(np.int32), side.units[1::2].astype(np.int32))

    def as_side(self) -> Numbers:
        return Numbers(np.stack([self.tails, self.heads], axis=1).astype(np.int64).ravel())

    def keeping(self, edges: Array) -> Graph:
        return Graph(self.n, self.tails[edges], self.heads[edges])

    def within(self, labels: Array) -> Graph:
        """Only the edges whose ends have one label."""
        return self.keeping(labels[self.tails] == labels[self.heads])

    def induced(self, vertices: Array) -> Graph:
        """Those vertices, numbered in the order given."""
        numbers = np.full(self.n, -1, np.int32)
        numbers[vertices] = np.arange(len(vertices))
        ones, others = numbers[self.tails], numbers[self.heads]
        both = (ones >= 0) & (others >= 0)
        return Graph.of_pairs(len(vertices), ones[both], others[both])

    def cut_edges(self, labels: Array) -> int:
        return int(np.count_nonzero(labels[self.tails] != labels[self.heads]))

    @cached_property
    def components(self) -> Array:
        """Each vertex's component, numbered by their first vertices. Roots hook onto lower roots until none can."""
        root, ones, others = np.arange(self.n, dtype=np.int32), self.tails, self.heads
        while len(ones):
            np.minimum.at(root, np.maximum(ones, others), np.minimum(ones, others))
            while not np.array_equal(above := root[root], root):
                root = above
            ones, others = root[ones], root[others]
            ones, others = ones[apart := ones != others], others[apart]
        return np.asarray(np.cumsum(root == np.arange(self.n), dtype=np.int32)[root] - 1)

    @cached_property
    def component_count(self) -> int:
        return int(self.components.max()) + 1

    @cached_property
    def is_tree(self) -> Array:
        """For each component."""
        edges = np.bincount(self.components[self.tails], minlength=self.component_count)
        return np.asarray(edges < np.bincount(self.components))

    def neighbours(self) -> tuple[Array, Array]:
        """Where each vertex's neighbours start, and all of them."""
        ends = np.concatenate([self.heads, self.tails])
        starts = np.append(0, np.cumsum(np.bincount(ends, minlength=self.n))).astype(np.int32)
        return starts, np.concatenate([self.tails, self.heads])[np.argsort(ends, kind="stable")]


def numbered(labels: Array) -> Array:
    """The same pieces, numbered from 0 by their first vertices."""
    first = np.full(int(labels.max()) + 1, len(labels), np.int32)
    np.minimum.at(first, labels, np.arange(len(labels), dtype=np.int32))
    return np.asarray(
        np.cumsum(first[labels] == np.arange(len(labels)), dtype=np.int32)[first[labels]] - 1
    )


def plain(numbers: Numbers) -> Array:
    """The units, as int64 where any sum of them fits that with room to spare, and else as Python's integers."""
    units = numbers.units
    if (
        units.dtype != WIDE
        and units.dtype != object
        and max(int(units.max()), -int(units.min())) * len(units) < 2**60
    ):
        return units
    return np.array(numbers.ints(), dtype=object)


def sums_by(labels: Array, weights: Array) -> Array:
    sums = np.zeros(int(labels.max()) + 1, weights.dtype)
    np.add.at(sums, labels, weights)
    return sums

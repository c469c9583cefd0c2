"""The graph as the checker sees it, with what is kept together made one vertex and what is broken taken out."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from strcut.exact.numbers import Array


def totals(groups: Array, weights: Array) -> Array:
    found = np.zeros(int(groups.max()) + 1, weights.dtype)
    np.add.at(found, groups, weights)
    return found


class Network:
    def __init__(self, n: int, edges: Array) -> None:
        """`edges` has two rows."""
        self.n, self.edges = n, edges

    def between(self, alike: Array) -> Network:
        return Network(self.n, self.edges[:, alike[self.edges[0]] == alike[self.edges[1]]])

    def without(self, vertices: Array) -> Network:
        return Network(self.n, self.edges[:, ~vertices[self.edges].any(axis=0)])

    def merged(self, groups: Array) -> Network:
        n, ends = int(groups.max()) + 1, np.sort(groups[self.edges], axis=0)
        return Network(
            n, np.array(np.divmod(np.unique((ends[0] * n + ends[1])[ends[0] < ends[1]]), n))
        )

    @cached_property
    def parts(self) -> Array:
        """Each vertex's component, by union and find."""
        above = list(range(self.n))
        for one, other in zip(
            *(np.ascontiguousarray(ends).data for ends in self.edges), strict=True
        ):
            while above[one] != above[other]:
                if above[one] < above[other]:
                    one, other = other, one
                above[one], one = above[other], above[one]
        for vertex in range(self.n):
            above[vertex] = above[above[vertex]]
        return np.unique(above, return_inverse=True)[1]

    @cached_property
    def is_tree(self) -> Array:
        sizes = np.bincount(self.parts)
        return np.asarray(np.bincount(self.parts[self.edges[0]], minlength=len(sizes)) == sizes - 1)

    def neighbours(self, among: Array) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {vertex: [] for vertex in np.flatnonzero(among).tolist()}
        for one, other in zip(*self.edges[:, among[self.edges[0]]].tolist(), strict=True):
            found[one].append(other)
            found[other].append(one)
        return found

    def leaves_first(self) -> Iterator[tuple[int, list[int]]]:
        """Each vertex of the components that are trees, with its children."""
        children, order, seen = self.neighbours(self.is_tree[self.parts]), [], set()
        for root in children:
            stack = [] if root in seen else [root]
            while stack:
                order.append(vertex := stack.pop())
                seen.add(vertex)
                children[vertex] = [child for child in children[vertex] if child not in seen]
                stack += children[vertex]
        return ((vertex, children[vertex]) for vertex in reversed(order))

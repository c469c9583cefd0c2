"""The graph as the checker sees it. It shares no code with the algorithms' own."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from strcut.exact.numbers import Array


class Network:
    def __init__(self, n: int, edges: Array) -> None:
        """`edges` has two rows, one for each end."""
        self.n = n
        self.edges = edges

    def between(self, alike: Array) -> Network:
        """Only the edges whose ends are alike."""
        ones, others = self.edges
        return Network(self.n, self.edges[:, alike[ones] == alike[others]])

    def without(self, vertices: Array) -> Network:
        """Without the edges of the vertices that are marked."""
        return Network(self.n, self.edges[:, ~vertices[self.edges].any(axis=0)])

    def merged(self, groups: Array) -> Network:
        """With one vertex for each group."""
        n = int(groups.max()) + 1
        lower, higher = np.sort(groups[self.edges], axis=0)
        distinct = np.unique((lower * n + higher)[lower < higher])
        return Network(n, np.array(np.divmod(distinct, n)))

    @cached_property
    def parts(self) -> Array:
        """Each vertex's component, by Rem's form of union and find."""
        above = list(range(self.n))
        ones, others = (np.ascontiguousarray(ends).data for ends in self.edges)
        for one, other in zip(ones, others, strict=True):
            # Climb from the end with the higher parent, hanging it under the other's on the way.
            while above[one] != above[other]:
                if above[one] < above[other]:
                    one, other = other, one
                above[one], one = above[other], above[one]
        # A parent is never after its child, so one pass takes each vertex to its root.
        for vertex in range(self.n):
            above[vertex] = above[above[vertex]]
        return np.unique(above, return_inverse=True)[1]

    @cached_property
    def is_tree(self) -> Array:
        """For each component."""
        sizes = np.bincount(self.parts)
        edges = np.bincount(self.parts[self.edges[0]], minlength=len(sizes))
        return np.asarray(edges == sizes - 1)

    def neighbours(self, among: Array) -> dict[int, list[int]]:
        """Of each vertex that is marked. The marks must cover whole components."""
        found: dict[int, list[int]] = {vertex: [] for vertex in np.flatnonzero(among).tolist()}
        ones, others = self.edges[:, among[self.edges[0]]].tolist()
        for one, other in zip(ones, others, strict=True):
            found[one].append(other)
            found[other].append(one)
        return found

    def leaves_first(self) -> Iterator[tuple[int, list[int]]]:
        """Each vertex of the components that are trees, with its children."""
        children = self.neighbours(self.is_tree[self.parts])
        order = []
        seen = set()
        for root in children:
            stack = [] if root in seen else [root]
            while stack:
                vertex = stack.pop()
                order.append(vertex)
                seen.add(vertex)
                children[vertex] = [child for child in children[vertex] if child not in seen]
                stack += children[vertex]
        return ((vertex, children[vertex]) for vertex in reversed(order))

"""The paper's bounded search tree, for few merges.

To raise the minimum, a smallest piece must merge with its left or its right neighbour: a binary tree of height M.
M merges touch at most 2M values, so the (2M+1)-th smallest value is a ceiling on the answer, and only values below
it ever need to merge. The tree is searched on a reduced string: those values, both neighbours of each, and every
stretch between them as one lump. A lump is never below the ceiling or beside a piece that is, so it never merges.
Cost: O(nM) at worst to reduce, and O(2^M M) to search.
"""

from __future__ import annotations

import numpy as np

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices, Sum, Sums

_NODES_PER_SLICE = 200_000


def cut(prefix: Prefix, merges: int) -> Indices:
    n = prefix.n
    smallest = prefix.new_indices(min(n, 2 * merges + 1))
    prefix.run(_find_smallest, n, smallest)
    edge = int(smallest[-1])
    ceiling = prefix.at(edge + 1) - prefix.at(edge) if n > 2 * merges else prefix.total
    kept = sorted(
        {0, n} | {min(max(int(i) + offset, 0), n) for i in smallest for offset in (-1, 0, 1, 2)}
    )
    removed = {kept[boundary] for boundary in _search(prefix, kept, merges, ceiling)}
    # The search stops at the ceiling. Merging never lowers the minimum, so spare merges can go anywhere.
    spare = [boundary for boundary in range(1, min(n, 2 * merges + 1)) if boundary not in removed]
    cuts = np.delete(np.arange(n + 1, dtype=np.int32), [*removed, *spare[: merges - len(removed)]])
    return cuts if prefix.compiled else cuts.tolist()


def _search(prefix: Prefix, kept: list[int], merges: int, ceiling: int) -> list[int]:
    """Which of the kept boundaries to remove."""
    size = len(kept)
    reduced = prefix.sums[kept] if prefix.compiled else [prefix.sums[boundary] for boundary in kept]
    before, after = prefix.indices(range(-1, size - 1)), prefix.indices(range(1, size + 1))
    path, other, best_path = (prefix.new_indices(merges + 1) for _ in range(3))
    depth, best = 0, -1
    while depth >= 0:
        depth, best = prefix.run(
            _explore, reduced, before, after, path, other, best_path, depth, best, ceiling
        )
    return [int(boundary) for boundary in best_path if boundary]


def _find_smallest(p: Sums, n: int, smallest: Indices) -> None:
    """Keep the indices of the smallest values, in rising order of value."""
    size = len(smallest)
    for i in range(n):
        value = p[i + 1] - p[i]
        slot = min(i, size)
        while slot > 0 and value < p[smallest[slot - 1] + 1] - p[smallest[slot - 1]]:
            if slot < size:
                smallest[slot] = smallest[slot - 1]
            slot -= 1
        if slot < size:
            smallest[slot] = i


def _explore(
    p: Sums,
    reduced: Sums,
    before: Indices,
    after: Indices,
    path: Indices,
    other: Indices,
    best_path: Indices,
    depth: int,
    best: Sum,
    ceiling: Sum,
) -> tuple[int, Sum]:
    """Go on with the depth-first search for a slice of time; a depth of -1 means that it is over.

    Boundaries form a linked list. path[d] is the one removed at depth d, and other[d] the branch still to try.
    """
    last, merges = len(reduced) - 1, len(path) - 1
    for _ in range(_NODES_PER_SLICE):
        left, least, at = 0, ceiling, 0
        while at < last:
            piece = reduced[after[at]] - reduced[at]
            if piece < least:
                left, least = at, piece
            at = after[at] + 0
        if least > best:
            best = least
            for d in range(merges):
                best_path[d] = path[d] if d < depth else 0
        if least >= ceiling:
            return -1, best
        remove = 0
        if depth < merges:
            right = after[left] if after[left] < last else 0
            remove, other[depth] = (left, right + 0) if left else (right + 0, 0)
        while not remove:
            depth -= 1
            if depth < 0:
                return -1, best
            after[before[path[depth]]] = before[after[path[depth]]] = path[depth]
            remove, other[depth] = other[depth] + 0, 0
        after[before[remove]], before[after[remove]] = after[remove], before[remove]
        path[depth] = remove
        depth += 1
    return depth, best

"""A tighter bound on the count, by Lagrangian relaxation, for parts whose pieces hold few vertices.

Give each vertex a price. Every piece has one root, its heaviest vertex, so the count is at most the sum of all prices
plus, for each root, what the cheapest possible piece there falls short of 1. That holds for any prices. Subgradient
steps look for good ones, which are then judged in integers, and kept so that the checker can judge them again.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import run_search
from strcut.shapes.contract.shape import Checkpoint
from strcut.shapes.graph.algorithms.bounds import Parts
from strcut.shapes.graph.algorithms.search.board import Scaled

ONE = 2**20
_MOST_SETS = 600_000
_LARGEST_MEAN_PIECE = 7
_DEEPEST = 64
_STEPS = 400


class Sets(NamedTuple):
    """Connected sets as a forest: each is the set `within` it and one `added` vertex."""

    weights: Any
    floors: Any
    starts: Any
    links: Any
    within: Any
    added: Any
    full: Any
    offered: Any  # the vertices that may be added, as a stack
    taken: Any  # whether a vertex is in `offered`, or is no longer free to join
    frames: (
        Any  # for each depth: its set, the next offer to try, the end of its offers, and its sums
    )


class Pricing(NamedTuple):
    within: Any
    added: Any
    full: Any
    prices: Any
    costs: Any
    uses: Any
    gains: Any


def tightened(parts: Parts, scaled: Scaled, checkpoint: Checkpoint) -> tuple[Array, str | None]:
    """The most pieces in each part, and the prices that prove it as `vertex:price,...`, heaviest first."""
    part, most, n = parts.graph.components, parts.most.copy(), parts.graph.n
    sizes = np.bincount(part)
    worth = (
        ~parts.graph.is_tree
        & (most > 1)
        & (sizes <= _LARGEST_MEAN_PIECE * most)
        & (sizes < _MOST_SETS // 20)
    )
    if not scaled.exact or not worth.any():
        return most, None
    within, added, full = (np.zeros(_MOST_SETS, np.int32) for _ in range(3))
    offered, taken = np.zeros((2, n), np.int32)
    frames = np.zeros((_DEEPEST + 1, 3 + len(scaled.floors)), np.int64)
    sets = Sets(
        scaled.weights,
        scaled.floors,
        *parts.graph.neighbours(),
        within,
        added,
        full,
        offered,
        taken,
        frames,
    )
    members, edges, count = (
        np.argsort(part, kind="stable").astype(np.int32),
        np.append(0, np.cumsum(sizes)),
        0,
    )
    for one in sorted(np.flatnonzero(worth).tolist(), key=sizes.__getitem__):
        checkpoint()
        roots = members[edges[one] : edges[one + 1]]
        roots = roots[np.argsort(-scaled.weights[roots, 0], kind="stable")]
        found = run_search(
            _list_sets, sets, roots, count, min(_MOST_SETS, count + 6000 * len(roots))
        )
        worth[one], count = found >= 0, max(count, found)
    if not count:
        return most, None
    bounds, prices = _best_prices(sets, count, worth[part], part, scaled, checkpoint)
    bounds = bounds[: len(most)]
    better = worth & (bounds < most)
    most[better] = bounds[better]
    priced = np.flatnonzero(better[part])
    priced = priced[np.argsort(-scaled.weights[priced, 0], kind="stable")]
    return most, ",".join(map("{}:{}".format, priced.tolist(), prices[priced].tolist())) or None


def _best_prices(
    sets: Sets, count: int, listed: Array, part: Array, scaled: Scaled, checkpoint: Checkpoint
) -> tuple[Array, Array]:
    vertices = np.flatnonzero(listed)
    added, part = np.searchsorted(vertices, sets.added[:count]).astype(np.int32), part[vertices]
    own, uses, gains = (np.zeros(len(vertices), np.int64) for _ in range(3))
    pricing = Pricing(
        sets.within[:count], added, sets.full[:count], own, np.zeros(count, np.int64), uses, gains
    )
    near, drift = (
        np.minimum(scaled.weights[vertices, 0] / scaled.floors[0], 1),
        np.zeros(len(vertices)),
    )
    least, best, size = np.full(int(part.max()) + 1, np.inf), own.copy(), 0.03
    for _ in range(_STEPS):
        checkpoint()
        own[:] = near * ONE
        run_search(_judge, pricing)
        totals = np.bincount(part, own + gains)  # exact, being whole and far below 2^53
        best, least = np.where((totals < least)[part], own, best), np.minimum(least, totals)
        drift = 0.9 * drift + (1 - uses)
        near, size = np.clip(near - size * drift, 0, 1), size * 0.9885
    bounds, prices = np.zeros(len(listed), np.int64), np.zeros(len(listed), np.int64)
    bounds[: len(least)], prices[vertices] = least // ONE, best
    return bounds, prices


def _list_sets(s: Sets, roots: Any, first: int, room: int) -> int:
    """Grows each set until it is enough. `roots` are heaviest first. Returns how many there are now, or -1."""
    count, frames = first, s.frames
    for root in roots:
        s.offered[0], s.taken[root], depth = root, 1, 0
        for column in range(frames.shape[1]):
            frames[0, column] = 0
        frames[0, 0], frames[0, 2] = -1, 1
        while depth >= 0:
            at, end = frames[depth, 1], frames[depth, 2]
            if at == end:
                depth -= 1
                for undone in range(frames[depth, 2] if depth >= 0 else end, end):
                    s.taken[s.offered[undone]] = 0
                continue
            if count == room or depth == _DEEPEST:
                return -1
            x, full = s.offered[at], 1
            frames[depth, 1] += 1
            for column in range(len(s.floors)):
                frames[depth + 1, 3 + column] = frames[depth, 3 + column] + s.weights[x, column]
                full &= frames[depth + 1, 3 + column] >= s.floors[column]
            s.within[count], s.added[count], s.full[count] = frames[depth, 0], x, full
            count += 1
            if not full:
                for link in range(s.starts[x], s.starts[x + 1]):
                    if not s.taken[s.links[link]]:
                        s.offered[end], s.taken[s.links[link]] = s.links[link], 1
                        end += 1
                depth += 1
                frames[depth, 0], frames[depth, 1], frames[depth, 2] = count - 1, at + 1, end
    return count


def _judge(s: Pricing) -> None:
    """What each root gains, and how many of the sets that gain use each vertex."""
    for x in range(len(s.uses)):
        s.uses[x] = s.gains[x] = 0
    root, cheapest, cost = 0, -1, ONE
    for at in range(len(s.added) + 1):
        if at == len(s.added) or s.within[at] < 0:
            s.gains[root] += ONE - cost
            while cheapest >= 0:
                s.uses[s.added[cheapest]] += 1
                cheapest = s.within[cheapest] + 0
            if at == len(s.added):
                return
            root, cost = s.added[at] + 0, ONE
        s.costs[at] = s.prices[s.added[at]] + (s.costs[s.within[at]] if s.within[at] >= 0 else 0)
        if s.full[at] and s.costs[at] < cost:
            cheapest, cost = at, s.costs[at]

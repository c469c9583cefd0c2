"""How many pieces a graph could hold at most, or must have at least."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from strcut.shapes.contract.checking import require
from strcut.shapes.graph.checker.network import Network, totals

if TYPE_CHECKING:
    from strcut.exact.numbers import Array

Floors = list[tuple[list[int], int]]  # each vertex's weight, and what a piece needs

_ONE = 2**20  # the price of a piece
_MOST_SETS = 5_000_000


def most_pieces(network: Network, columns: list[tuple[Array, int]], prices: dict[int, int]) -> int:
    """At most one piece holds each vertex that is enough alone, and the others lie within what is left."""
    heavy = np.all([weights >= floor for weights, floor in columns], axis=0)
    rest, floors = network.without(heavy), [(weights.tolist(), floor) for weights, floor in columns]
    most = [
        min(paid)
        for paid in zip(
            *(
                [total // floor for total in totals(rest.parts, weights).tolist()]
                for weights, floor in columns
            ),
            strict=True,
        )
    ]
    exact, parts, left = (
        Counter[int](),
        rest.parts.tolist(),
        [list(weights) for weights, _ in floors],
    )
    for vertex, children in rest.leaves_first():
        for column in left:
            column[vertex] += sum([column[child] for child in children])
        if all(column[vertex] >= floor for column, (_, floor) in zip(left, floors, strict=True)):
            exact[parts[vertex]] += 1
            for column in left:
                column[vertex] = 0
    priced = _priced(rest, floors, prices)
    sizes = np.bincount(rest.parts).tolist()
    return sum(
        exact[part] if tree else min(most[part], sizes[part], priced.get(part, most[part]))
        for part, tree in enumerate(rest.is_tree.tolist())
    )


def fewest_pieces(network: Network, weights: Array, cap: int) -> int:
    """No vertex may be past the cap."""
    left, fewest = weights.tolist(), 0
    for vertex, children in network.leaves_first():
        for size in sorted(left[child] for child in children):
            if left[vertex] + size <= cap:
                left[vertex] += size
            else:
                fewest += 1
    each = zip(totals(network.parts, weights).tolist(), network.is_tree.tolist(), strict=True)
    return fewest + sum(1 if tree or not total else -(-total // cap) for total, tree in each)


def _priced(network: Network, floors: Floors, prices: dict[int, int]) -> dict[int, int]:
    """For each part with prices, the bound that they prove. It holds whichever vertex is a piece's root."""
    if not prices:
        return {}
    require(
        all(0 <= vertex < network.n and price >= 0 for vertex, price in prices.items()),
        "the bound's proof is damaged",
    )
    neighbours = network.neighbours(np.isin(network.parts, network.parts[list(prices)]))
    require(neighbours.keys() == prices.keys(), "the bound's proof is damaged")
    sums, budget, closed = Counter[int](), _MOST_SETS, set()

    def cheapest(offers: list[int], cost: int, held: list[int], best: int) -> int:
        """Of the sets that add some of the offers, and then their neighbours, until they are enough."""
        nonlocal budget
        for at, vertex in enumerate(offers):
            if cost + prices[vertex] < best:
                budget -= 1
                require(budget > 0, "the bound's proof is damaged")
                more = [
                    have + weights[vertex] for have, (weights, _) in zip(held, floors, strict=True)
                ]
                if all(have >= floor for have, (_, floor) in zip(more, floors, strict=True)):
                    best = cost + prices[vertex]
                    continue
                new = [other for other in neighbours[vertex] if other not in closed]
                closed.update(new)
                best = cheapest(offers[at + 1 :] + new, cost + prices[vertex], more, best)
                closed.difference_update(new)
        return best

    for root, price in prices.items():
        closed.add(root)
        sums[int(network.parts[root])] += (
            price + _ONE - cheapest([root], 0, [0] * len(floors), _ONE)
        )
    return {part: total // _ONE for part, total in sums.items()}

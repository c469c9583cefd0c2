"""How many pieces a graph could hold at most, or must have at least."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.contract.checking import Fault, require, totals
from strcut.shapes.graph.checker.network import Network

# For each vertex, in the order in which they are taken as roots.
Prices = dict[int, int]

_ONE = 2**20  # the price of a piece
_MOST_SETS = 5_000_000  # far more than the solver lists, so only a damaged proof needs more
_DAMAGED = "the bound's proof is damaged"


class Need(NamedTuple):
    """Each piece's sum of the weights must reach the floor."""

    weights: Array
    floor: int


def read_prices(proof: str | None) -> Prices:
    pairs = [pair.split(":") for pair in proof.split(",")] if proof else []
    try:
        return {int(vertex): int(price) for vertex, price in pairs}
    except ValueError:
        raise Fault(_DAMAGED) from None


def most_pieces(network: Network, needs: list[Need], prices: Prices) -> int:
    """At most one piece holds each vertex that is enough alone. The others lie in what is left."""
    heavy = np.all([need.weights >= need.floor for need in needs], axis=0)
    rest = network.without(heavy)

    most = np.bincount(rest.parts).tolist()
    for need in needs:
        paid_for = [total // need.floor for total in totals(rest.parts, need.weights).tolist()]
        most = list(map(min, most, paid_for))
    if prices:
        for part, bound in _PriceProof(rest, needs, prices).bounds().items():
            most[part] = min(most[part], bound)
    in_trees = _most_in_trees(rest, needs)
    with_cycles = np.flatnonzero(~rest.is_tree).tolist()
    return in_trees + sum(most[part] for part in with_cycles)


def fewest_pieces(network: Network, weights: Array, cap: int) -> int:
    """No vertex may be past the cap."""
    # In a tree, each vertex keeps its lightest children while they fit, and cuts off the others.
    kept = weights.tolist()
    fewest = 0
    for vertex, children in network.leaves_first():
        for size in sorted(kept[child] for child in children):
            if kept[vertex] + size <= cap:
                kept[vertex] += size
            else:
                fewest += 1
    part_totals = totals(network.parts, weights).tolist()
    for total, is_tree in zip(part_totals, network.is_tree.tolist(), strict=True):
        fewest += 1 if is_tree or not total else math.ceil(Fraction(total, cap))
    return fewest


def _most_in_trees(network: Network, needs: list[Need]) -> int:
    """From the leaves up, cut off each subtree as soon as it is enough."""
    uncut = [need.weights.tolist() for need in needs]
    floors = [need.floor for need in needs]
    count = 0
    for vertex, children in network.leaves_first():
        for column in uncut:
            column[vertex] += sum([column[child] for child in children])
        if all(column[vertex] >= floor for column, floor in zip(uncut, floors, strict=True)):
            count += 1
            for column in uncut:
                column[vertex] = 0
    return count


class _PriceProof:
    """The count is at most all the prices, plus what each root's cheapest piece falls short of 1.

    That holds for any prices, and for any order of the roots.
    """

    def __init__(self, network: Network, needs: list[Need], prices: Prices) -> None:
        require(
            all(0 <= vertex < network.n and price >= 0 for vertex, price in prices.items()),
            _DAMAGED,
        )
        self._parts = network.parts
        self._prices = prices
        self._neighbours = network.neighbours(np.isin(network.parts, network.parts[list(prices)]))
        require(self._neighbours.keys() == prices.keys(), _DAMAGED)
        self._columns = [need.weights.tolist() for need in needs]
        self._floors = [need.floor for need in needs]
        self._closed: set[int] = set()  # earlier roots, and vertices that are already on offer
        self._sets_left = _MOST_SETS

    def bounds(self) -> dict[int, int]:
        """For each part that has prices."""
        sums = Counter[int]()
        for root, price in self._prices.items():
            self._closed.add(root)
            cheapest = self._cheapest([root], 0, [0] * len(self._floors), _ONE)
            sums[int(self._parts[root])] += price + _ONE - cheapest
        return {part: total // _ONE for part, total in sums.items()}

    def _cheapest(self, offers: list[int], cost: int, held: list[int], best: int) -> int:
        """Of the sets that add some offers, and then their neighbours, until they are enough."""
        for at, vertex in enumerate(offers):
            new_cost = cost + self._prices[vertex]
            if new_cost >= best:
                continue
            self._sets_left -= 1
            require(self._sets_left > 0, _DAMAGED)
            sums = [have + column[vertex] for have, column in zip(held, self._columns, strict=True)]
            if all(have >= floor for have, floor in zip(sums, self._floors, strict=True)):
                best = new_cost
                continue
            opened = [other for other in self._neighbours[vertex] if other not in self._closed]
            self._closed.update(opened)
            best = self._cheapest(offers[at + 1 :] + opened, new_cost, sums, best)
            self._closed.difference_update(opened)
        return best

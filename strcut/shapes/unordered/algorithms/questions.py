"""All four goals come down to one question, asked of better and better answers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from strcut.exact.integers import ceil_div
from strcut.exact.numbers import Array
from strcut.shapes.contract.sets import first_members, numbered
from strcut.shapes.unordered.algorithms.stock import NO_LIMIT, Stock, bins_in


class Question(NamedTuple):
    """Can the items go into so many bins that each hold at most the level, or at least it?"""

    bins: int
    level: int
    covers: bool  # whether it is at least


@dataclass(frozen=True)
class Objective(ABC):
    """Answers are compared by a cost, and lower is better.

    The cost is what the goal optimises, negated for the goals that cover, which want it large.
    """

    covers: bool

    def signed(self, number: int) -> int:
        """From what the goal optimises to its cost, or back."""
        return -number if self.covers else number

    @abstractmethod
    def question(self, cost: int) -> Question:
        """The one that asks for an answer of this cost or less."""

    @abstractmethod
    def cost(self, stock: Stock, packing: Array) -> int:
        """Of a packing that is allowed, and has no bin empty."""

    @abstractmethod
    def plain_bound(self, stock: Stock) -> int:
        """The least cost that the totals and the largest item allow."""

    def tidied(self, packing: Array) -> Array:
        """With no bin empty, and the bins in the order of their largest items."""
        return numbered(packing)

    def allows(self, stock: Stock, packing: Array) -> bool:
        if stock.max_length == NO_LIMIT:
            return True
        return bool(stock.rows_held(packing, bins_in(packing)).max() <= stock.max_length)


@dataclass(frozen=True)
class BinCount(Objective):
    """--at-most and --at-least."""

    level: int

    def question(self, cost: int) -> Question:
        return Question(self.signed(cost), self.level, self.covers)

    def cost(self, stock: Stock, packing: Array) -> int:
        return self.signed(bins_in(packing))

    def plain_bound(self, stock: Stock) -> int:
        if self.covers:
            return -min(stock.total // self.level, stock.n)
        by_size = ceil_div(stock.total, max(self.level, 1))
        by_length = ceil_div(stock.total_length, max(stock.max_length, 1))
        return max(1, by_size, by_length)

    def allows(self, stock: Stock, packing: Array) -> bool:
        loads = stock.loads(packing, bins_in(packing))
        holds = loads.min() >= self.level if self.covers else loads.max() <= self.level
        return bool(holds) and super().allows(stock, packing)


@dataclass(frozen=True)
class WorstLoad(Objective):
    """--pieces and --merges."""

    bins: int

    def question(self, cost: int) -> Question:
        return Question(self.bins, self.signed(cost), self.covers)

    def cost(self, stock: Stock, packing: Array) -> int:
        loads = stock.loads(packing, self.bins)
        return -int(loads.min()) if self.covers else int(loads.max())

    def plain_bound(self, stock: Stock) -> int:
        if self.covers:
            return -(stock.total // self.bins)
        return max(int(stock.sizes[0]), ceil_div(stock.total, self.bins))

    def tidied(self, packing: Array) -> Array:
        """An empty bin takes one of the smallest items that share a bin, which makes none worse."""
        packing = numbered(packing)
        used = bins_in(packing)
        if used == self.bins:
            return packing
        sharing = np.flatnonzero(first_members(packing)[packing] != np.arange(len(packing)))
        packing[sharing[used - self.bins :]] = np.arange(used, self.bins)
        return numbered(packing)

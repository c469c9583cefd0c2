"""The best answer so far and the best bound, and how a greedy pass gives the first of each."""

from __future__ import annotations

from dataclasses import dataclass

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.shapes.unordered.algorithms.bin_by_bin import fill_bins
from strcut.shapes.unordered.algorithms.bounds import Arguments
from strcut.shapes.unordered.algorithms.longest_first import longest_first
from strcut.shapes.unordered.algorithms.questions import BinCount, Objective
from strcut.shapes.unordered.algorithms.stock import Stock, bins_in
from strcut.shapes.unordered.certificates import Certificate

_MOST_ITEMS_DEALT_AGAIN = 20_000


@dataclass
class Standing:
    stock: Stock
    objective: Objective
    packing: Array
    cost: int
    bound: int  # no answer costs less
    certificate: Certificate | None = None

    @property
    def is_optimal(self) -> bool:
        return self.cost == self.bound

    def offer(self, packing: Array) -> None:
        """Keep it if it is allowed and better."""
        if not self.objective.allows(self.stock, packing):
            return
        tidy = self.objective.tidied(packing)
        cost = self.objective.cost(self.stock, tidy)
        if cost < self.cost:
            self.packing = tidy
            self.cost = cost

    def rule_out(self, cost: int, certificate: Certificate) -> None:
        if cost >= self.bound:
            self.bound = cost + 1
            self.certificate = certificate


def first_standing(
    stock: Stock, objective: Objective, packing: Array, checkpoint: Checkpoint
) -> Standing:
    cost = objective.cost(stock, packing)
    standing = Standing(stock, objective, packing, cost, objective.plain_bound(stock))
    if standing.is_optimal:
        return standing

    # The plain bound is mostly as far as the arguments go, so the bisection starts there.
    arguments = Arguments(stock)
    asked = standing.bound
    unrefuted = cost
    while standing.bound < unrefuted:
        checkpoint()
        if certificate := arguments.refute(objective.question(asked)):
            standing.rule_out(asked, certificate)
        else:
            unrefuted = asked
        asked = (standing.bound + unrefuted) // 2
    return standing


def greedy_bins(
    stock: Stock, objective: BinCount, may_compile: bool, checkpoint: Checkpoint
) -> Array:
    packing = fill_bins(stock, objective, may_compile, checkpoint)
    if not objective.covers or stock.n > _MOST_ITEMS_DEALT_AGAIN:
        return packing

    # Dealing the items out does better where they are all of much the same size.
    covered = bins_in(packing)
    too_many = -objective.plain_bound(stock) + 1
    while covered + 1 < too_many:
        bins = (covered + too_many) // 2
        dealt = longest_first(stock, bins, checkpoint)
        if dealt is not None and objective.allows(stock, dealt):
            packing = dealt
            covered = bins
        else:
            too_many = bins
    return packing

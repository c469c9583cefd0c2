"""Branch and price on how many bins of each size are used, for the least total cost.

The linear program may use a fraction of a bin, which is cheaper than any whole ones. So the node
with the lowest bound is split on a count that is a fraction. Where all counts are whole, they are a
set of bins that may hold the items, and the search looks for a packing into them.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.unordered.algorithms.bin_types import BinTypes
from strcut.shapes.unordered.algorithms.budget import Budget
from strcut.shapes.unordered.algorithms.column_generation.driver import (
    ColumnGeneration,
    Program,
    certificate_of,
)
from strcut.shapes.unordered.algorithms.column_generation.master import TOLERANCE, DualBound
from strcut.shapes.unordered.algorithms.decision import DecisionProblem
from strcut.shapes.unordered.algorithms.incumbent import Incumbent
from strcut.shapes.unordered.algorithms.objectives import TotalCost
from strcut.shapes.unordered.algorithms.probing import Probe, setup_steps

_MAX_NODES = 1_000  # the proof may have a list of prices for each
# The knapsack rounds a node's bound up to whole bins. The root's bound serves every node.
_KNAPSACK_NODES_AT_ROOT = 5_000
_KNAPSACK_NODES = 200
_STEPS_PER_KNAPSACK_NODE = 700
_FIRST_TRY_STEPS = 1_000_000  # of local search, for one set of bins
_DIVE_STEPS_PER_TRY_STEP = 20  # a step of a dive achieves less, since it solves linear programs
# Before any branching, two quick methods each get one part in so many of the budget that is left.
_PARTS_FOR_CHEAP_BINS = 8
_PARTS_FOR_FIRST_DIVE = 3
# Each set of cheap bins that is tried has one part in so many of the items' worth to spare.
_SPARE_ROOM_PARTS = (20, 50, 100, 200, 500, 1_000, 3_000, 10_000, 10**6)


@dataclass(eq=False)
class _Node:
    """The packings whose counts of bins are within some ranges."""

    types: BinTypes
    bound: int
    dual: DualBound | None  # which proves the bound. It may be that of an ancestor
    counts: Array | None = None  # of each type in its own solution, once it has one
    tries: int = 0  # how often a packing has been sought in it
    split: tuple[int, ...] = ()  # a type, and the most of it in the first child
    children: list[_Node] = field(default_factory=list)

    def lowest_bound(self) -> int:
        """Return a cost that no packing within this node is below."""
        return max(self.bound, min((child.lowest_bound() for child in self.children), default=0))


class BranchAndPrice:
    """A best-first search that improves an incumbent's packing and bound in place."""

    def __init__(
        self, incumbent: Incumbent, objective: TotalCost, rng_state: Array, budget: Budget
    ) -> None:
        self._incumbent = incumbent
        self._objective = objective
        self._rng_state = rng_state
        self._budget = budget
        self._columns = ColumnGeneration(incumbent, rng_state, budget.checkpoint)
        self._root = _Node(objective.types, 0, None)
        # The leaves that may hold a better packing. Those that have been tried least come first.
        # An entry has the node's tries, its bound, its serial number negated, and the node.
        self._open: list[tuple[int, int, int, _Node]] = []
        self._serial = count()
        self._nodes = 1

    def run(self) -> None:
        """Search until the incumbent is optimal or the budget is spent."""
        incumbent = self._incumbent
        budget = self._budget
        # Its sizes are rounded down, so that its bounds hold. It is None if it would be too large.
        program = self._columns.relaxed
        if program is not None:
            self._solve(self._root, program, _KNAPSACK_NODES_AT_ROOT)
            self._record_bound(program)
        self._try_cheap_bins(budget.part(budget.left // _PARTS_FOR_CHEAP_BINS))
        if program is None:
            return
        if not incumbent.is_optimal:
            self._columns.dive(budget.part(budget.left // _PARTS_FOR_FIRST_DIVE))
        self._push(self._root)
        while self._open and budget.left > 0 and not incumbent.is_optimal:
            node = heapq.heappop(self._open)[-1]
            if node.bound >= incumbent.cost:
                continue
            if node.counts is None:
                self._solve(node, program, _KNAPSACK_NODES)
                # One that could not be solved is given up. Its bound still counts in the proof.
                if node.counts is not None:
                    self._push(node)
            else:
                self._explore(node, node.counts)
        self._record_bound(program)

    def _try_cheap_bins(self, budget: Budget) -> None:
        """Look by local search for a packing into the cheapest bins that leave some room to spare.

        That room shrinks for as long as this succeeds. The bins include the whole ones of the
        root's solution, if it has one, and are valued at its prices.
        """
        incumbent = self._incumbent
        types = self._root.types
        values, worth = list(types.capacities), incumbent.histogram.total
        if self._root.dual is not None and self._root.counts is not None:
            values, worth = self._root.dual.bin_values, self._root.dual.worth
            types = types._replace(least=tuple(np.floor(self._root.counts).astype(int).tolist()))
        for parts in _SPARE_ROOM_PARTS:
            wanted = worth + worth // parts
            counts = types.cheapest_worth(values, wanted, incumbent.cost, _KNAPSACK_NODES).counts
            if counts is not None and not self._fits(counts, budget.part(budget.left // 2)):
                return

    def _fits(self, counts: Sequence[int], budget: Budget) -> bool:
        """Look for a packing into so many bins of each type, and return whether one was found."""
        incumbent = self._incumbent
        types = self._objective.types
        budget.spend(setup_steps(incumbent.histogram))
        if not any(counts) or budget.left <= 0:
            return False
        target = min(types.cost_of(counts), incumbent.cost - 1)
        decision = DecisionProblem.of_bins(types.capacities, counts)
        probe = Probe(incumbent.histogram, decision, incumbent.packing, self._rng_state)
        for packing in probe.candidates(budget):
            incumbent.offer(packing, budget.checkpoint)
            if incumbent.cost <= target:
                return True
        return False

    def _push(self, node: _Node) -> None:
        """Add a node to the open leaves."""
        # Of equal bounds the newest comes first, so that the search goes deep.
        heapq.heappush(self._open, (node.tries, node.bound, -next(self._serial), node))

    def _solve(self, node: _Node, program: Program, knapsack_nodes: int) -> None:
        """Solve a node's linear program, and raise its bound to the cost of whole bins."""
        coarse, master = program
        ceiling = self._incumbent.cost
        master.restrict_to(coarse.histogram.counts, node.types, may_exchange=True)
        dual = master.solve(self._budget, ceiling)
        if dual is None:
            return
        cheapest = node.types.cheapest_worth(dual.bin_values, dual.worth, ceiling, knapsack_nodes)
        self._budget.spend(_STEPS_PER_KNAPSACK_NODE * knapsack_nodes)
        if cheapest.bound >= node.bound:
            node.bound = cheapest.bound
            node.dual = dual
        node.counts = np.clip(master.bins_used(), node.types.least, node.types.most)

    def _explore(self, node: _Node, counts: Array) -> None:
        """Split a node on a count that is a fraction. If none is, look for a packing first."""
        fractions = np.abs(counts - np.rint(counts))
        may_split = self._nodes < _MAX_NODES
        if fractions.max() > TOLERANCE and may_split:
            index = int(np.argmax(fractions))
            for child in self._split(node, index, math.floor(counts[index])):
                self._push(child)
            return

        whole = np.ceil(counts - TOLERANCE).astype(int).tolist()
        self._seek_packing(node, whole)
        if node.bound >= self._incumbent.cost:
            return
        # These counts stay open, to be tried harder later. The node's other counts are split off,
        # so that they need not wait for that.
        if may_split:
            node = self._isolate(node, whole)
        node.counts = counts
        node.tries += 1
        self._push(node)

    def _isolate(self, node: _Node, counts: list[int]) -> _Node:
        """Return a descendant that allows only these counts, and open all that is split off."""
        for index, wanted in enumerate(counts):
            if node.types.least[index] < wanted:
                fewer, node = self._split(node, index, wanted - 1)
                self._push(fewer)
            if node.types.most[index] > wanted:
                node, more = self._split(node, index, wanted)
                self._push(more)
        return node

    def _split(self, node: _Node, index: int, most: int) -> list[_Node]:
        """Give a node two children, with up to so many bins of a type and with more."""
        types = node.types
        node.split = (index, most)
        for own in (
            types.within(index, types.least[index], most),
            types.within(index, most + 1, types.most[index]),
        ):
            node.children.append(_Node(own, node.bound, node.dual))
        self._nodes += len(node.children)
        return node.children

    def _seek_packing(self, node: _Node, counts: list[int]) -> None:
        """Look for a packing into so many bins of each type, by local search and by a dive."""
        steps = _FIRST_TRY_STEPS * 2**node.tries
        for_local_search = self._budget.part(setup_steps(self._incumbent.histogram) + steps)
        if not self._fits(counts, for_local_search):
            self._columns.dive(self._budget.part(_DIVE_STEPS_PER_TRY_STEP * steps), node.types)

    def _record_bound(self, program: Program) -> None:
        """Give the incumbent the lowest bound of any leaf, with a proof that covers them all.

        `Certificate.cases` describes the proof's form.
        """
        bound = min(self._root.lowest_bound(), self._incumbent.cost)
        if bound <= self._incumbent.bound:
            return
        duals: dict[int, DualBound] = {}
        cases = []
        for node in _needed_for(bound, self._root):
            if node.bound < bound:
                cases.append(node.split)
            else:
                assert node.dual is not None
                duals.setdefault(id(node.dual), node.dual)
                cases.append((list(duals).index(id(node.dual)),))
        certificate = certificate_of(program.coarse, [dual.prices for dual in duals.values()])
        self._incumbent.rule_out(bound - 1, certificate._replace(cases=tuple(cases)))


def _needed_for(bound: int, root: _Node) -> Iterator[_Node]:
    """Yield the nodes in pre-order, down to the first on each path that proves a bound."""
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        if node.bound < bound:
            pending += reversed(node.children)

"""Diving with limited discrepancy, which rounds the linear program's solution to whole bins.

A step fixes the patterns that are used whole and rounds one more up. The program is then solved for
the items that are left. Once its bound cannot beat the incumbent, the dive backs up and makes that
pattern tabu, so that the steps which replace this one may not round it up. See Sadykov, Vanderbeck,
Pessoa, Tahiri and Uchoa, "Primal heuristics for branch and price: the assets of diving methods"
(2019).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.kernels.sorting import stable_order
from strcut.shapes.unordered.algorithms.bin_types import BinTypes
from strcut.shapes.unordered.algorithms.budget import Budget
from strcut.shapes.unordered.algorithms.column_generation.coarsening import CoarseInstance
from strcut.shapes.unordered.algorithms.column_generation.master import TOLERANCE, MasterProblem
from strcut.shapes.unordered.algorithms.instance import BIN, ItemHistogram
from strcut.shapes.unordered.algorithms.rng import random_below

UNPLACED = -1

# These keep a dive short, since a new dive with other preferences does more good than a long one.
_MAX_FAILURES = 4  # a node is left once so many of its steps have been pruned at once
_MAX_DISCREPANCIES = 1  # how often a path may pass over a step that was not pruned
_DISCREPANCY_DEPTH = 3  # it may do so only within so many steps of the root
_NOISE_LEVELS = 1000  # noise multiplies a preference by 1 to 2, in so many steps
_MIN_PREFERENCE = 0.1  # so that a pattern's fraction counts even where a rule gives it 0


class Partial(NamedTuple):
    """Some bins that are fixed, and what they leave."""

    fixed: tuple[tuple[Array, int], ...]  # each pattern, and how many bins have it
    cost: int
    remaining: Array  # how many items of each kind are left
    types: BinTypes  # with the stock that is left

    @property
    def items_left(self) -> int:
        return int(self.remaining.sum())

    def with_bins(self, pattern: Array, bin_type: int, bins: int) -> Partial:
        """Return this with some more bins fixed. If items run out, the last of them get fewer."""
        has_kind = pattern > 0
        per_bin = pattern[has_kind]
        needed = (self.remaining[has_kind] + per_bin - 1) // per_bin
        bins = min(bins, int(needed.max()), self.types.most[bin_type])
        if bins == 0:
            return self
        used = [bins * (index == bin_type) for index in range(len(self.types.costs))]
        return Partial(
            fixed=(*self.fixed, (pattern, bins)),
            cost=self.cost + self.types.cost_of(used),
            remaining=np.maximum(self.remaining - pattern.astype(np.int64) * bins, 0),
            types=self.types.after_using(used),
        )

    def as_packing(
        self, histogram: ItemHistogram, coarse: CoarseInstance, checkpoint: Checkpoint
    ) -> Array:
        """Return the bin of each item of the histogram, or UNPLACED.

        Patterns count the kinds of `coarse`, each of which joins items of nearly one size. The
        largest of those are placed first.
        """
        items_by_kind = stable_order(np.repeat(coarse.kinds, histogram.counts), checkpoint)
        stops = np.cumsum(coarse.histogram.counts)
        next_item = (stops - coarse.histogram.counts).tolist()
        packing = np.full(histogram.n, UNPLACED, BIN)
        first_bin = 0
        for pattern, bins in self.fixed:
            checkpoint()
            for kind in np.flatnonzero(pattern).tolist():
                per_bin = int(pattern[kind])
                items = items_by_kind[next_item[kind] : stops[kind]][: per_bin * bins]
                packing[items] = first_bin + np.arange(len(items)) // per_bin
                next_item[kind] += len(items)
            first_bin += bins
        return packing


class _Column(NamedTuple):
    """A pattern in one type of bin."""

    pattern: Array
    bin_type: int

    @property
    def key(self) -> bytes:
        return self.pattern.tobytes() + str(self.bin_type).encode()


@dataclass
class _Node:
    """A solved node, with the steps from it that have not been tried."""

    whole: Partial  # with the patterns that its solution uses whole
    choices: list[_Column]  # to round up, the best last
    tabu: frozenset[bytes]  # the keys of the columns that its children may not round up
    discrepancies: int  # how many more a path through it may have
    failures: int = 0  # how many of its steps were pruned at once


class Dive:
    """A depth-first search from one root. `ceiling` gives the cost to beat, which may fall."""

    def __init__(
        self, master: MasterProblem, ceiling: Callable[[], int], number: int, rng_state: Array
    ) -> None:
        """`number` counts the dives before this one, and decides how it chooses patterns."""
        self._number = number
        self._master = master
        self._ceiling = ceiling
        self._rng_state = rng_state

    def steps(self, root: Partial, budget: Budget) -> Iterator[Partial]:
        """Yield each partial packing that is reached and not pruned, until the search is over."""
        path: list[_Node] = []
        if first := self._solved(root, frozenset(), _MAX_DISCREPANCIES, budget):
            path.append(first)
            yield first.whole
        while path and budget.left > 0:
            node = path[-1]
            if not node.choices or node.failures == _MAX_FAILURES:
                self._back_up(path)
                continue
            column = node.choices.pop()
            partial = node.whole.with_bins(*column, 1)
            child = None
            has_added_a_bin = len(partial.fixed) > len(node.whole.fixed)
            if has_added_a_bin:
                child = self._solved(partial, node.tabu, node.discrepancies, budget)
            node.tabu |= {column.key}
            if child is None:
                node.failures += 1
            else:
                path.append(child)
                yield child.whole

    def _back_up(self, path: list[_Node]) -> None:
        """Shorten a path that has ended, to the last node that may take another step."""
        path.pop()
        del path[_DISCREPANCY_DEPTH:]
        while path and not path[-1].discrepancies:
            path.pop()
        if path:
            path[-1].discrepancies -= 1

    def _solved(
        self, partial: Partial, tabu: frozenset[bytes], discrepancies: int, budget: Budget
    ) -> _Node | None:
        """Solve the program for what a partial packing leaves, or return None if it is pruned."""
        master = self._master
        too_dear = self._ceiling() - partial.cost  # what is left must cost less than this
        if not partial.items_left:
            return _Node(partial, [], tabu, discrepancies) if too_dear > 0 else None
        master.restrict_to(partial.remaining, partial.types)
        bound = master.solve(budget, too_dear)
        if bound is None or bound.cost >= too_dear:
            return None

        used = np.flatnonzero(master.uses > TOLERANCE)
        wholes = np.floor(master.uses[used] + TOLERANCE)
        columns = list(map(_Column, master.patterns[used], master.pattern_types[used].tolist()))
        for index in np.flatnonzero(wholes):
            partial = partial.with_bins(*columns[index], int(wholes[index]))
        fractions = master.uses[used] - wholes
        in_part = np.flatnonzero(fractions > TOLERANCE)
        scores = fractions[in_part] * self._preferences(master.patterns[used[in_part]])
        rising = in_part[np.argsort(scores, kind="stable")]
        choices = [columns[index] for index in rising if columns[index].key not in tabu]
        return _Node(partial, choices, tabu, discrepancies)

    def _preferences(self, patterns: Array) -> Array:
        """Return a factor for each pattern, by which its fraction counts in the choice of one.

        The first dive prefers patterns without small items, since small items are the easiest to
        place at the end. No rule is best on all inputs, so the second dive has no preference, the
        third prefers small items, and so on in turn. All but the first add noise.
        """
        kinds = patterns.shape[1]
        # This is the fraction of the kinds that are smaller than any item in the pattern.
        lacks_small = (patterns[:, ::-1] > 0).argmax(axis=1) / kinds
        rules = (lacks_small, np.ones(len(patterns)), 1 - lacks_small)
        factors = _MIN_PREFERENCE + rules[self._number % len(rules)]
        if self._number:
            draws = [random_below(self._rng_state, _NOISE_LEVELS) for _ in patterns]
            factors *= _NOISE_LEVELS + np.array(draws)
        return np.asarray(factors)

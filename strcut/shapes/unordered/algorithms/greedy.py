"""The first packing under each objective, which needs no search."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from strcut.exact.integers import ceil_div
from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.shapes.contract.sets import renumber_pieces
from strcut.shapes.unordered.algorithms.filling import bin_by_bin
from strcut.shapes.unordered.algorithms.instance import BIN, NO_LIMIT, ItemHistogram
from strcut.shapes.unordered.algorithms.lpt import complete_lpt, is_quick_to_deal, lpt
from strcut.shapes.unordered.algorithms.objectives import BinCount, TotalCost, WorstLoad, WorstRatio

_MAX_ITEMS_BISECTED_FULLY = 20_000
_MAX_ITEMS_BISECTED_COARSELY = 2_000_000
_COARSE_PRECISION_PARTS = 200  # a coarse bisection ends within one part in so many of the count


def greedy_loads(
    histogram: ItemHistogram, objective: WorstLoad, checkpoint: Checkpoint
) -> Array | None:
    """Return the LPT packing, or None if that finds no way to keep the limit on lengths."""
    if not isinstance(objective, WorstRatio):
        return lpt(histogram, objective.bins, checkpoint)
    ideal = objective.decision_problem(objective.trivial_bound(histogram))
    handicaps = ideal.handicaps(np.dtype(object))
    dealt = complete_lpt(histogram, handicaps, np.zeros(0, BIN), checkpoint)
    return None if dealt is None else objective.normalised(histogram, dealt)


def greedy_stock(
    histogram: ItemHistogram, objective: TotalCost, may_compile: bool, checkpoint: Checkpoint
) -> Array:
    """Return the cheapest of a few greedy packings into bins of several sizes.

    They prefer the best value for money, the largest bins, and the smallest. If the stock runs out,
    the items that are left get a bin each, and the packing costs `out_of_stock`.
    """
    capacities, costs, _, _ = objective.types
    indices = range(len(costs))
    preferences = [
        sorted(
            indices, key=lambda at: (Fraction(costs[at], max(1, capacities[at])), -capacities[at])
        ),
        sorted(indices, key=lambda at: (-capacities[at], costs[at])),
        sorted(indices, key=lambda at: (capacities[at], costs[at])),
    ]
    packings = (
        _fill_in_order(histogram, objective, order, rule, may_compile, checkpoint)
        for order in dict.fromkeys(map(tuple, preferences))
        for rule in _packing_rules(histogram)
    )
    return min(packings, key=lambda packing: objective.cost(histogram, packing))


def _fill_in_order(
    histogram: ItemHistogram,
    objective: TotalCost,
    preferred: tuple[int, ...],
    rule: int,
    may_compile: bool,
    checkpoint: Checkpoint,
) -> Array:
    """Fill bins of the first type in stock that holds the largest item left, again and again."""
    capacities = objective.types.capacities
    in_stock = list(objective.types.most)
    packing = np.empty(histogram.n, BIN)
    left = np.arange(histogram.n)
    bins = 0
    while len(left):
        rest = histogram.subset(left)
        available = [index for index in preferred if in_stock[index]]
        chosen = next((index for index in available if capacities[index] >= rest.sizes[0]), None)
        if chosen is None:
            break
        # Once no item is too large for a type that is preferred, that one takes over.
        better = max(
            (capacities[index] for index in available[: available.index(chosen)]), default=-1
        )
        too_large = int(rest.counts[rest.sizes > better].sum())
        max_bins = min(in_stock[chosen], too_large)
        filled = bin_by_bin.fill_bins(
            rest, capacities[chosen], rule, may_compile, checkpoint, max_bins
        )
        used = min(max_bins, int(filled[:too_large].max()) + 1)
        is_placed = filled < used
        packing[left[is_placed]] = bins + filled[is_placed]
        left = left[~is_placed]
        in_stock[chosen] -= used
        bins += used
    packing[left] = bins + np.arange(len(left))
    return renumber_pieces(packing)


def _packing_rules(histogram: ItemHistogram) -> list[int]:
    if histogram.max_length == NO_LIMIT:
        return [bin_by_bin.FIRST_FIT]
    return [bin_by_bin.FIRST_FIT, bin_by_bin.BALANCED]


def _best_fill(
    histogram: ItemHistogram, objective: BinCount, may_compile: bool, checkpoint: Checkpoint
) -> Array:
    """Fill bins by each rule that suits the goal, and return the best packing.

    Each rule has inputs on which it wastes a third of the bins, and they are not the same inputs.
    """
    rules = _packing_rules(histogram)
    if objective.covers:
        rules = [bin_by_bin.LARGEST_FIRST, bin_by_bin.NO_OVERSHOOT]

    packings = []
    for rule in rules:
        packing = bin_by_bin.fill_bins(histogram, objective.capacity, rule, may_compile, checkpoint)
        if objective.cost(histogram, packing) <= objective.trivial_bound(histogram):
            return packing
        packings.append(packing)
    return min(packings, key=lambda packing: objective.cost(histogram, packing))


def greedy_bins(
    histogram: ItemHistogram, objective: BinCount, may_compile: bool, checkpoint: Checkpoint
) -> Array:
    """Return the greedy answer for --at-most or --at-least.

    LPT, with a bisection on the number of bins, can beat filling one bin at a time: in a cover of
    similar sizes, and in a packing whose bins each need a few large items and many small ones.
    """
    objective = BinCount(objective.covers, objective.capacity)  # whose cost is the count itself
    packing = _best_fill(histogram, objective, may_compile, checkpoint)
    if not is_quick_to_deal(histogram):
        return packing
    reached = objective.cost(histogram, packing)
    has_two_capacities = histogram.max_length != NO_LIMIT
    if histogram.n <= _MAX_ITEMS_BISECTED_FULLY and (objective.covers or has_two_capacities):
        precision = 1
        probe = (objective.trivial_bound(histogram) + reached) // 2
    elif histogram.n <= _MAX_ITEMS_BISECTED_COARSELY and has_two_capacities:
        # Each probe is a long pass in Python, so the first asks whether dealing helps at all.
        precision = ceil_div(reached, _COARSE_PRECISION_PARTS)
        probe = reached - precision
    else:
        return packing

    too_low = objective.trivial_bound(histogram) - 1
    while reached - too_low > precision:
        dealt = lpt(histogram, objective.signed(probe), checkpoint)
        if dealt is not None and objective.allows(histogram, dealt):
            packing = dealt
            reached = probe
        else:
            too_low = probe
        probe = (too_low + reached + 1) // 2
    return packing

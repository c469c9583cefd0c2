"""The first packing under each objective, which needs no search."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.shapes.contract.sets import renumber_pieces
from strcut.shapes.unordered.algorithms.best_fit.filling_bins import best_fit
from strcut.shapes.unordered.algorithms.filling import bin_by_bin
from strcut.shapes.unordered.algorithms.incumbent import initial_incumbent
from strcut.shapes.unordered.algorithms.instance import BIN, NO_LIMIT, ItemHistogram, bin_count
from strcut.shapes.unordered.algorithms.lpt import complete_lpt, is_quick_to_deal, lpt
from strcut.shapes.unordered.algorithms.objectives import BinCount, TotalCost, WorstLoad, WorstRatio

# Passes in Python are too slow for more items. So there is then no bisection with LPT, and under
# two capacities the compiled methods are used at any effort.
_MAX_ITEMS_IN_PYTHON = 20_000
# Filling a bin may look at every kind of item, so its time grows with kinds times bins.
_MAX_KINDS_FILLED = 1_000
_MAX_BIN_TYPES_PREFERRED = 6  # each costs a whole packing for each rule
_MIN_ITEMS_FOR_BEST_FIT = 500  # fewer seldom have one that fits a gap closely
# A limit on lengths is loose if the sizes need this many times as many bins as the lengths do.
_LOOSE_LENGTH_RATIO = 3
# Best fit is not tried once the count is within one part in this many of the bound.
_NEAR_BOUND_PARTS = 1_000
# With few kinds the search's linear program closes the gap, so the greedy count may be further off.
# Effort 0 has no search, and accepts that gap.
_MAX_KINDS_FOR_LINEAR_PROGRAM = 1_000
_NEAR_BOUND_PARTS_FOR_FEW_KINDS = 125


def greedy_loads(
    histogram: ItemHistogram, objective: WorstLoad, checkpoint: Checkpoint
) -> Array | None:
    """Return the packing by LPT (longest processing time first) for a fixed number of bins.

    It is None if that finds no way to keep the limit on lengths.
    """
    if not isinstance(objective, WorstRatio):
        return lpt(histogram, objective.bins, checkpoint)
    # Each bin gets the capacity that it would have at the bound. A smaller one starts with the
    # difference as a load, so that the least loaded bin is the one with the most room.
    at_the_bound = objective.decision_problem(objective.trivial_bound(histogram))
    handicaps = at_the_bound.handicaps(np.dtype(object))
    dealt = complete_lpt(histogram, handicaps, np.zeros(0, BIN), checkpoint)
    return None if dealt is None else objective.normalised(histogram, dealt)


def greedy_stock(
    histogram: ItemHistogram, objective: TotalCost, may_compile: bool, checkpoint: Checkpoint
) -> Array:
    """Return the cheapest of a few greedy packings into bins of several sizes.

    They prefer the best value for money, the largest bins, and the smallest. Under a limit on
    lengths, each of the few next best values is preferred in turn too. If the stock runs out, the
    items that are left get a bin each, and the packing costs `out_of_stock`.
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
    if histogram.max_length != NO_LIMIT:
        # The bin that is the best value may be too large to fill within the limit on lengths.
        by_value = preferences[0]
        preferences += [by_value[at:] + by_value[:at] for at in indices[1:_MAX_BIN_TYPES_PREFERRED]]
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
        more_preferred = available[: available.index(chosen)]
        their_capacity = max((capacities[index] for index in more_preferred), default=-1)
        large_items = int(rest.counts[rest.sizes > their_capacity].sum())
        max_bins = min(in_stock[chosen], large_items)
        filled = bin_by_bin.fill_bins(
            rest, capacities[chosen], rule, may_compile, checkpoint, max_bins
        )
        # Items are sorted, so the large ones come first. Only the bins that hold them are kept.
        used = min(max_bins, int(filled[:large_items].max()) + 1)
        is_placed = filled < used
        packing[left[is_placed]] = bins + filled[is_placed]
        left = left[~is_placed]
        in_stock[chosen] -= used
        bins += used
    packing[left] = bins + np.arange(len(left))
    return renumber_pieces(packing)


def _packing_rules(histogram: ItemHistogram) -> list[int]:
    """Return the rules of `bin_by_bin` that can pack these items."""
    if histogram.max_length == NO_LIMIT:
        return [bin_by_bin.FIRST_FIT]
    return [bin_by_bin.FIRST_FIT, bin_by_bin.BALANCED]


def _rules_best_first(histogram: ItemHistogram, objective: BinCount) -> list[int]:
    """Return the rules that suit a goal, starting with the likeliest to reach the bound."""
    if objective.covers:
        return [bin_by_bin.NO_OVERSHOOT, bin_by_bin.LARGEST_FIRST]
    rules = _packing_rules(histogram)
    bins_by_length = histogram.total_length // max(1, histogram.max_length)
    lengths_matter = bins_by_length * _LOOSE_LENGTH_RATIO > objective.trivial_bound(histogram)
    return rules[::-1] if lengths_matter else rules


def _best_fill(
    histogram: ItemHistogram, objective: BinCount, may_compile: bool, checkpoint: Checkpoint
) -> Array:
    """Fill bins by each rule that suits the goal, and return the best packing.

    Each rule has inputs on which it wastes a third of the bins, and they are not the same inputs.
    """
    good_enough = objective.trivial_bound(histogram)
    search_follows = may_compile  # both hold at any effort but 0
    if objective.covers and search_follows:
        good_enough += 1  # the search is likelier than the other rule to gain that bin
    packings = []
    for rule in _rules_best_first(histogram, objective):
        packing = bin_by_bin.fill_bins(histogram, objective.capacity, rule, may_compile, checkpoint)
        if objective.cost(histogram, packing) <= good_enough:
            return packing
        packings.append(packing)
    return min(packings, key=lambda packing: objective.cost(histogram, packing))


def greedy_bins(
    histogram: ItemHistogram, objective: BinCount, may_compile: bool, checkpoint: Checkpoint
) -> Array:
    """Return the greedy answer for --at-most or --at-least, by the methods that suit it.

    A job at effort 0 does not set `may_compile`, and has no search to follow.
    """
    # Without --multiple-of and oversize items, the cost is the count of bins, negated for a cover.
    objective = BinCount(objective.covers, objective.capacity)
    has_two_capacities = histogram.max_length != NO_LIMIT  # which is never so for a cover
    suits_best_fit = has_two_capacities and not histogram.is_wide
    is_large = histogram.n > _MAX_ITEMS_IN_PYTHON
    if is_large and suits_best_fit:
        return _greedy_for_many(histogram, objective, checkpoint)

    if suits_best_fit and may_compile and histogram.n >= _MIN_ITEMS_FOR_BEST_FIT:
        packing = _best_fill_or_fit(histogram, objective, checkpoint)
    else:
        packing = _best_fill(histogram, objective, may_compile, checkpoint)
    if not is_large and (objective.covers or has_two_capacities):
        packing = _improved_by_lpt(histogram, objective, packing, checkpoint)
    return packing


def _best_fill_or_fit(
    histogram: ItemHistogram, objective: BinCount, checkpoint: Checkpoint
) -> Array:
    """Return the best packing under two capacities by the rules of filling and by best fit.

    Best fit comes second, since it reaches the bound more often than the less promising rules.
    """

    def filled_by(rule: int) -> Array:
        return bin_by_bin.fill_bins(
            histogram, objective.capacity, rule, may_compile=True, checkpoint=checkpoint
        )

    likeliest, *other_rules = _rules_best_first(histogram, objective)
    packing = _improved_by_best_fit(histogram, objective, filled_by(likeliest), checkpoint)
    for rule in other_rules:
        if bin_count(packing) <= objective.trivial_bound(histogram):
            break
        packing = min(packing, filled_by(rule), key=bin_count)
    return packing


def _greedy_for_many(
    histogram: ItemHistogram, objective: BinCount, checkpoint: Checkpoint
) -> Array:
    """Return the greedy answer for many items under two capacities.

    It may compile at any effort, since Python can take longer over these than the compiler does.
    """
    if _is_slow_to_fill(histogram):
        return renumber_pieces(best_fit(histogram, objective.capacity, checkpoint))
    packing = _best_fill(histogram, objective, may_compile=True, checkpoint=checkpoint)
    if len(histogram.sizes) <= _MAX_KINDS_FOR_LINEAR_PROGRAM:
        bound = initial_incumbent(histogram, objective, packing, checkpoint).bound
        if bin_count(packing) <= bound + bound // _NEAR_BOUND_PARTS_FOR_FEW_KINDS:
            return packing
    return _improved_by_best_fit(histogram, objective, packing, checkpoint)


def _is_slow_to_fill(histogram: ItemHistogram) -> bool:
    """Return whether the rules of `filling` would pass over many kinds that are too long."""
    return not histogram.lengths_are_equal and len(histogram.sizes) > _MAX_KINDS_FILLED


def _improved_by_lpt(
    histogram: ItemHistogram, objective: BinCount, packing: Array, checkpoint: Checkpoint
) -> Array:
    """Return a packing, or a better one from LPT with a bisection on the number of bins.

    That can beat filling one bin at a time: in a cover of similar sizes, and in a packing whose
    bins each need a few large items and many small ones.
    """
    reached = objective.cost(histogram, packing)
    too_low = objective.trivial_bound(histogram) - 1
    while reached - too_low > 1 and is_quick_to_deal(histogram):
        probe = (too_low + reached + 1) // 2
        dealt = lpt(histogram, objective.signed(probe), checkpoint)
        if dealt is not None and objective.allows(histogram, dealt):
            packing = dealt
            reached = probe
        else:
            too_low = probe
    return packing


def _improved_by_best_fit(
    histogram: ItemHistogram, objective: BinCount, packing: Array, checkpoint: Checkpoint
) -> Array:
    """Return the better of a packing and a randomised best fit. One near the bound is kept."""
    bound = objective.trivial_bound(histogram)
    if bin_count(packing) <= bound + bound // _NEAR_BOUND_PARTS:
        return packing
    fitted = best_fit(histogram, objective.capacity, checkpoint)
    if bin_count(packing) <= bin_count(fitted):
        return packing
    return renumber_pieces(fitted)

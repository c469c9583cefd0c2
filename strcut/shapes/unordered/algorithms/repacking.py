"""Large neighbourhood search: repacks an overfull bin and some others together, as an exact cover.

Local search moves items between two bins, and gets stuck where every bin must be filled almost
exactly with a few items. That is the usual end of a search among bins of many sizes.
"""

from __future__ import annotations

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.unordered.algorithms.budget import Budget
from strcut.shapes.unordered.algorithms.decision import DecisionProblem
from strcut.shapes.unordered.algorithms.exact_cover import MAX_ITEMS, fill_exactly
from strcut.shapes.unordered.algorithms.instance import ItemHistogram
from strcut.shapes.unordered.algorithms.rng import random_below

_MAX_ITEMS_PER_BIN = 6  # on average. With more, local search finds exact fills by itself
_MAX_ITEMS = 1_000  # in the whole problem, whereas MAX_ITEMS is the most that one try repacks
_STEPS_PER_TRY = 300_000  # besides those of the search
_SEARCH_STEPS_PER_TRY = 5_000_000
_ROOMIEST_BINS = 3  # that are always taken


def is_worth_repacking(histogram: ItemHistogram, decision: DecisionProblem, budget: Budget) -> bool:
    """Return whether the problem is of the kind that this helps, and the budget allows a try."""
    has_few_items = histogram.n <= min(_MAX_ITEMS, _MAX_ITEMS_PER_BIN * decision.bins)
    return has_few_items and not decision.has_equal_bins and budget.left >= _SEARCH_STEPS_PER_TRY


def repack(
    histogram: ItemHistogram,
    decision: DecisionProblem,
    start: Array,
    budget: Budget,
    rng_state: Array,
) -> Array:
    """Return the packing `start` with as many overfull bins put right as the budget allows."""
    packing = start.copy()
    capacities = np.repeat(decision.capacities, decision.counts)
    while budget.left > 0:
        rooms = capacities - histogram.loads(packing, decision.bins)
        if rooms.min() >= 0:
            break
        budget.spend(_STEPS_PER_TRY)
        bins = _neighbourhood(rooms, np.bincount(packing, minlength=decision.bins), rng_state)
        items = np.flatnonzero(np.isin(packing, bins))
        if rooms[bins].sum() < 0 or not 0 < len(items) <= MAX_ITEMS:
            continue
        own = DecisionProblem.of_bins(capacities[bins].tolist(), [1] * len(bins))
        is_whole = len(bins) == decision.bins
        sizes, lengths = histogram.item_sizes[items], histogram.item_lengths[items]
        search = budget if is_whole else budget.part(_SEARCH_STEPS_PER_TRY)
        found = fill_exactly(sizes, lengths, histogram.max_length, own, search)
        if found is not None:
            packing[items] = bins[found]
        if is_whole:
            break
    return packing


def _neighbourhood(rooms: Array, items_per_bin: Array, rng_state: Array) -> Array:
    """Return the bins to repack together, in rising order.

    They are an overfull bin, the roomiest bins until there is room for its excess, and then others
    at random while the items number at most MAX_ITEMS. If all the items do, it is every bin.
    """
    if items_per_bin.sum() <= MAX_ITEMS:
        return np.arange(len(rooms))
    overfull = np.flatnonzero(rooms < 0)
    first = overfull[random_below(rng_state, len(overfull))]
    roomiest = np.argsort(-rooms, kind="stable").tolist()
    shuffled = sorted(range(len(rooms)), key=lambda _: random_below(rng_state, len(rooms) ** 2))

    chosen = [first]
    for candidates, is_for_room in ((roomiest, True), (shuffled, False)):
        for index in candidates:
            room = rooms[chosen].sum()
            if is_for_room and room >= 0 and len(chosen) > _ROOMIEST_BINS:
                break
            fits = items_per_bin[chosen].sum() + items_per_bin[index] <= MAX_ITEMS
            # Another overfull bin may join only if the chosen ones have room for its excess.
            keeps_room = room + rooms[index] >= min(room, 0)
            if fits and index not in chosen and keeps_room:
                chosen.append(index)
    return np.sort(chosen)

"""The first packing into a fixed number of bins, where groups barely fit the limit on lengths."""

from __future__ import annotations

import numpy as np

from strcut.errors import InfeasibleError
from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.kernels.sorting import stable_order
from strcut.shapes.contract.shape import OutOfTime
from strcut.shapes.unordered.algorithms.greedy import greedy_bins
from strcut.shapes.unordered.algorithms.incumbent import initial_incumbent
from strcut.shapes.unordered.algorithms.instance import (
    BIN,
    NO_LIMIT,
    ItemHistogram,
)
from strcut.shapes.unordered.algorithms.lpt import lpt, lpt_into_slots
from strcut.shapes.unordered.algorithms.objectives import (
    BinCount,
    WorstLoad,
)
from strcut.shapes.unordered.algorithms.search import improve
from strcut.shapes.unordered.certificates import MAX_ITEMS_ENUMERATED


def pack_tight_groups(
    histogram: ItemHistogram, objective: WorstLoad, effort: int, checkpoint: Checkpoint
) -> Array:
    """Return a packing of groups that barely fit the limit on lengths.

    It fits them by their lengths alone, and then evens the loads by exchanging groups of one
    length.
    """
    order = stable_order(-histogram.item_lengths, checkpoint)
    lengths = ItemHistogram.from_items(histogram.item_lengths[order]).limited_to(NO_LIMIT)
    plan = np.empty(histogram.n, BIN)
    plan[order] = _pack_lengths(lengths, objective.bins, histogram.max_length, effort, checkpoint)
    dealt = lpt_into_slots(
        histogram, objective.bins, objective.normalised(histogram, plan), checkpoint
    )
    return objective.normalised(histogram, dealt)


def _pack_lengths(
    lengths: ItemHistogram, bins: int, max_length: int, effort: int, checkpoint: Checkpoint
) -> Array:
    """Pack the groups' lengths into at most so many bins, which is bin packing of its own."""
    fewest = BinCount(covers=False, capacity=max_length)
    evenly = lpt(lengths, bins, checkpoint)
    if evenly is not None and fewest.allows(lengths, evenly):
        return evenly
    greedy = greedy_bins(lengths, fewest, False, checkpoint)
    incumbent = initial_incumbent(lengths, fewest, greedy, checkpoint)

    # Fewer bins than were asked for are of no use, so the search is given that number as its bound.
    incumbent.bound = min(incumbent.cost, max(incumbent.bound, bins))
    is_enumerated = lengths.n <= MAX_ITEMS_ENUMERATED
    improve(incumbent, 1 if is_enumerated else effort, "lengths", checkpoint)
    if incumbent.cost <= bins:
        return incumbent.packing

    into = f"into {bins:,} pieces of --max-length {max_length}"
    if is_enumerated:
        raise InfeasibleError(f"the groups that are kept together do not fit {into}")
    raise OutOfTime(
        f"no way was found to fit the groups that are kept together {into}, though one was for "
        f"{incumbent.cost:,}. Ask for more pieces, or raise --max-length"
    )

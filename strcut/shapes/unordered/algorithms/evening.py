"""Makes the bins of a packing even, once their number is settled, for --even and --multiple-of."""

from __future__ import annotations

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.shapes.contract.sets import renumber_pieces, sums_by_label
from strcut.shapes.unordered.algorithms.decision import with_narrow_lengths
from strcut.shapes.unordered.algorithms.enumeration import most_even_packing
from strcut.shapes.unordered.algorithms.incumbent import Incumbent, initial_incumbent
from strcut.shapes.unordered.algorithms.lpt import is_quick_to_deal, lpt
from strcut.shapes.unordered.algorithms.objectives import BinCount, WorstLoad
from strcut.shapes.unordered.algorithms.search import improve
from strcut.shapes.unordered.certificates import MAX_ITEMS_ENUMERATED


def make_even(
    incumbent: Incumbent, sums: Array, effort: int, seed: str, checkpoint: Checkpoint
) -> None:
    """Spread the incumbent's packing over all its bins, and make the largest sum small.

    Under --multiple-of, its cost may stand for more bins than the packing has used so far.

    Args:
        sums: What each item adds to a piece's sum. Under --kerf that is less than its size. The
            search evens the sizes, and its result is kept unless the largest sum has grown.
    """
    histogram = incumbent.histogram
    by_count = incumbent.objective
    assert isinstance(by_count, BinCount)
    by_load = WorstLoad(covers=False, bins=by_count.bins_at(incumbent.cost))
    start = incumbent.packing = by_load.normalised(histogram, incumbent.packing)
    if histogram.n <= MAX_ITEMS_ENUMERATED and effort > 0:
        best = most_even_packing(histogram, by_count.capacity, by_load.bins, sums, checkpoint)
        incumbent.packing = renumber_pieces(best)
        return

    if histogram.has_wide_lengths:
        histogram = with_narrow_lengths(histogram)
    evened = initial_incumbent(histogram, by_load, start, checkpoint)
    try:
        if (
            is_quick_to_deal(histogram)
            and (dealt := lpt(histogram, by_load.bins, checkpoint)) is not None
        ):
            evened.offer(dealt, checkpoint)
        improve(evened, effort, seed, checkpoint)
    finally:  # so that a time limit keeps what was gained
        if sums_by_label(evened.packing, sums).max() <= sums_by_label(start, sums).max():
            incumbent.packing = evened.packing

"""K pieces whose largest padded cost is least.

A bound on the cost is one more limit, so it is enough to bisect on that. Cost: O(n) a probe.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from strcut.exact.integers import ceil_div
from strcut.kernels.seeking import Indices
from strcut.shapes.sequence.algorithms.bisect import Probed, maximise
from strcut.shapes.sequence.algorithms.limits.padding import Padding
from strcut.shapes.sequence.algorithms.limits.sweeping import any_cut
from strcut.shapes.sequence.algorithms.limits.tightening import best_cut
from strcut.shapes.sequence.algorithms.limits.windows import Windows


def cheapest_cut(windows: Windows, padding: Padding, pieces: int, even: bool) -> Indices | None:
    """Of the cheapest cuts, an even one has the smallest sum as large as it can be."""
    prefix = windows.prefix

    def within(cost: int) -> Windows:
        earliest = np.array(windows.earliest, np.int32)
        padding._replace(units=cost).narrow(earliest, prefix.compiled)
        return replace(windows, earliest=prefix.indices(earliest))

    # A step is a cost with its sign changed, so that a larger one is better.
    def probe(step: int) -> Probed:
        cuts = any_cut(within(-step), pieces)
        if cuts is None:
            return Probed(False, step - 1)
        return Probed(True, -padding.costs(np.asarray(cuts), prefix.compiled).peak())

    loosest = probe(-padding.greatest_cost)
    if not loosest.holds:
        return None
    no_less = max(padding.peaks.peak(), ceil_div(prefix.total, pieces))
    cheapest = within(-maximise(probe, loosest.seen, -no_less))
    if even:
        return best_cut(cheapest, pieces, "max-min", even=False)
    return any_cut(cheapest, pieces)

"""What no answer can beat.

For the most pieces: a vertex that is enough by itself can be a piece by itself in some best answer, so set those
aside. What is left falls into parts, each of which holds no more pieces than its weight pays for, and a part that is
a tree is counted exactly. `prices` tightens that where pieces are small.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.contract.shape import Checkpoint
from strcut.shapes.graph.algorithms.graphs import Graph, sums_by
from strcut.shapes.graph.algorithms.reducing import Floor
from strcut.shapes.graph.algorithms.trees import Forest


@dataclass(frozen=True)
class Parts:
    heavy: Array  # whether each vertex is enough by itself, and so a part by itself
    graph: Graph  # without their edges. Its components are the parts
    most: Array  # pieces, in each part
    tops: Array  # of a cut that is the best in each part that is a tree
    forest: Forest


def parts_of(graph: Graph, floors: list[Floor], checkpoint: Checkpoint) -> Parts:
    heavy = reduce(np.logical_and, (floor.weights >= floor.units for floor in floors)).astype(bool)
    light = graph.keeping(~heavy[graph.tails] & ~heavy[graph.heads])
    paid = (
        sums_by(light.components, floor.weights).astype(
            object if floor.units > 2**62 else floor.weights.dtype
        )
        // floor.units
        for floor in floors
    )
    most = np.minimum(reduce(np.minimum, paid), np.bincount(light.components)).astype(np.int64)
    forest = Forest(light, True, checkpoint)
    tops = forest.most_pieces(
        [floor.weights for floor in floors], [floor.units for floor in floors]
    )
    exact = np.bincount(light.components[tops], minlength=len(most))
    return Parts(heavy, light, np.where(light.is_tree, exact, most), tops, forest)


def best_extreme(graph: Graph, weights: Array, count: int, max_min: bool) -> int:
    """For `count` pieces: the most that the smallest can be, or the least that the largest can."""
    totals = sums_by(graph.components, weights)

    def possible(step: int) -> bool:
        if not max_min:
            return int(np.maximum(1, -(totals // step)).sum()) <= count
        clipped = np.minimum(weights, step)
        paid = (
            clipped.sum() // step
            if len(totals) == 1
            else (sums_by(graph.components, clipped) // step).sum()
        )
        return int(paid) >= count

    holds, might = (0, int(totals.min())) if max_min else (-int(totals.max()), -int(weights.max()))
    while holds < might:
        step = (holds + might + 1) // 2
        holds, might = (step, might) if possible(step) else (holds, step - 1)
    return abs(holds)

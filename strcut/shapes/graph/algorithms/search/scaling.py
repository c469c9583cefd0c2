"""Weights that fit the search's 64 bits, however wide the real ones are."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from strcut.exact.integers import ceil_div
from strcut.exact.numbers import Array

_TOTAL_BITS = 58
_MOST_FLOORS_A_VERTEX = 8  # a heavier one counts as this heavy, which leaves bits for the others


class Scaled(NamedTuple):
    """Weights are rounded down and floors up, so a piece that is enough here is enough in truth."""

    weights: Array  # a column for each floor
    floors: Array
    exact: bool  # whether nothing was rounded

    @staticmethod
    def of(columns: list[Array], floors: list[int]) -> Scaled:
        each = [_scaled(column, floor) for column, floor in zip(columns, floors, strict=True)]
        return Scaled(
            weights=np.stack([one.weights for one in each], axis=1),
            floors=np.concatenate([one.floors for one in each]),
            exact=all(one.exact for one in each),
        )


def _scaled(column: Array, floor: int) -> Scaled:
    floor = min(floor, int(column.sum()) + 1)
    unit = 1
    if column.dtype == object:
        if floor:
            column = np.minimum(column, _MOST_FLOORS_A_VERTEX * floor)
        unit = max(1, int(np.gcd.reduce(column)))
    shift = max(0, (int(column.sum()) // unit).bit_length() - _TOTAL_BITS)
    weights = (column // unit >> shift).astype(np.int64)
    return Scaled(weights, np.array([ceil_div(floor, unit << shift)], np.int64), exact=not shift)

"""Positions as a cutting problem: the values are the gaps between neighbours, and the cuts are the points kept."""

from __future__ import annotations

import numpy as np

from strcut.exact import decimals
from strcut.exact.decimals import Exact
from strcut.exact.numbers import Array, Numbers

_ROOM = 2**62


def gaps(positions: Numbers, circumference: Exact | None) -> tuple[Numbers, Array]:
    """The gaps in order, and the index of the position before each. On a circle the last gap closes it."""
    units, scale = positions.units, positions.scale
    lap = 0
    if circumference is not None:
        scale = max(scale, decimals.split(circumference)[1])
        lap = decimals.floor_units(circumference, scale)
    factor = 10 ** (scale - positions.scale)
    if (
        units.dtype != np.int64
        or max(int(units.max()), -int(units.min()), 1) * factor + lap >= _ROOM
    ):
        units = np.array(positions.ints(), dtype=object)
    if lap:
        units = units * factor % lap
    order = (Numbers.from_ints(units.tolist()) if units.dtype == object else Numbers(units)).order()
    ordered = units[order]
    between = np.diff(np.append(ordered, ordered[:1] + lap) if lap else ordered)
    return Numbers.from_ints(between.tolist(), scale) if units.dtype == object else Numbers(
        between, scale
    ), order

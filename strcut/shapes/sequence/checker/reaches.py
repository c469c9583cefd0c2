"""Upper limits that are not sums: for each start, the latest end that keeps them."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.model.amounts import SpanLimit
from strcut.model.inputs import Input
from strcut.shapes.contract.checking import in_units, integers


class Reach(NamedTuple):
    flag: str  # the option that asks for it
    latest: Array  # it is the start itself where not even one value keeps the limit
    binds_flagged: bool


def span_reach(given: Input, limit: SpanLimit, must_start: Array, backward: bool) -> Reach:
    """`must_start` is already in the order that `backward` asks for."""
    columns = (given.summed(limit.first), given.summed(limit.last))
    scale = max(column.scale for column in columns)
    firsts, lasts = (integers(column, 10 ** (scale - column.scale)) for column in columns)
    if backward:
        firsts, lasts = -lasts[::-1], -firsts[::-1]
    most = math.floor(in_units(limit.amount, scale))

    latest = np.empty(len(firsts), np.int32)
    breaks = [*must_start.tolist(), True]
    ends_at = lasts.tolist()
    end = 0
    for start, begins_at in enumerate(firsts.tolist()):
        end = max(end, start)
        while (end == start or not breaks[end]) and ends_at[end] - begins_at <= most:
            end += 1
        latest[start] = end
    return Reach("--max-span", latest, binds_flagged=True)


def padded_reach(prefix: Array, most: int) -> Reach:
    """Each piece's length times its largest value is `most` or less."""
    values = np.diff(prefix).tolist()
    latest = np.empty(len(values), np.int32)
    falling: deque[int] = deque()  # the places in the piece whose values beat all after them
    end = 0
    for start in range(len(values)):
        end = max(end, start)
        if falling and falling[0] < start:
            falling.popleft()
        while end < len(values):
            largest = max(values[end], values[falling[0]]) if falling else values[end]
            if largest * (end + 1 - start) > most:
                break
            while falling and values[falling[-1]] <= values[end]:
                falling.pop()
            falling.append(end)
            end += 1
        latest[start] = end
    return Reach("--padded", latest, binds_flagged=False)


def padded_costs(prefix: Array, starts: Array, ends: Array) -> Array:
    """Of the pieces of a line, in Python's own integers."""
    largest = np.maximum.reduceat(np.diff(prefix), starts)
    return np.asarray(largest.astype(object) * (ends - starts).astype(object))

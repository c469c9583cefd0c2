"""Whether any cut keeps some rules.

A piece that starts at i may end anywhere from soonest[i] to latest[i], and both only grow with i. Strike out every
start from which no piece leads to another start. No cut then gets further in k pieces than always taking the last
end that is left, nor less far than always taking the first. `rings` does the same for a ring.
"""

from __future__ import annotations

from bisect import bisect_left
from typing import TYPE_CHECKING

import numpy as np

from strcut.shapes.sequence.checker import rings
from strcut.shapes.sequence.checker.rules import Rules

if TYPE_CHECKING:
    from strcut.exact.numbers import Array


def cut_exists(rules: Rules, fewest: int, most: int) -> bool:
    """Whether some cut has a count in that range."""
    n = rules.n
    fewest = max(fewest, 1)
    if fewest > min(most, n):
        return False
    soonest, latest = _windows(rules)
    if rules.cyclic:
        ring = rings.Ring(soonest, latest).only(rules.may_start & (soonest <= latest))
        del soonest, latest
        return rings.cut_exists(ring, fewest, most)
    alive = _alive(rules, soonest, latest)
    if not alive[0]:
        return False
    first = _next_among(alive)[soonest]
    last = np.maximum.accumulate(np.arange(len(alive), dtype=np.int32) * alive)[latest]
    return len(_walk(first)) >= fewest and len(_walk(last)) <= most


def earliest_cut(rules: Rules) -> list[int]:
    """The starts of the cut of a line that ends each piece as early as it can. There must be one."""
    soonest, latest = _windows(rules)
    return _walk(_next_among(_alive(rules, soonest, latest))[soonest])


def most_with_negatives(prefix: Array, bound: int) -> int:
    """The most pieces of `bound` or more, by a Fenwick tree of the best count that ends at each prefix sum."""
    sums = prefix.tolist()
    levels = sorted(set(sums))
    tree, count = [-1] * (len(levels) + 1), 0
    for at, total in enumerate(sums):
        slot, before = bisect_left(levels, total - bound + 1), -1
        while slot:
            before, slot = max(before, tree[slot]), slot & (slot - 1)
        count = before + 1
        slot = bisect_left(levels, total) + 1
        while (count or not at) and slot < len(tree):
            tree[slot], slot = max(tree[slot], count), slot + (slot & -slot)
    return count


def _windows(rules: Rules) -> tuple[Array, Array]:
    n, at = rules.n, np.arange(rules.n, dtype=np.int32)
    soonest, latest = at + 1, at + n if rules.cyclic else np.full(n, n, np.int32)
    starts, ends = np.array(rules.fixed, np.int64).reshape(-1, 2).T
    must = rules.must_start.copy()
    fits = _next_among(_laps(rules, must))[starts + 1] >= ends
    must[starts] = must[ends % n] = True
    if must.any():
        np.minimum(latest, _next_among(_laps(rules, must))[at + 1], out=latest)
    run_ends = latest.copy() if rules.keep_tails else None
    for rule in rules.sums:
        reach = rule.prefix[:n] + max(-1, min(rule.amount, int(rule.prefix[-1]) + 1))
        if rule.lower:
            np.maximum(
                soonest, np.searchsorted(rule.prefix, reach, "left"), out=soonest, casting="unsafe"
            )
        else:
            np.minimum(
                latest,
                np.searchsorted(rule.prefix, reach, "right") - 1,
                out=latest,
                casting="unsafe",
            )
        if rule.binds_flagged:
            fits &= rule.prefix[ends] - rule.prefix[starts] <= rule.amount
    if run_ends is not None:
        np.minimum(soonest, run_ends, out=soonest)
    soonest[starts], latest[starts] = ends, np.where(fits, ends, starts)
    return soonest, np.maximum(latest, 0)


def _laps(rules: Rules, marks: Array) -> Array:
    """Marks for every place at which a piece might end."""
    return np.concatenate([marks, marks, marks[:1]]) if rules.cyclic else np.append(marks, True)


def _next_among(marks: Array) -> Array:
    """The first marked place at or after each place, and after the last."""
    places = np.arange(len(marks) + 1, dtype=np.int32)
    places[:-1][~marks] = len(marks)
    return np.minimum.accumulate(places[::-1])[::-1]


def _alive(rules: Rules, soonest: Array, latest: Array) -> Array:
    """For each place of a line, whether the rest can be cut from there."""
    alive = rules.may_start & (soonest <= latest)
    next_alive = np.ascontiguousarray(_next_among(_laps(rules, alive)))
    if not (next_alive[soonest] <= latest)[alive].all():
        # Memory views are several times quicker than arrays, read an item at a time.
        is_alive, following, low, high = alive.data, next_alive.data, soonest.data, latest.data
        for i in range(rules.n - 1, -1, -1):
            is_alive[i] = is_alive[i] and following[low[i]] <= high[i]
            following[i] = i if is_alive[i] else following[i + 1]
    return _laps(rules, alive)


def _walk(jump: Array) -> list[int]:
    """Where each jump starts, from the beginning of a line until one reaches its end."""
    table = np.ascontiguousarray(jump).data
    starts = []
    start = 0
    while start < len(table):
        starts.append(start)
        start = table[start]
    return starts

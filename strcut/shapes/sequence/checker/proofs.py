"""Whether any cut keeps some rules.

A piece that starts at i may end anywhere from soonest[i] to latest[i], and both only grow with i.
Strike out every start from which no piece leads to another start. No cut then gets further in k
pieces than always taking the last end that is left, nor less far than always taking the first.
`rings` does the same for a ring.
"""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.sequence.checker import rings
from strcut.shapes.sequence.checker.rules import Rule, Rules

_NO_CUT = -1


def cut_exists(rules: Rules, fewest: int, most: int) -> bool:
    """Whether some cut has a count in that range."""
    fewest = max(fewest, 1)
    if fewest > min(most, rules.n):
        return False
    soonest, latest = windows_of(rules)
    if rules.cyclic:
        ring = rings.Ring(soonest, latest).only(rules.may_start & (soonest <= latest))
        del soonest, latest
        return rings.cut_exists(ring, fewest, most)
    alive = _alive(rules, soonest, latest)
    if not alive[0]:
        return False
    first_ends = _next_among(alive)[soonest]
    last_ends = _previous_among(alive)[latest]
    return len(_walk(first_ends)) >= fewest and len(_walk(last_ends)) <= most


def earliest_cut(rules: Rules) -> list[int]:
    """The starts of the cut of a line that ends each piece as early as it can.

    There must be one.
    """
    soonest, latest = windows_of(rules)
    alive = _alive(rules, soonest, latest)
    return _walk(_next_among(alive)[soonest])


def most_with_negatives(prefix: Array, bound: int) -> int:
    """The most pieces of `bound` or more.

    A Fenwick tree over the distinct prefix sums gives the best count that ends at or below any sum.
    """
    sums = prefix.tolist()
    levels = sorted(set(sums))
    tree = [_NO_CUT] * (len(levels) + 1)
    count = 0
    for at, total in enumerate(sums):
        # The best count at any earlier place from which a piece to here is large enough.
        before = _NO_CUT
        slot = bisect_left(levels, total - bound + 1)
        while slot:
            before = max(before, tree[slot])
            slot &= slot - 1
        count = before + 1
        if count == 0 and at > 0:
            continue  # no cut ends here

        slot = bisect_left(levels, total) + 1
        while slot < len(tree):
            tree[slot] = max(tree[slot], count)
            slot += slot & -slot
    return count


def windows_of(rules: Rules) -> tuple[Array, Array]:
    """The soonest and the latest end for each start."""
    n = rules.n
    places = np.arange(n, dtype=np.int32)
    soonest = places + 1
    latest = places + n if rules.cyclic else np.full(n, n, np.int32)

    # A flagged piece is fixed. It must not cross a break, and it makes one at each of its ends.
    fixed_starts, fixed_ends = np.array(rules.fixed, np.int64).reshape(-1, 2).T
    fixed_fits = _next_among(_at_every_end(rules, rules.must_start))[fixed_starts + 1] >= fixed_ends
    must_start = rules.must_start.copy()
    must_start[fixed_starts] = True
    must_start[fixed_ends % n] = True
    if must_start.any():
        np.minimum(latest, _next_among(_at_every_end(rules, must_start))[places + 1], out=latest)
    run_ends = latest.copy() if rules.keep_tails else None

    for rule in rules.sums:
        _narrow(soonest, latest, rule)
        if rule.binds_flagged:
            fixed_fits &= rule.prefix[fixed_ends] - rule.prefix[fixed_starts] <= rule.amount
    for reach in rules.reaches:
        np.minimum(latest, reach.latest, out=latest)
        if reach.binds_flagged:
            fixed_fits &= fixed_ends <= reach.latest[fixed_starts]
    if run_ends is not None:
        np.minimum(soonest, run_ends, out=soonest)
    soonest[fixed_starts] = fixed_ends
    latest[fixed_starts] = np.where(fixed_fits, fixed_ends, fixed_starts)
    return soonest, np.maximum(latest, 0)


def _narrow(soonest: Array, latest: Array, rule: Rule) -> None:
    # An amount further out would mean the same, and might not fit the sums' width.
    amount = max(-1, min(rule.amount, int(rule.prefix[-1]) + 1))
    reach = rule.prefix[: len(soonest)] + amount
    if rule.lower:
        ends = np.searchsorted(rule.prefix, reach, "left")
        np.maximum(soonest, ends, out=soonest, casting="unsafe")
    else:
        ends = np.searchsorted(rule.prefix, reach, "right") - 1
        np.minimum(latest, ends, out=latest, casting="unsafe")


def _at_every_end(rules: Rules, marks: Array) -> Array:
    """Marks on the values, for every place at which a piece might end. A line's end is marked."""
    if rules.cyclic:
        return np.concatenate([marks, marks, marks[:1]])
    return np.append(marks, True)


def _next_among(marks: Array) -> Array:
    """The first marked place at or after each place, and after the last."""
    places = np.arange(len(marks) + 1, dtype=np.int32)
    places[:-1][~marks] = len(marks)
    return np.minimum.accumulate(places[::-1])[::-1]


def _previous_among(marks: Array) -> Array:
    """The last marked place at or before each place, or 0."""
    places = np.arange(len(marks), dtype=np.int32)
    places[~marks] = 0
    return np.maximum.accumulate(places)


def _alive(rules: Rules, soonest: Array, latest: Array) -> Array:
    """For each place of a line, whether the rest can be cut from there."""
    alive = rules.may_start & (soonest <= latest)
    next_alive = np.ascontiguousarray(_next_among(_at_every_end(rules, alive)))
    leads_on = next_alive[soonest] <= latest
    if not leads_on[alive].all():
        # Memory views are several times quicker than arrays, read an item at a time.
        _strike_out_dead_ends(alive.data, next_alive.data, soonest.data, latest.data)
    return _at_every_end(rules, alive)


def _strike_out_dead_ends(
    alive: memoryview, next_alive: memoryview, soonest: memoryview, latest: memoryview
) -> None:
    for start in range(len(alive) - 1, -1, -1):
        if alive[start] and next_alive[soonest[start]] <= latest[start]:
            next_alive[start] = start
        else:
            alive[start] = False
            next_alive[start] = next_alive[start + 1]


def _walk(jump: Array) -> list[int]:
    """Where each jump starts, from the beginning of a line until one reaches its end."""
    table = np.ascontiguousarray(jump).data
    starts = []
    start = 0
    while start < len(table):
        starts.append(start)
        start = table[start]
    return starts

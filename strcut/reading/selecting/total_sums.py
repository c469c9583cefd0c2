"""Rows whose values give them away as totals.

A sum must be unlikely to match by chance: it covers all the other rows, or such sums tile the
column, or the numbers are so large that no row would be expected to match at all. Published parts
are often rounded, so a sum may be off by half a unit for each.

*Sizes* are the values in units of their last decimal place.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array

_LEAST_TOTAL = 20  # smaller counts match all the time

# A grand total.
_LEAST_ROWS = 4  # with the total itself
_LEAST_ROWS_FOR_ANYWHERE = 10  # with fewer, it must come first or last
_FEW_GROUPS = 3  # among more, at least half must have a total
_LONGEST_INNOCENT_DOUBLING = 5  # rows
_DOUBLING_RATIO = 2.1  # a little over 2, since the rows of such a series may be rounded
# How far it may be from the sum: one part in so many.
_ROUNDING_AT_MOST = 50
_ALWAYS_NEAR = 5000
_NEAR_FOR_ANYWHERE = 500

# A subtotal.
_SUBTOTAL_ROUNDING_AT_MOST = 200  # one part in so many
_LEAST_IN_A_TILING = 10  # where others bear it out
_LEAST_PARTS_ALONE = 3  # for one that has no others to bear it out
_CHANCE_ALONE = 0.002  # that any row of the column would match so well
_CHANCE_OF_TILING = 0.05
_EXACT_IN_A_FLOAT = 2**52


def grand_totals(sizes: Array, starts: Array) -> list[int]:
    """In each group, the row that is about the sum of all the others. `starts` are the groups'."""
    counts = np.diff(starts, append=len(sizes))
    peaks = np.maximum.reduceat(sizes, starts).astype(float)
    may_overflow = peaks.max() * len(sizes) >= 2**62
    sums = np.add.reduceat(sizes, starts, dtype=float if may_overflow else None)
    misses = abs(peaks - (sums - peaks))
    rounding = np.minimum(counts // 2, peaks // _ROUNDING_AT_MOST)
    is_near = misses <= np.maximum(rounding, peaks // _ALWAYS_NEAR)
    groups = np.flatnonzero(is_near & (counts >= _LEAST_ROWS) & (peaks >= _LEAST_TOTAL))
    if len(starts) > _FEW_GROUPS and 2 * len(groups) < len(starts):
        return []  # among many groups, a few will match by chance

    found = []
    for group in groups:
        own = sizes[starts[group] : starts[group] + counts[group]]
        is_very_near = misses[group] * _NEAR_FOR_ANYWHERE <= peaks[group]
        if _stands_as_a_total(own, is_very_near):
            found.append(starts[group] + own.argmax())
    return found


def _stands_as_a_total(sizes: Array, is_very_near: bool) -> bool:
    """For a group whose largest is about the sum of the rest."""
    at = int(sizes.argmax())
    filled = np.flatnonzero(sizes)
    if len(filled) < _LEAST_ROWS:
        return False
    # In 1, 2, 4, 8 and so on, the last is always about the sum of the rest.
    is_doubling = (np.diff(sizes) > 0).all() and _DOUBLING_RATIO * sizes[-2] > sizes[at]
    if is_doubling and len(sizes) > _LONGEST_INNOCENT_DOUBLING:
        return False
    is_at_an_end = at in (filled[0], filled[-1])
    return is_at_an_end or (is_very_near and len(filled) >= _LEAST_ROWS_FOR_ANYWHERE)


class _Matches(NamedTuple):
    """Rows, each with the run just before it whose sum is the nearest to its own size."""

    rows: Array
    firsts: Array  # where each run starts
    parts: Array  # how many of its rows are not 0
    misses: Array
    chances: Array  # that a run would come as near by luck


def subtotals(sizes: Array) -> Array:
    """For each row, whether it is the sum of a run just before it. `sizes` are floats."""
    found = np.zeros(len(sizes), bool)
    prefix = np.append(0, np.cumsum(sizes))
    covers_two = sizes[2:] >= sizes[1:-1] + sizes[:-2] - 1
    rows = 2 + np.flatnonzero(covers_two & (sizes[2:] >= _LEAST_IN_A_TILING))
    if not len(rows) or prefix[-1] >= _EXACT_IN_A_FLOAT:
        return found

    matches = _nearest_runs(sizes, prefix, rows)
    rounding = np.minimum(matches.parts // 2, sizes[rows] // _SUBTOTAL_ROUNDING_AT_MOST)
    is_near = (matches.parts >= 2) & (matches.misses <= rounding)
    # In a series that doubles, each row is the sum of all before it.
    follows_a_match = np.isin(rows - 1, rows[matches.misses <= matches.parts])
    is_unlikely = (matches.chances * len(rows) < _CHANCE_ALONE) & (
        matches.parts >= _LEAST_PARTS_ALONE
    )
    found[rows[is_near & is_unlikely & ~follows_a_match]] = True
    found[_tiling(sizes, prefix, matches, is_near)] = True
    return found


def _nearest_runs(sizes: Array, prefix: Array, rows: Array) -> _Matches:
    wanted = prefix[rows] - sizes[rows]  # the prefix sum at which an exact run would start
    above = np.searchsorted(prefix, wanted)
    below_is_nearer = (above > 0) & (wanted - prefix[above - 1] < prefix[above] - wanted)
    firsts = np.where(below_is_nearer, above - 1, above)
    filled_before = np.append(0, np.cumsum(sizes > 0))
    parts = filled_before[rows] - filled_before[firsts]
    misses = abs(prefix[firsts] - wanted)
    # The sums of a growing run move in steps of about a value, so that is how rarely one would
    # match. Values that are all round numbers match the more often.
    grain = max(1, int(np.gcd.reduce(sizes.astype(np.int64))))
    chances = (2 * misses + 1) * grain * parts / sizes[rows]
    return _Matches(rows, firsts, parts, misses, chances)


def _tiling(sizes: Array, prefix: Array, matches: _Matches, is_near: Array) -> list[int]:
    """The subtotals whose runs follow each other from the top of the column to its end, if any."""
    chain: list[int] = []
    start = 0  # of the next run
    chance = 1.0
    for at in np.flatnonzero(is_near).tolist():
        first = matches.firsts[at]
        only_zeros_between = prefix[first] == prefix[start]
        if first >= start and only_zeros_between:
            chain.append(int(matches.rows[at]))
            start = chain[-1] + 1
            chance *= float(matches.chances[at])
    rows_left = len(sizes) - start
    if len(chain) < 2 or rows_left > 1:
        return []
    ends_in_a_grand_total = rows_left == 1 and np.argmax(sizes) == start
    return chain if chance < _CHANCE_OF_TILING or ends_in_a_grand_total else []

"""Packs a few dozen items into bins that they must fill almost exactly, as an exact cover.

With so little room to spare, few subsets fill a bin well enough. These *patterns* are listed by
meeting in the middle, as bit masks. A depth-first search then picks disjoint ones, always for the
item or the type of bin that has the fewest left (Knuth's Algorithm X). A *type* is one of the
distinct capacities. The lists may be cut short, so finding nothing proves nothing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.unordered.algorithms.budget import (
    STEPS_PER_SLICE,
    Budget,
    run_slice,
    worth_compiling,
)
from strcut.shapes.unordered.algorithms.decision import DecisionProblem
from strcut.shapes.unordered.algorithms.instance import BIN

MAX_ITEMS = 36  # each half then has up to 2^18 subsets, which take milliseconds to list

_MAX_PATTERNS_PER_SIZE = 20_000  # every node of the search passes over its list
_STACK_PER_PATTERN = 8  # the lists shrink fast with the depth, so this is seldom filled
# What each part of the work costs, in the steps of `budget`.
_STEPS_PER_SUBSET = 12  # of one half, for each size of bin
_STEPS_PER_PATTERN = 20
_STEPS_PER_NODE = 40
_STEPS_PER_COUNT = 4  # of one pattern's items
_NONE = -1

# The indices in `counters`.
_DEPTH = 0  # or _NONE once the search is over
_IS_FOUND = 1


class _Half(NamedTuple):
    """The subsets of half of the items that fit the largest bin, in order of their sums."""

    sums: Array
    lengths: Array
    masks: Array


class _State(NamedTuple):
    """The state of the search, which the kernels call `s`."""

    # For each pattern, the fullest first:
    masks: Array  # a bit for each of its items
    types: Array  # the index of its bin's capacity
    wastes: Array  # the room that it leaves in that bin
    # For each type:
    capacities: Array
    bins_left: Array
    # For each item, and then for each type, how many patterns are still possible.
    options: Array
    # For each depth, one list after another, the patterns that are still possible.
    stack: Array
    # For each depth:
    stops: Array  # where its list ends, and the next starts. The first entry is 0
    cursors: Array  # the place in its list after the pattern that is chosen
    branches: Array  # the index in `options` that its patterns must serve
    unplaced: Array  # the mask of the items that are left
    slack: Array  # how much may still be wasted
    # Scalars:
    counters: Array


def fill_exactly(
    sizes: Array, lengths: Array, max_length: int, decision: DecisionProblem, budget: Budget
) -> Array | None:
    """Return a packing of at most MAX_ITEMS items into some bins, or None if none is found."""
    slack = decision.total_capacity - int(sizes.sum())
    if slack < 0:
        return None
    even, odd = (_half(sizes, lengths, parity, decision.capacity) for parity in (0, 1))
    by_type = [_patterns(even, odd, room, slack, max_length) for room in decision.capacities]
    masks, wastes = (np.concatenate(column) for column in zip(*by_type, strict=True))
    types = np.repeat(np.arange(len(by_type)), [len(own) for own, _ in by_type])
    budget.spend(
        _STEPS_PER_SUBSET * len(even.sums) * (len(by_type) + 1) + _STEPS_PER_PATTERN * len(masks)
    )

    order = np.argsort(wastes, kind="stable")
    depths = len(sizes) + 2  # the root, a bin for each item at most, and the list that follows
    s = _State(
        masks=masks[order],
        types=types[order],
        wastes=wastes[order],
        capacities=np.array(decision.capacities),
        bins_left=np.array(decision.counts),
        options=np.zeros(MAX_ITEMS + len(by_type), np.int64),
        # The root's list is all the patterns, and the rest of the stack is overwritten.
        stack=np.arange(_STACK_PER_PATTERN * len(masks)),
        stops=np.array([0] + [len(masks)] * depths),
        cursors=np.zeros(depths, np.int64),
        branches=np.full(depths, _NONE),
        unplaced=np.full(depths, 2 ** len(sizes) - 1),
        slack=np.full(depths, slack),
        counters=np.zeros(2, np.int64),
    )
    while s.counters[_DEPTH] != _NONE and not s.counters[_IS_FOUND] and budget.left > 0:
        steps = min(budget.left, STEPS_PER_SLICE)
        budget.spend(steps - run_slice(_explore, s, steps, worth_compiling(steps)))
    return _packing_in(s, len(sizes), decision) if s.counters[_IS_FOUND] else None


def _half(sizes: Array, lengths: Array, parity: int, capacity: int) -> _Half:
    """Return the subsets of every other item that fit a capacity."""
    # Each subset is a column of its sum, its length and its mask. The first is the empty one.
    subsets = np.zeros((len(_Half._fields), 1), np.int64)
    for item in range(parity, len(sizes), 2):
        with_item = subsets + np.array([[sizes[item]], [lengths[item]], [1 << item]])
        subsets = np.concatenate([subsets, with_item[:, with_item[0] <= capacity]], axis=1)
    return _Half(*subsets[:, np.argsort(subsets[0], kind="stable")])


def _patterns(
    one: _Half, other: _Half, capacity: int, slack: int, max_length: int
) -> tuple[Array, Array]:
    """Return the mask and the waste of subsets that fill a bin to within the slack.

    If those are too many, it keeps the ones that waste least.
    """
    # The subset i of one half goes with those in range(starts[i], stops[i]) of the other.
    stops = np.searchsorted(other.sums, capacity - one.sums, "right")
    while True:
        starts = np.searchsorted(other.sums, capacity - slack - one.sums)
        counts = stops - starts
        if slack == 0 or counts.sum() <= _MAX_PATTERNS_PER_SIZE:
            break
        slack //= 2
    ends = np.cumsum(counts)  # which numbers all those pairs, one range after another
    # If even the exact fills are too many, an even sample of them will do.
    picks = np.arange(0, ends[-1], 1 + ends[-1] // (_MAX_PATTERNS_PER_SIZE + 1))
    firsts = np.searchsorted(ends, picks, "right")
    seconds = stops[firsts] - (ends[firsts] - picks)
    masks = one.masks[firsts] | other.masks[seconds]
    is_allowed = (one.lengths[firsts] + other.lengths[seconds] <= max_length) & (masks > 0)
    return masks[is_allowed], (capacity - one.sums[firsts] - other.sums[seconds])[is_allowed]


def _packing_in(s: _State, items: int, decision: DecisionProblem) -> Array:
    """Return the packing that the chosen patterns make."""
    packing = np.empty(items, BIN)
    next_bin = np.cumsum(decision.counts) - decision.counts
    chosen = s.stack[s.cursors[: s.counters[_DEPTH]] - 1]
    for pattern in chosen:
        packing[(s.masks[pattern] >> np.arange(items)) & 1 == 1] = next_bin[s.types[pattern]]
        next_bin[s.types[pattern]] += 1
    return packing


def _explore(s: _State, steps: int) -> int:
    """Go on with the search until it ends or the steps are spent, and return the steps left."""
    depth = s.counters[_DEPTH]
    while steps > 0 and depth != _NONE and not s.counters[_IS_FOUND]:
        steps -= _STEPS_PER_NODE
        if s.branches[depth] == _NONE:
            steps -= _choose_branch(s, depth)
        pattern = _next_pattern(s, depth)
        if pattern == _NONE:
            depth -= 1
            if depth != _NONE:
                s.bins_left[s.types[s.stack[s.cursors[depth] - 1]]] += 1
            continue
        steps -= _place(s, depth, pattern)
        depth += 1
        s.counters[_IS_FOUND] = s.unplaced[depth] == 0
    s.counters[_DEPTH] = depth
    return steps


def _choose_branch(s: _State, depth: int) -> int:
    """Choose the item or the type that has the fewest patterns, and return the steps that took."""
    for index in range(len(s.options)):
        s.options[index] = 0
    for place in range(s.stops[depth], s.stops[depth + 1]):
        mask = s.masks[s.stack[place]]
        for item in range(MAX_ITEMS):
            s.options[item] += (mask >> item) & 1
        s.options[MAX_ITEMS + s.types[s.stack[place]]] += 1

    best = _NONE
    for index in range(len(s.options)):
        if index < MAX_ITEMS:
            is_needed = (s.unplaced[depth] >> index) & 1 == 1
        else:
            bin_type = index - MAX_ITEMS
            # A bin that stayed empty would waste its capacity, so it is needed if that is too much.
            is_needed = s.bins_left[bin_type] > 0 and s.capacities[bin_type] > s.slack[depth]
        if is_needed and (best == _NONE or s.options[index] < s.options[best]):
            best = index
    s.branches[depth] = best
    s.cursors[depth] = s.stops[depth]
    return (s.stops[depth + 1] - s.stops[depth]) * _STEPS_PER_COUNT  # type: ignore[no-any-return]


def _next_pattern(s: _State, depth: int) -> int:
    """Advance the cursor past the next pattern that serves the branch. Return it, or _NONE."""
    branch = s.branches[depth]
    while s.cursors[depth] < s.stops[depth + 1]:
        pattern: int = s.stack[s.cursors[depth]]
        s.cursors[depth] += 1
        if branch < MAX_ITEMS and (s.masks[pattern] >> branch) & 1:
            return pattern
        if s.types[pattern] == branch - MAX_ITEMS:
            return pattern
    return _NONE


def _place(s: _State, depth: int, pattern: int) -> int:
    """Fill a bin with a pattern and set up the next depth. Return the steps that took."""
    mask = s.masks[pattern]
    slack = s.slack[depth] - s.wastes[pattern]
    s.bins_left[s.types[pattern]] -= 1
    stop = s.stops[depth + 1]
    for place in range(s.stops[depth], s.stops[depth + 1]):
        other = s.stack[place]
        # The list is in order of waste, so the patterns that a full stack drops are the worst.
        if s.wastes[other] > slack or stop == len(s.stack):
            break
        if s.masks[other] & mask == 0 and s.bins_left[s.types[other]] > 0:
            s.stack[stop] = other
            stop += 1
    s.stops[depth + 2] = stop
    s.branches[depth + 1] = _NONE
    s.unplaced[depth + 1] = s.unplaced[depth] & ~mask
    s.slack[depth + 1] = slack
    return s.stops[depth + 1] - s.stops[depth]  # type: ignore[no-any-return]

"""Fills bins by one of the rules, in slices of work with a checkpoint after each."""

from __future__ import annotations

import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.kernels.sorting import stable_order
from strcut.shapes.unordered.algorithms.budget import run_slice
from strcut.shapes.unordered.algorithms.filling.balancing import add_balanced
from strcut.shapes.unordered.algorithms.filling.rules import (
    add_largest_that_fits,
    cover_with_largest,
    cover_without_overshoot,
)
from strcut.shapes.unordered.algorithms.filling.state import (
    BINS,
    COPIES,
    COUNTERS,
    CURSOR,
    ENTRIES,
    LAST_LOAD,
    LOAD,
    MAX_BINS,
    MAX_LENGTH,
    MISSES,
    ROWS,
    ROWS_LEFT,
    RULE,
    SIZE_LEFT,
    SMALLEST,
    STEPS,
    State,
    largest_remaining,
)
from strcut.shapes.unordered.algorithms.instance import BIN, ItemHistogram

# Filling takes about a step for each item, or this many for each kind if that is fewer.
_STEPS_PER_KIND = 20
_STEPS_WORTH_COMPILING = 200_000  # fewer take under a second in Python
_STEPS_PER_SLICE = 20_000
_MAX_COMPILED_PRODUCT = 2**61  # of the capacity and `max_length`, which balancing multiplies

# The rules. The first two pack, and the others cover.
FIRST_FIT = 0
BALANCED = 1  # it needs a limit on lengths
LARGEST_FIRST = 2
NO_OVERSHOOT = 3


def fill_bins(
    histogram: ItemHistogram,
    capacity: int,
    rule: int,
    may_compile: bool,
    checkpoint: Checkpoint,
    max_bins: int | None = None,
) -> Array:
    """Return a packing whose bins each hold at most the capacity, or at least, as the rule says.

    With `max_bins`, filling stops once there are that many bins or more. Only the bins before that
    number are then of use, and the caller must ignore where the other items are.
    """
    checkpoint()
    state = _new_state(histogram, capacity, rule, checkpoint)
    state.counters[MAX_BINS] = histogram.n if max_bins is None else max_bins
    fits_64_bits = not histogram.is_wide and capacity * histogram.max_length < _MAX_COMPILED_PRODUCT
    steps = min(histogram.n, _STEPS_PER_KIND * len(histogram.sizes))
    compile = may_compile and steps > _STEPS_WORTH_COMPILING and fits_64_bits
    is_done = False
    while not is_done:
        checkpoint()
        is_done = run_slice(_fill_slice, state, _STEPS_PER_SLICE, compile)
    # The items that are left of each kind make one more run, which starts past the filled bins.
    left = np.flatnonzero(state.remaining)
    state.bin_deltas[state.next_item[left]] += state.counters[BINS] - 1
    ends = state.next_item[left] + state.remaining[left]
    state.bin_deltas[ends] -= state.counters[BINS] + state.remaining[left] - 1
    packing = np.cumsum(state.bin_deltas, dtype=BIN, out=state.bin_deltas)[:-1]
    if rule in (LARGEST_FIRST, NO_OVERSHOOT):
        # Items that were too few to cover a last bin join the one before it.
        covered = int(state.counters[BINS]) - int(state.amounts[LAST_LOAD] < capacity)
        np.minimum(packing, covered - 1, out=packing)
    return np.asarray(packing)


def _new_state(histogram: ItemHistogram, capacity: int, rule: int, checkpoint: Checkpoint) -> State:
    """Return the arrays and counters with which filling starts, before any item is placed."""
    kinds = len(histogram.sizes)
    listed = [np.arange(kinds, dtype=BIN)]
    keys = histogram.sizes
    if rule == BALANCED:
        heavy, light = _heavy_and_light(histogram, checkpoint)
        listed += [heavy, light]
        keys = np.concatenate([histogram.sizes, histogram.sizes[heavy], histogram.lengths[light]])
        checkpoint()

    counters = np.zeros(COUNTERS, np.int64)
    counters[RULE] = rule
    counters[MAX_LENGTH] = histogram.max_length
    counters[ROWS_LEFT] = histogram.total_length
    counters[SMALLEST] = kinds - 1
    return State(
        sizes=histogram.sizes,
        lengths=histogram.lengths,
        remaining=histogram.counts.astype(BIN),
        held=np.zeros(kinds, BIN),
        next_item=(np.cumsum(histogram.counts) - histogram.counts).astype(BIN),
        kinds=np.concatenate(listed, dtype=BIN),
        keys=keys,
        skips=np.ones(len(keys), BIN),
        list_starts=np.cumsum([0, *map(len, listed)]),
        entries=np.zeros(kinds, BIN),
        bin_deltas=np.ones(histogram.n + 1, BIN),
        amounts=np.array([capacity, histogram.total, 0, 0, 0], histogram.sizes.dtype),
        counters=counters,
    )


def _heavy_and_light(histogram: ItemHistogram, checkpoint: Checkpoint) -> tuple[Array, Array]:
    """Return the heavy kinds by falling size, and the light by falling length and rising size."""
    # Floats serve, since IEEE 754 fixes their products, and either list would do for any kind.
    size_shares = np.asarray(histogram.sizes / max(1, histogram.total), float)
    is_heavy = size_shares * histogram.total_length > histogram.lengths
    is_heavy |= histogram.lengths == 0
    smallest_first = np.flatnonzero(~is_heavy)[::-1]
    longest_first = stable_order(-histogram.lengths[smallest_first], checkpoint)
    return np.flatnonzero(is_heavy), smallest_first[longest_first]


def _fill_slice(s: State, steps: int) -> bool:
    """Take about so many steps, and return whether the filling is finished."""
    counters = s.counters
    counters[STEPS] = steps
    while counters[STEPS] > 0:
        counters[STEPS] -= 1
        if counters[COPIES] > 0:
            _assign_copies(s)
        elif counters[ENTRIES] == 0 and _is_finished(s):
            return True
        elif not _add_items(s):
            _close_bin(s)
    return False


def _is_finished(s: State) -> bool:
    """Return whether the bins or the items have run out."""
    return s.counters[BINS] >= s.counters[MAX_BINS] or largest_remaining(s) == len(s.remaining)


def _add_items(s: State) -> bool:
    """Take one step of the rule, and return whether the bin stays open."""
    rule = s.counters[RULE]
    if rule == FIRST_FIT:
        return add_largest_that_fits(s)
    if rule == BALANCED:
        return add_balanced(s)
    if rule == LARGEST_FIRST:
        return cover_with_largest(s)
    return cover_without_overshoot(s)


def _close_bin(s: State) -> None:
    """Set COPIES to 1 for the open bin, plus the bins like it that the remaining items make."""
    repeats = len(s.bin_deltas)  # which is more than any number of items
    entry = 0
    while repeats > 0 and entry < s.counters[ENTRIES]:
        kind = s.entries[entry]
        repeats = min(repeats, s.remaining[kind] // s.held[kind])
        entry += 1
    s.counters[COPIES] = repeats + 1


def _assign_copies(s: State) -> None:
    """Put items into the bin that was just closed and into its copies, and then open a new bin.

    A copy is a further bin that takes the same number of items of each kind. If the budget of steps
    for this call runs out first, the state records where the next call goes on.
    """
    copies = s.counters[COPIES]
    first_bin = s.counters[BINS]
    entries = s.counters[ENTRIES]
    steps = s.counters[STEPS] + 1
    while entries > 0 and steps > 0:
        kind = s.entries[entries - 1]
        count = min(s.held[kind], steps)
        item = s.next_item[kind]
        for _ in range(count):
            # The next items go to one bin after another. Every delta starts as 1, so only the
            # ends of that run need marking: from 0 up to the first bin, and back to 0 at the end.
            s.bin_deltas[item] += first_bin - 1
            item += copies
            s.bin_deltas[item] -= first_bin + copies - 1
        s.next_item[kind] = item
        s.remaining[kind] -= count * (copies - 1)
        s.held[kind] -= count
        steps -= count
        if s.held[kind] == 0:
            entries -= 1
    s.counters[STEPS] = steps
    s.counters[ENTRIES] = entries
    if entries == 0:
        _open_next_bin(s)


def _open_next_bin(s: State) -> None:
    """Count the closed bin and its copies as finished, and start an empty one."""
    copies = s.counters[COPIES]
    s.counters[BINS] += copies
    s.counters[ROWS_LEFT] -= copies * s.counters[ROWS]
    s.amounts[SIZE_LEFT] -= copies * s.amounts[LOAD]
    s.counters[COPIES] = 0
    s.counters[ROWS] = 0
    s.counters[CURSOR] = 0
    s.counters[MISSES] = 0
    s.amounts[LAST_LOAD] = s.amounts[LOAD]
    s.amounts[LOAD] = 0

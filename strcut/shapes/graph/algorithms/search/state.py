"""The state that the search's kernels share, which they call `s`, and the steps that all take."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from strcut.kernels.seeking import compiled_as

# Real pieces are numbered from FIRST. Before them come two that only hold vertices.
FREE = 0  # those that wait for a piece
ASIDE = 1  # those that are left alone
FIRST = 2

DRAWS = 4096

VERTEX = np.dtype(
    [
        ("weight", "i8"),
        ("first", "i4"),  # its neighbours are links[first:stop]
        ("stop", "i4"),
        ("piece", "i4"),
        ("part", "i4"),
        ("listed", "i4"),  # whether it is in `candidates`
        # The rest mean something only within one step.
        ("seen", "i4"),  # the stamp of the last search, or pool, that took it in
        ("was", "i4"),  # its piece before the step
        ("open", "i4"),  # how many of its neighbours in the pool are still to be used
        ("links", "i4"),  # how many of its neighbours are in the piece that is growing
        ("met", "i4"),  # the stamp of the last search that marked it
    ]
)
PIECE = np.dtype(
    [
        ("sum", "i8"),
        ("low", "i8"),  # annealing charges for a sum outside these two
        ("high", "i8"),
        ("pull", "f4"),  # what it pays for being under `low`, as a multiple of the price
        ("push", "f4"),  # the same for being over `high`
    ]
)
COUNTERS = np.dtype(
    [
        ("random", "u8"),
        ("stamp", "i8"),
        ("listed", "i8"),  # how many `candidates` there are
        ("pieces", "i8"),  # with FREE and ASIDE
        ("wanted", "i8"),  # how many more pieces
        ("work", "i8"),  # what is left to this call
    ]
)

# Knuth's 64-bit linear congruential generator, of which the top 31 bits are used.
_MULTIPLIER = 6364136223846793005
_INCREMENT = 1442695040888963407
_LOW_64_BITS = 2**64 - 1
_RANDOM_BITS = 31
_DROPPED_BITS = 64 - _RANDOM_BITS

# Looking at this many links counts as one step of work.
LINKS_A_STEP = 10


class State(NamedTuple):
    """All are arrays. They are typed as Any because kernels read records' fields as attributes."""

    vertices: Any  # of VERTEX
    pieces: Any  # of PIECE
    links: Any
    counters: Any  # one COUNTERS
    candidates: Any  # the vertices worth picking, and others that are dropped when they come up
    pool: Any  # the vertices that a step regrows
    pooled_pieces: Any  # the pieces that they came from
    front: Any  # the queue or the frontier of whatever search is under way
    room: Any  # for each part, how many more pieces it might hold
    other_weights: Any  # each vertex's weights under the floors besides the first
    other_sums: Any  # the same for each piece
    other_floors: Any
    draws: Any  # DRAWS quantiles of the exponential distribution


def _random_below_in_64_bits(s: State, limit: int) -> int:
    """Unsigned numbers wrap round by themselves."""
    counters = s.counters[0]
    counters.random = counters.random * np.uint64(_MULTIPLIER) + np.uint64(_INCREMENT)
    fraction = np.int64(counters.random >> np.uint64(_DROPPED_BITS))
    return fraction * limit >> _RANDOM_BITS  # type: ignore[return-value]


@compiled_as(_random_below_in_64_bits)
def random_below(s: State, limit: int) -> int:
    counters = s.counters[0]
    counters.random = (counters.random * _MULTIPLIER + _INCREMENT) & _LOW_64_BITS
    fraction: int = counters.random >> _DROPPED_BITS
    return fraction * limit >> _RANDOM_BITS


def allowance(s: State, temperature: float) -> float:
    """How much worse a move may make things, by the rule of Metropolis."""
    return temperature * s.draws[random_below(s, DRAWS)]  # type: ignore[no-any-return]


def new_stamp(s: State) -> int:
    """Marking vertices with a new number each time saves clearing the old marks."""
    s.counters[0].stamp += 1
    return s.counters[0].stamp  # type: ignore[no-any-return]


def spend(s: State, work: int) -> None:
    s.counters[0].work -= work


def move_vertex(s: State, x: int, piece: int) -> None:
    vertex = s.vertices[x]
    s.pieces[vertex.piece].sum -= vertex.weight
    s.pieces[piece].sum += vertex.weight
    for column in range(len(s.other_floors)):
        s.other_sums[vertex.piece, column] -= s.other_weights[x, column]
        s.other_sums[piece, column] += s.other_weights[x, column]
    vertex.piece = piece


def add_candidate(s: State, x: int) -> None:
    if not s.vertices[x].listed:
        s.vertices[x].listed = 1
        s.candidates[s.counters[0].listed] = x
        s.counters[0].listed += 1


def drop_candidate(s: State, at: int) -> None:
    s.counters[0].listed -= 1
    s.vertices[s.candidates[at]].listed = 0
    s.candidates[at] = s.candidates[s.counters[0].listed]


def shuffle(s: State, items: Any) -> None:
    for at in range(len(items) - 1, 0, -1):
        other = random_below(s, at + 1)
        items[at], items[other] = items[other], items[at]

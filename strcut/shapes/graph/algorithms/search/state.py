"""The state that the search's kernels share, and the steps that they all take."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

# Two pieces that are none: vertices that wait for a piece, and vertices that are left alone.
FREE, ASIDE, FIRST = 0, 1, 2
DRAWS = 4096

VERTEX = np.dtype(
    [
        ("weight", "i8"),
        *[(name, "i4") for name in ("first", "stop")],  # its links
        *[(name, "i4") for name in ("piece", "part", "listed")],
        *[(name, "i4") for name in ("seen", "was", "open", "links", "met")],  # within one step
    ]
)
PIECE = np.dtype([("sum", "i8"), ("low", "i8"), ("high", "i8"), ("pull", "f4"), ("push", "f4")])
COUNTERS = np.dtype(
    [("random", "u8"), *[(name, "i8") for name in ("stamp", "listed", "pieces", "wanted", "work")]]
)

_MULTIPLIER, _INCREMENT, _SHIFT = (
    np.uint64(6364136223846793005),
    np.uint64(1442695040888963407),
    np.uint64(33),
)


class State(NamedTuple):
    vertices: Any
    pieces: Any
    links: Any
    counters: Any
    lists: Any  # four rows of vertices, named below
    room: Any  # for each part, how many more pieces it might hold
    loads: Any  # each vertex's weights under the other floors, and in the last row those floors
    totals: Any  # the same for each piece
    draws: Any  # DRAWS quantiles of the exponential distribution


POOL, FRONT, LISTED, TAKEN = 0, 1, 2, 3


def below(s: State, limit: int) -> int:
    counters = s.counters[0]
    counters.random = counters.random * _MULTIPLIER + _INCREMENT
    return np.int64(counters.random >> _SHIFT) * limit >> 31  # type: ignore[return-value]


def allowance(s: State, temperature: float) -> float:
    """How much worse a move may make things, by the rule of Metropolis."""
    return temperature * s.draws[below(s, DRAWS)]  # type: ignore[no-any-return]


def new_stamp(s: State) -> int:
    s.counters[0].stamp += 1
    return s.counters[0].stamp  # type: ignore[no-any-return]


def put(s: State, x: int, piece: int) -> None:
    vertex = s.vertices[x]
    s.pieces[vertex.piece].sum -= vertex.weight
    s.pieces[piece].sum += vertex.weight
    for column in range(s.loads.shape[1]):
        s.totals[vertex.piece, column] -= s.loads[x, column]
        s.totals[piece, column] += s.loads[x, column]
    vertex.piece = piece


def enlist(s: State, x: int) -> None:
    """The list holds the vertices worth picking, and others that are dropped when they come up."""
    if not s.vertices[x].listed:
        s.vertices[x].listed, s.lists[LISTED, s.counters[0].listed] = 1, x
        s.counters[0].listed += 1


def unlist(s: State, at: int) -> None:
    s.counters[0].listed -= 1
    s.vertices[s.lists[LISTED, at]].listed = 0
    s.lists[LISTED, at] = s.lists[LISTED, s.counters[0].listed]


def shuffle(s: State, items: Any) -> None:
    for at in range(len(items) - 1, 0, -1):
        other = below(s, at + 1)
        items[at], items[other] = items[other], items[at]

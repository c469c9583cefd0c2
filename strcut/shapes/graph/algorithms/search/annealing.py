"""Annealing on the borders, at a fixed count: move one end of a cut edge across, and often a second vertex onward.

The energy is the cut edges plus a price on each piece that is outside its limits. Whether the pieces stay connected
is asked last, of moves that would be accepted, and by a search that looks only near the vertex.
"""

from __future__ import annotations

from strcut.shapes.graph.algorithms.search.state import (
    FIRST,
    FRONT,
    LISTED,
    State,
    allowance,
    below,
    enlist,
    new_stamp,
    put,
    unlist,
)

_FARTHEST = 300  # vertices searched for a way round


def anneal(
    s: State, work: int, temperature: float, price: float, unit: float, slope: float
) -> None:
    """A piece that is x `unit`s outside its limits costs `price` times x(x + `slope`)."""
    counters, vertices = s.counters[0], s.vertices
    counters.work = work
    while counters.work > 0 and counters.listed:
        at = below(s, counters.listed)
        x = s.lists[LISTED, at] + 0
        a, b = vertices[x].piece + 0, _across(s, x)
        if b < 0:
            unlist(s, at)
            continue
        y, c = x, b
        if below(s, 2):
            for _ in range(1 + below(s, 3)):
                step = (
                    s.links[vertices[y].first + below(s, vertices[y].stop - vertices[y].first)] + 0
                )
                y = step if vertices[step].piece == b else y
            c = _across(s, y) if y != x else b
            y, c = (x, b) if c < 0 else (y, c)
        third = c != a and c != b
        before = (
            _cost(s, a, unit, slope)
            + _cost(s, b, unit, slope)
            + (_cost(s, c, unit, slope) if third else 0)
        )
        cuts = _move(s, x, b)
        if y != x:
            cuts += _move(s, y, c)
        after = (
            _cost(s, a, unit, slope)
            + _cost(s, b, unit, slope)
            + (_cost(s, c, unit, slope) if third else 0)
        )
        kept = cuts + price * (after - before) <= allowance(s, temperature)
        if y != x:
            kept = kept and _holds_without(s, y, b) and _touches(s, y, c)
            put(s, y, b)
        if kept and _holds_without(s, x, a):
            put(s, y, c)
            _enlist_around(s, x)
            _enlist_around(s, y)
        else:
            put(s, x, a)


def _across(s: State, x: int) -> int:
    """A piece beside the vertex, other than its own, or -1."""
    vertex = s.vertices[x]
    degree = vertex.stop - vertex.first
    s.counters[0].work -= 1 + degree // 10
    link = vertex.first + below(s, degree)
    for _ in range(degree):
        piece: int = s.vertices[s.links[link]].piece + 0
        if piece != vertex.piece and piece >= FIRST and vertex.piece >= FIRST:
            return piece
        link = link + 1 if link + 1 < vertex.stop else vertex.first + 0
    return -1


def _move(s: State, x: int, piece: int) -> int:
    """Returns the change in cut edges."""
    vertex, change = s.vertices[x], 0
    for link in range(vertex.first, vertex.stop):
        beside = s.vertices[s.links[link]].piece
        change += int(beside == vertex.piece) - int(beside == piece)
    put(s, x, piece)
    return change


def _cost(s: State, piece: int, unit: float, slope: float) -> float:
    own = s.pieces[piece]
    short, over = max(0, own.low - own.sum) * unit, max(0, own.sum - own.high) * unit
    for column in range(s.loads.shape[1]):
        short += (
            max(0, s.loads[-1, column] - s.totals[piece, column])
            * unit
            * own.low
            / s.loads[-1, column]
        )
    return own.pull * short * (short + slope) + own.push * over * (over + slope)  # type: ignore[no-any-return]


def _touches(s: State, x: int, piece: int) -> bool:
    for link in range(s.vertices[x].first, s.vertices[x].stop):  # noqa: SIM110 (Numba has no generators)
        if s.vertices[s.links[link]].piece == piece:
            return True
    return False


def _holds_without(s: State, x: int, piece: int) -> bool:
    """Whether a piece that the vertex has just left is still there, and in one part."""
    vertices, stamp, missing = s.vertices, new_stamp(s), 0
    for link in range(vertices[x].first, vertices[x].stop):
        if vertices[s.links[link]].piece == piece:
            vertices[s.links[link]].met, s.lists[FRONT, 0], missing = (
                stamp,
                s.links[link],
                missing + 1,
            )
    if not missing:
        return False
    vertices[s.lists[FRONT, 0]].seen, missing, queued, done = stamp, missing - 1, 1, 0
    while missing and done < min(queued, _FARTHEST):
        vertex, done = vertices[s.lists[FRONT, done]], done + 1
        s.counters[0].work -= (vertex.stop - vertex.first) // 20
        for link in range(vertex.first, vertex.stop):
            beside = vertices[s.links[link]]
            if beside.piece == piece and beside.seen != stamp:
                beside.seen, s.lists[FRONT, queued], queued = stamp, s.links[link], queued + 1
                missing -= beside.met == stamp
    s.counters[0].work -= done // 16
    return not missing


def _enlist_around(s: State, x: int) -> None:
    for link in range(s.vertices[x].first, s.vertices[x].stop):
        enlist(s, s.links[link] + 0)
    enlist(s, x)

"""Annealing on the borders, at a fixed count.

A move takes one end of a cut edge across. Half the time, a second vertex then leaves the piece that
took the first, so that weight can pass through a piece. The energy is the cut edges, plus a price
on each piece that is outside its limits. Whether the pieces stay connected is asked last, of moves
that would be accepted, and by a search that looks only near the vertex.
"""

from __future__ import annotations

from strcut.kernels.seeking import index_at, wide
from strcut.shapes.graph.algorithms.search.state import (
    FIRST,
    LINKS_A_STEP,
    State,
    add_candidate,
    allowance,
    drop_candidate,
    move_vertex,
    new_stamp,
    random_below,
    spend,
)

NONE = -1
_LONGEST_WALK = 3  # from the first vertex to the second
_FARTHEST = 300  # vertices searched for a way round

# In that search, so many of each count as one step of work.
_SEARCHED_LINKS_A_STEP = 20
_SEARCHED_VERTICES_A_STEP = 16


def anneal(
    s: State, work: int, temperature: float, price: float, unit: float, slope: float
) -> None:
    """A piece outside its limits by x, once multiplied by `unit`, pays x(x + slope) prices."""
    counters = s.counters[0]
    counters.work = work
    while counters.work > 0 and counters.listed:
        first, giver, taker = first_move(s)
        if taker == NONE:
            continue
        second, onward = second_move(s, first, taker)

        # Make the moves, and judge them by their energy.
        before = cost_of_all(s, giver, taker, onward, unit, slope)
        new_cuts = move_across(s, first, taker)
        if second != NONE:
            new_cuts += move_across(s, second, onward)
        after = cost_of_all(s, giver, taker, onward, unit, slope)
        is_kept = new_cuts + price * (after - before) <= allowance(s, temperature)
        settle_moves(s, first, giver, taker, second, onward, is_kept)


def settle_moves(
    s: State, first: int, giver: int, taker: int, second: int, onward: int, is_kept: bool
) -> bool:
    """Keep moves that have been made, if they are wanted and part no piece. Or else undo them."""
    # Each move must leave the pieces connected by itself,
    # so the second is taken back to judge the first.
    if second != NONE:
        is_kept = is_kept and _stays_connected(s, second, taker) and _touches(s, second, onward)
        move_vertex(s, second, taker)
    if not (is_kept and _stays_connected(s, first, giver)):
        move_vertex(s, first, giver)
        return False
    _list_around(s, first)
    if second != NONE:
        move_vertex(s, second, onward)
        _list_around(s, second)
    return True


def _piece_across(s: State, x: int) -> int:
    """A piece beside the vertex, other than its own, or NONE."""
    vertex = s.vertices[x]
    degree = vertex.stop - vertex.first
    spend(s, 1 + degree // LINKS_A_STEP)
    link = vertex.first + random_below(s, degree)
    for _ in range(degree):
        piece = wide(s.vertices[s.links[link]].piece)
        if piece != vertex.piece and piece >= FIRST and vertex.piece >= FIRST:
            return piece
        link = link + 1 if link + 1 < vertex.stop else wide(vertex.first)
    return NONE


def first_move(s: State) -> tuple[int, int, int]:
    """A candidate, its piece, and one for it to go to. If that is NONE, it has been dropped."""
    at = random_below(s, s.counters[0].listed)
    first = index_at(s.candidates, at)
    giver = wide(s.vertices[first].piece)
    taker = _piece_across(s, first)
    if taker == NONE:
        drop_candidate(s, at)
    return first, giver, taker


def second_move(s: State, first: int, taker: int) -> tuple[int, int]:
    """A vertex of the taker near the first, and a piece for it. Or else NONE, and the taker."""
    if not random_below(s, 2):
        return NONE, taker
    here = first
    for _ in range(1 + random_below(s, _LONGEST_WALK)):
        vertex = s.vertices[here]
        there = index_at(s.links, vertex.first + random_below(s, vertex.stop - vertex.first))
        if s.vertices[there].piece == taker:
            here = there
    if here == first:
        return NONE, taker
    onward = _piece_across(s, here)
    if onward == NONE:
        return NONE, taker
    return here, onward


def move_across(s: State, x: int, piece: int) -> int:
    """Returns the change in cut edges."""
    vertex = s.vertices[x]
    change = 0
    for link in range(vertex.first, vertex.stop):
        beside = s.vertices[s.links[link]].piece
        change += int(beside == vertex.piece) - int(beside == piece)
    move_vertex(s, x, piece)
    return change


def cost_of_all(s: State, giver: int, taker: int, onward: int, unit: float, slope: float) -> float:
    cost = _cost(s, giver, unit, slope) + _cost(s, taker, unit, slope)
    if onward != giver and onward != taker:
        cost += _cost(s, onward, unit, slope)
    return cost


def _cost(s: State, piece: int, unit: float, slope: float) -> float:
    own = s.pieces[piece]
    short = max(0, own.low - own.sum) * unit
    over = max(0, own.sum - own.high) * unit
    for column in range(len(s.other_floors)):
        # Missing a tenth of any floor costs as much as missing a tenth of the first.
        missing = max(0, s.other_floors[column] - s.other_sums[piece, column])
        short += missing * unit * own.low / s.other_floors[column]
    cost: float = own.pull * short * (short + slope) + own.push * over * (over + slope)
    return cost


def _touches(s: State, x: int, piece: int) -> bool:
    vertex = s.vertices[x]
    for link in range(vertex.first, vertex.stop):
        if s.vertices[s.links[link]].piece == piece:
            return True
    return False


def _stays_connected(s: State, x: int, piece: int) -> bool:
    """Whether a piece that the vertex has just left is still there, and in one part.

    It is if its vertices beside that one can all be reached from any of them.
    """
    vertices = s.vertices
    stamp = new_stamp(s)
    unreached = 0
    for link in range(vertices[x].first, vertices[x].stop):
        beside = vertices[s.links[link]]
        if beside.piece == piece:
            beside.met = stamp
            s.front[0] = s.links[link]
            unreached += 1
    if not unreached:
        return False

    vertices[s.front[0]].seen = stamp
    unreached -= 1
    queued = 1
    done = 0
    while unreached and done < min(queued, _FARTHEST):
        vertex = vertices[s.front[done]]
        done += 1
        spend(s, (vertex.stop - vertex.first) // _SEARCHED_LINKS_A_STEP)
        for link in range(vertex.first, vertex.stop):
            beside = vertices[s.links[link]]
            if beside.piece == piece and beside.seen != stamp:
                beside.seen = stamp
                s.front[queued] = s.links[link]
                queued += 1
                if beside.met == stamp:
                    unreached -= 1
    spend(s, done // _SEARCHED_VERTICES_A_STEP)
    return not unreached


def _list_around(s: State, x: int) -> None:
    for link in range(s.vertices[x].first, s.vertices[x].stop):
        add_candidate(s, index_at(s.links, link))
    add_candidate(s, x)

"""Ruin and regrow: pool a few neighbouring pieces, and grow them again, each just past the floor.

A step has one of two aims. To *gain* pieces, it is judged by how much weight its pieces waste. What
they save stays free, drifts about, and makes a new piece where enough of it meets. To *tidy*, the
count is fixed, and it is judged by its cut edges.

Both aims share one kernel, since compiling the pool's steps twice would keep a new machine waiting.
"""

from __future__ import annotations

from strcut.kernels.seeking import index_at, wide
from strcut.shapes.graph.algorithms.search.pools import (
    LARGEST_POOL,
    cut_edges_in_pool,
    gather_pool,
    grow_pool,
    join_pool,
)
from strcut.shapes.graph.algorithms.search.state import (
    ASIDE,
    FREE,
    State,
    add_candidate,
    allowance,
    drop_candidate,
    move_vertex,
    random_below,
    spend,
)

GAIN = 0
TIDY = 1

_NO_START = -1
_MOST_POOLED_TO_GAIN = 4  # pieces
_MOST_POOLED_TO_TIDY = 3
_STARTS_FOR_EACH_AT_RANDOM = 4  # the others are at free vertices


def regrow(s: State, aim: int, work: int, floor: int, cap: int, temperature: float) -> None:
    """No piece may pass the cap in tidying. Gaining ends once no more pieces are wanted."""
    counters = s.counters[0]
    counters.work = work
    while counters.work > 0 and (aim == TIDY or counters.wanted > 0):
        spend(s, 1)
        if aim == GAIN:
            start = _start_to_gain(s)
            fewest = 1
            most = _MOST_POOLED_TO_GAIN
        else:
            start = _start_to_tidy(s)
            fewest = 2
            most = _MOST_POOLED_TO_TIDY
        if start == _NO_START:
            continue
        size, had = gather_pool(s, start, fewest + random_below(s, most - fewest + 1))
        if size >= LARGEST_POOL or (aim == TIDY and had < fewest):
            continue

        before = _energy(s, aim, size)
        made = grow_pool(s, size, floor, had, had if aim == TIDY else size + 1)
        is_valid = made >= had
        if is_valid and aim == TIDY:
            join_pool(s, size)
            is_valid = _are_within(s, had, cap)
        if is_valid and (made > had or _energy(s, aim, size) - before <= allowance(s, temperature)):
            _keep(s, size, s.vertices[start].part, made - had)
        else:
            _undo(s, size)


def _start_to_gain(s: State) -> int:
    counters = s.counters[0]
    start = random_below(s, len(s.vertices))
    if counters.listed and random_below(s, _STARTS_FOR_EACH_AT_RANDOM):
        at = random_below(s, counters.listed)
        start = index_at(s.candidates, at)
        if s.vertices[start].piece != FREE or s.room[s.vertices[start].part] <= 0:
            drop_candidate(s, at)
            return _NO_START
    if s.vertices[start].piece == ASIDE or s.room[s.vertices[start].part] <= 0:
        return _NO_START
    return start


def _start_to_tidy(s: State) -> int:
    start = random_below(s, len(s.vertices))
    return _NO_START if s.vertices[start].piece == ASIDE else start


def _energy(s: State, aim: int, size: int) -> int:
    """Less is better."""
    if aim == GAIN:
        return -wide(s.pieces[FREE].sum)
    return cut_edges_in_pool(s, size)


def _are_within(s: State, count: int, cap: int) -> bool:
    for at in range(count):  # noqa: SIM110 (Numba has no generators)
        if s.pieces[s.pooled_pieces[at]].sum > cap:
            return False
    return True


def _keep(s: State, size: int, part: int, gained: int) -> None:
    for at in range(size):
        x = index_at(s.pool, at)
        if s.vertices[x].piece == FREE:
            add_candidate(s, x)
    s.counters[0].pieces += gained
    s.counters[0].wanted -= gained
    s.room[part] -= gained


def _undo(s: State, size: int) -> None:
    for at in range(size):
        x = index_at(s.pool, at)
        move_vertex(s, x, wide(s.vertices[x].was))

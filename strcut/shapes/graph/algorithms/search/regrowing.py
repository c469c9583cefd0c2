"""Ruin and regrow: pool a few neighbouring pieces, and grow the pool into pieces again, each just past the floor.

To gain pieces, a step is judged by how much weight its pieces waste. What they save stays free, drifts about, and
makes a new piece where enough of it meets. To tidy, the count is fixed and a step is judged by its cut edges.
"""

from __future__ import annotations

from strcut.shapes.graph.algorithms.search.state import (
    ASIDE,
    FIRST,
    FREE,
    FRONT,
    LISTED,
    POOL,
    TAKEN,
    State,
    allowance,
    below,
    enlist,
    new_stamp,
    put,
    unlist,
)

_LARGEST_POOL = 20_000
_LONGEST_SCAN = 256
_USED = -(2**30)  # as a vertex's `open`: it has had its turn in this step


def regrow(s: State, work: int, floor: int, cap: int, temperature: float) -> None:
    """A `cap` of 0 is for gaining pieces."""
    counters, vertices = s.counters[0], s.vertices
    counters.work = work
    while counters.work > 0 and (cap or counters.wanted > 0):
        counters.work -= 1
        start = below(s, len(vertices))
        if not cap and counters.listed and below(s, 4):
            at = below(s, counters.listed)
            start = s.lists[LISTED, at] + 0
            if vertices[start].piece != FREE or s.room[vertices[start].part] <= 0:
                unlist(s, at)
                continue
        if vertices[start].piece == ASIDE or not (cap or s.room[vertices[start].part] > 0):
            continue
        size, had = _pool(s, start, 2 + below(s, 2) if cap else 1 + below(s, 4))
        if size >= min(_LARGEST_POOL, len(vertices) + 1) or (cap and had < 2):
            continue
        before = _inner_cut(s, size) if cap else -s.pieces[FREE].sum
        made = _grow(s, size, had, floor, cap)
        kept = made >= had
        if kept and cap:
            join(s, size)
            for at in range(had):
                kept = kept and s.pieces[s.lists[TAKEN, at]].sum <= cap
            kept = kept and _inner_cut(s, size) - before <= allowance(s, temperature)
        elif kept:
            kept = made > had or -s.pieces[FREE].sum - before <= allowance(s, temperature)
        for at in range(size):
            x = s.lists[POOL, at] + 0
            if not kept:
                put(s, x, vertices[x].was + 0)
            elif vertices[x].piece == FREE:
                enlist(s, x)
        if kept:
            counters.pieces += made - had
            counters.wanted -= made - had
            s.room[vertices[start].part] -= made - had


def join(s: State, size: int) -> None:
    """Each free vertex of the pool joins the lightest piece of the pool beside it, the nearest first."""
    vertices, stamp, queued = s.vertices, s.vertices[s.lists[POOL, 0]].seen, 0
    for at in range(size):
        if vertices[s.lists[POOL, at]].piece >= FIRST:
            s.lists[FRONT, queued], queued = s.lists[POOL, at], queued + 1
    at = 0
    while at < queued < size:
        source, at = vertices[s.lists[FRONT, at]], at + 1
        for link in range(source.first, source.stop):
            x = s.links[link] + 0
            if vertices[x].piece == FREE and vertices[x].seen == stamp:
                lightest = source.piece + 0
                for other in range(vertices[x].first, vertices[x].stop):
                    beside = vertices[s.links[other]]
                    if (
                        beside.seen == stamp
                        and beside.piece >= FIRST
                        and s.pieces[beside.piece].sum < s.pieces[lightest].sum
                    ):
                        lightest = beside.piece + 0
                put(s, x, lightest)
                s.lists[FRONT, queued], queued = x, queued + 1


def _pool(s: State, start: int, most: int) -> tuple[int, int]:
    """Gathers up to `most` pieces, and the free vertices connected to them. Returns how many vertices, and pieces."""
    vertices, stamp, x = s.vertices, new_stamp(s), start
    size = done = had = offers = 0
    while x >= 0:
        if vertices[x].piece != FREE:
            s.lists[TAKEN, had], had = vertices[x].piece, had + 1
        vertices[x].seen, s.lists[POOL, size], size = stamp, x, size + 1
        while done < size < _LARGEST_POOL:
            vertex, done = vertices[s.lists[POOL, done]], done + 1
            s.counters[0].work -= 1 + (vertex.stop - vertex.first) // 10
            for link in range(vertex.first, vertex.stop):
                beside = vertices[s.links[link]]
                if beside.seen != stamp and beside.piece != ASIDE:
                    if beside.piece == FREE or beside.piece == vertex.piece:
                        beside.seen, s.lists[POOL, size], size = stamp, s.links[link], size + 1
                    elif offers < len(vertices):
                        s.lists[FRONT, offers], offers = s.links[link], offers + 1
        x = -1
        while x < 0 and offers and had < most and size < _LARGEST_POOL:
            at, offers = below(s, offers), offers - 1
            x = s.lists[FRONT, at] + 0 if vertices[s.lists[FRONT, at]].seen != stamp else -1
            s.lists[FRONT, at] = s.lists[FRONT, offers]
    return size, had


def _inner_cut(s: State, size: int) -> int:
    twice = 0
    for at in range(size):
        vertex = s.vertices[s.lists[POOL, at]]
        for link in range(vertex.first, vertex.stop):
            beside = s.vertices[s.links[link]]
            twice += (beside.seen == vertex.seen) & (beside.piece != vertex.piece)
    return twice // 2


def _grow(s: State, size: int, had: int, floor: int, cap: int) -> int:
    """Frees the pool, and grows pieces from its corners. Returns how many; it gives up once `had` is out of reach."""
    vertices, left, made = s.vertices, 0, 0
    for at in range(size):
        vertex = vertices[s.lists[POOL, at]]
        vertex.was, vertex.open, left = vertex.piece, 0, left + vertex.weight
        put(s, s.lists[POOL, at] + 0, FREE)
        for link in range(vertex.first, vertex.stop):
            vertex.open += vertices[s.links[link]].seen == vertex.seen
    while left // floor >= max(1, had - made) and not (cap and made == had):
        seed, lowest = -1, 2**40
        for at in range(size):
            if vertices[s.lists[POOL, at]].open >= 0:
                score = 16 * vertices[s.lists[POOL, at]].open + below(s, 48)
                if score < lowest:
                    seed, lowest = s.lists[POOL, at] + 0, score
        s.counters[0].work -= size // 8
        piece = s.lists[TAKEN, made] + 0 if made < had else s.counters[0].pieces + made - had
        full = _grow_one(s, seed, piece, floor)
        left -= s.pieces[piece].sum
        made += full
        for at in range(0 if full else size):
            if vertices[s.lists[POOL, at]].piece == piece:
                put(s, s.lists[POOL, at] + 0, FREE)
    return made


def _grow_one(s: State, seed: int, piece: int, floor: int) -> bool:
    """Takes the lightest vertex that would complete it, unless that wastes much, and else the one most enclosed."""
    vertices, growth, x, front = s.vertices, new_stamp(s), seed, 0
    while True:
        vertex = vertices[x]
        put(s, x, piece)
        vertex.open, lack = _USED, floor - s.pieces[piece].sum
        for link in range(vertex.first, vertex.stop):
            beside = vertices[s.links[link]]
            if beside.seen == vertex.seen and beside.open >= 0:
                if beside.met != growth:
                    beside.met, beside.links, s.lists[FRONT, front], front = (
                        growth,
                        0,
                        s.links[link],
                        front + 1,
                    )
                beside.open, beside.links = beside.open - 1, beside.links + 1
        full = lack <= 0 and _meets_the_rest(s, piece, -1)
        if full or not front:
            return full
        last, lightest, next, lowest = -1, 2**62, -1, 2**40
        for at in range(min(front, _LONGEST_SCAN)):
            y = s.lists[FRONT, at] + 0
            if vertices[y].weight >= lack and _meets_the_rest(s, piece, y):
                if vertices[y].weight < lightest:
                    last, lightest = at, vertices[y].weight
            else:
                score = 16 * (vertices[y].open - vertices[y].links) + below(s, 48)
                if score < lowest:
                    next, lowest = at, score
        s.counters[0].work -= min(front, _LONGEST_SCAN) // 4
        if next < 0 or (
            last >= 0 and (lightest - lack) * 1024.0 <= below(s, 1024) * 1.0 * lightest
        ):
            next = last
        x, front = s.lists[FRONT, next] + 0, front - 1
        s.lists[FRONT, next] = s.lists[FRONT, front]


def _meets_the_rest(s: State, piece: int, x: int) -> bool:
    """The floors besides the first, with vertex x added unless it is -1."""
    for column in range(s.loads.shape[1]):
        if s.totals[piece, column] + (s.loads[x, column] if x >= 0 else 0) < s.loads[-1, column]:
            return False
    return True

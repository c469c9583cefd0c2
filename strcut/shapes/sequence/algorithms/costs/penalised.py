"""The cheapest cut of any count, where a piece costs the square of its sum and a penalty.

The cheapest way to reach each end comes from some start. Once a later start is as cheap as an
earlier one, it stays so for every later end. So the starts that can still win form a queue, in
which each takes over from the one before at a known end. Cost: O(n log n), and mostly O(n).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array, Numbers
from strcut.kernels.running import run_kernel
from strcut.kernels.seeking import Indices, Sum, Sums, index_at
from strcut.kernels.widths import at_width, zeros_like
from strcut.shapes.sequence.algorithms.limits.windows import Windows

_UNREACHED = -1
_ENDS_A_SLICE = 1_000_000  # between checkpoints
_ENDS_A_PLAIN_SLICE = 20_000


class Priced(NamedTuple):
    penalty: int
    cuts: Array
    squares: int

    @property
    def pieces(self) -> int:
        return len(self.cuts) - 1


def cheapest_at(windows: Windows, penalty: int) -> Priced:
    """Some cut must keep the windows. Of cheapest ones, it gives one with the fewest pieces."""
    prefix = windows.prefix
    n = prefix.n
    # Half a unit more for each piece settles every tie between counts, so all costs are doubled.
    price = 2 * penalty + 1
    reach = 2 * prefix.total**2 + abs(price) * n
    p = at_width(Numbers(prefix.sums), reach, compile=True) if prefix.compiled else prefix.sums
    is_plain = isinstance(p, list)

    def as_indices(items: Indices) -> Indices:
        array = np.asarray(items, np.int32)
        return array.tolist() if is_plain else array

    soonest = as_indices(windows.soonest)
    earliest = as_indices(windows.earliest)
    came_from = as_indices(np.zeros(n + 1, np.int32))
    queue = as_indices(np.zeros(n + 1, np.int32))
    takes_over = as_indices(np.zeros(n + 1, np.int32))
    costs = zeros_like(p)

    tables = (costs, came_from, queue, takes_over)
    state = (0, 0, 0)  # the `head`, `tail` and `start` of `_reach_ends`
    step = _ENDS_A_PLAIN_SLICE if is_plain else _ENDS_A_SLICE
    for first in range(1, n + 1, step):
        prefix.checkpoint()
        stop = min(first + step, n + 1)
        state = run_kernel(_reach_ends, p, soonest, earliest, price, *tables, first, stop, *state)

    # The queue has served, so the cuts are written there.
    count = run_kernel(_trace_back, p, came_from, queue)
    cuts = np.array(queue[count::-1], np.int32)
    cost = costs[n] if is_plain else Numbers(costs).units_at(n)
    return Priced(penalty, cuts, (cost - count * price) // 2)


def _reach_ends(
    p: Sums,
    soonest: Indices,
    earliest: Indices,
    price: Sum,
    costs: Sums,
    came_from: Indices,
    queue: Indices,
    takes_over: Indices,
    first: int,
    stop: int,
    head: int,
    tail: int,
    start: int,
) -> tuple[int, int, int]:
    """The queue runs from `head` to `tail`, and `start` is the next to join. Returns all three."""
    for end in range(first, stop):
        while soonest[start] <= end:
            if came_from[start] != _UNREACHED:
                tail = _join(p, earliest, costs, queue, takes_over, head, tail, start, end)
            start += 1
        while head + 1 < tail and takes_over[head + 1] <= end:
            head += 1
        if head == tail or queue[head] < earliest[end]:
            came_from[end] = _UNREACHED
        else:
            came_from[end] = queue[head]
            costs[end] = _cost_by(p, costs, index_at(queue, head), end) + price
    return head, tail, start


def _join(
    p: Sums,
    earliest: Indices,
    costs: Sums,
    queue: Indices,
    takes_over: Indices,
    head: int,
    tail: int,
    start: int,
    end: int,
) -> int:
    """Put a start in the queue, in place of those that it leaves no turn. Returns the tail."""
    turn = end
    while tail > head:
        rival = index_at(queue, tail - 1)
        rivals_turn = max(index_at(takes_over, tail - 1), end)
        if not _wins(p, earliest, costs, start, rival, rivals_turn):
            turn = _first_win(p, earliest, costs, start, rival, rivals_turn)
            break
        tail -= 1
    if turn == len(p):
        return tail
    queue[tail] = start
    takes_over[tail] = turn
    return tail + 1


def _first_win(p: Sums, earliest: Indices, costs: Sums, start: int, rival: int, lost: int) -> int:
    """The first end after `lost` at which the start wins, or len(p). It is mostly close by."""
    stride = 1
    while lost + stride < len(p) and not _wins(p, earliest, costs, start, rival, lost + stride):
        lost += stride
        stride *= 2
    won = min(lost + stride, len(p))
    while lost + 1 < won:
        middle = (lost + won) >> 1
        if _wins(p, earliest, costs, start, rival, middle):
            won = middle
        else:
            lost = middle
    return won


def _wins(p: Sums, earliest: Indices, costs: Sums, start: int, rival: int, end: int) -> bool:
    if rival < earliest[end]:
        return True
    return _cost_by(p, costs, start, end) <= _cost_by(p, costs, rival, end)


def _cost_by(p: Sums, costs: Sums, start: int, end: int) -> Sum:
    piece = p[end] - p[start]
    return costs[start] + (piece + piece) * piece  # type: ignore[no-any-return]


def _trace_back(p: Sums, came_from: Indices, cuts: Indices) -> int:
    """Write the cuts from the last to the first. Returns the number of pieces."""
    count = 0
    cuts[0] = len(p) - 1
    while cuts[count] > 0:
        cuts[count + 1] = came_from[cuts[count]]
        count += 1
    return count

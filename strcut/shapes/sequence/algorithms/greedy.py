"""The paper's greedy cut, and its dual.

For a lower bound, end each piece as soon as it reaches the bound; a short tail joins the last piece. No valid cut
can end its j-th piece sooner, so none has more pieces. For an upper bound, end each piece as late as possible.
Cost: O(n), and less when pieces are long.
"""

from __future__ import annotations

import numpy as np

from strcut.exact.numbers import Numbers
from strcut.kernels.prefix import PieceSums, Prefix
from strcut.kernels.running import run_kernel
from strcut.kernels.seeking import Indices, Sum, Sums, seek

_SCAN_ROOM = 2**61


def scan(values: Numbers, bound: int) -> tuple[Indices, PieceSums] | None:
    """The commonest job, a lower bound on a line, in one pass that needs no prefix sums.

    None leaves the job to `cut`: the sums may not fit 64 bits, or the bound is never reached.
    """
    if values.units.dtype != np.int64 or bound >= _SCAN_ROOM:
        return None
    cuts, sums = np.zeros(len(values) + 1, np.int32), np.empty(len(values), np.int64)
    count, bits = run_kernel(_scan, np.ascontiguousarray(values.units), bound, cuts, sums, 63)
    if not count or not 0 <= bits < _SCAN_ROOM:
        return None
    sums.resize(count, refcheck=False)
    return cuts[: count + 1], PieceSums(
        Numbers(sums, values.scale), int(sums.min()), int(sums.max())
    )


def cut(prefix: Prefix, bound: int, at_least: bool, first: int = 0) -> Indices:
    """Cut the n values from `first` on. The bound must be one that some cut meets."""
    most = prefix.total // bound if at_least else 2 * (prefix.total // max(bound, 1)) + 1
    cuts = prefix.new_indices(min(prefix.n, most) + 1)
    cuts[0] = first
    count = prefix.run(
        _shortest_pieces if at_least else _longest_pieces, first + prefix.n, bound, cuts
    )
    cuts[count] = first + prefix.n
    return cuts[: count + 1]


def _scan(values: Sums, bound: Sum, cuts: Indices, sums: Sums, sign_bit: int) -> tuple[int, Sum]:
    """Stores at every value and advances by a mask, since a branch would be mispredicted once a piece.

    Were `sign_bit` a constant, the compiler would see through the mask and put the branch back.
    """
    count = running = bits = 0
    for i in range(len(values)):
        running += values[i]
        bits |= values[i]
        cuts[count + 1], sums[count] = i + 1, running
        short = (running - bound) >> sign_bit
        count += 1 + short
        running &= short
    if count and bits < _SCAN_ROOM:
        cuts[count] = len(values)
        sums[count - 1] += running
    return count, bits


def _shortest_pieces(p: Sums, last: int, bound: Sum, cuts: Indices) -> int:
    start, length, count = cuts[0] + 0, 1, 0
    while True:
        end = seek(p, p[start] + bound, start + length)
        if end > last:
            return count
        count += 1
        cuts[count] = end
        start, length = end, end - start


def _longest_pieces(p: Sums, last: int, bound: Sum, cuts: Indices) -> int:
    start, length, count = cuts[0] + 0, 1, 1
    while True:
        end = seek(p, p[start] + bound + 1, start + length) - 1
        if end >= last:
            return count
        cuts[count] = end
        count += 1
        start, length = end, end - start

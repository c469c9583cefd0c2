"""The most pieces of B or more, where values may be negative.

For each count, keep the least prefix sum at which that many pieces can end. Those sums grow with the count, so a
binary search finds the most pieces that can come before one that ends here. Cost: O(n log K).
"""

from __future__ import annotations

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices, Sum, Sums


def cut(prefix: Prefix, bound: int) -> Indices:
    """The total must reach the bound."""
    ends, before = prefix.new_indices(prefix.n + 1), prefix.new_indices(prefix.n + 1)
    return ends[: prefix.run(_most_pieces, bound, ends, before) + 1]


def _most_pieces(p: Sums, bound: Sum, ends: Indices, before: Indices) -> int:
    """ends[c] is where c pieces end at the least sum, and in the end holds the cuts."""
    n, known, count = len(p) - 1, 1, 0
    for here in range(1, n + 1):
        reach = p[here] - bound
        count, above = (known, known) if p[ends[known - 1]] <= reach else (0, known - 1)
        if above > 1 and count == 0 and p[ends[above - 1]] <= reach:
            count = above
        while count < above:
            middle = (count + above) >> 1
            if p[ends[middle]] <= reach:
                count = middle + 1
            else:
                above = middle
        if count:
            before[here] = ends[count - 1]
            if count == known or p[here] < p[ends[count]]:
                ends[count] = here
                known = max(known, count + 1)
    ends[count] = n
    for piece in range(count, 0, -1):
        ends[piece - 1] = before[ends[piece]]
    return count

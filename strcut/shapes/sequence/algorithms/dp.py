"""The paper's dynamic programme, with trace-back.

best[j][i] is the optimum for the first i values in j pieces: over every start t of the last piece, the best of
worse(best[j-1][t], p[i] - p[t]). The first term grows with t and the second shrinks, so the best t is where they
cross, and the crossing only moves right as i grows. Cost: O(Kn) time, and four bytes a cell for the trace-back.
"""

from __future__ import annotations

from collections.abc import Iterator

from strcut.kernels.prefix import Prefix
from strcut.kernels.seeking import Indices, Sums


def rows(prefix: Prefix, pieces: int, max_min: bool) -> Iterator[tuple[Sums, Indices]]:
    """For j = 2..K: the optimum for each i >= j, and where its last piece starts."""
    previous = prefix.sums
    for j in range(2, pieces + 1):
        best, starts = prefix.new_sums(prefix.n + 1), prefix.new_indices(prefix.n + 1)
        prefix.run(_fill_row, j, max_min, previous, best, starts)
        yield best, starts
        previous = best


def cut(prefix: Prefix, pieces: int, max_min: bool) -> Indices:
    cuts = [prefix.n]
    for starts in reversed([starts for _, starts in rows(prefix, pieces, max_min)]):
        cuts.append(int(starts[cuts[-1]]))
    return prefix.indices([0, *reversed(cuts)])


def _fill_row(p: Sums, j: int, max_min: bool, previous: Sums, best: Sums, starts: Indices) -> None:
    t = j - 1
    for i in range(j, len(best)):
        while t + 1 < i and previous[t + 1] <= p[i] - p[t + 1]:
            t += 1
        u = min(t + 1, i - 1)
        if max_min:
            before, after = min(previous[t], p[i] - p[t]), min(previous[u], p[i] - p[u])
            best[i], starts[i] = (before, t) if before >= after else (after, u)
        else:
            before, after = max(previous[t], p[i] - p[t]), max(previous[u], p[i] - p[u])
            best[i], starts[i] = (before, t) if before <= after else (after, u)

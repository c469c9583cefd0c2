"""Solving times by algorithm and input size."""

from __future__ import annotations

from bisect import bisect_left
from itertools import accumulate, groupby
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from strcut.store.ids import Ref
from strcut.store.schema import results


class Timing(NamedTuple):
    algorithm: str
    n_from: int
    n_to: int
    count: int  # type: ignore[assignment]
    median_s: float
    p95_s: float


def timings(connection: Connection, ref: Ref | None) -> list[Timing]:
    """Times are stored to the microsecond, so a million small jobs tally to a few thousand distinct ones."""
    key = results.c["algorithm", "magnitude", "solve_s"]
    query = select(*key, func.count()).group_by(*key).order_by(*key)
    if ref:
        query = query.where(results.c.batch_id == ref.batch if ref.position is None else results.c.job_id == str(ref))
    groups = groupby(connection.execute(query), key=lambda row: row[:2])
    return [_timing(algorithm, magnitude, [row[2:] for row in rows]) for (algorithm, magnitude), rows in groups]


def _timing(algorithm: str, magnitude: int, tally: list[tuple[float, int]]) -> Timing:
    ranks = list(accumulate(count for _, count in tally))
    total = ranks[-1]

    def at(rank: int) -> float:
        return tally[bisect_left(ranks, rank)][0]

    median = (at((total + 1) // 2) + at(total // 2 + 1)) / 2
    return Timing(
        algorithm, 10 ** (magnitude - 1), 10**magnitude - 1, total, round(median, 7), at(-(-95 * total // 100))
    )

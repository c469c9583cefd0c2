"""Solving times by algorithm and input size."""

from __future__ import annotations

from bisect import bisect_left
from itertools import accumulate, groupby
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select

from strcut.store import counts
from strcut.store.ids import Ref
from strcut.store.schema import jobs, results

_FEW_JOBS = 50_000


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
        query = query.where(_results_of(connection, ref))
    groups = groupby(connection.execute(query), key=lambda row: row[:2])
    return [
        _timing(algorithm, magnitude, [row[2:] for row in rows])
        for (algorithm, magnitude), rows in groups
    ]


def _results_of(connection: Connection, ref: Ref) -> ColumnElement[bool]:
    """A few are looked up one by one. For many, reading the whole index by time is quicker."""
    if ref.position is not None:
        return results.c.job_id == str(ref)
    if sum(counts.of_batch(connection, ref.batch).values()) <= _FEW_JOBS:
        return results.c.job_id.in_(select(jobs.c.id).where(ref.rows_of(jobs)))
    return results.c.batch_id == ref.batch


def _timing(algorithm: str, magnitude: int, tally: list[tuple[float, int]]) -> Timing:
    ranks = list(accumulate(count for _, count in tally))
    total = ranks[-1]

    def at(rank: int) -> float:
        return tally[bisect_left(ranks, rank)][0]

    median = (at((total + 1) // 2) + at(total // 2 + 1)) / 2
    return Timing(
        algorithm,
        10 ** (magnitude - 1),
        10**magnitude - 1,
        total,
        round(median, 7),
        at(-(-95 * total // 100)),
    )

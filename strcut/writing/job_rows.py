"""Conversion of results to Polars frames with a row for each job, as --per-job asks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

import polars as pl

from strcut.exact.decimals import Exact, show
from strcut.model.goals import Goal
from strcut.model.records import Record

_JOBS_PER_FRAME = 20_000

# Exact numbers are text here, and get their types once every row has been seen.
_SCHEMA = pl.Schema(
    {
        "job": pl.String,
        "name": pl.String,
        "path": pl.String,
        "state": pl.String,
        "goal": pl.String,
        "target": pl.String,
        "n": pl.Int64,
        "count": pl.Int64,
        "smallest": pl.String,
        "largest": pl.String,
        "bound": pl.String,
        "optimal": pl.Boolean,
        "reason": pl.String,
        "cost": pl.String,
    }
)


def to_frames(records: Iterable[Record], goals: list[Goal]) -> Iterator[pl.DataFrame]:
    """Yield frames with a row for each job. With no jobs, an empty frame gives the header."""
    unused = [] if any(goal.has_capacities for goal in goals) else ["cost"]
    rows = map(_row, records)
    while True:
        some = list(islice(rows, _JOBS_PER_FRAME))
        yield pl.DataFrame(some, schema=_SCHEMA, orient="row").drop(unused)
        if len(some) < _JOBS_PER_FRAME:
            return


def _row(record: Record) -> tuple[object, ...]:
    """Return a job's cells, in the order of `_SCHEMA`."""
    goal = record.goal
    return (
        record.job,
        record.name,
        record.path,
        record.state,
        goal.kind if goal.is_known else None,
        show(goal.target) if goal.is_known else None,
        record.n,
        record.count,
        _text(record.smallest),
        _text(record.largest),
        _text(record.bound),
        record.optimal,
        record.reason,
        _text(record.cost),
    )


def _text(value: Exact | None) -> str | None:
    return None if value is None else show(value)

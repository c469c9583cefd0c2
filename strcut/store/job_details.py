"""The attempts, shards, failures and timings of a batch or a job.

Each query reads a bounded number of rows.
"""

from __future__ import annotations

import json
import statistics
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, Literal

from sqlalchemy import Connection, Row, func, select

from strcut.exact.integers import ceil_div
from strcut.model.activity import Attempt, Failure, Shards, StageTiming
from strcut.store.ids import Ref
from strcut.store.schema import attempts, jobs, now, results, shares, tasks

_JOBS_SAMPLED = 1000
_FAILURES_SAMPLED = 10_000
_MAX_ATTEMPTS_LISTED = 100

_STAGES: tuple[Literal["queued", "load", "solve", "store"], ...] = (
    "queued",
    "load",
    "solve",
    "store",
)
_WITHOUT_ANSWER: tuple[Literal["failed", "infeasible"], ...] = ("failed", "infeasible")


def attempts_of(connection: Connection, ref: Ref) -> list[Attempt]:
    """Return the latest attempts at these jobs, the oldest of them first."""
    seconds = func.coalesce(attempts.c.ended_at, now()) - attempts.c.started_at
    query = select(attempts, seconds.label("seconds")).where(ref.rows_of(attempts))
    rows = connection.execute(
        query.order_by(attempts.c.id.desc()).limit(_MAX_ATTEMPTS_LISTED)
    ).all()
    found = []
    for row in reversed(rows):
        attempt = Attempt(
            worker=row.owner,
            process=row.worker,
            first_trial=row.first_trial,
            started_at=datetime.fromtimestamp(row.started_at, UTC),
            seconds=max(0.0, row.seconds),
            outcome=row.outcome or "running",
            reason=row.reason,
        )
        if row.outcome == "finished" and (reason := _failure_in(connection, row, ref)):
            attempt = replace(attempt, outcome="failed", reason=reason)
        found.append(attempt)
    return found


def _failure_in(connection: Connection, attempt: Row[Any], ref: Ref) -> str | None:
    """Return why the job failed in an attempt that ran to its end, or None if it did not.

    For a whole batch, only an attempt at a single job can be said to have failed.
    """
    if ref.position is None and attempt.first_job != attempt.last_job:
        return None
    job = Ref(ref.batch, attempt.first_job) if ref.position is None else ref
    if attempt.failures is not None:
        reasons: dict[str, str] = json.loads(attempt.failures)
        return reasons.get(str(job.position))
    if attempt.first_trial is not None:
        return None
    # Before 1.3 an attempt did not list its failures, but a job knows its last attempt.
    failed_in_it = (jobs.c.state == "failed") & (jobs.c.attempt_id == attempt.id)
    query = select(jobs.c.reason).where(job.rows_of(jobs), failed_in_it)
    reason: str | None = connection.scalar(query)
    return reason


def shards_of(connection: Connection, ref: Ref) -> Shards | None:
    """Return the progress of a job's shards, or None for a batch or a job with no shards."""
    if ref.position is None:
        return None
    query = select(*shares.c["shards", "shards_done", "best"]).where(ref.rows_of(shares))
    share = connection.execute(query).first()
    if share is None:
        return None
    running = select(func.count()).where(
        ref.rows_of(tasks), tasks.c.kind == "shard", tasks.c.state == "running"
    )
    return Shards(
        count=share.shards,
        done=share.shards_done,
        running=connection.execute(running).scalar_one(),
        best=share.best,
    )


def failures_of(connection: Connection, ref: Ref) -> list[Failure]:
    """Group the first failed and infeasible jobs by reason, with the commonest reason first."""
    found = []
    for state in _WITHOUT_ANSWER:
        first_jobs = (
            select(jobs.c.position, jobs.c.reason)
            .where(ref.rows_of(jobs), jobs.c.state == state)
            .order_by(jobs.c.position)
            .limit(_FAILURES_SAMPLED)
            .subquery()
        )
        first = func.min(first_jobs.c.position)
        grouped = select(first_jobs.c.reason, func.count(), first).group_by(first_jobs.c.reason)
        for reason, count, position in connection.execute(
            grouped.order_by(func.count().desc(), first)
        ):
            job = str(Ref(ref.batch, position))
            found.append(Failure(state=state, reason=reason or "", jobs=count, first_job=job))
    return found


def timings_of(connection: Connection, ref: Ref) -> list[StageTiming]:
    """Summarise the time that each stage took, over the last of these jobs that are done."""
    last_jobs = (
        select(jobs.c.id, (jobs.c.started_at - jobs.c.queued_at).label("queued_s"))
        .where(ref.rows_of(jobs), jobs.c.state == "done")
        .order_by(jobs.c.position.desc())
        .limit(_JOBS_SAMPLED)
        .subquery()
    )
    query = select(last_jobs.c.queued_s, *results.c["load_s", "solve_s", "store_s"])
    rows = connection.execute(
        query.join_from(last_jobs, results, results.c.job_id == last_jobs.c.id)
    ).all()
    found = []
    for stage, column in zip(_STAGES, zip(*rows, strict=True), strict=False):
        seconds = sorted(max(0.0, value or 0.0) for value in column)
        found.append(
            StageTiming(
                stage=stage,
                jobs=len(seconds),
                median_s=statistics.median(seconds),
                p95_s=seconds[ceil_div(95 * len(seconds), 100) - 1],
                longest_s=seconds[-1],
            )
        )
    return found

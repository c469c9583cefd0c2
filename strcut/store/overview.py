"""Summaries of the whole queue. They read counts and open tasks, so many jobs do not slow them."""

from __future__ import annotations

from collections import defaultdict

from sqlalchemy import Connection, func, select

from strcut.model.activity import BatchProgress, Overview, Task, WorkerActivity
from strcut.model.states import STATES
from strcut.store import leases, progress, rates, throttling, time_left
from strcut.store.ids import Ref
from strcut.store.schema import (
    IS_OPEN_TASK,
    attempts,
    batches,
    job_counts,
    jobs,
    now,
    tags,
    tasks,
    workers,
)
from strcut.store.workers import is_alive, live


def empty() -> Overview:
    """Return the overview of a queue that has no database yet."""
    return Overview(
        counts=dict.fromkeys(STATES, 0),
        oldest_queued_s=None,
        queued_work_s=0.0,
        solved_by_minute=[0] * rates.MINUTES,
        workers=[],
        unfinished=[],
        unfinished_count=0,
    )


def overview(connection: Connection, most_batches: int | None) -> Overview:
    """Summarise the whole queue, describing up to `most_batches` unfinished batches."""
    sums = select(*(func.coalesce(func.sum(job_counts.c[state]), 0) for state in STATES))
    unfinished = select(batches.c.id, batches.c.paused).where(
        batches.c.id.in_(select(tasks.c.batch_id).where(IS_OPEN_TASK))
    )
    is_paused = {row.id: bool(row.paused) for row in connection.execute(unfinished)}
    ids = sorted(is_paused)
    queue_is_paused = throttling.is_queue_paused(connection)
    return Overview(
        counts=dict(zip(STATES, map(int, connection.execute(sums).one()), strict=True)),
        oldest_queued_s=max(_waits(connection, None).values(), default=None),
        queued_work_s=0.0 if queue_is_paused else _work_for_workers(connection),
        solved_by_minute=rates.by_minute(connection),
        workers=activity(connection),
        unfinished=progress_of(connection, ids[:most_batches])[::-1],
        unfinished_count=len(ids),
        paused=queue_is_paused,
        paused_count=len(ids) if queue_is_paused else sum(is_paused.values()),
    )


def _work_for_workers(connection: Connection) -> float:
    """Return the estimated seconds of the tasks that wait for nothing but a worker."""
    # Only a worker requeues a task whose lease has expired, and there may be none left to do it.
    is_abandoned = leases.is_expired() & throttling.in_unpaused_batch()
    total = func.coalesce(func.sum(tasks.c.cost_s), 0.0)
    query = select(total).where((tasks.c.state == "queued") | is_abandoned)
    return float(connection.execute(query).scalar_one())


def progress_of(connection: Connection, ids: list[int]) -> list[BatchProgress]:
    """Return the progress of these batches, the newest first."""
    listed = progress.listed(connection, ids)
    unfinished = [int(batch.status.id) for batch in listed if not batch.status.finished]
    waits = _waits(connection, unfinished) if unfinished else {}
    has_worker = bool(unfinished) and bool(live(connection))
    tags_of = _tags_of(connection, ids)
    found = []
    for status, name, submitted_at in listed:
        batch = int(status.id)
        should_run = not status.finished and not status.paused
        is_stalled = should_run and (not has_worker or status.waiting is not None)
        is_moving = (
            should_run and status.state == "running" and not (is_stalled or status.compiling)
        )
        found.append(
            BatchProgress(
                status=status,
                name=name,
                submitted_at=submitted_at,
                oldest_queued_s=waits.get(batch),
                left_s=time_left.of_batch(connection, batch) if is_moving else None,
                stalled=is_stalled,
                tags=tuple(tags_of.get(batch, ())),
            )
        )
    return found


def activity(connection: Connection) -> list[WorkerActivity]:
    """Return each live worker, with the tasks that it is running."""
    running = (
        select(
            *attempts.c["owner", "worker"], *tasks.c["batch_id", "first_job", "last_job", "kind"]
        )
        .add_columns((now() - attempts.c.started_at).label("seconds"))
        .join_from(tasks, attempts, attempts.c.id == tasks.c.attempt_id)
        .where(tasks.c.state == "running")
        .order_by(attempts.c.worker)
    )
    in_hand = defaultdict(list)
    for row in connection.execute(running):
        in_hand[row.owner].append(
            Task(
                process=row.worker,
                first_job=str(Ref(row.batch_id, row.first_job)),
                last_job=str(Ref(row.batch_id, row.last_job)),
                kind=row.kind,
                running_s=max(0.0, row.seconds),
            )
        )
    alive = connection.execute(select(workers).where(is_alive()).order_by(workers.c.name))
    return [
        WorkerActivity(
            name=worker.name,
            host=worker.name.rpartition(":")[0],
            version=worker.version,
            processes=worker.concurrency,
            draining=bool(worker.stopping),
            tasks=in_hand[worker.name],
        )
        for worker in alive
    ]


def _waits(connection: Connection, ids: list[int] | None) -> dict[int, float]:
    """Return the seconds that the first queued job has waited, for these batches or for all."""
    if throttling.is_queue_paused(connection):
        return {}
    waiting = select(tasks.c.batch_id).where(tasks.c.state == "queued").distinct()
    if ids is not None:
        waiting = waiting.where(tasks.c.batch_id.in_(ids))
    each = waiting.subquery()
    first_queued = (
        select(jobs.c.queued_at)
        .where(jobs.c.state == "queued", jobs.c.batch_id == each.c.batch_id)
        .order_by(jobs.c.position)
        .limit(1)
        .scalar_subquery()
    )
    rows = connection.execute(select(each.c.batch_id, now() - first_queued))
    return {batch: max(0.0, seconds) for batch, seconds in rows if seconds is not None}


def _tags_of(connection: Connection, ids: list[int]) -> dict[int, list[str]]:
    """Return the tags of each of these batches, in order."""
    found = defaultdict(list)
    for first in range(0, len(ids), progress.BATCHES_PER_QUERY):
        some = tags.c.batch_id.in_(ids[first : first + progress.BATCHES_PER_QUERY])
        for batch, tag in connection.execute(select(tags.c.batch_id, tags.c.tag).where(some)):
            found[batch].append(tag)
    return {batch: sorted(own) for batch, own in found.items()}

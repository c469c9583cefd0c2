"""An estimate of the time that a running batch still needs."""

from __future__ import annotations

import statistics

from sqlalchemy import Connection, func, select

from strcut.store.schema import IS_OPEN_TASK, attempts, now, tasks

_LATEST_ATTEMPTS = 50  # the estimate follows the pace of this many


def of_batch(connection: Connection, batch: int) -> float | None:
    """Estimate the seconds that a running batch still needs, or return None.

    A batch's tasks are of about one size, so the estimate is the number left times the pace of the
    latest ones. Until one has finished, it is their planned cost less the time already spent,
    divided among the tasks that are running.
    """
    left = select(func.count(), func.sum(tasks.c.cost_s)).where(
        tasks.c.batch_id == batch, IS_OPEN_TASK
    )
    tasks_left, planned_seconds = connection.execute(left).one()
    latest = (
        select(attempts.c.started_at, func.coalesce(attempts.c.ended_at, now()), attempts.c.outcome)
        .where(attempts.c.batch_id == batch)
        .order_by(attempts.c.id.desc())
        .limit(_LATEST_ATTEMPTS)
    )
    finished = []
    running_seconds = []
    for start, end, outcome in connection.execute(latest):
        if outcome == "cancelled":
            break  # older attempts belong to the run before the cancellation
        if outcome == "finished":
            finished.append((start, end))
        elif outcome is None:
            running_seconds.append(end - start)
    if finished and tasks_left:
        return float(tasks_left * seconds_per_task(finished))
    spent_seconds = sum(running_seconds)
    if running_seconds and planned_seconds and planned_seconds > spent_seconds:
        return float((planned_seconds - spent_seconds) / len(running_seconds))
    return None


def seconds_per_task(spans: list[tuple[float, float]]) -> float:
    """Return the pace of some finished tasks, from the start and the end of each.

    Time in which several ran counts once. Of the time in which none ran, each task is charged the
    median gap. So regular waits while other batches run are counted, but a single long pause or
    stall is not.
    """
    busy = 0.0
    gaps = []
    latest_end = min(spans)[0]
    for start, end in sorted(spans):
        gaps.append(max(0.0, start - latest_end))
        busy += max(0.0, end - max(start, latest_end))
        latest_end = max(latest_end, end)
    return busy / len(spans) + statistics.median_low(gaps)

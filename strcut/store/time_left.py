"""An estimate of the time that a running batch still needs."""

from __future__ import annotations

import statistics

from sqlalchemy import Connection, func, select

from strcut.store.schema import IS_OPEN_TASK, attempts, now, tasks

_LATEST_ATTEMPTS = 50  # whose pace gives the estimate


def of_batch(connection: Connection, batch: int) -> float | None:
    """Estimate the seconds that a running batch still needs, or return None.

    Its tasks are of about one size, so the pace of the latest ones gives that. Until one has
    finished, their estimates must do.
    """
    left = select(func.count(), func.sum(tasks.c.cost_s)).where(
        tasks.c.batch_id == batch, IS_OPEN_TASK
    )
    count, estimate = connection.execute(left).one()
    latest = (
        select(attempts.c.started_at, func.coalesce(attempts.c.ended_at, now()), attempts.c.outcome)
        .where(attempts.c.batch_id == batch)
        .order_by(attempts.c.id.desc())
        .limit(_LATEST_ATTEMPTS)
    )
    finished = []
    running = []
    for start, end, outcome in connection.execute(latest):
        if outcome == "cancelled":
            break  # what came before was another run
        if outcome == "finished":
            finished.append((start, end))
        elif outcome is None:
            running.append(end - start)
    if finished and count:
        return float(count * seconds_per_task(finished))
    if running and estimate and estimate > sum(running):
        return float((estimate - sum(running)) / len(running))
    return None


def seconds_per_task(spans: list[tuple[float, float]]) -> float:
    """Return the pace of some finished tasks, from the start and the end of each.

    Time in which several ran counts once. Of the time in which none ran, each task is charged the
    median gap. That counts the turns of other batches, but not a pause or a stall.
    """
    busy = 0.0
    gaps = []
    latest_end = min(spans)[0]
    for start, end in sorted(spans):
        gaps.append(max(0.0, start - latest_end))
        busy += max(0.0, end - max(start, latest_end))
        latest_end = max(latest_end, end)
    return busy / len(spans) + statistics.median_low(gaps)

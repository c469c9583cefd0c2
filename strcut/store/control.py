"""What users do to stored jobs: cancel and retry. Each holds the batch's lock alone."""

from __future__ import annotations

import sqlalchemy as sql
from sqlalchemy import Connection, select, update

from strcut.display.words import UNFINISHED
from strcut.store import counts, leases, locking, progress, task_sizing
from strcut.store.ids import Ref
from strcut.store.schema import batches, jobs, now, shares, tasks

_STOPPED = ("failed", "cancelled")


def cancel(connection: Connection, ref: Ref) -> int:
    locking.lock_batch(connection, ref.batch, alone=True)
    progress.require_known(connection, ref)
    count = 0
    for state in UNFINISHED:
        count += counts.move(
            connection, ref.batch, ref.rows_of(jobs), state, "cancelled", finished_at=now()
        )
    leases.withdraw_unneeded(connection, ref.rows_of(tasks))
    return count


def retry(connection: Connection, ref: Ref, time_limit: float | None) -> int:
    locking.lock_batch(connection, ref.batch, alone=True)
    progress.require_known(connection, ref)
    stopped = ref.rows_of(jobs) & jobs.c.state.in_(_STOPPED)
    revived = connection.execute(
        select(*jobs.c["position", "estimate_s"]).where(stopped).order_by(jobs.c.position)
    ).all()
    if not revived:
        return 0
    afresh = update(shares).where(
        ref.rows_of(shares), shares.c.position.in_(select(jobs.c.position).where(stopped))
    )
    connection.execute(afresh.values(spent_s=0))
    cleared = dict.fromkeys(("reason", "attempt_id", "worker", "started_at", "finished_at"))
    limit = {} if time_limit is None else {"time_limit_s": time_limit}
    for state in _STOPPED:
        counts.move(
            connection,
            ref.batch,
            ref.rows_of(jobs),
            state,
            "queued",
            queued_at=now(),
            **cleared,
            **limit,
        )
    held = ref.rows_of(tasks) & (tasks.c.state == "held")
    kept = select(*tasks.c["first_job", "last_job", "cost_s", "first_trial", "stop_trial"]).where(
        held
    )
    spans = [task_sizing.Span(*row) for row in connection.execute(kept.order_by(tasks.c.id))]
    connection.execute(sql.delete(tasks).where(held))
    resumed = {span.first_job for span in spans}
    spans[:0] = task_sizing.packs(
        (position, estimate) for position, estimate in revived if position not in resumed
    )
    priority = connection.execute(
        select(batches.c.priority).where(batches.c.id == ref.batch)
    ).scalar_one()
    task_sizing.add_tasks(connection, ref.batch, priority, spans)
    return len(revived)

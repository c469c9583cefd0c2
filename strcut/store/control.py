"""What users do to stored jobs: cancel, retry and delete. Each holds the batch's lock alone."""

from __future__ import annotations

from datetime import datetime

import sqlalchemy as sql
from sqlalchemy import Connection, exists, select, update

from strcut.store import leases, locking, packing, progress, schema
from strcut.store.ids import Ref
from strcut.store.schema import batches, inputs, jobs, member_labels, now, shares, tasks
from strcut.words import UNFINISHED


def cancel(connection: Connection, ref: Ref) -> int:
    locking.lock_batch(connection, ref.batch, alone=True)
    progress.require_known(connection, ref)
    unfinished = update(jobs).where(ref.rows_of(jobs), jobs.c.state.in_(UNFINISHED))
    count = connection.execute(unfinished.values(state="cancelled", finished_at=now())).rowcount
    still_needed = exists().where(
        jobs.c.state.in_(UNFINISHED),
        jobs.c.batch_id == tasks.c.batch_id,
        jobs.c.position.between(tasks.c.first_job, tasks.c.last_job),
    )
    leases.withdraw(connection, ref.rows_of(tasks) & ~still_needed.correlate(tasks))
    return count


def retry(connection: Connection, ref: Ref, time_limit: float | None) -> int:
    locking.lock_batch(connection, ref.batch, alone=True)
    progress.require_known(connection, ref)
    stopped = ref.rows_of(jobs) & jobs.c.state.in_(("failed", "cancelled"))
    revived = connection.execute(
        select(*jobs.c["position", "estimate_s"]).where(stopped).order_by(jobs.c.position)
    ).all()
    if not revived:
        return 0
    afresh = update(shares).where(ref.rows_of(shares), shares.c.position.in_(select(jobs.c.position).where(stopped)))
    connection.execute(afresh.values(spent_s=0))
    cleared = dict.fromkeys(("reason", "attempt_id", "worker", "started_at", "finished_at"))
    limit = {} if time_limit is None else {"time_limit_s": time_limit}
    connection.execute(update(jobs).where(stopped).values(state="queued", queued_at=now(), **cleared, **limit))
    held = ref.rows_of(tasks) & (tasks.c.state == "held")
    kept = select(*tasks.c["first_job", "last_job", "cost_s", "first_trial", "stop_trial"]).where(held)
    spans = [packing.Span(*row) for row in connection.execute(kept.order_by(tasks.c.id))]
    connection.execute(sql.delete(tasks).where(held))
    resumed = {span.first_job for span in spans}
    spans[:0] = packing.packs((position, estimate) for position, estimate in revived if position not in resumed)
    priority = connection.execute(select(batches.c.priority).where(batches.c.id == ref.batch)).scalar_one()
    packing.add_tasks(connection, ref.batch, priority, spans)
    return len(revived)


def delete(connection: Connection, ref: Ref) -> int:
    locking.lock_inputs(connection, alone=True)
    cancel(connection, ref)
    count = _remove(connection, ref)
    free_inputs(connection)
    return count


def submitted_before(connection: Connection, moment: datetime) -> list[int]:
    """The batches that are finished."""
    busy = exists().where(jobs.c.state.in_(UNFINISHED), jobs.c.batch_id == batches.c.id)
    old = select(batches.c.id).where(batches.c.submitted_at < moment.timestamp(), ~busy)
    return list(connection.execute(old.order_by(batches.c.id)).scalars())


def delete_if_finished(connection: Connection, ids: list[int]) -> list[int]:
    """Returns how many jobs each batch had, of those that went. Their inputs are left for `free_inputs`."""
    counts = []
    for batch in ids:
        locking.lock_batch(connection, batch, alone=True)
        if not progress.any_unfinished(connection, Ref(batch)):
            counts.append(_remove(connection, Ref(batch)))
    return list(filter(None, counts))


def free_inputs(connection: Connection) -> None:
    locking.lock_inputs(connection, alone=True)
    used = (select(column).where(column.is_not(None)) for column in jobs.c if column.name.endswith("_digest"))
    unused = select(inputs.c.digest).except_(*used)
    if connection.execute(select(member_labels.c.member).limit(1)).first():
        connection.execute(sql.delete(member_labels).where(member_labels.c.digest.in_(unused)))
    connection.execute(sql.delete(inputs).where(inputs.c.digest.in_(unused)))


def _remove(connection: Connection, ref: Ref) -> int:
    doomed = select(jobs.c.id).where(ref.rows_of(jobs))
    connection.execute(sql.delete(tasks).where(ref.rows_of(tasks), tasks.c.state == "held"))
    connection.execute(sql.delete(shares).where(ref.rows_of(shares)))
    for table in (schema.members, schema.partitions, schema.results):
        connection.execute(sql.delete(table).where(table.c.job_id.in_(doomed)))
    count = connection.execute(sql.delete(jobs).where(ref.rows_of(jobs))).rowcount
    if not connection.execute(select(exists().where(jobs.c.batch_id == ref.batch))).scalar():
        for table in (tasks, schema.attempts, schema.tags):
            connection.execute(sql.delete(table).where(table.c.batch_id == ref.batch))
        connection.execute(sql.delete(batches).where(batches.c.id == ref.batch))
    return count

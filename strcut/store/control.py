"""What users do to stored jobs: cancel, retry and delete. Like workers, these lock tasks before jobs."""

from __future__ import annotations

import sqlalchemy as sql
from sqlalchemy import Connection, exists, select, update

from strcut.jobs.records import UNFINISHED
from strcut.store import leases, packing, progress
from strcut.store.ids import Ref
from strcut.store.schema import attempts, batches, inputs, jobs, now, partitions, results, rotations, tags, tasks

_INPUTS_LOCK = 0x73747263_01


def lock_inputs(connection: Connection, *, exclusive: bool) -> None:
    """Keeps a delete from freeing an input that a submit has just found already stored. SQLite has one writer."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock{'' if exclusive else '_shared'}({_INPUTS_LOCK})")


def cancel(connection: Connection, ref: Ref) -> int:
    progress.require_known(connection, ref)
    connection.execute(select(tasks.c.id).where(ref.rows_of(tasks)).order_by(tasks.c.id).with_for_update()).all()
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
    progress.require_known(connection, ref)
    held = update(tasks).where(ref.rows_of(tasks), tasks.c.state == "held").values(state="queued", losses=0)
    resumed = set(connection.execute(held.returning(tasks.c.first_job)).scalars())
    cleared = dict.fromkeys(("reason", "attempt_id", "worker", "started_at", "finished_at"))
    again = update(jobs).where(ref.rows_of(jobs), jobs.c.state.in_(("failed", "cancelled")))
    again = again.values(state="queued", queued_at=now(), **cleared)
    if time_limit is not None:
        again = again.values(time_limit_s=time_limit)
    revived = sorted(map(tuple, connection.execute(again.returning(jobs.c.position, jobs.c.estimate_s))))
    queued = select(jobs.c.position).where(ref.rows_of(jobs), jobs.c.state == "queued")
    connection.execute(
        update(rotations).where(ref.rows_of(rotations), rotations.c.position.in_(queued)).values(spent_s=0)
    )
    priority = connection.execute(select(batches.c.priority).where(batches.c.id == ref.batch)).scalar_one()
    spans = packing.packs((position, estimate) for position, estimate in revived if position not in resumed)
    packing.add_tasks(connection, ref.batch, priority, spans)
    return len(revived)


def delete(connection: Connection, ref: Ref) -> int:
    lock_inputs(connection, exclusive=True)
    cancel(connection, ref)
    doomed = select(jobs.c.id).where(ref.rows_of(jobs))
    connection.execute(sql.delete(tasks).where(ref.rows_of(tasks), tasks.c.state == "held"))
    connection.execute(sql.delete(rotations).where(ref.rows_of(rotations)))
    for table in (partitions, results):
        connection.execute(sql.delete(table).where(table.c.job_id.in_(doomed)))
    count = connection.execute(sql.delete(jobs).where(ref.rows_of(jobs))).rowcount
    if not connection.execute(select(exists().where(jobs.c.batch_id == ref.batch))).scalar():
        for table in (tasks, attempts, tags):
            connection.execute(sql.delete(table).where(table.c.batch_id == ref.batch))
        connection.execute(sql.delete(batches).where(batches.c.id == ref.batch))
    used = (select(column).where(column.is_not(None)) for column in jobs.c if column.name.endswith("_digest"))
    connection.execute(sql.delete(inputs).where(inputs.c.digest.in_(select(inputs.c.digest).except_(*used))))
    return count

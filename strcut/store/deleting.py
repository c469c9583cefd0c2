"""Deletes jobs in chunks, each in its own transaction.

One transaction for a large batch would hold up every submit on SQLite, and its write-ahead log
would need more room than a full disk has. Each chunk leaves the batch whole but for those jobs, so
a delete that is interrupted can simply be run again.
"""

from __future__ import annotations

from typing import NamedTuple

from sqlalchemy import Connection, delete, func, select

from strcut.store import counts, input_refs, leases, locking, notices, progress, schema, throttling
from strcut.store.database import Database
from strcut.store.ids import Ref
from strcut.store.schema import batches, jobs, shares, tasks

_MAX_JOBS = 100_000
_MAX_INPUTS = 10_000
_MAX_BATCHES = 50
# What a chunk may add to SQLite's log for each job or input: its digests are random, so each
# changes pages of its own.
_WAL_BYTES_PER_ROW = 48 * 1024


class _Removed(NamedTuple):
    jobs: int
    is_all: bool


def delete_jobs(database: Database, ref: Ref) -> int:
    """Delete a batch or a job, with its unused inputs, and return the number of jobs deleted."""
    database.read(progress.require_known, ref)
    database.release_space()
    total = 0
    while True:
        limit = _chunk_size(database, _MAX_JOBS)
        removed = database.write(_remove_some, ref, limit)
        total += removed.jobs
        if removed.is_all or limit < _MAX_JOBS:
            _free_inputs(database)
        if removed.is_all:
            return total


def delete_finished(database: Database, old: list[int]) -> int:
    """Delete those of the batches `old` that are still finished, and count their jobs."""
    database.release_space()
    total = 0
    done = 0
    while done < len(old):
        limit = _chunk_size(database, _MAX_JOBS)
        batch_count, job_count = database.write(
            _remove_finished, old[done : done + _MAX_BATCHES], limit
        )
        done += batch_count
        total += job_count
        if limit < _MAX_JOBS:
            _free_inputs(database)
    _free_inputs(database)
    return total


def _chunk_size(database: Database, usual: int) -> int:
    """Return how many rows to delete at once: `usual`, or fewer if the disk is nearly full."""
    room = database.free_bytes()
    if room is None:
        return usual
    return max(1, min(usual, room // _WAL_BYTES_PER_ROW))


def _free_inputs(database: Database) -> None:
    """Delete the inputs that no job uses, and give their room back to the disk."""
    database.checkpoint_wal()
    while database.write(input_refs.delete_unused, _chunk_size(database, _MAX_INPUTS)):
        database.checkpoint_wal()
    database.release_space()


def _remove_finished(connection: Connection, ids: list[int], limit: int) -> tuple[int, int]:
    """Delete up to `limit` jobs from those of these batches that are finished, in order.

    Returns the number of batches that need no more work, and the number of jobs deleted.
    """
    job_count = 0
    for dealt_with, batch in enumerate(ids):
        if job_count >= limit:
            return dealt_with, job_count
        locking.lock_batch(connection, batch, exclusive=True)
        if progress.any_unfinished(connection, Ref(batch)):
            continue
        removed = _remove_some(connection, Ref(batch), limit - job_count)
        job_count += removed.jobs
        if not removed.is_all:
            return dealt_with, job_count
    return len(ids), job_count


def _remove_some(connection: Connection, ref: Ref, limit: int) -> _Removed:
    """Delete up to `limit` of these jobs, and the batch itself once it has none.

    The last jobs go first. They lie at the end of SQLite's file, which can then shrink without
    moving others.
    """
    locking.lock_batch(connection, ref.batch, exclusive=True)
    last = connection.scalar(
        select(jobs.c.position).where(ref.rows_of(jobs)).order_by(jobs.c.position.desc()).limit(1)
    )
    if last is None:
        return _Removed(0, is_all=True)
    notices.add_if_finished(connection, ref.batch)
    first = last if ref.position is not None else last - limit + 1
    count = _remove_range(connection, ref.batch, first, last)
    if counts.of_batch(connection, ref.batch):
        throttling.enforce_cap(connection, ref.batch)
        return _Removed(count, is_all=ref.position is not None)
    for table in (tasks, schema.attempts, schema.tags, schema.job_counts):
        connection.execute(delete(table).where(table.c.batch_id == ref.batch))
    connection.execute(delete(batches).where(batches.c.id == ref.batch))
    return _Removed(count, is_all=True)


def _remove_range(connection: Connection, batch: int, first: int, last: int) -> int:
    """Delete a batch's jobs from `first` to `last`, with all their rows, and count them."""
    doomed = (jobs.c.batch_id == batch) & jobs.c.position.between(first, last)
    by_state = connection.execute(
        select(jobs.c.state, func.count()).where(doomed).group_by(jobs.c.state)
    ).all()
    counts.add(connection, batch, {state: -count for state, count in by_state})
    input_refs.subtract(connection, batch, doomed)
    for table in (schema.members, schema.member_index, schema.partitions, schema.results):
        connection.execute(delete(table).where(table.c.job_id.in_(select(jobs.c.id).where(doomed))))
    connection.execute(delete(jobs).where(doomed))
    connection.execute(
        delete(shares).where(shares.c.batch_id == batch, shares.c.position.between(first, last))
    )
    their_tasks = (
        (tasks.c.batch_id == batch) & (tasks.c.first_job <= last) & (tasks.c.last_job >= first)
    )
    leases.withdraw_unneeded(connection, their_tasks)
    connection.execute(delete(tasks).where(their_tasks, tasks.c.state == "held"))
    return sum(count for _, count in by_state)

"""Finding and counting stored jobs and batches."""

from __future__ import annotations

from sqlalchemy import Connection, Select, case, func, select, tuple_

from strcut.model.goals import Kind
from strcut.model.states import STATES
from strcut.store import conditions
from strcut.store.ids import Ref
from strcut.store.job_rows import WHOLE_ROWS, fetch_rows
from strcut.store.messages import JobRow, OldBatches, Search
from strcut.store.schema import HAS_OPEN_TASK, IS_SKIPPED, batches, job_counts, jobs, tags

_IN_ORDER = (jobs.c.batch_id, jobs.c.position)


def in_order(connection: Connection, wanted: Search, after: Ref | None, limit: int) -> list[JobRow]:
    """Return matching jobs by batch and position, starting past the job `after`."""
    query = WHOLE_ROWS.where(*conditions.of_jobs(wanted)).order_by(*_IN_ORDER).limit(limit)
    if after is not None and wanted.ref:
        query = query.where(jobs.c.position > after.position)
    elif after is not None:
        query = query.where(tuple_(*_IN_ORDER) > tuple_(*after))
    return fetch_rows(connection, query)


def count_jobs(connection: Connection, wanted: Search, limit: int) -> int | None:
    """Return the number of matching jobs, or None if that would mean counting past `limit`.

    The running counts give any number at once, unless a filter tells a batch's jobs apart by more
    than their state.
    """
    is_one_job = wanted.ref is not None and wanted.ref.position is not None
    if is_one_job or wanted.name or wanted.words or wanted.algorithm:
        matching = select(jobs.c.batch_id).where(*conditions.of_jobs(wanted))
        return _count_up_to(connection, matching, limit)
    states = [wanted.state] if wanted.state else STATES
    sums = select(*(func.coalesce(func.sum(job_counts.c[state]), 0) for state in states))
    in_batches = job_counts.c.batch_id.in_(_matching_batches(wanted._replace(state=None), None))
    return int(sum(connection.execute(sums.where(in_batches)).one()))


def count_batches(
    connection: Connection, wanted: Search, is_finished: bool | None, limit: int
) -> int | None:
    """Return the number of batches that have a matching job, or None if it is past `limit`."""
    return _count_up_to(connection, _matching_batches(wanted, is_finished), limit)


def finished_ids(connection: Connection, ref: Ref) -> list[str]:
    """Return the ids of those of these jobs that are finished, in order."""
    query = select(jobs.c.id).where(ref.rows_of(jobs), jobs.c.finished_at.is_not(None))
    return list(connection.scalars(query.order_by(jobs.c.position)))


def batch_ids(
    connection: Connection,
    wanted: Search,
    is_finished: bool | None,
    newest_first: bool,
    after: int | None,
    limit: int | None,
) -> list[int]:
    """Return the ids of the batches that have a matching job, starting past the batch `after`."""
    query = _matching_batches(wanted, is_finished)
    if after is not None:
        query = query.where(batches.c.id < after if newest_first else batches.c.id > after)
    order = batches.c.id.desc() if newest_first else batches.c.id
    return list(connection.scalars(query.order_by(order).limit(limit)))


def finished_before(connection: Connection, wanted: OldBatches) -> list[int]:
    """Return the ids of the finished batches that match the filters of `delete --before`."""
    query = select(batches.c.id).where(batches.c.submitted_at < wanted.before, ~HAS_OPEN_TASK)
    if wanted.owner is not None:
        query = query.where(batches.c.owner == wanted.owner)
    if wanted.tag is not None:
        tagged = select(tags.c.batch_id).where(tags.c.tag == wanted.tag)
        query = query.where(batches.c.id.in_(tagged))
    return list(connection.scalars(query.order_by(batches.c.id)))


def kinds_of_goal(connection: Connection, ref: Ref) -> list[tuple[Kind, str | None]]:
    """Return each distinct kind of goal and its options among these jobs, but for skipped ones."""
    distinct = (jobs.c.goal, jobs.c.options)
    query = (
        select(*distinct)
        .where(ref.rows_of(jobs), ~IS_SKIPPED)
        .group_by(*distinct)
        .order_by(func.min(jobs.c.position))
    )
    return [(kind, options) for kind, options in connection.execute(query)]


def one_of_each_input_kind(connection: Connection, ref: Ref, limit: int) -> list[str]:
    """Return the id of one job that is done for each kind of goal on each map or other input.

    All spectra count as one input, and so do all that keep no original file.
    """
    original = case((jobs.c.counted_in == "channel", None), else_=jobs.c.original_digest)
    query = (
        select(func.min(jobs.c.id))
        .where(ref.rows_of(jobs), jobs.c.state == "done")
        .group_by(*jobs.c["goal", "options", "cyclic", "counted_in"], original)
    )
    return list(connection.scalars(query.limit(limit)))


def _matching_batches(wanted: Search, is_finished: bool | None) -> Select[int]:
    """Return a query for the ids of the batches that have a matching job."""
    query = select(batches.c.id).where(*conditions.of_batches(wanted))
    if is_finished is None:
        return query
    return query.where(~HAS_OPEN_TASK if is_finished else HAS_OPEN_TASK)


def _count_up_to(connection: Connection, query: Select[int], limit: int) -> int | None:
    """Count the rows of a query, but stop and return None past `limit`."""
    first_rows = query.limit(limit + 1).subquery()
    count = connection.execute(select(func.count()).select_from(first_rows)).scalar_one()
    return count if count <= limit else None

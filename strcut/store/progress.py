"""How far batches have come.

These queries read counts and open tasks, and so stay quick among many jobs.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Double, Row, Select, cast, func, select

from strcut.display.words import QUEUE_IS_PAUSED
from strcut.errors import UnknownIdError
from strcut.jobs import features
from strcut.model.activity import Listed
from strcut.model.states import STATES, UNFINISHED, BatchState, State, Status
from strcut.options.values import flag_of
from strcut.store import counts, throttling, workers
from strcut.store.ids import Ref
from strcut.store.schema import (
    IS_OPEN_TASK,
    IS_SKIPPED,
    PRIORITY_BY_RANK,
    attempts,
    batches,
    jobs,
    now,
    shares,
    tasks,
)

_LONG_SECONDS = 1.0  # a task that is expected to take longer counts before it is done
BATCHES_PER_QUERY = 5_000
_PROGRESS_STEPS = 10_000

# Up to this share of its estimate, a running task is taken to be that far along.
_TRUSTED_SHARE = 0.8
_NEARLY_DONE = 0.99

# The task of a dead worker stays "running" until a live one finds that its lease has expired.
_IS_HELD = (tasks.c.state == "running") & (tasks.c.lease_until > now())


def require_known(connection: Connection, ref: Ref) -> None:
    """Raise UnknownIdError unless the batch or job is stored."""
    if not _counts_of(connection, ref):
        raise unknown(ref)


def any_unfinished(connection: Connection, ref: Ref) -> bool:
    """Return whether any of these jobs is queued or running."""
    return _unfinished_among(_counts_of(connection, ref)) > 0


def status(connection: Connection, ref: Ref) -> Status:
    """Return the status of a batch or a job, or raise UnknownIdError."""
    found = _statuses(connection, {ref.batch: _counts_of(connection, ref)}, ref.position)
    if not found:
        raise unknown(ref)
    return found[ref.batch]


def recent(
    connection: Connection, limit: int | None, with_unfinished: bool, owner: str | None
) -> list[Listed]:
    """Return the latest batches, and if asked every unfinished one too, the newest first.

    With an `owner`, only theirs count.
    """
    ids = select(batches.c.id)
    if owner is not None:
        ids = ids.where(batches.c.owner == owner)
    wanted = set(connection.scalars(ids.order_by(batches.c.id.desc()).limit(limit)))
    if with_unfinished:
        with_work = select(tasks.c.batch_id).where(IS_OPEN_TASK)
        wanted.update(connection.scalars(ids.where(batches.c.id.in_(with_work))))
    return listed(connection, wanted)


def listed(connection: Connection, wanted: Collection[int]) -> list[Listed]:
    """Return the status and the name of each of these batches, the newest first."""
    ids = sorted(wanted, reverse=True)
    found = []
    for first in range(0, len(ids), BATCHES_PER_QUERY):
        found += _listed(connection, ids[first : first + BATCHES_PER_QUERY])
    return found


def owners_of(connection: Connection, ids: Sequence[int]) -> dict[int, str | None]:
    """Return the owner of each of these batches. One that does not exist is left out."""
    owners: dict[int, str | None] = {}
    for first in range(0, len(ids), BATCHES_PER_QUERY):
        some = batches.c.id.in_(ids[first : first + BATCHES_PER_QUERY])
        owners.update(connection.execute(select(batches.c.id, batches.c.owner).where(some)).all())
    return owners


def reason_to_wait(connection: Connection, ref: Ref) -> str | None:
    """Return why a batch's jobs cannot start, or None if they can or only lack a live worker."""
    rows = _batch_rows(connection, [ref.batch])
    queue_is_paused = throttling.is_queue_paused(connection)
    return _reasons_to_wait(connection, rows, queue_is_paused).get(ref.batch)


def needs_of_unfinished(connection: Connection, ref: Ref | None) -> set[str]:
    """Return the features that a worker needs for this batch, or for every unfinished one."""
    ids = select(tasks.c.batch_id).where(IS_OPEN_TASK) if ref is None else [ref.batch]
    each = connection.scalars(select(batches.c.needs).where(batches.c.id.in_(ids)).distinct())
    return {word for needs in each for word in features.from_text(needs)}


def waits_for_compiler(connection: Connection, ref: Ref) -> bool:
    """Return whether a worker that runs some of these jobs is waiting for the compiler."""
    compiling = select(tasks.c.id).where(_IS_HELD, tasks.c.compiling, ref.rows_of(tasks))
    return connection.execute(compiling.limit(1)).first() is not None


def _counts_of(connection: Connection, ref: Ref) -> dict[str, int]:
    """Return the number of these jobs in each state. It is empty for an unknown id."""
    if ref.position is None:
        return counts.of_batch(connection, ref.batch)
    state = connection.scalar(select(jobs.c.state).where(ref.rows_of(jobs)))
    return {state: 1} if state else {}


def _unfinished_among(by_state: dict[str, int]) -> int:
    """Return how many jobs are unfinished, given the count of jobs in each state."""
    return sum(by_state.get(state, 0) for state in UNFINISHED)


def _listed(connection: Connection, ids: list[int]) -> list[Listed]:
    """Return what `listed` does, for as many batches as one query can name.

    A batch with no name goes by the source of its first job.
    """
    first_source = (
        select(func.coalesce(jobs.c.source, jobs.c.path))
        .where(jobs.c.batch_id == batches.c.id)
        .order_by(jobs.c.position)
        .limit(1)
    )
    name = func.coalesce(batches.c.name, first_source.scalar_subquery()).label("name")
    query = select(batches.c.id, name, batches.c.submitted_at).where(batches.c.id.in_(ids))
    rows = connection.execute(query.order_by(batches.c.id.desc())).all()
    statuses = _statuses(connection, counts.of_batches(connection, ids), None)
    # One that has no status was deleted just now.
    return [
        Listed(statuses[row.id], row.name, datetime.fromtimestamp(row.submitted_at, UTC))
        for row in rows
        if row.id in statuses
    ]


def _statuses(
    connection: Connection, by_batch: dict[int, dict[str, int]], position: int | None
) -> dict[int, Status]:
    """Return each batch's status, from its counts by state.

    With a `position`, the counts and the status are those of that one job.
    """
    unfinished = [batch for batch, by_state in by_batch.items() if _unfinished_among(by_state)]
    partly_done = _partly_done(connection, unfinished, position) if unfinished else {}
    with_failures = [batch for batch, by_state in by_batch.items() if "failed" in by_state]
    skipped = _count_skipped(connection, with_failures, position) if with_failures else {}
    rows = _batch_rows(connection, by_batch.keys())
    queue_is_paused = bool(unfinished) and throttling.is_queue_paused(connection)
    reasons = _reasons_to_wait(connection, rows, queue_is_paused) if unfinished else {}
    compiling = _compiling(connection, position) if unfinished else set()

    statuses = {}
    for row in rows:
        batch = row.id
        by_state = by_batch[batch]
        is_unfinished = _unfinished_among(by_state) > 0
        total = sum(by_state.values())
        if not total:
            continue
        done = total - _unfinished_among(by_state) + partly_done.get(batch, 0)
        statuses[batch] = Status(
            id=str(Ref(batch, position)),
            state=_state_of_batch(by_state, skipped.get(batch, 0))
            if position is None
            else _state_of_job(by_state),
            jobs=total,
            counts=by_state,
            progress=math.floor(done * _PROGRESS_STEPS / total) / _PROGRESS_STEPS,
            waiting=reasons.get(batch) if is_unfinished else None,
            paused=bool(row.paused) or (queue_is_paused and is_unfinished),
            max_processes=row.max_processes,
            priority=PRIORITY_BY_RANK[row.priority],
            skipped=skipped.get(batch, 0),
            owner=row.owner,
            compiling=is_unfinished and batch in compiling,
        )
    return statuses


def _compiling(connection: Connection, position: int | None) -> set[int]:
    """Return the batches whose jobs, or whose job at `position`, wait for the compiler."""
    query = select(tasks.c.batch_id).where(_IS_HELD, tasks.c.compiling)
    if position is not None:
        query = query.where(tasks.c.first_job <= position, tasks.c.last_job >= position)
    return set(connection.scalars(query))


def _batch_rows(connection: Connection, ids: Collection[int]) -> Sequence[Row[Any]]:
    """Return the columns of these batches that their statuses need."""
    columns = batches.c["id", "needs", "paused", "max_processes", "priority", "owner"]
    return connection.execute(select(*columns).where(batches.c.id.in_(ids))).all()


def _count_skipped(connection: Connection, ids: list[int], position: int | None) -> dict[int, int]:
    """Return how many skipped jobs each of these batches has, or has at that `position`."""
    query = select(jobs.c.batch_id, func.count()).where(IS_SKIPPED, jobs.c.batch_id.in_(ids))
    if position is not None:
        query = query.where(jobs.c.position == position)
    return dict(connection.execute(query.group_by(jobs.c.batch_id)).all())


def _state_of_batch(by_state: dict[str, int], skipped: int) -> BatchState:
    """Return queued, running or finished, given the count of a batch's jobs in each state.

    Its `skipped` jobs failed when it was submitted, which does not make it running.
    """
    if not _unfinished_among(by_state):
        return "finished"
    has_not_begun = by_state.get("queued", 0) + skipped == sum(by_state.values())
    return "queued" if has_not_begun else "running"


def _state_of_job(by_state: dict[str, int]) -> State:
    """Return the state of a single job, given its count by state."""
    return next(state for state in STATES if state in by_state)


def _reasons_to_wait(
    connection: Connection, rows: Sequence[Row[Any]], queue_is_paused: bool
) -> dict[int, str]:
    """Return a message for each batch that is paused, or needs what no live worker knows."""
    features_of_each = workers.features_of_each(connection)
    reasons = {}
    for row in rows:
        needed = features.from_text(row.needs)
        fewest_missing = min(
            (sorted(needed - known) for known in features_of_each), key=len, default=[]
        )
        if row.paused and queue_is_paused:
            reasons[row.id] = (
                "It is paused, and so is the whole queue. Go on with `strcut resume --all` and "
                f"`strcut resume {row.id}`."
            )
        elif row.paused:
            reasons[row.id] = (
                f"It is paused, so no new task starts. Go on with `strcut resume {row.id}`."
            )
        elif queue_is_paused:
            reasons[row.id] = QUEUE_IS_PAUSED
        elif fewest_missing:
            flags = ", ".join(flag_of(word).replace("=", " ") for word in fewest_missing)
            reasons[row.id] = (
                f"No live worker knows {flags}. Upgrade the workers to the release that submitted "
                "this."
            )
    return reasons


def _partly_done(connection: Connection, ids: list[int], position: int | None) -> dict[int, float]:
    """Return, for each batch, the work done on its unfinished jobs, as a number of jobs."""
    shared = _finished_shards().where(shares.c.batch_id.in_(ids))
    running = _long_running_tasks().where(tasks.c.batch_id.in_(ids))
    if position is not None:
        shared = shared.where(shares.c.position == position)
        running = running.where(tasks.c.first_job == position)

    worth: dict[int, float] = defaultdict(float)
    for batch, done in connection.execute(shared):
        worth[batch] += float(done)
    for batch, share_of_estimate, shards in connection.execute(running):
        worth[batch] += _likely_done(share_of_estimate) / ((shards or 0) + 1)
    return worth


def _finished_shards() -> Select[Any, Any]:
    """Return a query for each batch's finished shards, as a number of jobs.

    A job's reduce counts as one more shard.
    """
    its_job = (jobs.c.batch_id == shares.c.batch_id) & (jobs.c.position == shares.c.position)
    its_state = select(jobs.c.state).where(its_job).scalar_subquery()
    fraction = cast(shares.c.shards_done, Double) / (shares.c.shards + 1)
    return (
        select(shares.c.batch_id, func.sum(fraction))
        .where(its_state.in_(UNFINISHED))
        .group_by(shares.c.batch_id)
    )


def _long_running_tasks() -> Select[Any, Any, Any]:
    """Return a query for the long tasks that are running.

    Each row has the batch, the time so far as a share of the estimate, and the job's number of
    shards, if any.
    """
    its_share = (shares.c.batch_id == tasks.c.batch_id) & (shares.c.position == tasks.c.first_job)
    shards = select(shares.c.shards).where(its_share).scalar_subquery()
    share_of_estimate = (now() - attempts.c.started_at) / tasks.c.cost_s
    return (
        select(tasks.c.batch_id, share_of_estimate, shards)
        .join_from(tasks, attempts, attempts.c.id == tasks.c.attempt_id)
        .where(_IS_HELD, tasks.c.compiling.is_not(True), tasks.c.cost_s > _LONG_SECONDS)
    )


def _likely_done(share_of_estimate: float) -> float:
    """Estimate the share of a task that is done, from the share of its estimate that has passed.

    An estimate may be short, so late on this follows a curve that never quite reaches 1.
    """
    if share_of_estimate < _TRUSTED_SHARE:
        return max(0.0, share_of_estimate)
    return _NEARLY_DONE - (_NEARLY_DONE - _TRUSTED_SHARE) * _TRUSTED_SHARE / share_of_estimate


def unknown(ref: Ref) -> UnknownIdError:
    """Return the error for an id that is not stored."""
    return UnknownIdError(
        f"There is no {ref.title.lower()}. `strcut status` and `strcut jobs` list what there is."
    )

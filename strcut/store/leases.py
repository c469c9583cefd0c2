"""Claiming a task, renewing its lease, and losing it.

A claim's attempt id is the fencing token that every later change must show.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Row, delete, exists, func, insert, select, update

from strcut.display.words import worker_log
from strcut.exact.integers import ceil_div
from strcut.jobs import features
from strcut.model.states import UNFINISHED
from strcut.store import bulk, counts, locking, task_sizing, throttling
from strcut.store.schema import attempts, batches, jobs, now, tasks

TaskKind = Literal["pack", "shard", "reduce"]
AttemptOutcome = Literal["finished", "lost", "cancelled"]

MAX_ATTEMPTS = 4
_DIED = "its worker was killed, ran out of memory or went silent"
_PARTS_OF_A_LOST_GROUP = 8
_LOCK_PATIENCE_SECONDS = 1  # a sweep has other batches to see to


class BatchesBusy(Exception):
    """Tasks are queued, but their batches are locked just now. The caller should try again."""


@dataclass(frozen=True)
class Claim:
    """A worker process's hold on one task. `losses` counts the task's earlier lost attempts."""

    task: int
    attempt: int
    batch: int
    kind: TaskKind
    span: task_sizing.TaskSpan
    losses: int

    @staticmethod
    def of(task: Row[Any], attempt: int) -> Claim:
        """Return the claim that an attempt has on a row of the tasks table."""
        span = task_sizing.TaskSpan(
            task.first_job, task.last_job, task.cost_s, task.first_trial, task.stop_trial
        )
        return Claim(task.id, attempt, task.batch_id, task.kind, span, task.losses)

    @property
    def held(self) -> ColumnElement[bool]:
        """The SQL condition for the task, which matches only while this claim still has it."""
        return (tasks.c.id == self.task) & (tasks.c.attempt_id == self.attempt)

    @property
    def in_span(self) -> ColumnElement[bool]:
        """The SQL condition for the jobs that the task covers."""
        return (jobs.c.batch_id == self.batch) & jobs.c.position.between(
            self.span.first_job, self.span.last_job
        )

    @property
    def own_jobs(self) -> ColumnElement[bool]:
        """The SQL condition for the jobs that are still this claim's to finish.

        A job with shards belongs to all of them, and so to no one attempt.
        """
        running = self.in_span & (jobs.c.state == "running")
        if self.kind == "pack":
            return running & (jobs.c.attempt_id == self.attempt)
        return running

    @property
    def shards_of_its_job(self) -> ColumnElement[bool]:
        """The SQL condition for every shard of this claim's job."""
        return (
            (tasks.c.batch_id == self.batch)
            & (tasks.c.first_job == self.span.first_job)
            & (tasks.c.kind == "shard")
        )


def count_queued(connection: Connection, limit: int) -> int:
    """Return the number of tasks that could be claimed, counting no further than `limit`."""
    if throttling.is_queue_paused(connection):
        return 0
    some = select(tasks.c.id).where(tasks.c.state == "queued").limit(limit).subquery()
    return connection.execute(select(func.count()).select_from(some)).scalar_one()


def claim_next(
    connection: Connection,
    worker: str,
    lease_seconds: float,
    include_lost: bool = True,
    owner: str | None = None,
) -> Claim | None:
    """Claim the next queued task, start its lease, and mark its jobs as running.

    Tasks are taken by priority, and then by turn. Batches that need a newer release are skipped.

    Args:
        connection: A connection within a write.
        worker: The name of the process that claims it.
        lease_seconds: How long the claim holds unless it is renewed.
        include_lost: Whether to take a task that an earlier attempt lost.
        owner: The name of the worker that the process belongs to.

    Returns:
        The claim, or None if there is no task to take or the queue is paused.

    Raises:
        BatchesBusy: The queue is locked, or every batch with such a task is.
    """
    if not locking.try_lock_queue_shared(connection):
        raise BatchesBusy
    if throttling.is_queue_paused(connection):
        return None
    task = _next_task(connection, include_lost)
    if task is None:
        return None
    attempt = insert(attempts).values(
        batch_id=task.batch_id,
        first_job=task.first_job,
        last_job=task.last_job,
        first_trial=task.first_trial,
        worker=worker,
        owner=owner,
        started_at=now(),
    )
    claim = Claim.of(task, bulk.insert_one(connection, attempt))
    connection.execute(
        update(tasks)
        .where(tasks.c.id == task.id, tasks.c.state == "queued")
        .values(
            state="running",
            attempt_id=claim.attempt,
            lease_until=now() + lease_seconds,
            compiling=None,
        )
    )
    counts.move(
        connection,
        claim.batch,
        claim.in_span,
        "queued",
        "running",
        attempt_id=claim.attempt,
        attempts=jobs.c.attempts + 1,
        worker=worker,
        started_at=now(),
    )
    return claim


def renew_if_held(
    connection: Connection, claim: Claim, lease_seconds: float, compiling: bool = False
) -> bool:
    """Extend a claim's lease, and return whether the claim still held.

    `compiling` records that the worker is waiting for the compiler.
    """
    renewal = (
        update(tasks)
        .where(claim.held)
        .values(lease_until=now() + lease_seconds, compiling=compiling)
    )
    return bool(connection.execute(renewal).rowcount)


def mark_stopping(connection: Connection, processes: list[str]) -> None:
    """Mark these processes' attempts, so that killing them does not count as a loss."""
    under_way = attempts.c.id.in_(select(tasks.c.attempt_id).where(tasks.c.state == "running"))
    connection.execute(
        update(attempts).where(under_way, attempts.c.worker.in_(processes)).values(stopping=True)
    )


def holds(connection: Connection, claim: Claim, *, exclusive: bool) -> bool:
    """Lock a claim's batch, and return whether the claim still has its task.

    Under that lock, nobody can take the task away.
    """
    locking.lock_batch(connection, claim.batch, exclusive=exclusive)
    return is_held(connection, claim)


def is_held(connection: Connection, claim: Claim) -> bool:
    """Return whether a claim still has its task. It takes no lock, so that may change at once."""
    return connection.execute(select(tasks.c.id).where(claim.held)).first() is not None


def end_attempts(
    connection: Connection,
    which: ColumnElement[bool],
    outcome: AttemptOutcome,
    reason: str | None = None,
) -> None:
    """Record the outcome and the end time of the attempts that match `which`."""
    connection.execute(
        update(attempts).where(which).values(ended_at=now(), outcome=outcome, reason=reason)
    )


def finish_attempt(
    connection: Connection, claim: Claim, failures: Mapping[int, str | None] | None = None
) -> None:
    """Record that a claim's attempt has finished, with the reason of each job that failed in it.

    A job's own row loses its reason when it is retried.
    """
    is_own = attempts.c.id == claim.attempt
    end_attempts(connection, is_own, "finished")
    if failures:
        connection.execute(update(attempts).where(is_own).values(failures=json.dumps(failures)))


def batches_with_expired(connection: Connection) -> list[int]:
    """Return the ids of the batches that have a task whose lease has expired."""
    query = select(tasks.c.batch_id).where(is_expired()).distinct()
    return list(connection.scalars(query))


def requeue_expired(connection: Connection, batch: int) -> int:
    """Treat each of a batch's expired tasks as lost, and return how many there were."""
    locking.set_lock_timeout(connection, _LOCK_PATIENCE_SECONDS)
    locking.lock_batch(connection, batch, exclusive=True)
    expired = (
        select(tasks)
        .where(tasks.c.batch_id == batch, is_expired())
        .limit(1)
        .with_for_update(skip_locked=True)
    )
    count = 0
    # One at a time, since the loss of one shard may withdraw the others.
    while task := connection.execute(expired).first():
        _lose(connection, task, _DIED)
        count += 1
    if count:
        throttling.enforce_cap(connection, batch)
    return count


def give_up_if_held(connection: Connection, claim: Claim, reason: str) -> None:
    """Treat a claim's task as lost at once, for a worker that is alive but cannot finish it."""
    if holds(connection, claim, exclusive=True):
        _lose(connection, connection.execute(select(tasks).where(claim.held)).one(), reason)
        throttling.enforce_cap(connection, claim.batch)


def fail_running(connection: Connection, claim: Claim, reason: str) -> None:
    """Fail the one job of a claim that holds. Its unfinished shards are kept for a retry."""
    if counts.move(
        connection,
        claim.batch,
        claim.own_jobs,
        "running",
        "failed",
        reason=reason,
        finished_at=now(),
    ):
        log_failure(f"{claim.batch}.{claim.span.first_job}", reason)
    if claim.kind == "shard":
        withdraw(connection, claim.shards_of_its_job)
    else:
        connection.execute(delete(tasks).where(claim.held))


def log_failure(job: str, reason: str | None) -> None:
    """Write to the worker's log that a job has failed, and why."""
    worker_log.warning("Job %s failed: %s.", job, reason)


def withdraw_unneeded(connection: Connection, which: ColumnElement[bool]) -> None:
    """Withdraw those of the matching tasks that have no unfinished job left."""
    still_needed = exists().where(
        jobs.c.state.in_(UNFINISHED),
        jobs.c.batch_id == tasks.c.batch_id,
        jobs.c.position.between(tasks.c.first_job, tasks.c.last_job),
    )
    withdraw(connection, which & ~still_needed.correlate(tasks))


def withdraw(connection: Connection, which: ColumnElement[bool]) -> None:
    """Take tasks off the queue, and away from their workers, who notice at the next heartbeat.

    Shards are held for a retry, and other tasks are deleted.
    """
    running = attempts.c.id.in_(select(tasks.c.attempt_id).where(which, tasks.c.state == "running"))
    end_attempts(connection, running & attempts.c.outcome.is_(None), "cancelled")
    connection.execute(delete(tasks).where(which, tasks.c.kind != "shard"))
    connection.execute(
        update(tasks).where(which).values(state="held", attempt_id=None, lease_until=None)
    )


def _next_task(connection: Connection, include_lost: bool) -> Row[Any] | None:
    """Return the row of the next task to claim, locked and with its batch's lock shared."""
    needs = select(batches.c.needs).where(batches.c.id == tasks.c.batch_id).scalar_subquery()
    query = (
        select(tasks, needs.label("needs"))
        .where(tasks.c.state == "queued")
        .order_by(tasks.c.priority, tasks.c.turn, tasks.c.id)
        .limit(1)
        .with_for_update(skip_locked=True, of=tasks)
    )
    if not include_lost:
        query = query.where(tasks.c.losses == 0)

    # Each task that will not do rules out its like, so this takes few rounds.
    met_a_busy_batch = False
    while task := connection.execute(query).first():
        if not features.from_text(task.needs) <= features.KNOWN:
            query = query.where(func.coalesce(needs, "") != task.needs)
        elif locking.try_lock_batch_shared(connection, task.batch_id):
            return task
        else:
            query = query.where(tasks.c.batch_id != task.batch_id)
            met_a_busy_batch = True
    if met_a_busy_batch:
        raise BatchesBusy
    return None


def is_expired() -> ColumnElement[bool]:
    """Return the condition that a running task's lease has run out."""
    return (tasks.c.state == "running") & (tasks.c.lease_until < now())


def _lose(connection: Connection, task: Row[Any], reason: str) -> None:
    """End a task's attempt as lost, and then requeue the task, split it or fail its job.

    An attempt whose worker had been asked to stop is requeued without counting as a loss.
    """
    claim = Claim.of(task, task.attempt_id)
    this_attempt = attempts.c.id == claim.attempt
    if connection.scalar(select(attempts.c.stopping).where(this_attempt)):
        end_attempts(connection, this_attempt, "cancelled")
        _requeue(connection, claim, task.losses)
        return
    end_attempts(connection, this_attempt, "lost", reason)
    losses = task.losses + 1
    if task.first_job < task.last_job:
        _split(connection, claim, task.priority)
    elif losses >= MAX_ATTEMPTS:
        fail_running(connection, claim, f"{reason}, on the last of {MAX_ATTEMPTS} attempts")
    else:
        _requeue(connection, claim, losses)


def _requeue(connection: Connection, claim: Claim, losses: int) -> None:
    """Put a claim's task back in the queue, with this count of losses."""
    if claim.kind == "pack":
        counts.move(connection, claim.batch, claim.own_jobs, "running", "queued", attempt_id=None)
    else:
        # A shared job goes on running, since other workers may have its other shards.
        connection.execute(update(jobs).where(claim.own_jobs).values(attempts=jobs.c.attempts + 1))
    again = (
        update(tasks)
        .where(claim.held)
        .values(state="queued", losses=losses, attempt_id=None, lease_until=None)
    )
    connection.execute(again)


def _split(connection: Connection, claim: Claim, priority: int) -> None:
    """Replace a lost job group with several smaller ones.

    Any of its jobs may have killed the process. Splitting isolates that job, so that only its own
    losses can fail it.
    """
    left = task_sizing.estimates_of(connection, claim.own_jobs)
    counts.move(connection, claim.batch, claim.own_jobs, "running", "queued", attempt_id=None)
    connection.execute(delete(tasks).where(claim.held))
    parts = task_sizing.job_groups(left, limit=ceil_div(len(left), _PARTS_OF_A_LOST_GROUP))
    task_sizing.add_tasks(connection, claim.batch, priority, list(parts), losses=1)

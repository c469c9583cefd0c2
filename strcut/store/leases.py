"""Taking a task, keeping it, and losing it. A claim's attempt id is the token that every later change must show."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, delete, exists, func, insert, select, update

from strcut.display.words import UNFINISHED
from strcut.jobs.goals import KNOWN
from strcut.store import counts, locking, task_sizing
from strcut.store.schema import attempts, batches, jobs, now, tasks

log = logging.getLogger("strcut.worker")

MOST_ATTEMPTS = 4
_DIED = "its worker was killed, ran out of memory or went silent"
_PARTS_OF_A_LOST_PACK = 8


class BatchesBusy(Exception):
    """There is work, but someone is changing its batches just now."""


@dataclass(frozen=True)
class Claim:
    task: int
    attempt: int
    batch: int
    kind: str
    span: task_sizing.Span
    losses: int

    @staticmethod
    def of(task: Row[Any], attempt: int) -> Claim:
        span = task_sizing.Span(
            task.first_job, task.last_job, task.cost_s, task.first_trial, task.stop_trial
        )
        return Claim(task.id, attempt, task.batch_id, task.kind, span, task.losses)

    @property
    def held(self) -> ColumnElement[bool]:
        """The task, if this claim still has it."""
        return (tasks.c.id == self.task) & (tasks.c.attempt_id == self.attempt)

    @property
    def in_span(self) -> ColumnElement[bool]:
        return (jobs.c.batch_id == self.batch) & jobs.c.position.between(
            self.span.first_job, self.span.last_job
        )

    @property
    def own_jobs(self) -> ColumnElement[bool]:
        """The jobs that are still this claim's to finish. Shards share theirs."""
        running = self.in_span & (jobs.c.state == "running")
        return running & (jobs.c.attempt_id == self.attempt) if self.kind == "pack" else running

    @property
    def shards_of_its_job(self) -> ColumnElement[bool]:
        return (
            (tasks.c.batch_id == self.batch)
            & (tasks.c.first_job == self.span.first_job)
            & (tasks.c.kind == "shard")
        )


def count_queued(connection: Connection, most: int) -> int:
    some = select(tasks.c.id).where(tasks.c.state == "queued").limit(most).subquery()
    return connection.execute(select(func.count()).select_from(some)).scalar_one()


def claim_most_urgent(
    connection: Connection, worker: str, lease_seconds: float, lost_too: bool = True
) -> Claim | None:
    """Passes over batches that need what this release does not know, and unless `lost_too`, tasks once lost."""
    task = _most_urgent(connection, lost_too)
    if task is None:
        return None
    what = {
        name: task._mapping[name] for name in ("batch_id", "first_job", "last_job", "first_trial")
    }
    new = connection.execute(
        insert(attempts).values(**what, worker=worker, started_at=now())
    ).inserted_primary_key
    assert new
    claim = Claim.of(task, new[0])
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
    taken = {
        "attempt_id": claim.attempt,
        "attempts": jobs.c.attempts + 1,
        "worker": worker,
        "started_at": now(),
    }
    counts.move(connection, claim.batch, claim.in_span, "queued", "running", **taken)
    return claim


def renew_if_held(
    connection: Connection, claim: Claim, lease_seconds: float, compiling: bool = False
) -> bool:
    renewal = (
        update(tasks)
        .where(claim.held)
        .values(lease_until=now() + lease_seconds, compiling=compiling)
    )
    return bool(connection.execute(renewal).rowcount)


def excuse(connection: Connection, processes: list[str]) -> None:
    """These processes were asked to stop. If they are killed before they finish, their jobs are not to blame."""
    under_way = attempts.c.id.in_(select(tasks.c.attempt_id).where(tasks.c.state == "running"))
    connection.execute(
        update(attempts).where(under_way, attempts.c.worker.in_(processes)).values(stopping=True)
    )


def holds(connection: Connection, claim: Claim, *, alone: bool) -> bool:
    """Takes the batch's lock, under which nobody can take the task away."""
    locking.lock_batch(connection, claim.batch, alone=alone)
    return connection.execute(select(tasks.c.id).where(claim.held)).first() is not None


def end_attempts(connection: Connection, which: ColumnElement[bool], outcome: str) -> None:
    connection.execute(update(attempts).where(which).values(ended_at=now(), outcome=outcome))


def batches_with_expired(connection: Connection) -> list[int]:
    return list(connection.execute(select(tasks.c.batch_id).where(_expired()).distinct()).scalars())


def requeue_expired(connection: Connection, batch: int) -> int:
    locking.wait_at_most(connection, 1)
    locking.lock_batch(connection, batch, alone=True)
    expired = (
        select(tasks)
        .where(tasks.c.batch_id == batch, _expired())
        .limit(1)
        .with_for_update(skip_locked=True)
    )
    count = 0
    # One at a time, since the loss of one shard may withdraw the others.
    while task := connection.execute(expired).first():
        _lose(connection, task, _DIED)
        count += 1
    return count


def give_up_if_held(connection: Connection, claim: Claim, reason: str) -> None:
    """The worker is alive but could not finish. That counts as a loss, without the wait for the lease."""
    if holds(connection, claim, alone=True):
        _lose(connection, connection.execute(select(tasks).where(claim.held)).one(), reason)


def fail_running(connection: Connection, claim: Claim, reason: str) -> None:
    """Fail the one job of a claim that is held. Its unfinished shards are kept for a retry."""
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
    log.warning("Job %s failed: %s.", job, reason)


def withdraw_unneeded(connection: Connection, which: ColumnElement[bool]) -> None:
    """Withdraw those of the tasks that have no unfinished job left."""
    still_needed = exists().where(
        jobs.c.state.in_(UNFINISHED),
        jobs.c.batch_id == tasks.c.batch_id,
        jobs.c.position.between(tasks.c.first_job, tasks.c.last_job),
    )
    withdraw(connection, which & ~still_needed.correlate(tasks))


def withdraw(connection: Connection, which: ColumnElement[bool]) -> None:
    """Take tasks off the queue and away from their workers, who notice at their next heartbeat."""
    running = attempts.c.id.in_(select(tasks.c.attempt_id).where(which, tasks.c.state == "running"))
    end_attempts(connection, running & attempts.c.outcome.is_(None), "cancelled")
    connection.execute(delete(tasks).where(which, tasks.c.kind != "shard"))
    connection.execute(
        update(tasks).where(which).values(state="held", attempt_id=None, lease_until=None)
    )


def _most_urgent(connection: Connection, lost_too: bool) -> Row[Any] | None:
    needs = select(batches.c.needs).where(batches.c.id == tasks.c.batch_id).scalar_subquery()
    queued = select(tasks, needs.label("needs")).where(tasks.c.state == "queued")
    queued = queued if lost_too else queued.where(tasks.c.losses == 0)
    queued = (
        queued.order_by(tasks.c.priority, tasks.c.turn, tasks.c.id)
        .limit(1)
        .with_for_update(skip_locked=True, of=tasks)
    )
    busy = False
    while task := connection.execute(queued).first():
        if not KNOWN.issuperset((task.needs or "").split()):
            queued = queued.where(func.coalesce(needs, "") != task.needs)
        elif locking.try_to_share_batch(connection, task.batch_id):
            return task
        else:
            queued, busy = queued.where(tasks.c.batch_id != task.batch_id), True
    if busy:
        raise BatchesBusy
    return None


def _expired() -> ColumnElement[bool]:
    return (tasks.c.state == "running") & (tasks.c.lease_until < now())


def _lose(connection: Connection, task: Row[Any], reason: str) -> None:
    claim = Claim.of(task, task.attempt_id)
    this_attempt = attempts.c.id == claim.attempt
    if connection.scalar(select(attempts.c.stopping).where(this_attempt)):
        end_attempts(connection, this_attempt, "cancelled")
        _requeue(connection, claim, task.losses)
        return
    end_attempts(connection, this_attempt, "lost")
    losses = task.losses + 1
    if task.first_job < task.last_job:
        _split(connection, claim, task.priority)
    elif losses >= MOST_ATTEMPTS:
        fail_running(connection, claim, f"{reason}, on the last of {MOST_ATTEMPTS} attempts")
    else:
        _requeue(connection, claim, losses)


def _requeue(connection: Connection, claim: Claim, losses: int) -> None:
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
    """Any one of a pack's jobs may be why it was lost. Splitting finds it, and only its own losses fail it."""
    own = select(*jobs.c["position", "estimate_s"]).where(claim.own_jobs).order_by(jobs.c.position)
    left = [(position, estimate) for position, estimate in connection.execute(own)]
    counts.move(connection, claim.batch, claim.own_jobs, "running", "queued", attempt_id=None)
    connection.execute(delete(tasks).where(claim.held))
    parts = task_sizing.packs(left, math.ceil(len(left) / _PARTS_OF_A_LOST_PACK))
    task_sizing.add_tasks(connection, claim.batch, priority, list(parts), losses=1)

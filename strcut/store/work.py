"""What a worker reads for a claim, and how its outcome is recorded: once, and only while the claim is held."""

from __future__ import annotations

import time
from collections import defaultdict
from typing import NamedTuple

from sqlalchemy import Connection, delete, select, update

from strcut.exact.decimals import Exact, show
from strcut.jobs import chunks
from strcut.jobs.running import Outcome
from strcut.solver.goals import Goal
from strcut.solver.sequence.rotations import Opening, best_of
from strcut.store import bulk, goal_columns, leases
from strcut.store.ids import Ref
from strcut.store.leases import Claim
from strcut.store.schema import attempts, jobs, now, partitions, results, rotations, tasks


class ClaimedJob(NamedTuple):
    id: str
    position: int
    n: int
    values_digest: str
    time_limit: float | None
    opening: int | None  # the best rotation of the shards finished so far
    shards_s: float | None  # the time that they took
    spent_s: float | None  # the part of it that counts against the time limit
    goal: Goal


def claimed_jobs(connection: Connection, claim: Claim) -> list[ClaimedJob]:
    own = jobs.c["id", "position", "n", "values_digest", "time_limit_s"]
    shared = rotations.c["rotation", "solve_s", "spent_s"]
    goal = jobs.c[tuple(goal_columns.NAMES.split())]
    same_job = (rotations.c.batch_id == jobs.c.batch_id) & (rotations.c.position == jobs.c.position)
    query = select(*own, *shared, *goal).outerjoin_from(jobs, rotations, same_job).where(claim.own_jobs)
    return [ClaimedJob._make((*row[:8], goal_columns.from_columns(row[8:]))) for row in connection.execute(query)]


def record_if_held(connection: Connection, claim: Claim, worker: str, ended: list[tuple[ClaimedJob, Outcome]]) -> bool:
    """Record a pack or a reduce. Jobs that were cancelled meanwhile stay cancelled."""
    began = time.perf_counter()
    if not connection.execute(delete(tasks).where(claim.held)).rowcount:
        return False
    own = set(connection.execute(select(jobs.c.position).where(claim.own_jobs).with_for_update()).scalars())
    ended = [(job, outcome) for job, outcome in ended if job.position in own]
    pieces = (
        (job.id, number * chunks.PIECES_PER_CHUNK, chunk)
        for job, outcome in ended
        if outcome.answer
        for number, chunk in enumerate(chunks.encode(outcome.answer))
    )
    bulk.insert(connection, partitions, "job_id first_piece pieces", pieces)
    store_s = round((time.perf_counter() - began) / max(1, len(ended)), 6)
    rows = (
        (
            *(job.id, claim.batch, job.goal.algorithm, len(str(job.n)), *_summary(outcome)),
            *(round(outcome.load_s, 6), round(outcome.solve_s + (job.shards_s or 0), 6), store_s),
        )
        for job, outcome in ended
        if outcome.state != "failed"
    )
    columns = "job_id batch_id algorithm magnitude count smallest largest load_s solve_s store_s"
    bulk.insert(connection, results, columns, rows)
    _set_states(connection, claim, worker, ended)
    leases.end_attempts(connection, attempts.c.id == claim.attempt, "finished")
    return True


def record_shard_if_held(connection: Connection, claim: Claim, found: Opening, seconds: float) -> bool:
    if not _lock_if_held(connection, claim):
        return False
    this_job = Ref(claim.batch, claim.span.first_job).rows_of(rotations)
    so_far = connection.execute(select(rotations).where(this_job).with_for_update()).one()
    best = found if so_far.score is None else best_of([found, Opening(int(so_far.score), so_far.rotation)])
    connection.execute(
        update(rotations)
        .where(this_job)
        .values(shards_done=so_far.shards_done + 1, score=str(best.score), rotation=best.rotation)
        .values(solve_s=so_far.solve_s + seconds, spent_s=so_far.spent_s + seconds)
    )
    if so_far.shards_done + 1 < so_far.shards:
        connection.execute(delete(tasks).where(claim.held))
    else:
        fresh = {"attempt_id": None, "lease_until": None, "first_rotation": None, "stop_rotation": None}
        connection.execute(update(tasks).where(claim.held).values(kind="reduce", state="queued", losses=0, **fresh))
    leases.end_attempts(connection, attempts.c.id == claim.attempt, "finished")
    return True


def fail_shard_if_held(connection: Connection, claim: Claim, reason: str) -> bool:
    if not _lock_if_held(connection, claim):
        return False
    leases.end_attempts(connection, attempts.c.id == claim.attempt, "finished")
    leases.fail_running(connection, claim, reason)
    return True


def _lock_if_held(connection: Connection, claim: Claim) -> bool:
    return connection.execute(select(tasks.c.id).where(claim.held).with_for_update()).first() is not None


def _summary(outcome: Outcome) -> tuple[int | None, str | None, str | None]:
    def text(value: Exact | None) -> str | None:
        return None if value is None else show(value)

    answer = outcome.answer
    return (len(answer.starts), text(answer.smallest), text(answer.largest)) if answer else (None, None, None)


def _set_states(connection: Connection, claim: Claim, worker: str, ended: list[tuple[ClaimedJob, Outcome]]) -> None:
    others = defaultdict(list)
    for job, outcome in ended:
        if outcome.state != "done":
            others[outcome.state, outcome.reason].append(job.id)
    finish = update(jobs).values(finished_at=now(), worker=worker)
    for (state, reason), ids in others.items():
        connection.execute(finish.where(jobs.c.id.in_(ids)).values(state=state, reason=reason))
    connection.execute(finish.where(claim.own_jobs).values(state="done"))

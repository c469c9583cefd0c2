"""What a worker reads for a claim, and how its outcome is recorded: once, and only while the claim is held."""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, delete, select, update

from strcut.exact.decimals import Exact, show
from strcut.jobs import chunks
from strcut.jobs.goals import Goal
from strcut.jobs.running import Outcome
from strcut.shapes.contract.shape import Best, OutOfTime
from strcut.store import bulk, counts, goal_columns, leases
from strcut.store.blobs import Stored
from strcut.store.ids import Ref, storable_in
from strcut.store.leases import Claim
from strcut.store.schema import attempts, jobs, members, now, partitions, results, shares, tasks

_RESULT_COLUMNS = "job_id batch_id algorithm magnitude load_s solve_s store_s count smallest largest bound optimal cut_edges proof"


class ClaimedJob(NamedTuple):
    id: str
    position: int
    n: int
    time_limit: float | None
    input: Stored
    goal: Goal
    best: Best | None = None  # of all its shards, and only once every one of them has reported
    shards_s: float = 0.0  # the time that its shards took
    spent_s: float = 0.0  # the part of that which counts against the time limit
    cut_short: str | None = None  # why `best` is only of some of its shards


def claimed_jobs(connection: Connection, claim: Claim) -> list[ClaimedJob]:
    columns = jobs.c[("id", "position", "n", "time_limit_s", *Stored._fields, *goal_columns.NAMES)]
    first_of_goal = 4 + len(Stored._fields)
    found = {
        row[1]: ClaimedJob(
            row[0],
            row[1],
            row[2],
            row[3],
            Stored._make(row[4:first_of_goal]),
            goal_columns.from_columns(row[first_of_goal:]),
        )
        for row in connection.execute(select(*columns).where(claim.own_jobs))
    }
    in_span = shares.c.position.between(claim.span.first_job, claim.span.last_job)
    for share in connection.execute(
        select(shares).where(shares.c.batch_id == claim.batch, in_span)
    ):
        if share.position in found:
            best = (
                Best(int(share.score), share.trial, share.found)
                if share.shards_done == share.shards
                else None
            )
            found[share.position] = found[share.position]._replace(
                best=best, shards_s=share.solve_s, spent_s=share.spent_s, cut_short=share.cut_short
            )
    return list(found.values())


def record_if_held(
    connection: Connection, claim: Claim, worker: str, ended: list[tuple[ClaimedJob, Outcome]]
) -> bool:
    """Record a pack or a reduce. Jobs that were cancelled meanwhile stay cancelled."""
    began = time.perf_counter()
    if not leases.holds(connection, claim, alone=False):
        return False
    own = set(connection.execute(select(jobs.c.position).where(claim.own_jobs)).scalars())
    ended = [(job, outcome) for job, outcome in ended if job.position in own]
    answers = [(job.id, outcome.answer) for job, outcome in ended if outcome.answer]
    pieces = (
        (id, number * chunks.PIECES_PER_CHUNK, chunks.encode(chunk))
        for id, answer in answers
        for number, chunk in enumerate(chunks.split(answer))
    )
    bulk.insert(connection, partitions, "job_id first_piece pieces", pieces)
    if sets := [(id, answer.members) for id, answer in answers if answer.members is not None]:
        parts = ((id, *part) for id, assigned in sets for part in chunks.encode_members(assigned))
        bulk.insert(connection, members, "job_id first_member pieces", parts)
    store_s = round((time.perf_counter() - began) / max(1, len(ended)), 6)
    rows = (
        (
            *(job.id, claim.batch, job.goal.algorithm, len(str(job.n))),
            *(
                round(outcome.load_s, 6),
                round(outcome.solve_s + job.shards_s, 6),
                store_s,
                *_summary(outcome),
            ),
        )
        for job, outcome in ended
        if outcome.state != "failed"
    )
    bulk.insert(connection, results, _RESULT_COLUMNS, rows)
    _set_states(connection, claim, worker, ended)
    # Last, so that the heartbeat can renew the task's lease for as long as the rows take.
    connection.execute(delete(tasks).where(claim.held))
    leases.end_attempts(connection, attempts.c.id == claim.attempt, "finished")
    return True


def record_shard_if_held(connection: Connection, claim: Claim, found: Best, seconds: float) -> bool:
    """The last shard to report turns into the reduce."""
    if not leases.holds(connection, claim, alone=found.final):
        return False
    share = _locked_share(connection, claim)
    done = share.shards_done + 1
    if found.final:
        done += _drop_later_shards(connection, claim, found)
    _add_to_share(connection, claim, share, found, seconds, shards_done=done)
    if done < share.shards:
        connection.execute(delete(tasks).where(claim.held))
    else:
        _turn_into_reduce(connection, claim)
    leases.end_attempts(connection, attempts.c.id == claim.attempt, "finished")
    return True


def stop_shards_if_held(
    connection: Connection, claim: Claim, job: ClaimedJob, late: OutOfTime, seconds: float
) -> bool:
    """The job has passed its time limit. It fails, unless a trial that has finished is an answer by itself."""
    if not leases.holds(connection, claim, alone=True):
        return False
    leases.end_attempts(connection, attempts.c.id == claim.attempt, "finished")
    share = _locked_share(connection, claim)
    has_best = share.score is not None or late.best is not None
    if not (has_best and job.goal.shape.any_trial_answers):
        leases.fail_running(connection, claim, str(late))
        return True
    others = claim.shards_of_its_job & (tasks.c.id != claim.task)
    leases.withdraw(connection, others)
    connection.execute(delete(tasks).where(others))
    _add_to_share(
        connection,
        claim,
        share,
        late.best,
        seconds,
        shards_done=share.shards,
        cut_short=late.excuse,
    )
    _turn_into_reduce(connection, claim)
    return True


def _share_of(claim: Claim) -> ColumnElement[bool]:
    return Ref(claim.batch, claim.span.first_job).rows_of(shares)


def _locked_share(connection: Connection, claim: Claim) -> Row[Any]:
    tally = select(*shares.c["shards", "shards_done", "score", "trial"]).where(_share_of(claim))
    return connection.execute(tally.with_for_update()).one()


def _add_to_share(
    connection: Connection,
    claim: Claim,
    share: Row[Any],
    found: Best | None,
    seconds: float,
    **values: Any,
) -> None:
    values |= {"solve_s": shares.c.solve_s + seconds, "spent_s": shares.c.spent_s + seconds}
    if found is not None and (
        share.score is None or found.rank > Best(int(share.score), share.trial).rank
    ):
        values |= {"score": str(found.score), "trial": found.trial, "found": found.found}
    connection.execute(update(shares).where(_share_of(claim)).values(values))


def _turn_into_reduce(connection: Connection, claim: Claim) -> None:
    fresh = dict.fromkeys(("attempt_id", "lease_until", "first_trial", "stop_trial"))
    connection.execute(
        update(tasks).where(claim.held).values(kind="reduce", state="queued", losses=0, **fresh)
    )


def _drop_later_shards(connection: Connection, claim: Claim, found: Best) -> int:
    """They could at best tie, and the earlier trial wins a tie."""
    later = claim.shards_of_its_job & (tasks.c.first_trial > found.trial)
    leases.withdraw(connection, later)
    return connection.execute(delete(tasks).where(later)).rowcount


def _summary(outcome: Outcome) -> tuple[Any, ...]:
    def text(value: Exact | None) -> str | None:
        return None if value is None else show(value)

    if not (answer := outcome.answer):
        return (None,) * 7
    extremes = text(answer.smallest), text(answer.largest)
    return (
        len(answer.starts),
        *extremes,
        text(answer.bound),
        answer.optimal,
        answer.cut_edges,
        answer.proof,
    )


def _set_states(
    connection: Connection, claim: Claim, worker: str, ended: list[tuple[ClaimedJob, Outcome]]
) -> None:
    """Most jobs are simply done, and those take one statement between them."""
    others = defaultdict(list)
    for job, outcome in ended:
        if outcome.state != "done" or outcome.reason is not None:
            others[outcome.state, outcome.reason].append(job.id)
    finish = update(jobs).values(finished_at=now(), worker=worker)
    moved = Counter[str]()
    for (state, reason), ids in others.items():
        change = finish.where(jobs.c.id.in_(ids)).values(
            state=state, reason=storable_in(connection, reason)
        )
        moved[state] += connection.execute(change).rowcount
    moved["done"] += connection.execute(finish.where(claim.own_jobs).values(state="done")).rowcount
    # Each infeasible job may have a reason of its own, so the counts change once and not with every statement.
    counts.add(connection, claim.batch, {**moved, "running": -moved.total()})

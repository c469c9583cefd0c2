"""Recording the shards of a shared job. Its row in `shared_jobs` keeps the best trial so far."""

from __future__ import annotations

from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, select, update

from strcut.model.goals import Goal
from strcut.shapes.contract.shape import BestTrial, OutOfTime
from strcut.shapes.registry import shape_of
from strcut.store import leases, throttling
from strcut.store.ids import Ref
from strcut.store.leases import Claim
from strcut.store.schema import shares, tasks

_CLEARED_FOR_A_REDUCE = ("attempt_id", "lease_until", "first_trial", "stop_trial")


class _Share(NamedTuple):
    """A job's row in `shared_jobs`: its count of shards, and its best trial so far."""

    shards: int
    shards_done: int
    score: str | None
    trial: int

    def is_beaten_by(self, found: BestTrial) -> bool:
        """Return whether a shard's best trial is better than the one that is stored, if any."""
        return self.score is None or found.rank > BestTrial(int(self.score), self.trial).rank


def record_shard_if_held(
    connection: Connection, claim: Claim, found: BestTrial, seconds: float
) -> bool:
    """Store a shard's best trial, if the claim still holds, and return whether it did.

    The last shard of a job to report becomes its reduce.
    """
    # A trial that cannot be beaten withdraws other tasks, which takes the batch's lock alone.
    if not leases.holds(connection, claim, exclusive=found.final):
        return False
    share = _locked_share(connection, claim)
    done = share.shards_done + 1
    if found.final:
        # Later trials could at best tie, and the earlier one wins a tie.
        done += _drop(connection, claim.shards_of_its_job & (tasks.c.first_trial > found.trial))
    _add_to_share(connection, claim, share, found, seconds, shards_done=done)
    if done < share.shards:
        connection.execute(delete(tasks).where(claim.held))
    else:
        _turn_into_reduce(connection, claim)
    leases.finish_attempt(connection, claim)
    throttling.enforce_cap(connection, claim.batch)
    return True


def stop_shards_if_held(
    connection: Connection, claim: Claim, goal: Goal, late: OutOfTime, seconds: float
) -> bool:
    """End a shared job that has passed its time limit, and return whether the claim still held.

    The job fails, unless any trial is an answer and one has finished. It is then reduced.
    """
    if not leases.holds(connection, claim, exclusive=True):
        return False
    share = _locked_share(connection, claim)
    has_best = share.score is not None or late.best is not None
    if has_best and shape_of(goal).any_trial_answers:
        leases.finish_attempt(connection, claim)
        _drop(connection, claim.shards_of_its_job & (tasks.c.id != claim.task))
        _add_to_share(
            connection,
            claim,
            share,
            late.best,
            seconds,
            shards_done=share.shards,
            cut_short=late.best_so_far_reason,
        )
        _turn_into_reduce(connection, claim)
    else:
        leases.finish_attempt(connection, claim, {claim.span.first_job: str(late)})
        leases.fail_running(connection, claim, str(late))
    throttling.enforce_cap(connection, claim.batch)
    return True


def _is_share_of(claim: Claim) -> ColumnElement[bool]:
    """Return the condition for the row of a claim's job in `shared_jobs`."""
    return Ref(claim.batch, claim.span.first_job).rows_of(shares)


def _locked_share(connection: Connection, claim: Claim) -> _Share:
    """Lock and return the row of a claim's job in `shared_jobs`."""
    query = select(*shares.c[_Share._fields]).where(_is_share_of(claim)).with_for_update()
    return _Share(*connection.execute(query).one())


def _add_to_share(
    connection: Connection,
    claim: Claim,
    share: _Share,
    found: BestTrial | None,
    seconds: float,
    **changes: object,
) -> None:
    """Add a shard's time to its job, keep its trial if that is the best, and set `changes`."""
    change = update(shares).where(_is_share_of(claim)).values(changes)
    change = change.values(solve_s=shares.c.solve_s + seconds, spent_s=shares.c.spent_s + seconds)
    if found is not None and share.is_beaten_by(found):
        change = change.values(
            score=str(found.score), trial=found.trial, found=found.found, best=found.description
        )
    connection.execute(change)


def _turn_into_reduce(connection: Connection, claim: Claim) -> None:
    """Queue a claim's task again, as the reduce of its job."""
    cleared = dict.fromkeys(_CLEARED_FOR_A_REDUCE)
    connection.execute(
        update(tasks).where(claim.held).values(kind="reduce", state="queued", losses=0, **cleared)
    )


def _drop(connection: Connection, which: ColumnElement[bool]) -> int:
    """Take these shards from their workers and delete them. Return how many there were."""
    leases.withdraw(connection, which)
    return connection.execute(delete(tasks).where(which)).rowcount

"""Fetching the rows of jobs, and the pieces, members and proofs that go with them."""

from __future__ import annotations

from typing import Any

from sqlalchemy import Connection, Select, select

from strcut.model.records import Timings
from strcut.store.goal_columns import GoalColumns
from strcut.store.messages import JobRow
from strcut.store.schema import (
    batches,
    jobs,
    member_index,
    member_labels,
    members,
    partitions,
    results,
)
from strcut.store.stored_input import StoredInput

_SUBMITTED_AT = select(batches.c.submitted_at).where(batches.c.id == jobs.c.batch_id)
# The columns for the plain fields of `JobRow`, in their order. Its nested records come after them.
_OWN_COLUMNS = (
    *jobs.c["id", "state", "n", "reason", "attempts", "worker"],
    _SUBMITTED_AT.scalar_subquery(),
    *results.c["count", "smallest", "largest", "bound", "optimal", "cut_edges", "alike", "cost"],
    results.c.proof.is_not(None),
)
WHOLE_ROWS = select(
    *_OWN_COLUMNS,
    *jobs.c[GoalColumns._fields],
    *jobs.c[StoredInput._fields],
    jobs.c.started_at - jobs.c.queued_at,
    *results.c["load_s", "solve_s", "store_s"],
).outerjoin_from(jobs, results)

# Where each part of a `JobRow` lies in a row of WHOLE_ROWS.
_OWN = slice(len(_OWN_COLUMNS))
_GOAL = slice(_OWN.stop, _OWN.stop + len(GoalColumns._fields))
_INPUT = slice(_GOAL.stop, _GOAL.stop + len(StoredInput._fields))
_TIMINGS = slice(_INPUT.stop, None)


def fetch_rows(connection: Connection, query: Select[*tuple[Any, ...]]) -> list[JobRow]:
    """Run a query that narrows WHOLE_ROWS, and return its jobs."""
    found = []
    for row in connection.execute(query):
        goal = GoalColumns._make(row[_GOAL])
        stored = StoredInput._make(row[_INPUT])
        found.append(JobRow._make((*row[_OWN], goal, stored, Timings._make(row[_TIMINGS]))))
    return found


def with_ids(connection: Connection, ids: list[str]) -> list[JobRow]:
    """Return the jobs with these ids, in order. One that has been deleted is left out."""
    by_id = {row.id: row for row in fetch_rows(connection, WHOLE_ROWS.where(jobs.c.id.in_(ids)))}
    return [by_id[id] for id in ids if id in by_id]


def chunks_at(connection: Connection, ids: list[str], first_piece: int) -> dict[str, str]:
    """Return, for each of these jobs that has one, the chunk of pieces that starts at a piece."""
    query = select(partitions.c.job_id, partitions.c.pieces).where(
        partitions.c.job_id.in_(ids), partitions.c.first_piece == first_piece
    )
    return dict(connection.execute(query).all())


def members_of(connection: Connection, job: str) -> list[str]:
    """Return the stored texts that give the piece of each of a job's values, in order."""
    query = select(members.c.pieces).where(members.c.job_id == job)
    return list(connection.scalars(query.order_by(members.c.first_member)))


def member_index_of(connection: Connection, job: str, parts: list[int]) -> dict[int, bytes]:
    """Return these parts of the index of a job's members, or none if it has no index."""
    query = select(member_index.c.part, member_index.c.indices).where(
        member_index.c.job_id == job, member_index.c.part.in_(parts)
    )
    return dict(connection.execute(query).all())


def labels_at(connection: Connection, digest: str, indices: list[int]) -> dict[int, str]:
    """Return the labels at these indices, from the list of labels that has this digest."""
    query = select(member_labels.c.member, member_labels.c.label).where(
        member_labels.c.digest == digest, member_labels.c.member.in_(indices)
    )
    return dict(connection.execute(query).all())


def proof_of(connection: Connection, job: str) -> str | None:
    """Return the proof of a job's bound, or None if it has none or has been deleted."""
    proof: str | None = connection.scalar(select(results.c.proof).where(results.c.job_id == job))
    return proof

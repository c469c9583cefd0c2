"""Storing a batch: its inputs, jobs and tasks, in one transaction."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, insert

from strcut import capacity
from strcut.errors import InputError
from strcut.exact.numbers import Numbers
from strcut.solver.inputs import Input, Job
from strcut.store import blobs, bulk, goal_columns, packing, schema
from strcut.store.control import lock_inputs
from strcut.store.ids import storable

_JOB_COLUMNS = (
    "id batch_id position state attempts queued_at time_limit_s estimate_s "
    f"name source n values_digest labels_digest lines_digest first_line {goal_columns.NAMES}"
)
_MANY_JOBS = 2_000


class PackedInputs(NamedTuple):
    columns: dict[Input, tuple[Any, ...]]  # the job columns that describe each input
    by_digest: dict[str, bytes]


def store_batch(
    connection: Connection,
    jobs: list[Job],
    packed: PackedInputs,
    name: str | None,
    tags: list[str],
    priority: str,
    time_limit: float | None,
) -> tuple[int, int]:
    """Returns the batch's id, and how many tasks it has."""
    shards = [packing.shard_count(job.plan.algorithm, len(job.input.values), job.plan.seconds) for job in jobs]
    if sum(shards) > capacity.SHARDS_PER_BATCH:
        raise InputError(
            f"These rotations make {sum(shards):,} shards, past the limit of {capacity.SHARDS_PER_BATCH:,} a batch. "
            "Use --algorithm auto, or submit fewer at a time."
        )
    rank = schema.PRIORITIES[priority]
    new = insert(schema.batches).values(name=storable(name), priority=rank, submitted_at=schema.now())
    batch, now = connection.execute(new.returning(schema.batches.c.id, schema.batches.c.submitted_at)).one()
    bulk.insert(connection, schema.tags, "tag batch_id", {(storable(tag), batch) for tag in tags})
    lock_inputs(connection, exclusive=False)
    bulk.insert(connection, schema.inputs, "digest part data", blobs.rows_for(packed.by_digest), skip_existing=True)
    limit = None if time_limit is None else float(time_limit)
    rows = (
        (
            *(f"{batch}.{position}", batch, position, "queued", 0, now, limit, job.plan.seconds),
            *packed.columns[job.input],
            *goal_columns.to_columns(job.goal, job.plan.algorithm),
        )
        for position, job in enumerate(jobs)
    )
    bulk.insert(connection, schema.jobs, _JOB_COLUMNS, rows)
    tasks = _store_tasks(connection, batch, rank, jobs, shards)
    if len(jobs) >= _MANY_JOBS and connection.dialect.name == "postgresql":
        # Until autovacuum comes round, the planner would take this batch for a handful of rows.
        connection.exec_driver_sql("ANALYZE (SKIP_LOCKED) jobs (id, batch_id, position, state)")
    return batch, tasks


def pack_inputs(jobs: list[Job], batch_name: str | None) -> PackedInputs:
    """Done ahead of the transaction, which on SQLite holds up every worker. A lone input takes its batch's name."""
    distinct = dict.fromkeys(job.input for job in jobs)
    found: dict[str, bytes] = {}

    def keep(data: bytes) -> str:
        digest = blobs.digest_of(data)
        found.setdefault(digest, data)
        return digest

    def describe(given: Input) -> tuple[Any, ...]:
        name = batch_name if batch_name and (len(distinct) == 1 or given.name is None) else given.name
        labels = None if given.labels is None else keep(given.labels)
        lines: tuple[str | None, int | None]
        if isinstance(given.lines, int):
            lines = None, given.lines
        else:
            lines = keep(blobs.pack_numbers(Numbers(given.lines.astype(np.int64)))), None
        values = keep(blobs.pack_numbers(given.values))
        return storable(name), storable(given.source), len(given.values), values, labels, *lines

    return PackedInputs({given: describe(given) for given in distinct}, found)


def _store_tasks(connection: Connection, batch: int, priority: int, jobs: list[Job], shards: list[int]) -> int:
    spans = list(packing.packs((at, job.plan.seconds) for at, job in enumerate(jobs) if not shards[at]))
    split = [at for at, count in enumerate(shards) if count]
    for at in split:
        spans += packing.shards(at, len(jobs[at].input.values), shards[at])
    packing.add_tasks(connection, batch, priority, spans)
    rows = ((batch, at, shards[at], 0, 0.0, 0.0) for at in split)
    bulk.insert(connection, schema.rotations, "batch_id position shards shards_done solve_s spent_s", rows)
    return len(spans)

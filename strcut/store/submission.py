"""Storing a batch: its inputs, jobs and tasks, in one transaction."""

from __future__ import annotations

from typing import NamedTuple

from sqlalchemy import Connection, func, insert, select, update

from strcut.base import capacity
from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.jobs.planning import Job
from strcut.model.inputs import Input
from strcut.store import (
    blobs,
    bulk,
    counts,
    encoding,
    fingerprints,
    goal_columns,
    locking,
    schema,
    task_sizing,
    uses,
)
from strcut.store.blobs import Stored
from strcut.store.ids import storable
from strcut.store.schema import batches

_JOB_COLUMNS = " ".join(
    [
        "id batch_id position state attempts queued_at time_limit_s estimate_s n",
        *Stored._fields,
        *goal_columns.NAMES,
    ]
)
_MANY_JOBS = 2_000


class Terms(NamedTuple):
    name: str | None
    tags: list[str]
    priority: str
    time_limit: float | None
    key: str | None


class Submission:
    """Made ahead of the transaction, which on SQLite holds up every worker."""

    def __init__(self, jobs: list[Job], terms: Terms) -> None:
        self._jobs, self._terms, self._key = jobs, terms, storable(terms.key)
        self._shards = [task_sizing.shard_count(job.plan) if job.plan.trials else 0 for job in jobs]
        if sum(self._shards) > capacity.SHARDS_PER_BATCH:
            raise InputError(
                f"These jobs make {sum(self._shards):,} shards, past the limit of {capacity.SHARDS_PER_BATCH:,} a "
                "batch. Use --algorithm auto or fewer --searches, or submit fewer at a time."
            )
        self._blobs: dict[str, bytes] = {}
        distinct = dict.fromkeys(job.input for job in jobs)

        def name_of(given: Input) -> str | None:
            return (
                terms.name
                if terms.name and (len(distinct) == 1 or given.name is None)
                else given.name
            )

        self._inputs = {
            given: encoding.encode(given, name_of(given), self._keep) for given in distinct
        }
        self._goals = dict.fromkeys(job.goal for job in jobs)
        self._fingerprint = None if self._key is None else fingerprints.of_work(jobs, self._inputs)

    def store(self, connection: Connection) -> tuple[int, int]:
        """Returns the batch's id, and how many tasks were added."""
        if (earlier := self._earlier_batch(connection)) is not None:
            return earlier, 0
        terms, rank = self._terms, schema.PRIORITIES[self._terms.priority]
        algorithms = {
            f"algorithm={algorithm}" for algorithm in {job.plan.algorithm for job in self._jobs}
        }
        needs = " ".join(sorted(algorithms.union(*(goal.needs for goal in self._goals))))
        now = connection.execute(select(schema.now())).scalar_one()
        about = {
            "name": storable(terms.name),
            "key": self._key,
            "fingerprint": self._fingerprint,
            "needs": needs,
        }
        new = connection.execute(
            insert(batches).values(priority=rank, submitted_at=now, **about)
        ).inserted_primary_key
        assert new
        batch: int = new[0]
        bulk.insert(
            connection, schema.tags, "tag batch_id", {(storable(tag), batch) for tag in terms.tags}
        )
        self._store_inputs(connection)
        uses.add(
            connection,
            batch,
            (digest for job in self._jobs for digest in self._inputs[job.input].digests),
        )
        limit = None if terms.time_limit is None else float(terms.time_limit)
        rows = (
            (
                f"{batch}.{position}",
                batch,
                position,
                "queued",
                0,
                now,
                limit,
                job.plan.seconds,
                len(job.input.values),
            )
            + self._inputs[job.input]
            + goal_columns.to_columns(job.goal, job.plan.algorithm)
            for position, job in enumerate(self._jobs)
        )
        bulk.insert(connection, schema.jobs, _JOB_COLUMNS, rows)
        counts.start(connection, batch, {"queued": len(self._jobs)})
        tasks = self._store_tasks(connection, batch, rank)
        if len(self._jobs) >= _MANY_JOBS and connection.dialect.name == "postgresql":
            # Until autovacuum comes round, the planner would take this batch for a handful of rows.
            connection.exec_driver_sql("ANALYZE (SKIP_LOCKED) jobs (id, batch_id, position, state)")
        return batch, tasks

    def _keep(self, data: bytes) -> str:
        digest = blobs.digest_of(data)
        self._blobs.setdefault(digest, data)
        return digest

    def _earlier_batch(self, connection: Connection) -> int | None:
        if self._key is None:
            return None
        locking.lock_key(connection, self._key)
        found = connection.execute(
            select(*batches.c["id", "fingerprint"]).where(batches.c.key == self._key)
        ).first()
        if found and not self._is_same_work(found.fingerprint):
            raise InputError(
                f"--key {quote(self._key)} belongs to batch {found.id}, which is other work. "
                "Use another key, or delete that batch."
            )
        return found.id if found else None

    def _is_same_work(self, fingerprint: str) -> bool:
        return fingerprint == self._fingerprint or fingerprint == fingerprints.as_in_revision_0002(
            self._jobs, self._inputs
        )

    def _store_inputs(self, connection: Connection) -> None:
        locking.share_inputs(connection)
        bulk.insert_new(connection, schema.inputs, "digest part data", blobs.rows_for(self._blobs))
        if not any(goal.shape.has_members for goal in self._goals):
            return
        table = schema.member_labels
        digests = {
            self._inputs[job.input].labels_digest
            for job in self._jobs
            if job.goal.shape.has_members
        }
        for digest in sorted(filter(None, digests)):
            if (
                connection.execute(
                    select(func.min(table.c.member)).where(table.c.digest == digest)
                ).scalar()
                is None
            ):
                rows = (
                    (digest, *row) for row in enumerate(self._blobs[digest].decode().split("\0"))
                )
                bulk.insert_new(connection, table, "digest member label", rows)

    def _store_tasks(self, connection: Connection, batch: int, priority: int) -> int:
        jobs, shards = self._jobs, self._shards
        spans = list(
            task_sizing.packs(
                (at, job.plan.seconds) for at, job in enumerate(jobs) if not shards[at]
            )
        )
        shared = [at for at, count in enumerate(shards) if count]
        for at in shared:
            spans += task_sizing.shards(at, jobs[at].plan, shards[at])
        start = task_sizing.add_tasks(connection, batch, priority, spans)
        connection.execute(update(batches).where(batches.c.id == batch).values(start_turn=start))
        rows = [(batch, at, shards[at], 0, 0.0, 0.0) for at in shared]
        bulk.insert(
            connection, schema.shares, "batch_id position shards shards_done solve_s spent_s", rows
        )
        return len(spans)

"""Storing a batch: its inputs, jobs and tasks, in one transaction."""

from __future__ import annotations

from collections.abc import Iterator

from sqlalchemy import Connection, func, insert, select, update

from strcut.base import capacity
from strcut.errors import InputError, KeyInUse
from strcut.exact.decimals import quote
from strcut.jobs import features
from strcut.jobs.planning import Job
from strcut.model.inputs import Input
from strcut.store import (
    blobs,
    bulk,
    counts,
    encoding,
    fingerprints,
    goal_columns,
    input_refs,
    locking,
    repeats,
    schema,
    search_keys,
    task_sizing,
    throttling,
)
from strcut.store.goal_columns import GoalColumns
from strcut.store.ids import storable, storable_in
from strcut.store.messages import BatchTerms, Submitted
from strcut.store.schema import batches, member_labels
from strcut.store.stored_input import StoredInput, digest_of

_JOB_COLUMNS = " ".join(
    [
        "id batch_id position state reason finished_at",
        "attempts queued_at time_limit_s estimate_s n name_key",
        *StoredInput._fields,
        *GoalColumns._fields,
    ]
)
_SHARE_COLUMNS = "batch_id position shards shards_done solve_s spent_s"
_WORTH_ANALYSING = 2_000  # jobs


class Submission:
    """A batch that is encoded and ready to be stored.

    It is encoded ahead of the transaction, which on SQLite holds up every worker.
    """

    def __init__(self, jobs: list[Job], terms: BatchTerms) -> None:
        self._jobs = jobs
        self._terms = terms
        self._key = storable(terms.key)
        self._has_same_owner = batches.c.owner.is_not_distinct_from(terms.owner)
        self._priority = schema.PRIORITIES[terms.priority]
        self._shard_counts = _shard_counts(jobs)
        self._to_run = [job for job in jobs if job.skipped_for is None]
        self._goals = dict.fromkeys(job.goal for job in self._to_run)
        self._blobs: dict[str, bytes] = {}
        self._inputs = self._encode_inputs()
        self._fingerprint = None if self._key is None else fingerprints.of_work(jobs, self._inputs)

    def store(self, connection: Connection) -> Submitted:
        """Store the batch, unless its key shows that it is stored already."""
        repeat = self._as_later_try(connection) or self._as_repeat(connection)
        if repeat is not None:
            return repeat
        now = connection.execute(select(schema.now())).scalar_one()
        batch = self._store_batch(connection, now)
        self._store_inputs(connection, batch)
        self._store_jobs(connection, batch, now)
        self._store_tasks(connection, batch)
        if len(self._jobs) >= _WORTH_ANALYSING and connection.dialect.name == "postgresql":
            # Until autovacuum comes round, the planner would take this batch for a handful of rows.
            connection.exec_driver_sql("ANALYZE (SKIP_LOCKED) jobs (id, batch_id, position, state)")
        return Submitted(batch, len(self._jobs))

    def _encode_inputs(self) -> dict[Input, StoredInput]:
        """Encode each distinct input for storage, and collect the blobs that it needs."""
        names = self._job_names(self._terms.name)
        return {
            job_input: encoding.encode(job_input, name, self._add_blob)
            for job_input, name in names.items()
        }

    def _job_names(self, batch_name: str | None) -> dict[Input, str | None]:
        """Return the name that the jobs of each distinct input get in a batch of this name."""
        distinct = dict.fromkeys(job.input for job in self._jobs)
        names = {}
        for job_input in distinct:
            takes_batch_name = batch_name and (len(distinct) == 1 or job_input.name is None)
            names[job_input] = batch_name if takes_batch_name else job_input.name
        return names

    def _add_blob(self, data: bytes) -> str:
        """Keep a blob to be stored, and return its digest."""
        digest = digest_of(data)
        self._blobs.setdefault(digest, data)
        return digest

    def _as_later_try(self, connection: Connection) -> Submitted | None:
        """Return the batch that an earlier try of this request stored, if its reply was lost."""
        request_id = self._terms.request_id
        if request_id is None:
            return None
        locking.lock_key(connection, request_id)
        query = select(batches.c.id).where(batches.c.request_id == request_id, self._has_same_owner)
        earlier = connection.scalar(query)
        return None if earlier is None else Submitted(earlier, len(self._jobs))

    def _as_repeat(self, connection: Connection) -> Submitted | None:
        """Return the batch of this owner that has this key, or None if there is none.

        Raises:
            InputError: That batch has other values, goals or job names.
        """
        if self._key is None:
            return None
        locking.lock_key(connection, self._key)
        query = select(batches.c.id, batches.c.fingerprint).where(batches.c.key == self._key)
        earlier = connection.execute(query.where(self._has_same_owner)).first()
        if earlier is None:
            return None
        if not self._is_same_work(earlier.fingerprint):
            raise self._key_is_taken(earlier.id)
        stored = repeats.stored_terms(connection, earlier.id)
        if stored is None:
            return None  # it was deleted just now, which frees its key

        # Another --name alone is not other work, though it would have renamed the jobs.
        name_of = self._job_names(stored.name)
        names = [name_of[job.input] for job in self._jobs]
        if job := repeats.first_renamed_job(connection, earlier.id, names):
            how = (
                f": its job {earlier.id}.{job.position} is named {quote(job.stored_name)}, and not "
                f"{quote(job.new_name)}"
            )
            raise self._key_is_taken(earlier.id, how)
        not_applied = tuple(repeats.terms_not_applied(self._terms, stored))
        return Submitted(earlier.id, len(self._jobs), is_repeat=True, not_applied=not_applied)

    def _key_is_taken(self, batch: int, how: str = "") -> InputError:
        """Return the error for a --key that already belongs to a batch of other work."""
        return KeyInUse(
            f"--key {quote(self._key)} belongs to batch {batch}, which is other work{how}. "
            "Use another key, or delete that batch."
        )

    def _is_same_work(self, fingerprint: str) -> bool:
        """Return whether a stored fingerprint, from any release, is that of these jobs."""
        if fingerprint == self._fingerprint:
            return True
        return fingerprint == fingerprints.of_work_in_revision_0002(self._jobs, self._inputs)

    def _store_batch(self, connection: Connection, now: float) -> int:
        """Insert the batch's row and its tags, and return its id."""
        needs = features.needed_for(self._goals, {job.plan.algorithm for job in self._to_run})
        first_input = self._jobs[0].input
        shown_name = self._terms.name or first_input.source or first_input.path
        row = insert(batches).values(
            name=storable(self._terms.name),
            priority=self._priority,
            submitted_at=now,
            key=self._key,
            fingerprint=self._fingerprint,
            needs=features.as_text(needs),
            max_processes=self._terms.max_processes,
            owner=self._terms.owner,
            request_id=self._terms.request_id,
            awaits_notice=True,
            search_key=search_keys.of_batch([shown_name, self._terms.owner, *self._terms.tags]),
        )
        batch = bulk.insert_one(connection, row)
        tags = {(storable(tag), batch) for tag in self._terms.tags}
        bulk.insert(connection, schema.tags, "tag batch_id", tags)
        return batch

    def _store_inputs(self, connection: Connection, batch: int) -> None:
        """Insert the blobs that are new, and count the batch's references to all of them."""
        locking.lock_inputs_shared(connection)
        bulk.insert_new(connection, schema.inputs, "digest part data", blobs.rows_for(self._blobs))
        if any(goal.piece_kind == "set" for goal in self._goals):
            self._store_member_labels(connection)
        digests = (digest for job in self._jobs for digest in self._inputs[job.input].digests)
        input_refs.add(connection, batch, digests)

    def _store_member_labels(self, connection: Connection) -> None:
        """Insert a row for each label, since the view `job_members` cannot unpack a blob."""
        digests = {
            self._inputs[job.input].labels_digest
            for job in self._to_run
            if job.goal.piece_kind == "set"
        }
        for digest in sorted(filter(None, digests)):
            first_member = select(func.min(member_labels.c.member)).where(
                member_labels.c.digest == digest
            )
            if connection.scalar(first_member) is None:
                labels = self._blobs[digest].decode().split("\0")
                rows = ((digest, member, label) for member, label in enumerate(labels))
                bulk.insert_new(connection, member_labels, "digest member label", rows)

    def _store_jobs(self, connection: Connection, batch: int, now: float) -> None:
        """Insert the jobs of a new batch, and start its counts by state."""
        bulk.insert(connection, schema.jobs, _JOB_COLUMNS, self._job_rows(connection, batch, now))
        queued = len(self._to_run)
        counts.start(connection, batch, {"queued": queued, "failed": len(self._jobs) - queued})

    def _job_rows(
        self, connection: Connection, batch: int, now: float
    ) -> Iterator[tuple[object, ...]]:
        """Yield a row of the `jobs` table for each job of the batch."""
        time_limit = None if self._terms.time_limit is None else float(self._terms.time_limit)
        attempts = 0
        for position, (job_input, goal, plan, skipped_for) in enumerate(self._jobs):
            id = f"{batch}.{position}"
            stored = self._inputs[job_input]
            state, reason, finished_at = "queued", None, None
            if skipped_for is not None:
                state, reason, finished_at = "failed", storable_in(connection, skipped_for), now
            own = (
                id,
                batch,
                position,
                state,
                reason,
                finished_at,
                attempts,
                now,
                time_limit,
                plan.seconds,
                len(job_input.values),
                search_keys.of_job(stored.name),
            )
            yield own + stored + goal_columns.to_columns(goal, plan.algorithm)

    def _store_tasks(self, connection: Connection, batch: int) -> None:
        """Queue the batch's job groups and shards."""
        shared = self._shard_counts
        unshared = (
            (position, job.plan.seconds)
            for position, job in enumerate(self._jobs)
            if position not in shared and job.skipped_for is None
        )
        spans = list(task_sizing.job_groups(unshared))
        for position, count in shared.items():
            spans += task_sizing.shards(position, self._jobs[position].plan, count)
        start = task_sizing.add_tasks(connection, batch, self._priority, spans)
        connection.execute(update(batches).where(batches.c.id == batch).values(start_turn=start))
        throttling.enforce_cap(connection, batch)

        nothing_done = (0, 0.0, 0.0)
        rows = [(batch, position, count, *nothing_done) for position, count in shared.items()]
        bulk.insert(connection, schema.shares, _SHARE_COLUMNS, rows)


def _shard_counts(jobs: list[Job]) -> dict[int, int]:
    """Return the number of shards for each job that is worth splitting, by its position."""
    shard_counts = {}
    for position, job in enumerate(jobs):
        if job.plan.trials and (count := task_sizing.shard_count(job.plan)):
            shard_counts[position] = count
    total = sum(shard_counts.values())
    if total > capacity.SHARDS_PER_BATCH:
        raise InputError(
            f"These jobs make {total:,} shards, past the limit of {capacity.SHARDS_PER_BATCH:,} a "
            "batch. Use --algorithm auto or fewer --searches, or submit fewer at a time."
        )
    return shard_counts

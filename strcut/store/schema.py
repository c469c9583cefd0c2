"""The tables, which only migrations create. Times are Unix seconds by the database's clock."""

from __future__ import annotations

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    exists,
    text,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from strcut.model.states import STATES, Priority

PRIORITIES: dict[Priority, int] = {"high": 0, "normal": 3, "low": 6}  # the lowest goes first
PRIORITY_BY_RANK = {rank: name for name, rank in PRIORITIES.items()}

metadata = MetaData()
_Serial = BigInteger().with_variant(Integer(), "sqlite")


class now(FunctionElement[float]):
    """The SQL for the database's own time in Unix seconds, which is one clock for all workers."""

    type = Double()
    inherit_cache = True


@compiles(now, "sqlite")
def _sqlite_now(*_: Any, **__: Any) -> str:
    """Return SQLite's expression for the time in Unix seconds."""
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(now, "postgresql")
def _postgresql_now(*_: Any, **__: Any) -> str:
    """Return PostgreSQL's expression for the time in Unix seconds."""
    return "date_part('epoch', clock_timestamp())"


class this_minute(FunctionElement[int]):
    """The SQL for the whole minutes since 1970, by the database's clock."""

    type = BigInteger()
    inherit_cache = True


@compiles(this_minute, "sqlite")
def _sqlite_minute(*_: Any, **__: Any) -> str:
    """Return SQLite's expression for the whole minutes since the Unix epoch."""
    return "(CAST(strftime('%s', 'now') AS INTEGER) / 60)"


@compiles(this_minute, "postgresql")
def _postgresql_minute(*_: Any, **__: Any) -> str:
    """Return PostgreSQL's expression for the whole minutes since the Unix epoch."""
    return "CAST(floor(date_part('epoch', statement_timestamp()) / 60) AS BIGINT)"


def _required(name: str, kind: Any, *more: Any) -> Column[Any]:
    """Declare a column that is NOT NULL."""
    return Column(name, kind, *more, nullable=False)


# Values, other columns, line numbers, labels and original files,
# each stored once under its hash, in parts.
inputs = Table(
    "inputs",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("part", Integer, primary_key=True),
    _required("data", LargeBinary),
)

# How often the jobs of each batch name each input; see `input_refs`.
# A row may outlive its batch, with no uses.
input_uses = Table(
    "input_uses",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("batch_id", Integer, primary_key=True),
    _required("uses", Integer),
    Index(
        "unused_inputs", "digest", sqlite_where=text("uses = 0"), postgresql_where=text("uses = 0")
    ),
    sqlite_with_rowid=False,
)

batches = Table(
    "batches",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text),
    _required("priority", Integer),
    _required("submitted_at", Double),
    Column("key", Text),
    Column("fingerprint", Text),  # of the work, where there is a key
    Column("needs", Text),  # what a worker must know to take its jobs; see `jobs.features`
    Column("start_turn", Double),  # where the queue stood when it joined; see `task_sizing`
    Column("owner", Text),  # the name of the token that submitted it
    Column("paused", Boolean),
    Column("max_processes", Integer),
    Column("last_turn", Double),  # of the task that was last unparked; see `throttling`
    Column("request_id", Text),  # by which a client's second try finds what its first stored
    Column("awaits_notice", Boolean),  # the webhook is still to hear that it has finished
    Column("search_key", LargeBinary),  # see `search_keys`
    Index("batches_by_key", "key", text("coalesce(owner, '')"), unique=True),
    Index("batches_by_owner", "owner", "id"),
    Index("batches_by_request", "request_id"),
    Index("batches_by_notice", "awaits_notice"),
    sqlite_autoincrement=True,  # the id of a deleted batch is never used again
)

# Its one row says whether the whole queue is paused, and whether a webhook has ever been set.
queue_control = Table(
    "queue_control",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    _required("paused", Boolean),
    Column("has_webhook", Boolean),
)

tokens = Table(
    "access_tokens",
    metadata,
    Column("name", Text, primary_key=True),
    _required("role", Text),
    _required("digest", Text),  # the SHA-256 of its secret
    _required("created_at", Double),
    Index("tokens_by_digest", "digest", unique=True),
)

# What the webhook has not yet taken. A notice outlives its batch; see `notices`.
notices = Table(
    "webhook_notices",
    metadata,
    Column("id", Text, primary_key=True),
    _required("body", Text),
    _required("tries", Integer),
    _required("due_at", Double),
    Index("notices_by_time", "due_at"),
)

tags = Table(
    "tags",
    metadata,
    Column("tag", Text, primary_key=True),
    Column("batch_id", Integer, ForeignKey("batches.id"), primary_key=True),
    Index("tags_by_batch", "batch_id"),
)

jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    _required("batch_id", Integer, ForeignKey("batches.id")),
    _required("position", Integer),
    _required("state", Text),
    Column("name", Text),
    Column("source", Text),
    Column("path", Text),
    Column("name_key", LargeBinary),  # see `search_keys`
    _required("goal", Text),
    _required("target", Text),
    _required("objective", Text),
    _required("cyclic", Boolean),
    Column("circumference", Text),
    _required("even", Boolean),
    _required("reverse", Boolean),
    _required("algorithm", Text),
    Column("options", Text),  # the rest of the goal, as JSON
    _required("n", Integer),  # 0 for a job that was skipped, whose input is not stored
    _required("values_digest", Text),
    Column("sides_digest", Text),
    Column("original_digest", Text),
    Column("labels_digest", Text),
    Column("lines_digest", Text),
    Column("first_line", Integer),  # in place of lines_digest, where the lines are consecutive
    Column("counted_in", Text),  # what the lines count, if it is not lines
    _required("estimate_s", Double),
    Column("time_limit_s", Double),
    _required("attempts", Integer),
    Column("attempt_id", BigInteger),
    Column("worker", Text),
    Column("reason", Text),
    _required("queued_at", Double),
    Column("started_at", Double),
    Column("finished_at", Double),
    UniqueConstraint("batch_id", "position", name="jobs_in_order"),
    Index("jobs_by_state", "state", "batch_id", "position"),
    Index("jobs_by_name", "name_key", "batch_id", "position"),
    CheckConstraint(
        "state IN ('queued', 'running', 'done', 'infeasible', 'failed', 'cancelled')",
        name="job_state",
    ),
    CheckConstraint(
        "(finished_at IS NULL) = (state IN ('queued', 'running'))", name="job_finished"
    ),
)
Index("jobs_by_size", jobs.c.n.desc(), jobs.c.batch_id, jobs.c.position)
IS_SKIPPED = jobs.c.n == 0

# A batch's rows add up to the number of its jobs in each state; see `counts`.
job_counts = Table(
    "job_counts",
    metadata,
    Column("id", _Serial, primary_key=True),
    _required("batch_id", Integer, ForeignKey("batches.id")),
    *(_required(state, Integer) for state in STATES),
    Index("counts_by_batch", "batch_id"),
)

# A minute's rows add up to the jobs that were solved in it; see `rates`.
job_rates = Table(
    "job_rates",
    metadata,
    Column("id", _Serial, primary_key=True),
    _required("minute", BigInteger),
    _required("jobs", Integer),
    Index("rates_by_minute", "minute"),
)

# One row for each job that is done or infeasible. Its key is what makes a second result impossible.
results = Table(
    "results",
    metadata,
    Column("job_id", Text, ForeignKey("jobs.id"), primary_key=True),
    Column("count", Integer),
    Column("smallest", Text),
    Column("largest", Text),
    Column("bound", Text),
    Column("optimal", Boolean),  # a result that does not say is optimal
    Column("cut_edges", BigInteger),
    Column("alike", Text),
    Column("cost", Text),  # of all its bins
    Column("proof", Text),  # of the bound, or that there is no answer
    _required("load_s", Double),
    _required("solve_s", Double),
    _required("store_s", Double),
    # Copied from the job, so that one index answers `stats`.
    # `magnitude` is the number of digits in n.
    _required("batch_id", Integer),
    _required("algorithm", Text),
    _required("magnitude", Integer),
    Index("results_by_time", "algorithm", "magnitude", "solve_s", "batch_id"),
)

partitions = Table(
    "partitions",
    metadata,
    Column("job_id", Text, ForeignKey("jobs.id"), primary_key=True),
    Column("first_piece", Integer, primary_key=True),
    _required("pieces", Text),  # see strcut.jobs.chunks
    Column("labelled_pieces", Text),  # for the view `job_pieces`, if the input has labels
)

# Where a piece is not a run: each value's piece, and for the view, its label.
members = Table(
    "piece_members",
    metadata,
    Column("job_id", Text, ForeignKey("jobs.id"), primary_key=True),
    Column("first_member", Integer, primary_key=True),
    _required("pieces", Text),
)

# The inverse of `members`, for a job with many: its values' indices in order of their pieces.
member_index = Table(
    "member_index",
    metadata,
    Column("job_id", Text, ForeignKey("jobs.id"), primary_key=True),
    Column("part", Integer, primary_key=True),
    _required("indices", LargeBinary),  # see strcut.jobs.chunks
)

member_labels = Table(
    "member_labels",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("member", Integer, primary_key=True),
    _required("label", Text),
)

# Work still to do; a finished task is deleted. A job group, whose kind is "pack", is the jobs
# first_job..last_job. A shard is some trials of one job, and the last shard to finish becomes that
# job's reduce. Shards of a failed or cancelled job are held. A task is parked while its batch is
# paused or at its cap; see `throttling`.
tasks = Table(
    "work_queue",
    metadata,
    Column("id", _Serial, primary_key=True),
    _required("batch_id", Integer, ForeignKey("batches.id")),
    _required("priority", Integer),
    _required("kind", Text),
    _required("state", Text),
    _required("first_job", Integer),
    _required("last_job", Integer),
    Column("first_trial", Integer),
    Column("stop_trial", Integer),
    _required("losses", Integer),
    Column("attempt_id", BigInteger),
    Column("lease_until", Double),
    _required("cost_s", Double),
    _required("turn", Double),  # see `task_sizing`
    # Whether its worker was waiting for the compiler at the last heartbeat.
    Column("compiling", Boolean),
    Index("tasks_by_turn", "state", "priority", "turn", "id"),
    Index("tasks_by_batch", "batch_id", "first_job"),
    Index("tasks_by_state", "batch_id", "state", "id"),
    CheckConstraint("kind IN ('pack', 'shard', 'reduce')", name="task_kind"),
    CheckConstraint("state IN ('queued', 'running', 'held', 'parked')", name="task_state"),
    CheckConstraint(
        "(state = 'running') = (attempt_id IS NOT NULL AND lease_until IS NOT NULL)",
        name="task_lease",
    ),
    sqlite_autoincrement=True,
)
IS_OPEN_TASK = tasks.c.state.in_(("queued", "running", "parked"))  # its jobs are unfinished
HAS_OPEN_TASK = exists().where(tasks.c.batch_id == batches.c.id, IS_OPEN_TASK)  # of a batch

# One row for each claim of a task.
# Its id is the token that a worker must still hold to record anything.
attempts = Table(
    "attempts",
    metadata,
    Column("id", _Serial, primary_key=True),
    _required("batch_id", Integer, ForeignKey("batches.id")),
    _required("first_job", Integer),
    _required("last_job", Integer),
    Column("first_trial", Integer),
    _required("worker", Text),  # the process
    Column("owner", Text),  # the worker that it belongs to
    _required("started_at", Double),
    Column("ended_at", Double),
    Column("outcome", Text),
    Column("reason", Text),  # why it was lost
    Column("failures", Text),  # JSON: the reason of each job that failed in it, by its position
    Column("stopping", Boolean),  # its worker was asked to stop, so it is no loss if it never ends
    Index("attempts_by_batch", "batch_id"),
    CheckConstraint("outcome IN ('finished', 'lost', 'cancelled')", name="attempt_outcome"),
    sqlite_autoincrement=True,
)

# For each job that is split into shards: how far it has come, and the best trial so far.
shares = Table(
    "shared_jobs",
    metadata,
    Column("batch_id", Integer, ForeignKey("batches.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    _required("shards", Integer),
    _required("shards_done", Integer),
    Column("score", Text),
    Column("trial", Integer),
    Column("found", LargeBinary),
    Column("best", Text),  # the same, in words
    _required("solve_s", Double),
    _required("spent_s", Double),  # counts against the time limit, and starts again at a retry
    Column("cut_short", Text),  # why the best so far has to do, if some shards were never run
    CheckConstraint("shards_done <= shards", name="shards_once"),
)

workers = Table(
    "workers",
    metadata,
    Column("name", Text, primary_key=True),
    _required("concurrency", Integer),
    _required("version", Text),
    _required("seen_at", Double),
    Column("knows", Text),
    Column("broker", Text),  # with no password
    Column("stopping", Boolean),
    CheckConstraint(
        "broker IS NOT NULL", name="this worker is older than the database: upgrade strcut"
    ),
)

# The doctor's questions, for as long as it waits for their answers.
probes = Table(
    "worker_probes",
    metadata,
    Column("token", Text, primary_key=True),
    Column("worker", Text, primary_key=True),
    Column("answer", Text),
    _required("sent_at", Double),
)

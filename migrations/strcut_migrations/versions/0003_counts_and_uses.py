"""Counts of jobs by state and of the uses of each input, so that neither `status` nor `delete` reads every job.

Processes of revision 0002 would not keep these counts, so they are fenced off. Every change that they
make touches `open_tasks`, which becomes an empty view: their workers find nothing to claim, and their
clients' changes fail. Their workers can no longer report themselves, and log the reason once.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_STATES = ("queued", "running", "done", "infeasible", "failed", "cancelled")
_DIGESTS = ("values_digest", "sides_digest", "labels_digest", "lines_digest", "original_digest")


def upgrade() -> None:
    if op.get_bind().dialect.name != "sqlite":
        op.execute("LOCK TABLE open_tasks, shared_jobs, attempts, jobs, results, batches IN ACCESS EXCLUSIVE MODE")
    _requeue_what_was_running()
    _fence_off_older_processes()
    _add_columns()
    _count_jobs()
    _count_uses()
    _mark_rings_that_were_even_from_one_opening()


def _requeue_what_was_running() -> None:
    """Its workers can no longer record it."""
    op.execute("UPDATE attempts SET outcome = 'lost', ended_at = started_at WHERE outcome IS NULL")
    op.execute("""
        UPDATE jobs SET state = 'queued', attempt_id = NULL WHERE state = 'running' AND NOT EXISTS (
            SELECT 1 FROM open_tasks t
            WHERE t.kind <> 'pack' AND t.batch_id = jobs.batch_id AND t.first_job = jobs.position)
    """)
    op.execute("UPDATE open_tasks SET state = 'queued', attempt_id = NULL, lease_until = NULL WHERE state = 'running'")


def _fence_off_older_processes() -> None:
    op.rename_table("open_tasks", "task_queue")
    op.execute("CREATE VIEW open_tasks AS SELECT * FROM task_queue LIMIT 0")
    op.drop_table("workers")
    op.create_table(
        "workers",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("concurrency", sa.Integer, nullable=False),
        sa.Column("version", sa.Text, nullable=False),
        sa.Column("seen_at", sa.Double, nullable=False),
        sa.Column("knows", sa.Text),
        sa.Column("broker", sa.Text),
        sa.Column("stopping", sa.Boolean),
        # An older worker leaves the column out, and its log then shows this name.
        sa.CheckConstraint("broker IS NOT NULL", name="this worker is older than the database: upgrade strcut"),
    )


def _add_columns() -> None:
    op.add_column("jobs", sa.Column("counted_in", sa.Text))
    op.add_column("batches", sa.Column("start_turn", sa.Double))
    op.add_column("task_queue", sa.Column("compiling", sa.Boolean))
    op.add_column("attempts", sa.Column("stopping", sa.Boolean))
    op.add_column("shared_jobs", sa.Column("cut_short", sa.Text))


def _count_jobs() -> None:
    op.create_table(
        "job_counts",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
        sa.Column("batch_id", sa.Integer, sa.ForeignKey("batches.id"), nullable=False),
        *(sa.Column(state, sa.Integer, nullable=False) for state in _STATES),
    )
    op.create_index("counts_by_batch", "job_counts", ["batch_id"])
    sums = ", ".join(f"sum(CASE WHEN state = '{state}' THEN 1 ELSE 0 END)" for state in _STATES)
    op.execute(
        f"INSERT INTO job_counts (batch_id, {', '.join(_STATES)}) SELECT batch_id, {sums} FROM jobs GROUP BY batch_id"
    )


def _count_uses() -> None:
    op.create_table(
        "input_uses",
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("batch_id", sa.Integer, primary_key=True),
        sa.Column("uses", sa.Integer, nullable=False),
        sqlite_with_rowid=False,
    )
    unused = sa.text("uses = 0")
    op.create_index("unused_inputs", "input_uses", ["digest"], sqlite_where=unused, postgresql_where=unused)
    each = " UNION ALL ".join(
        f"SELECT {name} AS digest, batch_id FROM jobs WHERE {name} IS NOT NULL" for name in _DIGESTS
    )
    op.execute(f"""
        INSERT INTO input_uses (digest, batch_id, uses)
        SELECT digest, batch_id, count(*) FROM ({each}) used GROUP BY digest, batch_id
    """)
    # What an interrupted delete left behind. There is no batch 0.
    op.execute("""
        INSERT INTO input_uses (digest, batch_id, uses)
        SELECT digest, 0, 0 FROM inputs
        WHERE part = 0 AND NOT EXISTS (SELECT 1 FROM input_uses u WHERE u.digest = inputs.digest)
    """)


def _mark_rings_that_were_even_from_one_opening() -> None:
    """Without limits, no more was promised of them, and `verify` must go on passing them."""
    limits = ("min_length", "max_length", "min_sum", "max_sum", "keep_together")
    unlimited = " AND ".join(f"coalesce(options, '') NOT LIKE '%\"{limit}\"%'" for limit in limits)
    op.execute(f"""
        UPDATE results SET proof = 'even from one opening'
        WHERE job_id IN (SELECT id FROM jobs WHERE cyclic AND even AND state = 'done' AND {unlimited})
    """)

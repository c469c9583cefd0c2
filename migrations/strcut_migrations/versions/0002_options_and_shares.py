"""Options as a document, work shared by any shape, fair turns, keys, graph members and the doctor's probes.

Rows of jobs and results are not rewritten, so the time does not grow with the history. The table `tasks` goes, which
fences off workers of revision 0001: they would solve a job without its options.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    sqlite = op.get_bind().dialect.name == "sqlite"
    if not sqlite:
        op.execute("LOCK TABLE tasks, rotations, attempts, jobs, results, batches IN ACCESS EXCLUSIVE MODE")
    _add_columns()
    _create_tables()
    _mend_shared_jobs()
    _move_the_queue()
    _create_views(sqlite=sqlite)


def _columns(kind: Any, required: str = "", optional: str = "") -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in required.split()] + [
        sa.Column(name, kind) for name in optional.split()
    ]


def _batch_id() -> sa.Column[int]:
    return sa.Column("batch_id", sa.Integer, sa.ForeignKey("batches.id"), nullable=False)


def _add_columns() -> None:
    for table, kind, names in (
        ("jobs", sa.Text, "options sides_digest original_digest"),
        ("batches", sa.Text, "key fingerprint needs"),
        ("results", sa.Text, "bound proof"),
        ("results", sa.Boolean, "optimal"),
        ("results", sa.BigInteger, "cut_edges"),
        ("workers", sa.Text, "knows"),
    ):
        for column in _columns(kind, optional=names):
            op.add_column(table, column)
    op.create_index("batches_by_key", "batches", ["key"], unique=True)


def _create_tables() -> None:
    op.create_table(
        "open_tasks",
        sa.Column("id", _SERIAL, primary_key=True),
        _batch_id(),
        *_columns(sa.Integer, "priority first_job last_job losses", "first_trial stop_trial"),
        *_columns(sa.Text, "kind state"),
        *_columns(sa.BigInteger, optional="attempt_id"),
        *_columns(sa.Double, "cost_s turn", "lease_until"),
        sa.CheckConstraint("kind IN ('pack', 'shard', 'reduce')", name="task_kind"),
        sa.CheckConstraint("state IN ('queued', 'running', 'held')", name="task_state"),
        sa.CheckConstraint(
            "(state = 'running') = (attempt_id IS NOT NULL AND lease_until IS NOT NULL)", name="task_lease"
        ),
        sqlite_autoincrement=True,
    )
    op.create_index("tasks_by_turn", "open_tasks", ["state", "priority", "turn", "id"])
    op.create_index("tasks_by_batch", "open_tasks", ["batch_id", "first_job"])
    op.create_table(
        "shared_jobs",
        _batch_id(),
        *_columns(sa.Integer, "position shards shards_done", "trial"),
        *_columns(sa.Text, optional="score"),
        *_columns(sa.LargeBinary, optional="found"),
        *_columns(sa.Double, "solve_s spent_s"),
        sa.PrimaryKeyConstraint("batch_id", "position"),
        sa.CheckConstraint("shards_done <= shards", name="shards_once"),
    )
    op.create_table(
        "piece_members",
        sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id"), nullable=False),
        *_columns(sa.Integer, "first_member"),
        *_columns(sa.Text, "pieces"),
        sa.PrimaryKeyConstraint("job_id", "first_member"),
    )
    op.create_table(
        "member_labels",
        *_columns(sa.Text, "digest label"),
        *_columns(sa.Integer, "member"),
        sa.PrimaryKeyConstraint("digest", "member"),
    )
    op.create_table(
        "worker_probes",
        *_columns(sa.Text, "token worker", "answer"),
        *_columns(sa.Double, "sent_at"),
        sa.PrimaryKeyConstraint("token", "worker"),
    )
    op.alter_column("attempts", "first_rotation", new_column_name="first_trial")


def _mend_shared_jobs() -> None:
    """A retry could leave a shared job queued as a pack, with its shards held. Make its tasks agree with its state."""
    job = "FROM jobs j WHERE j.batch_id = tasks.batch_id AND j.position = tasks.first_job"
    op.execute("""
        DELETE FROM tasks WHERE kind = 'pack' AND first_job = last_job AND EXISTS (
            SELECT 1 FROM tasks s
            WHERE s.kind = 'shard' AND s.batch_id = tasks.batch_id AND s.first_job = tasks.first_job)
    """)
    op.execute(f"DELETE FROM tasks WHERE kind = 'shard' AND (SELECT j.state {job}) IN ('done', 'infeasible')")
    op.execute(f"""
        UPDATE tasks SET attempt_id = NULL, lease_until = NULL,
            state = CASE WHEN (SELECT j.state {job}) IN ('queued', 'running') THEN 'queued' ELSE 'held' END
        WHERE kind = 'shard'
    """)


def _move_the_queue() -> None:
    """What was running is queued again, since its workers can no longer record it."""
    op.execute("UPDATE attempts SET outcome = 'lost', ended_at = started_at WHERE outcome IS NULL")
    op.execute("""
        UPDATE jobs SET state = 'queued', attempt_id = NULL WHERE state = 'running' AND NOT EXISTS (
            SELECT 1 FROM tasks t WHERE t.kind <> 'pack' AND t.batch_id = jobs.batch_id AND t.first_job = jobs.position)
    """)
    cost = "CASE WHEN kind = 'shard' THEN 0.5 ELSE 0.1 END"
    op.execute(f"""
        INSERT INTO open_tasks (batch_id, priority, kind, state, first_job, last_job, first_trial, stop_trial, losses,
                                cost_s, turn)
        SELECT batch_id, priority, kind, CASE WHEN state = 'held' THEN 'held' ELSE 'queued' END, first_job, last_job,
               first_rotation, stop_rotation, losses, {cost}, sum({cost}) OVER (PARTITION BY batch_id ORDER BY id)
        FROM tasks ORDER BY id
    """)
    op.execute("""
        INSERT INTO shared_jobs (batch_id, position, shards, shards_done, score, trial, solve_s, spent_s)
        SELECT batch_id, position, shards, shards_done, score, rotation, solve_s, spent_s FROM rotations
    """)
    op.drop_table("tasks")
    op.drop_table("rotations")
    op.execute("DELETE FROM workers")


def _create_views(*, sqlite: bool) -> None:
    def time(column: str) -> str:
        return f"strftime('%Y-%m-%d %H:%M:%f', {column}, 'unixepoch')" if sqlite else f"to_timestamp({column})"

    if sqlite:
        op.execute("DROP VIEW job_results")
    # Replacing it in place keeps its grants, and the users' own views that rest on it.
    op.execute(f"""
        CREATE {"" if sqlite else "OR REPLACE"} VIEW job_results AS
        SELECT j.id AS job, j.batch_id AS batch, j.name, j.state, j.goal, CAST(j.target AS NUMERIC) AS target,
               j.objective, j.cyclic, j.algorithm, j.n, r.count,
               CAST(r.smallest AS NUMERIC) AS smallest, CAST(r.largest AS NUMERIC) AS largest,
               j.reason, j.attempts, j.worker,
               j.started_at - j.queued_at AS queued_s, r.load_s, r.solve_s, r.store_s,
               {time("b.submitted_at")} AS submitted_at,
               {time("j.started_at")} AS started_at,
               {time("j.finished_at")} AS finished_at,
               CAST(r.bound AS NUMERIC) AS bound,
               CASE WHEN j.state = 'done' THEN coalesce(r.optimal, TRUE) END AS optimal
        FROM jobs j JOIN batches b ON b.id = j.batch_id LEFT JOIN results r ON r.job_id = j.id
    """)
    if sqlite:
        each, piece, member = "json_each(m.pieces) e", "e.value", "m.first_member + e.key"
    else:
        each = "jsonb_array_elements_text(CAST(m.pieces AS JSONB)) WITH ORDINALITY e (value, number)"
        piece, member = "CAST(e.value AS INTEGER)", "CAST(m.first_member + e.number - 1 AS INTEGER)"
    op.execute(f"""
        CREATE VIEW job_members AS
        SELECT m.job_id AS job, {piece} AS piece, {member} AS member, l.label
        FROM piece_members m JOIN jobs j ON j.id = m.job_id CROSS JOIN {each}
        LEFT JOIN member_labels l ON l.digest = j.labels_digest AND l.member = {member}
    """)

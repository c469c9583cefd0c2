"""Pausing and capping batches, tokens and notices, paths, searching, the labels of pieces, and views of batches.

Processes of revision 0004 would requeue paused work, so they are fenced off: `task_queue` becomes
`work_queue`. Their next statement on it is refused, and they then report that the database is newer.
"""

import unicodedata

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_STATES = ("queued", "running", "done", "infeasible", "failed", "cancelled")
_MAX_JOB_KEY_BYTES = 2_000


def upgrade() -> None:
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    if not is_sqlite:
        op.execute(
            "LOCK TABLE task_queue, shared_jobs, attempts, jobs, partitions, results, batches IN ACCESS EXCLUSIVE MODE"
        )
    _requeue_what_was_running()
    _move_the_queue()
    _add_columns()
    _add_queue_control()
    _add_tokens()
    _add_notices()
    _add_search_keys(is_sqlite)
    _add_member_index()
    _extend_job_results(is_sqlite)
    _extend_job_pieces(is_sqlite)
    _create_views_of_batches(is_sqlite)


def _requeue_what_was_running() -> None:
    """Take every running task from its worker, which can no longer record it."""
    op.execute("UPDATE attempts SET outcome = 'lost', ended_at = started_at WHERE outcome IS NULL")
    op.execute("""
        UPDATE jobs SET state = 'queued', attempt_id = NULL WHERE state = 'running' AND NOT EXISTS (
            SELECT 1 FROM task_queue t
            WHERE t.kind <> 'pack' AND t.batch_id = jobs.batch_id AND t.first_job = jobs.position)
    """)
    # A batch's counts are the sums of its rows. The jobs that still run are those with shards.
    op.execute("UPDATE job_counts SET queued = queued + running, running = 0 WHERE running <> 0")
    op.execute("""
        INSERT INTO job_counts (batch_id, queued, running, done, infeasible, failed, cancelled)
        SELECT batch_id, -count(*), count(*), 0, 0, 0, 0 FROM jobs WHERE state = 'running' GROUP BY batch_id
    """)
    op.execute("UPDATE task_queue SET state = 'queued', attempt_id = NULL, lease_until = NULL WHERE state = 'running'")
    op.execute("DELETE FROM workers")


def _move_the_queue() -> None:
    """Copy the tasks to a table that allows the state `parked`. SQLite cannot alter a check."""
    op.create_table(
        "work_queue",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
        sa.Column("batch_id", sa.Integer, sa.ForeignKey("batches.id"), nullable=False),
        sa.Column("priority", sa.Integer, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("first_job", sa.Integer, nullable=False),
        sa.Column("last_job", sa.Integer, nullable=False),
        sa.Column("first_trial", sa.Integer),
        sa.Column("stop_trial", sa.Integer),
        sa.Column("losses", sa.Integer, nullable=False),
        sa.Column("attempt_id", sa.BigInteger),
        sa.Column("lease_until", sa.Double),
        sa.Column("cost_s", sa.Double, nullable=False),
        sa.Column("turn", sa.Double, nullable=False),
        sa.Column("compiling", sa.Boolean),
        sa.CheckConstraint("kind IN ('pack', 'shard', 'reduce')", name="task_kind"),
        sa.CheckConstraint("state IN ('queued', 'running', 'held', 'parked')", name="task_state"),
        sa.CheckConstraint(
            "(state = 'running') = (attempt_id IS NOT NULL AND lease_until IS NOT NULL)", name="task_lease"
        ),
        sqlite_autoincrement=True,
    )
    kept = "batch_id, priority, kind, state, first_job, last_job, first_trial, stop_trial, losses, cost_s, turn"
    op.execute(f"INSERT INTO work_queue ({kept}) SELECT {kept} FROM task_queue ORDER BY id")

    # This empty view fences off the processes of revision 0002.
    op.execute("DROP VIEW open_tasks")
    op.drop_table("task_queue")
    op.execute("CREATE VIEW open_tasks AS SELECT * FROM work_queue LIMIT 0")

    op.create_index("tasks_by_turn", "work_queue", ["state", "priority", "turn", "id"])
    op.create_index("tasks_by_batch", "work_queue", ["batch_id", "first_job"])
    op.create_index("tasks_by_state", "work_queue", ["batch_id", "state", "id"])


def _add_columns() -> None:
    op.add_column("batches", sa.Column("owner", sa.Text))
    op.add_column("batches", sa.Column("paused", sa.Boolean))
    op.add_column("batches", sa.Column("max_processes", sa.Integer))
    op.add_column("batches", sa.Column("last_turn", sa.Double))
    op.add_column("jobs", sa.Column("path", sa.Text))
    op.add_column("results", sa.Column("cost", sa.Text))
    op.add_column("attempts", sa.Column("failures", sa.Text))
    op.add_column("partitions", sa.Column("labelled_pieces", sa.Text))


def _add_queue_control() -> None:
    op.create_table(
        "queue_control",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("paused", sa.Boolean, nullable=False),
        sa.Column("has_webhook", sa.Boolean),
    )
    op.execute("INSERT INTO queue_control (id, paused) VALUES (1, FALSE)")


def _add_tokens() -> None:
    """Add the table of tokens, and make a batch's key unique for each owner."""
    op.create_table(
        "access_tokens",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
    )
    op.create_index("tokens_by_digest", "access_tokens", ["digest"], unique=True)
    op.add_column("batches", sa.Column("request_id", sa.Text))
    op.drop_index("batches_by_key", "batches")
    op.create_index("batches_by_key", "batches", ["key", sa.text("coalesce(owner, '')")], unique=True)
    op.create_index("batches_by_owner", "batches", ["owner", "id"])
    op.create_index("batches_by_request", "batches", ["request_id"])


def _add_notices() -> None:
    op.create_table(
        "webhook_notices",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("body", sa.Text, nullable=False),
        sa.Column("tries", sa.Integer, nullable=False),
        sa.Column("due_at", sa.Double, nullable=False),
    )
    op.create_index("notices_by_time", "webhook_notices", ["due_at"])
    op.add_column("batches", sa.Column("awaits_notice", sa.Boolean))
    op.create_index("batches_by_notice", "batches", ["awaits_notice"])
    op.execute(
        "UPDATE batches SET awaits_notice = TRUE WHERE id IN (SELECT batch_id FROM work_queue WHERE state = 'queued')"
    )


def _add_search_keys(is_sqlite: bool) -> None:
    op.add_column("jobs", sa.Column("name_key", sa.LargeBinary))
    op.add_column("batches", sa.Column("search_key", sa.LargeBinary))
    _fill_keys_of_jobs(is_sqlite)
    _fill_keys_of_batches()
    op.create_index("tags_by_batch", "tags", ["batch_id"])
    op.create_index("jobs_by_name", "jobs", ["name_key", "batch_id", "position"])


def _fill_keys_of_jobs(is_sqlite: bool) -> None:
    """Fold the names of jobs: those in ASCII with one statement, and the others in Python."""
    connection = op.get_bind()
    if is_sqlite:
        key, is_ascii = "CAST(lower(name) AS BLOB)", "name NOT GLOB '*[^ -~]*'"
    else:
        key, is_ascii = """convert_to(lower(name COLLATE "C"), 'UTF8')""", """name COLLATE "C" !~ '[^ -~]'"""
    op.execute(f"UPDATE jobs SET name_key = substr({key}, 1, {_MAX_JOB_KEY_BYTES}) WHERE {is_ascii}")
    others = connection.execute(sa.text("SELECT id, name FROM jobs WHERE name IS NOT NULL AND name_key IS NULL"))
    if keys := [{"id": id, "key": _folded(name)[:_MAX_JOB_KEY_BYTES]} for id, name in others]:
        connection.execute(sa.text("UPDATE jobs SET name_key = :key WHERE id = :id"), keys)


def _fill_keys_of_batches() -> None:
    connection = op.get_bind()
    first_source = "SELECT source FROM jobs j WHERE j.batch_id = b.id ORDER BY position LIMIT 1"
    named = connection.execute(sa.text(f"SELECT id, coalesce(name, ({first_source}), '') FROM batches b"))
    texts = {id: ["typed --values" if name == "--values" else name] for id, name in named}
    for batch, tag in connection.execute(sa.text("SELECT batch_id, tag FROM tags")):
        texts[batch].append(tag)
    if keys := [{"id": id, "key": b"\n".join(map(_folded, own))} for id, own in texts.items()]:
        connection.execute(sa.text("UPDATE batches SET search_key = :key WHERE id = :id"), keys)


def _folded(text: str) -> bytes:
    without_case = unicodedata.normalize("NFKC", text).casefold()
    return unicodedata.normalize("NFKD", without_case).encode()


def _add_member_index() -> None:
    op.create_table(
        "member_index",
        sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id"), primary_key=True),
        sa.Column("part", sa.Integer, primary_key=True),
        sa.Column("indices", sa.LargeBinary, nullable=False),
    )


def _time(seconds: str, is_sqlite: bool) -> str:
    """Return the SQL that turns Unix seconds into the kind of time that the views show."""
    if is_sqlite:
        return f"strftime('%Y-%m-%d %H:%M:%f', {seconds}, 'unixepoch')"
    return f"to_timestamp({seconds})"


def _replace_view(name: str, query: str, is_sqlite: bool) -> None:
    """Replace a view. On PostgreSQL that keeps its grants, and the users' own views that rest on it."""
    if is_sqlite:
        op.execute(f"DROP VIEW {name}")
        op.execute(f"CREATE VIEW {name} AS {query}")
    else:
        op.execute(f"CREATE OR REPLACE VIEW {name} AS {query}")


def _extend_job_results(is_sqlite: bool) -> None:
    # A skipped job that has no goal is stored as one of 0 pieces, which no real job can ask for.
    has_goal = "NOT (j.goal = 'pieces' AND j.target = '0')"
    query = f"""
        SELECT j.id AS job, j.batch_id AS batch, j.name, j.state,
               CASE WHEN {has_goal} THEN j.goal END AS goal,
               CASE WHEN {has_goal} THEN CAST(j.target AS NUMERIC) END AS target,
               j.objective, j.cyclic, j.algorithm, j.n, r.count,
               CAST(r.smallest AS NUMERIC) AS smallest, CAST(r.largest AS NUMERIC) AS largest,
               j.reason, j.attempts, j.worker,
               j.started_at - j.queued_at AS queued_s, r.load_s, r.solve_s, r.store_s,
               {_time("b.submitted_at", is_sqlite)} AS submitted_at,
               {_time("j.started_at", is_sqlite)} AS started_at,
               {_time("j.finished_at", is_sqlite)} AS finished_at,
               CAST(r.bound AS NUMERIC) AS bound,
               CASE WHEN j.state = 'done' THEN coalesce(r.optimal, TRUE) END AS optimal,
               j.source, j.path
        FROM jobs j JOIN batches b ON b.id = j.batch_id LEFT JOIN results r ON r.job_id = j.id
    """
    _replace_view("job_results", query, is_sqlite)


def _extend_job_pieces(is_sqlite: bool) -> None:
    # In `labelled_pieces`, a piece's fourth item is an object with its labels. In `pieces` it never is.
    pieces = "coalesce(p.labelled_pieces, p.pieces)"
    if is_sqlite:
        query = f"""
            SELECT p.job_id AS job, p.first_piece + e.key AS piece, json_extract(e.value, '$[0]') AS start,
                   json_extract(e.value, '$[1]') AS length, json_extract(e.value, '$[2]') AS sum,
                   json_extract(e.value, '$[3].from') AS from_label, json_extract(e.value, '$[3].to') AS to_label
            FROM partitions p, json_each({pieces}) e
        """
    else:
        query = f"""
            SELECT p.job_id AS job, p.first_piece + e.number - 1 AS piece, CAST(e.value ->> 0 AS INTEGER) AS start,
                   CAST(e.value ->> 1 AS INTEGER) AS length, CAST(e.value ->> 2 AS NUMERIC) AS sum,
                   e.value -> 3 ->> 'from' AS from_label, e.value -> 3 ->> 'to' AS to_label
            FROM partitions p, jsonb_array_elements(CAST({pieces} AS JSONB)) WITH ORDINALITY e (value, number)
        """
    _replace_view("job_pieces", query, is_sqlite)


def _create_views_of_batches(is_sqlite: bool) -> None:
    last_end = "(SELECT max(j.finished_at) FROM jobs j WHERE j.batch_id = b.id)"
    op.execute(f"""
        CREATE VIEW job_batches AS
        SELECT b.id AS batch, b.name, b.key, b.owner,
               CASE b.priority WHEN 0 THEN 'high' WHEN 3 THEN 'normal' ELSE 'low' END AS priority,
               {_time("b.submitted_at", is_sqlite)} AS submitted_at,
               CASE WHEN c.queued + c.running = 0 THEN {_time(last_end, is_sqlite)} END AS finished_at,
               {" + ".join(f"c.{state}" for state in _STATES)} AS jobs,
               {", ".join(f"c.{state}" for state in _STATES)}
        FROM batches b JOIN (
            SELECT batch_id, {", ".join(f"sum({state}) AS {state}" for state in _STATES)}
            FROM job_counts GROUP BY batch_id
        ) c ON c.batch_id = b.id
    """)
    op.execute("CREATE VIEW batch_tags AS SELECT batch_id AS batch, tag FROM tags")

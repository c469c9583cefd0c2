"""The likeness of a graph's pieces, and what a dashboard shows of the work."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("results", sa.Column("alike", sa.Text))
    op.add_column("attempts", sa.Column("owner", sa.Text))
    op.add_column("attempts", sa.Column("reason", sa.Text))
    op.add_column("shared_jobs", sa.Column("best", sa.Text))
    op.create_table(
        "job_rates",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
        sa.Column("minute", sa.BigInteger, nullable=False),
        sa.Column("jobs", sa.Integer, nullable=False),
    )
    op.create_index("rates_by_minute", "job_rates", ["minute"])
    op.create_index("jobs_by_size", "jobs", [sa.text("n DESC"), "batch_id", "position"])

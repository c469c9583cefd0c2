"""Alembic's entry point. `runner` supplies the connection and the version table."""

from alembic import context

context.configure(**context.config.attributes, transactional_ddl=True)
with context.begin_transaction():
    context.run_migrations()

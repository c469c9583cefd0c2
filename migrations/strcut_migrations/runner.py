"""Runs the migrations within the caller's transaction, so that they apply whole or not at all."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection


def config() -> Config:
    settings = Config()
    settings.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    return settings


def upgrade(connection: Connection, version_table: str) -> None:
    settings = config()
    settings.attributes.update(connection=connection, version_table=version_table)
    command.upgrade(settings, "head")

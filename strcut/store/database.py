"""Connections and transactions, the check of the schema's revision, and driver errors put in plain words."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import DBAPIError

from strcut import extras
from strcut.errors import ServiceError
from strcut.services import locks
from strcut.services.settings import Settings, describe, without_password
from strcut_migrations import REVISIONS

P = ParamSpec("P")
T = TypeVar("T")

_BUSY_SECONDS = 120
_DEADLOCK = "40P01"
_MIGRATION_LOCK = 0x73747263_00


class Database:
    """Connects on first use. Give `read` or `write` a function of a connection; it runs in one transaction."""

    def __init__(self, settings: Settings, *, for_worker: bool = False) -> None:
        self._url = settings.database_url or ""
        self._embedded = not self._url
        self._file: Path | None = None
        if self._url.startswith("postgresql"):
            self.place = describe(self._url)
            self._engine = _postgresql_engine(self._url, max(2, settings.lease_seconds) if for_worker else None)
        else:
            self._file = Path(self._url.removeprefix("sqlite:///")) if self._url else settings.home / "strcut.db"
            self._url, self.place = "", str(self._file)
            self._engine = _sqlite_engine(self._file)
        self._checked = False

    def read(self, query: Callable[Concatenate[Connection, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        with self.reading() as connection:
            return query(connection, *args, **kwargs)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        self.check()
        with self._transaction(write=False) as connection:
            yield connection

    def write(self, change: Callable[Concatenate[Connection, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        self.check()
        while True:
            try:
                with self._transaction(write=True) as connection:
                    return change(connection, *args, **kwargs)
            except _Deadlock:
                continue

    def check(self) -> None:
        """Raise ServiceError unless the schema is this release's. The embedded database is brought up to it."""
        if self._checked:
            return
        if not self._is_current():
            if not self._embedded:
                raise ServiceError(
                    f"The database {self.place} is not set up for this release. Run `strcut db upgrade`."
                )
            self.upgrade()
        self._checked = True

    def upgrade(self) -> bool:
        """Migrate to this release's schema. Returns whether there was anything to do."""
        if self._is_current():
            return False
        from strcut_migrations.runner import upgrade

        with self._migration_lock(), self._transaction(write=True) as connection:
            if not self._file:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            upgrade(connection)
        return True

    def release_space(self) -> None:
        """Give the pages of deleted rows back to the file system. PostgreSQL's autovacuum sees to its own."""
        if self._file:
            self._script("PRAGMA incremental_vacuum; PRAGMA wal_checkpoint(PASSIVE);")

    def close(self) -> None:
        self._engine.dispose()

    def revision(self) -> str | None:
        """None for a database with no schema."""
        if self._file and not os.path.exists(self._file):  # noqa: PTH110 (it never raises)
            return None
        with self._transaction(write=False) as connection:
            if not connection.dialect.has_table(connection, "alembic_version"):
                return None
            return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()

    def _is_current(self) -> bool:
        revision = self.revision()
        if revision is not None and revision not in REVISIONS:
            raise ServiceError(
                f"The database {self.place} was made by a newer release of strcut (schema {revision}), "
                "and has been left untouched. Upgrade strcut to use it."
            )
        return revision == REVISIONS[-1]

    @contextmanager
    def _migration_lock(self) -> Iterator[None]:
        if not self._file:
            yield
            return
        with self._plain_errors():
            self._file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with locks.holding(self._file.with_name(f"{self._file.name}.lock")):
                # Both last for the life of the file, and neither can be set within a transaction.
                self._script("PRAGMA auto_vacuum=INCREMENTAL; PRAGMA journal_mode=WAL;")
                yield

    def _script(self, sql: str) -> None:
        with self._plain_errors(), self._engine.connect() as connection:
            raw: Any = connection.connection.driver_connection
            raw.executescript(sql)

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[Connection]:
        with self._plain_errors(), self._engine.begin() as connection:
            if self._file:
                # A reader that later wants to write would be refused at once, instead of waiting its turn.
                connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
            yield connection

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except (DBAPIError, self._engine.dialect.loaded_dbapi.Error, OSError) as error:
            cause = getattr(error, "orig", error)
            if getattr(cause, "sqlstate", None) == _DEADLOCK:
                raise _Deadlock from None
            cure = "Check the file and its disk" if self._file else "Check the server and STRCUT_DATABASE_URL"
            reason = without_password(cause, self._url)
            raise ServiceError(f"The database {self.place} cannot be used: {reason}. {cure}.") from None


class _Deadlock(ServiceError):
    """PostgreSQL undid this transaction to let another through."""


def _sqlite_engine(file: Path) -> Engine:
    engine = create_engine(
        URL.create("sqlite", database=str(file)), connect_args={"timeout": _BUSY_SECONDS, "isolation_level": None}
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.executescript(
            "PRAGMA foreign_keys=ON; PRAGMA synchronous=FULL; PRAGMA secure_delete=OFF;"
            "PRAGMA cache_size=-65536; PRAGMA journal_size_limit=67108864;"
        )

    return engine


def _postgresql_engine(url: str, stall_seconds: float | None) -> Engine:
    extras.require("postgres")
    parsed = make_url(url).set(drivername="postgresql+psycopg")
    defaults = {"connect_timeout": 4, "tcp_user_timeout": 30_000, "keepalives_idle": 30, "application_name": "strcut"}
    # A prepared plan made while a table was nearly empty is ruinous once a batch has filled it.
    options = {key: value for key, value in defaults.items() if key not in parsed.query} | {"prepare_threshold": None}
    engine = create_engine(parsed, connect_args=options, pool_pre_ping=True)

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        if stall_seconds:
            # A worker that freezes within a transaction must not hold its locks for ever.
            connection.execute(f"SET idle_in_transaction_session_timeout = {int(stall_seconds * 1000)}")
            connection.commit()

    return engine

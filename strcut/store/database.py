"""Runs transactions, checks the schema's revision, and turns drivers' errors into plain ones."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Concatenate, ParamSpec, Protocol, TypeVar

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeout

from strcut.display import progress
from strcut.errors import NothingStored, ServiceError, StatementRefused, StrcutError
from strcut.services.settings import Settings
from strcut.store import disk_space, locking
from strcut.store.postgresql import PostgreSQL
from strcut.store.schema import metadata
from strcut.store.sqlite import SQLite
from strcut_migrations import OWN_VERSION_TABLE, REVISIONS, USUAL_VERSION_TABLE, version_table

P = ParamSpec("P")
T = TypeVar("T")

_PATIENCE_SECONDS = 120
# How long a thread waits for one of the pool's connections. A passive client serves pages and
# health checks, whose callers would give up before the usual wait is over.
_POOL_WAIT_SECONDS = 30
_PASSIVE_POOL_WAIT_SECONDS = 10
_DROPPED_TABLES = ("tasks", "rotations", "task_queue")  # early migrations make them on the way


class Backend(Protocol):
    """The operations that differ between SQLite and PostgreSQL."""

    engine: Engine
    place: str

    def exists(self) -> bool:
        """Return whether there is a database to connect to without making one."""

    def was_replaced(self) -> bool:
        """Return whether another database has taken this one's place since the last call."""

    def transaction_scope(
        self, connection: Connection, write: bool, attempt: int | None
    ) -> AbstractContextManager[None]:
        """Set up a transaction, and return a context that lasts as long as its statements do.

        `attempt` is the attempt on whose behalf a worker writes, if any.
        """

    def should_retry(self, cause: BaseException, waited: float) -> bool:
        """Return whether a transaction that met this error may succeed if it is run again."""

    def explain(self, cause: BaseException) -> StrcutError:
        """Return the error to show a user for a driver's error."""

    def migrating(self) -> AbstractContextManager[None]:
        """Return a context within which no other process migrates the database."""

    def prepare(self) -> None:
        """Apply the settings that cannot be made within a transaction."""

    def free_bytes(self) -> int | None:
        """Return the room left on the database's disk, or None if that is a server's concern."""

    def checkpoint_wal(self) -> None:
        """Write the write-ahead log back into the database, and empty it."""

    def release_space(self) -> None:
        """Give the room that deleted rows took back to the disk."""


class Database:
    """A database of either kind, which connects on first use.

    Give `read` or `write` a function of a connection, and it runs in one transaction. A passive
    database is never made or migrated unless `upgrade` is called.
    """

    def __init__(
        self, settings: Settings, *, for_worker: bool = False, passive: bool = False
    ) -> None:
        self._passive = passive
        url = settings.database_url
        self._embedded = not url
        pool_timeout = _PASSIVE_POOL_WAIT_SECONDS if passive else _POOL_WAIT_SECONDS
        self._backend: Backend
        if url and url.startswith("postgres"):
            self._backend = PostgreSQL(
                url, settings.lease_seconds, for_worker=for_worker, pool_timeout=pool_timeout
            )
        else:
            self._backend = SQLite(settings, for_worker=for_worker, pool_timeout=pool_timeout)
        self.place = self._backend.place
        self._checked = False

    def read(
        self, query: Callable[Concatenate[Connection, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Call `query` with a connection and these arguments in one transaction, for reading."""
        with self._checked_schema():
            return self._transact(
                lambda connection: query(connection, *args, **kwargs), write=False
            )

    def write(
        self, change: Callable[Concatenate[Connection, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Call `change` with a connection and these arguments in one transaction, and commit it.

        It may be called again after a deadlock. If its first argument is a claim, it runs on behalf
        of that claim's attempt.
        """
        attempt = getattr(args[0], "attempt", None) if args else None
        with self._checked_schema():
            return self._transact(
                lambda connection: change(connection, *args, **kwargs), write=True, attempt=attempt
            )

    def check(self) -> None:
        """Raise ServiceError unless the schema is this release's.

        The embedded database is migrated first, unless this is passive.
        """
        if self._backend.was_replaced():
            self.close()
            self._checked = False
        if self._checked:
            return
        if not self._is_current():
            if self._passive and self._embedded and self.revision() is None:
                raise NothingStored("Nothing has been submitted yet.")
            if self._passive or not self._embedded:
                raise ServiceError(
                    f"The database {self.place} is not set up for this release. Run `strcut db "
                    "upgrade`."
                )
            self.upgrade()
        self._retrying(self._backend.prepare)
        self._checked = True

    def upgrade(self) -> bool:
        """Migrate to this release's schema, and return whether there was anything to do."""
        if self._is_current():
            return False

        with (
            progress.shown("Upgrading the database"),
            self._plain_errors(),
            self._backend.migrating(),
        ):
            self._retrying(self._backend.prepare)
            return self._transact(self._migrate, write=True)

    def release_space(self) -> None:
        """Give the room that deleted rows took back to the disk."""
        self._retrying(self._backend.release_space)

    def checkpoint_wal(self) -> None:
        """Write SQLite's write-ahead log back into the database, and empty it."""
        self._retrying(self._backend.checkpoint_wal)

    def free_bytes(self) -> int | None:
        """Return the room left on SQLite's disk, or None on PostgreSQL."""
        return self._backend.free_bytes()

    def disk_warning(self) -> str | None:
        """Return a warning if SQLite's disk is so full that live workers may look dead."""
        room = self.free_bytes()
        if not disk_space.is_full(room):
            return None
        return (
            f"The disk of {self.place} is full, so workers cannot report or store results. "
            + disk_space.advice(room)
        )

    def is_down(self) -> bool:
        """Return whether the database cannot even be read, as while its server restarts."""
        try:
            self.revision()
        except ServiceError:
            return True
        return False

    def close(self) -> None:
        """Close every pooled connection."""
        self._backend.engine.dispose()

    def revision(self) -> str | None:
        """Return the revision of the stored schema, or None if strcut has none there."""
        return self._transact(_revision, write=False) if self._backend.exists() else None

    @contextmanager
    def _checked_schema(self) -> Iterator[None]:
        """Check the schema before the block, and again if the database refuses a statement in it.

        A process may outlive an upgrade, and that is then the better thing to report.
        """
        self.check()
        try:
            yield
        except StatementRefused:
            self._checked = False
            self.check()
            raise

    def _migrate(self, connection: Connection) -> bool:
        """Run the migrations under the schema's lock, and return whether any was needed."""
        from strcut_migrations.runner import upgrade  # Alembic takes a while to load

        locking.lock_schema(connection)
        revision = _revision(connection)
        if revision == REVISIONS[-1]:
            return False
        if revision is None:
            self._require_no_table_of_ours(connection)
        # Release 1.0 looks only in the usual table,
        # and must see that an embedded database is newer.
        new_table = USUAL_VERSION_TABLE if self._embedded else OWN_VERSION_TABLE
        upgrade(connection, version_table(connection) or new_table)
        return True

    def _require_no_table_of_ours(self, connection: Connection) -> None:
        """Raise ServiceError if another application has a table with the name of one of ours."""
        for name in sorted({*_DROPPED_TABLES, *metadata.tables}):
            if connection.dialect.has_table(connection, name):
                raise ServiceError(
                    f"The database {self.place} already has another application's table {name}, "
                    "and is untouched. "
                    "Give strcut a database of its own; or on PostgreSQL, run CREATE SCHEMA "
                    "strcut and add options=-csearch_path%3Dstrcut to the URL's query."
                )

    def _is_current(self) -> bool:
        """Return whether the schema is this release's, or raise ServiceError if it is newer."""
        revision = self.revision()
        if revision is not None and revision not in REVISIONS:
            raise ServiceError(
                f"The database {self.place} was made by a newer release of strcut (schema "
                f"{revision}), and has been left untouched. Upgrade strcut to use it."
            )
        return revision == REVISIONS[-1]

    def _transact(
        self, work: Callable[[Connection], T], *, write: bool, attempt: int | None = None
    ) -> T:
        """Run a function in one transaction, retrying it where the backend says so."""

        def once() -> T:
            with (
                self._backend.engine.begin() as connection,
                self._backend.transaction_scope(connection, write, attempt),
            ):
                return work(connection)

        return self._retrying(once)

    def _retrying(self, once: Callable[[], T]) -> T:
        """Call a function until it meets no passing error, such as a lock or a deadlock."""
        began = time.monotonic()
        with self._plain_errors():
            while True:
                try:
                    return once()
                except self._driver_errors as error:
                    waited = time.monotonic() - began
                    is_passing = self._backend.should_retry(_cause_of(error), waited)
                    if not is_passing or waited > _PATIENCE_SECONDS:
                        raise

    @property
    def _driver_errors(self) -> tuple[type[Exception], ...]:
        """SQLAlchemy's wrapper for errors, and the driver's own class, which bulk inserts raise."""
        return DBAPIError, self._backend.engine.dialect.loaded_dbapi.Error

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        """Turn any error of the database within the block into a StrcutError."""
        try:
            yield
        except BrokenPipeError:
            raise  # of standard output, which a caller may write to within a transaction
        except self._driver_errors as error:
            raise self._backend.explain(_cause_of(error)) from None
        except PoolTimeout:
            raise ServiceError(
                f"The database {self.place} cannot be used just now: all of this process's "
                "connections are waiting for it. Look for a lock or a slow query, and try again."
            ) from None
        except OSError as error:
            raise self._backend.explain(error) from None


def _cause_of(error: Exception) -> BaseException:
    """Return the driver's own error, which SQLAlchemy may have wrapped."""
    return getattr(error, "orig", error)


def _revision(connection: Connection) -> str | None:
    """Return the database's Alembic revision, or None if it has no tables yet."""
    table = version_table(connection)
    if table is None:
        return None
    return connection.exec_driver_sql(f"SELECT version_num FROM {table}").scalar()

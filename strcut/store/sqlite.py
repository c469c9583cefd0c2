"""SQLite: one file, and one writer at a time."""

from __future__ import annotations

import logging
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event

from strcut.errors import ServiceError
from strcut.services import locks
from strcut.services.settings import Settings

_OLDEST = (3, 34)
# SQLite waits where no signal reaches it, so it waits briefly and is asked again.
_BUSY_SECONDS = 0.05
_WRITE_LOCK_BYTE = 120  # of the -shm file


class SQLite:
    def __init__(self, settings: Settings, lease_seconds: float | None) -> None:
        """A lease is given by workers."""
        if sqlite3.sqlite_version_info < _OLDEST or not _has_json():
            raise ServiceError(
                f"This Python has SQLite {sqlite3.sqlite_version}, and strcut needs 3.34 or later, with JSON. "
                "Use a newer Python, or set STRCUT_DATABASE_URL to a PostgreSQL database."
            )
        url = settings.database_url
        self._file = Path(url.removeprefix("sqlite:///")) if url else settings.home / "strcut.db"
        self._lease_seconds = lease_seconds
        self.place = str(self._file)
        options = {"timeout": _BUSY_SECONDS, "isolation_level": None}
        self.engine = create_engine(URL.create("sqlite", database=self.place), connect_args=options)
        event.listen(self.engine, "connect", _configure)

    def exists(self) -> bool:
        return os.path.exists(self._file)  # noqa: PTH110 (it never raises)

    def begin(self, connection: Connection, write: bool, attempt: int | None) -> None:
        # A reader that later wants to write would be refused at once, instead of waiting its turn.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")

    def worth_repeating(self, cause: BaseException, waited: float) -> bool:
        busy = getattr(cause, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY
        if busy and self._lease_seconds and waited > self._lease_seconds and waited % 1 < 3 * _BUSY_SECONDS:
            self._end_frozen_writer()
        return busy

    def explain(self, cause: BaseException) -> ServiceError:
        reason = str(cause).strip().partition("\n")[0].rstrip(".")
        return ServiceError(f"The database {self.place} cannot be used: {reason}. Check the file and its disk.")

    @contextmanager
    def migrating(self) -> Iterator[None]:
        self._file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with locks.holding(self._file.with_name(f"{self._file.name}.lock")):
            yield

    def tidy(self, *, after_delete: bool) -> None:
        """None of this can be done within a transaction."""
        with self.engine.connect() as connection:
            raw: Any = connection.connection.driver_connection
            if after_delete:
                raw.executescript("PRAGMA incremental_vacuum; PRAGMA wal_checkpoint(PASSIVE);")
            elif raw.execute("PRAGMA journal_mode").fetchone() != ("wal",) and os.access(self._file, os.W_OK):
                # A new file, or one restored from a copy that dropped the mode.
                raw.executescript("PRAGMA auto_vacuum=INCREMENTAL; PRAGMA journal_mode=WAL;")

    def _end_frozen_writer(self) -> None:
        """Nothing can take the write lock from a worker that was stopped with it in hand, but its death frees it."""
        from strcut.services import processes

        holder = locks.holder_of(Path(f"{self._file.resolve()}-shm"), _WRITE_LOCK_BYTE)
        if holder and processes.kill_if_frozen(holder, among=self._worker_pids()):
            logging.getLogger("strcut.worker").warning("Killed process %d, which was frozen within a write.", holder)

    def _worker_pids(self) -> set[int]:
        from strcut.store import workers

        with self.engine.begin() as connection:
            return workers.pids_here(connection)


@cache
def _has_json() -> bool:
    with closing(sqlite3.connect(":memory:")) as connection, suppress(sqlite3.OperationalError):
        return bool(connection.execute("SELECT json('1')"))
    return False


def _configure(connection: sqlite3.Connection, _: object) -> None:
    connection.executescript(
        "PRAGMA foreign_keys=ON; PRAGMA synchronous=FULL; PRAGMA secure_delete=OFF;"
        "PRAGMA cache_size=-65536; PRAGMA journal_size_limit=67108864;"
    )

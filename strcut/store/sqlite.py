"""The backend for SQLite: one file, and one writer at a time."""

from __future__ import annotations

import os
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event

from strcut.display.words import WORTH_A_NOTE_SECONDS, log, worker_log
from strcut.errors import ServiceError, StatementRefused
from strcut.services import locks
from strcut.services.settings import Settings
from strcut.store import disk_space, workers

_MIN_VERSION = (3, 34)
# SQLite waits where no signal reaches it, and in ever longer naps, during which the lock may lie
# idle. So it waits briefly and is asked again.
_BUSY_SECONDS = 0.008
_LOOK_SECONDS = 1.0  # between looks at whether the lock's holder is frozen
_WRITE_LOCK_BYTE = 120  # of the -shm file
# The first is for no such table or column.
_REFUSALS = (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CONSTRAINT)
# Moving a page to shrink the file logs up to four: itself, its parent, and two of the map.
# This is twice that.
_WAL_BYTES_PER_PAGE_MOVED = 8 * 4096
_WAL_BYTES_KEPT = 64 * 2**20
_CACHE_BYTES = 64 * 2**20


class SQLite:
    """The `Backend` for SQLite, in WAL mode."""

    def __init__(self, settings: Settings, *, for_worker: bool, pool_timeout: float) -> None:
        if sqlite3.sqlite_version_info < _MIN_VERSION or not _has_json():
            raise ServiceError(
                f"This Python has SQLite {sqlite3.sqlite_version}, and strcut needs 3.34 or "
                "later, with JSON. "
                "Use a newer Python, or set STRCUT_DATABASE_URL to a PostgreSQL database."
            )
        url = settings.database_url
        self._file = Path(url.removeprefix("sqlite:///")) if url else settings.home / "strcut.db"
        self._lease_seconds = settings.lease_seconds
        self._for_worker = for_worker
        self._last_waited = 0.0
        self._next_look = 0.0
        self._inode: tuple[int, int] | None = None
        self.place = str(self._file)
        options = {"timeout": _BUSY_SECONDS, "isolation_level": None}
        self.engine = create_engine(
            URL.create("sqlite", database=self.place),
            connect_args=options,
            pool_timeout=pool_timeout,
        )
        event.listen(self.engine, "connect", _configure)

    def exists(self) -> bool:
        return os.path.exists(self._file)  # noqa: PTH110 (it never raises)

    def was_replaced(self) -> bool:
        """Return whether the path leads to another file than at the last call, or now to none.

        Open connections would go on reading the old one. A worker keeps to that, since its claims
        mean nothing in another database.
        """
        if self._for_worker:
            return False
        before = self._inode
        self._inode = _inode_of(self._file)
        return before is not None and before != self._inode

    def transaction_scope(
        self, connection: Connection, write: bool, attempt: int | None
    ) -> AbstractContextManager[None]:
        # A reader that later wants to write would be refused at once, instead of waiting its turn.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
        return nullcontext()

    def should_retry(self, cause: BaseException, waited: float) -> bool:
        """Return whether the error is only that the database is locked.

        After a long wait, a client also says who holds the lock, and a worker kills a frozen worker
        that does.
        """
        if _code_of(cause) != sqlite3.SQLITE_BUSY:
            return False
        if not self._for_worker:
            if self._last_waited <= WORTH_A_NOTE_SECONDS < waited:
                log.warning(
                    "Waiting for a lock on %s, which is held by %s.",
                    self.place,
                    self._describe_writer(),
                )
            self._last_waited = waited
        elif waited > self._lease_seconds and time.monotonic() > self._next_look:
            self._next_look = time.monotonic() + _LOOK_SECONDS
            self._end_frozen_writer()
        return True

    def explain(self, cause: BaseException) -> ServiceError:
        reason = str(cause).strip().partition("\n")[0].rstrip(".")
        problem = f"The database {self.place} cannot be used: {reason}."
        if _code_of(cause) == sqlite3.SQLITE_BUSY:
            return ServiceError(
                f"{problem} It is held by {self._describe_writer()}. Let that finish, or end it."
            )
        if self._is_lack_of_room(cause):
            # What the failed write left in the log would otherwise keep the last of the disk.
            with suppress(Exception):
                self.checkpoint_wal()
            return ServiceError(
                f"The database {self.place} cannot be used: its disk is full. "
                + disk_space.advice(self.free_bytes())
            )
        kind = StatementRefused if _code_of(cause) in _REFUSALS else ServiceError
        return kind(f"{problem} Check the file and its disk.")

    @contextmanager
    def migrating(self) -> Iterator[None]:
        self._file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with locks.holding(
            self._file.with_name(f"{self._file.name}.lock"), "upgrading the database"
        ):
            yield

    def prepare(self) -> None:
        with self._outside_a_transaction() as raw:
            if raw.execute("PRAGMA journal_mode").fetchone() != ("wal",) and os.access(
                self._file, os.W_OK
            ):
                # A new file, or one restored from a copy that dropped the mode.
                raw.executescript("PRAGMA auto_vacuum=INCREMENTAL; PRAGMA journal_mode=WAL;")

    def free_bytes(self) -> int | None:
        try:
            return shutil.disk_usage(self._file.resolve().parent).free
        except OSError:
            return None

    def checkpoint_wal(self) -> None:
        """Write the log back and empty it, as far as that needs no wait for readers."""
        with self._outside_a_transaction() as raw:
            raw.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()

    def release_space(self) -> None:
        """Shrink the file by incremental vacuum, in steps whose log the disk has room for."""
        self.checkpoint_wal()
        unused = self._unused_pages()
        while unused:
            room = self.free_bytes()
            pages = (
                unused if room is None else max(1, min(unused, room // _WAL_BYTES_PER_PAGE_MOVED))
            )
            with self._outside_a_transaction() as raw:
                raw.executescript(f"PRAGMA incremental_vacuum({pages});")
            self.checkpoint_wal()
            before, unused = unused, self._unused_pages()
            if unused >= before:
                return  # a file that was restored from a copy may not be one that shrinks

    def _is_lack_of_room(self, cause: BaseException) -> bool:
        """Return whether an error comes from a full disk.

        SQLite says so only when a page cannot be written. If it cannot make its log or the log's
        index, it reports an I/O error.
        """
        code = _code_of(cause)
        if code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN):
            return disk_space.is_full(self.free_bytes())
        return code == sqlite3.SQLITE_FULL

    def _unused_pages(self) -> int:
        """Return the number of free pages in the database file."""
        with self._outside_a_transaction() as raw:
            return int(raw.execute("PRAGMA freelist_count").fetchall()[0][0])

    @contextmanager
    def _outside_a_transaction(self) -> Iterator[sqlite3.Connection]:
        """Yield the driver's own connection, for pragmas that no transaction may hold."""
        with self.engine.connect() as connection:
            raw: Any = connection.connection.driver_connection
            yield raw

    def _writer(self) -> int | None:
        """Return the id of the process that holds the write lock, if any."""
        return locks.holder_of(Path(f"{self._file.resolve()}-shm"), _WRITE_LOCK_BYTE)

    def _describe_writer(self) -> str:
        """Describe the process that holds the write lock, for an error message."""
        from strcut.services import processes

        writer = self._writer()
        return processes.describe_process(writer) if writer else "another process"

    def _end_frozen_writer(self) -> None:
        """Kill the holder of the write lock, if it is a stopped worker. Nothing else frees it."""
        from strcut.services import processes

        holder = self._writer()
        if holder and processes.kill_if_frozen(holder, among=self._worker_pids()):
            worker_log.warning("Killed process %d, which was frozen within a write.", holder)

    def _worker_pids(self) -> set[int]:
        """Return the process ids of the registered workers on this machine."""
        with self.engine.begin() as connection:
            return workers.pids_here(connection)


def _inode_of(path: Path) -> tuple[int, int] | None:
    """Return the device and the inode of a file, or None if it cannot be found."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _code_of(cause: BaseException) -> int:
    """Return the primary result code of an error of SQLite's, or 0 for any other."""
    return getattr(cause, "sqlite_errorcode", 0) & 0xFF


@cache
def _has_json() -> bool:
    """Return whether this build of SQLite has the JSON functions."""
    with closing(sqlite3.connect(":memory:")) as connection, suppress(sqlite3.OperationalError):
        return bool(connection.execute("SELECT json('1')"))
    return False


def _configure(connection: sqlite3.Connection, _: object) -> None:
    """Apply the pragmas that each new connection needs."""
    connection.executescript(
        f"""
        PRAGMA foreign_keys=ON;
        PRAGMA synchronous=FULL;
        PRAGMA secure_delete=OFF;
        PRAGMA cache_size=-{_CACHE_BYTES // 1024};
        PRAGMA journal_size_limit={_WAL_BYTES_KEPT};
        """
    )

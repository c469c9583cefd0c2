"""PostgreSQL. Nothing is set for longer than a transaction, so a pooler may hand each to another connection."""

from __future__ import annotations

import re
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from sqlalchemy import Connection, create_engine, event, make_url, text

from strcut import extras
from strcut.errors import InputError, ServiceError, StrcutError
from strcut.services.urls import describe, without_password

_REPEATABLE = ("40P01", "40001")  # a deadlock; a serialization failure
_UNTRANSLATABLE = "22P05"
_CLIENT_STALL_SECONDS = 120
_BEGIN = text(
    "SELECT set_config('application_name', :name, true), set_config('idle_in_transaction_session_timeout', :ms, true)"
)
_END_STALLED = text(r"""
    SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity a
    WHERE datname = current_database() AND usename = current_user AND pid <> pg_backend_pid()
      AND application_name LIKE 'strcut worker %' AND wait_event IN ('ClientRead', 'ClientWrite')
      AND substring(application_name FROM ' in (\d+)$') = CAST(CAST(to_regclass('open_tasks') AS OID) AS TEXT)
      AND xact_start < clock_timestamp() - make_interval(secs => :seconds)
      AND NOT EXISTS (
          SELECT 1 FROM open_tasks t
          WHERE t.state = 'running' AND t.lease_until > date_part('epoch', clock_timestamp())
            AND a.application_name LIKE 'strcut worker ' || t.attempt_id || ' %')
""")
_BEGIN_FOR_WORKER = text(
    _BEGIN.text.replace(":name", "concat(CAST(:name AS TEXT), CAST(to_regclass('open_tasks') AS OID))")
)


class PostgreSQL:
    def __init__(self, url: str, lease_seconds: float | None) -> None:
        """A lease is given by workers."""
        extras.require("postgres")
        self._url, self._lease_seconds, self.place = url, lease_seconds, describe(url)
        parsed = make_url(_hosts_in_query(url)).set(drivername="postgresql+psycopg")
        usual = {"connect_timeout": 4, "tcp_user_timeout": 30_000, "keepalives_idle": 30, "application_name": "strcut"}
        options: dict[str, Any] = {key: value for key, value in usual.items() if key not in parsed.query}
        # A prepared plan made while a table was nearly empty is ruinous once a batch has filled it.
        options |= {"prepare_threshold": None, "client_encoding": "utf8"}
        # Every change is written for this level, whatever the server's default.
        self.engine = create_engine(parsed, connect_args=options, pool_pre_ping=True, isolation_level="READ COMMITTED")
        if lease_seconds:
            impatient = _impatient_connection(max(2 * lease_seconds, 10))
            event.listen(self.engine, "do_connect", lambda _, __, args, named: impatient.connect(*args, **named))

    def exists(self) -> bool:
        return True

    def begin(self, connection: Connection, write: bool, attempt: int | None) -> None:
        """A process that freezes within a write must not hold its locks for ever."""
        if write and self._lease_seconds:
            stall = {"name": f"strcut worker {attempt or 0} in ", "ms": str(int(max(2, self._lease_seconds) * 1000))}
            connection.execute(_BEGIN_FOR_WORKER, stall)
        elif write:
            connection.execute(_BEGIN, {"name": "strcut", "ms": str(_CLIENT_STALL_SECONDS * 1000)})

    def worth_repeating(self, cause: BaseException, waited: float) -> bool:
        return getattr(cause, "sqlstate", None) in _REPEATABLE

    def explain(self, cause: BaseException) -> StrcutError:
        reason = without_password(cause, self._url)
        if getattr(cause, "sqlstate", None) == _UNTRANSLATABLE:
            return InputError(
                f"The database {self.place} cannot hold this text: {reason}. "
                "Change the name or label, or use a database that was created with ENCODING 'UTF8'."
            )
        return ServiceError(
            f"The database {self.place} cannot be used: {reason}. Check the server and STRCUT_DATABASE_URL."
        )

    def migrating(self) -> AbstractContextManager[None]:
        return nullcontext()

    def tidy(self, *, after_delete: bool) -> None:
        """Autovacuum sees to that."""


def end_stalled_writes(connection: Connection, lease_seconds: float) -> int:
    """End the transactions that wait for a worker whose lease is over, as one that was cut off within a COPY does.

    The server's own timeout covers only the time between statements.
    """
    if connection.dialect.name != "postgresql":
        return 0
    return int(connection.execute(_END_STALLED, {"seconds": max(2.0, lease_seconds)}).scalar_one())


def _hosts_in_query(url: str) -> str:
    """SQLAlchemy takes several hosts only there."""
    match = re.fullmatch(r"(\w+://(?:[^@]*@)?)([^/?]*,[^/?]*)([^?]*)\??(.*)", url)
    if not match or "@" in match[2]:
        return url
    pairs = [re.fullmatch(r"\[?(.*?)\]?(?::([0-9]*))?", host) for host in match[2].split(",")]
    hosts, ports = (",".join(pair[at] or "" for pair in pairs if pair) for at in (1, 2))
    return f"{match[1]}{match[3] or '/'}?host={hosts}&port={ports}&{match[4]}"


def _impatient_connection(seconds: float) -> Any:
    """A link that goes silent without closing would otherwise keep a worker's process waiting for ever."""
    import psycopg

    class Impatient(psycopg.Connection[Any]):
        def wait(self, gen: Any, interval: float = 0.1, timeout: float | None = None) -> Any:
            try:
                return super().wait(gen, interval, timeout or seconds)
            except psycopg.errors._WaitTimeout:
                self.pgconn.finish()
                raise psycopg.OperationalError(f"it did not answer within {seconds:g} s") from None

    return Impatient

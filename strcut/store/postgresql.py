"""The backend for PostgreSQL.

Nothing is set for longer than a transaction, so a pooler may hand each to another connection.
"""

from __future__ import annotations

import re
import time
from collections.abc import Generator
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from sqlalchemy import Connection, Engine, create_engine, event, make_url, text

from strcut.base import extras
from strcut.errors import InputError, ServiceError, StatementRefused, StrcutError
from strcut.services.urls import describe, without_password
from strcut.store import stalls
from strcut.store.workers import process_name

_RETRYABLE = ("40P01", "40001")  # a deadlock; a serialization failure
_UNTRANSLATABLE = "22P05"
_PAST_A_LIMIT = "54000"  # such as the 2,704 bytes of an index entry, which a tag can pass
_REFUSED_CLASSES = (
    "23",
    "42",
    "55",
)  # of SQLSTATE: a broken constraint; no such table or column; a view's refusal
_MIN_ANSWER_SECONDS = 10

_UNLESS_IN_THE_URL: dict[str, object] = {
    "connect_timeout": 4,
    "tcp_user_timeout": 30_000,  # milliseconds
    "keepalives_idle": 30,
    "application_name": "strcut",
}
_WITH_SEVERAL_HOSTS = re.compile(
    r"(?P<start>\w+://(?:[^@]*@)?)(?P<hosts>[^/?]*,[^/?]*)(?P<path>[^?]*)\??(?P<query>.*)"
)
_ADDRESS = re.compile(r"\[?(?P<host>.*?)\]?(?::(?P<port>[0-9]*))?")

_OWN_PID = text("SELECT pg_backend_pid()")
# Both settings last for the transaction alone. The name is filled in below.
_SET_UP = (
    "set_config('idle_in_transaction_session_timeout', :milliseconds, true), "
    "set_config('application_name', {}, true)"
)
_BEGIN_FOR_CLIENT = text(f"SELECT pg_backend_pid(), {_SET_UP.format(':name')}")
_BEGIN_FOR_WORKER = text(
    "SELECT "
    + _SET_UP.format("concat(CAST(:name AS TEXT), CAST(to_regclass('work_queue') AS OID))")
)


class PostgreSQL:
    """The `Backend` for PostgreSQL, through psycopg."""

    def __init__(
        self, url: str, lease_seconds: float, *, for_worker: bool, pool_timeout: float
    ) -> None:
        extras.require("postgres")
        self._url = url
        self._lease_seconds = lease_seconds
        self._for_worker = for_worker
        self.place = describe(url)
        self.engine = _engine_for(url, pool_timeout)
        if for_worker:
            connection_class = _connection_with_timeout(max(2 * lease_seconds, _MIN_ANSWER_SECONDS))

            @event.listens_for(self.engine, "do_connect")
            def connect(dialect: object, record: object, arguments: Any, keywords: Any) -> Any:
                return connection_class.connect(*arguments, **keywords)

    def exists(self) -> bool:
        return True

    def was_replaced(self) -> bool:
        return False  # the server would have closed the connections

    def transaction_scope(
        self, connection: Connection, write: bool, attempt: int | None
    ) -> AbstractContextManager[None]:
        """Name a write after its process and give it a timeout, so that `stalls` can end it.

        A process that freezes within a write must not hold its locks for ever.
        """
        if self._for_worker:
            if write:
                name = f"{stalls.WORKER}{attempt or 0} in "
                connection.execute(
                    _BEGIN_FOR_WORKER, _set_up(name, stalls.patience_for(self._lease_seconds))
                )
            return nullcontext()
        if write:
            name = f"{stalls.CLIENT}{process_name()}"
            own_pid = connection.scalar(
                _BEGIN_FOR_CLIENT, _set_up(name, stalls.CLIENT_PATIENCE_SECONDS)
            )
        else:
            own_pid = connection.scalar(_OWN_PID)
        return stalls.watched(self.engine, own_pid, self._lease_seconds)

    def should_retry(self, cause: BaseException, waited: float) -> bool:
        return getattr(cause, "sqlstate", None) in _RETRYABLE

    def explain(self, cause: BaseException) -> StrcutError:
        reason = without_password(cause, self._url)
        if getattr(cause, "sqlstate", None) == _UNTRANSLATABLE:
            return InputError(
                f"The database {self.place} cannot hold this text: {reason}. "
                "Change the name or label, or use a database that was created with ENCODING 'UTF8'."
            )
        if getattr(cause, "sqlstate", None) == _PAST_A_LIMIT:
            return InputError(
                f"The database {self.place} cannot hold text of this length: {reason}. "
                "Shorten the tag or the name."
            )
        refused = (getattr(cause, "sqlstate", None) or "").startswith(_REFUSED_CLASSES)
        kind = StatementRefused if refused else ServiceError
        return kind(
            f"The database {self.place} cannot be used: {reason}. Check the server and "
            "STRCUT_DATABASE_URL."
        )

    def migrating(self) -> AbstractContextManager[None]:
        return nullcontext()

    def prepare(self) -> None:
        """Do nothing, since no setting outlasts a transaction."""

    def free_bytes(self) -> None:
        return None

    def checkpoint_wal(self) -> None:
        """Do nothing, since the server runs its own checkpoints."""

    def release_space(self) -> None:
        """Do nothing, since autovacuum reclaims the room."""


def _set_up(name: str, idle_seconds: float) -> dict[str, str]:
    """Return the parameters of the statement that begins a write."""
    return {"name": name, "milliseconds": str(int(idle_seconds * 1000))}


def _engine_for(url: str, pool_timeout: float) -> Engine:
    """Create the SQLAlchemy engine for a PostgreSQL URL, with psycopg as its driver."""
    parsed = make_url(_hosts_in_query(url)).set(drivername="postgresql+psycopg")
    options = {key: value for key, value in _UNLESS_IN_THE_URL.items() if key not in parsed.query}
    options["client_encoding"] = "utf8"
    # A prepared plan made while a table was nearly empty is ruinous once a batch has filled it.
    options["prepare_threshold"] = None
    # Every change is written for this level, whatever the server's default.
    return create_engine(
        parsed,
        connect_args=options,
        pool_pre_ping=True,
        pool_timeout=pool_timeout,
        isolation_level="READ COMMITTED",
    )


def _hosts_in_query(url: str) -> str:
    """Move a URL's list of several hosts into its query, the only place that SQLAlchemy reads."""
    match = _WITH_SEVERAL_HOSTS.fullmatch(url)
    if not match or "@" in match["hosts"]:
        return url
    addresses = [found for host in match["hosts"].split(",") if (found := _ADDRESS.fullmatch(host))]
    hosts = ",".join(address["host"] for address in addresses)
    ports = ",".join(address["port"] or "" for address in addresses)
    return f"{match['start']}{match['path'] or '/'}?host={hosts}&port={ports}&{match['query']}"


def _connection_with_timeout(seconds: float) -> Any:
    """Return a class of psycopg connection that gives up on a server silent for so long.

    Otherwise a link that goes silent without closing would keep a worker waiting for ever.
    """
    import psycopg

    class ConnectionWithTimeout(psycopg.Connection[Any]):
        def wait(self, gen: Any, *arguments: Any, **keywords: Any) -> Any:
            try:
                return super().wait(_with_deadline(gen, seconds), *arguments, **keywords)
            except _NoAnswer:
                self.pgconn.finish()
                raise psycopg.OperationalError(f"it did not answer within {seconds:g} s") from None

    return ConnectionWithTimeout


class _NoAnswer(Exception):
    pass


def _with_deadline(exchange: Generator[Any, Any, Any], seconds: float) -> Generator[Any, Any, Any]:
    """Wrap one of psycopg's exchanges, to raise _NoAnswer once the socket is idle for so long.

    psycopg drives each exchange as a generator, and resumes it several times a second. It sends 0
    when the socket was not ready. That is not a documented interface, so pyproject.toml bounds its
    version.
    """
    deadline = time.monotonic() + seconds
    try:
        waiting_for = next(exchange)
        while True:
            ready = yield waiting_for
            if ready:
                deadline = time.monotonic() + seconds
            elif time.monotonic() > deadline:
                raise _NoAnswer
            waiting_for = exchange.send(ready)
    except StopIteration as finished:
        return finished.value

"""Locks that last for a transaction. SQLite has one writer, so only PostgreSQL needs them.

There each statement sees what others committed just before it, so a change of several statements
could see half of another. A batch's lock rules that out. Claiming and recording touch one task and
its own jobs, and share the lock. Whatever changes other tasks too (cancel, retry, delete, a loss, a
failed shard) holds it alone.
"""

from __future__ import annotations

import zlib

from sqlalchemy import Connection

# Keys of advisory locks, which start with "str" in ASCII. Other releases use them too.
_SCHEMA = 0x73747263_00
_INPUTS = 0x73747263_01
# Each of these goes with a second number.
_BATCHES = 0x73747201
_KEYS = 0x73747202


def lock_schema(connection: Connection) -> None:
    _lock(connection, f"pg_advisory_xact_lock({_SCHEMA})")


def share_inputs(connection: Connection) -> None:
    """Keeps an input that a submit has just found already stored from being freed."""
    _lock(connection, f"pg_advisory_xact_lock_shared({_INPUTS})")


def try_to_lock_inputs(connection: Connection) -> bool:
    """It never waits, since every later submit would wait behind it."""
    return _lock(connection, f"pg_try_advisory_xact_lock({_INPUTS})") is not False


def lock_key(connection: Connection, key: str) -> None:
    number = zlib.crc32(key.encode()) >> 1  # so that it fits a signed integer
    _lock(connection, f"pg_advisory_xact_lock({_KEYS}, {number})")


def lock_batch(connection: Connection, batch: int, *, alone: bool) -> None:
    function = "pg_advisory_xact_lock" if alone else "pg_advisory_xact_lock_shared"
    _lock(connection, f"{function}({_BATCHES}, {batch})")


def try_to_share_batch(connection: Connection, batch: int) -> bool:
    return _lock(connection, f"pg_try_advisory_xact_lock_shared({_BATCHES}, {batch})") is not False


def wait_at_most(connection: Connection, seconds: float) -> None:
    """For any lock that this transaction goes on to ask for."""
    _lock(connection, f"set_config('lock_timeout', '{int(seconds * 1000)}', true)")


def _lock(connection: Connection, call: str) -> object:
    """Returns what the call does, or None on SQLite."""
    if connection.dialect.name != "postgresql":
        return None
    return connection.exec_driver_sql(f"SELECT {call}").scalar()

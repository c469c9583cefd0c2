"""Many rows at once, by each driver's quickest way.

Statements built by SQLAlchemy cost ten times as much a row. `columns` names the fields of each row,
separated by spaces. Rows are streamed.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from sqlalchemy import Connection, Insert, Table

Rows = Iterable[Sequence[Any]]

_BYTES_AT_ONCE = 2**22
_BYTES_BESIDE_THE_BULK = 64  # of a row
_ROWS_A_COPY = 10_000
_SKIP_CONFLICTS = "ON CONFLICT DO NOTHING"


def insert(connection: Connection, table: Table, columns: str, rows: Rows) -> None:
    if connection.dialect.name == "sqlite":
        _driver(connection).executemany(_sqlite_insert(table, columns), rows)
        return
    statement = f"COPY {_target(table, columns)} FROM STDIN (FORMAT BINARY)"
    rows = iter(rows)
    # In lots, so that a COPY that lasts for long is a sure sign of a process that has stopped.
    for first in rows:
        with _driver(connection).cursor() as cursor, cursor.copy(statement) as copy:
            copy.set_types(_types(connection, table, columns))
            copy.write_row(first)
            for row in islice(rows, _ROWS_A_COPY - 1):
                copy.write_row(row)


def insert_one(connection: Connection, statement: Insert) -> int:
    """Returns the new row's id."""
    key = connection.execute(statement).inserted_primary_key
    assert key
    return int(key[0])


def insert_new(connection: Connection, table: Table, columns: str, rows: Rows) -> None:
    """Passes over the rows whose keys are there already. The last field of a row is its bulk."""
    if connection.dialect.name == "sqlite":
        _driver(connection).executemany(f"{_sqlite_insert(table, columns)} {_SKIP_CONFLICTS}", rows)
        return
    # COPY cannot pass over a conflict, so each column goes as one array.
    arrays = ", ".join(f"CAST(%b AS {kind}[])" for kind in _types(connection, table, columns))
    statement = (
        f"INSERT INTO {_target(table, columns)} SELECT * FROM unnest({arrays}) {_SKIP_CONFLICTS}"
    )
    for lot in _in_lots(rows):
        by_column = [list(column) for column in zip(*lot, strict=True)]
        _driver(connection).execute(statement, by_column)


def _in_lots(rows: Rows) -> Iterator[list[Sequence[Any]]]:
    lot = []
    size = 0
    for row in rows:
        lot.append(row)
        size += len(row[-1]) + _BYTES_BESIDE_THE_BULK
        if size >= _BYTES_AT_ONCE:
            yield lot
            lot = []
            size = 0
    if lot:
        yield lot


def _driver(connection: Connection) -> Any:
    return connection.connection.driver_connection


def _sqlite_insert(table: Table, columns: str) -> str:
    marks = ", ".join("?" for _ in columns.split())
    return f"INSERT INTO {_target(table, columns)} VALUES ({marks})"


def _target(table: Table, columns: str) -> str:
    names = ", ".join(f'"{table.c[name].name}"' for name in columns.split())
    return f"{table.name} ({names})"


def _types(connection: Connection, table: Table, columns: str) -> list[str]:
    return [table.c[name].type.compile(connection.dialect).lower() for name in columns.split()]

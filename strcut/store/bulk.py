"""Many rows at once, by each driver's quickest way. Statements built by SQLAlchemy cost ten times as much a row.

`columns` names the fields of each row, separated by spaces. Rows are streamed.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from sqlalchemy import Connection, Table

Rows = Iterable[Sequence[Any]]

_BYTES_AT_ONCE = 2**22
_ROWS_A_COPY = 10_000


def insert(
    connection: Connection, table: Table, columns: str, rows: Rows, conflict: str = ""
) -> None:
    driver: Any = connection.connection.driver_connection
    if connection.dialect.name == "sqlite":
        marks = ", ".join("?" * len(columns.split()))
        driver.executemany(
            f"INSERT INTO {_target(table, columns)} VALUES ({marks}) {conflict}", rows
        )
        return
    rows = iter(rows)
    # In lots, so that a COPY that lasts for long is a sure sign of a process that has stopped.
    for first in rows:
        with (
            driver.cursor() as cursor,
            cursor.copy(f"COPY {_target(table, columns)} FROM STDIN (FORMAT BINARY)") as copy,
        ):
            copy.set_types(_types(connection, table, columns))
            copy.write_row(first)
            for row in islice(rows, _ROWS_A_COPY - 1):
                copy.write_row(row)


def insert_new(connection: Connection, table: Table, columns: str, rows: Rows) -> None:
    """Passes over the rows whose keys are there already."""
    conflict = "ON CONFLICT DO NOTHING"
    if connection.dialect.name == "sqlite":
        insert(connection, table, columns, rows, conflict)
        return
    driver: Any = connection.connection.driver_connection
    arrays = ", ".join(f"CAST(%b AS {kind}[])" for kind in _types(connection, table, columns))
    for some in _in_lots(rows):
        statement = (
            f"INSERT INTO {_target(table, columns)} SELECT * FROM unnest({arrays}) {conflict}"
        )
        driver.execute(statement, list(map(list, zip(*some, strict=True))))


def _in_lots(rows: Rows) -> Iterator[list[Sequence[Any]]]:
    """The last field of a row is its bulk."""
    lot, size = [], 0
    for row in rows:
        lot.append(row)
        size += len(row[-1]) + 64
        if size >= _BYTES_AT_ONCE:
            yield lot
            lot, size = [], 0
    if lot:
        yield lot


def _target(table: Table, columns: str) -> str:
    names = ", ".join(f'"{table.c[name].name}"' for name in columns.split())
    return f"{table.name} ({names})"


def _types(connection: Connection, table: Table, columns: str) -> list[str]:
    return [table.c[name].type.compile(connection.dialect).lower() for name in columns.split()]

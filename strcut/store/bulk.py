"""Many rows at once, by each driver's quickest way.

Statements built by SQLAlchemy cost ten times as much a row. `columns` names the fields of each row,
separated by spaces. Rows are streamed.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from sqlalchemy import Connection, Insert, Table

Row = Sequence[Any]
Rows = Iterable[Row]

_BYTES_AT_ONCE = 2**22
_ROWS_A_COPY = 10_000
_ROWS_AN_ARRAY = 20_000
# Longer statements take SQLite more time to parse than they save.
_ROWS_A_SQLITE_STATEMENT = 100
_SKIP_CONFLICTS = "ON CONFLICT DO NOTHING"


def insert(connection: Connection, table: Table, columns: str, rows: Rows) -> None:
    if connection.dialect.name == "sqlite":
        _insert_in_sqlite(connection, table, columns, rows)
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
    """Passes over the rows whose keys are there already."""
    if connection.dialect.name == "sqlite":
        # Without a WHERE, SQLite would read the ON as part of a join.
        _insert_in_sqlite(connection, table, columns, rows, f"WHERE true {_SKIP_CONFLICTS}")
        return
    # COPY cannot pass over a conflict, so each column goes as one array.
    arrays = ", ".join(f"CAST(%b AS {kind}[])" for kind in _types(connection, table, columns))
    statement = (
        f"INSERT INTO {_target(table, columns)} SELECT * FROM unnest({arrays}) {_SKIP_CONFLICTS}"
    )
    for lot in _in_lots(rows, _ROWS_AN_ARRAY):
        by_column = [list(column) for column in zip(*lot, strict=True)]
        _driver(connection).execute(statement, by_column)


def _insert_in_sqlite(
    connection: Connection, table: Table, columns: str, rows: Rows, ending: str = ""
) -> None:
    """One statement takes a lot of rows, and a column that is the same in all is sent once.

    Most columns of a batch's jobs are the same, so this takes a fifth of the time of `executemany`.
    """
    start = f"INSERT INTO {_target(table, columns)}"
    for lot in _in_lots(rows, _ROWS_A_SQLITE_STATEMENT):
        selected = []
        constants = []
        varying = []
        for column in zip(*lot, strict=True):
            if column.count(column[0]) == len(lot):
                constants.append(column[0])
                selected.append("?")
            else:
                varying.append(column)
                selected.append(f"column{len(varying)}")  # as SQLite names those of VALUES
        row_marks = ", ".join(["?"] * len(varying)) or "NULL"
        values = ", ".join([f"({row_marks})"] * len(lot))
        statement = f"{start} SELECT {', '.join(selected)} FROM (VALUES {values}) {ending}"
        row_by_row = chain.from_iterable(zip(*varying, strict=True))
        _driver(connection).execute(statement, [*constants, *row_by_row])


def _in_lots(rows: Rows, most: int) -> Iterator[list[Row]]:
    """A lot ends sooner if its rows are bulky. Only a row's last field may be."""
    lot = []
    size = 0
    for row in rows:
        lot.append(row)
        if isinstance(row[-1], (str, bytes)):
            size += len(row[-1])
        if len(lot) == most or size >= _BYTES_AT_ONCE:
            yield lot
            lot = []
            size = 0
    if lot:
        yield lot


def _driver(connection: Connection) -> Any:
    return connection.connection.driver_connection


def _target(table: Table, columns: str) -> str:
    names = ", ".join(f'"{table.c[name].name}"' for name in columns.split())
    return f"{table.name} ({names})"


def _types(connection: Connection, table: Table, columns: str) -> list[str]:
    return [table.c[name].type.compile(connection.dialect).lower() for name in columns.split()]

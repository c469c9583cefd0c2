"""Stages a GeoPackage, by copying the rows of one layer into a new one.

Views, generated columns and virtual tables run SQL when they are read, and under GDAL that SQL can
call SpatiaLite's and OGR's functions. Here it runs in Python's SQLite, which has none that reach
outside the database, and GDAL sees only plain tables.
"""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from strcut.base import capacity
from strcut.exact.decimals import quote
from strcut.model.coordinate_systems import is_self_contained_wkt
from strcut.reading.core.errors import Unreadable
from strcut.reading.formats.staging.contract import Layer, Staged

_SCHEMA = """
PRAGMA application_id = 0x47504B47;  -- "GPKG"
PRAGMA user_version = 10200;
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
CREATE TABLE gpkg_spatial_ref_sys (
    srs_name TEXT, srs_id INTEGER PRIMARY KEY, organization TEXT,
    organization_coordsys_id INTEGER, definition TEXT, description TEXT);
CREATE TABLE gpkg_contents (
    table_name TEXT, data_type TEXT, identifier TEXT, description TEXT, last_change DATETIME,
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER);
CREATE TABLE gpkg_geometry_columns (
    table_name TEXT, column_name TEXT, geometry_type_name TEXT, srs_id INTEGER,
    z TINYINT, m TINYINT);
"""
_UNDEFINED = "undefined"  # as the standard spells a coordinate system with no WKT
_POLYGON_TYPES = ("POLYGON", "MULTIPOLYGON", "CURVEPOLYGON", "MULTISURFACE", "SURFACE")
_MIXED_TYPES = ("GEOMETRY", "GEOMETRYCOLLECTION", "GEOMCOLLECTION")
_PLAIN_TYPE = re.compile(r"[A-Za-z][A-Za-z0-9 ]*(?:\([0-9, ]+\))?")

# A view may never end. Copying a table takes about two of SQLite's steps for each byte.
_MAX_STEPS_PER_BYTE = 100
_PAGE_BYTES = 4096


class _Geometry(NamedTuple):
    """A row of gpkg_geometry_columns."""

    table: str
    column: str
    type: str
    srs_id: int
    m: int  # 0 if its coordinates have no M values


class _Column(NamedTuple):
    """A column of the user's table, as `PRAGMA table_xinfo` describes it."""

    name: str
    type: str
    is_primary: bool


def layers_of(data: bytes, folder: Path) -> list[Layer]:
    """Return the layers that have geometries. `folder` must last for as long as they are used."""
    path = folder / "original.sqlite"
    path.write_bytes(data)
    try:
        with _attached(path, ":memory:") as database:
            rows = database.execute(
                "SELECT CAST(table_name AS TEXT), CAST(column_name AS TEXT),"
                " upper(geometry_type_name), CAST(srs_id AS INTEGER), CAST(m AS INTEGER)"
                " FROM original.gpkg_geometry_columns"
                " WHERE table_name NOT NULL AND column_name NOT NULL"
                " AND lower(table_name) IN (SELECT lower(table_name) FROM original.gpkg_contents)"
            )
            geometries = list(map(_Geometry._make, rows.fetchmany(capacity.COLUMNS)))
    except sqlite3.Error:
        raise Unreadable(
            "it is damaged, or is an SQLite database that is no GeoPackage. Export it again as one."
        ) from None
    return [
        Layer(
            geometry.table,
            None if geometry.type in _MIXED_TYPES else geometry.type in _POLYGON_TYPES,
            partial(_stage, path, geometry),
        )
        for geometry in geometries
    ]


@contextmanager
def _attached(original: Path, copy: Path | str) -> Iterator[sqlite3.Connection]:
    """Open `copy`, with the user's file attached as `original`.

    SQLite's steps, the size of one value and the size of the copy are limited, by the size of the
    user's file. A statement that passes a limit raises `sqlite3.Error`.
    """
    size = original.stat().st_size
    max_copy_bytes = max(capacity.FREE_EXPANSION_BYTES, 2 * size)
    with closing(sqlite3.connect(copy, uri=True, isolation_level=None)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        database.execute(f"PRAGMA page_size = {_PAGE_BYTES}")
        database.execute(f"PRAGMA max_page_count = {max_copy_bytes // _PAGE_BYTES}")
        database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, min(size, 2**31 - 1))
        # The handler is called after this many steps, and aborts the statement by returning True.
        database.set_progress_handler(lambda: True, min(size * _MAX_STEPS_PER_BYTE, 2**31 - 1))
        database.execute("ATTACH ? AS original", [f"{original.as_uri()}?immutable=1"])
        yield database


def _stage(original: Path, geometry: _Geometry, folder: Path) -> Staged:
    """Copy one layer into a new GeoPackage in `folder`, as a plain table named `layer`."""
    path = folder / "layer.gpkg"
    try:
        with _attached(original, path) as database:
            database.executescript(_SCHEMA)
            key = _copy_rows(database, geometry)
            crs_was_dropped = _copy_crs(database, geometry.srs_id)
            database.execute(
                "INSERT INTO main.gpkg_contents (table_name, data_type, srs_id)"
                " VALUES ('layer', 'features', ?)",
                [geometry.srs_id],
            )
            # The 2 says that Z may be there or not.
            database.execute(
                "INSERT INTO main.gpkg_geometry_columns VALUES ('layer', ?, 'GEOMETRY', ?, 2, 0)",
                [geometry.column, geometry.srs_id],
            )
    except sqlite3.Error as error:
        raise Unreadable(
            f"its layer {quote(geometry.table)} cannot be read as a plain table: "
            f"{quote(str(error))}. Export that layer to a new GeoPackage."
        ) from None
    return Staged(str(path), crs_was_dropped, has_m=bool(geometry.m), key=key)


def _copy_rows(database: sqlite3.Connection, geometry: _Geometry) -> str | None:
    """Copy the layer's table, and return the name of its primary key, if that is an integer.

    GDAL hides such a key, so the copy has one of its own, and the user's is its last field.
    """
    source = f"original.{_quoted(geometry.table)}"
    described = database.execute(f"PRAGMA original.table_xinfo({_quoted(geometry.table)})")
    columns = [_Column(name, type, bool(key)) for _, name, type, _, _, key, _ in described]
    if not columns:
        raise sqlite3.OperationalError("no such table")
    primary = [column for column in columns if column.is_primary]
    key = primary[0] if len(primary) == 1 and primary[0].type.upper() == "INTEGER" else None
    columns.sort(key=lambda column: column is key)

    own_key = "row_number"
    while own_key in {column.name.lower() for column in columns}:
        own_key += "_"
    definitions = [f"{own_key} INTEGER PRIMARY KEY"]
    for column in columns:
        is_geometry = column.name.lower() == geometry.column.lower()
        type = "GEOMETRY" if is_geometry else _type_of(database, source, column)
        definitions.append(f"{_quoted(column.name)} {type}")
    database.execute(f"CREATE TABLE main.layer ({', '.join(definitions)})")

    names = ", ".join(_quoted(column.name) for column in columns)
    order = f"ORDER BY {_quoted(key.name)}" if key else ""
    database.execute(f"INSERT INTO main.layer ({names}) SELECT {names} FROM {source} {order}")
    return key.name if key else None


def _type_of(database: sqlite3.Connection, source: str, column: _Column) -> str:
    """Return the declared type, or for an expression in a view the type of its values."""
    if _PLAIN_TYPE.fullmatch(column.type):
        return column.type
    found = database.execute(f"SELECT DISTINCT typeof({_quoted(column.name)}) FROM {source}")
    types = {type for (type,) in found} - {"null"}
    if types == {"integer"}:
        return "INTEGER"
    return "REAL" if types <= {"integer", "real"} else "TEXT"


def _copy_crs(database: sqlite3.Connection, srs_id: int) -> bool:
    """Copy the layer's coordinate system, and return whether its WKT had to be left out."""
    rows = database.execute(
        "SELECT * FROM original.gpkg_spatial_ref_sys WHERE srs_id = ?", [srs_id]
    )
    row = rows.fetchone()
    if row is None:
        return False
    cells = dict(zip((name.lower() for name, *_ in rows.description), row, strict=True))
    # The first of these is an extension of the standard, which holds WKT 2.
    texts = [str(cells.get(name) or _UNDEFINED) for name in ("definition_12_063", "definition")]
    defined = [text for text in texts if text.lower() != _UNDEFINED]
    safe = list(filter(is_self_contained_wkt, defined))
    is_epsg = str(cells.get("organization")).upper() == "EPSG"
    database.execute(
        "INSERT INTO main.gpkg_spatial_ref_sys VALUES (?, ?, ?, ?, ?, NULL)",
        [
            cells.get("srs_name"),
            srs_id,
            "EPSG" if is_epsg else "NONE",
            cells.get("organization_coordsys_id"),
            safe[0] if safe else _UNDEFINED,
        ],
    )
    return bool(defined) and not safe


def _quoted(name: str) -> str:
    """Quote a name as an SQL identifier."""
    return '"' + name.replace('"', '""') + '"'

"""Bytes become a table. Content decides the format, not the name."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from strcut.base import extras
from strcut.reading import heeding, unpacking
from strcut.reading.options import ReadOptions, Unreadable
from strcut.reading.table import Table
from strcut.reading.text import decoding

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_ARCHIVES = (b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf")
_SHAPEFILE, _GEOPACKAGE = b"\0\0\x27\x0a\0\0\0\0", b"SQLite format 3\0"


def is_binary(data: bytes) -> bool:
    return data.startswith((*_WORKBOOKS, *_OTHER_ARCHIVES, b"\x93NUMPY")) or _is_parquet(data)


def table_of(data: bytes, options: ReadOptions, path: Path | None = None) -> Table:
    """`path` is where a Shapefile's other parts lie."""
    unpacking.require_room(data)
    zipped_map = data.startswith(b"PK") and re.search(
        rb"(?i)\.shp(?:PK|UT|\x0a\x00|ux)", data[-20_000:]
    )
    if zipped_map or data.startswith((_SHAPEFILE, _GEOPACKAGE)):
        extras.require("geo")
        from strcut.reading.formats.maps import read_layer

        source = _with_its_parts(path) if data.startswith(_SHAPEFILE) else data
        return replace(read_layer(source, options), format=heeding.MAP_LAYER)
    if data.startswith(_WORKBOOKS):
        from strcut.reading.formats.sheets import read_workbook

        return replace(read_workbook(data, options), format=heeding.WORKBOOK)
    from strcut.reading.formats import binary, json_files

    if options.sheet is not None and not json_files.looks_like_json(
        data.removeprefix(b"\xef\xbb\xbf")
    ):
        raise Unreadable("it is not a spreadsheet. Leave out --sheet.")
    if data.startswith(_OTHER_ARCHIVES):
        raise Unreadable("it is compressed, but not by gzip. Unpack it first.")
    if data.startswith(b"\x93NUMPY"):
        return replace(binary.read_npy(data, options), format=heeding.NPY)
    if _is_parquet(data):
        return replace(binary.read_parquet(data, options), format=heeding.PARQUET)
    return _of_text(data, options)


def _is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1\x15") or (data.startswith(b"PAR1") and data.endswith(b"PAR1"))


def _of_text(data: bytes, options: ReadOptions) -> Table:
    from strcut.reading.formats import json_files
    from strcut.reading.text import delimited, markdown

    remarks: list[str] = []
    data = markdown.unfenced(
        decoding.to_utf8(data, options.encoding, remarks), options.line_range, remarks
    )
    # --delimiter says that a table which only starts like JSON is a table.
    is_json = json_files.looks_like_json(data) and (
        options.delimiter is None or json_files.is_valid(data)
    )
    if not is_json:
        return replace(delimited.read_text(data, options, remarks), format=heeding.TEXT)
    if (
        options.edges
        and b'"FeatureCollection"' in data
        and (options.edges_from_polygons or extras.has("geo"))
    ):
        extras.require("geo")
        from strcut.reading.formats.maps import read_geojson

        return replace(read_geojson(data, options, remarks), format=heeding.GEOJSON)
    table = json_files.read_json(data, options, remarks)
    # Only an array of rows can start with a header.
    return replace(
        table, format=heeding.JSON.heeding("header") if table.guessed_header else heeding.JSON
    )


def _with_its_parts(path: Path | None) -> Path:
    if path is None:
        raise Unreadable(
            "a Shapefile has several parts. Name its .shp file, or give them all as a zip."
        )
    lacking = [
        end
        for end in (".shx", ".dbf")
        if not any(path.with_suffix(one).exists() for one in (end, end.upper()))
    ]
    if lacking:
        raise Unreadable(
            f"a Shapefile needs its {' and '.join(path.stem + end for end in lacking)} beside it. Copy all its parts."
        )
    return path.absolute()

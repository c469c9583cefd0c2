"""Shapefiles, GeoPackages, FlatGeobuf and TopoJSON, which GDAL reads. It needs the `geo` extra."""

from __future__ import annotations

import io
import json
import warnings
import zipfile
import zlib
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import polars as pl
import pyogrio
import shapely

from strcut.exact.decimals import quote
from strcut.exact.numbers import Array
from strcut.model.originals import PolygonMap
from strcut.reading.core import unpacking
from strcut.reading.core.faults import Unreadable
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import Table
from strcut.reading.formats import frames
from strcut.reading.formats.polygons import MapPolygons

_DAMAGED_ERRORS = (
    pyogrio.errors.DataSourceError,
    pyogrio.errors.DataLayerError,
    zipfile.BadZipFile,
    zlib.error,
    RuntimeError,  # for a zip that has a password
    UnicodeError,
    IndexError,
)
_LONGITUDE_AND_LATITUDE = "EPSG:4326"
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def read_topojson(data: bytes, options: ReadOptions) -> Table:
    try:
        topology = json.loads(data)
        crs = topology.get("crs") or {}
        # GDAL would fetch a coordinate system that is given as a link.
        if crs.get("type") != "name":
            topology.pop("crs", None)
    except (ValueError, AttributeError, RecursionError):
        raise Unreadable("it is not valid TopoJSON. Export it again.") from None
    source = json.dumps({"type": "Topology", **topology}).encode()
    return read_layer(source, replace(options, encoding=None), is_in_degrees="crs" not in topology)


def read_layer(source: bytes | Path, options: ReadOptions, is_in_degrees: bool = False) -> Table:
    """`is_in_degrees` is for a format that means longitude and latitude where it does not say."""
    try:
        with warnings.catch_warnings(action="ignore"):
            if isinstance(source, bytes) and source.startswith(b"PK"):
                source = _without_folders(source)
            about, shapes, columns = _read(source, options)
    except _DAMAGED_ERRORS:
        raise Unreadable(
            "it is damaged, or is not a map that can be opened. Export it again as a GeoPackage."
        ) from None
    if shapes is None or not len(shapes) or not columns:
        raise Unreadable(
            "it has no polygons with properties. Choose another layer with --sheet, or another "
            "file."
        )

    types = dict(zip(about["fields"].tolist(), map(str, about["dtypes"]), strict=True))
    facts = PolygonMap(
        data=b"",
        crs=_crs(about["crs"]),
        types={name: types[name] for name in columns},
        lacks_crs=(about["crs"] is None and not is_in_degrees) or None,
    )
    polygons = MapPolygons(shapely.from_wkb(shapes, on_invalid="fix"), _properties(columns), facts)
    return replace(frames.table_of(columns, options), counted_in="feature", polygons=polygons)


def _read(source: bytes | Path, options: ReadOptions) -> tuple[Any, Array, dict[str, Any]]:
    """What GDAL says of the layer, its shapes, and its columns by name."""
    read = partial(
        pyogrio.raw.read,
        source,
        layer=_layer(source, options.sheet),
        encoding=options.encoding,
        datetime_as_string=True,
        return_fids=True,
    )
    about, features, shapes, fields = read(force_2d=True)
    columns = {}
    for name, dtype, cells in zip(about["fields"].tolist(), about["dtypes"], fields, strict=True):
        columns[name] = cells
        if cells.dtype.kind == "f" and np.dtype(dtype).kind in "ib":
            # One null turns a field of integers into floats, so the others are read by themselves.
            quoted = name.replace('"', '""')
            _, filled, _, (exact,) = read(columns=[name], where=f'"{quoted}" IS NOT NULL')
            by_feature = dict(zip(filled.tolist(), exact.tolist(), strict=True))
            columns[name] = pl.Series(list(map(by_feature.get, features.tolist())))
    # GDAL gives every TopoJSON layer this field.
    if "id" in columns and not any(cell not in (None, "") for cell in columns["id"]):
        del columns["id"]
    return about, shapes, columns


def _without_folders(data: bytes) -> bytes:
    """A zip of the Shapefiles in this one. GDAL looks for them only at its top."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = {}
    for member in archive.infolist():
        path = PurePosixPath(member.filename.replace("\\", "/"))
        if path.suffix.lower() in _SHAPEFILE_PARTS and not path.name.startswith("."):
            parts[path] = member
    unpacking.require_fair_expansion(len(data), sum(part.file_size for part in parts.values()))

    names_differ = len({path.name for path in parts}) == len(parts)
    flat = io.BytesIO()
    with zipfile.ZipFile(flat, "w") as copy:
        for path, member in parts.items():
            copy.writestr(path.name if names_differ else "_".join(path.parts), archive.read(member))
    return flat.getvalue()


def _properties(columns: dict[str, Any]) -> list[str]:
    """A JSON object for each row."""
    cells = []
    for column in columns.values():
        own = column.to_list() if isinstance(column, pl.Series) else column.tolist()
        cells.append([_plain(cell) for cell in own])
    rows = zip(*cells, strict=True)
    return [json.dumps(dict(zip(columns, row, strict=True)), default=str) for row in rows]


def _plain(cell: Any) -> object:
    if isinstance(cell, np.ndarray):  # a field of lists
        return cell.tolist()
    is_nan = cell != cell  # which is how GDAL gives a null number
    return None if is_nan else cell


def _layer(source: bytes | Path, wanted: str | None) -> str:
    layers = pyogrio.list_layers(source).tolist()
    with_polygons = [name for name, kind in layers if "Polygon" in (kind or "")]
    names: list[str] = with_polygons or [name for name, _ in layers]
    if wanted is None and len(names) <= 1:
        return names[0]
    if wanted is None or wanted not in names:
        raise Unreadable(f"its layers are {', '.join(map(quote, names))}. Choose one with --sheet.")
    return wanted


def _crs(name: str | None) -> object:
    """GeoJSON is in longitude and latitude unless it says otherwise."""
    if name is None or name == _LONGITUDE_AND_LATITUDE:
        return None
    if name.startswith("EPSG:"):
        name = f"urn:ogc:def:crs:EPSG::{name.removeprefix('EPSG:')}"
    return {"type": "name", "properties": {"name": name}}

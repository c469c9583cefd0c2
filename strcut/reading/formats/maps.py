"""GeoJSON, Shapefiles and GeoPackages: a table of properties, with a polygon for each row.

It needs the `geo` extra.
"""

from __future__ import annotations

import json
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely

from strcut.exact import json_text
from strcut.exact.decimals import quote
from strcut.exact.numbers import Array
from strcut.reading.core.faults import Unreadable, counting_in
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import Table
from strcut.reading.formats import frames, json_files
from strcut.reading.formats.json_documents import documents_in
from strcut.reading.formats.polygons import MapPolygons

_NOT_GEOJSON_ERRORS = (KeyError, TypeError, ValueError, AttributeError)
_BAD_GEOMETRY_ERRORS = (*_NOT_GEOJSON_ERRORS, IndexError, shapely.errors.ShapelyError)
_DAMAGED_ERRORS = (
    pyogrio.errors.DataSourceError,
    pyogrio.errors.DataLayerError,
    UnicodeError,
    IndexError,
)
_LONGITUDE_AND_LATITUDE = "EPSG:4326"


def read_geojson(data: bytes, options: ReadOptions, remarks: list[str]) -> Table:
    """It is read here and not by GDAL, which would round the properties.

    It is parsed twice. Cells must be the text that was written, as an id of 1.10 is, while the
    properties that go back out must still tell a number from a string.
    """
    as_text = documents_in(data)[0].value
    try:
        records = list(map(_record_of, as_text["features"]))
        typed = json_text.loads(data.decode())
        properties = [json_text.dumps(feature["properties"] or {}) for feature in typed["features"]]
        geometries = [_with_floats(feature.get("geometry")) for feature in typed["features"]]
    except _NOT_GEOJSON_ERRORS:
        raise Unreadable("it is not a GeoJSON FeatureCollection. Save it again as one.") from None

    with counting_in("feature"):
        polygons = shapely.from_geojson(np.array(geometries, dtype=object), on_invalid="ignore")
        for at in np.flatnonzero(shapely.is_missing(polygons)):
            polygons[at] = _mended(geometries[at])
        table = json_files.read_items(records, options, remarks)
        crs = json.loads(_with_floats(typed.get("crs")))
        return replace(table, counted_in="feature", polygons=MapPolygons(polygons, properties, crs))


def read_layer(source: bytes | Path, options: ReadOptions) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):
            about, _, shapes, fields = pyogrio.raw.read(
                source,
                layer=_layer(source, options.sheet),
                encoding=options.encoding,
                force_2d=True,
                datetime_as_string=True,
            )
    except _DAMAGED_ERRORS:
        raise Unreadable(
            "it is damaged, or is not a map that can be opened. Export it again as a GeoPackage."
        ) from None
    if shapes is None or not len(shapes) or not len(fields):
        raise Unreadable(
            "it has no polygons with properties. Choose another layer with --sheet, or another "
            "file."
        )

    columns = dict(zip(about["fields"], fields, strict=True))
    table = frames.table_of(columns, options)
    with counting_in("feature"):
        polygons = MapPolygons(
            shapely.from_wkb(shapes, on_invalid="fix"), _properties(columns), _crs(about["crs"])
        )
    return replace(table, counted_in="feature", polygons=polygons)


def _record_of(feature: dict[str, Any]) -> dict[str, Any]:
    """A property named id wins over the feature's own."""
    own_id = {"id": feature["id"]} if "id" in feature else {}
    properties: dict[str, Any] = feature["properties"] or {}
    return own_id | properties


def _with_floats(value: object) -> str:
    return json.dumps(value, default=float)


def _mended(geometry: str) -> Any:
    """This way closes a ring that is not closed. None if it is past mending."""
    try:
        return shapely.geometry.shape(json.loads(geometry))
    except _BAD_GEOMETRY_ERRORS:
        return None


def _properties(columns: dict[str, Array]) -> list[str]:
    """A JSON object for each row. A null number comes from GDAL as NaN, which is not itself."""
    cells = [
        [cell if cell == cell else None for cell in column.tolist()] for column in columns.values()
    ]
    rows = zip(*cells, strict=True)
    return [json.dumps(dict(zip(columns, row, strict=True)), default=str) for row in rows]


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

"""GeoJSON: a table of properties, with a polygon for each row. It needs the `geo` extra."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from strcut.exact import json_text
from strcut.model.originals import PolygonMap
from strcut.reading.core.faults import Unreadable, counting_in
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import Table
from strcut.reading.formats import json_files
from strcut.reading.formats.json_documents import documents_in
from strcut.reading.formats.polygons import MapPolygons

_NOT_GEOJSON_ERRORS = (KeyError, TypeError, ValueError, AttributeError)
_BAD_GEOMETRY_ERRORS = (*_NOT_GEOJSON_ERRORS, IndexError, shapely.errors.ShapelyError)


def read_geojson(data: bytes, options: ReadOptions, remarks: list[str]) -> Table:
    """It is read here and not by GDAL, which would round the properties.

    It is parsed twice. Cells must be the text that was written, as an id of 1.10 is, while the
    properties that go back out must still tell a number from a string.
    """
    as_text = documents_in(data)[0].value
    try:
        records = list(map(_record_of, as_text["features"]))
        typed = json_text.loads(data.decode())
        properties = [json_text.dumps(_record_of(feature)) for feature in typed["features"]]
        geometries = [_with_floats(feature.get("geometry")) for feature in typed["features"]]
    except _NOT_GEOJSON_ERRORS:
        raise Unreadable("it is not a GeoJSON FeatureCollection. Save it again as one.") from None

    with counting_in("feature"):
        polygons = shapely.from_geojson(np.array(geometries, dtype=object), on_invalid="ignore")
        for at in np.flatnonzero(shapely.is_missing(polygons)):
            polygons[at] = _mended(geometries[at])
        table = json_files.read_items(records, options, remarks)
        about = PolygonMap(data=b"", crs=json.loads(_with_floats(typed.get("crs"))))
        return replace(
            table, counted_in="feature", polygons=MapPolygons(polygons, properties, about)
        )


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

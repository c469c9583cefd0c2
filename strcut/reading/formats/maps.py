"""GeoJSON, Shapefiles and GeoPackages: a table of properties, with a polygon for each row. Needs the `geo` extra."""

from __future__ import annotations

import json
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyogrio
import shapely

from strcut.exact import json_text
from strcut.exact.decimals import quote
from strcut.exact.numbers import Array
from strcut.model.inputs import Original
from strcut.reading.formats import frames, json_files
from strcut.reading.options import ReadOptions, Unreadable, counting_in
from strcut.reading.table import Table

if TYPE_CHECKING:
    from strcut.shapes.graph.algorithms.graphs import Graph

_POLYGONS = (3, 6)
_NEAR = 1e-7  # of a polygon's size: what rounding of coordinates may leave between two borders
_GAP = 0.01


class Shapes:
    """Rows are counted from 1, as the table counts them."""

    def __init__(self, polygons: Array, properties: list[str], crs: Any) -> None:
        """`properties` are JSON objects, and `crs` is as GeoJSON writes it."""
        self._polygons, self._properties, self._crs = polygons, properties, crs
        kinds = shapely.get_type_id(polygons)
        for at in np.flatnonzero((~np.isin(kinds, (*_POLYGONS, 7))) | shapely.is_empty(polygons))[
            :1
        ]:
            what = (
                "no shape"
                if kinds[at] < 0 or shapely.is_empty(polygons[at])
                else f"a {polygons[at].geom_type}"
            )
            raise Unreadable(
                f"it has {what}, where a polygon is needed. Give it one, or remove it.", at + 1
            )
        self._valid = polygons.copy()
        broken = ~shapely.is_valid(polygons)
        self._valid[broken] = shapely.make_valid(polygons[broken])
        self._sizes = shapely.length(self._valid) / 4

    def touching(self, rows: Array, how: str) -> Array:
        """Pairs of indices into `rows`. Overlapping counts as sharing a border."""
        own, sizes = self._valid[rows - 1], self._sizes[rows - 1]
        pairs = shapely.STRtree(own).query(own, "dwithin", sizes * _NEAR)
        pairs = np.unique(np.sort(pairs[:, pairs[0] != pairs[1]], axis=0), axis=1)
        if how == "queen":
            return np.asarray(pairs)
        shared = shapely.relate_pattern(own[pairs[0]], own[pairs[1]], "****1****")
        # A corner that lies on another's border is seldom exactly on it.
        one, other = pairs[:, ~shared]
        reach = np.minimum(sizes[one], sizes[other]) * _NEAR
        shared[~shared] = (
            shapely.length(
                shapely.intersection(own[one], shapely.buffer(own[other], reach, quad_segs=1))
            )
            > 1000 * reach
        )
        return np.asarray(pairs[:, shared])

    def gaps(self, graph: Graph, rows: Array, name: str, options: ReadOptions) -> list[str]:
        """A warning, if many polygons touch none and yet lie close to one."""
        alone = np.flatnonzero(np.bincount(graph.components)[graph.components] == 1)
        if len(alone) < max(2, graph.n // 20) or not options.edges_from_polygons:
            return []
        own = self._valid[rows - 1]
        near = shapely.STRtree(own).query(
            own[alone], "dwithin", self._sizes[rows - 1][alone] * 5 * _GAP
        )
        if (close := len(np.unique(near[0][alone[near[0]] != near[1]]))) < 2:
            return []
        return [
            f"{name}: {len(alone):,} polygons are islands, and {close:,} of those lie very near another, so there may "
            "be gaps between the polygons. Snap them together in a GIS, or give --edges a file."
        ]

    def original(self, rows: Array) -> Original:
        """A line of JSON for each: its properties, a tab, and its geometry."""
        each = zip(rows.tolist(), shapely.to_geojson(self._polygons[rows - 1]), strict=True)
        data = "\n".join(f"{self._properties[row - 1]}\t{geometry}" for row, geometry in each)
        return Original("polygons", {"crs": self._crs}, data.encode())


def read_geojson(data: bytes, options: ReadOptions, remarks: list[str]) -> Table:
    """Read here and not by GDAL, which would round the properties."""
    document = json_files.documents(data.decode())[0][1]
    try:
        typed = json.loads(data)
        features = [
            {"id": one["id"]} | (one["properties"] or {})
            if "id" in one
            else one["properties"] or {}
            for one in document["features"]
        ]
        geometries = [
            one.get("geometry") and json.dumps(one["geometry"]) for one in typed["features"]
        ]
        exact = json_text.loads(data.decode())["features"]
        properties = [json_text.dumps(one["properties"] or {}) for one in exact]
    except (KeyError, TypeError, ValueError, AttributeError):
        raise Unreadable("it is not a GeoJSON FeatureCollection. Save it again as one.") from None
    with counting_in("feature"):
        polygons = shapely.from_geojson(np.array(geometries, dtype=object), on_invalid="ignore")
        for at in np.flatnonzero(shapely.is_missing(polygons)):
            polygons[at] = _mended(typed["features"][at].get("geometry"))
        table = json_files.read_items(features, options, remarks)
        return replace(table, unit="feature", shapes=Shapes(polygons, properties, typed.get("crs")))


def read_layer(source: bytes | Path, options: ReadOptions) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):
            layer = _layer(source, options.sheet)
            about, _, shapes, fields = pyogrio.raw.read(
                source,
                layer=layer,
                encoding=options.encoding,
                force_2d=True,
                datetime_as_string=True,
            )
    except (
        pyogrio.errors.DataSourceError,
        pyogrio.errors.DataLayerError,
        UnicodeError,
        IndexError,
    ):
        raise Unreadable(
            "it is damaged, or is not a map that can be opened. Export it again as a GeoPackage."
        ) from None
    if shapes is None or not len(shapes) or not len(fields):
        raise Unreadable(
            "it has no polygons with properties. Choose another layer with --sheet, or another file."
        )
    columns = dict(zip(about["fields"], fields, strict=True))
    cells = zip(
        *([None if cell != cell else cell for cell in field.tolist()] for field in fields),
        strict=True,
    )
    properties = [json.dumps(dict(zip(columns, row, strict=True)), default=str) for row in cells]
    table = frames.table_of(columns, options)
    with counting_in("feature"):
        polygons = shapely.from_wkb(shapes, on_invalid="fix")
        return replace(
            table, unit="feature", shapes=Shapes(polygons, properties, _crs(about["crs"]))
        )


def _mended(geometry: Any) -> Any:
    """A ring that is not closed is closed."""
    try:
        return shapely.geometry.shape(geometry)
    except (
        AttributeError,
        KeyError,
        TypeError,
        ValueError,
        IndexError,
        shapely.errors.ShapelyError,
    ):
        return None


def _layer(source: bytes | Path, wanted: str | None) -> str:
    layers = pyogrio.list_layers(source).tolist()
    names = [name for name, kind in layers if "Polygon" in (kind or "")] or [
        name for name, _ in layers
    ]
    if wanted in names or (wanted is None and len(names) <= 1):
        return str(wanted or names[0])
    raise Unreadable(f"its layers are {', '.join(map(quote, names))}. Choose one with --sheet.")


def _crs(named: str | None) -> Any:
    """GeoJSON is in longitude and latitude unless it says otherwise."""
    if named is None or named == "EPSG:4326":
        return None
    name = f"urn:ogc:def:crs:EPSG::{named[5:]}" if named.startswith("EPSG:") else named
    return {"type": "name", "properties": {"name": name}}

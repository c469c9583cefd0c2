"""The polygons of a map, and which of them touch. It needs the `geo` extra."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import GeometryType

from strcut.exact.numbers import Array
from strcut.model.originals import Original, PolygonMap
from strcut.reading.core.faults import Unreadable

_WITH_AREA = (GeometryType.POLYGON, GeometryType.MULTIPOLYGON, GeometryType.GEOMETRYCOLLECTION)
_BORDERS_SHARE_A_LINE = "****1****"  # as a DE-9IM pattern

# Distances, as shares of a polygon's size.
_ROUNDING = 1e-7  # what the rounding of coordinates may leave between two borders
_SHORTEST_BORDER = 1000 * _ROUNDING
_GAP = 0.05


class MapPolygons:
    """Rows are counted from 1, as the table counts them."""

    def __init__(self, polygons: Array, properties: list[str], crs: object) -> None:
        """`properties` are JSON objects, and `crs` is as GeoJSON writes it."""
        _require_polygons(polygons)
        self._as_given = polygons
        self._properties = properties
        self._crs = crs
        self._valid = polygons.copy()
        broken = ~shapely.is_valid(polygons)
        self._valid[broken] = shapely.make_valid(polygons[broken])
        self._sizes = shapely.length(self._valid) / 4  # the side of a square with that perimeter

    def touching(self, rows: Array, how: str) -> Array:
        """Overlapping counts as sharing a border."""
        polygons = self._valid[rows - 1]
        sizes = self._sizes[rows - 1]
        pairs = shapely.STRtree(polygons).query(polygons, "dwithin", sizes * _ROUNDING)
        pairs = pairs[:, pairs[0] != pairs[1]]
        pairs = np.unique(np.sort(pairs, axis=0), axis=1)
        if how == "queen":
            return np.asarray(pairs)

        share = shapely.relate_pattern(
            polygons[pairs[0]], polygons[pairs[1]], _BORDERS_SHARE_A_LINE
        )
        # A corner that lies on another's border is seldom exactly on it, so the rest get a margin.
        ones, others = pairs[:, ~share]
        smaller = np.minimum(sizes[ones], sizes[others])
        widened = shapely.buffer(polygons[others], smaller * _ROUNDING, quad_segs=1)
        overlaps = shapely.intersection(polygons[ones], widened)
        share[~share] = shapely.length(overlaps) > smaller * _SHORTEST_BORDER
        return np.asarray(pairs[:, share])

    def count_near_others(self, rows: Array, some: Array) -> int:
        polygons = self._valid[rows - 1]
        reach = self._sizes[rows - 1][some] * _GAP
        asked, found = shapely.STRtree(polygons).query(polygons[some], "dwithin", reach)
        return len(np.unique(asked[some[asked] != found]))

    def original(self, rows: Array) -> Original:
        geometries = shapely.to_geojson(self._as_given[rows - 1])
        each = zip(rows.tolist(), geometries, strict=True)
        lines = [f"{self._properties[row - 1]}\t{geometry}" for row, geometry in each]
        return PolygonMap(data="\n".join(lines).encode(), crs=self._crs)


def _require_polygons(shapes: Array) -> None:
    is_nothing = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    wrong = is_nothing | ~np.isin(shapely.get_type_id(shapes), _WITH_AREA)
    if wrong.any():
        at = int(wrong.argmax())
        what = "no shape" if is_nothing[at] else f"a {shapes[at].geom_type}"
        raise Unreadable(
            f"it has {what}, where a polygon is needed. Give it one, or remove it.", at + 1
        )

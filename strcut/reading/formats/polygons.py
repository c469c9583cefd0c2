"""The polygons of a map, and which of them touch. It needs the `geo` extra."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from shapely import GeometryType

from strcut.exact.numbers import Array
from strcut.model.originals import PolygonMap
from strcut.reading.core.faults import Unreadable
from strcut.reading.core.table import Gaps

_WITH_AREA = (GeometryType.POLYGON, GeometryType.MULTIPOLYGON, GeometryType.GEOMETRYCOLLECTION)
_BORDERS_SHARE_A_LINE = "****1****"  # as a DE-9IM pattern

# Distances, as shares of a polygon's size.
_ROUNDING = 1e-7  # what the rounding of coordinates may leave between two borders
_SHORTEST_BORDER = 1000 * _ROUNDING
_SLIVER = 0.01  # a gap this narrow is probably a flaw
_GAP = 0.05  # and so is one this narrow, if it makes many islands
_WIDE_SNAP = 0.1  # past this, a corner cannot be told from a border

# Lengths of border, as multiples of the distance within which they lie of another polygon.
_PAST_A_CORNER = 3
_ALONG_A_SLIVER = 10
_MOST_PAIRS_PROBED = 5000  # for slivers


class MapPolygons:
    """Rows are counted from 1, as the table counts them. One that is not used may hold anything."""

    def __init__(self, shapes: Array, properties: list[str], about: PolygonMap) -> None:
        """`properties` are JSON objects. `about` has the facts of the map, and no data."""
        self._as_given = shapes
        self.properties = properties
        self.about = about
        has_area = np.isin(shapely.get_type_id(shapes), _WITH_AREA) & ~shapely.is_empty(shapes)
        self._valid = shapes.copy()
        self._valid[~has_area] = None
        broken = has_area & ~shapely.is_valid(shapes)
        self._valid[broken] = shapely.make_valid(shapes[broken])
        # The side of a square with that perimeter.
        self._sizes = np.nan_to_num(shapely.length(self._valid)) / 4

    def as_given(self, rows: Array) -> Array:
        return np.asarray(self._as_given[rows - 1])

    def shapes(self, rows: Array) -> Array:
        return np.asarray(self._valid[rows - 1])

    def require_shapes(self, rows: Array) -> None:
        lacking = rows[shapely.is_missing(self.shapes(rows))]
        if len(lacking):
            shape = self._as_given[lacking[0] - 1]
            what = "no shape" if shape is None or shape.is_empty else f"a {shape.geom_type}"
            raise Unreadable(
                f"it has {what}, where a polygon is needed. Give it one, or leave it out with "
                "--exclude.",
                int(lacking[0]),
            )

    def touching(self, rows: Array, how: str, snap: float | None) -> Array:
        """Overlapping counts as sharing a border."""
        polygons = self.shapes(rows)
        sizes = self._sizes[rows - 1]
        pairs = _pairs_within(polygons, np.maximum(sizes * _ROUNDING, snap or 0))
        if how == "queen":
            return pairs

        share = shapely.relate_pattern(
            polygons[pairs[0]], polygons[pairs[1]], _BORDERS_SHARE_A_LINE
        )
        smaller = sizes[pairs].min(axis=0)
        if snap:
            share |= snap > smaller * _WIDE_SNAP
            near = _border_near(polygons[pairs[:, ~share]], snap)
            share[~share] = near > snap * _PAST_A_CORNER
        # A corner that lies on another's border is seldom exactly on it, so the rest get a margin.
        ones, others = pairs[:, ~share]
        widened = shapely.buffer(polygons[others], smaller[~share] * _ROUNDING, quad_segs=1)
        overlaps = shapely.intersection(polygons[ones], widened)
        share[~share] = shapely.length(overlaps) > smaller[~share] * _SHORTEST_BORDER
        return np.asarray(pairs[:, share])

    def slivers(self, rows: Array, edges: Array) -> Gaps | None:
        polygons = self.shapes(rows)
        sizes = self._sizes[rows - 1]
        pairs = _pairs_within(polygons, sizes * _SLIVER)
        as_one_number = np.array([len(rows), 1])
        pairs = pairs[:, ~np.isin(as_one_number @ pairs, edges @ as_one_number)]
        # Those that do not even touch are the likelier, and come first.
        meet = shapely.intersects(*polygons[pairs])
        pairs = pairs[:, np.argsort(meet, kind="stable")[:_MOST_PAIRS_PROBED]]

        reach = sizes[pairs].min(axis=0) * _SLIVER
        is_sliver = _border_near(polygons[pairs], reach) > reach * _ALONG_A_SLIVER
        if not is_sliver.any():
            return None
        return Gaps(pairs[:, is_sliver], float(np.median(reach[is_sliver])))

    def count_near_others(self, rows: Array, some: Array) -> int:
        polygons = self.shapes(rows)
        reach = self._sizes[rows - 1][some] * _GAP
        asked, found = shapely.STRtree(polygons).query(polygons[some], "dwithin", reach)
        return len(np.unique(asked[some[asked] != found]))

    def original(self, rows: Array) -> PolygonMap:
        geometries = shapely.to_geojson(self.as_given(rows))
        each = zip(rows.tolist(), geometries, strict=True)
        lines = [f"{self.properties[row - 1]}\t{geometry}" for row, geometry in each]
        return replace(self.about, data="\n".join(lines).encode())


def _pairs_within(polygons: Array, distances: Array) -> Array:
    """As two rows of indices, with the lower first."""
    pairs = shapely.STRtree(polygons).query(polygons, "dwithin", distances)
    pairs = pairs[:, pairs[0] != pairs[1]]
    return np.asarray(np.unique(np.sort(pairs, axis=0), axis=1))


def _border_near(pairs: Array, distance: float | Array) -> Array:
    """How much of the border of each pair's first polygon lies within a distance of its second."""
    ones, others = pairs
    # A mended polygon may be a collection, which has no boundary until its lines are dropped.
    borders = shapely.boundary(shapely.buffer(ones, 0))
    widened = shapely.buffer(others, distance, quad_segs=2)
    return np.asarray(shapely.length(shapely.intersection(borders, widened)))

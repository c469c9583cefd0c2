"""The map features of a graph's answer: each vertex with its piece, or each piece dissolved."""

from __future__ import annotations

import json
import struct
from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from strcut.base import extras
from strcut.display.words import log
from strcut.errors import InputError
from strcut.exact import json_text
from strcut.exact.decimals import from_text, quote
from strcut.jobs.pieces import assignment_as_solved, list_pieces, piece_columns
from strcut.model.inputs import Input, Labels
from strcut.model.originals import FEATURE_ID, Points, PolygonMap
from strcut.model.records import Record
from strcut.shapes.registry import shape_of

_NO_MAP = PolygonMap(data=b"", crs=None, lacks_crs=True)


class Feature(NamedTuple):
    properties: dict[str, Any]
    geometry: str  # as GeoJSON


class Features:
    """An iterable of the map features of jobs that are done.

    With `dissolve` there is one feature for each piece, and otherwise one for each vertex. If
    `size`, the number of jobs, is more than 1, each feature also has its job's id and target.
    """

    def __init__(self, records: Iterable[Record], size: int, dissolve: bool) -> None:
        self._records = records
        self._has_several_jobs = size > 1
        self._dissolve = dissolve
        self._renamed: dict[str, str] = {}
        # These are known once the first feature has been taken.
        self.source_map = _NO_MAP
        self.types: dict[str, str] = {}  # of the fields that every job's input gives one type
        self.id_property: str | None = None  # the property with the current feature's GeoJSON id

    def __iter__(self) -> Iterator[Feature]:
        for number, record in enumerate(self._records):
            data = record.detail.input()
            source_map = _map_of(record, data)
            if number == 0:
                self.source_map = source_map
            elif source_map.crs != self.source_map.crs:
                raise InputError(
                    f"Job {record.job} is in another coordinate system. Write each job to a file "
                    "of its own."
                )
            job_properties = {"job": record.job, "target": record.goal.target}
            if not self._dissolve:
                self.id_property = source_map.field_of_type(FEATURE_ID)
            features_of = self._piece_features if self._dissolve else self._vertex_features
            yield from features_of(record, data, job_properties if self._has_several_jobs else {})
            if not self._dissolve:
                self._keep_shared_types(source_map, is_first=number == 0)
        for name, new_name in self._renamed.items():
            log.info("The input's own property %s is kept as %s.", quote(name), quote(new_name))

    def _keep_shared_types(self, source_map: PolygonMap, is_first: bool) -> None:
        """Keep the type of each field on which all the jobs so far agree.

        One job's type could round another's values. A field with none gets one that holds them all.
        """
        own = {
            self._renamed.get(name, name): kind for name, kind in (source_map.types or {}).items()
        }
        self.types = own if is_first else dict(self.types.items() & own.items())

    def _vertex_features(
        self, record: Record, data: Input, job_properties: dict[str, Any]
    ) -> Iterator[Feature]:
        """Yield each vertex's feature, with its piece and any flag added to its properties.

        A property of the input that clashes with an added one is renamed.
        """
        added_names = [*job_properties, "piece"]
        if shape_of(record.goal).may_flag(record.goal):
            added_names.append("flag")
        flags = [flag for columns in piece_columns(record) for flag in columns.flags]
        pieces = assignment_as_solved(record).tolist()

        for (own_properties, geometry), piece in zip(_input_features(data), pieces, strict=True):
            # GeoPackages and Shapefiles take no account of case.
            new_names = {
                name: _free_name(name, own_properties)
                for name in own_properties
                if name.lower() in added_names
            }
            self._renamed |= new_names
            properties = {
                new_names.get(name, name): value for name, value in own_properties.items()
            }
            properties |= job_properties
            properties["piece"] = piece
            if flags and flags[piece]:
                properties["flag"] = flags[piece]
            yield Feature(properties, geometry)

    def _piece_features(
        self, record: Record, data: Input, job_properties: dict[str, Any]
    ) -> Iterator[Feature]:
        """Yield one feature for each piece, whose geometry is the union of its vertices'."""
        extras.require("geo")
        import shapely

        shapes = shapely.from_geojson([feature.geometry for feature in _input_features(data)])
        shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
        by_piece = np.argsort(assignment_as_solved(record), kind="stable")
        first = 0
        for number, piece in enumerate(list_pieces(record)):
            union = shapely.union_all(shapes[by_piece[first : first + piece.length]])
            first += piece.length
            properties = job_properties | {
                "piece": number,
                "length": piece.length,
                "sum": piece.sum,
            }
            properties |= {f"sum_{name}": total for name, total in piece.also.items()}
            if piece.flag:
                properties["flag"] = piece.flag
            # GeoJSON wants outer rings to run anticlockwise.
            yield Feature(properties, shapely.to_geojson(shapely.orient_polygons(union)))


def _map_of(record: Record, data: Input) -> PolygonMap:
    """Return a job's map, or an empty one for points. Raise if the job has no geometry."""
    if isinstance(data.original, PolygonMap):
        return data.original
    if isinstance(data.original, Points):
        return _NO_MAP
    raise InputError(
        f"Job {record.job} has no map. --format geojson, gpkg and shp are for --edges, on "
        "polygons or with --xy."
    )


def _free_name(name: str, taken: Collection[str]) -> str:
    """Append "_input" to a name until it is not taken.

    Once may not do: a map that strcut has written twice has both `piece` and `piece_input`.
    """
    while name in taken:
        name += "_input"
    return name


def _input_features(data: Input) -> Iterator[Feature]:
    """Yield the input's features: its polygons as they were read, or a point for each vertex."""
    assert data.original
    if isinstance(data.original, PolygonMap):
        for line in data.original.data.decode().split("\n"):
            properties, geometry = line.split("\t")
            yield Feature(json_text.loads(properties), geometry)
        return
    indices = list(range(len(data.values)))
    ids = Labels(data.labels).take(indices) if data.labels else indices
    points = struct.iter_unpack("<2d", data.original.data)
    for id, value, point in zip(ids, data.values.texts(), points, strict=True):
        geometry = json.dumps({"type": "Point", "coordinates": point})
        yield Feature({"id": id, "value": from_text(value)}, geometry)

"""A graph's polygons, each with its piece, in the coordinates that they came in."""

from __future__ import annotations

import json
import struct
from collections.abc import Iterable, Iterator
from typing import TextIO

from strcut.errors import InputError
from strcut.exact import json_text
from strcut.jobs.records import Record
from strcut.solver.inputs import Input, Labels


def write(records: Iterable[Record], size: int, stream: TextIO) -> None:
    """Where there are several jobs, each feature also says which is its own."""
    crs, opened = None, False
    for record in records:
        given = record._detail.input()
        if not given.original or given.original.format not in ("polygons", "points"):
            raise InputError(f"Job {record.job} has no map. GeoJSON is for --edges, on polygons or with --xy.")
        if opened and crs != given.original.facts.get("crs"):
            raise InputError(f"Job {record.job} is in another coordinate system. Write each job to a file of its own.")
        if not opened:
            crs = given.original.facts.get("crs")
            stream.write(
                '{"type": "FeatureCollection", ' + f'"crs": {json.dumps(crs)}, ' * bool(crs) + '"features": [\n'
            )
        extras = [{"flag": piece.flag} if piece.flag else {} for piece in record.pieces]
        about = {"job": record.job, "target": record.target} if size > 1 else {}
        for (own, geometry), piece in zip(_features(given), record.assignment.tolist(), strict=True):
            properties = json_text.dumps(json_text.loads(own) | about | {"piece": piece} | extras[piece])
            stream.write(",\n" * opened + f'{{"type": "Feature", "properties": {properties}, "geometry": {geometry}}}')
            opened = True
    stream.write("\n]}\n" if opened else '{"type": "FeatureCollection", "features": []}\n')


def _features(given: Input) -> Iterator[list[str]]:
    """The properties and the geometry of each vertex, as JSON."""
    assert given.original
    if given.original.format == "polygons":
        return (line.split("\t") for line in given.original.data.decode().split("\n"))
    ids = Labels(given.labels).take(list(range(len(given.values)))) if given.labels else range(len(given.values))
    each = zip(ids, given.values.texts(), struct.iter_unpack("<2d", given.original.data), strict=True)
    return (
        [f'{{"id": {json.dumps(id)}, "value": {value}}}', json.dumps({"type": "Point", "coordinates": point})]
        for id, value, point in each
    )

"""A graph's polygons or points, each with its piece, in the coordinates that they came in."""

from __future__ import annotations

import json
import struct
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple, TextIO

from strcut.display.words import log
from strcut.errors import InputError
from strcut.exact import json_text
from strcut.exact.decimals import quote
from strcut.jobs.pieces import assignment_as_solved, piece_columns
from strcut.model.inputs import Input, Labels
from strcut.model.originals import Points, PolygonMap
from strcut.model.records import Record
from strcut.shapes.registry import shape_of


class _Feature(NamedTuple):
    """Both are JSON."""

    properties: str
    geometry: str


def write(records: Iterable[Record], size: int, stream: TextIO) -> None:
    """Where there are several jobs, each feature also says which is its own."""
    first_crs = None
    separator = None  # until the collection has been opened
    renamed: dict[str, str] = {}
    for record in records:
        given = record.detail.input()
        crs = _crs_of(record, given)
        if separator is None:
            first_crs = crs
            declared = f'"crs": {json.dumps(crs)}, ' if crs else ""
            stream.write(f'{{"type": "FeatureCollection", {declared}"features": [\n')
            separator = ""
        elif crs != first_crs:
            raise InputError(
                f"Job {record.job} is in another coordinate system. Write each job to a file of "
                "its own."
            )
        for feature in _features_with_pieces(record, given, size > 1, renamed):
            stream.write(separator + feature)
            separator = ",\n"
    if separator is None:
        stream.write('{"type": "FeatureCollection", "features": []}\n')
    else:
        stream.write("\n]}\n")
    for name, new_name in renamed.items():
        log.info("The input's own property %s is kept as %s.", quote(name), quote(new_name))


def _crs_of(record: Record, given: Input) -> object:
    if isinstance(given.original, PolygonMap):
        return given.original.crs
    if isinstance(given.original, Points):
        return None
    raise InputError(
        f"Job {record.job} has no map. GeoJSON is for --edges, on polygons or with --xy."
    )


def _features_with_pieces(
    record: Record, given: Input, among_others: bool, renamed: dict[str, str]
) -> Iterator[str]:
    """Properties that have to make way for ours are added to `renamed`."""
    about_job = {"job": record.job, "target": record.goal.target} if among_others else {}
    our_names = [*about_job, "piece"]
    if shape_of(record.goal).may_flag(record.goal):
        our_names.append("flag")
    flags = [flag for some in piece_columns(record) for flag in some.flags]

    for feature, piece in zip(_features(given), assignment_as_solved(record).tolist(), strict=True):
        properties = json_text.loads(feature.properties)
        new_names = {name: _free_name(name, properties) for name in our_names if name in properties}
        if new_names:
            properties = {new_names.get(name, name): value for name, value in properties.items()}
            renamed |= new_names
        properties |= about_job
        properties["piece"] = piece
        if flags and flags[piece]:
            properties["flag"] = flags[piece]
        members = f'"properties": {json_text.dumps(properties)}, "geometry": {feature.geometry}'
        yield f'{{"type": "Feature", {members}}}'


def _free_name(name: str, taken: Container[str]) -> str:
    """A map that strcut has written twice already has both `piece` and `piece_input`."""
    while name in taken:
        name += "_input"
    return name


def _features(given: Input) -> Iterator[_Feature]:
    assert given.original
    if isinstance(given.original, PolygonMap):
        for line in given.original.data.decode().split("\n"):
            yield _Feature(*line.split("\t"))
        return
    indices = list(range(len(given.values)))
    ids = Labels(given.labels).take(indices) if given.labels else indices
    points = struct.iter_unpack("<2d", given.original.data)
    for id, value, point in zip(ids, given.values.texts(), points, strict=True):
        yield _Feature(
            properties=f'{{"id": {json.dumps(id)}, "value": {value}}}',
            geometry=json.dumps({"type": "Point", "coordinates": point}),
        )

"""A graph's polygons, each with its piece, in the coordinates that they came in."""

from __future__ import annotations

import json
import struct
from collections.abc import Container, Iterable, Iterator
from typing import TextIO

from strcut.display.words import log
from strcut.errors import InputError
from strcut.exact import json_text
from strcut.exact.decimals import quote
from strcut.model.inputs import Input, Labels
from strcut.model.records import Record


def write(records: Iterable[Record], size: int, stream: TextIO) -> None:
    """Where there are several jobs, each feature also says which is its own."""
    crs = None
    opened = False
    renamed: dict[str, str] = {}
    for record in records:
        given = record._detail.input()
        if not given.original or given.original.format not in ("polygons", "points"):
            raise InputError(
                f"Job {record.job} has no map. GeoJSON is for --edges, on polygons or with --xy."
            )
        if opened and crs != given.original.facts.get("crs"):
            raise InputError(
                f"Job {record.job} is in another coordinate system. Write each job to a file of its own."
            )
        if not opened:
            crs = given.original.facts.get("crs")
            declared = f'"crs": {json.dumps(crs)}, ' if crs else ""
            stream.write(f'{{"type": "FeatureCollection", {declared}"features": [\n')
        for feature in _features_with_pieces(record, given, size, renamed):
            stream.write(f",\n{feature}" if opened else feature)
            opened = True
    stream.write("\n]}\n" if opened else '{"type": "FeatureCollection", "features": []}\n')
    for name, new_name in renamed.items():
        log.info("The input's own property %s is kept as %s.", quote(name), quote(new_name))


def _features_with_pieces(
    record: Record, given: Input, size: int, renamed: dict[str, str]
) -> Iterator[str]:
    """Properties that have to make way for ours are added to `renamed`."""
    about = {"job": record.job, "target": record.target} if size > 1 else {}
    ours = [*about, "piece"]
    if record._goal.more.get("tail") == "keep":
        ours.append("flag")
    flags = [piece.flag for piece in record.pieces]
    for (text, geometry), piece in zip(
        _features(given), record._assignment_as_solved.tolist(), strict=True
    ):
        properties = json_text.loads(text)
        if new_names := {name: _free_name(name, properties) for name in ours if name in properties}:
            properties = {new_names.get(name, name): value for name, value in properties.items()}
            renamed |= new_names
        properties |= about | {"piece": piece}
        if flags[piece]:
            properties["flag"] = flags[piece]
        yield f'{{"type": "Feature", "properties": {json_text.dumps(properties)}, "geometry": {geometry}}}'


def _free_name(name: str, taken: Container[str]) -> str:
    """A map that strcut has written twice already has both `piece` and `piece_input`."""
    while name in taken:
        name += "_input"
    return name


def _features(given: Input) -> Iterator[list[str]]:
    """The properties and the geometry of each vertex, as JSON."""
    assert given.original
    if given.original.format == "polygons":
        return (line.split("\t") for line in given.original.data.decode().split("\n"))
    ids = (
        Labels(given.labels).take(list(range(len(given.values))))
        if given.labels
        else range(len(given.values))
    )
    each = zip(
        ids, given.values.texts(), struct.iter_unpack("<2d", given.original.data), strict=True
    )
    return (
        [
            f'{{"id": {json.dumps(id)}, "value": {value}}}',
            json.dumps({"type": "Point", "coordinates": point}),
        ]
        for id, value, point in each
    )

"""Stages TopoJSON."""

from __future__ import annotations

import json
from functools import partial
from pathlib import Path
from typing import Any

from strcut.model.coordinate_systems import crs_for_gdal
from strcut.reading.core.errors import Unreadable
from strcut.reading.formats.staging.contract import Layer, Staged

_LOOSE_LAYER = "TopoJSON"  # GDAL's name for the objects that are in no collection
_GEOMETRY_MEMBERS = ("arcs", "transform")


def topology_in(data: bytes) -> dict[str, Any]:
    """Parse the file, and check that it has objects."""
    try:
        topology: dict[str, Any] = json.loads(data)
        is_valid = all(isinstance(one, dict) for one in _objects_of(topology).values())
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        is_valid = False
    if not is_valid:
        raise Unreadable("it is not valid TopoJSON. Export it again.")
    return topology


def layers_of(topology: dict[str, Any]) -> list[Layer]:
    """Return a layer for each collection, and one for all the other objects."""
    objects_by_layer: dict[str, dict[str, Any]] = {}
    for name, one in _objects_of(topology).items():
        layer = name if one.get("type") == "GeometryCollection" else _LOOSE_LAYER
        objects_by_layer.setdefault(layer, {})[name] = one
    return [
        Layer(name, None, partial(_stage, topology, objects))
        for name, objects in objects_by_layer.items()
    ]


def _objects_of(topology: dict[str, Any]) -> dict[str, Any]:
    """Return the objects by name. Early files have them in a list."""
    objects = topology["objects"]
    if isinstance(objects, list):
        return {str(one.get("id", index)): one for index, one in enumerate(objects)}
    return dict(objects)


def _stage(topology: dict[str, Any], objects: dict[str, Any], folder: Path) -> Staged:
    """Write a topology that has only these objects, and a coordinate system only if it is safe.

    Only known members are copied. Removing "crs" would not be enough, since GDAL also reads "CRS".
    """
    copy = {"type": "Topology", "objects": objects}
    copy |= {name: topology[name] for name in _GEOMETRY_MEMBERS if name in topology}
    crs = crs_for_gdal(topology.get("crs"))
    if crs is not None:
        copy["crs"] = {"type": "name", "properties": {"name": crs}}
    path = folder / "layer.topojson"
    path.write_text(json.dumps(copy))
    # With the prefix, the name is no file that another driver could sniff.
    return Staged(f"TopoJSON:{path}", crs_was_dropped=bool(topology.get("crs")) and crs is None)

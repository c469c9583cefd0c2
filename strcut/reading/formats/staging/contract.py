"""What each format offers the reader of layers."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

DAMAGED = "it is damaged, or is not a map that can be opened. Export it again as a GeoPackage."


class Staged(NamedTuple):
    """A copy of one layer."""

    source: str  # what GDAL is to open
    crs_was_dropped: bool = False  # its coordinate system was not safe to pass to GDAL
    has_m: bool = False  # whether its coordinates may have M (measure) values, which are dropped
    key: str | None = None  # the field that was its primary key


class Layer(NamedTuple):
    """A layer of a map file, which has not been copied or read yet."""

    name: str
    has_polygons: bool | None  # None if only its features can tell
    stage: Callable[[Path], Staged]  # copies it into an empty folder

"""Detecting whether a map's coordinates are longitudes and latitudes. It needs the `geo` extra."""

from __future__ import annotations

import re
import tempfile
import warnings
from functools import lru_cache
from pathlib import Path

import numpy as np

from strcut.exact.numbers import Array
from strcut.model.coordinate_systems import crs_for_gdal
from strcut.model.originals import PolygonMap

# Min x, min y, max x and max y. Longitudes may run from -180 to 180, or from 0 to 360. Real maps
# overshoot these bounds a little.
_BOUNDS_IN_DEGREES = np.array([-180, -90, 360, 90]) * 1.0001
_GEOGRAPHIC_IN_DEGREES = re.compile(r'GEOGCS\[.*UNIT\["Degree"', re.IGNORECASE)
_SYSTEMS_CACHED = 16


def is_in_degrees(bounds: Array, metadata: PolygonMap | None) -> bool:
    """Return whether a map's bounds could be degrees, and its CRS, if it has one, agrees.

    `bounds` is (min x, min y, max x, max y).
    """
    if (bounds[:2] < _BOUNDS_IN_DEGREES[:2]).any() or (bounds[2:] > _BOUNDS_IN_DEGREES[2:]).any():
        return False
    if metadata is None or not metadata.crs:
        return True
    crs = crs_for_gdal(metadata.crs)
    return crs is not None and _is_geographic(crs)


@lru_cache(_SYSTEMS_CACHED)
def _is_geographic(crs: str) -> bool:
    """Return whether GDAL takes a CRS to be longitude and latitude in degrees.

    pyogrio shows what a code stands for only in a file that it writes, so an empty one is written.
    """
    import pyogrio

    with (
        tempfile.TemporaryDirectory(prefix="strcut-") as folder,
        warnings.catch_warnings(action="ignore"),
    ):
        path = Path(folder, "empty.shp")
        try:
            pyogrio.raw.write(path, np.array([], object), [], [], geometry_type="Point", crs=crs)
            wkt = path.with_suffix(".prj").read_text(errors="replace")
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, FileNotFoundError):
            return False
    return bool(_GEOGRAPHIC_IN_DEGREES.match(wkt))

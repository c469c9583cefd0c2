"""Features as a GeoPackage or a Shapefile, which GDAL writes. It needs the `geo` extra."""

from __future__ import annotations

import tempfile
import warnings
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import shapely

from strcut.display.words import log
from strcut.errors import InputError
from strcut.exact import json_text
from strcut.exact.decimals import quote
from strcut.exact.numbers import Array
from strcut.writing.features import Features

_DRIVERS = {"gpkg": "GPKG", "shp": "ESRI Shapefile"}
# An earlier Shapefile's other parts would not fit the new one.
_STALE_PARTS = (".prj", ".cpg", ".qix", ".sbn", ".sbx")
_GDAL_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError)

# How GDAL codes a time's zone: unknown, or quarters of an hour from UTC.
_NO_ZONE = 0
_UTC = 100
_SECONDS_A_QUARTER = 900


class _Field(NamedTuple):
    cells: Array
    is_null: Array
    zones: Array | None = None


def require_replaceable(path: Path) -> None:
    """A GeoPackage is replaced whole, so one that holds other layers is left alone."""
    if not path.is_file() or path.suffix.lower() != ".gpkg":
        return
    try:
        others = [name for name, _ in pyogrio.list_layers(path) if name != path.stem]
    except _GDAL_ERRORS:
        return
    if others:
        raise InputError(
            f"{path} holds the layer {quote(others[0])}, which would be lost. Name another file."
        )


def write(features: Features, path: Path, format: str) -> None:
    """It is drafted beside its place, so that an earlier one survives a failure."""
    every = list(features)
    if not every:
        log.warning("%s was not written, since no job has an answer.", path)
        return
    names = list(dict.fromkeys(name for feature in every for name in feature.properties))
    fields = {
        name: _field(
            [feature.properties.get(name) for feature in every], features.types.get(name), format
        )
        for name in names
    }
    shapes = shapely.from_geojson([feature.geometry for feature in every])
    crs = None if features.about.lacks_crs else features.about.crs_name or "EPSG:4326"

    with tempfile.TemporaryDirectory(prefix=".strcut-", dir=path.parent) as folder:
        draft = Path(folder, f"{path.stem}.{format}")
        _write_draft(draft, format, shapes, fields, crs)
        if format == "shp":
            for suffix in _STALE_PARTS:
                path.with_suffix(suffix).unlink(missing_ok=True)
        for part in Path(folder).iterdir():
            part.replace(path if part == draft else path.with_suffix(part.suffix))
    log.info("Wrote %s.", path)


def _write_draft(
    draft: Path, format: str, shapes: Array, fields: dict[str, _Field], crs: str | None
) -> None:
    is_collection = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    shapes[is_collection] = shapely.buffer(shapes[is_collection], 0)  # which keeps only their areas
    kind = max((shape.geom_type for shape in shapes), key=len)  # "Multi" if any is
    options = {}
    if format == "gpkg":
        # These two columns of its own must not take the name of a field.
        taken = {name.lower() for name in fields}
        options = {"FID": _free_name("fid", taken), "GEOMETRY_NAME": _free_name("geom", taken)}
    zones = {name: field.zones for name, field in fields.items() if field.zones is not None}
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.raw.write(
                draft,
                shapely.to_wkb(shapes),
                [field.cells for field in fields.values()],
                list(fields),
                field_mask=[field.is_null for field in fields.values()],
                driver=_DRIVERS[format],
                geometry_type=kind,
                promote_to_multi=kind.startswith("Multi"),
                crs=crs,
                encoding="UTF-8",
                layer_options=options,
                gdal_tz_offsets=zones,
            )
    except _GDAL_ERRORS as error:
        raise InputError(f"GDAL cannot write this map as {format}: {error}. Use GeoJSON.") from None
    # Such as that a Shapefile has shortened a field's name.
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        log.warning("%s: %s", draft.name, message)


def _free_name(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _field(cells: list[Any], own_type: str | None, format: str) -> _Field:
    """Of the input's own type where that is known, and else of the one that changes no cell."""
    is_null = np.array([cell is None for cell in cells])
    kind = own_type or _type_of([cell for cell in cells if cell is not None])
    try:
        if kind == "datetime64[D]":
            days = [date.fromisoformat(cell.replace("/", "-")) if cell else None for cell in cells]
            return _Field(np.array(days, kind), is_null)
        if kind.startswith("datetime64") and format != "shp":  # which has no type for them
            return _times(cells, is_null)
        if kind.startswith(("int", "float", "bool")):
            return _Field(np.array([cell or 0 for cell in cells], kind), is_null)
    except (ValueError, TypeError, AttributeError, OverflowError):
        pass  # the jobs' inputs differ in this field, and text can hold them all
    texts = [cell if isinstance(cell, str | None) else json_text.dumps(cell) for cell in cells]
    return _Field(np.array(texts, object), is_null)


def _times(cells: list[str | None], is_null: Array) -> _Field:
    moments = [datetime.fromisoformat(cell) if cell else None for cell in cells]
    offsets = [moment.utcoffset() if moment else None for moment in moments]
    zones = [
        _NO_ZONE if offset is None else _UTC + int(offset.total_seconds()) // _SECONDS_A_QUARTER
        for offset in offsets
    ]
    local = [moment and moment.replace(tzinfo=None) for moment in moments]
    return _Field(np.array(local, "datetime64[ms]"), is_null, np.array(zones))


def _type_of(cells: list[Any]) -> str:
    kinds = set(map(type, cells))
    if kinds == {bool}:
        return "bool"
    if kinds == {int} and all(abs(cell) < 2**63 for cell in cells):
        return "int64"
    # A decimal of many digits is a measure, and is rounded. A long integer may be an id.
    if (
        kinds
        and kinds <= {int, Decimal}
        and all(abs(cell) < 2**53 for cell in cells if type(cell) is int)
    ):
        return "float64"
    return "object"

"""Conversion of a property's values to a typed field of a GeoPackage or a Shapefile."""

from __future__ import annotations

from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from strcut.exact import json_text
from strcut.exact.numbers import Array
from strcut.model.originals import FEATURE_ID, PRIMARY_KEY

# GDAL codes a time's zone as 0 if it is unknown, or as 100 plus its quarter hours ahead of UTC.
_NO_ZONE = 0
_UTC = 100
_SECONDS_PER_QUARTER_HOUR = 900


class Field(NamedTuple):
    """One field's values for every feature, as the arrays that pyogrio takes."""

    cells: Array
    is_null: Array
    zones: Array | None = None  # for a field of times, GDAL's code for each one's zone


def field_of(cells: list[Any], own_type: str | None, format: str) -> Field:
    """Make a field from a property's values, one for each feature.

    `own_type` is the field's type in the input file, if known. Otherwise a type is inferred from
    the values. `format` is the output's format, such as "shp".
    """
    is_null = np.array([cell is None for cell in cells])
    if own_type in (PRIMARY_KEY, FEATURE_ID):
        own_type = None
    kind = own_type or _infer_type([cell for cell in cells if cell is not None])
    try:
        if kind == "datetime64[D]":
            days = [date.fromisoformat(cell.replace("/", "-")) if cell else None for cell in cells]
            return Field(np.array(days, kind), is_null)
        if kind.startswith("datetime64") and format != "shp":  # a Shapefile has no such type
            return _time_field(cells, is_null)
        if kind.startswith(("int", "float", "bool")):
            return Field(np.array([cell or 0 for cell in cells], kind), is_null)
    except (ValueError, TypeError, AttributeError, OverflowError):
        pass  # the jobs' inputs differ in this field, and text can hold them all
    texts = [cell if isinstance(cell, str | None) else json_text.dumps(cell) for cell in cells]
    return Field(np.array(texts, object), is_null)


def _time_field(cells: list[str | None], is_null: Array) -> Field:
    """Parse ISO times into a field of local times, with GDAL's code for each one's zone."""
    moments = [datetime.fromisoformat(cell) if cell else None for cell in cells]
    offsets = [moment.utcoffset() if moment else None for moment in moments]
    zones = [
        _NO_ZONE
        if offset is None
        else _UTC + int(offset.total_seconds()) // _SECONDS_PER_QUARTER_HOUR
        for offset in offsets
    ]
    local = [moment and moment.replace(tzinfo=None) for moment in moments]
    return Field(np.array(local, "datetime64[ms]"), is_null, np.array(zones))


def _infer_type(cells: list[Any]) -> str:
    """Infer the NumPy type of a field from its values, none of which is None."""
    kinds = set(map(type, cells))
    if kinds == {bool}:
        return "bool"
    if kinds == {int} and all(abs(cell) < 2**63 for cell in cells):
        return "int64"
    # A decimal of many digits is a measurement, and may be rounded. A long integer may be an id, so
    # it must fit a float64 exactly. The only cells that are floats are Infinity and NaN.
    is_numeric = bool(kinds) and kinds <= {int, Decimal, float}
    if is_numeric and all(abs(cell) < 2**53 for cell in cells if type(cell) is int):
        return "float64"
    return "object"

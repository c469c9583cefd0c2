"""The formats in which results are written."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, get_args

OutputFormat = Literal["table", "json", "csv", "parquet", "geojson", "gpkg", "shp", "pha"]

FORMATS: tuple[OutputFormat, ...] = get_args(OutputFormat)
MAP_FORMATS: tuple[OutputFormat, ...] = ("geojson", "gpkg", "shp")

SUFFIXES: Mapping[str, OutputFormat] = {
    ".json": "json",
    ".jsonl": "json",
    ".ndjson": "json",
    ".csv": "csv",
    ".parquet": "parquet",
    ".txt": "table",
    ".geojson": "geojson",
    ".gpkg": "gpkg",
    ".shp": "shp",
    ".pha": "pha",
    ".pi": "pha",
    ".grp": "pha",
}

"""The formats in which results are written."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, get_args

OutputFormat = Literal["table", "json", "csv", "parquet", "geojson", "pha"]

FORMATS: tuple[OutputFormat, ...] = get_args(OutputFormat)

SUFFIXES: Mapping[str, OutputFormat] = {
    ".json": "json",
    ".jsonl": "json",
    ".ndjson": "json",
    ".csv": "csv",
    ".parquet": "parquet",
    ".txt": "table",
    ".geojson": "geojson",
    ".pha": "pha",
    ".pi": "pha",
    ".grp": "pha",
}

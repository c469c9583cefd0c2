"""The formats in which results are written."""

FORMATS = ("table", "json", "csv", "parquet", "geojson", "pha")
SUFFIXES = {
    **dict.fromkeys((".json", ".jsonl", ".ndjson"), "json"),
    **{".csv": "csv", ".parquet": "parquet", ".txt": "table", ".geojson": "geojson"},
    **dict.fromkeys((".pha", ".pi", ".grp"), "pha"),
}

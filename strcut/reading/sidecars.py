"""Sidecar files: those that tools leave in a folder beside their data, and that are not inputs."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import Path

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".xml")
_SQLITE_LOGS = ("-wal", "-shm")
# What Hadoop, Spark and Databricks write about the `part-` files of a job.
_JOB_MARKER = re.compile(r"_SUCCESS|_(?:common_)?metadata|_(?:committed|started)_.*")
_JOB_PART = re.compile(r"part-(?:[mr]-)?[0-9]{5}")
_CELL_WITH_NUMBER = re.compile(rb"(?:^|[,;|\s])\W*[0-9]")
_SAMPLED_BYTES = 4096  # enough for a header of some hundred columns
_SUREFIRE_REPORT = re.compile(r"TEST-(?P<suite>.+)\.xml")
_SUREFIRE_LOG = re.compile(r".*\.dump(?:stream)?|failsafe-summary\.xml")


def is_part_of_a_map(name: str, names: Collection[str]) -> bool:
    """Return whether a file belongs to a Shapefile or a GeoPackage among a folder's files."""
    if name.endswith(_SQLITE_LOGS):
        return name.rpartition("-")[0] in names
    if not name.lower().endswith(_SHAPEFILE_PARTS):
        return False
    # A stem may have dots of its own, and a part may have two suffixes, as in a.2024.shp.xml.
    stems = (name[: dot.start()] for dot in re.finditer(r"\.", name))
    return any(stem + suffix in names for stem in stems for suffix in (".shp", ".SHP"))


def markers_and_logs(names: Collection[str]) -> list[str]:
    """Return those of a folder's files that Spark or Maven Surefire wrote about the others."""
    suites = [report["suite"] for name in names if (report := _SUREFIRE_REPORT.fullmatch(name))]
    summaries = {suite + ending for suite in suites for ending in (".txt", "-output.txt")}

    def is_marker_or_log(name: str) -> bool:
        if suites and (name in summaries or _SUREFIRE_LOG.fullmatch(name)):
            return True
        return bool(_JOB_MARKER.fullmatch(name))

    return list(filter(is_marker_or_log, names))


def empty_parts(files: Collection[Path]) -> list[str]:
    """Return the names of the text parts of a Spark job that have no rows.

    Spark writes a job's first part even if it is empty. It then holds nothing, or only the header.
    """
    starts = {file.name: _start_of(file) for file in files if _JOB_PART.match(file.name)}
    first_lines = {start.partition(b"\n")[0] for start in starts.values() if start}
    empty_contents = {b""}
    # A first line is a header if all the parts that have one share it, and it has no number.
    if len(first_lines) == 1 and not _CELL_WITH_NUMBER.search(header := first_lines.pop()):
        empty_contents.add(header + b"\n")
    return [name for name, start in starts.items() if start in empty_contents]


def _start_of(file: Path) -> bytes | None:
    """Return the first bytes of a file, or None if it cannot be read, which is reported later."""
    try:
        with file.open("rb") as opened:
            return opened.read(_SAMPLED_BYTES)
    except OSError:
        return None

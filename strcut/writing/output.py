"""The choice of a format and a destination for results, and the dispatch to their writer.

The writers that need Polars or NumPy are imported only when they are used.
"""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TextIO

from strcut.base import extras
from strcut.display import progress
from strcut.display.words import log
from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.model.originals import Points, PolygonMap, SpectrumFile
from strcut.model.records import LazyRecords, Record
from strcut.options.output import FORMATS, MAP_FORMATS, SUFFIXES, OutputFormat, row_kind
from strcut.options.values import parse_switch, parse_text, require_choice
from strcut.shapes.registry import shape_of
from strcut.writing import json_lines, tables
from strcut.writing.files import replacing, require_writable
from strcut.writing.wording import answered_records

_FRAME_FORMATS = ("csv", "parquet")
_GDAL_FORMATS = ("gpkg", "shp")
_MAX_JOBS_NOTED = 10
_MAX_PIECE_NUMBER_DIGITS = 18


class Output:
    """A validated destination and format for results.

    The constructor refuses a bad one, so make it before any work is done.
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | None,
        format: str | None,
        per_row: bool,
        only_piece: object = None,
        dissolve: bool = False,
        per_job: bool = False,
    ) -> None:
        """Validate the options. A `path` of None, or `-`, is standard output."""
        self._path = None if path is None or os.fspath(path) == "-" else Path(path)
        self._rows = row_kind(per_row, per_job)
        self.only_piece = None if only_piece is None else _piece_number(only_piece)
        if self.only_piece is not None:
            if format or self._rows != "piece":
                raise InputError(
                    "--only-piece prints labels alone. Leave out --format, --json, --per-row and "
                    "--per-job."
                )
            format = "table"  # it is plain text, whatever the file's suffix
        if self._rows == "job" and self._path is None:
            format = format or "csv"
        self.format = require_choice("--format", format or _format_from_suffix(self._path), FORMATS)
        if self._rows == "job" and self.format not in _FRAME_FORMATS:
            raise InputError(
                f"--per-job does not go with --format {self.format}. Write CSV or Parquet."
            )
        if self._rows == "value" and self.format in (*MAP_FORMATS, "pha"):
            raise InputError(f"--per-row does not go with --format {self.format}. Leave it out.")
        self._dissolve = parse_switch(dissolve, "--dissolve")
        if self._dissolve and self.format not in MAP_FORMATS:
            raise InputError(
                "--dissolve is for a map. Write to FILE.gpkg, FILE.shp or FILE.geojson."
            )

        self._is_folder = False
        if self._path is None:
            self._require_fit_for_standard_output()
        elif self.format == "pha" and (str(path).endswith("/") or self._path.is_dir()):
            self._is_folder = True
        else:
            require_writable(self._path)
        if self._dissolve or self.format in _GDAL_FORMATS:
            extras.require("geo")
        if self._path is not None and self.format in _GDAL_FORMATS:
            from strcut.writing import layers

            layers.require_replaceable(self._path)

    def write(self, listing: LazyRecords) -> None:
        """Write the results. If no job has an answer, an existing file is left as it is."""
        if self._would_replace_a_file_with_nothing(listing):
            for _ in answered_records(listing.records()):
                pass  # it logs the reasons, which the file will not hold
            log.warning("%s was left as it was, since no job has an answer.", self._path)
            return
        if self.only_piece is not None:
            self._write_one_piece(listing, self.only_piece)
            return
        goes_to_the_terminal = self._path is None and sys.stdout.isatty()
        with progress.shown("Writing", unless=goes_to_the_terminal) as bar:
            self._write(listing._replace(records=partial(_with_progress, listing, bar)))
        if self._path is not None and self.format != "table":
            _log_bounds(listing)

    def _require_fit_for_standard_output(self) -> None:
        """Refuse a format that needs a file, and Parquet at a terminal."""
        if self.format in ("pha", *_GDAL_FORMATS) or (
            self.format == "parquet" and sys.stdout.isatty()
        ):
            raise InputError(f"--format {self.format} is not for a terminal. Name a file with -o.")

    def _would_replace_a_file_with_nothing(self, listing: LazyRecords) -> bool:
        if self._path is None or not self._path.is_file() or _is_standard_output(self._path):
            return False
        if self._rows == "job":
            return False  # a job with no answer has a row too
        return not any(record.state == "done" for record in listing.records())

    def _write_one_piece(self, listing: LazyRecords, piece: int) -> None:
        """Write the labels of the values in one piece, as --only-piece asks."""
        from strcut.writing import one_piece

        labels = one_piece.labels_in(listing, piece)
        with self._stream() as stream:
            one_piece.write(labels, stream)

    def _write(self, listing: LazyRecords) -> None:
        """Call the writer for the format."""
        if self.format == "pha":
            from strcut.writing import spectra

            assert self._path
            spectra.write(listing, self._path, self._is_folder)
            return
        if self.format in MAP_FORMATS:
            self._write_map(listing)
            return
        with self._stream() as stream:
            if self._rows != "piece" or self.format in _FRAME_FORMATS:
                from strcut.writing import frames

                frames.write(frames.frames_of(listing, self._rows), self.format, stream)
            elif self.format == "json":
                json_lines.write(listing.records(), stream)
            else:
                tables.write(listing.records(), listing.size, stream, shorten=self._path is None)

    def _write_map(self, listing: LazyRecords) -> None:
        """Write the results as GeoJSON, or in another format for maps."""
        from strcut.writing import geojson
        from strcut.writing.features import Features

        features = Features(answered_records(listing.records()), listing.size, self._dissolve)
        if self.format == "geojson":
            with self._stream() as stream:
                geojson.write(features, stream)
            return
        from strcut.writing import layers

        assert self._path
        layers.write(features, self._path, self.format)

    @contextmanager
    def _stream(self) -> Iterator[TextIO]:
        """Open the destination as text. A file is replaced only if the block succeeds."""
        if self._path is None:
            for_programs = self.format != "table" or self.only_piece is not None
            with _standard_output(for_programs=for_programs) as stream:
                yield stream
            return
        with (
            replacing(self._path) as file,
            io.TextIOWrapper(file, "utf-8", "backslashreplace") as stream,
        ):
            yield stream
        log.info("Wrote %s.", self._path)


def formats_for(records: list[Record]) -> list[OutputFormat]:
    """Return the formats that suit all of these jobs. Several spectra need a folder."""
    formats: list[OutputFormat] = ["table", "csv", "json", "parquet"]
    origins = {record.detail.origin() for record in records}
    if records and origins <= {PolygonMap.format, Points.format} and _are_on_one_map(records):
        formats += MAP_FORMATS if extras.has("geo") else ["geojson"]
    are_lines = all(
        record.goal.piece_kind == "run" and not record.goal.cyclic for record in records
    )
    if origins == {SpectrumFile.format} and are_lines:
        formats.append("pha")
    return formats


def _are_on_one_map(records: list[Record]) -> bool:
    """Return whether some jobs' maps or points are all in one coordinate system."""
    one_for_each_input = {record.detail.input_key(): record for record in records}
    if len(one_for_each_input) == 1:
        return True
    originals = (record.detail.input().original for record in one_for_each_input.values())
    first, *others = (one.crs if isinstance(one, PolygonMap) else None for one in originals)
    return all(crs == first for crs in others)


def _log_bounds(listing: LazyRecords) -> None:
    """Log the headline of each search's answer, with its bound, unless there are many jobs.

    Such an answer may not be the best, and a user who sees only "Wrote" would not know.
    """
    if listing.size > _MAX_JOBS_NOTED:
        return
    for record in listing.records():
        if record.state == "done" and record.goal.piece_kind == "set":
            headline = shape_of(record.goal).view.headline(record).replace("\n", " ")
            log.info("%s%s.", f"Job {record.job}: " if listing.size > 1 else "", headline)


def _piece_number(value: object) -> int:
    """Parse the value of --only-piece, which is a whole number from 0."""
    written = parse_text(value, "--only-piece").strip()
    if not (written.isascii() and written.isdigit() and len(written) <= _MAX_PIECE_NUMBER_DIGITS):
        raise InputError(
            f"--only-piece: {quote(written)} is not the number of a piece. Count them from 0."
        )
    return int(written)


def _format_from_suffix(path: Path | None) -> OutputFormat:
    """Infer the format from a path's suffix. Standard output gets a table."""
    if path is None:
        return "table"
    if path.suffix.lower() not in SUFFIXES:
        require_writable(path)  # it may be a folder, which is the likelier mistake
        raise InputError(
            f"{path} does not show its format. Add --format, or use {', '.join(SUFFIXES)}."
        )
    return SUFFIXES[path.suffix.lower()]


@contextmanager
def _standard_output(*, for_programs: bool) -> Iterator[TextIO]:
    """Yield standard output, switched to UTF-8 if it carries data for programs.

    Data is then UTF-8 whatever the locale, as in a file. A terminal keeps its own encoding.
    """
    stream = sys.stdout
    if not for_programs or not isinstance(stream, io.TextIOWrapper) or stream.isatty():
        yield stream
        return
    encoding = stream.encoding
    errors = stream.errors
    stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        yield stream
    finally:
        stream.reconfigure(encoding=encoding, errors=errors)


def _is_standard_output(path: Path) -> bool:
    """Return whether a path is the file that standard output goes to, as /dev/stdout is."""
    try:
        return os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    except (OSError, ValueError):
        return False


def _with_progress(listing: LazyRecords, bar: progress.Bar) -> Iterator[Record]:
    """Yield the records, and advance the progress bar with each."""
    for done, record in enumerate(listing.records()):
        bar.update(done / listing.size)
        yield record

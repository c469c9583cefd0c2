"""Chooses the format and the destination of results, and writes them there."""

from __future__ import annotations

import io
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TextIO

from strcut.display import progress
from strcut.display.words import log
from strcut.errors import InputError
from strcut.jobs.goals import Goal
from strcut.model.records import Record
from strcut.options.declaring import require_choice, switch
from strcut.options.output import FORMATS, SUFFIXES
from strcut.writing import json_lines, tables
from strcut.writing.files import replacing, require_writable
from strcut.writing.wording import why_unanswered

Place = str | os.PathLike[str]

_MOST_REASONS = 5


class Listing(NamedTuple):
    """Finished jobs, which may be too many to hold."""

    records: Callable[[], Iterable[Record]]
    size: int
    goals: Callable[[], list[Goal]]  # one of each kind, which decide the columns


class Output:
    """Making one refuses a bad destination, so that can be done before any work is."""

    def __init__(self, path: Place | None, format: str | None, per_row: bool) -> None:
        self._path = None if path is None or os.fspath(path) == "-" else Path(path)
        self._per_row = switch(per_row, "--per-row")
        if self._path and not (format := format or SUFFIXES.get(self._path.suffix.lower())):
            require_writable(self._path)
            raise InputError(
                f"{self._path} does not show its format. Add --format, or use {', '.join(SUFFIXES)}."
            )
        self.format = require_choice("--format", format or "table", FORMATS)
        if per_row and self.format in ("geojson", "pha"):
            raise InputError(f"--per-row does not go with --format {self.format}. Leave it out.")
        self._in_folder = (
            self.format == "pha"
            and path is not None
            and (str(path).endswith("/") or Path(path).is_dir())
        )
        if self._path and not self._in_folder:
            require_writable(self._path)
        if not self._path and (
            self.format == "pha" or (self.format == "parquet" and sys.stdout.isatty())
        ):
            raise InputError(f"--format {self.format} is not for a terminal. Name a file with -o.")

    def write(self, listing: Listing) -> None:
        if self._would_replace_a_file_with_nothing(listing):
            log.warning("%s was left as it was, since no job has an answer.", self._path)
            return
        with progress.shown("Writing", unless=not self._path and sys.stdout.isatty()) as bar:
            self._write(listing._replace(records=lambda: _advancing(listing, bar)))

    def _would_replace_a_file_with_nothing(self, listing: Listing) -> bool:
        if self._path is None or not self._path.is_file() or _is_own_output(self._path):
            return False
        if any(record.state == "done" for record in listing.records()):
            return False
        deque(
            answered(listing.records()), maxlen=0
        )  # gives the reasons, which the file will not hold
        return True

    def _write(self, listing: Listing) -> None:
        if self.format == "pha":
            from strcut.writing import spectra

            assert self._path
            spectra.write(listing.records, answered, self._path, self._in_folder)
            return
        with self._stream() as stream:
            if self.format == "geojson":
                from strcut.writing import geojson

                geojson.write(answered(listing.records()), listing.size, stream)
            elif self._per_row or self.format in ("csv", "parquet"):
                from strcut.writing import frames, rows

                frames.write(
                    rows.of(answered(listing.records()), listing.goals(), self._per_row),
                    self.format,
                    stream,
                )
            elif self.format == "json":
                json_lines.write(listing.records(), stream)
            else:
                tables.write(listing.records(), listing.size, stream, shorten=self._path is None)

    @contextmanager
    def _stream(self) -> Iterator[TextIO]:
        if self._path is None:
            with _standard_output(for_programs=self.format != "table") as stream:
                yield stream
            return
        with (
            replacing(self._path) as file,
            io.TextIOWrapper(file, "utf-8", "backslashreplace") as stream,
        ):
            yield stream
        log.info("Wrote %s.", self._path)


@contextmanager
def _standard_output(*, for_programs: bool) -> Iterator[TextIO]:
    """Data is UTF-8 whatever the locale, as it is in a file. Only a terminal gets its own encoding."""
    stream = sys.stdout
    if not for_programs or not isinstance(stream, io.TextIOWrapper) or stream.isatty():
        yield stream
        return
    encoding, errors = stream.encoding, stream.errors
    stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    yield stream
    stream.reconfigure(encoding=encoding, errors=errors)


def _is_own_output(path: Path) -> bool:
    """As /dev/stdout is, where the shell has sent that to a file."""
    try:
        return os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    except (OSError, ValueError):
        return False


def answered(records: Iterable[Record]) -> Iterator[Record]:
    """For formats that have no place for a job without an answer."""
    left_out = 0
    cut_short = 0
    for record in records:
        if record.state == "done":
            if record.reason and (cut_short := cut_short + 1) <= _MOST_REASONS:
                log.warning("Job %s was cut short: %s.", record.job, record.reason)
            yield record
        elif (left_out := left_out + 1) <= _MOST_REASONS:
            log.warning("%s", why_unanswered(record))
    if left_out > _MOST_REASONS:
        log.warning("In all, %s jobs have no answer, and so no rows.", f"{left_out:,}")


def _advancing(listing: Listing, bar: progress.Bar) -> Iterator[Record]:
    for done, record in enumerate(listing.records()):
        bar.update(done / listing.size)
        yield record

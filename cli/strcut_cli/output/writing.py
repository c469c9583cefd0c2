"""Chooses the format and the destination of results, and works out the exit code on the way."""

from __future__ import annotations

import io
import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, TextIO

from strcut.errors import InputError
from strcut.jobs.records import Result, Status
from strcut.solver.goals import require_choice
from strcut_cli import console, exits
from strcut_cli.options import FORMATS, OutputOptions
from strcut_cli.output import json_lines, tables

if TYPE_CHECKING:
    from strcut.client import Batch

_SUFFIXES = {
    ".json": "json",
    ".jsonl": "json",
    ".ndjson": "json",
    ".csv": "csv",
    ".parquet": "parquet",
    ".txt": "table",
}
_MOST_REASONS = 5


class Writer:
    """Made before any work is done, so that a bad destination is refused first."""

    def __init__(self, options: OutputOptions) -> None:
        self._path = None if options.output == Path("-") else options.output
        self._per_row = options.per_row
        if options.json and options.format not in (None, "json"):
            raise InputError(f"--json and --format {options.format} disagree. Give one of them.")
        chosen = "json" if options.json else options.format
        if self._path:
            require_writable(self._path)
            chosen = chosen or _SUFFIXES.get(self._path.suffix.lower())
            if not chosen:
                raise InputError(f"{self._path} does not show its format. Add --format, or use {', '.join(_SUFFIXES)}.")
        self.format = chosen or "table"
        require_choice("--format", self.format, FORMATS)
        if self.format == "parquet" and not self._path and sys.stdout.isatty():
            raise InputError("Parquet is not for a terminal. Name a file with -o.")

    def write_stored(self, batch: Batch, final: Status) -> int:
        from strcut.store.history import only_positions

        positions = self.format in ("csv", "parquet") and batch._database.read(only_positions, batch._ref)
        return self.write(batch._stored_results(), final.jobs, positions)

    def write(self, results: Iterable[Result], count: int, positions: bool) -> int:
        """`positions` says that every job keeps positions, which changes the columns of CSV and Parquet."""
        states: Counter[str] = Counter()
        in_rows = self._per_row or self.format in ("csv", "parquet")

        def tallied() -> Iterator[Result]:
            for result in results:
                states[result.state] += 1
                # These formats have no row for a job without an answer.
                if in_rows and result.state != "done" and states.total() - states["done"] <= _MOST_REASONS:
                    console.warn(why_unanswered(result))
                yield result

        with self._destination() as stream:
            if in_rows:
                from strcut_cli.output import frames, rows

                frames.write(
                    rows.of_values(tallied()) if self._per_row else rows.of_pieces(tallied(), positions),
                    self.format,
                    stream,
                )
            elif self.format == "json":
                json_lines.write(tallied(), stream)
            else:
                tables.write(tallied(), count, stream, shorten=self._path is None)
        if in_rows and (unanswered := states.total() - states["done"]) > _MOST_REASONS:
            console.warn(f"In all, {unanswered:,} jobs have no answer, and so no rows.")
        return exits.for_states(states)

    @contextmanager
    def _destination(self) -> Iterator[TextIO]:
        if self._path is None:
            yield sys.stdout
            return
        with replacing(self._path) as file, io.TextIOWrapper(file, "utf-8", "backslashreplace") as stream:
            yield stream
        console.note(f"Wrote {self._path}.")


def why_unanswered(result: Result) -> str:
    name = f" ({result.name})" if result.name else ""
    return f"Job {result.job}{name} is {result.state}{f': {result.reason}' if result.reason else ''}."


def require_writable(path: Path) -> None:
    try:
        usable = not path.is_dir() and os.access(path if path.exists() else path.parent / ".", os.W_OK)
    except OSError:
        usable = False
    if not usable or not path.parent.is_dir():
        raise InputError(f"{path} cannot be written. Name a file in a folder that exists and that you may write to.")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file appears whole or not at all, so an earlier one survives a failure. A pipe is just written."""
    target = path.resolve()
    direct = path.exists() and not (target.is_file() and os.access(target.parent, os.W_OK))
    draft = path if direct else target.with_name(f".strcut-{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            if not direct and target.exists():
                draft.chmod(target.stat().st_mode)
            yield file
        if not direct:
            draft.replace(target)
    finally:
        if not direct:
            draft.unlink(missing_ok=True)

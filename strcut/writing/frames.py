"""Writers of a stream of Polars frames as CSV, JSON, Parquet or a table, in bounded memory."""

from __future__ import annotations

import io
import shutil
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from pathlib import Path
from typing import TextIO

import polars as pl

from strcut.display import terminal
from strcut.exact.decimals import NUMBER
from strcut.model.records import LazyRecords
from strcut.options.output import OutputFormat, RowKind
from strcut.writing import job_rows
from strcut.writing.rows import TEXT_COLUMNS, is_exact, to_frames
from strcut.writing.text_table import TextTable
from strcut.writing.wording import answered_records

Frames = Iterator[pl.DataFrame]

_MAX_TABLE_ROWS = 40
_INT64_DIGITS = 18
_DECIMAL_DIGITS = 38

# A spreadsheet would run a cell that starts like this.
_FORMULA = r"^\s*[-=+@＝＋－＠]|^[\t\r]"


def frames_of(listing: LazyRecords, kind: RowKind) -> Frames:
    """Return the frames of some results, with a row for each piece, value or job."""
    if kind == "job":
        return job_rows.to_frames(listing.records(), listing.goals())
    return to_frames(answered_records(listing.records()), listing.goals(), per_row=kind == "value")


def write(frames: Frames, format: OutputFormat, stream: TextIO) -> None:
    """Write frames that have the same columns to a stream. There must be at least one frame."""
    writers = {
        "csv": _write_csv,
        "json": _write_json,
        "parquet": _write_parquet,
        "table": _write_table,
    }
    writers[format](frames, stream)


def concat_frames(frames: Frames) -> pl.DataFrame:
    """Concatenate the frames into one, with the column types that Parquet output would have."""
    rows = pl.concat(map(_exact_as_text, frames))
    return _with_exact_types(rows.lazy()).collect()


def _exact_as_text(frame: pl.DataFrame) -> pl.DataFrame:
    """Cast the columns of exact numbers to text, so that every frame has the same types."""
    return frame.cast({name: pl.String for name in frame.columns if is_exact(name)})


def _write_csv(frames: Frames, stream: TextIO) -> None:
    """Write CSV in a pipeline: a thread formats one frame while the one before is written."""
    stream.flush()
    # Fresh memory costs as much as the text itself, so two buffers take turns.
    buffers = cycle([io.BytesIO(), io.BytesIO()])
    with ThreadPoolExecutor(1) as pool:
        latest = pool.submit(_as_csv, next(frames), next(buffers), header=True)
        for frame in frames:
            previous = latest
            latest = pool.submit(_as_csv, frame, next(buffers), header=False)
            _write_bytes(previous.result(), stream)
        _write_bytes(latest.result(), stream)


def _as_csv(frame: pl.DataFrame, buffer: io.BytesIO, header: bool) -> io.BytesIO:
    """Format a frame as CSV in `buffer`, with formulas escaped, and return the buffer.

    Polars is not given the real stream, since it would hide the reason that a write failed.
    """
    escaped = frame.with_columns(
        _escape_formulas(frame[name]) for name in TEXT_COLUMNS if name in frame
    )
    buffer.seek(0)
    escaped.write_csv(buffer, include_header=header)
    buffer.truncate()
    return buffer


def _write_bytes(data: io.BytesIO, stream: TextIO) -> None:
    """Write UTF-8 bytes to a text stream. At a terminal, control characters are made harmless."""
    if stream.isatty():
        lines = data.getvalue().decode().split("\n")
        stream.write("\n".join(map(terminal.safe, lines)))
    elif hasattr(stream, "buffer") and stream.encoding.lower() == "utf-8":
        stream.buffer.write(data.getbuffer())
    else:
        stream.write(data.getvalue().decode())


def _escape_formulas(texts: pl.Series) -> pl.Series:
    """Prevent CSV injection: put an apostrophe before each cell that starts like a formula.

    A cell that is just a number, such as -5, is left alone.
    """
    if not texts.count() or _all_start_harmlessly(texts):
        return texts
    is_formula = texts.str.contains(_FORMULA)
    if not is_formula.any():
        return texts
    needs_escape = (is_formula & ~texts.str.contains(f"^{NUMBER}$")).fill_null(False)
    return ("'" + texts).zip_with(needs_escape, texts).alias(texts.name)


def _all_start_harmlessly(texts: pl.Series) -> bool:
    """Return whether the least and greatest texts alone prove that none is a formula.

    They do if all start with a digit, or all with a letter. This is far quicker than a search.
    """
    least = str(texts.min())
    greatest = str(texts.max())
    return ("0" <= least <= greatest < "=") or ("A" <= least <= greatest < "\x7f")


def _write_json(frames: Frames, stream: TextIO) -> None:
    """Write JSON Lines, with an object for each row."""
    for frame in frames:
        lines = frame.select(pl.struct(pl.all()).struct.json_encode()).to_series()
        # Exact values are text here, and must be numbers there. A quote within a string is
        # escaped, so this can only match the real field.
        lines = lines.str.replace(r',"value":"([^"]*)"', ',"value":$1')
        stream.write((lines + "\n").str.join("").item())


def _write_table(frames: Frames, stream: TextIO) -> None:
    """Write the first and last rows as a table for people, and count those in between."""
    half = _MAX_TABLE_ROWS // 2
    first = next(frames)
    head = first.head(half)
    tail = _exact_as_text(first.slice(half).tail(half))
    total = len(first)
    for frame in frames:
        tail = pl.concat([tail, _exact_as_text(frame.tail(half))]).tail(half)
        total += len(frame)

    left_aligned = (*TEXT_COLUMNS, "job", "flag")
    table = TextTable(
        headings=[
            name if name in left_aligned else terminal.RIGHT + name for name in first.columns
        ],
        head=_cells(head),
        tail=_cells(tail),
        hidden=total - len(head) - len(tail),
    )
    table.write(stream)


def _cells(frame: pl.DataFrame) -> list[list[str]]:
    """Return a frame's rows as lists of text, with "" for null."""
    return [list(row) for row in frame.cast(pl.String).fill_null("").iter_rows()]


def _write_parquet(frames: Frames, stream: TextIO) -> None:
    """Write Parquet by way of temporary files.

    The type of a column of exact numbers is known only once all of its rows have been seen.
    """
    with tempfile.TemporaryDirectory(prefix="strcut-") as folder:
        parts = []
        for index, frame in enumerate(frames):
            part = Path(folder, f"{index}.arrow")
            _exact_as_text(frame).write_ipc(part, compression="lz4")
            parts.append(part)
        joined = Path(folder, "all.parquet")
        _with_exact_types(pl.scan_ipc(parts, glob=False)).sink_parquet(joined)
        with joined.open("rb") as file:
            shutil.copyfileobj(file, stream.buffer)


def _with_exact_types(rows: pl.LazyFrame) -> pl.LazyFrame:
    """Cast each column of exact numbers from text to the narrowest type that holds it."""
    # By position, since Polars would take some of users' names for patterns.
    names = rows.collect_schema()
    exact = [pl.nth(index) for index, name in enumerate(names) if is_exact(name)]
    return rows.with_columns(column.cast(_exact_type(rows, column)) for column in exact)


def _exact_type(rows: pl.LazyFrame, column: pl.Expr) -> pl.DataType:
    """Return Int64, Decimal or String: the first that holds every number in a text column."""
    length = column.str.len_bytes()
    point = column.str.find(".", literal=True)
    widths = rows.select(
        whole=point.fill_null(length).max().fill_null(0),
        places=(length - point - 1).max().fill_null(0),
    )
    digits, places = widths.collect(engine="streaming").row(0)
    if digits + places > _DECIMAL_DIGITS:
        return pl.String()
    if not places and digits <= _INT64_DIGITS:
        return pl.Int64()
    return pl.Decimal(_DECIMAL_DIGITS, places)

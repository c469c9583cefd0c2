"""Writes frames of rows in each format, holding one at a time."""

from __future__ import annotations

import io
import shutil
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TextIO

import polars as pl

from strcut.display import terminal
from strcut.exact.decimals import NUMBER
from strcut.writing.rows import TEXT, is_exact
from strcut.writing.tables import Sheet

_TABLE_ROWS = 40
_FORMULA = r"^\s*[-=+@＝＋－＠]|^[\t\r]"


def write(frames: Iterator[pl.DataFrame], format: str, stream: TextIO) -> None:
    {"csv": _write_csv, "json": _write_json, "parquet": _write_parquet, "table": _write_table}[
        format
    ](frames, stream)


def whole(frames: Iterator[pl.DataFrame]) -> pl.DataFrame:
    """With the types that Parquet would have."""
    return _typed(pl.concat(map(_as_text, frames)).lazy()).collect()


def _as_text(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.cast(dict.fromkeys(filter(is_exact, frame.columns), pl.String))  # type: ignore[arg-type]


def _write_csv(frames: Iterator[pl.DataFrame], stream: TextIO) -> None:
    direct = (
        hasattr(stream, "buffer") and stream.encoding.lower() == "utf-8" and not stream.isatty()
    )
    stream.flush()

    def text_of(frame: pl.DataFrame, header: bool) -> io.BytesIO:
        """By way of memory, since Polars would hide the reason that a write failed."""
        guarded = frame.with_columns(_guarded(frame[name]) for name in TEXT if name in frame)
        guarded.write_csv(data := io.BytesIO(), include_header=header)
        return data

    def put(data: io.BytesIO) -> None:
        if direct:
            stream.buffer.write(data.getbuffer())
        else:
            csv = data.getvalue().decode()
            stream.write("\n".join(map(terminal.safe, csv.split("\n"))) if stream.isatty() else csv)

    # One frame becomes text while the next is made and the last is written.
    with ThreadPoolExecutor(1) as pool:
        made = pool.submit(text_of, next(frames), True)
        for frame in frames:
            last, made = made, pool.submit(text_of, frame, False)
            put(last.result())
        put(made.result())


def _guarded(texts: pl.Series) -> pl.Series:
    """A spreadsheet would run a cell that starts like a formula. An apostrophe makes it text."""
    least, greatest = str(texts.min()), str(texts.max())
    if not texts.count() or "0" <= least <= greatest < "=" or "A" <= least <= greatest < "\x7f":
        return texts
    formula = texts.str.contains(_FORMULA)
    if not formula.any():
        return texts
    return (
        ("'" + texts)
        .zip_with((formula & ~texts.str.contains(f"^{NUMBER}$")).fill_null(False), texts)
        .alias(texts.name)
    )


def _write_json(frames: Iterator[pl.DataFrame], stream: TextIO) -> None:
    for frame in frames:
        lines = frame.select(pl.struct(pl.all()).struct.json_encode()).to_series()
        # A quote within a string is escaped, so this can only match the real field.
        bare = lines.str.replace(r',"value":"([^"]*)"', ',"value":$1')
        stream.write((bare + "\n").str.join("").item())


def _write_table(frames: Iterator[pl.DataFrame], stream: TextIO) -> None:
    half = _TABLE_ROWS // 2
    first = next(frames)
    total, head, tail = len(first), first.head(half), _as_text(first.slice(half).tail(half))
    for frame in frames:
        total, tail = total + len(frame), pl.concat([tail, _as_text(frame.tail(half))]).tail(half)
    headings = [name if name in (*TEXT, "job", "flag") else f">{name}" for name in first.columns]
    top, bottom = (
        [list(row) for row in part.cast(pl.String).fill_null("").iter_rows()]
        for part in (head, tail)
    )
    Sheet([], headings, top, bottom, total - len(top) - len(bottom)).write(stream)


def _write_parquet(frames: Iterator[pl.DataFrame], stream: TextIO) -> None:
    """The exact type of a column is known only once all of it has been seen, so the rows go by way of the disk."""
    with tempfile.TemporaryDirectory(prefix="strcut-") as folder:
        parts: list[Path] = []
        for frame in frames:
            parts.append(Path(folder, f"{len(parts)}.arrow"))
            _as_text(frame).write_ipc(parts[-1], compression="lz4")
        joined = Path(folder, "all.parquet")
        _typed(pl.scan_ipc(parts, glob=False)).sink_parquet(joined)
        with joined.open("rb") as file:
            shutil.copyfileobj(file, stream.buffer)


def _typed(rows: pl.LazyFrame) -> pl.LazyFrame:
    schema = rows.collect_schema()
    return rows.with_columns(
        pl.nth(at).cast(_exact_type(rows, pl.nth(at)))
        for at, name in enumerate(schema)
        if is_exact(name)
    )


def _exact_type(rows: pl.LazyFrame, column: pl.Expr) -> pl.DataType:
    length, point = column.str.len_bytes(), column.str.find(".", literal=True)
    widths = rows.select(whole=point.fill_null(length).max(), places=(length - point - 1).max())
    digits, places = (width or 0 for width in widths.collect(engine="streaming").row(0))
    if digits + places > 38:
        return pl.String()
    return pl.Int64() if not places and digits <= 18 else pl.Decimal(38, places)

"""Writes frames of rows in each format, holding one at a time."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import polars as pl

from strcut.exact.decimals import NUMBER
from strcut_cli import console
from strcut_cli.output import tables
from strcut_cli.output.rows import EXACT, TEXT

_TABLE_ROWS = 40


def write(frames: Iterator[pl.DataFrame], format: str, stream: TextIO) -> None:
    {"csv": _write_csv, "json": _write_json, "parquet": _write_parquet, "table": _write_table}[format](frames, stream)


def _write_csv(frames: Iterator[pl.DataFrame], stream: TextIO) -> None:
    for at, frame in enumerate(frames):
        texts = [pl.col(name) for name in TEXT if name in frame]
        # A spreadsheet would run a cell that starts like a formula. An apostrophe makes it text.
        formulas = [
            text.str.contains(r"^\s*[-=+@＝＋－＠]|^[\t\r]") & ~text.str.contains(f"^{NUMBER}$") for text in texts
        ]
        frame = frame.with_columns(
            pl.when(~formula).then(text).otherwise("'" + text) for text, formula in zip(texts, formulas, strict=True)
        )
        csv = frame.write_csv(include_header=not at)
        stream.write("\n".join(map(console.safe, csv.split("\n"))) if stream.isatty() else csv)


def _write_json(frames: Iterator[pl.DataFrame], stream: TextIO) -> None:
    for frame in frames:
        lines = frame.select(pl.struct(pl.all()).struct.json_encode()).to_series()
        # A quote within a string is escaped, so this can only match the real field.
        bare = lines.str.replace(r',"value":"([^"]*)"', ',"value":$1')
        stream.writelines(f"{line}\n" for line in bare)


def _write_table(frames: Iterator[pl.DataFrame], stream: TextIO) -> None:
    half = _TABLE_ROWS // 2
    first = next(frames)
    total, head, tail = len(first), first.head(half), first.slice(half).tail(half)
    for frame in frames:
        total, tail = total + len(frame), pl.concat([tail, frame.tail(half)]).tail(half)
    headings = [name if name in (*TEXT, "job") else f">{name}" for name in first.columns]
    top, bottom = ([list(row) for row in part.cast(pl.String).fill_null("").iter_rows()] for part in (head, tail))
    tables.write_shortened(headings, top, bottom, total - len(top) - len(bottom), stream)


def _write_parquet(frames: Iterator[pl.DataFrame], stream: TextIO) -> None:
    """The exact type of a column is known only once all of it has been seen, so the rows go by way of the disk."""
    with tempfile.TemporaryDirectory(prefix="strcut-") as folder:
        parts: list[Path] = []
        for frame in frames:
            parts.append(Path(folder, f"{len(parts)}.arrow"))
            frame.write_ipc(parts[-1], compression="lz4")
        rows = pl.scan_ipc(parts, glob=False)
        exact = {name: _exact_type(rows, name) for name in EXACT if name in rows.collect_schema()}
        whole = Path(folder, "all.parquet")
        rows.cast(exact).sink_parquet(whole)  # type: ignore[arg-type]
        with whole.open("rb") as file:
            shutil.copyfileobj(file, stream.buffer)


def _exact_type(rows: pl.LazyFrame, name: str) -> pl.DataType:
    length = pl.col(name).str.len_bytes()
    point = pl.col(name).str.find(".", literal=True)
    widths = rows.select(whole=point.fill_null(length).max(), places=(length - point - 1).max())
    whole, places = (width or 0 for width in widths.collect(engine="streaming").row(0))
    if whole + places > 38:
        return pl.String()
    return pl.Int64() if not places and whole <= 18 else pl.Decimal(38, places)

"""Rows of one cell, or of cells between spaces."""

from __future__ import annotations

import polars as pl

from strcut.reading.cells import patterns
from strcut.reading.core.table import FAULT, LINE
from strcut.reading.text import aligned
from strcut.reading.text.aligned import Ragged
from strcut.reading.text.lines import WHOLE_LINE, Text
from strcut.reading.text.splitting import CELL_PATTERNS

HAS_NOTE = "note"  # a column that says of each row whether words after its cells were dropped

# A note is words, set apart by several spaces, a tab or brackets.
_NOTE = r"[ \t]{2,}[^\W\d_]{3}.*$|\t[^\W\d_]{3}.*$| \([^\W\d_]{4}.*$"
_NUMBER_AND_NOTE = rf"^([-+]?[$€£¥]?[0-9]\S*)(?:{_NOTE})"
_UNIT_OR_TOTAL = rf"^\S+\s+(?:{patterns.KNOWN_UNIT}|(?i:total))\b"  # which changes what it means


def read_one_column(text: Text, columns: list[int]) -> pl.DataFrame:
    has_spaces = _has_spaces(text)
    rows = _filled_lines(text, has_spaces)
    if has_spaces:
        lines = rows[WHOLE_LINE]
        has_note = lines.str.contains(_NUMBER_AND_NOTE) & ~lines.str.contains(_UNIT_OR_TOTAL)
        if has_note.any():
            numbers = lines.str.extract(_NUMBER_AND_NOTE).zip_with(has_note, lines)
            rows = rows.select(LINE, numbers, has_note.alias(HAS_NOTE))
    return _unquoted(rows.rename({WHOLE_LINE: "0"}), columns, text)


def read_aligned(
    text: Text, delimiter: str, width: int, columns: list[int], ragged: Ragged | None
) -> pl.DataFrame:
    lines = _filled_lines(text, _has_spaces(text))
    split = lines[WHOLE_LINE].str.extract_all(CELL_PATTERNS[delimiter])
    rows = lines.select(LINE, **aligned.cells_in(split, width, columns, ragged))
    counts = split.list.len()
    is_odd = counts != width
    if is_odd.any():
        odd_but_sound = aligned.is_sound(split.filter(is_odd), width, columns, ragged)
        is_sound = (~is_odd).scatter(is_odd.arg_true(), odd_but_sound)
        if ragged and ragged.ends_in_a_number(width):
            rows = rows.with_columns((is_odd & is_sound).alias(HAS_NOTE))
        if not is_sound.all():
            rows = rows.with_columns(
                pl.when(~is_sound).then(_wrong_width(counts, width)).alias(FAULT)
            )
    return _unquoted(rows, columns, text)


def _has_spaces(text: Text) -> bool:
    return b" " in text.data or b"\t" in text.data


def _filled_lines(text: Text, has_spaces: bool) -> pl.DataFrame:
    lines = text.lines()
    if has_spaces or not text.data.isascii():
        lines = lines.with_columns(pl.col(WHOLE_LINE).str.strip_chars())
    return lines.filter(pl.col(WHOLE_LINE) != "")


def _unquoted(rows: pl.DataFrame, columns: list[int], text: Text) -> pl.DataFrame:
    if b'"' not in text.data:
        return rows
    return rows.with_columns(pl.col(map(str, columns)).str.replace(r'^"(.*)"$', "$1"))


def _wrong_width(counts: pl.Series, width: int) -> pl.Expr:
    cells = pl.when(counts == 1).then(pl.lit("1 cell")).otherwise(counts.cast(pl.String) + " cells")
    return "it has " + cells + f" between spaces, where the other lines have {width}"

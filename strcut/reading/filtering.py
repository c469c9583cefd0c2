"""Which rows are read, and in what order: --lines, --exclude, --where and --sort-by."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import polars as pl

from strcut.display.words import counted
from strcut.exact.decimals import quote
from strcut.reading.cells import column
from strcut.reading.cells.scaling import BadValue, Doubt
from strcut.reading.lines import among
from strcut.reading.options import ReadOptions, Unreadable
from strcut.reading.signs import Signs
from strcut.reading.table import FAULT, LINE, UNSORTED, Table


def columns_needed(table: Table, options: ReadOptions) -> list[int]:
    named = [(name, "--where") for name, _ in options.filters] + [
        (name, "--exclude") for name, _ in options.exclusions
    ]
    return [
        table.find(name, flag)
        for name, flag in [*named, (options.sort_by, "--sort-by")]
        if name is not None
    ]


def chosen_rows(rows: pl.DataFrame, table: Table, options: ReadOptions) -> pl.DataFrame:
    if len(options.line_ranges) > 1:
        rows = rows.filter(among(rows[LINE].to_numpy(), options.line_ranges))
    if rows.is_empty():
        raise Unreadable(f"there are no {table.unit}s to read. Add some numbers, or check --lines.")
    rows = _excluded(rows, table, options) if options.exclude else rows
    alternatives = defaultdict(list)
    for wanted, text in options.filters:
        alternatives[table.find(wanted, "--where")].append(text)
    for at, texts in alternatives.items():
        rows = _matching(rows, at, texts, table)
    return (
        rows
        if options.sort_by is None
        else _sorted(rows, table.find(options.sort_by, "--sort-by"), table, options)
    )


def cells_of(rows: pl.DataFrame, at: int, table: Table) -> pl.Series:
    cells = column.as_text(rows[str(at)], table.title(at)).fill_null("")
    return cells.str.strip_chars() if table.padded else cells


def _excluded(rows: pl.DataFrame, table: Table, options: ReadOptions) -> pl.DataFrame:
    before = len(rows)
    for wanted, pattern in options.exclusions:
        expression = "(?is)^" + ".*".join(map(pl.escape_regex, pattern.split("*"))) + "$"
        rows = rows.filter(
            ~cells_of(rows, table.find(wanted, "--exclude"), table).str.contains(expression)
        )
    if rows.is_empty():
        raise Unreadable("--exclude leaves no rows. Give it a narrower pattern.")
    table.remarks.append(f"--exclude dropped {counted(before - len(rows), 'row')}")
    return rows


def _matching(rows: pl.DataFrame, at: int, texts: list[str], table: Table) -> pl.DataFrame:
    cells = cells_of(rows, at, table)
    for text in texts:
        if not (cells == text).any():
            some = ", ".join(map(quote, cells.unique(maintain_order=True).head(8)))
            problem = (
                f"no row has {quote(text)}. Give --where the text as it is written, such as {some}."
            )
            raise Unreadable(problem, None, table.title(at))
    # A row whose cells may have shifted could be one of those wanted.
    kept = rows.filter(cells.is_in(texts) | (rows[FAULT].is_not_null() if FAULT in rows else False))
    table.remarks.append(f"--where kept {len(kept):,} of {counted(len(rows), 'row')}")
    return kept


def _sorted(rows: pl.DataFrame, at: int, table: Table, options: ReadOptions) -> pl.DataFrame:
    if not rows[LINE].is_unique().all():
        rows = rows.with_row_index(UNSORTED)
    cells = column.convertible(rows[str(at)], table.title(at))
    try:
        key = column.convert(cells, table, replace(options, signs=Signs.POSITIONS, missing=None))
    except Doubt as doubt:
        problem = f"{quote(cells[doubt.index])} {doubt.problem}. {doubt.cure or 'Correct it.'}"
        raise Unreadable(problem, rows[LINE][doubt.index], table.title(at)) from None
    except BadValue as bad:
        texts = cells_of(rows, at, table)
        why = f", since {quote(texts[bad.index])} on {table.unit} {rows[LINE][bad.index]} is no number or time"
        table.remarks.append(f"sorted as text by {table.title(at) or 'the values'}{why}")
        return rows.sort(texts, maintain_order=True)
    table.remarks.append(f"sorted by {table.title(at) or 'the values'}")
    return rows[key.column.numbers.order()]

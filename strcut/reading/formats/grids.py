"""Rows of cells whose header must be found, as in a spreadsheet or a JSON array of rows."""

from __future__ import annotations

import polars as pl

from strcut.display.words import counted
from strcut.reading.core.faults import Unreadable, counting_in
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import LINE, Table, is_within, loader_of
from strcut.reading.layout.finding import find_layout
from strcut.reading.layout.rows import Row

SAMPLE_ROWS = 2_000


def read_grid(
    grid: pl.DataFrame, options: ReadOptions, counted_in: str, remarks: list[str]
) -> Table:
    """The grid holds text, in columns named by their index."""
    if not grid.width:
        raise Unreadable("it is empty. Give it some numbers.")
    is_filled = pl.any_horizontal(pl.exclude(LINE).str.strip_chars() != "")
    grid = grid.with_row_index(LINE, offset=1).filter(is_filled)
    above = grid.filter(pl.col(LINE) < options.line_range.start)
    wanted = grid.filter(is_within(options.line_range))
    sample = pl.concat([above.head(SAMPLE_ROWS), wanted.head(SAMPLE_ROWS)]).fill_null("")
    with counting_in(counted_in):
        layout = find_layout([Row(line, cells) for line, *cells in sample.iter_rows()], options)

    rows = wanted.filter(pl.col(LINE) >= layout.first_line)
    table = layout.table(loader_of(rows), counted_in, remarks)
    blank = rows[LINE][-1] - layout.first_line + 1 - len(rows)
    if blank:
        remarks.append(f"skipped {counted(blank, f'blank {counted_in}')}")
    return table

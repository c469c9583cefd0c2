"""Hints that tell the user which options would drop some unwanted rows.

The options in a hint never drop any other row, and never drop every row.
"""

from __future__ import annotations

import re
import shlex

import numpy as np
import polars as pl

from strcut.exact.numbers import Array
from strcut.reading.cells.patterns import TOTAL_WORD
from strcut.reading.core.lines import in_place_of_lines, lines_option
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import LINE, Table
from strcut.reading.selecting.filtering import cells_of

_MAX_EXCLUSIONS = 10
# A hint that dropped only some of the rows would leave the rest unnoticed, so it may be long.
_MAX_RANGES = 200


def options_to_drop(
    rows: pl.DataFrame, unwanted: Array, column: int | None, table: Table, options: ReadOptions
) -> str | None:
    """Return the options that drop just the unwanted rows, or None if none can be spelt out.

    They are uses of --exclude on `column` if a few will do, and otherwise --lines.
    """
    if unwanted.all():
        return None
    if column is not None and (exclusions := _exclusions(rows, unwanted, column, table)):
        return exclusions
    lines = rows[LINE].to_numpy()
    shares_lines = np.isin(lines[~unwanted], lines[unwanted]).any()
    # --lines cannot separate rows that share a line, and under --concat it applies to each input.
    if table.parts or shares_lines:
        return None
    ranges = options.line_ranges
    flag = lines_option(lines, unwanted, ranges, _MAX_RANGES)
    return flag and flag + in_place_of_lines(ranges)


def advice_on_empty(
    rows: pl.DataFrame, is_empty: Array, column: int, flag: str, table: Table, options: ReadOptions
) -> str:
    """Return the advice for cells of `column` that hold nothing, though `flag` needs them."""
    if is_empty.all():
        return f"No row has a value in this column. Give {flag} another column, or leave it out."
    if flags := options_to_drop(rows, is_empty, column, table, options):
        return f"Fill it in, or use {flags} to leave such rows out."
    return "Fill it in, or remove such rows."


def _exclusions(rows: pl.DataFrame, unwanted: Array, column: int, table: Table) -> str | None:
    """Return a few uses of --exclude on a column that drop just the unwanted rows, if any do."""
    name: str | None = table.names[column]
    if not name or "=" in name or table.names.count(name) > 1 or table.may_be_shifted:
        name = table.reference(column)
    if name is None:
        return None
    cells = cells_of(rows, column, table)

    flags: list[str] = []
    remaining = unwanted.copy()
    while remaining.any():
        cell = cells[int(remaining.argmax())]
        pattern, drops = _pattern_for(cell, cells, unwanted)
        if "*" in cell or not unwanted[drops].all() or len(flags) == _MAX_EXCLUSIONS:
            return None
        flags.append(f"--exclude {shlex.quote(f'{name}={pattern}')}")
        remaining &= ~drops
    return " ".join(flags)


def _pattern_for(cell: str, cells: pl.Series, unwanted: Array) -> tuple[str, Array]:
    """Return a pattern that matches the cell, and the rows that it drops.

    The pattern is a wildcard such as *total* if that drops several unwanted rows and no other.
    Otherwise it is the cell itself.
    """
    lowered = cells.str.to_lowercase()
    if word := re.search(TOTAL_WORD, cell.lower()):
        drops = lowered.str.contains(word[0], literal=True).to_numpy()
        if drops.sum() > 1 and unwanted[drops].all():
            return f"*{word[0]}*", drops
    return cell, (lowered == cell.lower()).to_numpy()

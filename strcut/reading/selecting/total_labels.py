"""Rows whose titles call them totals."""

from __future__ import annotations

import numpy as np
import polars as pl

from strcut.exact.numbers import Array
from strcut.reading.cells.kinds import is_most
from strcut.reading.core.table import Table

TOTAL_WORD = (
    "(?:sub-?|grand )?total(?:s|e|es)?|sum|summe|insgesamt|gesamt|zusammen|totaa?lt?"
    "|итого|всего|合计|合計|総数"
)
TOTAL_LABEL = (
    rf"(?i)^[*( ]*(?:{TOTAL_WORD})(?:$|[ :,)*])"  # it starts with the word
    rf"|[ (](?:{TOTAL_WORD})[*):]*$"  # or ends with it
    r"|^(?:all|overall|all (?:ages|areas|persons))$"
)


def title_columns(rows: pl.DataFrame, table: Table) -> list[int]:
    """Those of the table's row titles that were loaded, and are text."""
    return [at for at in table.row_titles if str(at) in rows and rows[str(at)].dtype == pl.String]


def titles_in(rows: pl.DataFrame, at: int) -> pl.Series:
    return rows[str(at)].fill_null("").str.strip_chars()


def labelled(rows: pl.DataFrame, table: Table) -> Array:
    """For each row."""
    found = np.zeros(len(rows), bool)
    for at in title_columns(rows, table):
        own = titles_in(rows, at).str.contains(TOTAL_LABEL).to_numpy()
        # Where most rows have it, "total" is a category, as of both sexes.
        if len(rows) == 1 or not is_most(own.sum(), len(rows)):
            found |= own
    return found

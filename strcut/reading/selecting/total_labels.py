"""Rows whose titles show them to be totals."""

from __future__ import annotations

import numpy as np
import polars as pl

from strcut.exact.numbers import Array
from strcut.reading.cells.kinds import is_most
from strcut.reading.cells.patterns import TOTAL_STEMS, TOTAL_WORD
from strcut.reading.core.table import Table

# Such as `1, 2`, `*` or `(all ages)`.
_FOOTNOTES = r"(?:[\s\d¹²³⁴⁵⁶⁷⁸⁹⁰,*†‡#:/)]|\([^()]*\)|\[[^\[\]]*\])*"
_FOR_ALL = ["all", "overall"]
TOTAL_LABEL = (
    rf"(?i)^[-–—.*( ]*(?:{TOTAL_WORD})(?:[ :,(]|\.?{_FOOTNOTES}$)"  # it starts with the word
    rf"|[ (](?:{TOTAL_WORD}){_FOOTNOTES}$"  # or ends with it
    r"|^(?:sub|grand_?)?totals?[-_/]|[-_](?:sub)?totals?$"  # as programs join words
    rf"|^(?:{'|'.join(_FOR_ALL)}|all (?:ages|areas|persons)){_FOOTNOTES}$"
)
_PARENT = r"^(.*)/[^/]+$"


def title_columns(rows: pl.DataFrame, table: Table) -> list[int]:
    """Those of the table's row titles that were loaded, and are text."""
    return [at for at in table.row_titles if str(at) in rows and rows[str(at)].dtype == pl.String]


def titles_in(rows: pl.DataFrame, at: int) -> pl.Series:
    return rows[str(at)].fill_null("").str.strip_chars()


def is_total_label(title: str) -> bool:
    may_be = any(stem in title.lower() for stem in TOTAL_STEMS + _FOR_ALL)
    return may_be and pl.Series([title]).str.contains(TOTAL_LABEL).all()


def labelled(rows: pl.DataFrame, table: Table) -> Array:
    """For each row."""
    found = np.zeros(len(rows), bool)
    for at in title_columns(rows, table):
        stems = rows[str(at)].str.contains_any(TOTAL_STEMS + _FOR_ALL, ascii_case_insensitive=True)
        if not stems.any():
            continue  # which is much quicker to see
        titles = titles_in(rows, at)
        own = titles.str.contains(TOTAL_LABEL).to_numpy()
        # Where every row has it, "total" is the category that was chosen, as of both sexes.
        if len(rows) == 1 or not own.all():
            found |= own | _continued(titles, own)
    return found


def folders(rows: pl.DataFrame, table: Table) -> Array:
    """For each row of a listing, whether another lies within it."""
    if table.paths is None:
        return np.zeros(len(rows), bool)
    paths = titles_in(rows, table.paths).str.strip_chars_end("/")
    ancestors = []
    level = paths
    while not level.is_empty():
        level = level.str.extract(_PARENT).drop_nulls().unique()
        ancestors.append(level)
    return paths.is_in(pl.concat(ancestors).implode()).to_numpy()


def _continued(titles: pl.Series, is_total: Array) -> Array:
    """Where most titles are written once for several rows, the rows under a total's are totals."""
    is_blank = (titles == "").to_numpy()
    titled = np.flatnonzero(~is_blank)
    spans_rows = np.diff(titled, append=len(titles)) > 1
    if not is_most(int(spans_rows.sum()), len(titled)):
        return np.zeros(len(titles), bool)
    own_title = np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(titles))))
    return np.asarray(is_total[own_title])

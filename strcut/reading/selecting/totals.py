"""Rows that are totals of other rows.

They are read as values, with a warning that says how to drop them. A label is evidence enough.
Without one, the sums must show it.
"""

from __future__ import annotations

import re
import shlex

import numpy as np
import polars as pl

from strcut.exact.decimals import quote
from strcut.exact.numbers import Array, Numbers
from strcut.reading.cells.patterns import TOTAL_WORD
from strcut.reading.core.lines import lines_option
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import LINE, Table
from strcut.reading.selecting import total_sums
from strcut.reading.selecting.grouping import Groups
from strcut.reading.selecting.total_labels import (
    TOTAL_LABEL,
    folders,
    labelled,
    title_columns,
    titles_in,
)

_MOST_ROWS_SEARCHED = 200_000  # for subtotals without labels
_MOST_NAMED = 10
_FOR_FOLDERS = (
    " The files that lie directly in such a folder go with it, unless `du -a` lists them."
)
_LARGEST_SIZE = 1e290  # so that sums of them stay finite


def warning(groups: Groups, values: Numbers, table: Table, options: ReadOptions) -> str | None:
    """It follows the name of the input. `values` are in their order before grouping."""
    rows = groups.rows
    if groups.order is not None:
        values = values[groups.order]
    is_total = _find(groups, values, table)
    found = np.flatnonzero(is_total)
    if not len(found):
        return None

    titles_at = _best_title_column(rows[found], table)
    shown = rows[found[:_MOST_NAMED]]
    places = list(map(table.place, shown[LINE]))
    titles = [""] * len(shown)
    if titles_at is not None:
        titles = [f" ({quote(title)})" for title in titles_in(shown, titles_at)]
    cure = _cure(rows, is_total, titles_at, table, options)
    caveat = _FOR_FOLDERS if table.paths is not None else ""

    said = f"{places[0]}: {values.text_at(found[0])} looks like a total of other rows{titles[0]}"
    if len(found) == 1:
        return f"{said}, and was read as a value. Use {cure} to leave it out.{caveat}"
    others = ", ".join(place + title for place, title in zip(places[1:], titles[1:], strict=True))
    if len(found) > len(shown):
        others += f" and {len(found) - len(shown):,} more"
    return (
        f"{said}, and so may {others}. They were read as values. Use {cure} to leave them out."
        f"{caveat}"
    )


def _cure(
    rows: pl.DataFrame, is_total: Array, titles_at: int | None, table: Table, options: ReadOptions
) -> str:
    if exclusions := _exclusions(rows, is_total, titles_at, table):
        return exclusions
    if table.parts:
        return "--exclude"  # --lines would apply to each of the parts
    lines = lines_option(rows[LINE].to_numpy(), is_total, options.line_ranges)
    return lines or "--exclude or --lines"


def _find(groups: Groups, values: Numbers, table: Table) -> Array:
    """For each row, whether it looks like a total."""
    sizes = values.units
    if not values.is_int64:
        sizes = np.clip(Numbers(sizes).floats(), 0, _LARGEST_SIZE)
    found = labelled(groups.rows, table)
    if not table.may_have_totals:
        return found
    if table.paths is not None:
        return found | folders(groups.rows, table)  # the names in a listing say all there is
    if not found.any() and len(sizes) <= _MOST_ROWS_SEARCHED and sizes.min() >= 0:
        below_their_parts = total_sums.subtotals(sizes.astype(float))
        above_their_parts = total_sums.subtotals(sizes[::-1].astype(float))[::-1]
        found = below_their_parts | above_their_parts
    if found.any():
        sizes = np.where(found, 0, sizes)
    found[total_sums.grand_totals(sizes, groups.starts)] = True
    return found


def _best_title_column(totals: pl.DataFrame, table: Table) -> int | None:
    """One that calls some of these rows a total, or else the first."""
    columns = title_columns(totals, table)
    telling = [at for at in columns if titles_in(totals, at).str.contains(TOTAL_LABEL).any()]
    return next(iter(telling or columns), None)


def _exclusions(rows: pl.DataFrame, is_total: Array, at: int | None, table: Table) -> str | None:
    """A few uses of --exclude on that column that drop the totals and no other row, if any do."""
    if at is None:
        return None
    titles = titles_in(rows, at)
    name = table.names[at]
    if not name or "=" in name or table.names.count(name) > 1:
        name = str(at + 1)

    flags: list[str] = []
    left = is_total.copy()
    while left.any():
        title = titles[int(left.argmax())]
        pattern, drops = _pattern_for(title, titles, is_total)
        if "*" in title or not is_total[drops].all() or len(flags) == _MOST_NAMED:
            return None
        flags.append(f"--exclude {shlex.quote(f'{name}={pattern}')}")
        left &= ~drops
    return " ".join(flags)


def _pattern_for(title: str, titles: pl.Series, is_total: Array) -> tuple[str, Array]:
    """Such as *total*, if that drops several totals and nothing else.

    And the rows that it drops.
    """
    lowered = titles.str.to_lowercase()
    if word := re.search(TOTAL_WORD, title.lower()):
        drops = lowered.str.contains(word[0], literal=True).to_numpy()
        if drops.sum() > 1 and is_total[drops].all():
            return f"*{word[0]}*", drops
    return title, (lowered == title.lower()).to_numpy()

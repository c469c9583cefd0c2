"""Which columns hold the values, where those run along the rows."""

from __future__ import annotations

import re
from collections import Counter

import polars as pl

from strcut.exact.decimals import quote
from strcut.reading.cells import column, units
from strcut.reading.cells.kinds import is_amount, is_blank, is_most
from strcut.reading.core.faults import Unreadable
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import Table
from strcut.reading.selecting.choosing import holds_a_number
from strcut.reading.selecting.total_labels import is_total_label

_CELLS_LOOKED_AT = 200
_LEAST_SERIES = 3  # headings of one form
_MONTH_OR_DAY = re.compile(
    r"(?i)\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)[a-z]*"
)


def named_by_ranges(table: Table, options: ReadOptions) -> list[int]:
    """Those of --columns, in the order given."""
    columns: list[int] = []
    for span in options.column_spans:
        first = table.find(span.first, "--columns") if span.first else 0
        last = table.find(span.last, "--columns") if span.last else len(table.names) - 1
        if first > last:
            raise Unreadable(
                f"{table.title(first)} comes after {table.title(last)}. Give --columns the left "
                "one first."
            )
        columns += range(first, last + 1)
    return list(dict.fromkeys(columns))


def found_among(candidates: list[int], rows: pl.DataFrame, table: Table) -> list[int]:
    """From the first column of amounts to the last with any. `rows` are all the table's."""
    first = next((at for at in candidates if _holds_amounts(rows, at, table)), candidates[0])
    columns = [at for at in candidates if at >= first]
    while len(columns) > 1 and _is_no_value(rows, columns[-1], table):
        columns.pop()

    before = [at for at in candidates if at < first and holds_a_number(rows[str(at)])]
    after = [at for at in candidates if at > columns[-1] and table.names[at]]
    if before:
        table.remarks.append(f"left out {table.listed(before)}, with a few numbers")
    if after:
        table.remarks.append(f"left out the text in {table.listed(after)}")
    _require_one_series(columns, table)
    return columns


def warnings_of_totals(columns: list[int], table: Table) -> list[str]:
    totals = [at for at in columns if is_total_label(table.names[at])]
    if not totals or totals == columns:
        return []
    cure = _as_option([at for at in columns if at not in totals])
    return [
        f"{table.title(at)} looks like a total of other columns, and was read as a value. "
        f"Use {cure} to leave it out."
        for at in totals
    ]


def _sample(rows: pl.DataFrame, at: int, table: Table) -> pl.Series:
    """Of the cells that hold something."""
    cells = column.as_text(rows[str(at)].head(_CELLS_LOOKED_AT), table.title(at))
    texts = cells.drop_nulls().str.strip_chars()
    return texts.filter(~pl.Series(map(is_blank, texts), dtype=pl.Boolean))


def _holds_amounts(rows: pl.DataFrame, at: int, table: Table) -> bool:
    if at in table.numeric or at in table.unit_or_time:
        return True
    texts = _sample(rows, at, table)
    return is_most(
        sum(units.flagged(texts) | pl.Series(map(is_amount, texts), dtype=pl.Boolean)), len(texts)
    )


def _is_no_value(rows: pl.DataFrame, at: int, table: Table) -> bool:
    """It is a column of words, or the empty one after a trailing delimiter."""
    if at in table.numeric or at in table.unit_or_time or holds_a_number(rows[str(at)]):
        return False
    texts = _sample(rows, at, table)
    if not texts.is_empty():
        return not units.flagged(texts).all() and not _continues_the_series(at, table)
    is_empty = (column.as_text(rows[str(at)], None).fill_null("").str.strip_chars() == "").all()
    return is_empty and not table.names[at]


def _continues_the_series(at: int, table: Table) -> bool:
    form = _form_of(table.names[at])
    return "0" in form and form == _form_of(table.names[at - 1])


def _form_of(heading: str) -> str:
    """The same for h1 and h12, and for Jan and February."""
    return re.sub(r"[0-9]+", "0", _MONTH_OR_DAY.sub("0", heading))


def _require_one_series(columns: list[int], table: Table) -> None:
    """Beside columns headed by dates, one headed `latitude` holds numbers of another kind."""
    forms = {at: _form_of(table.names[at]) for at in columns}
    ((usual, count),) = Counter(forms.values()).most_common(1)
    if "0" not in usual or count < _LEAST_SERIES or not is_most(count, len(columns)):
        return
    named = [at for at in columns if table.names[at] and not is_total_label(table.names[at])]
    odd = [at for at in named if "0" not in forms[at]]
    if odd:
        series = [at for at in named if at not in odd]
        example = quote(table.names[series[0]])
        raise Unreadable(
            f"it has {table.listed(odd)} beside a series of columns such as {example}. Use "
            f"{_as_option(series)} for the series alone, or {_as_option(columns)} for them all."
        )


def _as_option(columns: list[int]) -> str:
    """By their positions."""
    firsts = [at for at in columns if at - 1 not in columns]
    lasts = [at for at in columns if at + 1 not in columns]
    runs = zip(firsts, lasts, strict=True)
    return " ".join(f"--columns {first + 1}..{last + 1}" for first, last in runs)

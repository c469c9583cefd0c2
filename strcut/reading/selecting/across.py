"""Reading values that run along rows, and not down a column: --across and --all-cells."""

from __future__ import annotations

import re
import shlex
from collections import Counter
from dataclasses import replace

import numpy as np
import polars as pl

from strcut.exact.decimals import quote
from strcut.reading.cells import units
from strcut.reading.cells.column import as_text
from strcut.reading.cells.kinds import is_amount, is_blank, is_majority
from strcut.reading.core.errors import Unreadable
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import COLUMN, GROUP_NAME, HEADING, LINE, ROW_ERROR, Table
from strcut.reading.selecting import filtering
from strcut.reading.selecting.totals import is_total_label
from strcut.reading.selecting.value_column import holds_a_number

_CELLS_SAMPLED = 200
_MIN_SERIES_LENGTH = 3  # how many headings of one pattern make a series
# YYYYMMDD, perhaps followed by hhmm or hhmmss.
_COMPACT_DATE = r"^(?:19|20)[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])(?:[0-9]{4,6})?$"
_AS_LONG_AS_A_DATE = r"^[0-9]{7}"  # at most one digit shorter than YYYYMMDD
_MONTH_OR_DAY = re.compile(
    r"(?i)\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)[a-z]*"
)


def unpivot(table: Table, options: ReadOptions) -> pl.DataFrame:
    """Return a row for each cell of the value columns, for --across.

    The cell itself is column 0. Beside it are its LINE, GROUP_NAME, HEADING and COLUMN.
    """
    filter_columns = filtering.columns_needed(table, options)
    named = [table.find(wanted, "--column") for wanted in options.column]
    named += _columns_in_ranges(table, options)
    candidates = named or _candidates(table, filter_columns)
    every_row = table.load(list(dict.fromkeys([0, *filter_columns, *candidates])))
    rows = filtering.filter_and_sort(every_row, table, options)
    columns = named or _detect_value_columns(candidates, every_row, table, options)
    table.remarks.append(f"across columns {columns[0] + 1} to {columns[-1] + 1}")
    table.warnings += _total_column_warnings(columns, table, options)
    if not named:
        table.warnings += _date_column_warnings(columns, rows, table, options)

    row_names = filtering.cells_of(rows, 0, table).alias(GROUP_NAME)
    row_metadata = _row_metadata(rows).with_columns(row_names)
    headings = pl.Series(HEADING, list(map(table.name_or_position, columns)))
    indices = pl.Series(COLUMN, np.tile(np.array(columns, np.uint16), len(rows)))
    cells = _stack_cells(rows, columns, row_metadata, table)
    return cells.with_columns(pl.concat([headings] * len(rows)), indices)


def all_cells(table: Table, options: ReadOptions) -> Table:
    """Return a table whose one column holds every cell, in reading order, for --all-cells.

    The rows must all be of one width. Most text files are flattened by their own reader instead.
    """
    columns = _columns_in_ranges(table, options) or list(range(len(table.names)))
    table.warnings += _total_column_warnings(columns, table, options)

    def load(_: list[int]) -> pl.DataFrame:
        rows = table.load(columns)
        used = [column for column in columns if rows[str(column)].count()] or columns[:1]
        cells = _stack_cells(rows, used, _row_metadata(rows), table)
        # The last row may be short, which leaves no value missing.
        filled = cells["0"].is_not_null().arg_true()
        return cells.head(filled[-1] + 1 if len(filled) else 1)

    table.remarks.append("all cells")
    return replace(
        table,
        names=[""],
        numeric=[0],
        unit_or_time=[],
        may_hold_numbers=[],
        row_titles=[],
        label=None,
        measures={},
        sizes=[],
        paths=None,
        load=load,
    )


def _row_metadata(rows: pl.DataFrame) -> pl.DataFrame:
    """Return the columns that each cell inherits from its row: LINE, and any ROW_ERROR."""
    return rows.select(LINE, ROW_ERROR) if ROW_ERROR in rows else rows.select(LINE)


def _candidates(table: Table, filter_columns: list[int]) -> list[int]:
    """Return the columns that may hold values under --across.

    They are all but the first, which names the row, less any text columns that filters name.
    """
    only_for_filters = set(filter_columns) - set(table.numeric)
    columns = [column for column in range(1, len(table.names)) if column not in only_for_filters]
    if not columns:
        raise Unreadable(
            "there are no values beside the first cell. Leave out --across, or name the "
            "--delimiter."
        )
    return columns


def _stack_cells(
    rows: pl.DataFrame, columns: list[int], row_metadata: pl.DataFrame, table: Table
) -> pl.DataFrame:
    """Stack the columns' cells row by row as column 0, each beside its row of `row_metadata`."""
    cells = [rows[str(column)] for column in columns]
    if len({one.dtype for one in cells}) > 1:
        cells = [as_text(rows[str(column)], table.title(column)) for column in columns]
    position = pl.int_range(len(rows) * len(columns), eager=True)
    own_row = position // len(columns)
    own_column = position % len(columns)
    # The concatenation runs column by column, and is gathered row by row.
    in_order = pl.concat(cells).gather(own_column * len(rows) + own_row)
    return row_metadata[own_row].with_columns(in_order.alias("0"))


def _columns_in_ranges(table: Table, options: ReadOptions) -> list[int]:
    """Return the indices of the columns that --columns names, in the order given."""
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


def _detect_value_columns(
    candidates: list[int], rows: pl.DataFrame, table: Table, options: ReadOptions
) -> list[int]:
    """Return the candidates from the first that holds amounts to the last that may hold values.

    `rows` must be all the table's rows. The columns that are left out get a remark.
    """
    first = next(
        (column for column in candidates if _holds_amounts(rows, column, table)), candidates[0]
    )
    columns = [column for column in candidates if column >= first]
    while len(columns) > 1 and _holds_no_values(rows, columns[-1], table):
        columns.pop()

    before = [
        column for column in candidates if column < first and holds_a_number(rows[str(column)])
    ]
    after = [column for column in candidates if column > columns[-1] and table.names[column]]
    if before:
        table.remarks.append(f"left out {table.listed(before)}, with a few numbers")
    if after:
        table.remarks.append(f"left out the text in {table.listed(after)}")
    _require_one_series(columns, table, options)
    return columns


def _total_column_warnings(columns: list[int], table: Table, options: ReadOptions) -> list[str]:
    """Return a warning for each of the columns whose heading calls it a total."""
    totals = [column for column in columns if is_total_label(table.names[column])]
    if not totals or totals == columns:
        return []
    hint = _advice_to_keep([column for column in columns if column not in totals], table, options)
    return [
        f"{table.title(column)} looks like a total of other columns, and was read as a value. "
        f"{hint}"
        for column in totals
    ]


def _date_column_warnings(
    columns: list[int], rows: pl.DataFrame, table: Table, options: ReadOptions
) -> list[str]:
    """Return a warning if the first of the columns holds dates that pass for numbers."""
    if len(columns) < 2:
        return []
    first, second = (_sample(rows, column, table) for column in columns[:2])
    if not holds_compact_dates(first, second):
        return []
    hint = _advice_to_keep(columns[1:], table, options)
    return [f"{table.title(columns[0])} looks like a date, and was read as a value. {hint}"]


def holds_compact_dates(cells: pl.Series, next_cells: pl.Series) -> bool:
    """Return whether a column holds dates such as 20240102, and the next has no number as long."""
    if cells.is_empty() or not cells.str.contains(_COMPACT_DATE).all():
        return False
    return not next_cells.str.contains(_AS_LONG_AS_A_DATE).any()


def options_for_columns(columns: list[int], table: Table, options: ReadOptions) -> str | None:
    """Return the uses of --columns that choose just these, or None if they cannot be written."""
    chosen = set(columns)
    # Each run of adjacent columns becomes one FIRST..LAST.
    firsts = [table.reference(column) for column in sorted(chosen) if column - 1 not in chosen]
    lasts = [table.reference(column) for column in sorted(chosen) if column + 1 not in chosen]
    if not columns or None in firsts + lasts:
        return None
    spans = (shlex.quote(f"{first}..{last}") for first, last in zip(firsts, lasts, strict=True))
    flags = " ".join(f"--columns {span}" for span in spans)
    if options.columns or options.column:
        return f"{flags} in place of the {'--columns' if options.columns else '--column'} given"
    return flags


def _advice_to_keep(columns: list[int], table: Table, options: ReadOptions) -> str:
    """Return the sentence that says how to read only these columns."""
    flags = options_for_columns(columns, table, options)
    return f"Use {flags} to leave it out." if flags else "Remove it from the input if so."


def _sample(rows: pl.DataFrame, column: int, table: Table) -> pl.Series:
    """Return the cells that are not blank among the first rows of a column, stripped."""
    cells = as_text(rows[str(column)].head(_CELLS_SAMPLED), table.title(column))
    texts = cells.drop_nulls().str.strip_chars()
    return texts.filter(~pl.Series(map(is_blank, texts), dtype=pl.Boolean))


def _holds_amounts(rows: pl.DataFrame, column: int, table: Table) -> bool:
    """Return whether most of a column's cells are numbers, with or without units or flags.

    A flag here is a mark after a number, which --strip-flags removes.
    """
    if column in table.numeric or column in table.unit_or_time:
        return True
    texts = _sample(rows, column, table)
    are_amounts = units.has_flag(texts) | pl.Series(map(is_amount, texts), dtype=pl.Boolean)
    return is_majority(sum(are_amounts), len(texts))


def _holds_no_values(rows: pl.DataFrame, column: int, table: Table) -> bool:
    """Return whether a column holds only words, or is the empty one after a trailing delimiter."""
    if column in table.numeric or column in table.unit_or_time or holds_a_number(rows[str(column)]):
        return False
    texts = _sample(rows, column, table)
    if not texts.is_empty():
        return not units.has_flag(texts).all() and not _continues_the_series(column, table)
    is_empty = (as_text(rows[str(column)], None).fill_null("").str.strip_chars() == "").all()
    return is_empty and not table.names[column]


def _continues_the_series(column: int, table: Table) -> bool:
    """Return whether a column's heading is numbered or dated like that of the column before it."""
    pattern = _heading_pattern(table.names[column])
    return "0" in pattern and pattern == _heading_pattern(table.names[column - 1])


def _heading_pattern(heading: str) -> str:
    """Return a heading with "0" for each number, month and weekday, so h1 and h12 are alike."""
    return re.sub(r"[0-9]+", "0", _MONTH_OR_DAY.sub("0", heading))


def _require_one_series(columns: list[int], table: Table, options: ReadOptions) -> None:
    """Refuse a column such as `latitude` beside a series of columns that are headed by dates."""
    patterns = {column: _heading_pattern(table.names[column]) for column in columns}
    ((usual, count),) = Counter(patterns.values()).most_common(1)
    # A pattern has a "0" only if its heading is numbered or dated.
    if "0" not in usual or count < _MIN_SERIES_LENGTH or not is_majority(count, len(columns)):
        return
    named = [
        column
        for column in columns
        if table.names[column] and not is_total_label(table.names[column])
    ]
    odd = [column for column in named if "0" not in patterns[column]]
    if odd:
        series = [column for column in named if column not in odd]
        example = quote(table.names[series[0]])
        alone, together = (
            options_for_columns(some, table, options) or "--columns" for some in (series, columns)
        )
        raise Unreadable(
            f"it has {table.listed(odd)} beside a series of columns such as {example}. Use "
            f"{alone} for the series alone, or {together} for them all."
        )

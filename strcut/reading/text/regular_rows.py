"""Recognising small texts whose dialect and layout need no detection of their own.

Suppose that detection has found a plain table in one text, the *template*: a header on its first
line, or one column of numbers with none. Another text is *regular* if it has the same header, and
every cell below it is plainly of its column's kind: a number, a time or a name. Detection would
then find the same table, since none of its rules has anything to go by. The patterns here are
strict for that reason, and each says which rule it rules out. A text that fails them loses only
time, since it is then read alone.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from strcut.exact.numbers import Array
from strcut.reading.cells import patterns
from strcut.reading.cells.kinds import CellKind, is_amount, kind_of
from strcut.reading.core.names import name_key
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import GROUP, LINE, Table
from strcut.reading.layout.header import is_year_header
from strcut.reading.layout.rows import Row
from strcut.reading.text.body import Body
from strcut.reading.text.lines import WHOLE_LINE, Text
from strcut.reading.text.splitting import ONE_COLUMN, split_line

_DELIMITERS = (",", ";", "\t", ONE_COLUMN)
_MIN_ROWS = 3  # fewer may be a title and a list, or are too few for a majority
_MAX_COLUMNS = 100

# What a cell may hold in a column of each kind, as regular expressions.
_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?"
_NUMBER_WITH_EITHER_MARK = r"-?[0-9]+(?:[.,][0-9]+)?"
# A name has no delimiter, no quote and no sign of markup. None of its words starts with a digit,
# since spaces could then be taken for the delimiter.
_WORD = r"[\p{L}(/_][\p{L}0-9_./:()&'%+-]*"
_NAME = rf"{_WORD}(?: {_WORD})*"
# A name that may end in a number, such as Route 7; see `_allows_numbered_names`.
_NUMBERED_NAME = rf"{_NAME}(?: [0-9][\p{{L}}0-9_.-]*)?"
# A time's part after a space has a colon, so that it is no number if the line is split at spaces.
_TIME = r"[0-9][0-9:./TZ+-]*(?: [0-9]+:[0-9:.Z+-]+)?"
# Dates, and clocks such as 3:45, are never taken for elapsed times.
_DATE_OR_TWO_PARTS = r"^[0-9]+[-/.][0-9]+(?:[-/.]|$)|^[0-9]+:[0-9]+$"
_ONE_NUMBER = re.compile(_NUMBER.encode())


class SmallText(NamedTuple):
    """A text in UTF-8, split into header and body. It has no header if line 1 is a number."""

    header: bytes  # with its newline, or empty if there is none
    body: bytes  # it ends in just one newline

    @staticmethod
    def of(data: bytes) -> SmallText:
        """Split a text that has Unix line ends."""
        first_line, _, body = data.partition(b"\n")
        if _ONE_NUMBER.fullmatch(first_line):
            return SmallText(b"", data.rstrip(b"\n") + b"\n")
        return SmallText(first_line + b"\n", body.rstrip(b"\n") + b"\n")


def is_plain(template: Table, header: bytes) -> bool:
    """Return whether a table that was detected in a text with this header can be a template."""
    if template.delimiter not in _DELIMITERS or len(template.names) > _MAX_COLUMNS:
        return False
    if not template.numeric or template.warnings or template.may_be_shifted:
        return False
    if not header:
        return template.remarks == ["no header"]
    return template.remarks == ["header on line 1"] and _has_plain_headings(template, header)


def regular_rows(texts: Sequence[SmallText], template: Table, options: ReadOptions) -> pl.DataFrame:
    """Return the rows of those texts that are regular, with all their columns.

    LINE is a row's line in its own text, and GROUP is the index of that text in `texts`.
    """
    counts = np.array([text.body.count(b"\n") for text in texts])
    lines = Text(b"".join(text.body for text in texts), first_line=1).lines()
    matches = lines[WHOLE_LINE].str.contains(_row_pattern(template)).to_numpy()
    first_rows = np.cumsum(counts) - counts
    all_rows_match = np.logical_and.reduceat(matches, first_rows)
    is_regular = all_rows_match & (counts >= _MIN_ROWS)
    mentioned = set(map(name_key, options.mentioned_columns)) - _positions(template)
    indices = [
        index
        for index in np.flatnonzero(is_regular).tolist()
        if not _may_start_with_a_header(texts[index], template, mentioned)
    ]
    if not indices:
        return pl.DataFrame(schema={GROUP: pl.Int64})

    rows = _load([texts[index] for index in indices], counts[indices], template, options)
    rows = rows.with_columns(pl.Series(GROUP, np.repeat(indices, counts[indices])))
    for column in range(len(template.names)):
        if column in template.times:
            rows = in_texts_where(rows, _are_times_of_one_sort(pl.col(str(column))))
        elif column not in template.numeric:
            rows = in_texts_where(rows, _are_names(rows[str(column)]).all())
    return rows


def in_texts_where(rows: pl.DataFrame, condition: pl.Expr) -> pl.DataFrame:
    """Return the rows of those texts that meet a condition on all their rows together."""
    return rows.filter(condition.over(GROUP))


def _has_plain_headings(template: Table, header: bytes) -> bool:
    """Return whether a header is plainly one, whatever regular rows lie below it."""
    assert template.delimiter is not None
    cells = split_line(header.decode().removesuffix("\n"), template.delimiter)
    if [cell.strip() for cell in cells] != template.names:
        return False
    for column, name in enumerate(template.names):
        if name and (kind_of(name) is not CellKind.TEXT or is_amount(name)):
            return False
        # A name such as q1 above a cell such as q2 may be data.
        if column not in template.numeric and re.search("[0-9]", name):
            return False
    # Other delimiters would compete with the template's.
    return not any(mark in name for name in template.names for mark in ",;\t|#")


def _row_pattern(template: Table) -> str:
    """Return the pattern for a whole line whose cells are of the kinds of the template's."""
    allows_decimal_commas = template.delimiter in (";", "\t")
    name = _NUMBERED_NAME if _allows_numbered_names(template) else _NAME
    cells = []
    for column in range(len(template.names)):
        if column in template.numeric:
            cells.append(_NUMBER_WITH_EITHER_MARK if allows_decimal_commas else _NUMBER)
        else:
            cell = _TIME if column in template.times else name
            cells.append(f'(?:{cell}|"{cell}")')
    assert template.delimiter is not None
    return f"^{template.delimiter.join(cells)}$"


def _allows_numbered_names(template: Table) -> bool:
    """Return whether the template's delimiter beats spaces even if each name ends in a number.

    The delimiter that finds the most numbers wins. In `Route 7,Stop 9 east,12` spaces might find
    one for each name, and commas one for each numeric column. Spaces also split at tabs.
    """
    columns_of_names = len(template.names) - len(template.numeric) - len(template.times)
    return template.delimiter != "\t" and columns_of_names <= len(template.numeric)


def _positions(template: Table) -> set[str]:
    """Return the texts that name the template's columns by position."""
    return {str(column + 1) for column in range(len(template.names))}


def _may_start_with_a_header(text: SmallText, template: Table, mentioned: set[str]) -> bool:
    """Return whether a text's first row of data could be taken for a header.

    It could if it holds rising years, or one of the `mentioned` names, which options give columns.
    """
    assert template.delimiter is not None
    first_line = text.body[: text.body.index(b"\n")].decode()
    cells = split_line(first_line, template.delimiter)
    return is_year_header(Row(0, cells)) or not mentioned.isdisjoint(map(name_key, cells))


def _load(
    texts: list[SmallText], counts: Array, template: Table, options: ReadOptions
) -> pl.DataFrame:
    """Load the bodies of texts that have `counts` rows each, with LINE counted within each text."""
    assert template.delimiter is not None
    width = len(template.names)
    body = Body(
        text=Text(b"".join(text.body for text in texts), first_line=1),
        width=width,
        delimiter=template.delimiter,
        ranges=options.line_ranges,
        remarks=[],
    )
    rows = body.read(list(range(width)))
    first_line = 2 if texts[0].header else 1
    rows_above = np.repeat(np.cumsum(counts) - counts, counts)
    return rows.with_columns(pl.Series(LINE, np.arange(len(rows)) - rows_above + first_line))


def _are_times_of_one_sort(cells: pl.Expr) -> pl.Expr:
    """Return whether a text's cells are all times, and none would be taken for elapsed times.

    Clocks with seconds count as times of day only while they rise; see `are_elapsed_times`.
    """
    above = cells.shift()
    rise = (cells.str.len_bytes() == above.str.len_bytes()) & (cells >= above)
    are_not_elapsed = cells.str.contains(_DATE_OR_TWO_PARTS).all() | rise.all()
    return cells.str.contains(patterns.TIME).all() & are_not_elapsed


def _are_names(cells: pl.Series) -> pl.Expr:
    """Return whether each cell is plain text, and no missing value or amount such as EUR5.

    Only the places of the digits matter, which leaves few distinct cells to classify.
    """
    forms = cells.str.replace_all("[0-9]", "1")
    distinct = forms.unique()
    with_digits = distinct.filter(distinct.str.contains("1", literal=True))
    not_names = [form for form in with_digits if is_amount(form)]
    not_names += distinct.filter(
        distinct.str.to_lowercase().is_in(patterns.NEVER_HEADINGS)
    ).to_list()
    return ~pl.col(cells.name).str.replace_all("[0-9]", "1").is_in(not_names)

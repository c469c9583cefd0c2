"""Ragged rows of space-separated cells, which may end in a note or in a name with spaces.

A word too many further left would shift the numbers. So a ragged row is accepted only where it
shows no sign of that.
"""

from __future__ import annotations

import statistics
from collections.abc import Iterable
from typing import NamedTuple, TypeVar

import polars as pl

from strcut.reading.cells import patterns
from strcut.reading.cells.kinds import is_amount, is_blank, is_majority
from strcut.reading.layout.rows import Row, sample_slice, uncommented

_STARTS_AS_A_NUMBER = r"^[-+(]?[$€£¥]?[.,]?[0-9]"
_STARTS_AS_A_WORD = r"^[A-Za-z]{2}"
_THOUSANDS = "[0-9]{3}"  # as in 1 000, which splitting at spaces turns into two cells
_HEADER_REACH = 2  # a header is looked for in this many rows above the data

Cells = TypeVar("Cells", pl.Series, pl.Expr)


class CommonColumns(NamedTuple):
    """The leading columns that the rows of a table share, whatever their widths."""

    min_width: int  # how many cells a typical row has, up to its last number
    numbers: list[int]  # those of the first `min_width` columns that hold numbers
    may_end_early: bool = False  # the columns past these start only in later rows

    def ends_in_a_number(self, width: int) -> bool:
        """Return whether a table of this width ends in a number, so that more cells are a note."""
        return self.min_width >= width

    def ends_in_words(self, width: int) -> bool:
        """Return whether a table of this width ends in text, which takes the rest of each row."""
        return not self.ends_in_a_number(width) and not self.may_end_early

    def fits(self, row: Row) -> bool:
        """Return whether a row has all the shared columns, and no word in place of a number."""
        if row.commented or len(row.cells) < self.min_width:
            return False
        return all(_is_amount_or_blank(row.cells[column]) for column in self.numbers)


def fit_to_one_width(rows: list[Row]) -> tuple[list[Row], CommonColumns | None]:
    """Cut or pad a sample's rows of data to one width.

    Returns:
        The rows, and the columns that they share, or None if no row has a number.
    """
    ragged = _find_common_columns(uncommented(rows))
    data_indices = [index for index, row in enumerate(rows) if ragged and ragged.fits(row)]
    if not data_indices:
        return rows, ragged
    widths = [len(rows[index].cells) for index in data_indices]
    width = _mode(widths)
    above = rows[max(0, data_indices[0] - _HEADER_REACH) : data_indices[0]]
    if not any(len(row.cells) == width for row in above):
        width = min(widths)  # with no header to bear it out, the rest may be notes

    fitted = rows.copy()
    for index in data_indices:
        padded = rows[index].cells + [""] * width
        fitted[index] = rows[index]._replace(cells=padded[:width])
    return fitted, ragged


def select_columns(
    split: pl.Series, width: int, columns: list[int], ragged: CommonColumns | None
) -> dict[str, pl.Series]:
    """Return the wanted columns by name, from `split`, which holds each row's list of cells.

    A last column of words takes the rest of its row.
    """
    cells = {str(column): split.list.get(column, null_on_oob=True) for column in columns}
    last = width - 1
    ends_in_words = ragged is not None and ragged.ends_in_words(width)
    if ends_in_words and last in columns and split.list.len().max() != width:
        cells[str(last)] = split.list.slice(last).list.join(" ")
    return cells


def is_readable(
    split: pl.Series, width: int, columns: list[int], ragged: CommonColumns | None
) -> pl.Series:
    """Return, for each row with more or fewer cells than `width`, whether it can still be read.

    `split` holds each row's list of cells, and `columns` are the indices of those that are wanted.
    """
    if ragged is None:
        return pl.repeat(False, len(split), eager=True)
    if ragged.may_end_early:
        return split.list.len() == ragged.min_width
    shifted = _shows_a_shift(split, width, ragged)
    if columns == [0] and 0 in ragged.numbers and ragged.min_width > 1:
        # Nothing can shift the first cell. It is wrong only if it lost its thousands, as in 1 000.
        shifted &= split.list.get(1, null_on_oob=True).str.contains(f"^{_THOUSANDS}")
    return ((split.list.len() >= ragged.min_width) & ~shifted).fill_null(False)


def _shows_a_shift(split: pl.Series, width: int, ragged: CommonColumns) -> pl.Series:
    """Return, for each row, whether an extra cell seems to have pushed its numbers to the right."""
    rest = split.list.slice(ragged.min_width)
    next_cell = rest.list.first().fill_null("")
    if ragged.ends_in_a_number(width):
        # A note would not start with a number, a unit or the mark of a missing value.
        shifted = next_cell.str.contains(_STARTS_AS_A_NUMBER)
        shifted |= next_cell.str.contains(f"^{patterns.KNOWN_UNIT}$") | _is_missing_mark(next_cell)
    else:
        shifted = next_cell.str.contains(f"^{_THOUSANDS}$")
    for column in ragged.numbers:
        cell = split.list.get(column, null_on_oob=True)
        shifted |= cell.str.contains(_STARTS_AS_A_WORD) & ~_is_missing_mark(cell)
    if len(ragged.numbers) < ragged.min_width:
        # There are words further left, which may have taken a cell too many.
        is_value = pl.element().str.contains(_STARTS_AS_A_NUMBER) | _is_missing_mark(pl.element())
        shifted |= rest.list.eval(is_value).list.any()
    return shifted


def _find_common_columns(rows: list[Row]) -> CommonColumns | None:
    """Find the leading columns that most rows share, or return None if no row has a number."""
    sample = [row.cells for row in rows[sample_slice(len(rows))] if row.has_amount]
    if not sample:
        return None
    min_width = _mode(map(_cells_up_to_last_number, sample))
    typical = [
        cells
        for cells in sample
        if len(cells) >= min_width and _is_amount_or_blank(cells[min_width - 1])
    ]

    def holds_numbers(column: int) -> bool:
        return is_majority(
            sum(_is_amount_or_blank(cells[column]) for cells in typical), len(typical)
        )

    return CommonColumns(min_width, list(filter(holds_numbers, range(min_width))))


def _cells_up_to_last_number(cells: list[str]) -> int:
    """Count a row's cells up to the last that is an amount or a missing value."""
    return max(column for column, cell in enumerate(cells) if _is_amount_or_blank(cell)) + 1


def _mode(counts: Iterable[int]) -> int:
    """Return the mode of some counts, or the smallest mode if there are several."""
    return min(statistics.multimode(counts))


def _is_missing_mark(cells: Cells) -> Cells:
    """Return, for each cell, whether it is a mark of a missing value, such as NA."""
    return cells.str.to_lowercase().is_in([mark for mark in patterns.MISSING if mark])


def _is_amount_or_blank(cell: str) -> bool:
    return is_amount(cell) or is_blank(cell)

"""Cells between spaces, where a row may go on past the table: with a note, or a name with spaces.

A word too many further left would shift the numbers. So a ragged row is taken only where it shows
no sign of that.
"""

from __future__ import annotations

import statistics
from collections.abc import Iterable
from typing import NamedTuple, TypeVar

import polars as pl

from strcut.reading.cells import patterns
from strcut.reading.cells.kinds import is_amount, is_blank, is_most
from strcut.reading.layout.rows import Row, spread_out, uncommented

_STARTS_AS_A_NUMBER = r"^[-+(]?[$€£¥]?[.,]?[0-9]"
_STARTS_AS_A_WORD = r"^[A-Za-z]{2}"
_THOUSANDS = "[0-9]{3}"  # which a space may have parted from the number before it
_HEADER_REACH = 2  # rows above the data

Cells = TypeVar("Cells", pl.Series, pl.Expr)


class Ragged(NamedTuple):
    """What the rows have in common, whatever their widths."""

    core: int  # how many cells a row has, up to its last number
    numbers: list[int]  # the columns among those that hold no words
    may_end_early: bool = False  # the columns past the core start only in later rows

    def ends_in_a_number(self, width: int) -> bool:
        """Whether a table of this width does. What follows in a row is then a note."""
        return self.core >= width

    def ends_in_words(self, width: int) -> bool:
        return not self.ends_in_a_number(width) and not self.may_end_early

    def fits(self, row: Row) -> bool:
        if row.commented or len(row.cells) < self.core:
            return False
        return all(_is_no_word(row.cells[at]) for at in self.numbers)


def fit_to_one_width(rows: list[Row]) -> tuple[list[Row], Ragged | None]:
    """A sample with its ragged rows of data cut or padded."""
    ragged = _common_core(uncommented(rows))
    data = [at for at, row in enumerate(rows) if ragged and ragged.fits(row)]
    if not data:
        return rows, ragged
    widths = [len(rows[at].cells) for at in data]
    width = _commonest(widths)
    above = rows[max(0, data[0] - _HEADER_REACH) : data[0]]
    if not any(len(row.cells) == width for row in above):
        width = min(widths)  # with no header to bear it out, the rest may be notes

    fitted = rows.copy()
    for at in data:
        padded = rows[at].cells + [""] * width
        fitted[at] = rows[at]._replace(cells=padded[:width])
    return fitted, ragged


def cells_in(
    split: pl.Series, width: int, columns: list[int], ragged: Ragged | None
) -> dict[str, pl.Series]:
    """`split` holds each row's cells. A last column of words takes the rest of its row."""
    cells = {str(at): split.list.get(at, null_on_oob=True) for at in columns}
    last = width - 1
    ends_in_words = ragged is not None and ragged.ends_in_words(width)
    if ends_in_words and last in columns and split.list.len().max() != width:
        cells[str(last)] = split.list.slice(last).list.join(" ")
    return cells


def is_sound(split: pl.Series, width: int, columns: list[int], ragged: Ragged | None) -> pl.Series:
    """For each of some rows that have more or fewer cells than `width`."""
    if ragged is None:
        return pl.repeat(False, len(split), eager=True)
    if ragged.may_end_early:
        return split.list.len() == ragged.core
    shifted = _shows_a_shift(split, width, ragged)
    if columns == [0] and 0 in ragged.numbers and ragged.core > 1:
        # Only its own thousands can shift the first cell.
        shifted &= split.list.get(1, null_on_oob=True).str.contains(f"^{_THOUSANDS}")
    return ((split.list.len() >= ragged.core) & ~shifted).fill_null(False)


def _shows_a_shift(split: pl.Series, width: int, ragged: Ragged) -> pl.Series:
    rest = split.list.slice(ragged.core)
    next_cell = rest.list.first().fill_null("")
    if ragged.ends_in_a_number(width):
        # A note would not start with a number, a unit or the mark of a missing value.
        shifted = next_cell.str.contains(_STARTS_AS_A_NUMBER)
        shifted |= next_cell.str.contains(f"^{patterns.KNOWN_UNIT}$") | _marks_missing(next_cell)
    else:
        shifted = next_cell.str.contains(f"^{_THOUSANDS}$")
    for at in ragged.numbers:
        cell = split.list.get(at, null_on_oob=True)
        shifted |= cell.str.contains(_STARTS_AS_A_WORD) & ~_marks_missing(cell)
    if len(ragged.numbers) < ragged.core:
        # There are words further left, which may have taken a cell too many.
        is_value = pl.element().str.contains(_STARTS_AS_A_NUMBER) | _marks_missing(pl.element())
        shifted |= rest.list.eval(is_value).list.any()
    return shifted


def _common_core(rows: list[Row]) -> Ragged | None:
    some = [row.cells for row in rows[spread_out(len(rows))] if row.has_amount]
    if not some:
        return None
    core = _commonest(map(_cells_up_to_last_number, some))
    typical = [cells for cells in some if len(cells) >= core and _is_no_word(cells[core - 1])]

    def holds_numbers(at: int) -> bool:
        return is_most(sum(_is_no_word(cells[at]) for cells in typical), len(typical))

    return Ragged(core, list(filter(holds_numbers, range(core))))


def _cells_up_to_last_number(cells: list[str]) -> int:
    return max(at for at, cell in enumerate(cells) if _is_no_word(cell)) + 1


def _commonest(counts: Iterable[int]) -> int:
    """The least, where several are equally common."""
    return min(statistics.multimode(counts))


def _marks_missing(cells: Cells) -> Cells:
    return cells.str.to_lowercase().is_in([mark for mark in patterns.MISSING if mark])


def _is_no_word(cell: str) -> bool:
    return is_amount(cell) or is_blank(cell)

"""Cells between spaces, where a row may go on past the table: with a note, or a file's name that holds spaces.

A word too many further left would shift the numbers, so a ragged row is taken only where it shows no sign of that.
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple, TypeVar

import polars as pl

from strcut.reading.cells import kinds
from strcut.reading.layout.rows import Row, spread_out

_NUMBER = r"^[-+(]?[$€£¥]?[.,]?[0-9]"
_WORD = r"^[A-Za-z]{2}"


Cells = TypeVar("Cells", pl.Series, pl.Expr)


class Ragged(NamedTuple):
    core: int  # how many cells a row has, up to its last number
    numbers: list[int]  # the columns among those that hold no words
    trusted: bool = False  # a program wrote it, so nothing can have shifted


def squared(rows: list[Row]) -> tuple[list[Row], Ragged | None]:
    """A sample with its ragged rows cut or padded to one width."""
    plain = [row for row in rows if not row.commented]
    some = [
        row.cells for row in plain[spread_out(len(plain))] if any(map(kinds.is_amount, row.cells))
    ]
    if not some:
        return rows, None
    cores = Counter(
        max(at for at, cell in enumerate(cells) if _no_word(cell)) + 1 for cells in some
    )
    core = max(cores, key=lambda one: (cores[one], -one))
    typical = [cells for cells in some if len(cells) >= core and _no_word(cells[core - 1])]
    numbers = [
        at for at in range(core) if 2 * sum(_no_word(cells[at]) for cells in typical) > len(typical)
    ]

    def is_data(row: Row) -> bool:
        return (
            not row.commented
            and len(row.cells) >= core
            and all(_no_word(row.cells[at]) for at in numbers)
        )

    first = next((at for at, row in enumerate(rows) if is_data(row)), 0)
    widths = Counter(len(row.cells) for row in rows if is_data(row))
    headed = [len(row.cells) for row in rows[max(0, first - 2) : first] if len(row.cells) in widths]
    usual = max(widths, key=lambda one: (widths[one], -one), default=core)
    width = usual if usual in headed else min(widths, default=core)
    fitted = [
        row._replace(cells=(row.cells + [""] * width)[:width]) if is_data(row) else row
        for row in rows
    ]
    return fitted, Ragged(core, numbers)


def cells_in(
    found: pl.Series, width: int, columns: list[int], ragged: Ragged | None
) -> dict[str, pl.Series]:
    """`found` holds each row's cells. The last column takes the rest of the row, if it is one of words."""
    cells = {str(at): found.list.get(at, null_on_oob=True) for at in columns}
    if ragged and ragged.core < width and width - 1 in columns and found.list.len().max() != width:
        cells[str(width - 1)] = found.list.slice(width - 1).list.join(" ")
    return cells


def is_sound(found: pl.Series, width: int, columns: list[int], ragged: Ragged | None) -> pl.Series:
    """For rows that have more or fewer cells than `width`."""
    if ragged is None or ragged.trusted:
        return (found.list.len() > width) & bool(ragged)
    enough, rest = found.list.len() >= ragged.core, found.list.slice(ragged.core)
    after = rest.list.first().fill_null("")
    unsound = after.str.contains(_NUMBER if ragged.core >= width else r"^[0-9]{3}$")
    for at in ragged.numbers:
        cell = found.list.get(at, null_on_oob=True)
        unsound |= cell.str.contains(_WORD) & ~_is_missing(cell)
    if (
        len(ragged.numbers) < ragged.core
    ):  # there are words further left, which may have taken a cell too many
        unsound |= rest.list.eval(
            pl.element().str.contains(_NUMBER) | _is_missing(pl.element())
        ).list.any()
    if ragged.core >= width:
        unsound |= after.str.contains(f"^{kinds.KNOWN_UNIT}$") | _is_missing(after)
    if (
        columns == [0] == ragged.numbers[:1] and ragged.core > 1
    ):  # only its own thousands can shift the first cell
        unsound &= found.list.get(1, null_on_oob=True).str.contains("^[0-9]{3}")
    return (enough & ~unsound).fill_null(False)


def _is_missing(cells: Cells) -> Cells:
    return cells.str.to_lowercase().is_in(kinds.MISSING[1:])


def _no_word(cell: str) -> bool:
    return kinds.is_amount(cell) or kinds.kind_of(cell) is kinds.Kind.MISSING

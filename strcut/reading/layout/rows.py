"""What most rows of a sample look like."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

from strcut.reading.cells.kinds import CellKind, is_amount, is_most, is_number, kind_of

_PROBE_LINES = 120


class Row(NamedTuple):
    line: int
    cells: list[str]
    commented: bool = False  # a comment can be the header, but nothing else

    @property
    def filled(self) -> int:
        return sum(bool(cell.strip()) for cell in self.cells)

    @property
    def has_amount(self) -> bool:
        return any(map(is_amount, self.cells))


def spread_out(count: int) -> slice:
    """Picks lines from all over a sample."""
    return slice(None, None, count // _PROBE_LINES + 1)


def uncommented(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if not row.commented]


def wanted_among(rows: Iterable[Row], lines: range) -> list[Row]:
    """Those within these lines that are no comments."""
    return [row for row in rows if row.line in lines and not row.commented]


class TypicalRow:
    """How wide the rows of data are, and which of their cells are numbers."""

    def __init__(self, rows: list[Row]) -> None:
        some = rows[spread_out(len(rows))]
        self._counts_as_number = _number_test(some)
        # The rows that it is judged from.
        self.probe = [row for row in some if any(map(self._counts_as_number, row.cells))] or some
        # Of widths that are equally common, the lowest row's wins, since titles are at the top.
        widths = Counter(len(row.cells) for row in reversed(self.probe))
        self.width = widths.most_common(1)[0][0]
        self.numeric = [at for at in range(self.width) if self._is_numeric(at)]

    def column(self, at: int) -> list[str]:
        return [row.cells[at] for row in self.probe if at < len(row.cells)]

    def numeric_cells(self, row: Row) -> list[str]:
        """The cells that a row has where the data has numbers."""
        return [row.cells[at] for at in self.numeric if at < len(row.cells)]

    def kinds(self, row: Row) -> set[CellKind]:
        """What a row has where the data has numbers, or anywhere if the data has none."""
        cells = self.numeric_cells(row) if self.numeric else row.cells[: self.width]
        return set(map(self._kind, cells))

    def is_wide_enough(self, row: Row) -> bool:
        return len(row.cells) >= self.width

    def is_data(self, row: Row) -> bool:
        if row.commented or not self.is_wide_enough(row):
            return False
        return self.kinds(row) - {CellKind.MISSING} == {CellKind.NUMBER}

    def may_be_data(self, row: Row) -> bool:
        if self._has_something_like_a_number(row):
            return True
        return self.kinds(row) == {CellKind.MISSING} and self.is_wide_enough(row)

    def is_heading(self, row: Row) -> bool:
        names_half = row.filled > 1 and 2 * row.filled >= self.width
        if not (self.width == 1 or names_half or self._heads_last_column(row)):
            return False
        return CellKind.TEXT in self.kinds(row) and not self._has_something_like_a_number(row)

    def _has_something_like_a_number(self, row: Row) -> bool:
        return bool(self.kinds(row) & {CellKind.NUMBER, CellKind.SPOILT})

    def _kind(self, cell: str) -> CellKind:
        return CellKind.NUMBER if self._counts_as_number(cell) else kind_of(cell)

    def _is_numeric(self, at: int) -> bool:
        """A third of its filled cells will do, so that a column with bad ones is still found."""
        kinds = Counter(map(self._kind, self.column(at)))
        others = kinds[CellKind.TEXT] + kinds[CellKind.SPOILT]
        return kinds[CellKind.NUMBER] > 0 and 2 * kinds[CellKind.NUMBER] >= others

    def _heads_last_column(self, row: Row) -> bool:
        """A header of one name: beside an unnamed index, or before a trailing delimiter."""
        if len(row.cells) != self.width:
            return False
        for at in reversed(range(self.width)):
            if any(map(str.strip, self.column(at))):
                return bool(row.cells[at].strip())
        return False


def _number_test(rows: list[Row]) -> Callable[[str], bool]:
    """Where few rows hold a plain number, times and numbers with units stand in for them."""
    with_numbers = sum(any(map(is_number, row.cells)) for row in rows)
    if is_most(with_numbers, len(rows)):
        return is_number
    with_amounts = sum(row.has_amount for row in rows)
    return is_number if is_most(with_numbers, with_amounts) else is_amount

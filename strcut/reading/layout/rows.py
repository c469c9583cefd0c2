"""What most rows of a sample look like."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from strcut.reading.cells.kinds import Kind, is_amount, is_number, kind_of

_PROBE_LINES = 120


class Row(NamedTuple):
    line: int
    cells: list[str]
    commented: bool = False  # a comment can be the header, but nothing else


def spread_out(count: int) -> slice:
    """Picks lines from all over a sample."""
    return slice(None, None, count // _PROBE_LINES + 1)


def number_test(rows: Sequence[list[str]]) -> Callable[[str], bool]:
    """Where few rows hold a plain number, times and numbers with units stand in for them."""
    plain = sum(any(map(is_number, cells)) for cells in rows)
    if 2 * plain > len(rows):
        return is_number
    return (
        is_amount if 2 * plain <= sum(any(map(is_amount, cells)) for cells in rows) else is_number
    )


class Usual:
    def __init__(self, rows: list[Row]) -> None:
        some = rows[spread_out(len(rows))]
        self._counts = number_test([row.cells for row in some])
        self.probe = [row for row in some if any(map(self._counts, row.cells))] or some
        self.width = Counter(len(row.cells) for row in reversed(self.probe)).most_common(1)[0][0]
        self.numeric = [at for at in range(self.width) if self._is_numeric(at)]

    def column(self, at: int) -> list[str]:
        return [row.cells[at] for row in self.probe if at < len(row.cells)]

    def kinds(self, row: Row) -> set[Kind]:
        columns = self.numeric or range(self.width)
        return {self._kind(row.cells[at]) for at in columns if at < len(row.cells)}

    def is_data(self, row: Row) -> bool:
        fits = len(row.cells) >= self.width and not row.commented
        return fits and self.kinds(row) - {Kind.MISSING} == {Kind.NUMBER}

    def may_be_data(self, row: Row) -> bool:
        kinds = self.kinds(row)
        return bool(kinds & {Kind.NUMBER, Kind.SPOILT}) or (
            kinds == {Kind.MISSING} and len(row.cells) >= self.width
        )

    def is_heading(self, row: Row) -> bool:
        filled = sum(bool(cell.strip()) for cell in row.cells)
        wide = (
            self.width == 1
            or (filled > 1 and 2 * filled >= self.width)
            or self._heads_last_column(row)
        )
        return (
            wide
            and Kind.TEXT in self.kinds(row)
            and not self.kinds(row) & {Kind.NUMBER, Kind.SPOILT}
        )

    def _kind(self, cell: str) -> Kind:
        return Kind.NUMBER if self._counts(cell) else kind_of(cell)

    def _is_numeric(self, at: int) -> bool:
        kinds = Counter(map(self._kind, self.column(at)))
        return (
            kinds[Kind.NUMBER] > 0
            and 2 * kinds[Kind.NUMBER] >= kinds[Kind.TEXT] + kinds[Kind.SPOILT]
        )

    def _heads_last_column(self, row: Row) -> bool:
        """A header of one name: beside an unnamed index, or before a trailing delimiter."""
        if len(row.cells) != self.width:
            return False
        used = {
            at
            for other in self.probe
            for at, cell in enumerate(other.cells[: self.width])
            if cell.strip()
        }
        return bool(used) and bool(row.cells[max(used)].strip())

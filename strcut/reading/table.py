"""What every format is read into, and how a user's word for a column finds it."""

from __future__ import annotations

import difflib
from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

from strcut.exact.decimals import quote
from strcut.reading.cells.kinds import is_number, name_key
from strcut.reading.header import Layout
from strcut.reading.options import ReadOptions, Unreadable
from strcut.words import counted

LINE = "line"


@dataclass
class Table:
    names: list[str]
    numeric: list[int]
    # Reads the given columns, named by their index, and LINE, for the rows within --lines.
    load: Callable[[list[int]], pl.DataFrame]
    unit: str = "line"
    remarks: list[str] = field(default_factory=list)
    decimal_mark: str | None = None  # as the rest of the table writes it
    delimiter: str | None = None  # None where the format has real numbers, which text is then held to
    guessed_header: bool = False
    advice: str = ""  # another way to read a table that seems to have several numeric columns

    @staticmethod
    def of_frame(frame: pl.DataFrame, names: list[str], options: ReadOptions, unit: str) -> Table:
        """For formats that know their own header."""
        frame = frame.rename(dict(zip(frame.columns, map(str, range(frame.width)), strict=True)))
        numeric = [at for at, column in enumerate(frame) if _is_numeric(column)]
        wanted = options.line_range
        rows = frame.with_row_index(LINE, offset=1).slice(wanted.start - 1, len(wanted))
        return Table(names, numeric, lambda columns: rows.select(LINE, *map(str, columns)), unit)

    @staticmethod
    def of_layout(layout: Layout, load: Callable[[list[int]], pl.DataFrame], unit: str, remarks: list[str]) -> Table:
        remarks.append(f"header on {unit} {layout.header_line}" if layout.header_line else "no header")
        if layout.skipped:
            remarks.append(f"skipped {counted(layout.skipped, unit)} of text at the top")
        return Table(layout.names, layout.numeric, load, unit, remarks, layout.decimal_mark, guessed_header=True)

    def title(self, at: int) -> str | None:
        """How messages name a column. A lone column without a name needs none."""
        if self.names[at]:
            return f"column {quote(self.names[at])}"
        return f"column {at + 1}" if len(self.names) > 1 else None

    def find(self, wanted: str, flag: str) -> int:
        matches = [at for at, name in enumerate(self.names) if name and name_key(name) == name_key(wanted)]
        if len(matches) > 1:
            matches = [at for at in matches if self.names[at] == wanted.strip()] or matches
        if len(matches) > 1:
            places = " and ".join(str(at + 1) for at in matches)
            raise Unreadable(f"columns {places} are both named {quote(wanted)}. Give {flag} a position.")
        if matches:
            return matches[0]
        if wanted.strip() in map(str, range(1, len(self.names) + 1)):
            return int(wanted) - 1
        keys = {name_key(name): name for name in self.names if name}
        near = difflib.get_close_matches(name_key(wanted), keys, n=1, cutoff=0.5)
        hint = f"Did you mean {quote(keys[near[0]])}? " if near else ""
        raise Unreadable(
            f"there is no column {quote(wanted)}. {hint}{flag} takes {self._list(range(len(self.names)))}."
        )

    def only_numeric(self, taken: set[int]) -> int:
        """The column to read when none is named. Those `taken` for another role do not count."""
        free = [at for at in self.numeric if at not in taken and at < len(self.names)]
        if len(free) > 1:
            raise Unreadable(f"it has several numeric columns: {self._list(free)}. Choose with --column.{self.advice}")
        if not free and len(self.names) > 1:
            every = self._list(range(len(self.names)))
            raise Unreadable(
                f"no column looks numeric. Choose one with --column, or check --delimiter. It has {every}."
            )
        return free[0] if free else 0

    def _list(self, columns: list[int] | range) -> str:
        shown = [f"{at + 1} {quote(self.names[at])}" if self.names[at] else str(at + 1) for at in columns[:12]]
        return ", ".join(shown) + (f" and {len(columns) - 12} more" if len(columns) > 12 else "")


def _is_numeric(column: pl.Series) -> bool:
    if column.dtype != pl.String:
        return column.dtype.is_numeric()
    cells = column.drop_nulls().head(200).to_list()
    return any(map(is_number, cells)) and 3 * sum(map(is_number, cells)) >= len(cells)

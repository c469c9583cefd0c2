"""What every format is read into, and how a user's word for a column finds it."""

from __future__ import annotations

import difflib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import polars as pl

from strcut.display.words import counted
from strcut.exact.decimals import quote
from strcut.reading.cells.kinds import is_amount, is_number, is_time, name_key
from strcut.reading.heeding import FRAME, Format
from strcut.reading.layout.header import Layout
from strcut.reading.options import ReadOptions, Unreadable

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.reading.formats.maps import Shapes

LINE = "line"
FAULT = "fault"  # where a loaded frame has it: what is wrong with a row as a whole, or null
HEADING = "heading"  # where values run across: the name of each one's column
UNSORTED = "unsorted"  # where rows share a line and were sorted: the place that each had before
_MOST_TAGS = 3
_ROWS_WORTH_TAGS = 10**6


@dataclass
class Table:
    names: list[str]
    numeric: list[int]
    # Reads the given columns, named by their index, and LINE, for the rows within --lines.
    load: Callable[[list[int]], pl.DataFrame]
    unit: str = "line"
    remarks: list[str] = field(default_factory=list)
    decimal_mark: str | None = None  # as the rest of the table writes it
    delimiter: str | None = (
        None  # None where the format has real numbers, which text is then held to
    )
    guessed_header: bool = False
    advice: str = ""  # another way to read a table that seems to have several numeric columns
    ragged_advice: str | None = None  # and one whose rows differ in width
    dressed: list[int] = field(default_factory=list)  # columns of times, or of numbers with a unit
    times: list[int] = field(default_factory=list)
    tags: list[int] = field(default_factory=list)  # columns that may call a row a total
    label: int | None = None  # the column that labels the values unless --label names another
    shapes: Shapes | None = None  # a map's polygons
    links: Array | None = None  # a graph file's own edges, as two rows of LINE
    padded: bool = True  # whether a cell may have spaces around it
    format: Format = FRAME
    may_be_shifted: bool = False  # each name may belong to the column after it

    @staticmethod
    def of_frame(frame: pl.DataFrame, names: list[str], options: ReadOptions, unit: str) -> Table:
        """For formats that know their own header."""
        frame = frame.rename(dict(zip(frame.columns, map(str, range(frame.width)), strict=True)))
        numeric = [
            at
            for at, column in enumerate(frame)
            if column.dtype.is_numeric() or _holds(column, is_number)
        ]
        times = [
            at
            for at, column in enumerate(frame)
            if column.dtype.is_temporal() or _holds(column, is_time)
        ]
        is_numeric = set(numeric)
        others = [(at, column) for at, column in enumerate(frame) if at not in is_numeric]
        dressed = sorted({*times, *(at for at, column in others if _holds(column, is_amount))})
        texts = [at for at, column in others if column.dtype == pl.String]
        wanted = options.line_range
        rows = frame.with_row_index(LINE, offset=1).slice(wanted.start - 1, len(wanted))
        table = Table(names, numeric, lambda columns: rows.select(LINE, *map(str, columns)), unit)
        return replace(
            table,
            dressed=dressed,
            times=times,
            tags=texts[:_MOST_TAGS] * (len(frame) <= _ROWS_WORTH_TAGS),
        )

    @staticmethod
    def of_layout(
        layout: Layout, load: Callable[[list[int]], pl.DataFrame], unit: str, remarks: list[str]
    ) -> Table:
        remarks.append(
            f"header on {unit} {layout.header_line}" if layout.header_line else "no header"
        )
        if layout.skipped:
            remarks.append(f"skipped {counted(layout.skipped, unit)} of text at the top")
        if layout.units_line:
            remarks.append(f"units on {unit} {layout.units_line}")
        every = range(len(layout.names))
        # A column of ages or years, too, may end in "Total".
        is_numeric = set(layout.numeric)
        tags = [at for at in every if at not in is_numeric or (not at and len(every) > 1)][
            :_MOST_TAGS
        ]
        table = Table(
            layout.names,
            layout.numeric,
            load,
            unit,
            remarks,
            layout.decimal_mark,
            guessed_header=True,
        )
        return replace(
            table,
            dressed=[at for at in layout.dressed if at in every],
            times=layout.times,
            tags=tags,
        )

    def title(self, at: int) -> str | None:
        """How messages name a column. A lone column without a name needs none."""
        if self.names[at]:
            return f"column {quote(self.names[at])}"
        return f"column {at + 1}" if len(self.names) > 1 else None

    def source(self, name: str, at: int) -> str:
        """How messages name a column of the input with this name."""
        return ", ".join(filter(None, [name, self.title(at)]))

    def find(self, wanted: str, flag: str) -> int:
        matches = [
            at for at, name in enumerate(self.names) if name and name_key(name) == name_key(wanted)
        ]
        if len(matches) > 1:
            matches = [at for at in matches if self.names[at] == wanted.strip()] or matches
        if len(matches) > 1:
            places = " and ".join(str(at + 1) for at in matches)
            raise Unreadable(
                f"columns {places} are both named {quote(wanted)}. Give {flag} a position."
            )
        if matches and self.may_be_shifted:
            raise Unreadable(
                f"its header is one cell short. Use {flag} {matches[0] + 2} if the first column only numbers the rows, "
                f"as R writes it, or {flag} {matches[0] + 1} if the rows end in a delimiter."
            )
        if matches:
            return matches[0]
        if wanted.strip() in map(str, range(1, len(self.names) + 1)):
            return int(wanted) - 1
        keys = {name_key(name): name for name in self.names if name}
        near = difflib.get_close_matches(name_key(wanted), keys, n=1, cutoff=0.5)
        hint = f"Did you mean {quote(keys[near[0]])}? " if near else ""
        raise Unreadable(
            f"there is no column {quote(wanted)}. {hint}{flag} takes {self.every_column()}."
        )

    def only_numeric(self, taken: set[int], positions: bool) -> int:
        """The column to read when none is named. Those `taken` for another role do not count."""
        free = [at for at in self.numeric if at not in taken and at < len(self.names)]
        if not free:
            dressed = [at for at in self.dressed if at not in taken]
            free = [at for at in dressed if (at in self.times) == positions] or dressed
        if len(free) > 1:
            raise Unreadable(
                f"it has several numeric columns: {self._list(free)}. Choose with --column.{self.advice}"
            )
        if not free and len(self.names) > 1:
            cure = "Choose one with --column, or check --delimiter."
            raise Unreadable(f"no column looks numeric. {cure} It has {self.every_column()}.")
        return free[0] if free else 0

    def every_column(self) -> str:
        return self._list(range(len(self.names)))

    def _list(self, columns: list[int] | range) -> str:
        shown = [
            f"{at + 1} {quote(self.names[at])}" if self.names[at] else str(at + 1)
            for at in columns[:12]
        ]
        return ", ".join(shown) + (f" and {len(columns) - 12} more" if len(columns) > 12 else "")


def _holds(column: pl.Series, test: Callable[[str], bool]) -> bool:
    cells = (
        column.head(10_000).drop_nulls().head(200).to_list() if column.dtype == pl.String else []
    )
    return any(map(test, cells)) and 3 * sum(map(test, cells)) >= len(cells)

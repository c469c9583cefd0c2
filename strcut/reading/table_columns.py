"""The summed columns of a table."""

from __future__ import annotations

from dataclasses import replace

import polars as pl

from strcut.model.columns import Column
from strcut.model.units import Unit
from strcut.reading.cells.column import Converted
from strcut.reading.options import ReadOptions
from strcut.reading.signs import Signs
from strcut.reading.suggest_options import read_column
from strcut.reading.summed import SummedColumns
from strcut.reading.table import Table


class TableColumns(SummedColumns):
    """`read_values` comes first, since it decides which `rows` are left."""

    def __init__(
        self, rows: pl.DataFrame, at: int, table: Table, options: ReadOptions, remarks: list[str]
    ) -> None:
        super().__init__(at, options, remarks)
        self.rows = rows
        self.assumed_hours: list[
            int
        ] = []  # the columns in which 3:45 was taken as hours and minutes
        self.unitless: list[
            tuple[int, Unit]
        ] = []  # those of plain numbers that were taken to be in a unit
        self._table = table

    def find(self, name: str, flag: str) -> int:
        return self._table.find(name, flag)

    def title(self, at: int) -> str | None:
        return self._table.title(at)

    def read_values(self) -> Converted:
        found = self._read(self._values_at, self._options)
        if found.kept is not None:
            self.rows = self.rows.filter(found.kept)
        return found

    def read_side(self, at: int, signs: Signs) -> Column:
        # A row is skipped only for want of its own value.
        missing = "zero" if self._options.missing else None
        return self._read(at, replace(self._options, signs=signs, missing=missing)).column

    def _read(self, at: int, options: ReadOptions) -> Converted:
        unit = self.unit_asked_of(at)
        found = read_column(
            self.rows, at, self._table, replace(options, mixed_sizes=unit is Unit.BYTE)
        )
        for remark in found.remarks:
            self.remark_on(at, remark)
        if found.assumed_hours:
            self.assumed_hours.append(at)
        if unit is not None and found.column.measure is None:
            self.unitless.append((at, unit))
        return found

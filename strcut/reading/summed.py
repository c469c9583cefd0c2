"""The columns that a job adds up: its values, those with a limit, and those of --also-sum.

Tables and spectra both come through here, so that each such column gets the right rule for its signs,
and is reconciled with every amount that applies to it, however the options spell its name.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

from strcut.exact.numbers import Numbers
from strcut.model.amounts import Demand
from strcut.model.columns import Column
from strcut.model.inputs import SIGNED_SUM
from strcut.model.reconciling import UnitsDisagree, reconcile
from strcut.model.units import Unit
from strcut.reading.options import ReadOptions, Unreadable
from strcut.reading.signs import Signs


class SummedColumns(ABC):
    """For the input whose values are in column `values_at`. What is worth saying gathers in `remarks`."""

    def __init__(self, values_at: int, options: ReadOptions, remarks: list[str]) -> None:
        self._values_at = values_at
        self._options = options
        self._remarks = remarks

    @abstractmethod
    def find(self, name: str, flag: str) -> int:
        """The column that an option names."""

    @abstractmethod
    def title(self, at: int) -> str | None:
        """How messages name it."""

    @abstractmethod
    def read_side(self, at: int, signs: Signs) -> Column:
        """Its numbers, in the rows that have a value."""

    def unit_asked_of(self, at: int) -> Unit | None:
        return next(
            (demand.unit for demand in self._demands_on(at) if demand.unit is not None), None
        )

    def reconciled(self, at: int, column: Column) -> Column:
        try:
            column, remark = reconcile(column, self._demands_on(at))
        except UnitsDisagree as problem:
            raise Unreadable(str(problem), column=self.title(at)) from None
        if remark:
            self.remark_on(at, remark)
        return column

    def remark_on(self, at: int, remark: str) -> None:
        if at != self._values_at:
            remark = f"in {self.title(at)}, {remark}"
        if remark not in self._remarks:
            self._remarks.append(remark)

    def sides(self) -> dict[str, Numbers]:
        """As `Input.sides` holds them."""
        sides: dict[str, Numbers] = {}
        for side in self._options.sides:
            if side.reads == "limit" and side.key not in sides:
                sides[side.key] = self._side(
                    side.column, side.flag, self._options.signs.for_a_limit
                )
        shown = [side for side in self._options.sides if side.reads == "sum"]
        limited_too = [side for side in shown if side.key in sides]
        for side in shown:
            if side.key not in sides:
                sides[side.key] = self._side(side.column, side.flag, Signs.ALLOW)
        for side in limited_too if self._options.signs is Signs.ZERO else []:
            # The limit counts a negative number as 0, but the sum that is shown must not.
            signed = self._side(side.column, side.flag, Signs.ALLOW)
            if len(signed.negatives()):
                sides[SIGNED_SUM + side.column] = signed
        return sides

    def _side(self, name: str, flag: str, signs: Signs) -> Numbers:
        at = self.find(name, flag)
        return self.reconciled(at, self.read_side(at, signs)).numbers

    def _demands_on(self, at: int) -> list[Demand]:
        return [demand for demand in self._options.demands if self._column_of(demand) == at]

    def _column_of(self, demand: Demand) -> int:
        return self._values_at if demand.column is None else self.find(demand.column, demand.flag)

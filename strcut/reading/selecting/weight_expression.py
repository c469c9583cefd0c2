"""--weight: values that are computed as a linear combination of columns."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from strcut.base import capacity
from strcut.exact import decimals
from strcut.exact.decimals import Exact
from strcut.exact.numbers import Numbers
from strcut.kernels.widths import operable
from strcut.model.amounts import UnitRequirement
from strcut.model.columns import Column
from strcut.model.goals import Signs
from strcut.model.originals import TimeKind
from strcut.model.units import BYTES, SECONDS, BaseUnit, UnitOfMeasure
from strcut.options.weight import Term, terms_of
from strcut.reading.cells.column import Converted
from strcut.reading.core.errors import BadValue, Unreadable
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.signs import handle_negatives
from strcut.reading.core.table import LINE, Table
from strcut.reading.selecting.table_columns import TableColumns


class _Operand(NamedTuple):
    """A column of the expression, as it was read."""

    factor: Exact
    converted: Converted


def with_weight(table: Table, options: ReadOptions) -> Table:
    """Return the table with one more column, which stands for --weight and is never loaded."""
    assert options.weight is not None
    return replace(table, names=[*table.names, options.weight], weight=len(table.names))


def factors_in(table: Table, options: ReadOptions) -> dict[int, Exact]:
    """Return the factor of each column in --weight, summed over the terms that name it."""
    assert options.weight is not None
    factors: dict[int, Exact] = {}
    for term in terms_of(options.weight):
        if term.column is not None:
            column = _column_of(term, table)
            factors[column] = decimals.add(factors.get(column, 0), term.factor)
    return factors


def _column_of(term: Term, table: Table) -> int:
    """Return the index of the column that a term names, by its name or as `$N`."""
    assert term.column is not None
    if not term.by_position:
        return table.find(term.column, "--weight")
    if term.column not in map(str, range(1, len(table.own_names) + 1)):
        raise Unreadable(
            f"there is no column ${term.column}. --weight takes {table.column_list()}."
        )
    return int(term.column) - 1


class WeightedColumns(TableColumns):
    """The columns of a table whose values are the expression of --weight."""

    def read_values(self) -> Converted:
        """Evaluate the expression for each row, and drop the rows that --missing skips."""
        operands = self._read_operands()
        measure = self._common_measure(operands)
        total = self._total(operands, measure)
        self._require_within_digits(total)
        try:
            numbers, remark = handle_negatives(total, self._options.signs)
        except BadValue as bad:
            problem = f"{total.text_at(bad.index)} {bad.problem}. {bad.hint}"
            title = self.title(self._values_index)
            raise Unreadable(problem, self.rows[LINE][bad.index], title) from None
        if remark:
            self.remark_on(self._values_index, remark)
        return Converted(Column(numbers, measure), [], times=_time_kind(operands))

    def _read_operands(self) -> list[_Operand]:
        """Convert each column of the expression, keeping only the rows that have all of them.

        Any sign is allowed here, since the rule for signs applies only to the total.
        """
        operands: list[_Operand] = []
        options = replace(self._options, signs=Signs.ALLOW)
        for column, factor in factors_in(self._table, self._options).items():
            converted = self._convert(column, options)
            if factor not in (1, -1):
                self.assumed_units.pop(column, None)  # the factor may convert its unit
            if converted.kept is not None:
                self.rows = self.rows.filter(converted.kept)
                operands = [_filter_operand(operand, converted.kept) for operand in operands]
            operands.append(_Operand(factor, converted))
        return operands

    def _common_measure(self, operands: list[_Operand]) -> UnitOfMeasure | None:
        """Return the measure of the total, or None if the columns share none.

        Columns without a unit, and constants, are taken to be in that measure.
        """
        measures = [
            operand.converted.column.measure
            for operand in operands
            if operand.converted.column.measure
        ]
        if not measures:
            return None
        first = measures[0]
        if all(measure.written == first.written for measure in measures):
            return first
        if first.unit is None or any(measure.unit is not first.unit for measure in measures):
            return None  # the factors must make them comparable, as in km + 0.1 * minutes
        self.remark_on(self._values_index, f"its columns converted to {first.unit.value}")
        return SECONDS if first.unit is BaseUnit.SECOND else BYTES

    def _total(self, operands: list[_Operand], measure: UnitOfMeasure | None) -> Numbers:
        """Return the exact value of the expression for each row, in `measure`."""
        assert self._options.weight is not None
        constant: Exact = 0
        for term in terms_of(self._options.weight):
            if term.column is None:
                constant = decimals.add(constant, term.factor)
        if constant and measure is not None:
            self.remark_on(
                self._values_index, f"{decimals.show(constant)} taken in {measure.written}"
            )
        addends = [Numbers(np.ones(len(self.rows), np.int64)).times(constant)]
        for factor, converted in operands:
            own_measure = converted.column.measure
            if measure is not None and own_measure is not None and own_measure.size != measure.size:
                factor = decimals.product(factor, own_measure.size)
            addends.append(converted.column.numbers.times(factor))

        scale = max(addend.scale for addend in addends)
        # These are Python integers wherever the sum could overflow 64 bits.
        units = [operable(addend.at_scale(scale), len(addends)) for addend in addends]
        if any(column.dtype == object for column in units):
            units = [column.astype(object) for column in units]
        return Numbers.narrowed(sum(units[1:], units[0]), scale)

    def _require_within_digits(self, total: Numbers) -> None:
        """Raise Unreadable if the total has too many digits before or after its decimal point."""
        before = capacity.DIGITS_BEFORE_POINT
        after = capacity.DIGITS_AFTER_POINT
        if total.scale > after or total.magnitude() >= 10 ** (before + total.scale):
            raise Unreadable(
                f"it is past the limit of {before} digits before the decimal point and {after} "
                "after it. Use smaller or rounder factors.",
                column=self.title(self._values_index),
            )

    def requirement_with_unit(self, column: int) -> UnitRequirement | None:
        """Return the amount with a unit that applies to a column, or to the total that it is in.

        So if the total has a target in bytes, each of its columns may mix sizes such as K and M.
        """
        if column in factors_in(self._table, self._options):
            return super().requirement_with_unit(column) or super().requirement_with_unit(
                self._values_index
            )
        return super().requirement_with_unit(column)


def _filter_operand(operand: _Operand, kept: pl.Series) -> _Operand:
    """Return an operand with only the rows that the mask `kept` marks."""
    column = replace(
        operand.converted.column, numbers=operand.converted.column.numbers[kept.to_numpy()]
    )
    return operand._replace(converted=operand.converted._replace(column=column))


def _time_kind(operands: list[_Operand]) -> TimeKind | None:
    """Return whether the expression gives dates or durations, or None if it has no times.

    Dates whose factors cancel, as in `end - start`, give a duration.
    """
    date_factor_sum: Exact = 0
    for operand in operands:
        if operand.converted.times == "dates":
            date_factor_sum = decimals.add(date_factor_sum, operand.factor)
    if date_factor_sum != 0:
        return "dates"
    return "durations" if any(operand.converted.times for operand in operands) else None

"""Conversion of a column to the unit of the targets and limits that apply to it.

An amount with a unit is already in seconds or bytes, so it is the column that is converted. This is
the only place where that happens. Afterwards all numbers are directly comparable, and neither
solvers nor checkers know of units.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from strcut.exact.decimals import product, quote, show
from strcut.model.amounts import UnitRequirement
from strcut.model.columns import Column
from strcut.model.units import BYTES, SECONDS, BaseUnit, UnitOfMeasure

_BASE_MEASURES = {BaseUnit.SECOND: SECONDS, BaseUnit.BYTE: BYTES}
_QUANTITIES = {BaseUnit.SECOND: "a duration", BaseUnit.BYTE: "a size"}

# Unix time from 1980 to 2100, in seconds. A thousand times as much is no likely count of seconds.
_RECENT_UNIX_SECONDS = range(315_532_800, 4_102_444_800)
_TICKS_PER_SECOND = {"milliseconds": 10**3, "microseconds": 10**6, "nanoseconds": 10**9}


class UnitMismatchError(Exception):
    """A column's unit conflicts with an amount's, or two amounts' units conflict.

    The message is worded to follow the name of the column.
    """


class ConvertedColumn(NamedTuple):
    """A column in the unit that its amounts require, and a remark for the user."""

    column: Column
    remark: str | None = None  # for the note, where anything was converted or assumed


def convert_units(column: Column, requirements: Sequence[UnitRequirement]) -> ConvertedColumn:
    """Convert a column to seconds or bytes, if the amounts that apply to it have that unit.

    `requirements` must be all those on this column, from every goal that will be solved on it.

    Raises:
        UnitMismatchError: The units conflict, or converting would make an amount ambiguous.
    """
    measure = column.measure
    if measure is not None:
        _require_unambiguous_k(measure, requirements)
    with_unit = _first_with_unit(requirements)
    if with_unit is None or with_unit.unit is None:
        return ConvertedColumn(column)
    unit = with_unit.unit
    if measure is None:
        remark = f"the numbers have no unit, so {with_unit.description} takes them as {unit.value}"
        return ConvertedColumn(column, remark)
    if measure.unit is not unit:
        raise UnitMismatchError(
            f"its unit is {quote(measure.written)}, and {with_unit.description} is "
            f"{_QUANTITIES[unit]}. Give {with_unit.flag} a plain number, which is in the column's "
            "own unit."
        )
    if measure.size == 1:
        return ConvertedColumn(column)
    _require_all_have_units(measure, with_unit, unit, requirements)
    converted = Column(column.numbers.times(measure.size), _BASE_MEASURES[unit])
    return ConvertedColumn(converted, f"converted to {unit.value} for {with_unit.description}")


def epoch_warning(column: Column, requirements: Sequence[UnitRequirement]) -> str | None:
    """Return a warning if plain numbers are taken as seconds, but look like finer Unix time.

    The warning follows the name of the column, and gives the amount in the column's own unit.
    """
    requirement = next(
        (requirement for requirement in requirements if requirement.unit is BaseUnit.SECOND), None
    )
    if requirement is None or column.measure is not None:
        return None
    largest = column.numbers.peak() // 10**column.numbers.scale
    for ticks, per_second in _TICKS_PER_SECOND.items():
        if largest // per_second in _RECENT_UNIX_SECONDS:
            amount = show(product(requirement.value, per_second))
            return (
                f"its numbers were taken as seconds, but they look like {ticks} since 1970. If "
                f"they are, give {requirement.flag} the amount {amount} in place of "
                f"{requirement.written}."
            )
    return None


def _first_with_unit(requirements: Sequence[UnitRequirement]) -> UnitRequirement | None:
    """Return the first requirement that has a unit, or None. Raise if two units differ."""
    with_units = [requirement for requirement in requirements if requirement.unit is not None]
    for other in with_units[1:]:
        if other.unit is not with_units[0].unit:
            raise UnitMismatchError(
                f"{with_units[0].description} and {other.description} cannot both apply to it, "
                "since one is a duration and the other a size. Correct one, or name another column."
            )
    return with_units[0] if with_units else None


def _require_all_have_units(
    measure: UnitOfMeasure,
    with_unit: UnitRequirement,
    unit: BaseUnit,
    requirements: Sequence[UnitRequirement],
) -> None:
    """Raise if any amount lacks a unit, since converting would change its meaning."""
    for requirement in requirements:
        if requirement.unit is None:
            raise UnitMismatchError(
                f"{with_unit.description} converts it from {quote(measure.written)} to "
                f"{unit.value}, which would change the meaning of {requirement.description}. "
                "Give that a unit too, or give neither one."
            )


def _require_unambiguous_k(measure: UnitOfMeasure, requirements: Sequence[UnitRequirement]) -> None:
    """Raise if an amount's k is ambiguous: beside 4K and 12K, 8k could mean 8 or 8000."""
    if not measure.written.startswith(("k", "K")):
        return
    for requirement in requirements:
        if requirement.in_thousands:
            raise UnitMismatchError(
                f"its unit is {quote(measure.written)}, so the k in {requirement.description} "
                "could be that unit or a thousand of it. Write the number out, in the column's "
                "own unit."
            )

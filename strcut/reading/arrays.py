"""Conversion of values from Python: lists, NumPy arrays, and pandas or Polars series."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set, Sized
from itertools import islice
from numbers import Number
from typing import Any

import numpy as np

from strcut.base import capacity
from strcut.display.words import as_utf8, log
from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.exact.numbers import Array, Numbers
from strcut.model.amounts import UnitRequirement
from strcut.model.columns import Column
from strcut.model.goals import Goal, Signs
from strcut.model.inputs import BadInput, Input
from strcut.model.unit_conversion import UnitMismatchError, convert_units, epoch_warning
from strcut.model.units import SECONDS
from strcut.options.goal_options import unit_requirements_of
from strcut.reading.cells import scaling, typed_times
from strcut.reading.cells.floats import from_floats
from strcut.reading.core.errors import BadValue, naming_input
from strcut.reading.core.signs import handle_negatives
from strcut.reading.formats.arrow import from_arrow, is_arrow
from strcut.shapes.registry import shape_of

_FITS_INT64 = r"[0-9]{1,18}+"
_ALL_FIT_INT64 = re.compile(rf"{_FITS_INT64}(?:,{_FITS_INT64})*+")


def to_numbers(
    values: object,
    signs: Signs,
    name: str = "values",
    unit_requirements: Sequence[UnitRequirement] = (),
    notes: list[str] | None = None,
) -> Numbers:
    """Convert a Python sequence to exact numbers, or raise InputError.

    Args:
        values: A list, an array, a series or another iterable of numbers or times.
        signs: What to do with negative values.
        name: What messages call the sequence.
        unit_requirements: The targets and limits, whose units the values must match.
        notes: A list to which remarks are appended. Without one they are logged.
    """
    sequence = to_sequence(values, name)
    if not len(sequence):
        raise InputError(f"{name} is empty. Give at least one number.")
    try:
        if signs is not Signs.POSITIONS and typed_times.is_date(sequence[0]):
            raise BadValue(
                0, "is a date, and dates cannot be summed", "Use `spread` to choose among them."
            )
        column = _column_of(sequence)
        numbers, signs_remark = handle_negatives(column.numbers, signs)
        column, units_remark = convert_units(Column(numbers, column.measure), unit_requirements)
    except BadValue as error:
        hint = error.hint or "Correct it or leave it out."
        raise InputError(
            f"{name}[{error.index}]: {quote(sequence[error.index])} {error.problem}. {hint}"
        ) from None
    except UnitMismatchError as error:
        raise InputError(f"{name}: {error}") from None
    for remark in filter(None, (signs_remark, units_remark)):
        if notes is None:
            log.info("%s: %s.", name, remark)
        else:
            notes.append(f"{name}: {remark}.")
    if warning := epoch_warning(column, unit_requirements):
        log.warning("%s: %s", name, warning)
    return column.numbers


def parse_integers(texts: object) -> Numbers | None:
    """Parse a list of strings of digits that all fit in 64 bits, or return None.

    This is a fast path, so None says only that the general one is needed.
    """
    if not isinstance(texts, list):
        return None
    try:
        joined = ",".join(texts)
    except TypeError:
        return None
    if not _ALL_FIT_INT64.fullmatch(joined):
        return None
    units = np.fromstring(joined, np.int64, sep=",")
    return Numbers(units) if len(units) == len(texts) else None  # one may have held a comma


def to_inputs(inputs: object, goals: list[Goal]) -> Iterator[Input | BadInput]:
    """Yield an input for each sequence in a list, or in a mapping from names to sequences."""
    if isinstance(inputs, str | bytes) or not isinstance(inputs, Iterable):
        raise InputError(f"inputs must be a list of sequences, not {type(inputs).__name__}.")
    signs = shape_of(goals[0]).signs(goals[0])
    unit_requirements = requirements_on_values(goals)
    named_items = getattr(inputs, "items", None)  # of a mapping, or of a pandas frame
    keyed = named_items() if named_items else enumerate(inputs)
    for count, (key, values) in enumerate(keyed, start=1):
        capacity.require_batch_size(count)
        if not named_items and isinstance(values, Number):
            raise InputError(
                "inputs must be a list of sequences. For one sequence, write [values]."
            )
        name = as_utf8(str(key)) if named_items else None
        try:
            numbers = to_numbers(values, signs, f"inputs[{key!r}]", unit_requirements)
        except InputError as error:
            yield BadInput(name, None, error)
        else:
            yield Input(numbers, name)


def requirements_on_values(goals: list[Goal]) -> list[UnitRequirement]:
    """Return the goals' targets and limits that apply to the values themselves.

    A limit that names a column is refused later, since an array has none.
    """
    return [
        requirement for requirement in unit_requirements_of(goals) if requirement.column is None
    ]


def to_sequence(values: Any, name: str) -> Array | list[Any]:
    """Return the values as an array or a list.

    Raises:
        InputError: They are not one-dimensional, or there are more than a job may have.
    """
    if is_arrow(values) and not hasattr(values, "shape"):
        with naming_input(name):
            values = from_arrow(values)
    _require_one_dimension(values, name)
    if not isinstance(values, Sized):
        values = list(islice(values, capacity.VALUES_PER_JOB + 1))
    if len(values) > capacity.VALUES_PER_JOB:
        raise InputError(
            f"{name} is past the limit of {capacity.VALUES_PER_JOB:,} values a job. Split it."
        )
    if isinstance(values, list):
        return values
    if hasattr(values, "__array__") and not _would_change_as_an_array(values):
        return np.asarray(values)
    return list(values)


def _require_one_dimension(values: object, name: str) -> None:
    """Raise InputError unless the values are an ordered, one-dimensional collection."""
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a sequence of numbers, not {type(values).__name__}.")
    shape = getattr(values, "shape", None)
    if shape is not None and len(shape) != 1:
        raise InputError(f"{name} must have one dimension, not the shape {shape}. Pass one column.")


def _would_change_as_an_array(values: Any) -> bool:
    """Return whether converting the values to a NumPy array would lose information.

    A mask would be lost, and NumPy has no type for Polars' nulls or its 128-bit integers.
    """
    if isinstance(values, np.ma.MaskedArray):
        return bool(np.ma.is_masked(values))
    is_polars = hasattr(values, "null_count") and hasattr(values, "to_list")
    return is_polars and (values.null_count() > 0 or str(values.dtype).endswith("Int128"))


def _column_of(sequence: Array | list[Any]) -> Column:
    """Convert a sequence to a column of numbers, which is in seconds if they are times."""
    if isinstance(sequence, np.ndarray) and sequence.dtype.kind in "mM":
        return Column(typed_times.from_array(sequence), SECONDS)
    if typed_times.is_time(sequence[0]):
        return Column(typed_times.from_objects(list(sequence)), SECONDS)
    if isinstance(sequence, np.ndarray):
        return Column(_from_array(sequence))
    return Column(_from_list(sequence))


def _from_list(values: list[Any]) -> Numbers:
    """Convert a list to numbers, by a fast path if all are int, all str or all float."""
    kinds = set(map(type, values))
    if kinds == {int} and max(max(values), -min(values)) < 2**127:
        return Numbers.from_ints(values)
    if kinds == {str} and (numbers := parse_integers(values)) is not None:
        return numbers
    if kinds == {float}:
        return from_floats(np.array(values))
    return scaling.from_objects(values)


def _from_array(values: Array) -> Numbers:
    """Convert a NumPy array of integers, floats, text or objects to exact numbers."""
    kind = values.dtype.kind
    if kind == "i" or (kind == "u" and values.max() < 2**63):
        return Numbers(values.astype(np.int64, copy=False))
    if kind == "f":
        return from_floats(scaling.in_native_order(values))
    if kind in "uOU":  # large unsigned integers, objects or text
        return _from_list(values.tolist())
    raise BadValue(0, "is not a number")

"""Values that come from Python: lists, NumPy arrays, and pandas or Polars series."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence, Set, Sized
from itertools import islice
from typing import Any

import numpy as np

from strcut.base import capacity
from strcut.display.words import log
from strcut.errors import InputError
from strcut.exact import decimals
from strcut.exact.numbers import Array, Numbers
from strcut.jobs.goals import Goal, demands_of
from strcut.model.amounts import Demand
from strcut.model.columns import Column
from strcut.model.inputs import Input
from strcut.model.reconciling import UnitsDisagree, reconcile
from strcut.model.units import SECONDS
from strcut.reading.cells import scaling, typed_times
from strcut.reading.signs import Signs

_SHORT_INTEGER = re.compile(r"[0-9]{1,18}")


def to_numbers(
    values: Any,
    signs: Signs,
    name: str = "values",
    demands: Sequence[Demand] = (),
    notes: list[str] | None = None,
) -> Numbers:
    """`name` is what messages call the sequence. What is worth saying goes to `notes`, or else to the log."""
    sequence = to_sequence(values, name)
    if not len(sequence):
        raise InputError(f"{name} is empty. Give at least one number.")
    try:
        if signs is not Signs.POSITIONS and typed_times.is_date(sequence[0]):
            raise scaling.BadValue(
                0, "is a date, and dates cannot be summed", "Use `spread` to choose among them."
            )
        column = _column_of(sequence)
        numbers, about_signs = signs.settle(column.numbers)
        column, about_units = reconcile(Column(numbers, column.measure), demands)
    except scaling.BadValue as bad:
        shown = decimals.quote(sequence[bad.index])
        cure = bad.cure or "Correct it or leave it out."
        raise InputError(f"{name}[{bad.index}]: {shown} {bad.problem}. {cure}") from None
    except UnitsDisagree as problem:
        raise InputError(f"{name}: {problem}") from None
    for remark in filter(None, (about_signs, about_units)):
        if notes is None:
            log.info("%s: %s.", name, remark)
        else:
            notes.append(f"{name}: {remark}.")
    return column.numbers


def to_inputs(inputs: Any, goals: list[Goal]) -> list[Input]:
    """One input for each sequence in a list, or in a mapping from names to sequences."""
    if isinstance(inputs, str | bytes) or not isinstance(inputs, Iterable):
        raise InputError(f"inputs must be a list of sequences, not {type(inputs).__name__}.")
    signs = Signs.of(goals[0])
    demands = demands_on_values(goals)
    named = getattr(inputs, "items", None)  # a mapping, or a pandas frame
    found: list[Input] = []
    for key, values in named() if named else enumerate(inputs):
        capacity.require_batch_size(len(found) + 1)
        if not isinstance(values, Iterable):
            raise InputError(
                "inputs must be a list of sequences. For one sequence, write [values]."
            )
        numbers = to_numbers(values, signs, f"inputs[{key!r}]", demands)
        found.append(Input(numbers, str(key) if named else None))
    return found


def demands_on_values(goals: list[Goal]) -> list[Demand]:
    """A limit that names a column is refused later, since an array has none."""
    return [demand for demand in demands_of(goals) if demand.column is None]


def _column_of(sequence: Array | list[Any]) -> Column:
    if isinstance(sequence, np.ndarray) and sequence.dtype.kind in "mM":
        return Column(typed_times.from_array(sequence), SECONDS)
    if typed_times.is_time(sequence[0]):
        return Column(typed_times.from_objects(list(sequence)), SECONDS)
    return Column(
        _from_array(sequence) if isinstance(sequence, np.ndarray) else _from_list(sequence)
    )


def to_sequence(values: Any, name: str) -> Array | list[Any]:
    """Refuses what is not one row of values, of a size that a job may have."""
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a sequence of numbers, not {type(values).__name__}.")
    if getattr(values, "ndim", 1) != 1 or len(getattr(values, "shape", "1")) != 1:
        raise InputError(
            f"{name} must have one dimension, not the shape {values.shape}. Pass one column."
        )  # type: ignore[attr-defined]
    if not isinstance(values, Sized):
        values = list(islice(values, capacity.VALUES_PER_JOB + 1))
    if len(values) > capacity.VALUES_PER_JOB:
        raise InputError(
            f"{name} is past the limit of {capacity.VALUES_PER_JOB:,} values a job. Split it."
        )
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        return list(values)
    # NumPy has no type for a Polars column with nulls, or of 128-bit integers.
    if (
        hasattr(values, "null_count")
        and hasattr(values, "to_list")
        and (values.null_count() or _is_128(values))
    ):
        return list(values.to_list())
    if hasattr(values, "__array__"):
        return np.asarray(values)
    return values if isinstance(values, list) else list(values)


def _is_128(series: Any) -> bool:
    return str(series.dtype).endswith("Int128")


def _from_list(values: list[Any]) -> Numbers:
    kinds = set(map(type, values))
    if kinds == {int} and max(max(values), -min(values)) < 2**127:
        return Numbers.from_ints(values)
    if kinds == {str} and all(map(_SHORT_INTEGER.fullmatch, values)):
        return Numbers.from_ints(list(map(int, values)))
    if kinds == {float}:
        return scaling.from_floats(np.array(values))
    return scaling.from_objects(values)


def _from_array(values: Array) -> Numbers:
    kind = values.dtype.kind
    if kind == "i" or (kind == "u" and values.max() < 2**63):
        return Numbers(values.astype(np.int64, copy=False))
    if kind == "f":
        return scaling.from_floats(values.astype(values.dtype.newbyteorder("="), copy=False))
    if kind in "uOU":
        return _from_list(values.tolist())
    raise scaling.BadValue(0, "is not a number")

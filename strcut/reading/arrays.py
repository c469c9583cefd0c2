"""Values that come from Python: lists, NumPy arrays, and pandas or Polars series."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Set, Sized
from enum import Enum
from itertools import islice
from typing import Any

import numpy as np

from strcut import capacity
from strcut.errors import InputError
from strcut.exact import decimals
from strcut.exact.numbers import Array, Numbers
from strcut.reading.cells import scaling
from strcut.solver.goals import Goal
from strcut.solver.inputs import Input
from strcut.words import counted, log

_SHORT_INTEGER = re.compile(r"[0-9]{1,18}")


class Signs(Enum):
    """What becomes of a negative number."""

    REFUSE = "Use --negative zero to count it as 0, or --negative allow with --at-least."
    REFUSE_LIMIT = "Correct it, or use --negative zero to count it as 0."
    ZERO = "zero"
    ALLOW = "allow"
    POSITIONS = "positions"

    @staticmethod
    def of(goal: Goal) -> Signs:
        return Signs.POSITIONS if goal.shape.signed(goal) else Signs(goal.more.get("negative", Signs.REFUSE.value))

    def settle(self, numbers: Numbers) -> tuple[Numbers, str | None]:
        """The numbers to use, and a remark if they were changed."""
        if self in (Signs.ALLOW, Signs.POSITIONS) or (numbers.units.dtype == np.int64 and numbers.units.min() >= 0):
            return numbers, None
        if not len(negatives := numbers.negatives()):
            return numbers, None
        if self is not Signs.ZERO:
            raise scaling.BadValue(int(negatives[0]), "is negative", self.value, {"negative": "zero"})
        units = numbers.units.copy()
        units[negatives] = 0
        return Numbers(units, numbers.scale), f"{counted(len(negatives), 'negative value')} counted as 0"


def to_numbers(values: Any, signs: Signs, name: str = "values") -> Numbers:
    """`name` is what messages call the sequence."""
    sequence = _sequence(values, name)
    if not len(sequence):
        raise InputError(f"{name} is empty. Give at least one number.")
    try:
        numbers = _from_array(sequence) if isinstance(sequence, np.ndarray) else _from_list(sequence)
        numbers, remark = signs.settle(numbers)
    except scaling.BadValue as bad:
        shown = decimals.quote(sequence[bad.index])
        raise InputError(
            f"{name}[{bad.index}]: {shown} {bad.problem}. {bad.cure or 'Correct it or leave it out.'}"
        ) from None
    if remark:
        log.info("%s: %s.", name, remark)
    return numbers


def to_inputs(inputs: Any, signs: Signs) -> list[Input]:
    """One input for each sequence in a list, or in a mapping from names to sequences."""
    if isinstance(inputs, str | bytes) or not isinstance(inputs, Iterable):
        raise InputError(f"inputs must be a list of sequences, not {type(inputs).__name__}.")
    named = getattr(inputs, "items", None)  # a mapping, or a pandas frame
    found: list[Input] = []
    for key, values in named() if named else enumerate(inputs):
        capacity.require_batch_size(len(found) + 1)
        if not isinstance(values, Iterable):
            raise InputError("inputs must be a list of sequences. For one sequence, write [values].")
        found.append(Input(to_numbers(values, signs, f"inputs[{key!r}]"), str(key) if named else None))
    return found


def _sequence(values: Any, name: str) -> Array | list[Any]:
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a sequence of numbers, not {type(values).__name__}.")
    if getattr(values, "ndim", 1) != 1 or len(getattr(values, "shape", "1")) != 1:
        raise InputError(f"{name} must have one dimension, not the shape {values.shape}. Pass one column.")  # type: ignore[attr-defined]
    if not isinstance(values, Sized):
        values = list(islice(values, capacity.VALUES_PER_JOB + 1))
    if len(values) > capacity.VALUES_PER_JOB:
        raise InputError(f"{name} is past the limit of {capacity.VALUES_PER_JOB:,} values a job. Split it.")
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        return list(values)
    # NumPy has no type for a Polars column with nulls, or of 128-bit integers.
    if hasattr(values, "null_count") and hasattr(values, "to_list") and (values.null_count() or _is_128(values)):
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

"""Validation of an input against spans and costs, which is done before a job is stored."""

from __future__ import annotations

import numpy as np

from strcut.errors import InputError
from strcut.kernels.widths import MOST_128, operable
from strcut.model.inputs import Input
from strcut.shapes.sequence.goal import SequenceGoal

_MAX_SHARE_CELLS = 2 * 10**9  # shares times values, which is the work at worst
_MAX_SHARES = 100_000
_MAX_VALUES_WITH_WIDE_COSTS = 10**6  # costs past 128 bits are computed in Python
# Room for the costs of least-variance is this, times n, times the square of the total.
_ROOM_FOR_COSTS = 8


def validate_input(data: Input, goal: SequenceGoal) -> None:
    """Raise InputError if --max-span, --shares or least-variance cannot take this input."""
    for span in goal.max_span:
        for name in dict.fromkeys((span.first, span.last)):
            _require_non_decreasing(data, name)
    n = len(data.values)
    if goal.shares:
        max_shares = min(_MAX_SHARES, _MAX_SHARE_CELLS // n)
        if len(goal.shares) > max_shares:
            raise InputError(
                f"--shares is past its limit of {max_shares:,} shares for {n:,} values. "
                "Give fewer, or split the input."
            )
    if goal.objective == "least-variance" and n > _MAX_VALUES_WITH_WIDE_COSTS:
        _require_narrow_squares(data)


def _require_non_decreasing(data: Input, name: str) -> None:
    """Raise InputError if the named column decreases anywhere but at a break."""
    column = data.raw_numbers(name)
    units = operable(column)
    falls = np.flatnonzero(units[1:] < units[:-1]) + 1
    for keys in (data.break_keys, data.gap_keys):
        if keys is not None:
            falls = falls[keys[falls] == keys[falls - 1]]
    if len(falls):
        index = int(falls[0])
        raise InputError(
            f"--max-span needs a column that never falls, and {name} goes from "
            f"{column.text_at(index - 1)} to {column.text_at(index)} at {data.places([index])[0]}. "
            "Use --sort-by, or --break-on where it starts again."
        )


def _require_narrow_squares(data: Input) -> None:
    """Raise InputError if the costs of least-variance would overflow 128 bits."""
    if _ROOM_FOR_COSTS * data.values.total() ** 2 * len(data.values) >= MOST_128:
        raise InputError(
            f"--objective least-variance takes at most {_MAX_VALUES_WITH_WIDE_COSTS:,} values "
            "that have so many digits. Round them, or split the input."
        )

"""Checks that an input is one that the readers could have made for a goal.

The readers guarantee all this, and the solvers rely on it. So only an input that arrives already
encoded needs the check. Each `_flaw_in_*` function returns a phrase for the first flaw that it
finds, or None. Throughout, `n` is the number of values.
"""

from __future__ import annotations

import re
from dataclasses import fields
from typing import NamedTuple

import msgspec
import numpy as np

from strcut.base import capacity
from strcut.exact.numbers import Array, Numbers
from strcut.model.goals import Goal, Signs
from strcut.model.inputs import Input
from strcut.model.originals import Original, Points, PolygonMap, SpectrumFile, Times
from strcut.options.declarations import ColumnRole
from strcut.options.goal_options import NamedColumn, columns_needed
from strcut.shapes.graph.goal import GraphGoal
from strcut.shapes.registry import shape_of
from strcut.shapes.spectrum.goal import SIGNAL, WIDTH

_COUNTED_IN = re.compile(r"[a-z]{1,20}")  # a noun such as line, row or test
_MAX_INT32 = 2**31 - 1
_BYTES_PER_POINT = 16  # x and y, as doubles


class Needs(NamedTuple):
    """All that a goal asks of an input. The goals of a sweep ask the same."""

    signs: Signs
    columns: tuple[NamedColumn, ...]
    worked_out_columns: tuple[str, ...]  # those that a reader derives, though no option names them
    is_graph: bool
    is_set: bool  # a piece may be any set of the values


def needs_of(goal: Goal) -> Needs:
    """Return what a goal asks of its input."""
    return Needs(
        signs=shape_of(goal).signs(goal),
        columns=columns_needed(goal),
        worked_out_columns=goal.worked_out_columns,
        is_graph=isinstance(goal, GraphGoal),
        is_set=goal.piece_kind == "set",
    )


def flaw_in(data: Input, needs: Needs) -> str | None:
    """Return a phrase that says what is wrong with an input for a goal, or None if nothing is."""
    n = len(data.values)
    if not n:
        return "an input has no values"
    may_be_negative = needs.signs in (Signs.ALLOW, Signs.POSITIONS)
    return (
        _flaw_in_numbers(data.values, n, may_be_negative)
        or _flaw_in_columns(data, needs)
        or _flaw_in_keys(data, needs)
        or _flaw_in_lines_and_labels(data)
        or _flaw_in_edges(data.edges, n, needs)
        or _flaw_in_original(data.original, n, needs)
    )


def _flaw_in_numbers(numbers: Numbers, n: int, may_be_negative: bool) -> str | None:
    """Check the length, the digits and the signs of the values or of another column."""
    if len(numbers) != n:
        return "a column is not as long as the values"
    if numbers.scale > capacity.DIGITS_AFTER_POINT:
        return "numbers have too many decimal places"
    if not numbers.is_int64:
        too_large = 10 ** (capacity.DIGITS_BEFORE_POINT + numbers.scale)
        if numbers.units.dtype == object and numbers.magnitude() >= too_large:
            return "a number has too many digits"
    if not may_be_negative and len(numbers.negatives()):
        return "a number is negative where the goal allows none"
    return None


def _flaw_in_columns(data: Input, needs: Needs) -> str | None:
    """Check that the columns of numbers are just those that the goal names."""
    named = {column.name for column in needs.columns if not column.role.is_keys}
    if isinstance(data.original, SpectrumFile):
        named.update(needs.worked_out_columns)
    if data.columns.keys() != named or not data.signed_columns.keys() <= named:
        return "the columns are not those that the goal names"
    if not named:
        return None

    n = len(data.values)
    unsigned = {column.name for column in needs.columns if column.role is ColumnRole.LIMITED}
    unsigned.update(name for name in needs.worked_out_columns if name != SIGNAL)
    for name, numbers in data.columns.items():
        if flaw := _flaw_in_numbers(numbers, n, may_be_negative=name not in unsigned):
            return flaw
    for numbers in data.signed_columns.values():
        if flaw := _flaw_in_numbers(numbers, n, may_be_negative=True):
            return flaw
    if WIDTH in needs.worked_out_columns and WIDTH in data.columns:
        widths = data.columns[WIDTH]
        if widths.scale or not _are_within(widths.units, n, 1, _MAX_INT32):
            return "a group's width is out of range"
    return None


def _flaw_in_keys(data: Input, needs: Needs) -> str | None:
    """Check that there are keys just where the goal asks for them, and one for each value."""
    roles = {column.role for column in needs.columns}
    for keys, role in (
        (data.break_keys, ColumnRole.BREAK_KEYS),
        (data.together_keys, ColumnRole.TOGETHER_KEYS),
    ):
        if (keys is not None) != (role in roles):
            return "the keys are not those that the goal names"
    if data.gap_keys is not None and not isinstance(data.original, SpectrumFile):
        return "only a spectrum has gaps"
    for keys in (data.break_keys, data.together_keys, data.gap_keys, data.unsorted_rows):
        # A group keeps the ranks that its keys had in its whole file.
        if keys is not None and not _are_within(keys, len(data.values), 0, capacity.FILE_LINES):
            return "keys are out of range"
    return None


def _flaw_in_lines_and_labels(data: Input) -> str | None:
    """Check the line numbers and the labels, by which messages and output name the values."""
    n = len(data.values)
    if not _COUNTED_IN.fullmatch(data.counted_in):
        return "its lines are counted in something unknown"
    if isinstance(data.lines, int):
        if not 0 <= data.lines <= _MAX_INT32 - n:
            return "its first line is out of range"
    elif not _are_within(data.lines, n, 0, _MAX_INT32):
        return "its lines are out of range"
    if data.labels is None:
        return None
    if data.labels.count(b"\0") != n - 1:
        return "there is not a label for each value"
    try:
        data.labels.decode()
    except UnicodeError:
        return "its labels are not UTF-8"
    return None


def _flaw_in_edges(edges: Array | None, n: int, needs: Needs) -> str | None:
    """Check that a graph's edges join two vertices each, the lower first, and come in order."""
    if (edges is not None) != needs.is_graph:
        return "only a graph has edges, and every graph has"
    if edges is None:
        return None
    capacity.require_graph_size(n, len(edges))
    if not len(edges):
        return None if edges.dtype == np.int64 else "an edge is out of range"
    if not _are_within(edges.ravel(), edges.size, 0, n - 1):
        return "an edge is out of range"
    lower, higher = edges.T
    sort_keys = lower * n + higher
    if (lower >= higher).any() or (np.diff(sort_keys) <= 0).any():
        return "the edges are not distinct and in order"
    return None


def _flaw_in_original(original: Original | None, n: int, needs: Needs) -> str | None:
    """Check what is kept of the input's file. Only output reads it, and never a kernel."""
    if original is None:
        return None
    facts = {field.name: getattr(original, field.name) for field in fields(original)}
    try:
        msgspec.convert(facts, type(original))
    except msgspec.ValidationError:
        return "a fact of its file has the wrong type"
    if isinstance(original, Times):
        fits = needs.signs is Signs.POSITIONS
    elif isinstance(original, Points):
        fits = needs.is_graph and len(original.data) == n * _BYTES_PER_POINT
    elif isinstance(original, PolygonMap):
        fits = needs.is_graph and original.data.count(b"\n") == n - 1
    else:
        assert isinstance(original, SpectrumFile)
        # `runs` are the lengths of the runs of equal QUALITY, so they add up to the number of
        # channels. Each channel takes at least a byte of the file.
        are_runs_sound = min(original.runs, default=0) > 0 and sum(original.runs) <= original.size
        fits = not needs.is_set and original.size <= len(original.data) and are_runs_sound
    return None if fits else "what is kept of its file does not fit it"


def _are_within(integers: Array, count: int, low: int, high: int) -> bool:
    """Return whether an array holds just `count` 64-bit integers, all from `low` to `high`."""
    if integers.dtype != np.int64 or len(integers) != count:
        return False
    return bool(low <= integers.min() and integers.max() <= high)

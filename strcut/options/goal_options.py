"""Queries about the options that a goal's shape adds to `Goal`, driven by their declarations.

Many jobs share a few goals, so the results are cached.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from strcut.exact import json_text
from strcut.exact.decimals import show
from strcut.model.amounts import SpanLimit, SumLimit, UnitRequirement
from strcut.model.bins import BinSize
from strcut.model.goals import Goal
from strcut.options.declarations import ColumnRole, declared_options
from strcut.options.values import as_list, flag_of

_MAX_CACHED_GOALS = 1024


class NamedColumn(NamedTuple):
    """A column that an option needs beside the values."""

    name: str
    flag: str
    role: ColumnRole


@lru_cache(_MAX_CACHED_GOALS)
def options_in_use(goal: Goal) -> Mapping[str, Any]:
    """Return the shape's own options that the goal sets, by name, in the order declared."""
    values = {name: getattr(goal, name) for name in declared_options(type(goal))}
    return {name: value for name, value in values.items() if value is not None and value != ()}


@lru_cache(_MAX_CACHED_GOALS)
def columns_needed(goal: Goal) -> tuple[NamedColumn, ...]:
    """Return the columns that the goal's options name, each with its flag and role."""
    needed = []
    for option, value in options_in_use(goal).items():
        role = declared_options(type(goal))[option].role
        if role is None:
            continue
        for item in as_list(value):
            needed += [NamedColumn(name, flag_of(option), role) for name in _columns_in(item)]
    return tuple(dict.fromkeys(needed))


def _columns_in(item: str | SumLimit | SpanLimit) -> list[str]:
    """Return the names of the columns that one value of an option refers to."""
    if isinstance(item, SpanLimit):
        return [item.first, item.last]
    if isinstance(item, SumLimit):
        return [] if item.column is None else [item.column]
    return [item]


def also_sum_columns(goal: Goal) -> list[str]:
    """Return the names of the other columns whose sums are reported for each piece."""
    return [column.name for column in columns_needed(goal) if column.role is ColumnRole.SUMMED]


def unit_requirements_of(goals: Iterable[Goal]) -> tuple[UnitRequirement, ...]:
    """Return the distinct unit requirements of goals that will be solved on the same columns."""
    return tuple(
        dict.fromkeys(requirement for goal in goals for requirement in goal.unit_requirements)
    )


def options_as_json(goal: Goal) -> dict[str, Any]:
    """Return the options in use as a JSON object, which is how they are stored and shown."""
    document: dict[str, Any] = {}
    for name, value in options_in_use(goal).items():
        option = declared_options(type(goal))[name]
        if option.several and not (option.bare_if_one and len(value) == 1):
            document[name] = [_json_value(item) for item in value]
        else:
            document[name] = _json_value(value[0] if option.several else value)
    if goal.newer_options:
        document |= json_text.loads(goal.newer_options)
    return document


def _json_value(item: object) -> object:
    """Convert one value of an option to JSON. A limit that names a column becomes COL=X."""
    if isinstance(item, tuple):
        return list(map(_json_value, item))
    if isinstance(item, SpanLimit | BinSize):
        return item.written
    if not isinstance(item, SumLimit):
        return item
    if item.column is None:
        return item.amount
    return f"{item.column}={show(item.amount)}"

"""A goal as columns of the jobs table, and back. Any new option goes into the document, so it needs no column."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from strcut.exact.decimals import from_text, show
from strcut.jobs.goals import Goal

NAMES = (
    "goal",
    "target",
    "objective",
    "cyclic",
    "circumference",
    "even",
    "reverse",
    "algorithm",
    "options",
)


@lru_cache(maxsize=1024)
def to_columns(goal: Goal, algorithm: str) -> tuple[Any, ...]:
    """`algorithm` is the one planned, so `auto` is never stored."""
    circumference = None if goal.circumference is None else show(goal.circumference)
    manner = goal.objective, goal.cyclic, circumference, goal.even, goal.reverse
    return goal.kind, show(goal.target), *manner, algorithm, goal.document


@lru_cache(maxsize=1024)
def from_columns(columns: tuple[Any, ...]) -> Goal:
    kind, target, objective, cyclic, circumference, *rest = columns
    return Goal(
        kind,
        from_text(target),
        objective,
        cyclic,
        circumference and from_text(circumference),
        *rest,
    )

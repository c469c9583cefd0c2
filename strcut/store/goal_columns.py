"""A goal as columns of the jobs table, and back."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from strcut.exact.decimals import from_text, show
from strcut.solver.goals import Goal

NAMES = "goal target objective cyclic circumference even reverse algorithm"


@lru_cache(maxsize=1024)
def to_columns(goal: Goal, algorithm: str) -> tuple[Any, ...]:
    """`algorithm` is the one planned, so `auto` is never stored."""
    circumference = None if goal.circumference is None else show(goal.circumference)
    return goal.kind, show(goal.target), goal.objective, goal.cyclic, circumference, goal.even, goal.reverse, algorithm


@lru_cache(maxsize=1024)
def from_columns(columns: tuple[Any, ...]) -> Goal:
    kind, target, objective, cyclic, circumference, even, reverse, algorithm = columns
    length = None if circumference is None else from_text(circumference)
    return Goal(kind, from_text(target), objective, cyclic, length, even, reverse, algorithm)

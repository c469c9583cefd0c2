"""`cut` and `spread`: solve in this process."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from strcut.exact.decimals import Exact
from strcut.exact.numbers import Array
from strcut.reading.arrays import to_numbers
from strcut.solver.goals import make_goal, only_target
from strcut.solver.sequence.problem import Answer, Problem

Values = Any  # a sequence of int, float or Decimal, a NumPy array, or a pandas or Polars series
Target = Exact | float | str


class Cut:
    """Pieces in order of their starts. On a ring, the last may wrap. Numbers are int if whole, else Decimal."""

    def __init__(self, answer: Answer, algorithm: str) -> None:
        assert answer.smallest is not None and answer.largest is not None
        self._sums = answer.sums
        self.starts: Array = answer.starts
        self.lengths: Array = answer.lengths
        self.count: int = len(answer.starts)
        self.smallest: Exact = answer.smallest
        self.largest: Exact = answer.largest
        self.algorithm: str = algorithm

    @cached_property
    def sums(self) -> Array:
        """An int64 array, or an object array of int and Decimal."""
        return self._sums.exact()

    def __repr__(self) -> str:
        return f"Cut(count={self.count}, smallest={self.smallest}, largest={self.largest})"


class Spread:
    """The positions kept, in order. `smallest` and `largest` are gaps, and None if one point is kept."""

    def __init__(self, answer: Answer, algorithm: str) -> None:
        self._points = answer.sums
        self.indices: Array = answer.starts
        self.count: int = len(answer.starts)
        self.smallest: Exact | None = answer.smallest
        self.largest: Exact | None = answer.largest
        self.algorithm: str = algorithm

    @cached_property
    def points(self) -> Array:
        """An int64 array, or an object array of int and Decimal."""
        return self._points.exact()

    def __repr__(self) -> str:
        return f"Spread(count={self.count}, smallest={self.smallest})"


def cut(
    values: Values,
    *,
    pieces: int | None = None,
    merges: int | None = None,
    at_least: Target | None = None,
    at_most: Target | None = None,
    objective: str | None = None,
    cyclic: bool = False,
    even: bool | None = None,
    reverse: bool = False,
    algorithm: str = "auto",
) -> Cut:
    """Cut non-negative values into runs of neighbours, optimally for one goal.

    >>> cut([3, 1, 4, 1, 5, 9, 2, 6, 5], pieces=3).sums.tolist()
    [14, 11, 11]

    Raises InputError for bad values or options, and InfeasibleError if no cut meets the goal.
    """
    kind, target = only_target({"pieces": pieces, "merges": merges, "at-least": at_least, "at-most": at_most})
    goal = make_goal(kind, target, objective=objective, cyclic=cyclic, even=even, reverse=reverse, algorithm=algorithm)
    problem = Problem(to_numbers(values, signed=False), goal)
    return Cut(problem.solve(), problem.plan.algorithm)


def spread(
    positions: Values,
    *,
    select: int | None = None,
    min_gap: Target | None = None,
    circumference: Target | None = None,
    even: bool | None = None,
    reverse: bool = False,
    algorithm: str = "auto",
) -> Spread:
    """Keep positions that are far apart, on a line or on a circle of the given circumference.

    >>> spread([0, 3, 4, 8, 9, 14], select=3).points.tolist()
    [0, 8, 14]

    Raises InputError for bad positions or options, and InfeasibleError if there are fewer than `select`.
    """
    kind, target = only_target({"select": select, "min-gap": min_gap})
    goal = make_goal(kind, target, circumference=circumference, even=even, reverse=reverse, algorithm=algorithm)
    problem = Problem(to_numbers(positions, signed=True), goal)
    return Spread(problem.solve(), problem.plan.algorithm)

"""Solving in this process: `cut`, `spread` and `merge` for arrays, and `solve` for files and frames."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from strcut.base import address_space
from strcut.display import progress
from strcut.exact.decimals import Exact
from strcut.exact.numbers import Array, Numbers
from strcut.jobs.goals import Goal, make_goal, only_target
from strcut.jobs.planning import make_jobs
from strcut.jobs.running import run_together, solve_here
from strcut.kernels.prefix import NegativeValue
from strcut.kernels.running import load_ahead
from strcut.model.answers import FLAGS
from strcut.model.inputs import Input
from strcut.options.declaring import spelled_out
from strcut.options.goal import CutOptions, MergeOptions, SpreadOptions, Target
from strcut.options.reading import Request
from strcut.reading.arrays import demands_on_values, to_numbers
from strcut.reading.signs import Signs
from strcut.results import Result, Results
from strcut.services.settings import require_time_limit

_LARGE_FILE_BYTES = 2**23
_FILES_LOOKED_AT = 9

Values = Any  # a sequence of int, float or Decimal, a NumPy array, or a pandas or Polars series


class _Solved:
    def __init__(self, given: Input, goal: Goal) -> None:
        (job,) = make_jobs([(given, goal)])
        self._answer = goal.shape.problem(given, goal, lambda: None).solve()
        self._shape, self._n = goal.shape, len(given.values)
        self.count: int = len(self._answer.starts)
        self.algorithm: str = job.plan.algorithm

    @cached_property
    def assignment(self) -> Array:
        """Each value's piece, or -1 for a position that is dropped."""
        return self._shape.assignment(self._n, self._answer.starts, lambda: self._answer.members)


class _Pieces(_Solved):
    def __init__(self, given: Input, goal: Goal) -> None:
        super().__init__(given, goal)
        assert self._answer.smallest is not None and self._answer.largest is not None
        self.lengths: Array = self._answer.lengths
        self.smallest: Exact = self._answer.smallest
        self.largest: Exact = self._answer.largest

    @cached_property
    def sums(self) -> Array:
        """An int64 array, or an object array of int and Decimal."""
        return self._answer.sums.exact()

    @cached_property
    def flags(self) -> list[str | None]:
        """For each piece: "short", "over" or None."""
        return (
            [None] * self.count
            if self._answer.flags is None
            else [FLAGS[at] for at in self._answer.flags.tolist()]
        )

    def __repr__(self) -> str:
        return f"{type(self).__name__}(count={self.count}, smallest={self.smallest}, largest={self.largest})"


class Cut(_Pieces):
    """Pieces in order of their starts. On a ring, the last may wrap. Numbers are int if whole, else Decimal."""

    def __init__(self, given: Input, goal: Goal) -> None:
        super().__init__(given, goal)
        self.starts: Array = self._answer.starts


class Regions(_Pieces):
    """Connected pieces, in order of their first vertices. No answer is better than `bound`."""

    def __init__(self, given: Input, goal: Goal) -> None:
        super().__init__(given, goal)
        assert self._answer.bound is not None and self._answer.cut_edges is not None
        self.bound: Exact = self._answer.bound
        self.optimal: bool = self._answer.optimal
        self.cut_edges: int = self._answer.cut_edges

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, bound={self.bound}, optimal={self.optimal})"


class Spread(_Solved):
    """The positions kept, in order. `smallest` and `largest` are gaps, and None if one point is kept."""

    def __init__(self, given: Input, goal: Goal) -> None:
        super().__init__(given, goal)
        self.indices: Array = self._answer.starts
        self.smallest: Exact | None = self._answer.smallest
        self.largest: Exact | None = self._answer.largest

    @cached_property
    def points(self) -> Array:
        """An int64 array, or an object array of int and Decimal."""
        return self._answer.sums.exact()

    def __repr__(self) -> str:
        return f"Spread(count={self.count}, smallest={self.smallest})"


@spelled_out(CutOptions)
def cut(
    values: Values,
    *,
    pieces: int | None = None,
    merges: int | None = None,
    at_least: Target | None = None,
    at_most: Target | None = None,
    **options: Unpack[CutOptions],
) -> Cut:
    """Cut values into runs of neighbours, optimally for one goal.

    >>> cut([3, 1, 4, 1, 5, 9, 2, 6, 5], pieces=3).sums.tolist()
    [14, 11, 11]

    Raises InputError for bad values or options, and InfeasibleError if no cut meets the goal.
    """
    goal = _goal(
        {"pieces": pieces, "merges": merges, "at_least": at_least, "at_most": at_most}, options
    )
    if not goal.more and isinstance(values, np.ndarray) and values.dtype == np.int64:
        # The solver's own pass sees a negative value. Looking first would take as long as solving.
        with suppress(NegativeValue):
            return Cut(Input(_numbers(values, goal, signs=Signs.ALLOW)), goal)
    return Cut(Input(_numbers(values, goal)), goal)


@spelled_out(SpreadOptions)
def spread(
    positions: Values,
    *,
    select: int | None = None,
    min_gap: Target | None = None,
    **options: Unpack[SpreadOptions],
) -> Spread:
    """Keep positions that are far apart, on a line or on a circle of the given circumference.

    >>> spread([0, 3, 4, 8, 9, 14], select=3).points.tolist()
    [0, 8, 14]

    Raises InputError for bad positions or options, and InfeasibleError if there are fewer than `select`.
    """
    goal = _goal({"select": select, "min_gap": min_gap}, options)
    return Spread(Input(_numbers(positions, goal)), goal)


@spelled_out(MergeOptions)
def merge(
    weights: Values,
    edges: Any,
    *,
    pieces: int | None = None,
    merges: int | None = None,
    at_least: Target | None = None,
    **options: Unpack[MergeOptions],
) -> Regions:
    """Merge the vertices of a graph into connected pieces: exactly on a forest, and otherwise by search.

    `edges` is pairs of indices, a SciPy sparse matrix, a networkx graph or a libpysal W.

    >>> merge([3, 1, 4, 2], [(0, 1), (1, 2), (1, 3)], at_least=4).sums.tolist()
    [6, 4]

    Raises InputError for bad weights, edges or options, and InfeasibleError if nothing meets the goal.
    """
    from strcut.reading.graphs.objects import to_graph

    goal = _goal(
        {"pieces": pieces, "merges": merges, "at_least": at_least}, {**options, "edges": "given"}
    )
    values = _numbers(weights, goal, "weights")
    return Regions(Input(values, sides={"edges": to_graph(edges, len(values)).as_side()}), goal)


@spelled_out(Request)
def solve(
    inputs: Any = None, *, time_limit: float | None = None, **options: Unpack[Request]
) -> Results:
    """Read files, folders or a pandas or Polars frame as `strcut solve` does, and solve each job.

    A job that is infeasible gives a result in that state. Raises InputError for input that cannot be read.
    """
    from strcut.reading.requests import read_jobs

    require_time_limit(time_limit)
    # Under a limit, the reader must first see how much room there is.
    if address_space.limit() is None and _has_large_file(inputs):
        load_ahead()
    jobs, results = read_jobs(inputs, options), Results()
    with progress.shown("Solving") as bar:
        quick = run_together(
            (at, job.input, job.goal) for at, job in enumerate(jobs) if time_limit is None
        )
        for position, job in enumerate(jobs):
            bar.update(position / len(jobs), job.input.name or "")
            results.append(solve_here(job, position, time_limit, Result, quick.get(position)))
    return results


def _has_large_file(inputs: Any) -> bool:
    first = inputs[:_FILES_LOOKED_AT] if isinstance(inputs, list) else [inputs]
    try:
        return any(
            Path(path).stat().st_size > _LARGE_FILE_BYTES
            for path in first
            if isinstance(path, str | Path)
        )
    except (OSError, ValueError):
        return False  # reading it will explain


def _goal(targets: Mapping[str, object], options: Mapping[str, Any]) -> Goal:
    return make_goal(*only_target(targets), **options)


def _numbers(
    values: Values, goal: Goal, name: str = "values", signs: Signs | None = None
) -> Numbers:
    return to_numbers(values, signs or Signs.of(goal), name, demands_on_values([goal]))

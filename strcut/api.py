"""The functions that solve in this process: `solve` takes files, and the others take arrays."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from strcut.base import address_space
from strcut.display import progress
from strcut.errors import StrcutError
from strcut.exact.decimals import Exact
from strcut.exact.numbers import Array, Numbers
from strcut.jobs import running
from strcut.jobs.goals import chosen_goal, make_goal
from strcut.jobs.pieces import assignment
from strcut.jobs.planning import make_jobs
from strcut.kernels.prefix import NegativeValue
from strcut.kernels.running import load_ahead, never_stop
from strcut.keywords import (
    CutKeywords,
    MergeKeywords,
    PackKeywords,
    RequestKeywords,
    SpreadKeywords,
    Target,
)
from strcut.model.answers import FLAGS, Flag
from strcut.model.goals import Goal, Signs
from strcut.model.inputs import Input
from strcut.options.goal_options import options_in_use
from strcut.options.queue import require_time_limit
from strcut.options.signatures import with_options
from strcut.options.values import parse_switch
from strcut.reading.arrays import requirements_on_values, to_numbers
from strcut.results import Results, result_of
from strcut.shapes.array_options import CUT_OPTIONS, MERGE_OPTIONS, PACK_OPTIONS, SPREAD_OPTIONS
from strcut.shapes.contract.shape import OutOfTime
from strcut.shapes.registry import REQUEST_OPTIONS, shape_of

# Numba is loaded while a file of this size is read, if one of the first few inputs is so large.
_LARGE_FILE_BYTES = 2**23
_FILES_SAMPLED = 9

Values = Any  # a sequence of int, float or Decimal, a NumPy array, or a pandas or Polars series


class _Solved:
    """The answer to one array, which is solved when this is made."""

    def __init__(self, data: Input, goal: Goal) -> None:
        (job,) = make_jobs([(data, goal)])
        try:
            self._answer = shape_of(goal).problem(data, goal, never_stop).solve()
        except OutOfTime as gave_up:
            raise StrcutError(str(gave_up)) from None
        self._piece_kind = goal.piece_kind
        self._n = len(data.values)
        self.count: int = len(self._answer.starts)
        self.algorithm: str = job.plan.algorithm

    @cached_property
    def assignment(self) -> Array:
        """The number of each value's piece. Only `spread` drops values, and those have -1."""
        return assignment(self._piece_kind, self._n, self._answer.starts, self._answer.members)


class _Pieces(_Solved):
    """An answer in which every value belongs to a piece."""

    def __init__(self, data: Input, goal: Goal) -> None:
        super().__init__(data, goal)
        assert self._answer.smallest is not None
        assert self._answer.largest is not None
        self.lengths: Array = self._answer.lengths
        self.smallest: Exact = self._answer.smallest
        self.largest: Exact = self._answer.largest

    @cached_property
    def sums(self) -> Array:
        """The sum of each piece: an int64 array, or else one of `int` and `Decimal`."""
        return self._answer.sums.exact()

    @cached_property
    def flags(self) -> list[Flag | None]:
        """For each piece, "short" or "over" if it is excused from a limit, and otherwise None."""
        if self._answer.flags is None:
            return [None] * self.count
        return [FLAGS[flag] for flag in self._answer.flags.tolist()]

    def _summary(self) -> str:
        """Return the part of `repr` that all answers with pieces share."""
        return f"count={self.count}, smallest={self.smallest}, largest={self.largest}"


class Cut(_Pieces):
    """The runs of neighbours that `cut` returns, in order of their starts.

    On a ring, the last piece may wrap round to the first values. Numbers are `int` if they are
    whole, and otherwise `Decimal`.

    Attributes:
        starts: The index of each piece's first value.
        count: The number of pieces.
        lengths: The number of values in each piece.
        smallest: The least sum of a piece.
        largest: The greatest sum of a piece.
        algorithm: The name of the algorithm that was used.
    """

    def __init__(self, data: Input, goal: Goal) -> None:
        super().__init__(data, goal)
        self.starts: Array = self._answer.starts

    @cached_property
    def costs(self) -> Array | None:
        """Each piece's length times its largest value, under `padded`. Otherwise None."""
        return None if self._answer.costs is None else self._answer.costs.exact()

    def __repr__(self) -> str:
        return f"Cut({self._summary()})"


class Regions(_Pieces):
    """The connected pieces that `merge` returns, in order of their first vertices.

    Attributes:
        count: The number of pieces.
        lengths: The number of values in each piece.
        smallest: The least sum of a piece.
        largest: The greatest sum of a piece.
        algorithm: The name of the algorithm that was used.
        bound: A figure that no answer can beat. It is a number of pieces for `at_least`, and
            otherwise a sum.
        optimal: Whether the answer is proved to be the best, by meeting `bound`.
        cut_edges: The number of edges that join different pieces.
    """

    def __init__(self, data: Input, goal: Goal) -> None:
        super().__init__(data, goal)
        assert self._answer.bound is not None
        assert self._answer.cut_edges is not None
        self.bound: Exact = self._answer.bound
        self.optimal: bool = self._answer.optimal
        self.cut_edges: int = self._answer.cut_edges

    def __repr__(self) -> str:
        return f"Regions({self._summary()}, bound={self.bound}, optimal={self.optimal})"


class Bins(_Pieces):
    """The sets of values that `pack` returns, starting with the one that has the largest value.

    Under `shares` they are in the order of the shares.

    Attributes:
        count: The number of pieces.
        lengths: The number of values in each piece.
        smallest: The least sum of a piece.
        largest: The greatest sum of a piece.
        algorithm: The name of the algorithm that was used.
        bound: A figure that no answer can beat. It is a number of pieces for `at_least` and
            `at_most`, a cost for `bin_sizes`, a sum over a share for `shares`, and otherwise a sum.
        optimal: Whether the answer is proved to be the best, by meeting `bound`.
        cost: The total cost of the bins, under `bin_sizes`. Otherwise None.
    """

    def __init__(self, data: Input, goal: Goal) -> None:
        super().__init__(data, goal)
        assert self._answer.bound is not None
        self.bound: Exact = self._answer.bound
        self.optimal: bool = self._answer.optimal
        self.cost: Exact | None = self._answer.total_cost

    @cached_property
    def members(self) -> list[Array]:
        """For each piece, the indices of its values, in rising order."""
        by_piece = np.argsort(self.assignment, kind="stable")
        return np.split(by_piece, np.cumsum(self.lengths)[:-1])

    @cached_property
    def capacities(self) -> Array | None:
        """The size of each piece's bin, under `bin_sizes`. Otherwise None."""
        return None if self._answer.capacities is None else self._answer.capacities.exact()

    @cached_property
    def costs(self) -> Array | None:
        """What each piece's bin costs, under `bin_sizes`. Otherwise None."""
        return None if self._answer.costs is None else self._answer.costs.exact()

    def __repr__(self) -> str:
        cost = "" if self.cost is None else f", cost={self.cost}"
        return f"Bins({self._summary()}{cost}, bound={self.bound}, optimal={self.optimal})"


class Spread(_Solved):
    """The positions that `spread` keeps, in rising order.

    Attributes:
        count: The number of positions kept.
        indices: Where each of them stood in the input.
        smallest: The least gap between two neighbours among them, or None if only one is kept.
        largest: The greatest such gap, or None.
        algorithm: The name of the algorithm that was used.
    """

    def __init__(self, data: Input, goal: Goal) -> None:
        super().__init__(data, goal)
        self.indices: Array = self._answer.starts
        self.smallest: Exact | None = self._answer.smallest
        self.largest: Exact | None = self._answer.largest

    @cached_property
    def points(self) -> Array:
        """The positions kept, as an int64 array, or else one of `int` and `Decimal`."""
        return self._answer.sums.exact()

    def __repr__(self) -> str:
        return f"Spread(count={self.count}, smallest={self.smallest})"


@with_options(CUT_OPTIONS)
def cut(
    values: Values,
    *,
    pieces: int | None = None,
    merges: int | None = None,
    at_least: Target | None = None,
    at_most: Target | None = None,
    **options: Unpack[CutKeywords],
) -> Cut:
    """Cut a sequence of values into runs of neighbours, optimally.

    Give exactly one goal: `pieces`, `merges`, `at_least` or `at_most`.

    Args:
        values: A list of `int`, `float` or `Decimal`, a NumPy array, or a pandas or Polars series.
            A float counts as the decimal that it prints as.
        **options: See their declarations.

    Returns:
        The pieces, which are proved optimal.

    Raises:
        InputError: A value is negative, missing or not a number, or the options do not go together.
        InfeasibleError: No cut meets the goal.

    Example:
        >>> cut([3, 1, 4, 1, 5, 9, 2, 6, 5], pieces=3).sums.tolist()
        [14, 11, 11]
    """
    goal = _make_goal(options, pieces=pieces, merges=merges, at_least=at_least, at_most=at_most)
    is_int64 = isinstance(values, np.ndarray) and values.dtype == np.int64
    if is_int64 and not options_in_use(goal):
        # The solver's own pass sees a negative value. Looking first would take as long as solving.
        with suppress(NegativeValue):
            return Cut(Input(_to_numbers_for(values, goal, signs=Signs.ALLOW)), goal)
    return Cut(Input(_to_numbers_for(values, goal)), goal)


@with_options(PACK_OPTIONS)
def pack(
    values: Values,
    *,
    pieces: int | None = None,
    merges: int | None = None,
    at_least: Target | None = None,
    at_most: Target | None = None,
    **options: Unpack[PackKeywords],
) -> Bins:
    """Put values into pieces in any order, by a search that also proves a bound.

    Give exactly one goal: `pieces` or `merges` for multiway partitioning, `at_most` for bin
    packing, `bin_sizes` for bins of several sizes, or `at_least` for bin covering.

    Args:
        values: A list of `int`, `float` or `Decimal`, a NumPy array, or a pandas or Polars series.
            A float counts as the decimal that it prints as.
        **options: See their declarations.

    Returns:
        The best pieces that the search found. They are optimal if `optimal` is true.

    Raises:
        InputError: A value is negative, missing or not a number, or the options do not go together.
        InfeasibleError: It is proved that nothing meets the goal.
        StrcutError: The search found no answer, though there may be one, as when stock is scarce.

    Example:
        >>> pack([3, 3, 2, 2, 2], pieces=2, objective="min-max").sums.tolist()
        [6, 6]
    """
    in_any_order = {**options, "any_order": True}
    goal = _make_goal(
        in_any_order, pieces=pieces, merges=merges, at_least=at_least, at_most=at_most
    )
    return Bins(Input(_to_numbers_for(values, goal)), goal)


@with_options(SPREAD_OPTIONS)
def spread(
    positions: Values,
    *,
    select: int | None = None,
    min_gap: Target | None = None,
    **options: Unpack[SpreadKeywords],
) -> Spread:
    """Keep positions that are far apart, on a line or on a circle, optimally.

    Give exactly one goal: `select` or `min_gap`.

    Args:
        positions: Numbers as for `cut`, in any order and of either sign. Dates and durations count
            as seconds.
        **options: See their declarations.

    Returns:
        The positions kept.

    Raises:
        InputError: A position is missing or not a number, or the options do not go together.
        InfeasibleError: There are fewer positions than `select`.

    Example:
        >>> spread([0, 3, 4, 8, 9, 14], select=3).points.tolist()
        [0, 8, 14]
    """
    goal = _make_goal(options, select=select, min_gap=min_gap)
    return Spread(Input(_to_numbers_for(positions, goal)), goal)


@with_options(MERGE_OPTIONS)
def merge(
    weights: Values,
    edges: Any,
    *,
    pieces: int | None = None,
    merges: int | None = None,
    at_least: Target | None = None,
    **options: Unpack[MergeKeywords],
) -> Regions:
    """Merge the vertices of a graph into connected pieces.

    A forest is solved exactly, and any other graph by a search that also proves a bound. Give
    exactly one goal: `pieces`, `merges` or `at_least`.

    Args:
        weights: The weight of each vertex, in any form that `cut` takes for its values.
        edges: Pairs of indices into `weights`, a SciPy sparse matrix, a networkx graph or a
            libpysal `W`.
        **options: See their declarations.

    Returns:
        The best pieces that were found. They are optimal if `optimal` is true.

    Raises:
        InputError: A weight or an edge is bad, or the options do not go together.
        InfeasibleError: It is proved that nothing meets the goal.

    Example:
        >>> merge([3, 1, 4, 2], [(0, 1), (1, 2), (1, 3)], at_least=4).sums.tolist()
        [6, 4]
    """
    from strcut.reading.graphs.objects import to_graph

    goal = _make_goal(
        {**options, "edges": "given"}, pieces=pieces, merges=merges, at_least=at_least
    )
    values = _to_numbers_for(weights, goal, "weights")
    return Regions(Input(values, edges=to_graph(edges, len(values)).as_edges()), goal)


@with_options(REQUEST_OPTIONS)
def solve(
    inputs: Any = None,
    *,
    time_limit: float | None = None,
    keep_going: bool = False,
    **options: Unpack[RequestKeywords],
) -> Results:
    """Read files, folders or frames as `strcut solve` does, and solve each job in this process.

    There is one job for each input and target. A goal takes one target or a list of them.

    Args:
        inputs: A path, a folder, a frame or a sequence of numbers, or a list of those. A frame may
            be a mapping of columns, or come from pandas, Polars or any library that exports Arrow.
        time_limit: The seconds for which each job may solve. A job that passes it fails, but a
            search gives its best answer so far.
        keep_going: Make a failed job of each input that cannot be used, and solve the rest.
        **options: See their declarations.

    Returns:
        A result for each job. A job with no answer raises nothing: its result has the state
            "infeasible" or "failed", and a `reason`.

    Raises:
        InputError: The options do not go together, or inputs cannot be read. It lists up to 20.

    Example:
        >>> hours = {"hour": [6, 7, 8], "cars": [5, 2, 3]}
        >>> (result,) = solve(hours, column="cars", label="hour", pieces=2)
        >>> [(piece.from_, piece.to, piece.sum) for piece in result.pieces]
        [('6', '6', 5), ('7', '8', 5)]
    """
    from strcut.reading.requests import read_jobs

    require_time_limit(time_limit)
    # Under a limit on address space, the reader must first see how much room there is.
    if address_space.limit() is None and _has_large_file(inputs):
        load_ahead()
    jobs = read_jobs(inputs, options, keep_going=parse_switch(keep_going, "--keep-going"))

    results = Results()
    with progress.shown("Solving") as bar:
        outcomes = {}
        if time_limit is None:
            outcomes = running.run_together(
                (position, job.input, job.goal)
                for position, job in enumerate(jobs)
                if job.skipped_for is None
            )
        for position, job in enumerate(jobs):
            bar.update(position / len(jobs), job.input.name or "")
            outcome = outcomes.pop(position, None)
            if job.skipped_for is not None:
                outcome = running.Outcome("failed", reason=job.skipped_for)
            elif outcome is None:
                outcome = running.run(job.input, job.goal, never_stop, time_limit=time_limit)
            results.append(result_of(running.record_here(job, position, outcome)))
    return results


def _has_large_file(inputs: Any) -> bool:
    """Return whether one of the first few inputs is a file that takes a while to read."""
    first = inputs[:_FILES_SAMPLED] if isinstance(inputs, list) else [inputs]
    paths = [Path(source) for source in first if isinstance(source, str | Path)]
    try:
        return any(path.stat().st_size > _LARGE_FILE_BYTES for path in paths)
    except (OSError, ValueError):
        return False  # reading it will explain


def _make_goal(options: Mapping[str, object], **targets: object) -> Goal:
    """Return the goal for the one target that is not None."""
    kind, target = chosen_goal({**options, **targets})
    return make_goal(kind, target, **options)


def _to_numbers_for(
    values: Values, goal: Goal, name: str = "values", signs: Signs | None = None
) -> Numbers:
    """Convert values to exact numbers, with the signs and the unit that a goal allows."""
    return to_numbers(
        values, signs or shape_of(goal).signs(goal), name, requirements_on_values([goal])
    )

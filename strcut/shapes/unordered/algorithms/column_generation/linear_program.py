"""A linear program in HiGHS, which is changed a little and solved again, many times over."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import highspy
import numpy as np

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint

# These are values of HiGHS's `simplex_strategy`. New columns leave the last solution feasible, so
# the primal method follows them. New bounds on rows leave its duals feasible, so the dual one does.
_PRIMAL_SIMPLEX = 4
_DUAL_SIMPLEX = 1
_POLL_SECONDS = 0.05  # between checkpoints, while HiGHS is solving
_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "threads": 1,  # these simplex methods are serial
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,  # the coefficients are small whole numbers already
    "simplex_dual_edge_weight_strategy": 1,  # Devex, as steepest edge is slow to start afresh
    # Undoing a perturbation takes more pivots than it saves, when a solve has only a few dozen.
    "dual_simplex_cost_perturbation_multiplier": 0.0,
    "primal_simplex_bound_perturbation_multiplier": 0.0,
}


class Solution(NamedTuple):
    """The outcome of one solve."""

    is_optimal: bool
    value: float  # of the objective
    columns: Array  # the value of each
    duals: Array  # of the rows
    pivots: int


class LinearProgram:
    """A minimisation over columns that are 0 or more, with a range for each row."""

    def __init__(self, rows: int) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        for _ in range(rows):
            self._highs.addRow(0, 0, 0, np.zeros(0, np.int32), np.zeros(0))
        self._method = _PRIMAL_SIMPLEX
        # A thread's first solve creates a scheduler, which lasts as long as the thread. HiGHS then
        # refuses, in that thread, any model that asks for another number of threads. So the
        # caller's own use of HiGHS is safe only if this one has a thread to itself.
        self._thread = ThreadPoolExecutor(max_workers=1)

    def add_columns(self, matrix: Array, costs: Array) -> None:
        """Add a column for each row of a matrix, which holds its coefficients."""
        columns, rows = np.nonzero(matrix)
        self._highs.addCols(
            len(matrix),
            costs.astype(float),
            np.zeros(len(matrix)),
            np.full(len(matrix), math.inf),
            len(rows),
            np.searchsorted(columns, np.arange(len(matrix))).astype(np.int32),
            rows.astype(np.int32),
            matrix[columns, rows].astype(float),
        )

    def delete_columns(self, columns: Array) -> None:
        """Delete some columns, given in rising order. The basis survives if none is in it."""
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def reduced_costs(self) -> Array:
        """Return each column's reduced cost in the last solution."""
        return np.array(self._highs.getSolution().col_dual)

    def allow(self, columns: Array, are_allowed: Array) -> None:
        """Free each of these columns, or fix it at 0."""
        ceilings = np.where(are_allowed, math.inf, 0)
        floors = np.zeros(len(columns))
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), floors, ceilings)

    def bound_rows(self, low: Array, high: Array) -> None:
        """Set the range of every row."""
        rows = np.arange(len(low), dtype=np.int32)
        self._highs.changeRowsBounds(len(rows), rows, low.astype(float), high.astype(float))  # type: ignore[attr-defined]
        self._method = _DUAL_SIMPLEX

    def solve(self, checkpoint: Checkpoint) -> Solution:
        """Solve from the last basis. If the checkpoint raises, the solve is left to run out."""
        highs = self._highs
        highs.setOptionValue("simplex_strategy", self._method)
        self._method = _PRIMAL_SIMPLEX
        solving = self._thread.submit(highs.run)
        while not wait([solving], _POLL_SECONDS).done:
            checkpoint()
        solving.result()
        info = highs.getInfo()
        solution = highs.getSolution()
        return Solution(
            is_optimal=highs.getModelStatus() == highspy.HighsModelStatus.kOptimal,
            value=info.objective_function_value,
            columns=np.fromiter(solution.col_value, float),
            duals=np.fromiter(solution.row_dual, float),
            pivots=max(0, info.simplex_iteration_count),
        )

"""Which algorithm serves a goal, what it will cost, and whether to refuse. Nothing here solves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from strcut.errors import InputError
from strcut.exact.numbers import Numbers
from strcut.jobs.goals import Goal
from strcut.kernels.prefix import fits_compiled
from strcut.shapes.contract.shape import Plan


class _Limits(NamedTuple):
    dp_cells: int
    fpt_merges: int
    seconds_per_step: float


_COMPILED = _Limits(250_000_000, 24, 8e-9)
_PLAIN = _Limits(20_000_000, 18, 3e-7)
_ROTATION_SECONDS = 250_000


def make_plan(
    goal: Goal, values: Numbers, parts: int, pieces: int, limits: Sequence[str] = ()
) -> Plan:
    """For a goal that is not `bounded`, `pieces` are to be made of `parts`: the values, or the gaps between them."""
    n = len(values)
    usual = "greedy" if goal.bounded else "bisect"
    algorithm, overhead = goal.algorithm, 1e-4 + n * 1e-6
    if limits and algorithm not in ("auto", usual):
        raise InputError(
            f"--algorithm {algorithm} cannot keep {limits[0]}. Use --algorithm {usual}, or auto."
        )
    if limits:
        return Plan(usual, n * (2 if goal.bounded and not goal.even else 10), 5 * overhead)
    if algorithm == "auto":
        return Plan("fpt" if _few_merges(goal, n, parts - pieces) else usual, n, overhead)
    if algorithm == usual:
        return Plan(algorithm, n, overhead)
    allowed = _COMPILED if fits_compiled(values) else _PLAIN
    try:
        steps = _steps(algorithm, goal, values, parts, pieces, allowed)
    except _Unfit as reason:
        raise InputError(
            f"--algorithm {algorithm} {reason}. Use --algorithm {usual}, or auto."
        ) from None
    return Plan(
        algorithm,
        n + steps,
        overhead + steps * allowed.seconds_per_step,
        n * (algorithm == "rotations"),
    )


def _few_merges(goal: Goal, n: int, merges: int) -> bool:
    """Whether fpt's one pass and its whole search tree cost less than bisection's many passes."""
    if goal.bounded or goal.cyclic or not goal.max_min or n <= 1000:
        return False
    return 0 < merges <= 16 and 8 * merges * 2**merges < n


class _Unfit(Exception):
    """Its message completes a sentence that begins with the algorithm's name."""


def _steps(
    algorithm: str, goal: Goal, values: Numbers, n: int, pieces: int, allowed: _Limits
) -> float:
    if algorithm in ("tree", "search"):
        raise _Unfit("is for graphs (--edges)")
    if algorithm == "rotations":
        return _rotation_steps(goal, values, pieces, allowed)
    if goal.bounded or algorithm == "greedy":
        raise _Unfit(f"does not solve --{goal.kind}")
    if goal.cyclic:
        raise _Unfit("does not solve rings")
    if algorithm == "direct" and pieces not in (2, 3):
        raise _Unfit(f"makes 2 or 3 pieces, not {pieces}")
    if algorithm == "fpt" and not goal.max_min:
        raise _Unfit("does not solve --objective min-max")
    if algorithm == "direct" or not 1 <= pieces <= n:
        return 0
    if algorithm == "dp":
        if pieces * n > allowed.dp_cells:
            raise _Unfit(
                f"would fill {pieces * n:,} cells (pieces × values), past its limit of {allowed.dp_cells:,}"
            )
        return pieces * n / 4
    merges = n - pieces
    if merges > allowed.fpt_merges:
        raise _Unfit(
            f"would search 2^{merges} ways to make {merges:,} merges, past its limit of {allowed.fpt_merges}"
        )
    return float(2**merges * merges)


def _rotation_steps(goal: Goal, values: Numbers, pieces: int, allowed: _Limits) -> float:
    if not goal.cyclic:
        raise _Unfit("is for rings (--cyclic or --circumference)")
    n = len(values)
    if not goal.bounded and not 1 <= pieces <= n:
        return 0
    jumps = min(max(_expected_pieces(goal, values) if goal.bounded else pieces, 1), n)
    steps = n * jumps * max(1, math.log2(n / jumps) - 3)
    if (seconds := steps * allowed.seconds_per_step) > _ROTATION_SECONDS:
        hours, most = seconds / 3600, _ROTATION_SECONDS / 3600
        raise _Unfit(
            f"would take about {hours:,.0f} hours of one core, past its limit of {most:.0f}"
        )
    return steps


def _expected_pieces(goal: Goal, values: Numbers) -> float:
    bound = min(max(float(str(goal.target)), 1e-300), 1e300)
    if goal.circumference is not None:
        return float(str(goal.circumference)) / bound
    return float((np.minimum(values.floats(), bound) / bound).sum())

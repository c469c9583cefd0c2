"""Why no cut keeps the limits: the one place that is to blame, or else the limits to relax."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from strcut.display.words import counted
from strcut.errors import InfeasibleError
from strcut.exact.numbers import Numbers
from strcut.kernels.prefix import sums_between
from strcut.model.answers import InfeasibleAt
from strcut.shapes.sequence.algorithms.limits import counting, sweeping
from strcut.shapes.sequence.algorithms.limits.prepared_input import Limit, PreparedInput
from strcut.shapes.sequence.algorithms.limits.windows import Windows
from strcut.shapes.sequence.goal import SequenceGoal

WindowsOf = Callable[[PreparedInput], Windows]

_WORTH_COMPILING = 100_000  # atoms
_PLACE = InfeasibleAt.PLACE


def explain(prepared: PreparedInput, goal: SequenceGoal, windows_of: WindowsOf) -> InfeasibleError:
    for limit in prepared.limits:
        find = _short_run if limit.lower else _large_atom
        if error := find(prepared, limit, goal):
            return error

    advice = _what_to_relax(prepared, goal, windows_of)
    windows = windows_of(prepared)
    fewest = counting.fewest_pieces(windows)
    most = counting.most_pieces(windows)
    if fewest is not None and most is not None:
        allowed = counted(len(most) - 1, "piece")
        if len(fewest) < len(most):
            allowed = f"{len(fewest) - 1:,} to {allowed}"
        return InfeasibleError(
            f"the limits allow {allowed}, not {goal.pieces(prepared.n):,}. {advice}"
        )
    if prepared.cyclic:
        return InfeasibleError(f"no cut of the ring keeps every limit. {advice}")
    return InfeasibleAt(
        f"no piece can hold {_PLACE} and leave a rest that keeps the limits. {advice}",
        prepared.index_of(counting.last_hopeless(windows)),
    )


def _what_to_relax(prepared: PreparedInput, goal: SequenceGoal, windows_of: WindowsOf) -> str:
    """Each limit that is enough to drop by itself, or all of them if none is."""

    def is_feasible(relaxed: PreparedInput) -> bool:
        if goal.kind == "at-least":
            return counting.most_pieces(windows_of(relaxed)) is not None
        if goal.kind == "at-most":
            return counting.fewest_pieces(windows_of(relaxed)) is not None
        pieces = goal.pieces(prepared.n)
        return pieces <= len(relaxed) and sweeping.any_cut(windows_of(relaxed), pieces) is not None

    without: dict[str, PreparedInput] = {}
    # The goal's own bound cannot be dropped where it has set some atoms apart.
    for limit in prepared.limits[1:] if len(prepared.over) else prepared.limits:
        others = [other for other in prepared.limits if other is not limit]
        without[limit.said] = replace(prepared, limits=others)
    if len(prepared.breaks):
        without[_breaks_said(goal)] = replace(prepared, breaks=prepared.breaks[:0])

    enough = [said for said, relaxed in without.items() if is_feasible(relaxed)]
    if enough:
        return f"Relax {' or '.join(enough)}"
    every = list(without)
    if goal.keep_together is not None:
        every.append(f"--keep-together {goal.keep_together}")
    return f"Relax {' and '.join(every) or _breaks_said(goal)}"


def _breaks_said(goal: SequenceGoal) -> str:
    if not goal.break_on:
        return "the gaps in the input"
    return " ".join(f"--break-on {column}" for column in goal.break_on)


def _large_atom(
    prepared: PreparedInput, limit: Limit, goal: SequenceGoal
) -> InfeasibleError | None:
    """For an upper limit: an atom that is past it by itself."""
    is_own_bound = goal.bounded and limit is prepared.limits[0]
    sizes = limit.of_each_atom()
    if sizes is None or (is_own_bound and len(prepared.over)):
        return None
    large = sizes.above(limit.units)
    if not len(large):
        return None
    what = "the value" if prepared.atom_edges is None else "the run that --keep-together holds"
    reason = f"{what} at {_PLACE} alone comes to {sizes.text_at(large[0])}, past {limit.said}"
    if is_own_bound:
        reason += ". Use --oversize alone"
    return InfeasibleAt(reason, prepared.index_of(large[0]))


def _short_run(prepared: PreparedInput, limit: Limit, goal: SequenceGoal) -> InfeasibleError | None:
    """For a lower limit: a run between breaks that falls short of it as a whole."""
    if prepared.keep_tails:
        return None
    ends = [0, len(prepared)]
    runs = np.unique(np.concatenate([ends, prepared.breaks, prepared.over, prepared.over + 1]))
    sizes = limit.of_each_atom()
    if sizes is None:
        totals = Numbers(np.diff(runs))
    else:
        totals = sums_between(sizes, runs, compile=len(prepared) > _WORTH_COMPILING)
    short = np.setdiff1d(np.arange(len(totals)), totals.above(limit.units - 1))
    short = short[~np.isin(runs[short], prepared.over)]
    if not len(short):
        return None

    shortfall = f"comes to {totals.text_at(short[0])}, short of {limit.said}"
    if goal.kind == "at-least" and not goal.cyclic:
        shortfall += ". Use --tail keep"
    if len(totals) == 1:
        return InfeasibleError(f"the whole input {shortfall}")
    cause = _breaks_said(goal) if len(prepared.breaks) else "--oversize alone"
    return InfeasibleAt(
        f"the run at {_PLACE}, set apart by {cause}, {shortfall}",
        prepared.index_of(runs[short[0]]),
    )

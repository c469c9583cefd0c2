"""Why no cut keeps the limits: one place that is to blame if there is one, and else the limits worth relaxing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from strcut.display.words import counted
from strcut.errors import InfeasibleError
from strcut.exact import decimals
from strcut.exact.numbers import Numbers
from strcut.jobs.goals import Goal
from strcut.kernels.prefix import sums_between
from strcut.model.answers import Blamed
from strcut.options.declaring import listed
from strcut.shapes.sequence.algorithms.limits import counting, sweeping
from strcut.shapes.sequence.algorithms.limits.prepared_input import Limit, Strip
from strcut.shapes.sequence.algorithms.limits.windows import Windows


def explain(strip: Strip, goal: Goal, windows: Callable[[Strip], Windows]) -> InfeasibleError:
    for limit in strip.limits:
        found = _short_run(strip, limit, goal) if limit.lower else _large_atom(strip, limit, goal)
        if found:
            return found
    pieces, breaks = goal.pieces(strip.n), _breaks_said(goal)

    def feasible(other: Strip) -> bool:
        if goal.bounded:
            return counting.best_count(windows(other), goal.max_min) is not None
        return pieces <= len(other) and sweeping.any_cut(windows(other), pieces) is not None

    others = {
        one.said: replace(strip, limits=[x for x in strip.limits if x is not one])
        for one in strip.limits
    }
    if len(strip.over):
        del others[strip.limits[0].said]
    if len(strip.breaks):
        others[breaks] = replace(strip, breaks=strip.breaks[:0])
    enough = [said for said, other in others.items() if feasible(other)]
    together = (
        [f"--keep-together {goal.more['keep_together']}"] if "keep_together" in goal.more else []
    )
    advice = (
        f"Relax {' or '.join(enough)}"
        if enough
        else f"Relax {' and '.join([*others, *together] or [breaks])}"
    )
    own = windows(strip)
    fewest, most = counting.best_count(own, most=False), counting.best_count(own, most=True)
    if fewest is not None and most is not None:
        allowed = f"{len(fewest) - 1:,} to " * (len(fewest) < len(most)) + counted(
            len(most) - 1, "piece"
        )
        return InfeasibleError(f"the limits allow {allowed}, not {pieces:,}. {advice}")
    if strip.cyclic:
        return InfeasibleError(f"no cut of the ring keeps every limit. {advice}")
    place = strip.index_of(counting.last_hopeless(own))
    return Blamed(
        f"no piece can hold {Blamed.MARK} and leave a rest that keeps the limits. {advice}", place
    )


def _breaks_said(goal: Goal) -> str:
    if "break_on" not in goal.more:
        return "the gaps in the input"
    return " ".join(f"--break-on {column}" for column in listed(goal.more["break_on"]))


def _large_atom(strip: Strip, limit: Limit, goal: Goal) -> Blamed | None:
    own_bound = goal.bounded and limit is strip.limits[0]
    if (
        limit.sizes is None
        or (own_bound and len(strip.over))
        or not len(large := limit.sizes.above(limit.units))
    ):
        return None
    what = "the value at" if strip.edges is None else "the run that --keep-together holds at"
    size = limit.sizes[large[:1]].texts()[0]
    cure = ". Use --oversize alone" * own_bound
    return Blamed(
        f"{what} {Blamed.MARK} alone comes to {size}, past {limit.said}{cure}",
        strip.index_of(large[0]),
    )


def _short_run(strip: Strip, limit: Limit, goal: Goal) -> InfeasibleError | None:
    if strip.keep_tails:
        return None
    runs = np.unique(np.concatenate([[0, len(strip)], strip.breaks, strip.over, strip.over + 1]))
    totals = (
        Numbers(np.diff(runs))
        if limit.sizes is None
        else sums_between(limit.sizes, runs, len(strip) > 10**5).each
    )
    short = np.setdiff1d(np.arange(len(totals)), totals.above(limit.units - 1))
    short = short[~np.isin(runs[short], strip.over)]
    if not len(short):
        return None
    total = decimals.text_of(totals[short[:1]].ints()[0], totals.scale)
    cure = ". Use --tail keep" * (goal.kind == "at-least" and not goal.cyclic)
    if len(runs) == 2:
        return InfeasibleError(f"the whole input comes to {total}, short of {limit.said}{cure}")
    between = _breaks_said(goal) if len(strip.breaks) else "--oversize alone"
    reason = f"the run at {Blamed.MARK}, set apart by {between}, comes to {total}, short of {limit.said}{cure}"
    return Blamed(reason, strip.index_of(runs[short[0]]))

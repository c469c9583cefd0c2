"""Several jobs. A sweep is the optimum against the target, one curve for each input; any other batch is summed up."""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from strcut.display.words import tallied
from strcut.exact.decimals import Exact
from strcut.model.records import Record
from strcut.writing.plots import marks
from strcut.writing.views import view_of
from strcut.writing.wording import goal_of

_MOST_CURVES = 10
_MOST_NAMED = 30


def draw(figure: Figure, records: list[Record]) -> None:
    goals = {goal_of(record, with_target=False) for record in records}
    inputs = {(record.name, record.source) for record in records}
    targets = {record.target for record in records}
    sweep = len(goals) == 1 and len(targets) > 1 and len(inputs) <= _MOST_CURVES
    (_draw_sweep if sweep and len(records) <= len(inputs) * len(targets) else _draw_summary)(
        figure, records
    )


def _float(value: Exact | None) -> float:
    return np.nan if value is None else marks.near(value)


def _draw_sweep(figure: Figure, records: list[Record]) -> None:
    first = records[0]
    goal, title = first._goal, goal_of(first, with_target=False)
    measure = "count" if goal.bounded else "smallest" if goal.max_min else "largest"
    curves = defaultdict(list)
    for record in records:
        if record.state == "done":
            point = record.target, getattr(record, measure), record.bound
            curves[record.name, record.source].append(tuple(map(_float, point)))
    axes, lines = figure.add_subplot(), []
    names = [marks.short(name or source or "", 40) for name, source in curves]
    for curve in curves.values():
        targets, found, bounds = np.array(sorted(curve)).T
        lines += axes.plot(targets, found, marker="o" if len(curve) <= 70 else None, markersize=4)
        bounded = axes.plot(targets, bounds, ":", color=lines[-1].get_color()) * bool(
            np.isfinite(bounds).any()
        )
    quantity = measure if goal.bounded else f"{measure} {view_of(first).measured}"
    axes.set(xlabel=first.goal, ylabel=quantity, ylim=(0, None))
    axes.grid(color="#e8e8e8")
    (axes.yaxis if goal.bounded else axes.xaxis).set_major_locator(MaxNLocator(integer=True))
    if len(lines + bounded) > 1:
        axes.legend(lines + bounded, names + ["proved bound"] * len(bounded))
    left_out = len(records) - sum(map(len, curves.values()))
    heading = (
        f"{names[0]}: " * (len(curves) == 1 and bool(names[0]))
        + f"{quantity} against {marks.short(title, 70)}"
    )
    figure.suptitle(
        heading + f"\n{left_out:,} of {len(records):,} jobs have no answer" * bool(left_out)
    )


def _draw_summary(figure: Figure, records: list[Record]) -> None:
    counts, smallest, largest = (
        np.array([_float(getattr(record, name)) for record in records])
        for name in ("count", "smallest", "largest")
    )
    measured = " or ".join(sorted({view_of(record).measured for record in records}))
    if len(records) <= _MOST_NAMED:
        left, right = figure.subplots(1, 2, sharey=True)
        at = np.arange(len(records))
        left.barh(at, np.nan_to_num(counts), color=marks.DARK)
        left.set_yticks(
            at, [marks.short(f"{record.job} {record.name or ''}", 28) for record in records]
        )
        left.invert_yaxis()
        for place in np.flatnonzero(np.isnan(counts)):
            left.text(0, place, f" {records[place].state}", color=marks.ACCENT, va="center")
        right.hlines(at, smallest, largest, color=marks.GREY)
        right.plot(smallest, at, "o", color=marks.DARK, label="smallest")
        right.plot(
            largest, at, "|", color=marks.ACCENT, markersize=11, markeredgewidth=2, label="largest"
        )
    else:
        left, right = figure.subplots(1, 2)
        counts, smallest, largest = (
            some[np.isfinite(some)] for some in (counts, smallest, largest)
        )
        whole = np.arange(counts.min() - 0.5, counts.max() + 1) if np.ptp(counts) < 60 else 40
        left.hist(counts, whole, color=marks.DARK, rwidth=0.9)
        right.hist(
            [smallest, largest],
            40,
            color=[marks.DARK, marks.ACCENT],
            histtype="step",
            label=["smallest", "largest"],
        )
        left.set(ylabel="jobs")
    left.set(xlabel="count")
    left.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    right.set(xlabel=measured)
    marks.legend_above(right)
    goals = {goal_of(record) for record in records}
    common = f" ({marks.short(goals.pop(), 70)})" if len(goals) == 1 else ""
    figure.suptitle(
        f"{len(records):,} jobs{common}: {tallied(Counter(record.state for record in records))}"
    )

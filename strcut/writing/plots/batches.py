"""Several jobs. A sweep is the optimum against the target, and any other batch is summed up."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from strcut.display.words import tallied
from strcut.exact.decimals import Exact
from strcut.exact.numbers import Array
from strcut.model.records import Record
from strcut.shapes.contract import marks
from strcut.shapes.registry import shape_of
from strcut.writing.wording import goal_said

# In characters.
LONGEST_GOAL = 70
_LONGEST_CURVE_NAME = 40
_LONGEST_JOB_NAME = 28

_MOST_CURVES = 10
_MOST_MARKED_POINTS = 70  # on a curve
_MOST_NAMED_JOBS = 30
_MOST_WHOLE_BINS = 60
_BINS = 40


class _Answers(NamedTuple):
    """Of each job, or NaN."""

    counts: Array
    smallest: Array
    largest: Array


def draw(figure: Figure, records: list[Record]) -> None:
    if _is_sweep(records):
        _draw_sweep(figure, records)
    else:
        _draw_summary(figure, records)


def _is_sweep(records: list[Record]) -> bool:
    """Whether they are a few inputs under one goal, each with several targets."""
    goals = {goal_said(record, with_target=False) for record in records}
    inputs = {(record.name, record.source) for record in records}
    targets = {record.goal.target for record in records}
    has_no_repeats = len(records) <= len(inputs) * len(targets)
    return len(goals) == 1 and len(targets) > 1 and len(inputs) <= _MOST_CURVES and has_no_repeats


def _near(value: Exact | None) -> float:
    return np.nan if value is None else marks.near(value)


def _draw_sweep(figure: Figure, records: list[Record]) -> None:
    goal = records[0].goal
    curves = defaultdict(list)
    for record in records:
        if record.state == "done":
            optimum = record.count if goal.bounded else record.optimised_sum
            point = (_near(record.goal.target), _near(optimum), _near(record.bound))
            curves[record.name, record.source].append(point)
    names = [marks.short(name or source or "", _LONGEST_CURVE_NAME) for name, source in curves]

    axes = figure.add_subplot()
    _draw_curves(axes, list(curves.values()), names)
    quantity = shape_of(goal).view.optimised(goal)
    axes.set(xlabel=goal.kind, ylabel=quantity, ylim=(0, None))
    axes.grid(color="#e8e8e8")
    axis_of_counts = axes.yaxis if goal.bounded else axes.xaxis
    axis_of_counts.set_major_locator(MaxNLocator(integer=True))

    title = (
        f"{quantity} against {marks.short(goal_said(records[0], with_target=False), LONGEST_GOAL)}"
    )
    if len(names) == 1 and names[0]:
        title = f"{names[0]}: {title}"
    left_out = len(records) - sum(map(len, curves.values()))
    if left_out:
        title += f"\n{left_out:,} of {len(records):,} jobs have no answer"
    figure.suptitle(title)


def _draw_curves(
    axes: Axes, curves: list[list[tuple[float, float, float]]], names: list[str]
) -> None:
    """Each point is a target, what was found, and its bound."""
    lines = []
    for curve in curves:
        targets, found, bounds = np.array(sorted(curve)).T
        marker = "o" if len(curve) <= _MOST_MARKED_POINTS else None
        (line,) = axes.plot(targets, found, marker=marker, markersize=4)
        (bound_line,) = axes.plot(targets, bounds, ":", color=line.get_color())
        lines.append(line)
    # The curves share a goal, so the last one's bound can stand for all in the legend.
    if np.isfinite(bounds).any():
        axes.legend([*lines, bound_line], [*names, "proved bound"])
    elif len(lines) > 1:
        axes.legend(lines, names)


def _draw_summary(figure: Figure, records: list[Record]) -> None:
    answers = _Answers(
        counts=np.array([_near(record.count) for record in records]),
        smallest=np.array([_near(record.smallest) for record in records]),
        largest=np.array([_near(record.largest) for record in records]),
    )
    are_few = len(records) <= _MOST_NAMED_JOBS
    left, right = figure.subplots(1, 2, sharey=are_few)
    if are_few:
        _draw_each_job(left, right, records, answers)
    else:
        _draw_histograms(left, right, answers)
    left.set(xlabel="count")
    marks.whole_ticks(left)
    right.set(
        xlabel=" or ".join(sorted({shape_of(record.goal).view.measured for record in records}))
    )
    marks.legend_above(right)

    goals = set(map(goal_said, records))
    common = f" ({marks.short(goals.pop(), LONGEST_GOAL)})" if len(goals) == 1 else ""
    states = Counter(record.state for record in records)
    figure.suptitle(f"{len(records):,} jobs{common}: {tallied(states)}")


def _draw_each_job(left: Axes, right: Axes, records: list[Record], answers: _Answers) -> None:
    rows = np.arange(len(records))
    names = [
        marks.short(f"{record.job} {record.name or ''}", _LONGEST_JOB_NAME) for record in records
    ]
    left.barh(rows, np.nan_to_num(answers.counts), color=marks.DARK)
    left.set_yticks(rows, names)
    left.invert_yaxis()
    for row, record in enumerate(records):
        if record.count is None:
            left.text(0, row, f" {record.state}", color=marks.ACCENT, va="center")
    right.hlines(rows, answers.smallest, answers.largest, color=marks.GREY)
    right.plot(answers.smallest, rows, "o", color=marks.DARK, label="smallest")
    right.plot(
        answers.largest,
        rows,
        "|",
        color=marks.ACCENT,
        markersize=11,
        markeredgewidth=2,
        label="largest",
    )


def _draw_histograms(left: Axes, right: Axes, answers: _Answers) -> None:
    counts, smallest, largest = (column[np.isfinite(column)] for column in answers)
    if np.ptp(counts) < _MOST_WHOLE_BINS:
        one_bin_a_count = np.arange(counts.min() - 0.5, counts.max() + 1)
        left.hist(counts, one_bin_a_count.tolist(), color=marks.DARK, rwidth=0.9)
    else:
        left.hist(counts, _BINS, color=marks.DARK, rwidth=0.9)
    left.set(ylabel="jobs")
    right.hist(
        [smallest, largest],
        _BINS,
        color=[marks.DARK, marks.ACCENT],
        histtype="step",
        label=["smallest", "largest"],
    )

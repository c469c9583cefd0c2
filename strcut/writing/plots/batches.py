"""Plots of several jobs: the optimum against the target for a sweep, and otherwise a summary."""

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
from strcut.shapes.contract import labels, marks
from strcut.shapes.registry import shape_of
from strcut.writing.wording import describe_goal

# In characters.
MAX_GOAL_LENGTH = 70
_MAX_CURVE_NAME_LENGTH = 40
_MAX_JOB_NAME_LENGTH = 28

_MAX_CURVES = 10
_MAX_MARKED_POINTS = 70  # on a curve
_MAX_NAMED_JOBS = 30
_MAX_INTEGER_BINS = 60
_BINS = 40
_INCHES_PER_ROW = 0.22


class _Answers(NamedTuple):
    """The summaries of a batch's answers, with a float for each job, or NaN if it has none."""

    counts: Array
    smallest: Array
    largest: Array


def draw(figure: Figure, records: list[Record]) -> None:
    """Draw several jobs on a figure, as a sweep if they are one and otherwise as a summary."""
    if _is_sweep(records):
        _draw_sweep(figure, records)
    else:
        _draw_summary(figure, records)


def _is_sweep(records: list[Record]) -> bool:
    """Return whether the jobs are a few inputs under one goal, with several targets."""
    goals = {describe_goal(record, with_target=False) for record in records}
    inputs = {(record.name, record.source) for record in records}
    targets = {record.goal.target for record in records}
    has_no_repeats = len(records) <= len(inputs) * len(targets)
    return len(goals) == 1 and len(targets) > 1 and len(inputs) <= _MAX_CURVES and has_no_repeats


def _to_float(value: Exact | None) -> float:
    """Convert an exact number to a float for plotting, or None to NaN."""
    return np.nan if value is None else marks.to_float(value)


def _draw_sweep(figure: Figure, records: list[Record]) -> None:
    """Plot the optimum against the target, with a curve for each input."""
    goal = records[0].goal
    curves = defaultdict(list)
    for record in records:
        if record.state == "done":
            optimum = record.count if goal.bounded else record.optimised_sum
            point = (_to_float(record.goal.target), _to_float(optimum), _to_float(record.bound))
            curves[record.name, record.source].append(point)
    names = labels.shortened(
        [name or source or "" for name, source in curves], _MAX_CURVE_NAME_LENGTH
    )

    axes = figure.add_subplot()
    _draw_curves(axes, list(curves.values()), names)
    quantity = shape_of(goal).view.optimised(goal)
    axes.set(xlabel=goal.kind, ylabel=quantity, ylim=(0, None))
    axes.grid(color="#e8e8e8")
    axis_of_counts = axes.yaxis if goal.bounded else axes.xaxis
    axis_of_counts.set_major_locator(MaxNLocator(integer=True))

    description = describe_goal(records[0], with_target=False)
    title = f"{quantity} against {marks.elide(description, MAX_GOAL_LENGTH)}"
    if len(names) == 1 and names[0]:
        title = f"{names[0]}: {title}"
    left_out = len(records) - sum(map(len, curves.values()))
    if left_out:
        title += f"\n{left_out:,} of {len(records):,} jobs have no answer"
    figure.suptitle(title)


def _draw_curves(
    axes: Axes, curves: list[list[tuple[float, float, float]]], names: list[str]
) -> None:
    """Plot curves of (target, optimum, bound) points, with the bounds dotted, and a legend."""
    lines = []
    for curve in curves:
        targets, found, bounds = np.array(sorted(curve)).T
        marker = "o" if len(curve) <= _MAX_MARKED_POINTS else None
        (line,) = axes.plot(targets, found, marker=marker, markersize=4)
        (bound_line,) = axes.plot(targets, bounds, ":", color=line.get_color())
        lines.append(line)
    # The curves share a goal, so the last one's bound can stand for all in the legend.
    if np.isfinite(bounds).any():
        axes.legend([*lines, bound_line], [*names, "proved bound"])
    elif len(lines) > 1:
        axes.legend(lines, names)


def _draw_summary(figure: Figure, records: list[Record]) -> None:
    """Plot the jobs' numbers of pieces on the left, and their extreme sums on the right."""
    answers = _Answers(
        counts=np.array([_to_float(record.count) for record in records]),
        smallest=np.array([_to_float(record.smallest) for record in records]),
        largest=np.array([_to_float(record.largest) for record in records]),
    )
    are_few = len(records) <= _MAX_NAMED_JOBS
    panels = marks.two_panels(figure)
    left = figure.add_subplot(panels[0])
    right = figure.add_subplot(panels[1], sharey=left if are_few else None)
    right.tick_params(labelleft=marks.is_narrow(figure) or not are_few)
    if are_few and marks.is_narrow(figure):
        figure.set_figheight(max(figure.get_figheight(), 2 * _INCHES_PER_ROW * len(records)))
    if are_few:
        _draw_each_job(left, right, records, answers)
    else:
        _draw_histograms(left, right, answers)
    left.set(xlabel="count")
    marks.set_integer_ticks(left)
    quantities = {shape_of(record.goal).view.measured for record in records}
    right.set(xlabel=" or ".join(sorted(quantities)))
    marks.legend_above(right)

    goals = set(map(describe_goal, records))
    common = f" ({marks.elide(goals.pop(), MAX_GOAL_LENGTH)})" if len(goals) == 1 else ""
    states = Counter(record.state for record in records)
    figure.suptitle(f"{len(records):,} jobs{common}: {tallied(states)}")


def _draw_each_job(left: Axes, right: Axes, records: list[Record], answers: _Answers) -> None:
    """Draw a row for each job: a bar for its count, and a line from smallest to largest."""
    rows = np.arange(len(records))
    length = min(_MAX_JOB_NAME_LENGTH, labels.letters_across(left.figure) // 3)
    names = labels.shortened([record.name or "" for record in records], length)
    names = [f"{record.job} {name}" for record, name in zip(records, names, strict=True)]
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
    """Draw histograms of the jobs' counts, and of their smallest and largest sums."""
    counts, smallest, largest = (column[np.isfinite(column)] for column in answers)
    if np.ptp(counts) < _MAX_INTEGER_BINS:
        bin_edges = np.arange(counts.min() - 0.5, counts.max() + 1)
        left.hist(counts, bin_edges.tolist(), color=marks.DARK, rwidth=0.9)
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

"""A cut: the values with the cuts marked, on a line or a ring, beside the pieces' sums."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from strcut.exact.numbers import Array
from strcut.model.inputs import Input, Labels
from strcut.model.pieces import sums_as_text
from strcut.model.records import Record
from strcut.shapes.contract import marks
from strcut.shapes.contract.shared_options import tightest
from strcut.shapes.sequence.goal import SequenceGoal

_LONGEST_TICK_LABEL = 16
_MOST_TICKS_AT_CUTS = 10
_TICK_LABELS_ACROSS = 14  # so many would just fit side by side
_EVEN_TICKS = 8
_FAR_OUTLIER = 6  # times the greatest local mean
_POINTS_ROUND_A_RING = 4000

# Radii of a ring, whose values stand from 1 to 2.
_RING_BASE = 0.97
_CUT_RADII = (0.85, 2.05)
_OUTER_RADIUS = 2.15


class _Cut(NamedTuple):
    values: Array
    starts: Array
    breaks: Array
    labels: bytes | None


def draw(figure: Figure, record: Record, given: Input, goal: SequenceGoal) -> None:
    starts, sums = marks.starts_and_sums(record)
    values = marks.drawable(given.values.floats())
    cut = _Cut(values, starts, _breaks(given, goal.cyclic), given.labels)
    if goal.cyclic:
        _draw_ring(figure.add_subplot(1, 2, 1, projection="polar"), cut)
        sum_axes = figure.add_subplot(1, 2, 2)
    else:
        _draw_line(figure.add_subplot(2, 1, 1), cut)
        sum_axes = figure.add_subplot(2, 1, 2)
    if goal.padded:
        _draw_costs(sum_axes, sums, record)
    elif goal.shares:
        _draw_ratios(sum_axes, sums, goal)
    else:
        marks.sums_against_bound(
            sum_axes, sums, record, tightest(goal.min_sum, max), tightest(goal.max_sum, min)
        )


def _draw_costs(axes: Axes, sums: Array, record: Record) -> None:
    """What shows of a cost above its sum is the padding."""
    each = [np.array(sums_as_text(chunk.also[-1]), float) for chunk in record.detail.chunks()]
    costs = marks.drawable(np.concatenate(each))
    if len(costs) <= marks.MOST_MARKS:
        axes.bar(np.arange(len(costs)), costs, color=marks.GREY, alpha=0.4, label="padding")
        axes.bar(np.arange(len(sums)), sums, color=[marks.DARK, marks.LIGHT])
    else:
        marks.draw_outline(axes, costs)
    marks.mark_flagged(axes, costs, marks.flags_of(record))
    marks.draw_bound(axes, record)
    marks.whole_ticks(axes)
    axes.set(xlabel="piece", ylabel="cost")
    marks.legend_above(axes)


def _draw_ratios(axes: Axes, sums: Array, goal: SequenceGoal) -> None:
    shares = np.array(list(map(marks.near, goal.piece_shares)))
    ratios = marks.drawable(sums / shares.clip(min=1 / marks.LARGEST_DRAWN))
    marks.draw_sizes(axes, ratios, [marks.DARK, marks.LIGHT])
    name, height = (
        ("smallest", ratios.min()) if goal.objective == "max-min" else ("largest", ratios.max())
    )
    axes.axhline(height, color=marks.ACCENT, linestyle="--", label=f"{name} {height:.6g}")
    marks.whole_ticks(axes)
    if len(shares) <= _MOST_TICKS_AT_CUTS:
        names = [f"{piece}\nshare {share:.6g}" for piece, share in enumerate(shares)]
        axes.set_xticks(np.arange(len(shares)), names)
    axes.set(xlabel="piece", ylabel="sum / share")
    marks.legend_above(axes)


def _breaks(given: Input, cyclic: bool) -> Array:
    is_break = np.zeros(len(given.values), bool)
    for keys in (given.break_keys, given.gap_keys):
        if keys is not None:
            is_break |= keys != np.roll(keys, 1)
    if not cyclic:
        is_break[0] = False
    return np.flatnonzero(is_break)


def _draw_line(axes: Axes, cut: _Cut) -> None:
    bins = marks.binned(cut.values)
    averaged = len(cut.values) > marks.BINS
    # Far outliers would set the scale, and flatten the means to nothing.
    if averaged and bins.greatest.max() <= _FAR_OUTLIER * bins.mean.max():
        axes.stairs(
            bins.greatest,
            bins.edges,
            fill=True,
            color=marks.FAINT,
            label="greatest, behind the mean",
        )
    light = _is_light(bins.edges, cut.starts)
    axes.stairs(np.where(light, 0, bins.mean), bins.edges, fill=True, color=marks.DARK)
    axes.stairs(np.where(light, bins.mean, 0), bins.edges, fill=True, color=marks.LIGHT)
    _mark_cuts(axes, cut.starts[1:], cut.breaks, (0, 1), transform=axes.get_xaxis_transform())

    ticks = _ticks(cut)
    axes.set_xticks(ticks, _tick_labels(cut, ticks))
    axes.set(xlim=(0, len(cut.values)), ylabel="local mean" if averaged else "value")
    marks.legend_above(axes)


def _draw_ring(axes: Axes, cut: _Cut) -> None:
    n = len(cut.values)
    angle_of_a_value = 2 * np.pi / n
    bins = marks.binned(cut.values)
    # Polar axes join points by straight lines, so an arc takes many of them.
    places = np.linspace(0, n * (1 - 1e-9), _POINTS_ROUND_A_RING)
    bin_at = np.searchsorted(bins.edges, places, "right") - 1
    radii = 1 + bins.mean[bin_at] / (bins.mean.max() or 1)
    light = _is_light(bins.edges, cut.starts)[bin_at]
    angles = places * angle_of_a_value
    for where, colour in ((~light, marks.DARK), (light, marks.LIGHT)):
        axes.fill_between(
            angles, _RING_BASE, radii, where=where.tolist(), color=colour, linewidth=0
        )
    _mark_cuts(axes, cut.starts * angle_of_a_value, cut.breaks * angle_of_a_value, _CUT_RADII)

    ticks = _ticks(cut)
    axes.set_xticks(ticks * angle_of_a_value, _tick_labels(cut, ticks))
    axes.set_ylim(0, _OUTER_RADIUS)
    marks.clock_face(axes)
    axes.legend(loc="center", fontsize=9)


def _is_light(edges: Array, starts: Array) -> Array:
    """For each bin. Pieces alternate, as their bars do, while they can be told apart."""
    if len(starts) > marks.MOST_MARKS:
        return np.zeros(len(edges) - 1, bool)
    pieces = (np.searchsorted(starts, edges[:-1], "right") - 1) % len(starts)
    return np.asarray(pieces % 2 == 1)


def _mark_cuts(
    axes: Axes, cuts: Array, breaks: Array, span: tuple[float, float], **style: Any
) -> None:
    """Lines too dense to tell apart are left out. The pieces' sums then speak for them."""
    for places, name, colour, width in (
        (cuts, "cut", marks.ACCENT, 0.8),
        (breaks, "break", "black", 1.6),
    ):
        if len(places) > marks.MOST_MARKS:
            axes.plot([], [], " ", label=f"{len(places):,} {name}s, too dense to draw")
        elif len(places):
            axes.vlines(places, *span, label=name, color=colour, linewidth=width, **style)


def _ticks(cut: _Cut) -> Array:
    """At the cuts, if they are few and far enough apart to be read."""
    n = len(cut.values)
    if 1 < len(cut.starts) <= _MOST_TICKS_AT_CUTS:
        lengths = np.diff(cut.starts, append=cut.starts[0] + n)
        if lengths.min() > n / _TICK_LABELS_ACROSS:
            return cut.starts
    return np.unique(np.arange(_EVEN_TICKS) * n // _EVEN_TICKS)


def _tick_labels(cut: _Cut, ticks: Array) -> list[str]:
    if cut.labels is None:
        return [f"{index:,}" for index in ticks]
    return [marks.short(label, _LONGEST_TICK_LABEL) for label in Labels(cut.labels).take(ticks)]

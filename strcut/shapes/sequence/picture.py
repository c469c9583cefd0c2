"""The plot of a cut: the values with the cuts marked, on a line or a ring, beside the sums."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from strcut.exact.numbers import Array
from strcut.model.inputs import Input, Labels
from strcut.model.pieces import sums_as_text
from strcut.model.records import Record
from strcut.shapes.contract import labels, marks
from strcut.shapes.contract.shared_options import tightest
from strcut.shapes.sequence.goal import SequenceGoal

_MAX_TICK_LABEL_LENGTH = 20
_MAX_TICKS_AT_CUTS = 10
_TICK_LABELS_ACROSS = 14  # so many would just fit side by side
_EVEN_TICKS = 8
_FAR_OUTLIER = 6  # times the greatest local mean
_POINTS_PER_RING = 4000

# Radii of a ring, whose values stand from 1 to 2.
_RING_BASE = 0.97
_CUT_RADII = (0.85, 2.05)
_OUTER_RADIUS = 2.15


class _Cut(NamedTuple):
    """The values to draw, with the indices at which pieces start and at which breaks fall."""

    values: Array
    starts: Array
    breaks: Array
    labels: bytes | None


def draw(figure: Figure, record: Record, data: Input, goal: SequenceGoal) -> None:
    """Draw the values and their cuts in one panel, and the pieces' sums or costs in another."""
    starts, sums = marks.starts_and_sums(record)
    values = marks.drawable(data.values.floats())
    cut = _Cut(values, starts, _breaks(data, goal.cyclic), data.labels)
    if goal.cyclic:
        panels = marks.two_panels(figure)
        _draw_ring(figure.add_subplot(panels[0], projection="polar"), cut)
        sum_axes = figure.add_subplot(panels[1])
    else:
        _draw_line(figure.add_subplot(2, 1, 1), cut)
        sum_axes = figure.add_subplot(2, 1, 2)
    if goal.padded:
        _draw_costs(sum_axes, sums, record)
    elif goal.shares:
        _draw_ratios(sum_axes, sums, goal)
    else:
        marks.draw_sums_and_bound(
            sum_axes, sums, record, tightest(goal.min_sum, max), tightest(goal.max_sum, min)
        )


def _draw_costs(axes: Axes, sums: Array, record: Record) -> None:
    """Draw each piece's padded cost behind its sum, so that the padding shows above the sum."""
    chunks = [np.array(sums_as_text(chunk.also[-1]), float) for chunk in record.detail.chunks()]
    costs = marks.drawable(np.concatenate(chunks))
    if len(costs) <= marks.MAX_MARKS:
        axes.bar(np.arange(len(costs)), costs, color=marks.GREY, alpha=0.4, label="padding")
        axes.bar(np.arange(len(sums)), sums, color=[marks.DARK, marks.LIGHT])
    else:
        marks.draw_outline(axes, costs)
    marks.mark_flagged(axes, costs, marks.flags_of(record))
    marks.draw_bound(axes, record)
    marks.set_integer_ticks(axes)
    axes.set(xlabel="piece", ylabel="cost")
    marks.legend_above(axes)


def _draw_ratios(axes: Axes, sums: Array, goal: SequenceGoal) -> None:
    """Draw each piece's sum divided by its share, with a line at the optimised ratio."""
    shares = np.array(list(map(marks.to_float, goal.piece_shares)))
    ratios = marks.drawable(sums / shares.clip(min=1 / marks.MAX_DRAWABLE))
    marks.draw_sizes(axes, ratios, [marks.DARK, marks.LIGHT])
    name, height = (
        ("smallest", ratios.min()) if goal.objective == "max-min" else ("largest", ratios.max())
    )
    axes.axhline(height, color=marks.ACCENT, linestyle="--", label=f"{name} {height:.6g}")
    marks.set_integer_ticks(axes)
    if len(shares) <= _MAX_TICKS_AT_CUTS:
        names = [f"{piece}\nshare {share:.6g}" for piece, share in enumerate(shares)]
        axes.set_xticks(np.arange(len(shares)), names)
    axes.set(xlabel="piece", ylabel="sum / share")
    marks.legend_above(axes)


def _breaks(data: Input, cyclic: bool) -> Array:
    """Return the indices at which --break-on, or a gap in the channels, forces a cut."""
    is_break = np.zeros(len(data.values), bool)
    for keys in (data.break_keys, data.gap_keys):
        if keys is not None:
            is_break |= keys != np.roll(keys, 1)
    if not cyclic:
        is_break[0] = False
    return np.flatnonzero(is_break)


def _draw_line(axes: Axes, cut: _Cut) -> None:
    """Draw the values as a filled step chart, shaded by piece, with the cuts marked."""
    bins = marks.binned(cut.values)
    averaged = len(cut.values) > marks.BINS
    # Far outliers would set the scale, and flatten the means to nothing.
    if averaged and bins.maximum.max() <= _FAR_OUTLIER * bins.mean.max():
        axes.stairs(
            bins.maximum,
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
    labels.set_x_ticks(axes, ticks, _tick_labels(cut, ticks), span=len(cut.values))
    axes.set(xlim=(0, len(cut.values)), ylabel="local mean" if averaged else "value")
    marks.legend_above(axes)


def _draw_ring(axes: Axes, cut: _Cut) -> None:
    """Draw the values round polar axes, shaded by piece, with the cuts marked."""
    n = len(cut.values)
    angle_per_value = 2 * np.pi / n
    bins = marks.binned(cut.values)
    # Polar axes join points by straight lines, so an arc takes many of them.
    offsets = np.linspace(0, n * (1 - 1e-9), _POINTS_PER_RING)
    bin_at = np.searchsorted(bins.edges, offsets, "right") - 1
    radii = 1 + bins.mean[bin_at] / (bins.mean.max() or 1)
    light = _is_light(bins.edges, cut.starts)[bin_at]
    angles = offsets * angle_per_value
    for where, colour in ((~light, marks.DARK), (light, marks.LIGHT)):
        axes.fill_between(
            angles, _RING_BASE, radii, where=where.tolist(), color=colour, linewidth=0
        )
    _mark_cuts(axes, cut.starts * angle_per_value, cut.breaks * angle_per_value, _CUT_RADII)

    ticks = _ticks(cut)
    axes.set_xticks(ticks * angle_per_value, _tick_labels(cut, ticks))
    axes.set_ylim(0, _OUTER_RADIUS)
    marks.style_as_clock(axes)
    axes.legend(loc="center", fontsize=9)


def _is_light(edges: Array, starts: Array) -> Array:
    """Return, for each bin, whether it takes the light colour.

    Pieces alternate in colour, as their bars do, unless there are too many to tell apart.
    """
    if len(starts) > marks.MAX_MARKS:
        return np.zeros(len(edges) - 1, bool)
    pieces = (np.searchsorted(starts, edges[:-1], "right") - 1) % len(starts)
    return np.asarray(pieces % 2 == 1)


def _mark_cuts(
    axes: Axes, cuts: Array, breaks: Array, span: tuple[float, float], **style: Any
) -> None:
    """Draw a line at each cut and break, or only count them in the legend if they are too dense."""
    for offsets, name, colour, width in (
        (cuts, "cut", marks.ACCENT, 0.8),
        (breaks, "break", "black", 1.6),
    ):
        if len(offsets) > marks.MAX_MARKS:
            axes.plot([], [], " ", label=f"{len(offsets):,} {name}s, too dense to draw")
        elif len(offsets):
            axes.vlines(offsets, *span, label=name, color=colour, linewidth=width, **style)


def _ticks(cut: _Cut) -> Array:
    """Return the indices to label: the cuts if few and far apart, or else evenly spaced ones."""
    n = len(cut.values)
    if 1 < len(cut.starts) <= _MAX_TICKS_AT_CUTS:
        lengths = np.diff(cut.starts, append=cut.starts[0] + n)
        if lengths.min() > n / _TICK_LABELS_ACROSS:
            return cut.starts
    return np.unique(np.arange(_EVEN_TICKS) * n // _EVEN_TICKS)


def _tick_labels(cut: _Cut, ticks: Array) -> list[str]:
    """Return the label of the value at each tick, or its index if the input has no labels."""
    if cut.labels is None:
        return [f"{index:,}" for index in ticks]
    return labels.shortened(Labels(cut.labels).take(ticks), _MAX_TICK_LABEL_LENGTH)

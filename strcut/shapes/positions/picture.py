"""The plot of positions on their line or circle, with the kept ones marked, beside their gaps."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from strcut.exact.numbers import Array
from strcut.model.originals import Times
from strcut.model.records import Record
from strcut.shapes.contract import marks

_MINUTE = 60
_HOUR = 3600
_DAY = 86_400
_TICK_INTERVALS = (
    1,
    5,
    15,
    _MINUTE,
    5 * _MINUTE,
    15 * _MINUTE,
    30 * _MINUTE,
    _HOUR,
    3 * _HOUR,
    6 * _HOUR,
    12 * _HOUR,
)
_TICKS_ON_A_LINE = 7
_TICKS_ON_A_NARROW_LINE = 3
_TICKS_ON_A_CIRCLE = 8


def draw(figure: Figure, record: Record) -> None:
    """Draw the positions, and the gaps between the kept ones if there are two or more."""
    data = record.detail.input()
    times = data.original if isinstance(data.original, Times) else None
    positions = marks.drawable(data.values.floats())
    _, kept = marks.starts_and_sums(record)

    if record.goal.circumference is None:
        grid = figure.add_gridspec(2, 1, height_ratios=(1, 2))
        _draw_line(figure.add_subplot(grid[0]), positions, kept, times)
        gaps = np.diff(kept)
    else:
        lap = max(marks.to_float(record.goal.circumference), 1 / marks.MAX_DRAWABLE)
        kept = kept % lap
        grid = marks.two_panels(figure)
        _draw_circle(
            figure.add_subplot(grid[0], projection="polar"), positions % lap, kept, lap, times
        )
        gaps = np.diff(kept, append=kept[0] + lap)

    if len(kept) > 1:
        axes = figure.add_subplot(grid[1])
        marks.draw_sizes_and_bound(axes, gaps, record, [marks.DARK])
        axes.set(xlabel="gap after point", ylabel="gap in seconds" if times else "gap")
        marks.legend_above(axes)


def _draw_line(axes: Axes, positions: Array, kept: Array, times: Times | None) -> None:
    """Draw the positions along a line, and mark those that are kept."""
    axes.set(xlabel="position", ylim=(0.9, 1.1), yticks=[])
    axes.spines["left"].set_visible(False)
    if times:
        _tick_times(axes, float(np.ptp(positions)), are_dates=times.kind == "dates")
    _mark_positions(axes, _thinned(positions), _thinned(kept))
    marks.legend_above(axes)


def _draw_circle(
    axes: Axes, positions: Array, kept: Array, lap: float, times: Times | None
) -> None:
    """Draw the positions round a circle of circumference `lap`, and mark those that are kept."""
    outline = np.linspace(0, 2 * np.pi, 360)
    axes.plot(outline, np.ones(len(outline)), color=marks.FAINT, zorder=0)
    ticks = np.arange(_TICKS_ON_A_CIRCLE) / _TICKS_ON_A_CIRCLE
    labels = [_format_time(position) if times else f"{position:.6g}" for position in ticks * lap]
    axes.set_xticks(ticks * 2 * np.pi, labels)
    axes.set_ylim(0, 1.15)
    marks.style_as_clock(axes)
    to_angle = 2 * np.pi / lap
    _mark_positions(axes, _thinned(positions) * to_angle, _thinned(kept) * to_angle)
    axes.legend(loc="center", fontsize=9)


def _mark_positions(axes: Axes, positions: Array, kept: Array) -> None:
    """Draw a tick at every position and a dot at each kept one, at a height or radius of 1."""
    axes.vlines(positions, 0.96, 1.04, color=marks.GREY, linewidth=0.8, label="position")
    size = 7 if len(kept) <= marks.MAX_MARKS else 2
    axes.plot(kept, np.ones(len(kept)), "o", color=marks.ACCENT, markersize=size, label="kept")


def _thinned(positions: Array) -> Array:
    """Thin the positions to about one for each pixel across."""
    if len(positions) <= marks.BINS:
        return positions
    counts, edges = np.histogram(positions, marks.BINS)
    return np.asarray(edges[:-1][counts > 0])


def _tick_times(axes: Axes, span: float, are_dates: bool) -> None:
    """Label the x axis with dates or times, at a round interval that suits `span` seconds."""
    max_ticks = _TICKS_ON_A_NARROW_LINE if marks.is_narrow(axes.figure) else _TICKS_ON_A_LINE
    whole_days = _DAY * np.ceil(span / max_ticks / _DAY)
    interval = next(
        (interval for interval in _TICK_INTERVALS if max_ticks * interval >= span),
        whole_days,
    )

    def label(seconds: float, _: float) -> str:
        if not are_dates:
            return _format_time(seconds)
        moment = np.datetime64(int(seconds), "s")
        if interval >= _DAY:
            return str(moment.astype("M8[D]"))
        return str(moment).replace("T", "\n")

    axes.xaxis.set_major_locator(MultipleLocator(interval))
    axes.xaxis.set_major_formatter(label)
    axes.set(xlabel="time (UTC)" if are_dates else "time")


def _format_time(seconds: float) -> str:
    """Format seconds as a time of day, such as 09:30 or 09:30:05.5."""
    minutes, rest = divmod(round(float(seconds), 3), _MINUTE)
    hours, minutes = divmod(minutes, 60)
    text = f"{hours:02.0f}:{minutes:02.0f}"
    if rest >= 10:
        return f"{text}:{rest:g}"
    return f"{text}:0{rest:g}" if rest else text

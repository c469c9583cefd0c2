"""Positions on their line or circle, those kept marked, beside the gaps between them."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from strcut.exact.numbers import Array
from strcut.model.records import Record
from strcut.writing.plots import marks

_STEPS = (1, 5, 15, 60, 300, 900, 1800, 3600, 10_800, 21_600, 43_200)


def draw(figure: Figure, record: Record) -> None:
    given = record._detail.input()
    every, times = (
        marks.drawable(given.values.floats()),
        given.original and given.original.facts.get("kind"),
    )
    _, kept = marks.starts_and_sums(record)
    if record.circumference is None:
        grid = figure.add_gridspec(2, 1, height_ratios=(1, 2))
        axes, gaps, scale = figure.add_subplot(grid[0]), np.diff(kept), 1.0
        axes.set(xlabel="position", ylim=(0.9, 1.1), yticks=[])
        axes.spines["left"].set_visible(False)
        if times:
            _mark_times(axes, float(np.ptp(every)), times == "dates")
    else:
        lap = min(max(float(str(record.circumference)), 1e-300), 1e300)
        every, kept, scale = every % lap, kept % lap, 2 * np.pi / lap
        grid = figure.add_gridspec(1, 2)
        axes, gaps = (
            figure.add_subplot(grid[0], projection="polar"),
            np.diff(np.append(kept, kept[0] + lap)),
        )
        axes.plot(np.linspace(0, 2 * np.pi, 360), np.ones(360), color="#e2e2e2", zorder=0)
        axes.set_xticks(
            np.arange(8) * np.pi / 4,
            [(_clock if times else "{:.6g}".format)(lap * at / 8) for at in range(8)],
        )
        axes.set_ylim(0, 1.15)
        marks.clock_face(axes)
    axes.vlines(
        _visible(every) * scale, 0.96, 1.04, color=marks.GREY, linewidth=0.8, label="position"
    )
    shown = _visible(kept) * scale
    size = 7 if len(shown) <= marks.MOST_MARKS else 2
    axes.plot(shown, np.ones(len(shown)), "o", color=marks.ACCENT, markersize=size, label="kept")
    if record.circumference is None:
        marks.legend_above(axes)
    else:
        axes.legend(loc="center", fontsize=9)
    if len(kept) > 1:
        marks.against_bound(
            figure.add_subplot(grid[1]),
            gaps,
            record,
            "gap after point",
            "gap in seconds" if times else "gap",
        )


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(float(seconds), 3), 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}" + f":{'0' * (rest < 10)}{rest:g}" * bool(
        rest
    )


def _mark_times(axes: Axes, span: float, dates: bool) -> None:
    step = next((step for step in _STEPS if 7 * step >= span), 86_400 * np.ceil(span / 7 / 86_400))

    def named(seconds: float, _: float) -> str:
        if not dates:
            return _clock(seconds)
        return str(
            np.datetime64(int(seconds), "s").astype(f"M8[{'D' if step >= 86_400 else 's'}]")
        ).replace("T", "\n")

    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.xaxis.set_major_formatter(named)
    axes.set(xlabel="time (UTC)" if dates else "time")


def _visible(positions: Array) -> Array:
    """One position for each place that the picture can tell apart."""
    if len(positions) <= marks.BINS:
        return positions
    counts, edges = np.histogram(positions, marks.BINS)
    return np.asarray(edges[:-1][counts > 0])

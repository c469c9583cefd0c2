"""Positions on their line or circle, those kept marked, beside the gaps between them."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from strcut.exact.numbers import Array
from strcut.jobs.records import Record
from strcut.writing.plots import marks


def draw(figure: Figure, record: Record) -> None:
    every = marks.drawable(record._detail.input().values.floats())
    _, kept = marks.starts_and_sums(record)
    if record.circumference is None:
        grid = figure.add_gridspec(2, 1, height_ratios=(1, 2))
        axes, gaps, scale = figure.add_subplot(grid[0]), np.diff(kept), 1.0
        axes.set(xlabel="position", ylim=(0.9, 1.1), yticks=[])
        axes.spines["left"].set_visible(False)
    else:
        lap = min(max(float(str(record.circumference)), 1e-300), 1e300)
        every, kept, scale = every % lap, kept % lap, 2 * np.pi / lap
        grid = figure.add_gridspec(1, 2)
        axes, gaps = figure.add_subplot(grid[0], projection="polar"), np.diff(np.append(kept, kept[0] + lap))
        axes.plot(np.linspace(0, 2 * np.pi, 360), np.ones(360), color="#e2e2e2", zorder=0)
        axes.set_xticks(np.arange(8) * np.pi / 4, [f"{lap * eighth / 8:.6g}" for eighth in range(8)])
        axes.set_ylim(0, 1.15)
        marks.clock_face(axes)
    axes.vlines(_visible(every) * scale, 0.96, 1.04, color=marks.GREY, linewidth=0.8, label="position")
    shown = _visible(kept) * scale
    size = 7 if len(shown) <= marks.MOST_MARKS else 2
    axes.plot(shown, np.ones(len(shown)), "o", color=marks.ACCENT, markersize=size, label="kept")
    if record.circumference is None:
        marks.legend_above(axes)
    else:
        axes.legend(loc="center", fontsize=9)
    if len(kept) > 1:
        marks.against_bound(figure.add_subplot(grid[1]), gaps, record, "gap after point", "gap")


def _visible(positions: Array) -> Array:
    """One position for each place that the picture can tell apart."""
    if len(positions) <= marks.BINS:
        return positions
    counts, edges = np.histogram(positions, marks.BINS)
    return np.asarray(edges[:-1][counts > 0])

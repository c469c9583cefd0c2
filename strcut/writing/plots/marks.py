"""Marks that several pictures share. None draws more shapes than a picture has room for."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from strcut.display.terminal import safe
from strcut.exact.decimals import Exact
from strcut.exact.numbers import Array
from strcut.model.answers import FLAGS, OVER, SHORT
from strcut.model.records import Record

DARK, LIGHT, ACCENT, GREY = "#2b6a9b", "#9cc3e0", "#c8401e", "#8a8a8a"
FLAGGED = "#f2b134"
BINS = 1000
MOST_MARKS = 120


def short(text: str, most: int) -> str:
    text = safe(text).replace("\ufffe", "").replace("\uffff", "")
    return text if len(text) <= most else text[: most - 1] + "…"


def drawable(values: Array) -> Array:
    return np.asarray(np.clip(values, -1e300, 1e300))


def near(value: Exact) -> float:
    return float(drawable(np.array(float(str(value)))))


def starts_and_sums(record: Record) -> tuple[Array, Array]:
    chunks = list(record._detail.chunks())
    sums = [
        np.array(one.sums, float) if isinstance(one.sums, list) else one.sums.floats()
        for one in chunks
    ]
    return np.concatenate([chunk.starts for chunk in chunks]), drawable(np.concatenate(sums))


def flags_of(record: Record) -> Array:
    return np.concatenate(
        [
            np.zeros(len(one.starts)) if one.flags is None else one.flags
            for one in record._detail.chunks()
        ]
    )


def binned(values: Array) -> tuple[Array, Array, Array, Array]:
    """The edges of at most BINS bins, and the least, mean and greatest value in each."""
    edges = np.unique(np.linspace(0, len(values), min(len(values), BINS) + 1).astype(np.int64))
    least, total, greatest = (
        how.reduceat(values, edges[:-1]) for how in (np.minimum, np.add, np.maximum)
    )
    return edges, least, total / np.diff(edges), greatest


def against_bound(axes: Axes, sizes: Array, record: Record, noun: str, quantity: str) -> None:
    """Each piece's sum, or each gap, against the line that none may cross."""
    if len(sizes) <= MOST_MARKS:
        axes.bar(np.arange(len(sizes)), sizes, color=[DARK, LIGHT] if noun == "piece" else DARK)
    else:
        edges, least, mean, greatest = binned(sizes)
        axes.use_sticky_edges = False
        if len(sizes) > BINS:
            axes.stairs(
                greatest, edges, baseline=least, fill=True, color=LIGHT, label="least to greatest"
            )
        axes.stairs(
            mean, edges, baseline=None, color=DARK, label="mean" if len(sizes) > BINS else None
        )
    goal, flags = record._goal, flags_of(record)
    for flag, marker in ((SHORT, "v"), (OVER, "^")):
        if len(at := np.flatnonzero(flags == flag)):
            at = at[:: -(-len(at) // BINS)]
            axes.plot(
                at, sizes[at], marker, color=FLAGGED, markeredgecolor="black", label=FLAGS[flag]
            )
    bound: Any = (
        goal.target if goal.bounded else record.smallest if goal.max_min else record.largest
    )
    word = ("at least", "at most") if goal.bounded else ("smallest", "largest")
    axes.axhline(
        near(bound),
        color=ACCENT,
        linestyle="--",
        label=f"{word[not goal.max_min]} {near(bound):.10g}",
    )
    for name in ("min_sum", "max_sum"):
        if (limit := goal.sum_limits(name).get("")) is not None:
            axes.axhline(
                near(limit),
                color="black",
                linestyle=":",
                label=f"{name.replace('_', '-')} {near(limit):.10g}",
            )
    axes.set(xlabel=noun, ylabel=quantity)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    legend_above(axes)


def legend_above(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, borderaxespad=0, fontsize=9)


def clock_face(axes: Any) -> None:
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.set_yticks([])
    axes.tick_params(pad=14)
    axes.grid(visible=False)
    axes.spines[:].set_visible(False)

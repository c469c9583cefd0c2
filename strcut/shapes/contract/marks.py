"""Drawing helpers that several pictures share. They summarise data too dense to draw in full."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.gridspec import GridSpec
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from strcut.display.terminal import safe
from strcut.exact.decimals import Exact
from strcut.exact.integers import ceil_div
from strcut.exact.numbers import Array
from strcut.model.amounts import SumLimit
from strcut.model.answers import FLAGS, OVER, SHORT, UNFLAGGED
from strcut.model.records import Record

DARK = "#2b6a9b"
LIGHT = "#9cc3e0"
ACCENT = "#c8401e"
GREY = "#8a8a8a"
FAINT = "#e2e2e2"
FLAGGED = "#f2b134"

BINS = 1000  # about one for each pixel across
MAX_MARKS = 120  # bars or lines that can still be told apart
MAX_DRAWABLE = 1e300  # Matplotlib overflows a little past this

_NARROW_INCHES = 6
_FLAG_MARKERS = {SHORT: "v", OVER: "^"}


class Bins(NamedTuple):
    """A summary of values in consecutive bins. Bin i runs from edges[i] up to edges[i + 1]."""

    edges: Array
    minimum: Array
    mean: Array
    maximum: Array


def elide(text: str, max_length: int) -> str:
    """Truncate a user's text to `max_length`, and remove the characters that SVG cannot hold."""
    text = safe(text).replace("\ufffe", "").replace("\uffff", "")
    return text if len(text) <= max_length else text[: max_length - 1] + "…"


def drawable(values: Array) -> Array:
    """Clip values to the range that Matplotlib can draw."""
    return np.asarray(np.clip(values, -MAX_DRAWABLE, MAX_DRAWABLE))


def to_float(value: Exact) -> float:
    """Convert an exact number to the nearest float that Matplotlib can draw."""
    return float(drawable(np.array(float(str(value)))))


def starts_and_sums(record: Record) -> tuple[Array, Array]:
    """Return the start of every piece of a job, and its sum as a float."""
    starts = []
    sums = []
    for chunk in record.detail.chunks():
        starts.append(chunk.starts)
        sums.append(
            np.array(chunk.sums, float) if isinstance(chunk.sums, list) else chunk.sums.floats()
        )
    return np.concatenate(starts), drawable(np.concatenate(sums))


def flags_of(record: Record) -> Array:
    """Return the flag code of every piece of a job."""
    flags = [
        np.full(len(chunk.starts), UNFLAGGED) if chunk.flags is None else chunk.flags
        for chunk in record.detail.chunks()
    ]
    return np.concatenate(flags)


def binned(values: Array) -> Bins:
    """Summarise the values in at most BINS bins of about equal length."""
    count = min(len(values), BINS)
    edges = np.unique(np.linspace(0, len(values), count + 1).astype(np.int64))
    starts = edges[:-1]
    return Bins(
        edges=edges,
        minimum=np.minimum.reduceat(values, starts),
        mean=np.add.reduceat(values, starts) / np.diff(edges),
        maximum=np.maximum.reduceat(values, starts),
    )


def draw_sums_and_bound(
    axes: Axes,
    sums: Array,
    record: Record,
    min_sum: Sequence[SumLimit] = (),
    max_sum: Sequence[SumLimit] = (),
) -> None:
    """Draw each piece's sum, with a line for the bound and for each limit on the sums."""
    draw_sizes_and_bound(axes, sums, record, [DARK, LIGHT])
    for name, limits in (("min-sum", min_sum), ("max-sum", max_sum)):
        for limit in limits:
            if limit.column is None:
                height = to_float(limit.amount)
                axes.axhline(height, color="black", linestyle=":", label=f"{name} {height:.10g}")
    axes.set(xlabel="piece", ylabel="sum")
    legend_above(axes)


def draw_sizes_and_bound(axes: Axes, sizes: Array, record: Record, colours: list[str]) -> None:
    """Draw sums or gaps with their flags, and a line at the target or the optimum."""
    draw_sizes(axes, sizes, colours)
    mark_flagged(axes, sizes, flags_of(record))
    if record.goal.objective == "least-variance":
        axes.axhline(sizes.mean(), color=ACCENT, linestyle="--", label=f"mean {sizes.mean():.6g}")
    else:
        draw_bound(axes, record)
    set_integer_ticks(axes)


def draw_sizes(axes: Axes, sizes: Array, colours: list[str]) -> None:
    """Draw the sizes as bars in alternating colours, or as an outline if there are too many."""
    if len(sizes) <= MAX_MARKS:
        axes.bar(np.arange(len(sizes)), sizes, color=colours)
    else:
        draw_outline(axes, sizes)


def set_integer_ticks(axes: Axes) -> None:
    """Put the ticks of the x axis at integers only."""
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))


def is_narrow(figure: Figure | SubFigure) -> bool:
    """Return whether a figure is for a narrow screen, on which panels cannot stand side by side."""
    return bool(figure.bbox.width < _NARROW_INCHES * figure.dpi)


def two_panels(figure: Figure) -> GridSpec:
    """Return a grid of two panels: side by side, or on a narrow figure one above the other."""
    return figure.add_gridspec(2, 1) if is_narrow(figure) else figure.add_gridspec(1, 2)


def legend_above(axes: Axes) -> None:
    """Put a legend above the axes, if anything on them has a label."""
    handles, _ = axes.get_legend_handles_labels()
    if handles:
        axes.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=2 if is_narrow(axes.figure) else 5,
            borderaxespad=0,
            fontsize=9,
        )


def style_as_clock(axes: Axes) -> None:
    """Make polar axes start at the top and go clockwise, with nothing drawn but their ticks."""
    assert isinstance(axes, PolarAxes)
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.set_yticks([])
    axes.tick_params(pad=14)
    axes.grid(visible=False)
    axes.spines[:].set_visible(False)


def draw_outline(axes: Axes, sizes: Array) -> None:
    """Draw the sizes as a step line, with each bin's range behind it if they are averaged."""
    bins = binned(sizes)
    averaged = len(sizes) > BINS
    axes.use_sticky_edges = False
    if averaged:
        axes.stairs(
            bins.maximum,
            bins.edges,
            baseline=bins.minimum,
            fill=True,
            color=LIGHT,
            label="least to greatest",
        )
    axes.stairs(
        bins.mean, bins.edges, baseline=None, color=DARK, label="mean" if averaged else None
    )


def mark_flagged(axes: Axes, sizes: Array, flags: Array) -> None:
    """Put a marker on the pieces that are short or over, thinned to at most BINS of each."""
    for flag, marker in _FLAG_MARKERS.items():
        flagged = np.flatnonzero(flags == flag)
        if len(flagged):
            shown = flagged[:: ceil_div(len(flagged), BINS)]
            axes.plot(
                shown,
                sizes[shown],
                marker,
                color=FLAGGED,
                markeredgecolor="black",
                label=FLAGS[flag],
            )


def draw_bound(axes: Axes, record: Record) -> None:
    """Draw a horizontal line at the goal's bound, or else at the optimised sum."""
    goal = record.goal
    if goal.bounded:
        name = "at most" if goal.kind == "at-most" else "at least"
        height = to_float(goal.target)
    else:
        name = "smallest" if goal.objective == "max-min" else "largest"
        height = to_float(record.optimised_sum or 0)
    axes.axhline(height, color=ACCENT, linestyle="--", label=f"{name} {height:.10g}")

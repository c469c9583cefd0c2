"""A cut: the values with the cuts marked, on a line or a ring, beside the piece sums."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from strcut.exact.numbers import Array
from strcut.model.inputs import Labels
from strcut.model.records import Record
from strcut.writing.plots import marks

_BREAK: dict[str, Any] = {"color": "black", "linewidth": 1.6}
_Namer = Callable[[Array], list[str]]


def draw(figure: Figure, record: Record) -> None:
    given = record._detail.input()
    values = marks.drawable(given.values.floats())
    starts, sums = marks.starts_and_sums(record)

    def names(indices: Array) -> list[str]:
        if given.labels is None:
            return [f"{index:,}" for index in indices]
        return [marks.short(label, 16) for label in Labels(given.labels).take(indices)]

    keys = [given.sides[side].units for side in ("break_on", "gaps") if side in given.sides]
    breaks = (
        np.flatnonzero(np.any([key != np.roll(key, 1) for key in keys], axis=0))
        if keys
        else starts[:0]
    )
    if record.cyclic:
        _draw_ring(figure.add_subplot(1, 2, 1, projection="polar"), values, starts, breaks, names)
    else:
        _draw_line(figure.add_subplot(2, 1, 1), values, starts, breaks[breaks > 0], names)
    marks.against_bound(
        figure.add_subplot(*((1, 2, 2) if record.cyclic else (2, 1, 2))),
        sums,
        record,
        "piece",
        "sum",
    )


def _shades(edges: Array, starts: Array) -> Array:
    """Whether each bin is drawn light. Pieces alternate, as their bars do, while they can be told apart."""
    pieces = (np.searchsorted(starts, edges[:-1], "right") - 1) % len(starts)
    return np.asarray((pieces % 2 == 1) & (len(starts) <= marks.MOST_MARKS))


def _mark(axes: Axes, cuts: Array, breaks: Array, low: float, high: float, **more: Any) -> None:
    """Lines too dense to tell apart are left out. The pieces' sums then speak for them."""
    for places, label, style in (
        (cuts, "cut", {"color": marks.ACCENT, "linewidth": 0.8}),
        (breaks, "break", _BREAK),
    ):
        if 0 < len(places) <= marks.MOST_MARKS:
            axes.vlines(places, low, high, label=label, **style, **more)
        elif len(places):
            axes.plot([], [], " ", label=f"{len(places):,} {label}s, too dense to draw")


def _ticks(n: int, starts: Array) -> Array:
    """At the cuts, if they are few and far enough apart to be read."""
    if 1 < len(starts) <= 10 and np.diff(np.append(starts, starts[0] + n)).min() > n / 14:
        return starts
    return np.unique(np.arange(8) * n // 8)


def _draw_line(axes: Axes, values: Array, starts: Array, breaks: Array, names: _Namer) -> None:
    edges, _, mean, greatest = marks.binned(values)
    averaged = len(values) > marks.BINS
    # Far outliers would set the scale, and flatten the means to nothing.
    if averaged and greatest.max() <= 6 * mean.max():
        axes.stairs(greatest, edges, fill=True, color="#e2e2e2", label="greatest, behind the mean")
    light = _shades(edges, starts)
    axes.stairs(np.where(light, 0, mean), edges, fill=True, color=marks.DARK)
    axes.stairs(np.where(light, mean, 0), edges, fill=True, color=marks.LIGHT)
    _mark(axes, starts[1:], breaks, 0, 1, transform=axes.get_xaxis_transform())
    ticks = _ticks(len(values), starts)
    axes.set_xticks(ticks, names(ticks))
    axes.set(xlim=(0, len(values)), ylabel="local mean" if averaged else "value")
    marks.legend_above(axes)


def _draw_ring(axes: Axes, values: Array, starts: Array, breaks: Array, names: _Namer) -> None:
    turn = 2 * np.pi / len(values)
    edges, _, mean, _ = marks.binned(values)
    fine = np.linspace(0, len(values) * (1 - 1e-9), 4000)
    bins = np.searchsorted(edges, fine, "right") - 1
    heights, light = mean[bins] / (mean.max() or 1), _shades(edges, starts)[bins]
    for shade, colour in ((~light, marks.DARK), (light, marks.LIGHT)):
        axes.fill_between(
            fine * turn, 0.97, 1 + heights, where=shade.tolist(), color=colour, linewidth=0
        )
    _mark(axes, starts * turn, breaks * turn, 0.85, 2.05)
    ticks = _ticks(len(values), starts)
    axes.set_xticks(ticks * turn, names(ticks))
    axes.set_ylim(0, 2.15)
    marks.clock_face(axes)
    axes.legend(loc="center", fontsize=9)

"""A grouped spectrum: counts per keV against energy where that is known, and otherwise per channel."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from strcut.model.records import Record
from strcut.writing.plots import marks
from strcut.writing.spectra import quality_of


def draw(figure: Figure, record: Record) -> None:
    given = record._detail.input()
    assert given.original
    facts, quality, rows = (
        given.original.facts,
        quality_of(given.original),
        given.line_numbers() - 1,
    )
    if in_kev := facts["energies"] is not None:
        low, high = (
            np.frombuffer(given.original.data, "<f4", 2 * len(quality), facts["energies"])
            .reshape(2, -1)
            .astype(float)
        )
    else:
        low, high = facts["first"] + np.arange(len(quality)) + np.array([[-0.5], [0.5]])
    starts, sums = marks.starts_and_sums(record)
    left, right = np.minimum.reduceat(low[rows], starts), np.maximum.reduceat(high[rows], starts)
    width = np.add.reduceat((high - low)[rows] * (quality[rows] == 0), starts) * (
        facts["exposure"] or 1
    )
    shown, short = (width > 0) & (sums > 0), marks.flags_of(record) > 0
    floor = (high[high > 0].min() if (high > 0).any() else 1) / 2
    left, axes = np.maximum(left, floor), figure.add_subplot()
    for which, colour, label in (
        (shown & ~short, marks.DARK, "group"),
        (shown & short, marks.FLAGGED, "short group"),
    ):
        if which.any():
            half, per = np.abs(right - left)[which] / 2, width[which]
            errors = (
                np.sqrt(sums[which])
                / per
                * np.array([np.where(sums[which] > 1, 1, 0.7), np.ones(len(per))])
            )
            axes.errorbar(
                left[which] + half,
                sums[which] / per,
                errors,
                half,
                "none",
                color=colour,
                lw=0.8,
                label=label,
            )
    if (bad := quality != 0).any():
        spans = np.stack([np.maximum(low[bad], floor), (high - low)[bad]], axis=1)
        axes.broken_barh(
            spans.tolist(),
            (0, 0.03),
            transform=axes.get_xaxis_transform(),
            color=marks.ACCENT,
            lw=0.3,
            label="bad channel",
        )
    unit = (
        "counts" if facts["column"] == "counts" else f"{facts['column']} counts"
    ) + " / s" * bool(facts["exposure"])
    axes.set(xscale="log", yscale="log" if shown.any() else "linear")
    axes.set(
        xlabel="energy (keV)" if in_kev else "channel",
        ylabel=f"{unit} / {'keV' if in_kev else 'channel'}",
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: f"{value:g}")
        axis.set_minor_formatter(_Plain(labelOnlyBase=False, minor_thresholds=(2, 0.5)))
    marks.legend_above(axes)


class _Plain(LogFormatter):
    """0.3, where Matplotlib would write 3e-01."""

    def __call__(self, value: float, place: int | None = None) -> str:
        return super().__call__(value, place) and f"{value:g}"

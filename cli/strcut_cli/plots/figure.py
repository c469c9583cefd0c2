"""Chooses the picture that suits the results, and saves it."""

from __future__ import annotations

import warnings
from typing import Any, BinaryIO

import matplotlib
from matplotlib.figure import Figure

from strcut.jobs.records import Result
from strcut_cli.output.tables import goal_of, headline
from strcut_cli.plots import cuts, marks, points, sweep

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # users' $x$ is text
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "font.size": 10,
}


def save(results: list[Result], file: BinaryIO, kind: str) -> None:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(10, 5.6), dpi=120, layout="constrained")
        first = results[0]
        if len(results) > 1:
            sweep.draw(figure, results)
        else:
            (points if first._detail.goal.on_positions else cuts).draw(figure, first)
            name = marks.short(first.name or f"Job {first.job}", 60)
            figure.suptitle(f"{name} ({marks.short(goal_of(first), 50)})\n{marks.short(headline(first), 110)}")
        figure.savefig(file, format=kind)

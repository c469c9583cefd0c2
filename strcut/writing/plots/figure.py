"""Chooses the picture that suits the results."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from strcut.errors import InfeasibleError
from strcut.model.records import Record
from strcut.writing.plots import batches, marks
from strcut.writing.views import view_of
from strcut.writing.wording import goal_of, why_unanswered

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
_BY_ORIGIN = {"pha": "spectra"}


class _Picture(Figure):
    """Ticks are made only when it is drawn, which may be long after, so it keeps its style."""

    def draw(self, renderer: Any) -> None:
        with _styled():
            super().draw(renderer)


def draw(records: list[Record]) -> Figure:
    if not any(record.state == "done" for record in records):
        raise InfeasibleError(
            f"There is nothing to draw. {why_unanswered(records[0]) if records else ''}".rstrip()
        )
    with _styled():
        figure, first = _Picture(figsize=(10, 5.6), dpi=120, layout="constrained"), records[0]
        if len(records) > 1:
            batches.draw(figure, records)
            return figure
        view = view_of(first)
        picture = (
            _BY_ORIGIN.get(first._detail.origin() or "")
            if view.measured == "sum" and not first.cyclic
            else None
        )
        import_module(f"{__package__}.{picture or view.picture}").draw(figure, first)
        title = f"{marks.short(first.name or f'Job {first.job}', 50)} ({marks.short(goal_of(first), 70)})"
        figure.suptitle(
            "\n".join(
                [title, *(marks.short(line, 110) for line in view.headline(first).split("\n"))]
            )
        )
    return figure


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield

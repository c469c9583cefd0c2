"""The figure, its style and its title. One job is drawn by its shape, and several by `batches`."""

from __future__ import annotations

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text

from strcut.display.words import counted, log
from strcut.errors import InfeasibleError
from strcut.model.records import Record
from strcut.shapes.contract import labels, marks
from strcut.shapes.registry import shape_of
from strcut.writing.plots import batches
from strcut.writing.plots.fonts import fonts_for
from strcut.writing.wording import describe_goal, why_unanswered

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

# Inches across and down, and dots per inch.
_WIDE_SIZE = ((10, 5.6), 120)
_NARROW_SIZE = ((4, 6), 200)
_INCHES_PER_LINE = 0.17
_MAX_NAMED = 3  # of the characters that no font has

# In characters, so that a title fits across the figure.
_MAX_NAME_LENGTH = 50
_MAX_LINE_LENGTH = 110


class _StyledFigure(Figure):
    """A figure that reapplies strcut's style whenever it is rendered.

    Matplotlib makes the ticks only then, which may be long after the figure was built.
    """

    def draw(self, renderer: RendererBase) -> None:
        with _styled():
            super().draw(renderer)


def draw(records: list[Record], *, narrow: bool = False) -> Figure:
    """Return a figure of one job's pieces, or of a batch. Raise if no job has an answer.

    A `narrow` one can be read on a phone.
    """
    if not records:
        raise InfeasibleError("There is nothing to draw.")
    if not any(record.state == "done" for record in records):
        raise InfeasibleError(f"There is nothing to draw. {why_unanswered(records[0])}")
    with _styled():
        inches, dpi = _NARROW_SIZE if narrow else _WIDE_SIZE
        figure = _StyledFigure(figsize=inches, dpi=dpi, layout="constrained")
        if len(records) > 1:
            batches.draw(figure, records)
        else:
            _draw_job(figure, records[0])
        if narrow:
            _wrap_title(figure)
        _choose_fonts(figure)
    return figure


def _wrap_title(figure: Figure) -> None:
    """Break the lines of a figure's title to its width, and make room for them."""
    lines = figure.get_suptitle().split("\n")
    width = labels.letters_across(figure)
    wrapped = [part for line in lines for part in textwrap.wrap(line, width)]
    figure.suptitle("\n".join(wrapped), fontsize="medium")
    figure.set_figheight(figure.get_figheight() + _INCHES_PER_LINE * (len(wrapped) - len(lines)))


def _choose_fonts(figure: Figure) -> None:
    """Give a figure's texts the fonts that they need, and say so if none has some characters."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    if not texts:
        return
    families, missing = fonts_for("".join(text.get_text() for text in texts))
    for text in texts:
        text.set_fontfamily(families)
    if missing:
        example = ", ".join(f"U+{ord(character):04X}" for character in sorted(missing)[:_MAX_NAMED])
        log.warning(
            "No installed font has %s, such as %s, so the picture shows boxes. Install one that "
            "does, such as Noto.",
            counted(len(missing), "character of the labels", "characters of the labels"),
            example,
        )
        figure.supxlabel("Boxes stand for characters that no font has.", fontsize="small")


def _draw_job(figure: Figure, record: Record) -> None:
    """Have a job's shape draw its answer, and add the title."""
    shape = shape_of(record.goal)
    shape.draw(figure, record, record.goal)
    (name,) = labels.shortened([record.name or f"Job {record.job}"], _MAX_NAME_LENGTH)
    lines = [f"{name} ({marks.elide(describe_goal(record), batches.MAX_GOAL_LENGTH)})"]
    lines += [
        marks.elide(line, _MAX_LINE_LENGTH) for line in shape.view.headline(record).split("\n")
    ]
    figure.suptitle("\n".join(lines))


@contextmanager
def _styled() -> Iterator[None]:
    """Apply strcut's Matplotlib style. One warning of our own replaces its one for each glyph."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield

"""Fitting users' labels into a picture, so that they can be told apart and do not overlap."""

from __future__ import annotations

import re
import unicodedata
from itertools import takewhile

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from strcut.exact.numbers import Array
from strcut.shapes.contract.marks import elide

_LETTERS_PER_INCH = 11  # at the size of a tick's label, with some room between two labels
_SLANT_DEGREES = 35
_LAST_WORD = re.compile(r"[^\W_]*$")


def letters_across(figure: Figure | SubFigure) -> int:
    """Return about how many letters fit side by side across a figure."""
    return int(figure.bbox.width / figure.dpi * _LETTERS_PER_INCH)


def shortened(labels: list[str], max_length: int) -> list[str]:
    """Shorten some labels to `max_length`, keeping the part in which they differ.

    A prefix that all share goes first. A label that is still too long loses its middle.
    """
    if max(map(len, labels), default=0) > max_length and len(set(labels)) > 1:
        prefix = _common_prefix(labels)
        shared = _LAST_WORD.sub("", prefix) or prefix  # a word that differs later on stays whole
        if len(shared) > 1:
            labels = ["…" + label.removeprefix(shared) for label in labels]
    return [_without_middle(label, max_length) for label in labels]


def set_x_ticks(axes: Axes, ticks: Array, labels: list[str], span: float) -> None:
    """Label ticks on an x axis that covers `span` and fills the figure, slanted if they need it."""
    closest = float((ticks[1:] - ticks[:-1]).min(initial=span))
    room = letters_across(axes.figure) * closest / span
    if max(map(_width_of, labels)) < room:
        axes.set_xticks(ticks, labels)
    else:
        axes.set_xticks(ticks, labels, rotation=_SLANT_DEGREES, ha="right", rotation_mode="anchor")


def _common_prefix(labels: list[str]) -> str:
    """Return the longest text with which every label begins."""
    columns = zip(*labels, strict=False)
    shared = takewhile(lambda letters: len(set(letters)) == 1, columns)
    return "".join(letters[0] for letters in shared)


def _without_middle(label: str, max_length: int) -> str:
    """Return a label that is safe to draw, with an ellipsis in its middle if it is too long."""
    if len(label) > max_length:
        head = (max_length - 1) // 2
        tail = max_length - 1 - head
        label = f"{label[:head]}…{label[len(label) - tail :]}"
    return elide(label, max_length)


def _width_of(label: str) -> int:
    """Return a label's width in letters. A character of Chinese or Japanese takes two."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in label)

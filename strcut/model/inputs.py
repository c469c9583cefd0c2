"""What a job is given: its values, the columns beside them, and where they came from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from strcut.exact.decimals import quote
from strcut.exact.numbers import Array, Numbers

# Keys of `Input.sides`, besides those of `Goal.sides`.
SIGNED_SUM = "signed:"  # before a column's name: its numbers as they were, where a limit counts the negative ones as 0
ROW_ORDER = "rows"  # where each value stood before sorting, if its line does not tell


class Original(NamedTuple):
    """What output needs of the file and solving does not, such as its polygons. Jobs from one file share `data`."""

    format: str
    facts: Mapping[str, Any]
    data: bytes


@dataclass(frozen=True, slots=True, eq=False)
class Input:
    values: Numbers
    name: str | None = None
    source: str | None = None
    lines: int | Array = 1  # each value's line, or only the first where they are consecutive
    labels: bytes | None = None  # UTF-8, separated by NUL
    sides: Mapping[str, Numbers] = field(
        default_factory=dict
    )  # see `Goal.sides`. A key is a number for each text
    original: Original | None = None
    counted_in: str = (
        "line"  # what `lines` counts, such as "row", "item" or "feature"; or "channel", or "index"
    )

    def line_numbers(self) -> Array:
        return (
            np.arange(self.lines, self.lines + len(self.values))
            if isinstance(self.lines, int)
            else self.lines
        )

    def summed(self, column: str) -> Numbers:
        """The numbers that --also-sum adds up."""
        signed = self.sides.get(SIGNED_SUM + column)
        return self.sides[f"sum:{column}"] if signed is None else signed

    def unsorted_order(self) -> Array | None:
        """The indices that put the values back in the order of their rows. None if they are in that order."""
        rows = self.sides[ROW_ORDER].units if ROW_ORDER in self.sides else self.lines
        if isinstance(rows, int) or (rows[1:] >= rows[:-1]).all():
            return None
        return np.argsort(rows, kind="stable")

    def places(self, indices: Iterable[int]) -> list[str]:
        """How a message names these values."""
        at = list(indices)
        labels = None if self.labels is None else Labels(self.labels).take(at)
        if labels and self.counted_in == "channel":
            # A spectrum's labels are its channels' own numbers, which need not start from 1.
            return [f"channel {label}" for label in labels]
        if self.source is None or self.source == "--values" or self.counted_in == "index":
            places = [f"index {index}" for index in at]
        else:
            places = [f"{self.counted_in} {line}" for line in self.line_numbers()[at]]
        if labels is None:
            return places
        return [f"{place} ({quote(label)})" for place, label in zip(places, labels, strict=True)]


class Labels:
    """Random access to `Input.labels`, without making a string of every one."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed
        self._edges = np.concatenate(
            [[-1], np.flatnonzero(np.frombuffer(packed, np.uint8) == 0), [len(packed)]]
        )

    def take(self, indices: Array | list[int]) -> list[str]:
        """Indices past the end wrap, as a piece of a ring does."""
        wrapped = np.asarray(indices, np.int64) % (len(self._edges) - 1)
        spans = zip(self._edges[wrapped].tolist(), self._edges[wrapped + 1].tolist(), strict=True)
        return [self._packed[before + 1 : after].decode() for before, after in spans]

"""What a job is given: its values, the columns beside them, and where they came from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from strcut.exact.decimals import quote
from strcut.exact.numbers import Array, Numbers
from strcut.model.originals import Original

NO_LINE = 0  # of a label that only --items has. Such values come last

_NO_COLUMNS: Mapping[str, Numbers] = {}


@dataclass(slots=True, eq=False)
class Input:
    """Many jobs may share one, so it is never changed: use `dataclasses.replace`.

    It is not frozen only because that would triple the cost of making a million of them.
    """

    values: Numbers
    name: str | None = None
    source: str | None = None
    lines: int | Array = 1  # each value's line, or only the first where they are consecutive
    labels: bytes | None = None  # UTF-8, separated by NUL; see `Labels`
    # What `lines` counts: "line", "row", "item", "feature", "channel" or "index".
    counted_in: str = "line"
    original: Original | None = None

    # The columns that limits and --also-sum name, by the names that the options gave.
    columns: Mapping[str, Numbers] = field(default_factory=lambda: _NO_COLUMNS)
    # Those of them in which a limit counts negative numbers as 0, with the numbers as they were.
    signed_columns: Mapping[str, Numbers] = field(default_factory=lambda: _NO_COLUMNS)

    # Keys are a number for each value, which is the same where their cells were.
    break_keys: Array | None = None
    together_keys: Array | None = None
    gap_keys: Array | None = None  # they change where channels of a spectrum were left out
    unsorted_rows: Array | None = None  # where each value stood, if its line does not tell
    edges: Array | None = None  # a row of two vertices for each, the lower first, in order

    def line_numbers(self) -> Array:
        if isinstance(self.lines, int):
            return np.arange(self.lines, self.lines + len(self.values))
        return self.lines

    def limited(self, column: str | None) -> Numbers:
        """The numbers that a limit on this column applies to. None means the values."""
        return self.values if column is None else self.columns[column]

    def summed(self, column: str) -> Numbers:
        """The numbers as they were read, which --also-sum adds up and --max-span compares."""
        return self.signed_columns.get(column, self.columns[column])

    def unsorted_order(self) -> Array | None:
        """The indices that put the values back in the order of their rows. None if they are."""
        rows = self.lines if self.unsorted_rows is None else self.unsorted_rows
        if isinstance(rows, int):
            return None
        if self.unsorted_rows is None and rows[-1] == NO_LINE:
            rows = np.where(rows == NO_LINE, rows.max(), rows)
        if (rows[1:] >= rows[:-1]).all():
            return None
        return np.argsort(rows, kind="stable")

    def places(self, indices: Iterable[int]) -> list[str]:
        """How a message names these values."""
        wanted = list(indices)
        labels = None if self.labels is None else Labels(self.labels).take(wanted)
        if labels and self.counted_in == "channel":
            # A spectrum's labels are its channels' own numbers, which need not start from 1.
            return [f"channel {label}" for label in labels]
        if self.source in (None, "--values") or self.counted_in == "index":
            places = [f"index {index}" for index in wanted]
        else:
            places = list(map(self._place_of_line, self.line_numbers()[wanted].tolist()))
        if labels is None:
            return places
        return [f"{place} ({quote(label)})" for place, label in zip(places, labels, strict=True)]

    def _place_of_line(self, line: int) -> str:
        return "a new label" if line == NO_LINE else f"{self.counted_in} {line}"


class Labels:
    """Random access to `Input.labels`, without making a string of every one."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed
        separators = np.flatnonzero(np.frombuffer(packed, np.uint8) == 0)
        self._separators = np.concatenate([[-1], separators, [len(packed)]])

    def take(self, indices: Array | list[int]) -> list[str]:
        """Indices past the end wrap, as a piece of a ring does."""
        count = len(self._separators) - 1
        wrapped = np.asarray(indices, np.int64) % count
        starts = (self._separators[wrapped] + 1).tolist()
        ends = self._separators[wrapped + 1].tolist()
        return [self._packed[start:end].decode() for start, end in zip(starts, ends, strict=True)]

"""A text's lines by their numbers, without splitting all of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from strcut.exact.numbers import Array
from strcut.reading.core.table import LINE

BLOCK_BYTES = 2**22  # that a thread reads at a time
_SCANNED_AT_ONCE = 2**20
_NEWLINE = ord("\n")

WHOLE_LINE = "text"  # the column that holds lines before they are split


class Text(NamedTuple):
    """Whole lines of UTF-8."""

    data: bytes
    first_line: int

    def lines(self) -> pl.DataFrame:
        """With the columns LINE and WHOLE_LINE."""
        return pl.read_lines(
            self.data, name=WHOLE_LINE, row_index_name=LINE, row_index_offset=self.first_line
        )

    def blocks(self) -> Iterator[Callable[[], Text]]:
        """Runs of its lines. Each is copied only when it is called for, to spare memory."""
        start = 0
        line = self.first_line
        while True:
            stop = self.data.find(b"\n", start + BLOCK_BYTES) + 1 or len(self.data)
            yield partial(self._block, slice(start, stop), line)
            if stop == len(self.data):
                return
            line += count_lines(memoryview(self.data)[start:stop])
            start = stop

    def _block(self, part: slice, first_line: int) -> Text:
        return Text(self.data[part], first_line)


def lines_between(data: bytes, first: int, stop: int) -> Text:
    return Text(data[offset_of(data, first) : offset_of(data, stop)], first)


def count_lines(data: bytes | memoryview) -> int:
    """NumPy counts them sooner than `bytes.count` does."""
    return sum(int(np.count_nonzero(is_end)) for _, is_end in _line_ends(data))


def offset_of(data: bytes, line: int) -> int:
    """Where a line starts, or the end of the data."""
    if line > len(data):
        return len(data)
    ends_to_pass = line - 1
    if not ends_to_pass:
        return 0
    for start, is_end in _line_ends(data):
        ends = np.flatnonzero(is_end)
        if ends_to_pass <= len(ends):
            return start + int(ends[ends_to_pass - 1]) + 1
        ends_to_pass -= len(ends)
    return len(data)


def blank_between(data: bytes, ranges: list[range]) -> bytes:
    """The lines between the ranges become blank."""
    if len(ranges) == 1:
        return data
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == _NEWLINE)
    starts = np.concatenate([[0], ends + 1, [len(data)]])

    def start_of(line: int) -> int:
        return int(starts[min(line, len(starts)) - 1])

    parts = []
    done = 0
    for before, after in pairwise(ranges):
        gap_start = start_of(before.stop)
        gap_stop = start_of(after.start)
        parts.append(data[done:gap_start])
        parts.append(b"\n" * data.count(b"\n", gap_start, gap_stop))
        done = gap_stop
    return b"".join([*parts, data[done:]])


def _line_ends(data: bytes | memoryview) -> Iterator[tuple[int, Array]]:
    """A part at a time: where it starts, and for each of its bytes, whether that ends a line."""
    every_byte = np.frombuffer(data, np.uint8)
    for start in range(0, len(every_byte), _SCANNED_AT_ONCE):
        yield start, every_byte[start : start + _SCANNED_AT_ONCE] == _NEWLINE

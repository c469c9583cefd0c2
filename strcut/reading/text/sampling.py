"""A text's lines by their numbers, without splitting all of it."""

from __future__ import annotations

import io
from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np

_BLOCK = 2**20
_SAMPLE_LINES = 2_000
_SAMPLE_BYTES = 2**21
_LONGEST_LINE = 120_000  # below the csv module's limit on a field
_LONGEST_ROW = 2**23  # room for the most columns that a table may have, at 400 bytes each


def sample(data: bytes, wanted: range, *, whole_lines: bool = False) -> list[tuple[int, str]]:
    """The first lines of the text that are not blank, and then the first of those wanted."""
    longest = _LONGEST_ROW if whole_lines else _LONGEST_LINE
    return [
        *_lines(data, 1, wanted.start, longest),
        *_lines(data, wanted.start, wanted.stop, longest),
    ]


def may_be_cut_short(sample: list[tuple[int, str]]) -> bool:
    """A line is cut between two cells, and counted in bytes, so one that was cut may be well under the limit."""
    return any(len(text) > _LONGEST_LINE // 8 for _, text in sample)


def line_count(data: bytes) -> int:
    every = np.frombuffer(data, np.uint8)
    return sum(
        int(np.count_nonzero(every[at : at + _BLOCK] == ord("\n")))
        for at in range(0, len(data), _BLOCK)
    )


def offset(data: bytes, line: int) -> int:
    """Where a line starts, or the end of the data."""
    if line > len(data):
        return len(data)
    behind, block = line - 1, _BLOCK
    for start in range(0, len(data), block):
        ends = np.flatnonzero(np.frombuffer(data[start : start + block], np.uint8) == ord("\n"))
        if behind <= len(ends):
            return start + int(ends[behind - 1]) + 1 if behind else start
        behind -= len(ends)
    return len(data)


def without_gaps(data: bytes, ranges: list[range]) -> bytes:
    """The lines between the ranges become blank."""
    if len(ranges) == 1:
        return data
    starts = np.concatenate(
        [[0], np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1, [len(data)]]
    )
    parts, done = [], 0
    for before, after in pairwise(ranges):
        first, stop = (
            int(starts[min(line, len(starts)) - 1]) for line in (before.stop, after.start)
        )
        parts += [data[done:first], b"\n" * data.count(b"\n", first, stop)]
        done = stop
    return b"".join([*parts, data[done:]])


def _lines(data: bytes, first: int, stop: int, longest: int) -> Iterator[tuple[int, str]]:
    """A very long line is cut short between two cells."""
    stream = io.BytesIO(data)
    start = stream.seek(offset(data, first))
    filled = (
        (line, text)
        for line, text in zip(range(first, stop), stream, strict=False)
        if not text.isspace()
    )
    for count, (line, text) in enumerate(islice(filled, 50 * _SAMPLE_LINES)):
        if len(text) > longest:
            text = text[: max(text.rfind(mark, 0, longest) for mark in b",;\t |") % len(text)][
                :longest
            ]
        yield line, text.decode(errors="ignore").removesuffix("\n")
        enough = count >= _SAMPLE_LINES or (count > 20 and stream.tell() - start > _SAMPLE_BYTES)
        if enough and not text.startswith(b"#"):
            return

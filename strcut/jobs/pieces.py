"""A record's pieces as Python lists, for Python's users and for output that is written without Polars."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from strcut.exact.decimals import from_text
from strcut.jobs.chunks import Chunk, texts
from strcut.model.answers import FLAGS
from strcut.model.inputs import Labels
from strcut.model.records import Piece, Record


class Columns(NamedTuple):
    """Some pieces. A column that does not apply is empty."""

    numbers: range
    starts: list[int]
    lengths: list[int]
    sums: list[str]
    firsts: list[str]
    lasts: list[str]
    flags: list[str | None]
    also: dict[str, list[str]]
    members: list[list[str]]


def columns(record: Record, within: range | None = None) -> Iterator[Columns]:
    """A chunk at a time, of all the pieces or of those with the given numbers."""
    members = Members(record) if record._goal.shape.has_members else None
    packed = None if members else record._detail.labels()
    labels = None if packed is None else Labels(packed)
    for numbers, chunk in _numbered(record, range(record.count or 0) if within is None else within):
        yield Columns(
            numbers,
            chunk.starts.tolist(),
            chunk.lengths.tolist(),
            texts(chunk.sums),
            labels.take(chunk.starts) if labels else [],
            labels.take(chunk.starts + chunk.lengths - 1) if labels else [],
            [] if chunk.flags is None else [FLAGS[flag] for flag in chunk.flags.tolist()],
            dict(zip(record._goal.more.get("also_sum", ()), map(texts, chunk.also), strict=True)),
            members.of(numbers) if members else [],
        )


def list_pieces(record: Record) -> list[Piece]:
    pieces: list[Piece] = []
    for some in columns(record):
        labels = (some.firsts, some.lasts) if some.firsts else ()
        new = list(map(Piece, some.starts, some.lengths, map(from_text, some.sums), *labels))
        also = [
            dict(zip(some.also, map(from_text, row), strict=True))
            for row in zip(*some.also.values(), strict=True)
        ]
        for name, column in (("flag", some.flags), ("also", also), ("members", some.members)):
            for piece, value in zip(new, column, strict=False):
                setattr(piece, name, value)
        pieces += new
    return pieces


def _numbered(record: Record, within: range) -> Iterator[tuple[range, Chunk]]:
    first = 0
    for chunk in record._detail.chunks():
        stop = first + len(chunk.starts)
        if numbers := range(max(first, within.start), min(stop, within.stop)):
            yield (
                numbers,
                chunk
                if len(numbers) == stop - first
                else chunk.part(numbers.start - first, numbers.stop - first),
            )
        if stop >= within.stop:
            return
        first = stop


class Members:
    """The ids in each piece, or the indices where there are no ids."""

    def __init__(self, record: Record) -> None:
        packed = record._detail.labels()
        self._labels = None if packed is None else Labels(packed)
        self._order = np.argsort(record._assignment_as_solved, kind="stable")
        self._edges = np.searchsorted(
            record._assignment_as_solved[self._order], np.arange((record.count or 0) + 1)
        )

    def of(self, numbers: range) -> list[list[str]]:
        edges = self._edges[numbers.start : numbers.stop + 1]
        indices = self._order[edges[0] : edges[-1]]
        ids = self._labels.take(indices) if self._labels else list(map(str, indices.tolist()))
        return [ids[start:end] for start, end in pairwise((edges - edges[0]).tolist())]

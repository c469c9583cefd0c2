"""Pieces, a chunk at a time: as arrays on their way to a file, and as the text in which they are stored.

That text is `[[start,length,sum],...]`. Where there are flags or other sums, a row goes on with its flag and those
sums. It is JSON, so that the SQL views can unpack it, and text, so that sums of any width stay exact.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array, Numbers
from strcut.model.answers import Answer

PIECES_PER_CHUNK = 50_000

# Sums that come from the database are on their way to be text again, so they are left as text.
Sums = Numbers | list[str]


class Chunk(NamedTuple):
    starts: Array
    lengths: Array
    sums: Sums
    flags: Array | None
    also: tuple[Sums, ...]

    def part(self, first: int, stop: int) -> Chunk:
        part = slice(first, stop)
        flags = None if self.flags is None else self.flags[part]
        return Chunk(
            self.starts[part],
            self.lengths[part],
            self.sums[part],
            flags,
            tuple(one[part] for one in self.also),
        )


def texts(sums: Sums) -> list[str]:
    return sums if isinstance(sums, list) else sums.texts()


def split(answer: Answer) -> Iterator[Chunk]:
    whole, count = (
        Chunk(answer.starts, answer.lengths, answer.sums, answer.flags, answer.also),
        len(answer.starts),
    )
    for first in range(0, count, PIECES_PER_CHUNK):
        yield whole if count <= PIECES_PER_CHUNK else whole.part(first, first + PIECES_PER_CHUNK)


def encode(chunk: Chunk) -> str:
    columns = [chunk.starts.tolist(), chunk.lengths.tolist(), texts(chunk.sums)]
    if chunk.flags is None and not chunk.also:
        rows = [f"{start},{length},{total}" for start, length, total in zip(*columns, strict=True)]
    else:
        columns += [
            [0] * len(chunk.starts) if chunk.flags is None else chunk.flags.tolist(),
            *map(texts, chunk.also),
        ]
        rows = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    return "[[" + "],[".join(rows) + "]]"


def decode(text: str) -> Chunk:
    width = text.count(",", 0, text.index("]")) + 1
    cells = text.replace("[", "").replace("]", "").replace(" ", "").split(",")
    starts, lengths, sums, *more = (cells[at::width] for at in range(width))
    flags = np.array(more[0], np.int8) if more else None
    return Chunk(
        np.array(starts, np.int64), np.array(lengths, np.int64), sums, flags, tuple(more[1:])
    )


def encode_members(members: Array) -> Iterator[tuple[int, str]]:
    """Each value's piece, as JSON arrays, with the index at which each starts."""
    for first in range(0, len(members), PIECES_PER_CHUNK):
        yield first, str(members[first : first + PIECES_PER_CHUNK].tolist()).replace(" ", "")


def decode_members(stored: list[str]) -> Array:
    return np.array(",".join(text[1:-1] for text in stored).split(",") if stored else [], np.int64)

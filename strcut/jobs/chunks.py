"""Splitting of an answer's pieces into chunks, and the text in which a chunk is stored.

That text is `[[start,length,sum],...]`. Where there are flags or other sums, a row goes on with its
flag and those sums, and last with any capacity and cost. It is JSON, so that the SQL views can
unpack it, and text, so that sums of any width stay exact.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from json.encoder import encode_basestring

import numpy as np

from strcut.exact.numbers import Array
from strcut.model.answers import UNFLAGGED, Answer
from strcut.model.inputs import Labels
from strcut.model.pieces import Chunk, sums_as_text

PIECES_PER_CHUNK = 50_000
MEMBERS_PER_INDEX_PART = 4_096
_INDEX_TYPE = "<i4"


def split(answer: Answer) -> list[Chunk]:
    """Split an answer's pieces into chunks of at most PIECES_PER_CHUNK."""
    also = (*answer.also, *(one for one in (answer.capacities, answer.costs) if one is not None))
    whole = Chunk(answer.starts, answer.lengths, answer.sums, answer.flags, also)
    count = len(answer.starts)
    if count <= PIECES_PER_CHUNK:
        return [whole]
    return [
        whole.part(first, first + PIECES_PER_CHUNK) for first in range(0, count, PIECES_PER_CHUNK)
    ]


def encode(chunk: Chunk) -> str:
    """Return a chunk as the JSON text that is stored, with an array for each piece."""
    columns = [chunk.starts.tolist(), chunk.lengths.tolist(), sums_as_text(chunk.sums)]
    if chunk.flags is None and not chunk.also:
        rows = [f"{start},{length},{total}" for start, length, total in zip(*columns, strict=True)]
    else:
        flags = [UNFLAGGED] * len(chunk.starts) if chunk.flags is None else chunk.flags.tolist()
        columns.append(flags)
        columns += map(sums_as_text, chunk.also)
        rows = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    return "[[" + "],[".join(rows) + "]]"


def encode_labelled(chunk: Chunk, labels: Labels) -> str:
    """Return a chunk as JSON with the labels at both ends of each piece, for the SQL view."""
    rows = zip(
        chunk.starts.tolist(),
        chunk.lengths.tolist(),
        sums_as_text(chunk.sums),
        map(encode_basestring, labels.take(chunk.starts)),
        map(encode_basestring, labels.take(chunk.starts + chunk.lengths - 1)),
        strict=True,
    )
    pieces = (
        f'[{start},{length},{total},{{"from":{first},"to":{last}}}]'
        for start, length, total, first, last in rows
    )
    return f"[{','.join(pieces)}]"


def decode(text: str) -> Chunk:
    """Parse a stored chunk, and leave its sums as text.

    The text is split at commas, which is several times quicker than parsing it as JSON.
    """
    width = text.count(",", 0, text.index("]")) + 1
    cells = text.replace("[", "").replace("]", "").replace(" ", "").split(",")
    starts, lengths, sums, *extra_columns = (cells[column::width] for column in range(width))
    return Chunk(
        starts=np.array(starts, np.int64),
        lengths=np.array(lengths, np.int64),
        sums=sums,
        flags=np.array(extra_columns[0], np.int8) if extra_columns else None,
        also=tuple(extra_columns[1:]),
    )


def encode_members(members: Array) -> Iterator[tuple[int, str]]:
    """Yield the piece number of each value as JSON arrays, each with its first value's index."""
    for first in range(0, len(members), PIECES_PER_CHUNK):
        pieces = members[first : first + PIECES_PER_CHUNK].tolist()
        yield first, json.dumps(pieces, separators=(",", ":"))


def decode_members(stored: list[str]) -> Array:
    """Join the JSON arrays that `encode_members` made into one array of piece numbers."""
    if not stored:
        return np.empty(0, np.int64)
    return np.array(",".join(text[1:-1] for text in stored).split(","), np.int64)


def has_member_index(n: int) -> bool:
    """Return whether an answer of n members is stored with an index. Fewer are quick to sort."""
    return n > PIECES_PER_CHUNK


def encode_member_index(members: Array) -> Iterator[tuple[int, bytes]]:
    """Yield the values' indices in order of their pieces, in numbered parts."""
    by_piece = np.argsort(members, kind="stable").astype(_INDEX_TYPE)
    for part, first in enumerate(range(0, len(members), MEMBERS_PER_INDEX_PART)):
        yield part, by_piece[first : first + MEMBERS_PER_INDEX_PART].tobytes()


def decode_member_index(part: bytes) -> Array:
    """Return the indices in one part that `encode_member_index` made."""
    return np.frombuffer(part, _INDEX_TYPE)

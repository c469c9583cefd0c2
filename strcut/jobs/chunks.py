"""The text in which pieces are stored and passed on: `[[start,length,sum],...]`, a chunk at a time.

It is JSON, so that the SQL views can unpack it, and text, so that sums of any width stay exact.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from strcut.solver.sequence.problem import Answer

PIECES_PER_CHUNK = 50_000


def encode(answer: Answer) -> Iterator[str]:
    for first in range(0, len(answer.starts), PIECES_PER_CHUNK):
        part = slice(first, first + PIECES_PER_CHUNK)
        rows = zip(answer.starts[part].tolist(), answer.lengths[part].tolist(), answer.sums[part].texts(), strict=True)
        yield "[" + ",".join([f"[{start},{length},{total}]" for start, length, total in rows]) + "]"


def decode(chunk: str) -> tuple[list[str], list[str], list[str]]:
    """The starts, lengths and sums, still as text."""
    cells = chunk.replace("[", "").replace("]", "").replace(" ", "").split(",")
    return cells[0::3], cells[1::3], cells[2::3]

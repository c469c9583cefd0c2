"""Hands a stored result, and the stored input that it came from, to its shape's checker."""

from __future__ import annotations

import numpy as np

from strcut.errors import InputError
from strcut.exact.numbers import Numbers
from strcut.jobs.chunks import Chunk, Sums, texts
from strcut.model.answers import Answer
from strcut.model.records import Record


def fault_in(record: Record) -> str | None:
    """The job must be `done` or `infeasible`."""
    try:
        given = record._detail.input()
        answer = _answer(record) if record.state == "done" else None
    except InputError as missing:
        return str(missing)
    except (ValueError, ArithmeticError):
        return "the stored pieces cannot be read"
    if answer and record.count != len(answer.starts):
        return f"the count is {record.count}, of {len(answer.starts)} stored"
    return record._goal.shape.find_fault(given, record._goal, answer)


def _answer(record: Record) -> Answer:
    def parsed(sums: Sums) -> Numbers:
        return Numbers.from_texts(texts(sums))

    chunks = [
        Chunk(
            chunk.starts,
            chunk.lengths,
            parsed(chunk.sums),
            chunk.flags,
            tuple(map(parsed, chunk.also)),
        )
        for chunk in record._detail.chunks()
    ]
    starts, lengths, sums, flags, also = zip(*chunks, strict=True)
    return Answer(
        np.concatenate(starts),
        np.concatenate(lengths),
        Numbers.joined(sums),
        record.smallest,
        record.largest,
        None if flags[0] is None else np.concatenate(flags),
        tuple(map(Numbers.joined, zip(*also, strict=True))),
        record._detail.members(),
        record.bound,
        bool(record.optimal),
        record.cut_edges,
        record._detail.proof(),
    )

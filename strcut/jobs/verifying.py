"""Checking of a stored result against its stored input, by its shape's checker."""

from __future__ import annotations

import numpy as np

from strcut.errors import InputError
from strcut.exact.numbers import Numbers
from strcut.model.answers import Answer
from strcut.model.pieces import split_also, sums_as_text
from strcut.model.records import Record
from strcut.shapes.registry import shape_of


def fault_in(record: Record) -> str | None:
    """Return what is wrong with a job's stored result, or None if the checker accepts it.

    The job must be `done` or `infeasible`.
    """
    if record.goal.newer_options:
        return "it has options from a newer release of strcut, which is needed to check it"
    try:
        data = record.detail.input()
        answer = _load_answer(record) if record.state == "done" else None
    except InputError as error:
        return str(error)
    except (ValueError, ArithmeticError):
        return "the stored pieces cannot be read"
    if answer is None:
        return shape_of(record.goal).find_fault_in_refusal(data, record.goal, record.detail.proof())
    if record.count != len(answer.starts):
        return f"the count is {record.count}, of {len(answer.starts)} stored"
    return shape_of(record.goal).find_fault(data, record.goal, answer)


def _load_answer(record: Record) -> Answer:
    """Rebuild a job's whole answer from its stored chunks and summary."""
    # Each chunk is parsed as it comes, since its sums take far more room as text.
    starts = []
    lengths = []
    sums = []
    flags = []
    also = []
    for chunk in record.detail.chunks():
        starts.append(chunk.starts)
        lengths.append(chunk.lengths)
        sums.append(Numbers.from_texts(sums_as_text(chunk.sums)))
        also.append([Numbers.from_texts(sums_as_text(column)) for column in chunk.also])
        if chunk.flags is not None:
            flags.append(chunk.flags)
    columns = list(map(Numbers.joined, zip(*also, strict=True)))
    other_sums, capacities, costs = split_also(columns, record.goal)
    return Answer(
        starts=np.concatenate(starts),
        lengths=np.concatenate(lengths),
        sums=Numbers.joined(sums),
        smallest=record.smallest,
        largest=record.largest,
        flags=np.concatenate(flags) if flags else None,
        also=tuple(other_sums),
        capacities=capacities,
        costs=costs,
        total_cost=record.cost,
        members=record.detail.members(),
        bound=record.bound,
        optimal=bool(record.optimal),
        cut_edges=record.cut_edges,
        alike=record.alike,
        proof=record.detail.proof(),
    )

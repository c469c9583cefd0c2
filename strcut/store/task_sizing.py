"""Jobs become tasks of a useful size, and tasks get their turns.

A task's turn is where the queue stood when it was added, plus the cost of its batch's tasks up to and including it.
Taking the lowest turn gives each batch an equal share of time, from one index, however many batches wait.
`_where_the_queue_stands` sees to it that long tasks neither hold up a short batch nor starve behind many.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

from sqlalchemy import Connection, select

from strcut.shapes.contract.shape import Plan
from strcut.store import bulk
from strcut.store.schema import batches, tasks

_PACK_SECONDS = 0.1
_PACK_JOBS = 500
_SHARD_SECONDS = 0.5
_LEAST_COST_SECONDS = 0.02  # claiming and recording


class Span(NamedTuple):
    first_job: int
    last_job: int
    cost_s: float
    first_trial: int | None = None
    stop_trial: int | None = None


def packs(jobs: Iterable[tuple[int, float]], most: int = _PACK_JOBS) -> Iterator[Span]:
    """Group (position, estimated seconds), given in order, into runs of consecutive positions."""
    first = last = -2
    seconds = 0.0
    for position, estimate in jobs:
        if position != last + 1 or seconds + estimate > _PACK_SECONDS or position - first >= most:
            if first >= 0:
                yield Span(first, last, seconds)
            first, seconds = position, 0.0
        last, seconds = position, seconds + estimate
    if first >= 0:
        yield Span(first, last, seconds)


def shard_count(plan: Plan) -> int:
    """0 for a job that is not worth sharing."""
    count = min(plan.trials, math.ceil(plan.seconds / _SHARD_SECONDS))
    return count if count > 1 else 0


def shards(position: int, plan: Plan, count: int) -> Iterator[Span]:
    for shard in range(count):
        trials = plan.trials * shard // count, plan.trials * (shard + 1) // count
        yield Span(position, position, plan.seconds / count, *trials)


def add_tasks(
    connection: Connection, batch: int, priority: int, spans: list[Span], losses: int = 0
) -> float:
    """Returns the turn from which they were counted."""
    start = _where_the_queue_stands(connection, priority)
    turns = accumulate(max(span.cost_s, _LEAST_COST_SECONDS) for span in spans)
    columns = (
        "batch_id priority kind state losses turn first_job last_job cost_s first_trial stop_trial"
    )
    rows = (
        (
            batch,
            priority,
            "pack" if span.first_trial is None else "shard",
            "queued",
            losses,
            start + turn,
            *span,
        )
        for span, turn in zip(spans, turns, strict=True)
    )
    bulk.insert(connection, tasks, columns, rows)
    return start


def _where_the_queue_stands(connection: Connection, priority: int) -> float:
    """Somewhere between the start of the next task and its turn, which includes its cost.

    From its start, a short batch goes ahead of long tasks, as it should. But a stream of such batches
    would do so for ever. So each new batch starts a little later than the one before it did.
    """
    queued = select(tasks.c.turn, tasks.c.cost_s).where(
        tasks.c.state == "queued", tasks.c.priority == priority
    )
    head = connection.execute(queued.order_by(tasks.c.turn).limit(1)).first()
    if head is None:
        return 0.0
    start = head.turn - max(head.cost_s, _LEAST_COST_SECONDS)
    joined = select(batches.c.start_turn).where(
        batches.c.priority == priority, batches.c.start_turn.is_not(None)
    )
    latest = connection.scalar(joined.order_by(batches.c.id.desc()).limit(1))
    if latest is not None:
        start = max(start, latest + _LEAST_COST_SECONDS)
    return float(min(start, head.turn))

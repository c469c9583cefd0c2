"""Jobs become tasks of a useful size, and tasks get their turns.

A task's turn is where the queue stood when it was added, plus the cost of its batch's tasks up to
and including it. Taking the lowest turn gives each batch an equal share of time, from one index,
however many batches wait. `_where_the_queue_stands` sees to it that long tasks neither hold up a
short batch nor starve behind many.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, select

from strcut.shapes.contract.shape import Plan
from strcut.store import bulk
from strcut.store.schema import batches, jobs, tasks

_PACK_SECONDS = 0.25
_PACK_JOBS = 1000
_SHARD_SECONDS = 0.5
_LEAST_COST_SECONDS = 0.02  # claiming and recording


class Span(NamedTuple):
    """What a task covers: a pack of jobs, or a shard of one job's trials."""

    first_job: int
    last_job: int
    cost_s: float
    first_trial: int | None = None
    stop_trial: int | None = None


def estimates_of(connection: Connection, which: ColumnElement[bool]) -> list[tuple[int, float]]:
    """Stored jobs of one batch, as `packs` takes them."""
    query = select(jobs.c.position, jobs.c.estimate_s).where(which).order_by(jobs.c.position)
    return [(position, seconds) for position, seconds in connection.execute(query)]


def packs(estimates: Iterable[tuple[int, float]], most: int = _PACK_JOBS) -> Iterator[Span]:
    """Group jobs into runs of consecutive ones. Each is its position and its seconds, in order."""
    first = None
    last = 0
    seconds = 0.0
    for position, estimate in estimates:
        if first is not None:
            has_room = seconds + estimate <= _PACK_SECONDS and position - first < most
            if position != last + 1 or not has_room:
                yield Span(first, last, seconds)
                first = None
        if first is None:
            first = position
            seconds = 0.0
        last = position
        seconds += estimate
    if first is not None:
        yield Span(first, last, seconds)


def shard_count(plan: Plan) -> int:
    """0 for a job that is not worth sharing."""
    count = min(plan.trials, math.ceil(plan.seconds / _SHARD_SECONDS))
    return count if count > 1 else 0


def shards(position: int, plan: Plan, count: int) -> Iterator[Span]:
    for shard in range(count):
        yield Span(
            first_job=position,
            last_job=position,
            cost_s=plan.seconds / count,
            first_trial=plan.trials * shard // count,
            stop_trial=plan.trials * (shard + 1) // count,
        )


def add_tasks(
    connection: Connection, batch: int, priority: int, spans: list[Span], losses: int = 0
) -> float:
    """Returns the turn from which they were counted."""
    start = _where_the_queue_stands(connection, priority)
    costs_so_far = accumulate(max(span.cost_s, _LEAST_COST_SECONDS) for span in spans)
    rows = []
    for span, cost in zip(spans, costs_so_far, strict=True):
        kind = "pack" if span.first_trial is None else "shard"
        rows.append((batch, priority, kind, "queued", losses, start + cost, *span))
    columns = " ".join(["batch_id priority kind state losses turn", *Span._fields])
    bulk.insert(connection, tasks, columns, rows)
    return start


def _where_the_queue_stands(connection: Connection, priority: int) -> float:
    """Somewhere between the start of the next task and its turn, which includes its cost.

    From its start, a short batch goes ahead of long tasks, as it should. But a stream of such
    batches would do so for ever. So each new batch starts a little later than the one before it
    did.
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

"""How far batches have come. These queries read indexes only, so they stay quick in a large database."""

from __future__ import annotations

import math
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import Connection, Double, cast, func, select

from strcut.errors import InputError
from strcut.jobs.records import Status
from strcut.options.declaring import flag_of
from strcut.store.ids import Ref
from strcut.store.schema import attempts, batches, jobs, now, shares, tasks
from strcut.words import STATES, UNFINISHED

_LONG_SECONDS = 1.0


class Listed(NamedTuple):
    status: Status
    name: str | None
    submitted_at: datetime


def require_known(connection: Connection, ref: Ref) -> None:
    if connection.execute(select(jobs.c.position).where(ref.rows_of(jobs)).limit(1)).first() is None:
        raise _unknown(ref)


def any_unfinished(connection: Connection, ref: Ref | None = None) -> bool:
    query = select(jobs.c.position).where(jobs.c.state.in_(UNFINISHED)).limit(1)
    return connection.execute(query.where(ref.rows_of(jobs)) if ref else query).first() is not None


def status(connection: Connection, ref: Ref) -> Status:
    each = (select(func.count()).where(jobs.c.state == state, ref.rows_of(jobs)).scalar_subquery() for state in STATES)
    counts = {
        state: count for state, count in zip(STATES, connection.execute(select(*each)).one(), strict=True) if count
    }
    total, waiting = sum(counts.values()), sum(counts.get(state, 0) for state in UNFINISHED)
    if not total:
        raise _unknown(ref)
    done = total - waiting + (_shards_done(connection, ref) + _under_way(connection, ref) if waiting else 0)
    if ref.position is not None:
        state = next(iter(counts))
    else:
        state = "finished" if not waiting else "queued" if counts.get("queued") == total else "running"
    why = why_waiting(connection, ref) if "queued" in counts else None
    return Status(str(ref), state, total, counts, math.floor(done * 10_000 / total) / 10_000, why)


def recent(connection: Connection, most: int) -> list[Listed]:
    """A batch with no name goes by where its first job came from."""
    first = select(jobs.c.source).where(jobs.c.batch_id == batches.c.id).order_by(jobs.c.position).limit(1)
    name = func.coalesce(batches.c.name, first.scalar_subquery()).label("name")
    query = select(batches.c.id, name, batches.c.submitted_at).order_by(batches.c.id.desc()).limit(most)
    found = []
    for row in connection.execute(query).all():
        with suppress(InputError):  # it was deleted just now
            found.append(
                Listed(status(connection, Ref(row.id)), row.name, datetime.fromtimestamp(row.submitted_at, UTC))
            )
    return found


def why_waiting(connection: Connection, ref: Ref) -> str | None:
    from strcut.store.workers import unknown_to_all

    needs = connection.execute(select(batches.c.needs).where(batches.c.id == ref.batch)).scalar()
    if not (unknown := unknown_to_all(connection, needs or "")):
        return None
    flags = ", ".join(flag_of(word).replace("=", " ") for word in unknown)
    return f"No live worker knows {flags}. Upgrade the workers to the release that submitted this."


def _shards_done(connection: Connection, ref: Ref) -> float:
    """How many jobs' worth of work the unfinished shared jobs have behind them. The reduce counts as one more shard."""
    same_job = (jobs.c.batch_id == shares.c.batch_id) & (jobs.c.position == shares.c.position)
    unfinished = select(jobs.c.state).where(same_job).scalar_subquery().in_(UNFINISHED)
    share = func.sum(cast(shares.c.shards_done, Double) / (shares.c.shards + 1))
    return float(connection.execute(select(share).where(ref.rows_of(shares), unfinished)).scalar() or 0)


def _under_way(connection: Connection, ref: Ref) -> float:
    """The same for long tasks that are running, judged by their time so far against their estimates."""
    its_job = (shares.c.batch_id == tasks.c.batch_id) & (shares.c.position == tasks.c.first_job)
    query = select(
        (now() - attempts.c.started_at) / tasks.c.cost_s, select(shares.c.shards).where(its_job).scalar_subquery()
    )
    query = query.join_from(tasks, attempts, attempts.c.id == tasks.c.attempt_id).where(
        tasks.c.state == "running", tasks.c.batch_id == ref.batch, tasks.c.cost_s > _LONG_SECONDS
    )
    found = connection.execute(query if ref.position is None else query.where(tasks.c.first_job == ref.position))
    # An estimate may be short, so the last part is only ever approached.
    return sum(max(0, spent if spent < 0.8 else 0.99 - 0.152 / spent) / ((shards or 0) + 1) for spent, shards in found)


def _unknown(ref: Ref) -> InputError:
    return InputError(f"There is no {ref.title.lower()}. `strcut status` and `strcut jobs` list what there is.")

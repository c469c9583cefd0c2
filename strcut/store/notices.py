"""The outbox of the webhook: a notice for each time that a batch finishes.

A worker cannot tell that it has recorded a batch's last job, since two may commit at once. So a
batch is marked with `awaits_notice` when it is submitted or retried, and the server looks for
marked batches that have no task left. A retry or a delete first calls `add_if_finished`, so that
neither can hide that the batch had finished before it.
"""

from __future__ import annotations

import json
import secrets
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import Connection, delete, exists, func, insert, select, true, update

from strcut.store import locking, progress
from strcut.store.ids import Ref
from strcut.store.schema import (
    HAS_OPEN_TASK,
    batches,
    jobs,
    notices,
    now,
    queue_control,
    tags,
)

_BATCHES_AT_ONCE = 100
_ID_BYTES = 16

_HAS_ENDED_UNANNOUNCED = (batches.c.awaits_notice == true()) & ~HAS_OPEN_TASK


class Notice(NamedTuple):
    """A message in the outbox, which says that one batch has finished."""

    id: str
    body: str  # JSON
    tries: int  # the tries at sending it, including the one that has just claimed it


def enable(connection: Connection, seconds_ago: float) -> None:
    """Record that there is a webhook, which started `seconds_ago`.

    The first time, the batches that had finished before it started are unmarked, and get no notice.
    """
    first_time = update(queue_control).where(queue_control.c.has_webhook.is_not(True))
    if connection.execute(first_time.values(has_webhook=True)).rowcount:
        ended_since = exists().where(
            jobs.c.batch_id == batches.c.id, jobs.c.finished_at > now() - seconds_ago
        )
        old = update(batches).where(_HAS_ENDED_UNANNOUNCED, ~ended_since)
        connection.execute(old.values(awaits_notice=None))


def unannounced(connection: Connection) -> list[int]:
    """Return the ids of some batches that have finished, and have no notice of it yet."""
    query = select(batches.c.id).where(_HAS_ENDED_UNANNOUNCED).order_by(batches.c.id)
    return list(connection.scalars(query.limit(_BATCHES_AT_ONCE)))


def add_if_finished(connection: Connection, batch: int) -> None:
    """Put a notice in the outbox, if there is a webhook and a batch has finished unannounced."""
    if not connection.scalar(select(queue_control.c.has_webhook)):
        return
    locking.lock_batch(connection, batch, exclusive=True)
    ended = update(batches).where(batches.c.id == batch, _HAS_ENDED_UNANNOUNCED)
    if connection.execute(ended.values(awaits_notice=None)).rowcount:
        id = f"msg_{secrets.token_hex(_ID_BYTES)}"
        body = _body(connection, batch)
        connection.execute(insert(notices).values(id=id, body=body, tries=0, due_at=now()))


def expect_another(connection: Connection, batch: int) -> None:
    """Mark a batch that is about to have jobs again, so that its next ending is announced too."""
    add_if_finished(connection, batch)
    connection.execute(update(batches).where(batches.c.id == batch).values(awaits_notice=True))


def any_due(connection: Connection) -> bool:
    """Return whether some notice is due to be sent."""
    due = select(notices.c.id).where(notices.c.due_at <= now())
    return connection.scalar(due.limit(1)) is not None


def claim_due(connection: Connection, lease_seconds: float) -> Notice | None:
    """Return the notice that is the most overdue, and keep other servers from it for a while."""
    due = select(*notices.c["id", "body", "tries"]).where(notices.c.due_at <= now())
    query = due.order_by(notices.c.due_at).limit(1).with_for_update(skip_locked=True)
    row = connection.execute(query).first()
    if row is None:
        return None
    claim = update(notices).where(notices.c.id == row.id)
    connection.execute(claim.values(tries=row.tries + 1, due_at=now() + lease_seconds))
    return Notice(row.id, row.body, row.tries + 1)


def put_off(connection: Connection, id: str, seconds: float) -> None:
    """Have a notice sent again so many seconds from now."""
    connection.execute(update(notices).where(notices.c.id == id).values(due_at=now() + seconds))


def remove(connection: Connection, id: str) -> None:
    """Delete a notice that the receiver has taken."""
    connection.execute(delete(notices).where(notices.c.id == id))


def count(connection: Connection) -> int:
    """Return the number of notices in the outbox."""
    return connection.execute(select(func.count()).select_from(notices)).scalar_one()


def _body(connection: Connection, batch: int) -> str:
    """Return the JSON of the notice that a batch has finished."""
    status = progress.status(connection, Ref(batch))
    data = status.to_dict() | {
        "name": connection.scalar(select(batches.c.name).where(batches.c.id == batch)),
        "tags": sorted(connection.scalars(select(tags.c.tag).where(tags.c.batch_id == batch))),
        "owner": status.owner,
    }
    last_end = select(func.max(jobs.c.finished_at)).where(jobs.c.batch_id == batch)
    finished_at = datetime.fromtimestamp(connection.execute(last_end).scalar_one(), UTC)
    return json.dumps(
        {"type": "batch.finished", "timestamp": finished_at.isoformat(), "data": data}
    )

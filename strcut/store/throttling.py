"""Holding work back, for a batch that is paused or capped, or while the whole queue is paused.

A task that may not start yet is *parked*. Claims look only at queued tasks, so parked ones cost
them nothing. A pause is a cap of zero. A batch's *room* is its cap less its running tasks. It never
has more tasks queued than that, and has none parked while there is room for one. Every change to
its tasks ends by calling `enforce_cap` to restore this. The room is counted from the rows, so no
crash can leak any.

A task's *turn* is its place in the queue, on the *virtual time* that `task_sizing` explains.

A pause of the whole queue parks nothing. It is one flag, which every claim reads.
"""

from __future__ import annotations

from sqlalchemy import ColumnElement, Connection, func, select, update

from strcut.store import locking, task_sizing
from strcut.store.schema import batches, queue_control, tasks

_IS_ACTIVE = tasks.c.state.in_(("queued", "running"))


def is_queue_paused(connection: Connection) -> bool:
    """Return whether the whole queue is paused."""
    return bool(connection.scalar(select(queue_control.c.paused)))


def in_unpaused_batch() -> ColumnElement[bool]:
    """Return the condition that a task's batch has not been paused by its id."""
    paused = select(batches.c.paused).where(batches.c.id == tasks.c.batch_id).scalar_subquery()
    return paused.is_not(True)


def is_batch_paused(connection: Connection, batch: int) -> bool:
    """Return whether a batch has been paused by its id."""
    return bool(connection.scalar(select(batches.c.paused).where(batches.c.id == batch)))


def needs_worker(connection: Connection, batch: int | None = None) -> bool:
    """Return whether this batch, or with None any batch, has work that is not paused."""
    if is_queue_paused(connection):
        return False
    query = select(tasks.c.id).where(_IS_ACTIVE, in_unpaused_batch())
    if batch is not None:
        query = query.where(tasks.c.batch_id == batch)
    return connection.scalar(query.limit(1)) is not None


def keeps_workers_busy(connection: Connection) -> bool:
    """Return whether a task is running, even in a paused batch, or one may be started."""
    running = select(tasks.c.id).where(tasks.c.state == "running").limit(1)
    return connection.scalar(running) is not None or needs_worker(connection)


def enforce_cap(connection: Connection, batch: int) -> None:
    """Park or unpark a batch's tasks, until the queued ones fill the room under its cap.

    It does nothing to a batch that is neither paused nor capped. The caller holds the batch's lock.
    """
    cap = _cap_of(connection, batch)
    if cap is None:
        return
    # Workers that record results hold the batch's lock in shared mode, so without this second lock
    # two of them could fill the same room.
    locking.lock_cap(connection, batch)
    active = select(func.count()).where(tasks.c.batch_id == batch, _IS_ACTIVE)
    unfilled_room = cap - connection.execute(active).scalar_one()
    if unfilled_room < 0:
        _park(connection, batch, -unfilled_room)
    elif unfilled_room > 0:
        _unpark(connection, batch, unfilled_room)


def reschedule(connection: Connection, batch: int) -> None:
    """Have a batch join the queue afresh, under the priority and the cap that it has now.

    Its tasks get new turns, since their old ones would put them ahead of all the work that has run
    or arrived since. The caller holds the batch's exclusive lock.
    """
    _park(connection, batch, None)
    this_batch = batches.c.id == batch
    priority = connection.execute(select(batches.c.priority).where(this_batch)).scalar_one()
    start = task_sizing.virtual_time(connection, priority)
    connection.execute(update(batches).where(this_batch).values(start_turn=start, last_turn=start))
    # A running task that is lost is queued again with its own priority and turn, so renew those.
    running = update(tasks).where(tasks.c.batch_id == batch, tasks.c.state == "running")
    connection.execute(running.values(priority=priority, turn=start))

    if _cap_of(connection, batch) is None:
        _unpark(connection, batch, None)
    else:
        enforce_cap(connection, batch)


def _cap_of(connection: Connection, batch: int) -> int | None:
    """Return the most tasks of a batch that may run: 0 if it is paused, and None for any number."""
    query = select(batches.c.paused, batches.c.max_processes).where(batches.c.id == batch)
    paused, max_processes = connection.execute(query).one()
    return 0 if paused else max_processes


def _park(connection: Connection, batch: int, count: int | None) -> None:
    """Park up to `count` of a batch's queued tasks, the last first, or with None all of them."""
    is_queued = (tasks.c.batch_id == batch) & (tasks.c.state == "queued")
    last = select(tasks.c.id).where(is_queued).order_by(tasks.c.id.desc()).limit(count)
    connection.execute(update(tasks).where(tasks.c.id.in_(last)).values(state="parked"))


def _unpark(connection: Connection, batch: int, count: int | None) -> None:
    """Queue up to `count` of a batch's parked tasks with new turns, or with None all of them."""
    this_batch = batches.c.id == batch
    query = select(batches.c.priority, batches.c.last_turn).where(this_batch)
    priority, last_turn = connection.execute(query).one()
    start = task_sizing.virtual_time_after(connection, batch, priority, last_turn)

    first = (
        select(tasks.c.id, task_sizing.CHARGED_COST.label("cost"))
        .where(tasks.c.batch_id == batch, tasks.c.state == "parked")
        .order_by(tasks.c.id)
        .limit(count)
        .subquery()
    )
    # As in `task_sizing.add_tasks`, each turn is the start plus the running total of the costs.
    cost_so_far = func.sum(first.c.cost).over(order_by=first.c.id)
    turns = select(first.c.id, (start + cost_so_far).label("turn")).subquery()
    connection.execute(
        update(tasks)
        .where(tasks.c.id == turns.c.id)
        .values(state="queued", priority=priority, turn=turns.c.turn)
    )
    if (latest := task_sizing.last_queued_turn(connection, batch)) is not None:
        connection.execute(update(batches).where(this_batch).values(last_turn=latest))

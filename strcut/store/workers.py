"""Which workers are alive, and their answers to probes. This informs users; leases alone decide who holds a task."""

from __future__ import annotations

import os
import socket
from typing import NamedTuple

from sqlalchemy import Connection, delete, func, insert, select, update

from strcut._version import __version__
from strcut.solver.goals import KNOWN
from strcut.store.progress import any_unfinished
from strcut.store.schema import attempts, now, probes, tasks, workers

REPORT_SECONDS = 3
_SILENT_SECONDS = 10
_STALE_SECONDS = 3600


class Worker(NamedTuple):
    name: str
    concurrency: int
    version: str


class Activity(NamedTuple):
    unfinished: bool
    workers: int
    last_attempt: int | None


def process_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def pid_here(name: str) -> int | None:
    """The process id in a name, if it is of this host."""
    host, _, pid = name.rpartition(":")
    return int(pid) if host == socket.gethostname() else None


def pids_here(connection: Connection) -> set[int]:
    return set(filter(None, map(pid_here, connection.execute(select(workers.c.name)).scalars())))


def activity(connection: Connection) -> Activity:
    last_attempt = connection.execute(select(func.max(attempts.c.id))).scalar()
    return Activity(any_unfinished(connection), len(live(connection)), last_attempt)


def report(connection: Connection, name: str, concurrency: int) -> None:
    about = {"concurrency": concurrency, "version": __version__, "knows": " ".join(sorted(KNOWN)), "seen_at": now()}
    if not connection.execute(update(workers).where(workers.c.name == name).values(about)).rowcount:
        connection.execute(delete(workers).where(workers.c.seen_at < now() - _STALE_SECONDS))
        connection.execute(insert(workers).values(name=name, **about))


def leave(connection: Connection, name: str) -> None:
    connection.execute(delete(workers).where(workers.c.name == name))


def live(connection: Connection) -> list[Worker]:
    query = select(*workers.c["name", "concurrency", "version"]).where(workers.c.seen_at > now() - _SILENT_SECONDS)
    return [Worker(*row) for row in connection.execute(query.order_by(workers.c.name))]


def unknown_to_all(connection: Connection, needs: str) -> list[str]:
    """What the live worker that knows the most of these needs does not know."""
    known = connection.execute(select(workers.c.knows).where(workers.c.seen_at > now() - _SILENT_SECONDS)).scalars()
    return min((sorted(set(needs.split()) - set((words or "").split())) for words in known), key=len, default=[])


def tasks_in_hand(connection: Connection, processes: list[str]) -> int:
    held = select(func.count()).select_from(tasks.join(attempts, attempts.c.id == tasks.c.attempt_id))
    live_lease = (tasks.c.state == "running") & (tasks.c.lease_until > now())
    return connection.execute(held.where(live_lease, attempts.c.worker.in_(processes))).scalar_one()


def add_probes(connection: Connection, token: str, names: list[str]) -> None:
    connection.execute(delete(probes).where(probes.c.sent_at < now() - _STALE_SECONDS))
    connection.execute(insert(probes).values(token=token, sent_at=now()), [{"worker": name} for name in names])


def is_probed(connection: Connection, name: str) -> bool:
    waiting = select(probes.c.token).where(probes.c.worker == name, probes.c.answer.is_(None))
    return connection.execute(waiting.limit(1)).first() is not None


def answer_probes(connection: Connection, name: str, answer: str) -> None:
    """An empty answer says that all is well."""
    connection.execute(update(probes).where(probes.c.worker == name, probes.c.answer.is_(None)).values(answer=answer))


def probe_answers(connection: Connection, token: str) -> dict[str, str | None]:
    found = connection.execute(select(*probes.c["worker", "answer"]).where(probes.c.token == token))
    return {name: answer for name, answer in found}  # noqa: C416 (a result is no plain iterable to dict)


def remove_probes(connection: Connection, token: str) -> None:
    connection.execute(delete(probes).where(probes.c.token == token))

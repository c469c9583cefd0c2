"""The checks behind `strcut doctor`. A fault's detail says what to run."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from strcut._version import __version__
from strcut.errors import ServiceError, StrcutError
from strcut.services.embedded import Stack, broker_program
from strcut.services.settings import Settings, describe
from strcut.store import workers
from strcut.store.database import Database


class Check(NamedTuple):
    check: str
    ok: bool
    detail: str


def check_all(settings: Settings) -> Iterator[Check]:
    yield (reachable := _check("database", _database, settings))
    yield (schema := _check("schema", _schema, settings) if reachable.ok else _skipped("schema"))
    yield _check("broker", _broker, settings)
    yield _check("workers", _workers, settings) if schema.ok else _skipped("workers")


def _check(name: str, look: Callable[[Settings], str], settings: Settings) -> Check:
    try:
        return Check(name, True, look(settings))
    except StrcutError as error:
        return Check(name, False, str(error))


def _skipped(name: str) -> Check:
    return Check(name, False, "Not checked. Mend the database first.")


def _database(settings: Settings) -> str:
    database = Database(settings)
    database.revision()
    return database.place


def _schema(settings: Settings) -> str:
    Database(settings).check()
    return f"Up to date for strcut {__version__}."


def _broker(settings: Settings) -> str:
    from strcut.services.broker import Broker

    stack = Stack(settings)
    if settings.broker_url is None and not stack.pids():
        return f"Embedded ({broker_program()}). It starts when it is needed."
    url = settings.broker_url or stack.broker_url()
    try:
        Broker(url).ping()
    except ServiceError as error:
        cure = "Start Redis, or check STRCUT_BROKER_URL." if settings.broker_url else "Run `strcut local stop`."
        raise ServiceError(f"{error} {cure}") from None
    return describe(url)


def _workers(settings: Settings) -> str:
    database = Database(settings)
    alive = database.read(workers.live)
    if stale := [worker.name for worker in alive if worker.version != __version__]:
        raise ServiceError(f"{', '.join(stale)}: not strcut {__version__}. Upgrade, and run `strcut worker` again.")
    if alive:
        return f"{len(alive)} alive, with {sum(worker.concurrency for worker in alive)} processes."
    if settings.broker_url:
        raise ServiceError("None is alive. Run `strcut worker` with the same settings.")
    if database.read(workers.activity).unfinished:
        raise ServiceError(f"Jobs are waiting, but none is alive. Run `strcut status`, or see {Stack(settings).log}.")
    return "One starts when it is needed."

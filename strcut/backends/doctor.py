"""The checks behind `strcut doctor`. A check that fails says what to run."""

from __future__ import annotations

import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import closing

import psutil

from strcut._version import __version__
from strcut.display.words import counted
from strcut.errors import ServiceError, StrcutError
from strcut.model.activity import Check, Worker
from strcut.services import processes
from strcut.services.broker import Broker
from strcut.services.embedded import Stack
from strcut.services.settings import UNCHECKED_TLS, Settings
from strcut.services.urls import broker_address, describe
from strcut.store import disk_space, workers
from strcut.store.database import Database

_POLL_SECONDS = 0.05
_START_SECONDS = 20
_ANSWER_SECONDS = 30  # the first probe waits for the compiler
_MIN_FREE_BYTES = 20 * 10**6  # room for a batch of a few thousand jobs, with its log


def check_all(settings: Settings, *, here: bool, passive: bool) -> Iterator[Check]:
    """Yield the outcome of each check in turn.

    With `here`, only this host's workers count. With `passive`, the embedded database is not made
    or migrated, and the embedded stack is not started.
    """
    with closing(Database(settings, passive=passive)) as database:
        yield from _checks_by(_Doctor(settings, database, here, passive), settings)


def _checks_by(doctor: _Doctor, settings: Settings) -> Iterator[Check]:
    database = _check("database", doctor.database)
    yield database
    schema = _check("schema", doctor.schema, database)
    yield schema
    # The embedded broker comes with a worker, which must not be started on a bad database.
    needed = [schema] if settings.broker_url is None else []
    broker = _check("broker", doctor.broker, *needed)
    yield broker
    yield _check("workers", doctor.workers, database, schema, broker)


def _check(name: str, run_check: Callable[[], str], *needed: Check) -> Check:
    """Run one check, unless one of those that it needs has failed."""
    for other in needed:
        if not other.ok:
            return Check(name, False, f"Not checked. Fix the {other.check} first.")
    try:
        return Check(name, True, run_check())
    except StrcutError as error:
        return Check(name, False, str(error))


class _Doctor:
    """The checks themselves.

    Each returns a description of what it found, or raises StrcutError. They must run in order,
    since `broker` makes the connection that `workers` uses.
    """

    def __init__(self, settings: Settings, database: Database, here: bool, passive: bool) -> None:
        self._settings = settings
        self._database = database
        self._passive = passive
        self._here = here
        self._stack = Stack(settings)
        self._is_embedded = settings.broker_url is None

    def database(self) -> str:
        """Check that the database opens and that its disk has room. Return where it is."""
        self._database.revision()
        room = self._database.free_bytes()
        if room is not None and room < _MIN_FREE_BYTES:
            raise ServiceError(
                f"The disk of {self._database.place} has only {room / 10**6:.1f} MB left. "
                + disk_space.advice(room)
            )
        return self._database.place

    def schema(self) -> str:
        """Check that the database has this release's schema."""
        self._database.check()
        return f"Up to date for strcut {__version__}."

    def broker(self) -> str:
        """Check that the broker answers. The embedded one is started first."""
        if self._is_embedded and self._passive:
            if not self._stack.socket.exists():
                raise ServiceError("The embedded broker is not running. A submission starts it.")
        elif self._is_embedded:
            self._stack.start()
            processes.wait_until(self._stack.socket.exists, _START_SECONDS)
        url = self._settings.broker_url or self._stack.broker_url()
        self._broker = Broker(url)
        try:
            self._broker.try_writing()
        except ServiceError as error:
            if self._is_embedded:
                raise ServiceError(f"{error} Run `strcut local stop`.") from None
            raise ServiceError(
                f"{error} Start Redis, free its memory, or check STRCUT_BROKER_URL."
            ) from None
        if self._is_embedded:
            return f"Embedded, at {self._stack.socket}."
        if broker_address(url).unchecked:
            return f"{describe(url)}. {UNCHECKED_TLS}"
        return describe(url)

    def workers(self) -> str:
        """Check that live workers are of this release, and that each answers a probe."""
        if self._is_embedded:
            processes.wait_until(lambda: bool(self._alive()), _START_SECONDS)
        alive = self._alive()
        stale = [worker.name for worker in alive if worker.version != __version__]
        if stale:
            raise ServiceError(
                f"{', '.join(stale)}: not strcut {__version__}. Upgrade, and run `strcut worker` "
                "again."
            )
        answers = self._probe([worker.name for worker in alive]) if alive else {}
        self._require_good_answers(answers)
        count = sum(worker.concurrency for worker in alive if worker.name in answers)
        return (
            f"{len(answers)} alive, with {counted(count, 'process', 'processes')}. Each took a "
            "message, ran compiled code and wrote back."
        )

    def _require_good_answers(self, answers: dict[str, str | None]) -> None:
        """Raise ServiceError unless there are workers, and each answered that all is well."""
        log = self._stack.log if self._is_embedded else "its log"
        if not answers:
            where = " on this host" if self._here else ""
            hint = (
                f"See {log}" if self._is_embedded else "Run `strcut worker` with the same settings"
            )
            raise ServiceError(f"None is alive{where}. {hint}.")
        for name, answer in answers.items():
            if answer is None:
                raise ServiceError(
                    f"{name} did not answer a message. Check that it has the same broker, and see "
                    f"{log}."
                )
            if answer:
                raise ServiceError(f"{name} {answer}. See {log}.")

    def _alive(self) -> list[Worker]:
        """Return the live workers, or only this machine's if the check is limited to it."""
        alive = self._database.read(workers.live)
        if self._here:
            return [worker for worker in alive if _runs_here(worker)]
        return alive

    def _probe(self, names: list[str]) -> dict[str, str | None]:
        """Send each worker a probe, wait for their answers, and return those by workers' names.

        An answer is "" if all is well, a description if something is wrong, or None if it did not
        come in time.
        """
        token = secrets.token_hex(8)
        deadline = time.monotonic() + _ANSWER_SECONDS
        self._database.write(workers.add_probes, token, names)
        try:
            for name in names:
                self._broker.probe(name)
            while True:
                answers = self._answers(token)
                if None not in answers.values() or time.monotonic() > deadline:
                    return answers
                time.sleep(_POLL_SECONDS)
        finally:
            self._database.write(workers.remove_probes, token)

    def _answers(self, token: str) -> dict[str, str | None]:
        """Return each worker's answer so far. One that has died without answering is left out."""
        answers = self._database.read(workers.probe_answers, token)
        alive = {worker.name for worker in self._alive()}
        return {
            name: answer for name, answer in answers.items() if answer is not None or name in alive
        }


def _runs_here(worker: Worker) -> bool:
    """Return whether a worker's process is running on this host.

    The database lists a killed worker as alive for a while, so this looks for the process itself.
    """
    pid = workers.pid_here(worker.name)
    return pid is not None and psutil.pid_exists(pid)

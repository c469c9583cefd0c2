"""The checks behind `strcut doctor`. A fault's detail says what to run."""

from __future__ import annotations

import os
import secrets
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from strcut._version import __version__
from strcut.errors import ServiceError, StrcutError
from strcut.services.embedded import Stack
from strcut.services.settings import UNCHECKED_TLS, Settings
from strcut.services.urls import broker_address, describe
from strcut.store import workers
from strcut.store.database import Database
from strcut.store.workers import Worker

_START_SECONDS = 20
_ANSWER_SECONDS = 30  # the first probe waits for the compiler
_LEAST_FREE_BYTES = 20 * 10**6  # a batch of some thousand jobs, with its log


class Check(NamedTuple):
    check: str
    ok: bool
    detail: str


def check_all(settings: Settings, *, here: bool) -> Iterator[Check]:
    """With `here`, only the workers of this host count."""
    doctor = _Doctor(settings, here)
    yield (reachable := _check("database", doctor.database))
    yield (schema := _check("schema", doctor.schema, reachable))
    yield (broker := _check("broker", doctor.broker, *[schema] * (settings.broker_url is None)))
    yield _check("workers", doctor.workers, reachable, schema, broker)


def _check(name: str, look: Callable[[], str], *needed: Check) -> Check:
    for other in needed:
        if not other.ok:
            return Check(name, False, f"Not checked. Mend the {other.check} first.")
    try:
        return Check(name, True, look())
    except StrcutError as error:
        return Check(name, False, str(error))


class _Doctor:
    def __init__(self, settings: Settings, here: bool) -> None:
        self._settings, self._here, self._stack = settings, here, Stack(settings)

    def database(self) -> str:
        self._database = Database(self._settings)
        self._database.revision()
        room = self._database.free_bytes()
        if room is not None and room < _LEAST_FREE_BYTES:
            raise ServiceError(
                f"The disk of {self._database.place} has only {room / 10**6:.1f} MB left. "
                "Make room on it, as by `strcut delete --before AGE`."
            )
        return self._database.place

    def schema(self) -> str:
        self._database.check()
        return f"Up to date for strcut {__version__}."

    def broker(self) -> str:
        from strcut.services import processes
        from strcut.services.broker import Broker

        url = self._settings.broker_url
        if url is None:
            self._stack.start()
            processes.wait_until(self._stack.socket.exists, _START_SECONDS)
        self._broker = Broker(url or self._stack.broker_url())
        try:
            self._broker.try_writing()
        except ServiceError as error:
            cure = (
                "Start Redis, free its memory, or check STRCUT_BROKER_URL."
                if url
                else "Run `strcut local stop`."
            )
            raise ServiceError(f"{error} {cure}") from None
        if url is None:
            return f"Embedded, at {self._stack.socket}."
        return describe(url) + f". {UNCHECKED_TLS}" * broker_address(url).unchecked

    def workers(self) -> str:
        from strcut.services import processes

        if self._settings.broker_url is None:
            processes.wait_until(lambda: bool(self._alive()), _START_SECONDS)
        alive = self._alive()
        if stale := [worker.name for worker in alive if worker.version != __version__]:
            raise ServiceError(
                f"{', '.join(stale)}: not strcut {__version__}. Upgrade, and run `strcut worker` again."
            )
        answers = self._probe([worker.name for worker in alive]) if alive else {}
        log = "its log" if self._settings.broker_url else self._stack.log
        if not answers:
            cure = (
                "Run `strcut worker` with the same settings"
                if self._settings.broker_url
                else f"See {log}"
            )
            raise ServiceError(f"None is alive{' on this host' * self._here}. {cure}.")
        for name, answer in answers.items():
            if answer is None:
                raise ServiceError(
                    f"{name} did not answer a message. Check that it has the same broker, and see {log}."
                )
            if answer:
                raise ServiceError(f"{name} {answer}. See {log}.")
        count = sum(worker.concurrency for worker in alive if worker.name in answers)
        return f"{len(answers)} alive, with {count} processes. Each took a message, ran compiled code and wrote back."

    def _alive(self) -> list[Worker]:
        def runs_here(name: str) -> bool:
            pid = workers.pid_here(name)
            return pid is not None and (
                os.path.exists(f"/proc/{pid}") or not os.path.exists("/proc/self")
            )  # noqa: PTH110

        return [
            worker
            for worker in self._database.read(workers.live)
            if not self._here or runs_here(worker.name)
        ]

    def _probe(self, names: list[str]) -> dict[str, str | None]:
        """Each worker's answer. One that is seen to have died meanwhile is left out."""
        token, began = secrets.token_hex(8), time.monotonic()
        self._database.write(workers.add_probes, token, names)
        try:
            for name in names:
                self._broker.probe(name)
            while True:
                answers, alive = (
                    self._database.read(workers.probe_answers, token),
                    {one.name for one in self._alive()},
                )
                answers = {
                    name: answer
                    for name, answer in answers.items()
                    if answer is not None or name in alive
                }
                if None not in answers.values() or time.monotonic() - began > _ANSWER_SECONDS:
                    return answers
                time.sleep(0.05)
        finally:
            self._database.write(workers.remove_probes, token)

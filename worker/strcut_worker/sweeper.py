"""A thread in every worker's main process: reports the worker alive, requeues expired tasks, replaces lost messages."""

from __future__ import annotations

import logging
import os
import threading
import time
from contextlib import suppress

from strcut.errors import ServiceError
from strcut.services.broker import MOST_WAITING, Broker
from strcut.services.embedded import SUPERVISOR_VARIABLE, Stack
from strcut.services.settings import Settings
from strcut.store import leases, workers
from strcut.store.database import Database
from strcut_worker.executor import process_name

log = logging.getLogger("strcut.worker")

_SWEEP_SECONDS = 1.0
_GRACE_SECONDS = 2.0


class Sweeper:
    def __init__(self, settings: Settings, broker_url: str) -> None:
        self._settings = settings
        self._database = Database(settings, for_worker=True)
        self._broker = Broker(broker_url)
        self._stopped = threading.Event()
        self._busy = threading.Lock()
        self._reported = self._stalled = float("-inf")

    def start(self, concurrency: int) -> None:
        # Celery forks to replace a dead pool process, and a connection must never cross a fork.
        release = self._busy.release
        os.register_at_fork(before=self._disconnect, after_in_parent=release, after_in_child=release)
        threading.Thread(target=self._run, args=[concurrency], daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()
        with self._busy, suppress(ServiceError):
            self._database.write(workers.leave, process_name())

    def _disconnect(self) -> None:
        self._busy.acquire()
        self._database.close()

    def _run(self, concurrency: int) -> None:
        complaint = None
        while not self._stopped.is_set():
            try:
                with self._busy:
                    self._sweep(concurrency)
                self._replace_dead_supervisor()
                complaint = None
            except ServiceError as error:
                if str(error) != complaint:
                    log.warning("%s", complaint := str(error))
            except Exception:
                log.exception("A sweep failed.")
            self._stopped.wait(_SWEEP_SECONDS)

    def _sweep(self, concurrency: int) -> None:
        began = time.monotonic()
        try:
            expired = self._database.read(leases.any_expired)
            if expired or began - self._reported >= workers.REPORT_SECONDS:
                self._database.write(workers.report, process_name(), concurrency)
                self._reported = began
        except ServiceError:
            self._stalled = time.monotonic()
            raise
        if time.monotonic() - began > _SWEEP_SECONDS:
            self._stalled = time.monotonic()
        # If this thread could not write just now, nor could the heartbeats. Let them catch up.
        if expired and time.monotonic() - self._stalled > _GRACE_SECONDS:
            log.warning("Requeued %d tasks whose leases ran out.", self._database.write(leases.requeue_expired))
        if queued := self._database.read(leases.count_queued, MOST_WAITING):
            self._broker.wake(queued)

    def _replace_dead_supervisor(self) -> None:
        """The new supervisor retires this worker and its broker, so nothing is left behind unwatched."""
        supervisor = os.environ.get(SUPERVISOR_VARIABLE)
        if supervisor and int(supervisor) != os.getppid():
            del os.environ[SUPERVISOR_VARIABLE]
            stack = Stack(self._settings)
            if stack.lock.exists():
                stack.start()

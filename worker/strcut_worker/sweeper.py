"""A thread in every worker's main process: reports the worker alive, requeues expired tasks, replaces lost messages."""

from __future__ import annotations

import logging
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil

from strcut.errors import ServiceError
from strcut.services.broker import MOST_WAITING, Broker
from strcut.services.embedded import SUPERVISOR_VARIABLE, Stack
from strcut.services.settings import Settings
from strcut.store import leases, workers
from strcut.store.database import Database
from strcut.store.postgresql import end_stalled_writes
from strcut.store.workers import process_name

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
            self._broker.forget(process_name())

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
            # First, since all that follows may wait for the locks of such a transaction.
            if ended := self._database.read(end_stalled_writes, self._settings.lease_seconds):
                log.warning("Ended %d transactions of workers that went silent.", ended)
            expired = self._database.read(leases.batches_with_expired)
            if expired or began - self._reported >= workers.REPORT_SECONDS:
                self._database.write(workers.report, process_name(), concurrency)
                self._reported = began
                self._answer_if_busy(concurrency)
        except ServiceError:
            self._stalled = time.monotonic()
            raise
        if time.monotonic() - began > _SWEEP_SECONDS:
            self._stalled = time.monotonic()
        # If this thread could not write just now, nor could the heartbeats. Let them catch up.
        for batch in expired if time.monotonic() - self._stalled > _GRACE_SECONDS else ():
            with suppress(ServiceError):  # its lock was not to be had; the next sweep tries again
                log.warning(
                    "Requeued %d tasks whose leases ran out.", self._database.write(leases.requeue_expired, batch)
                )
        if queued := self._database.read(leases.count_queued, MOST_WAITING):
            self._broker.wake(queued)

    def _answer_if_busy(self, concurrency: int) -> None:
        """A worker whose processes all have long tasks in hand is well, and a process of its own says so."""
        name = process_name()
        if not self._database.read(workers.is_probed, name):
            return
        family = [name, *(f"{name.rpartition(':')[0]}:{child.pid}" for child in psutil.Process().children())]
        if self._database.read(workers.tasks_in_hand, family) >= concurrency and self._broker.take_probes(name):
            answering = subprocess.Popen([sys.executable, "-P", "-m", "strcut_worker.probe", name])
            threading.Thread(target=answering.wait, daemon=True).start()

    def _replace_dead_supervisor(self) -> None:
        """The new supervisor retires this worker and its broker, so nothing is left behind unwatched."""
        supervisor = os.environ.get(SUPERVISOR_VARIABLE)
        if supervisor and int(supervisor) != os.getppid():
            del os.environ[SUPERVISOR_VARIABLE]
            stack = Stack(self._settings)
            if stack.lock.exists():
                stack.start()

"""Waiting for a batch: polling its status, and making sure that a worker can take it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from strcut.backends.contract import Backend
from strcut.display.words import log, titled
from strcut.errors import NotFinishedError, ServiceError
from strcut.kernels import notice
from strcut.model.states import Status
from strcut.store.ids import Ref

_REPORT_SECONDS = 0.5
_WORKER_CHECK_SECONDS = 2.0
_MAX_OUTAGE_SECONDS = 20.0


def wait_for(
    backend: Backend, ref: Ref, timeout: float | None, on_change: Callable[[Status], None] | None
) -> Status:
    """Poll until these jobs are finished, and return their status.

    `on_change` is called with each new status on the way. Raises NotFinishedError after `timeout`
    seconds.
    """
    began = time.monotonic()
    deadline = math.inf if timeout is None else began + timeout
    watch = _Watch(backend, ref, on_change)
    polling = backend.polling
    last_reached = None  # the value of `waited` at the last poll that succeeded
    while True:
        waited = time.monotonic() - began
        try:
            if not backend.any_unfinished(ref):
                return backend.status(ref)
            watch.poll(waited)
            last_reached = waited
        except ServiceError:
            # Ride out a restart of the database, but not one that was down from the start.
            if last_reached is None or waited - last_reached > _MAX_OUTAGE_SECONDS:
                raise
        left = deadline - time.monotonic()
        if left <= 0:
            raise not_finished(backend.status(ref))
        interval = min(polling.last_seconds, polling.first_seconds + waited * polling.growth)
        time.sleep(min(left, interval))


def not_finished(status: Status) -> NotFinishedError:
    """Return the error for a batch or a job that is not finished."""
    percent = math.floor(status.progress * 100)
    advice = status.waiting if status.paused else f"Wait for it with `strcut wait {status.id}`."
    return NotFinishedError(
        f"{titled(status.id)} is not finished ({status.state}, {percent}% done). {advice}"
    )


class _Watch:
    """Reports progress and checks on the workers during a wait, each at its own interval."""

    def __init__(
        self, backend: Backend, ref: Ref, on_change: Callable[[Status], None] | None
    ) -> None:
        self._backend = backend
        self._ref = ref
        self._on_change = on_change
        self._reported_at = -math.inf
        self._workers_checked_at = -math.inf
        self._last_status: Status | None = None
        self._warnings: set[str] = set()

    def poll(self, waited: float) -> None:
        """Report progress and check on the workers, each if it is due `waited` seconds in."""
        if self._on_change and waited - self._reported_at >= _REPORT_SECONDS:
            self._reported_at = waited
            status = self._backend.status(self._ref)
            if status != self._last_status and not status.finished:
                self._last_status = status
                self._on_change(status)
        if waited - self._workers_checked_at >= _WORKER_CHECK_SECONDS:
            self._workers_checked_at = waited
            self._check_workers(waited)

    def _check_workers(self, waited: float) -> None:
        """Make sure that a worker can take the jobs, and warn once of each cause of delay."""
        warning, is_compiling = self._backend.delay(self._ref, waited)
        if is_compiling:
            notice.say_once()
        if warning and warning not in self._warnings:
            self._warnings.add(warning)
            log.warning("%s", warning)

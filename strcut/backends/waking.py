"""Makes sure that stored jobs get a worker, by waking workers or starting the embedded stack.

The broker and the embedded stack take a while to load, so they are imported only when needed.
"""

from __future__ import annotations

from pathlib import Path

from strcut.display.words import log
from strcut.errors import ServiceError
from strcut.services.settings import Settings
from strcut.store import progress, throttling, workers
from strcut.store.database import Database
from strcut.store.ids import Ref

# A wait gives the embedded worker this long to start, before warning that no worker is alive.
_STARTUP_SECONDS = 15.0
# The most broker messages that `wake` sends. The workers' sweeps send more as they are needed.
_MAX_MESSAGES = 32


class Waker:
    """Tells workers of new work, and starts the embedded stack when that is needed."""

    def __init__(self, settings: Settings, database: Database, *, passive: bool) -> None:
        self._settings = settings
        self._database = database
        self._passive = passive

    def wake(self, batch: int | None) -> None:
        """Wake the workers if this batch, or with None any batch, has work that is not paused.

        It starts the embedded stack if need be. The work is already stored, so a failure only
        delays it, and is logged as a warning.
        """
        try:
            if not self._database.read(throttling.needs_worker, batch):
                self._warn_if_paused(batch)
                return
            url = self._settings.broker_url or self._url_of_running_stack()
            if url is not None:
                from strcut.services.broker import Broker
                from strcut.store import leases

                Broker(url).wake(self._database.read(leases.count_queued, _MAX_MESSAGES))
        except ServiceError as error:
            log.warning("%s The jobs are stored, and will run once it is back.", error)

    def ensure_workers(self, ref: Ref | None, waited: float = 0) -> str | None:
        """Start the embedded stack if it is needed, and return a warning if the jobs cannot run.

        `ref` names the unfinished jobs, and None means all of them. `waited` is the seconds that
        the caller has waited so far, so that a stack that is starting draws no warning. If the disk
        is full, or there is no work but what is paused, nothing is started.
        A passive client starts nothing and warns of nothing.
        """
        if self._passive:
            return None
        if not self._database.read(throttling.needs_worker, None if ref is None else ref.batch):
            return None
        if warning := self._database.disk_warning():
            return warning
        hint = "Start one with `strcut worker`, or see `strcut doctor`."
        if self._settings.broker_url is None:
            stack_log = self._start_stack_if_needed(ref)
            if waited < _STARTUP_SECONDS:
                return None
            hint = f"See {stack_log} and `strcut doctor`."
        if self._database.read(workers.live):
            return None
        return f"Jobs are waiting, but no worker is alive. {hint}"

    def _warn_if_paused(self, batch: int | None) -> None:
        """Warn that a batch's jobs will not run, if it has unfinished ones that are paused."""
        if batch is None or not self._database.read(progress.any_unfinished, Ref(batch)):
            return
        if reason := self._database.read(progress.reason_to_wait, Ref(batch)):
            log.warning("Batch %s waits. %s", batch, reason)

    def _url_of_running_stack(self) -> str | None:
        """Start the embedded stack if need be, and return its broker's URL if it was running.

        A worker that is only starting needs no message, since it looks for work by itself.
        """
        from strcut.services.embedded import Stack

        stack = Stack(self._settings)
        if stack.start() or not stack.socket.exists():
            return None
        return stack.broker_url()

    def _start_stack_if_needed(self, ref: Ref | None) -> Path:
        """Start the embedded stack unless another worker can take the jobs.

        Returns the path of the stack's log.
        """
        from strcut.services.embedded import Stack

        stack = Stack(self._settings)
        if stack.is_running():
            stack.start()  # which replaces it if it runs older code
            return stack.log
        needs = self._database.read(progress.needs_of_unfinished, ref)
        if self._database.read(workers.another_can_take, needs, stack.broker_name):
            return stack.log
        # A user who sets a database URL may only be watching a cluster, and would not expect this
        # machine to start working for it.
        if stack.start() and self._settings.database_url:
            log.warning(
                "No live worker can take the jobs, so one was started here. `strcut local stop` "
                "ends it."
            )
        return stack.log

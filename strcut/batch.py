"""A stored batch: following it, changing it and fetching its results."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING

from strcut.display import progress as bars
from strcut.display.words import log, tallied
from strcut.errors import NotFinishedError, ServiceError
from strcut.kernels import notice
from strcut.model.records import Status
from strcut.options.declaring import switch, wrong_type
from strcut.results import Exportable, Result, Results
from strcut.services.settings import require_time_limit
from strcut.store import progress as stored
from strcut.store.ids import Ref

if TYPE_CHECKING:
    from strcut.client import Client
    from strcut.writing.output import Listing

_TEND_SECONDS = 2.0
_OUTAGE_SECONDS = 20.0
_REPORT_SECONDS = 0.5


class Batch(Exportable):
    """The jobs of one submission, or one of them. Get one from `Client.submit` or `Client.batch`."""

    def __init__(self, client: Client, ref: Ref) -> None:
        self._client, self._database, self._ref = client, client._database, ref
        self.id: str = str(ref)

    def __repr__(self) -> str:
        return f"Batch({self.id!r})"

    @cached_property
    def size(self) -> int:
        """How many jobs it had when it was submitted, or when this was first asked."""
        return self._status().jobs

    def status(self) -> Status:
        status = self._status()
        if not status.finished and (warning := self._client._tend(self._ref, waited=0)):
            log.warning("%s", warning)
        return status

    def wait(
        self, timeout: float | None = None, *, progress: bool | Callable[[Status], None] = False
    ) -> Status:
        """Block until every job is in a final state. Raises NotFinishedError, a TimeoutError, after `timeout`.

        `progress=True` shows how far it has come, on standard error. A function is given each change instead.
        """
        if isinstance(timeout, bool) or not isinstance(timeout, Real | None):
            raise wrong_type(timeout, "timeout", "a number of seconds")
        if callable(progress):
            return self._wait(timeout, progress)
        if progress is None or not switch(progress, "progress"):
            return self._wait(timeout, None)
        if not bars.can_draw():
            _print_line(status := self._wait(timeout, _print_line))
            return status
        with bars.wanted(), bars.shown(self._ref.title) as bar:
            return self._wait(
                timeout, lambda status: bar.update(status.progress, tallied(status.counts))
            )

    def results(self) -> Results:
        """One for each job, in order. Raises NotFinishedError while any is queued or running."""
        return Results(self.iter_results())

    def iter_results(self) -> Iterator[Result]:
        """As `results`, but fetched a page at a time, for batches too large to hold."""
        self._final_status()
        return self._stored_results()

    def verify(self) -> dict[str, str]:
        """Re-check every stored answer, for validity and optimality. Returns the faults, by job id."""
        return {result.job: fault for result in self.iter_results() if (fault := result.verify())}

    def cancel(self) -> int:
        """Cancel the jobs that are queued or running. Returns how many there were."""
        from strcut.store import control

        return self._database.write(control.cancel, self._ref)

    def retry(self, *, time_limit: float | None = None) -> int:
        """Queue the failed and cancelled jobs again, with a new time limit if given. Returns how many there were."""
        from strcut.store import control

        require_time_limit(time_limit)
        count = self._database.write(control.retry, self._ref, time_limit)
        if count:
            self._client._wake(count)
        return count

    def delete(self) -> int:
        """Remove the jobs, their results, and inputs that no other job uses. Returns how many jobs there were."""
        from strcut.store import deleting

        return deleting.delete_jobs(self._database, self._ref)

    def _listing(self) -> Listing:
        from strcut.store.history import kinds_of_goal
        from strcut.writing.output import Listing

        size = self._final_status().jobs
        return Listing(
            self._stored_results, size, lambda: self._database.read(kinds_of_goal, self._ref)
        )

    def _status(self) -> Status:
        return self._database.read(stored.status, self._ref)

    def _final_status(self) -> Status:
        status = self._status()
        if not status.finished:
            raise self._not_finished(status)
        return status

    def _stored_results(self) -> Iterator[Result]:
        from strcut.store import history

        return history.search(self._database, history.Search(self._ref), "oldest", None, Result)

    def _wait(self, timeout: float | None, on_change: Callable[[Status], None] | None) -> Status:
        began = reached = time.monotonic()
        tended = reported = -math.inf
        last, said = None, set()
        while True:
            now = time.monotonic()
            try:
                if not self._database.read(stored.any_unfinished, self._ref):
                    return self._status()
                if on_change and now - reported >= _REPORT_SECONDS:
                    reported, status = now, self._status()
                    if status != last and not status.finished:
                        on_change(last := status)
                if now - tended >= _TEND_SECONDS:
                    tended = now
                    warning = self._tend(now - began)
                    if warning and warning not in said:
                        log.warning("%s", warning)
                        said.add(warning)
                reached = now
            except ServiceError:
                # Ride out a restart of the database, but not one that was down from the start.
                if reached == began or now - reached > _OUTAGE_SECONDS:
                    raise
            left = math.inf if timeout is None else began + timeout - time.monotonic()
            if left <= 0:
                raise self._not_finished(self._status())
            time.sleep(min(left, 0.1, 0.005 + (now - began) / 50))

    def _tend(self, waited: float) -> str | None:
        """A warning, if no worker can take the jobs."""
        if self._database.read(stored.waits_for_compiler, self._ref):
            notice.say_once()
        return self._client._tend(self._ref, waited) or self._database.read(
            stored.why_waiting, self._ref
        )

    def _not_finished(self, status: Status) -> NotFinishedError:
        return NotFinishedError(
            f"{self._ref.title} is not finished ({status.state}, {math.floor(status.progress * 100)}% done). "
            f"Wait for it with `strcut wait {self.id}`."
        )


def _print_line(status: Status) -> None:
    print(
        f"{status.id}: {status.progress:.0%} ({tallied(status.counts)})",
        file=sys.stderr,
        flush=True,
    )

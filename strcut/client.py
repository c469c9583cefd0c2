"""Submit jobs, follow them and fetch their results."""

from __future__ import annotations

import logging
import math
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

from strcut.errors import InputError, NotFinishedError, ServiceError
from strcut.jobs.records import STATES, Result, Status
from strcut.services.settings import Settings, require_time_limit
from strcut.solver.goals import ALGORITHMS, require_choice
from strcut.store import progress, workers
from strcut.store.database import Database
from strcut.store.ids import Ref
from strcut.store.schema import PRIORITIES

if TYPE_CHECKING:
    from strcut.api import Target, Values
    from strcut.solver.inputs import Job

log = logging.getLogger("strcut")

_TEND_SECONDS = 2.0
_STARTUP_SECONDS = 15.0
_OUTAGE_SECONDS = 20.0


class Client:
    """Arguments left out come from STRCUT_HOME, STRCUT_DATABASE_URL and STRCUT_BROKER_URL."""

    def __init__(
        self,
        *,
        home: str | os.PathLike[str] | None = None,
        database_url: str | None = None,
        broker_url: str | None = None,
    ) -> None:
        self._settings = Settings.load(home, database_url, broker_url)
        self._database = Database(self._settings)

    def submit(
        self,
        inputs: Iterable[Values] | Mapping[Any, Values],
        *,
        pieces: int | Iterable[int] | None = None,
        merges: int | Iterable[int] | None = None,
        at_least: Target | Iterable[Target] | None = None,
        at_most: Target | Iterable[Target] | None = None,
        select: int | Iterable[int] | None = None,
        min_gap: Target | Iterable[Target] | None = None,
        objective: str | None = None,
        cyclic: bool = False,
        circumference: Target | None = None,
        even: bool | None = None,
        reverse: bool = False,
        algorithm: str = "auto",
        name: str | None = None,
        tags: Iterable[str] = (),
        priority: str = "normal",
        time_limit: float | None = None,
    ) -> Batch:
        """Store and queue one job for each input and target, all or nothing.

        `inputs` is a list of sequences, or a mapping from job names to sequences.
        """
        from strcut.reading.arrays import to_inputs
        from strcut.reading.entries import goals_from
        from strcut.solver.inputs import cross

        targets = {"pieces": pieces, "merges": merges, "at_least": at_least, "at_most": at_most}
        targets |= {"select": select, "min_gap": min_gap}
        shape = {"objective": objective, "cyclic": cyclic, "circumference": circumference}
        goals = goals_from({**targets, **shape, "even": even, "reverse": reverse, "algorithm": algorithm})
        jobs = cross(to_inputs(inputs, signed=goals[0].on_positions), goals)
        return self._enqueue(jobs, name, [tags] if isinstance(tags, str) else list(tags), priority, time_limit)

    def batch(self, id: int | str) -> Batch:
        """A stored batch, such as 7, or a single job, such as "7.0"."""
        ref = Ref.parse(id)
        self._database.read(progress.require_known, ref)
        return Batch(self, ref)

    def jobs(
        self,
        *,
        batch: int | str | None = None,
        state: str | None = None,
        name: str | None = None,
        tag: str | None = None,
        since: datetime | None = None,
        algorithm: str | None = None,
        sort: str = "newest",
        limit: int | None = 50,
    ) -> list[Result]:
        """Search the history. `name` matches a job's or its batch's whole name, with * for any text."""
        return list(self._search(batch, state, name, tag, since, algorithm, sort, limit))

    def close(self) -> None:
        """Close the connections. Submitted jobs go on."""
        self._database.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _search(
        self,
        batch: int | str | None,
        state: str | None,
        name: str | None,
        tag: str | None,
        since: datetime | None,
        algorithm: str | None,
        sort: str,
        limit: int | None,
    ) -> Iterator[Result]:
        from strcut.store import history

        require_choice("--state", state or STATES[0], STATES)
        require_choice("--algorithm", algorithm or ALGORITHMS[1], ALGORITHMS[1:])
        require_choice("--sort", sort, tuple(history.ORDERS))
        if limit is not None and not 0 < limit < 2**31:
            raise InputError(f"--limit must be from 1 to {2**31 - 1}, not {limit}.")
        ref = None if batch is None else self.batch(batch)._ref
        return history.search(self._database, history.Search(ref, state, name, tag, since, algorithm), sort, limit)

    def _enqueue(
        self, jobs: list[Job], name: str | None, tags: list[str], priority: str, time_limit: float | None
    ) -> Batch:
        from strcut.store import submission

        require_choice("--priority", priority, tuple(PRIORITIES))
        require_time_limit(time_limit)
        packed = submission.pack_inputs(jobs, name)
        batch, tasks = self._database.write(submission.store_batch, jobs, packed, name, tags, priority, time_limit)
        self._wake(tasks)
        return Batch(self, Ref(batch))

    def _wake(self, tasks: int) -> None:
        """The work is already stored, so a failure here only delays it."""
        url = self._settings.broker_url
        try:
            if url is None:
                from strcut.services.embedded import Stack

                stack = Stack(self._settings)
                if stack.start() or not stack.socket.exists():
                    return  # a worker that starts looks for work by itself
                url = stack.broker_url()
            from strcut.services.broker import Broker

            Broker(url).wake(tasks)
        except ServiceError as error:
            log.warning("%s The jobs are stored, and will run once it is back.", error)

    def _tend(self, waited: float) -> str | None:
        """There is unfinished work: restart the embedded stack if it is down, and say so if nothing can run it."""
        cure = "Start one with `strcut worker`, or see `strcut doctor`."
        if self._settings.broker_url is None:
            from strcut.services.embedded import Stack

            stack = Stack(self._settings)
            stack.start()
            if waited < _STARTUP_SECONDS:
                return None
            cure = f"See {stack.log} and `strcut doctor`."
        return None if self._database.read(workers.live) else f"Jobs are waiting, but no worker is alive. {cure}"


class Batch:
    """The jobs of one submission, or one of them. Get one from `Client.submit` or `Client.batch`."""

    def __init__(self, client: Client, ref: Ref) -> None:
        self._client, self._database, self._ref = client, client._database, ref
        self.id: str = str(ref)

    def __repr__(self) -> str:
        return f"Batch({self.id!r})"

    def status(self) -> Status:
        status = self._status()
        if not status.finished and (warning := self._client._tend(0)):
            log.warning("%s", warning)
        return status

    def wait(self, timeout: float | None = None) -> Status:
        """Block until every job is in a final state. Raises NotFinishedError, a TimeoutError, after `timeout`."""
        return self._wait(timeout, lambda: None)

    def results(self) -> list[Result]:
        """One for each job, in order. Raises NotFinishedError while any is queued or running."""
        return list(self.iter_results())

    def iter_results(self) -> Iterator[Result]:
        """As `results`, but fetched a page at a time, for batches too large to hold."""
        self._final_status()
        return self._stored_results()

    def verify(self) -> dict[str, str]:
        """Re-check every stored answer, for validity and optimality. Returns the faults, by job id."""
        from strcut.jobs.verifying import fault_in

        answered = (result for result in self.iter_results() if result.state in ("done", "infeasible"))
        return {result.job: fault for result in answered if (fault := fault_in(result))}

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
        from strcut.store import control

        count = self._database.write(control.delete, self._ref)
        self._database.release_space()
        return count

    def _status(self) -> Status:
        return self._database.read(progress.status, self._ref)

    def _final_status(self) -> Status:
        status = self._status()
        if not status.finished:
            raise self._not_finished(status)
        return status

    def _stored_results(self) -> Iterator[Result]:
        from strcut.store import history

        return history.search(self._database, history.Search(self._ref), "oldest", None)

    def _wait(self, timeout: float | None, on_poll: Callable[[], None]) -> Status:
        began = reached = tended = time.monotonic()
        tended -= _TEND_SECONDS
        warned = False
        while True:
            now = time.monotonic()
            try:
                if not self._database.read(progress.any_unfinished, self._ref):
                    return self._status()
                on_poll()
                if now - tended >= _TEND_SECONDS:
                    tended, warning = now, self._client._tend(now - began)
                    if warning and not warned:
                        log.warning("%s", warning)
                        warned = True
                reached = now
            except ServiceError:
                # Ride out a restart of the database, but not one that was down from the start.
                if reached == began or now - reached > _OUTAGE_SECONDS:
                    raise
            left = math.inf if timeout is None else began + timeout - time.monotonic()
            if left <= 0:
                raise self._not_finished(self._status())
            time.sleep(min(left, 0.25, 0.005 + (now - began) / 50))

    def _not_finished(self, status: Status) -> NotFinishedError:
        return NotFinishedError(
            f"{self._ref.title} is not finished ({status.state}, {math.floor(status.progress * 100)}% done). "
            f"Wait for it with `strcut wait {self.id}`."
        )

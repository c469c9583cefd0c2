"""What the dashboard's pages read beyond the public library. Every role may read all of it."""

from __future__ import annotations

from typing import NamedTuple, cast

from strcut.backends.sql import SqlBackend
from strcut.client.batch import Batch, formats_of
from strcut.client.filters import make_search
from strcut.model.activity import BatchProgress
from strcut.model.states import STATES, State
from strcut.options.output import OutputFormat
from strcut.options.queue import SortOrder
from strcut.shapes.registry import ALGORITHMS
from strcut.store import history, ordering, overview, throttling, workers
from strcut.store.ids import Ref
from strcut.store.messages import Search

__all__ = ["ALGORITHMS", "MAX_COUNTED", "STATES", "Browser", "Filters", "QueueState", "SortOrder"]

# The matches of a search are counted no further than this, since counting reads each of them.
MAX_COUNTED = 1_000


class QueueState(NamedTuple):
    """What keeps the whole queue from running, if anything."""

    is_paused: bool = False
    is_stalled: bool = False  # work is waiting, and no worker is alive
    is_starting: bool = False  # work is waiting, and the embedded worker is still starting
    disk_warning: str | None = None


class Filters(NamedTuple):
    """The filters of a list, as `Client.jobs` takes them."""

    batch: str | None = None
    state: str | None = None
    name: str | None = None
    tag: str | None = None
    since: str | None = None
    algorithm: str | None = None
    owner: str | None = None
    search: str | None = None


class Browser:
    """The queries that only the dashboard's pages need."""

    def __init__(self, backend: SqlBackend) -> None:
        self._backend = backend
        self._read = backend.database.read

    def queue_state(self) -> QueueState:
        """Return whether the queue is paused, or lacks a worker."""
        if self._backend.is_empty():
            return QueueState()
        if self._read(throttling.is_queue_paused):
            return QueueState(is_paused=True)
        if self._read(workers.live) or not self._read(throttling.needs_worker):
            return QueueState()
        disk_warning = self._backend.database.disk_warning()
        is_starting = disk_warning is None and self._runs_embedded_stack()
        return QueueState(
            is_stalled=not is_starting, is_starting=is_starting, disk_warning=disk_warning
        )

    def is_paused_by_id(self, batch: str) -> bool:
        """Return whether a batch is itself paused.

        `Status.paused` cannot tell, since it is also true while the whole queue is paused.
        """
        return self._read(throttling.is_batch_paused, Ref.parse(batch).batch)

    def count_jobs(self, filters: Filters) -> int | None:
        """Return the number of matching jobs, or None if it is only known to pass MAX_COUNTED."""
        return self._read(history.count_jobs, self._search(filters), MAX_COUNTED)

    def jobs_before(self, filters: Filters, order: SortOrder, job: str, limit: int) -> list[str]:
        """Return the ids of the matching jobs that come before a job, the nearest first."""
        wanted = self._search(filters)
        return self._read(ordering.sorted_ids, wanted, order, limit, Ref.parse(job), backwards=True)

    def count_batches(self, filters: Filters) -> int | None:
        """Return the number of matching batches, or None if it is past MAX_COUNTED."""
        is_finished = {"finished": True, "unfinished": False}.get(filters.state or "")
        wanted = self._search(filters if is_finished is None else filters._replace(state=None))
        return self._read(history.count_batches, wanted, is_finished, MAX_COUNTED)

    def progress_of(self, ids: list[int]) -> list[BatchProgress]:
        """Return the progress of these batches, the newest first."""
        return self._read(overview.progress_of, ids) if ids else []

    def formats(self, batch: Batch) -> list[OutputFormat]:
        """Return the formats that suit all of a batch's answers, as a file or as a folder."""
        return formats_of(self._backend, Ref.parse(batch.id))

    def _search(self, filters: Filters) -> Search:
        # The fields of `Filters` are in the order of the parameters of `make_search`.
        batch, state, *others = filters
        return make_search(self._backend, batch, cast(State | None, state), *others)

    def _runs_embedded_stack(self) -> bool:
        from strcut.services.embedded import Stack  # it takes a while to load

        settings = self._backend.settings
        return settings.broker_url is None and Stack(settings).is_running()

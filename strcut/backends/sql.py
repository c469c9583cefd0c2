"""The backend that uses the database and the broker directly.

What only submitting and the doctor need is imported late, so that other commands start quickly.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from strcut.backends.contract import Delay, PackedBatch, Polling
from strcut.backends.waking import Waker
from strcut.errors import NothingStored
from strcut.model.activity import (
    Attempt,
    BatchProgress,
    Check,
    Failure,
    Listed,
    Overview,
    Shards,
    StageTiming,
    Timing,
    Worker,
)
from strcut.model.goals import Kind
from strcut.model.states import Status
from strcut.model.tokens import Role, Token
from strcut.options.queue import SortOrder, parse_max_processes, require_time_limit
from strcut.services.settings import Settings
from strcut.store import (
    blobs,
    control,
    deleting,
    history,
    job_details,
    job_rows,
    ordering,
    overview,
    progress,
    stats,
    tokens,
    workers,
)
from strcut.store.database import Database
from strcut.store.ids import Ref
from strcut.store.messages import BatchTerms, JobRow, OldBatches, Schedule, Search, Submitted

if TYPE_CHECKING:
    from strcut.jobs.planning import Job


class SqlBackend:
    """The `Backend` over a database.

    With `passive`, the database is not created or migrated on first use, and `ensure_workers` and
    `delay` start no worker.
    """

    polling = Polling(first_seconds=0.005, last_seconds=0.1, growth=0.02)

    def __init__(self, settings: Settings, *, passive: bool) -> None:
        self.settings = settings
        self._passive = passive
        self.database = Database(settings, passive=passive)
        self.place = self.database.place
        self._waker = Waker(settings, self.database, passive=passive)
        self._read = self.database.read
        self._write = self.database.write

    def is_empty(self) -> bool:
        """Return whether the embedded database is yet to be created.

        Only a passive backend can return True, since any other creates it here.
        """
        try:
            self.database.check()
        except NothingStored:
            return True
        return False

    def submit(self, jobs: list[Job], terms: BatchTerms) -> Submitted:
        from strcut.store.submission import Submission

        self.settings.warn_if_unchecked()
        self.database.check()
        submitted = self._write(Submission(jobs, terms).store)
        self._waker.wake(submitted.batch)
        return submitted

    def doctor(self, here: bool) -> Iterator[Check]:
        from strcut.backends.doctor import check_all

        return check_all(self.settings, here=here, passive=self._passive)

    def upgrade(self) -> bool:
        return self.database.upgrade()

    def close(self) -> None:
        self.database.close()

    def require_known(self, ref: Ref) -> None:
        if self.is_empty():
            raise progress.unknown(ref)
        self._read(progress.require_known, ref)

    def status(self, ref: Ref) -> Status:
        return self._read(progress.status, ref)

    def any_unfinished(self, ref: Ref) -> bool:
        return self._read(progress.any_unfinished, ref)

    def ensure_workers(self, ref: Ref | None) -> str | None:
        return self._waker.ensure_workers(ref)

    def delay(self, ref: Ref, waited: float) -> Delay:
        warning = self._waker.ensure_workers(ref, waited)
        if not warning and (reason := self._read(progress.reason_to_wait, ref)):
            warning = f"{ref.title} waits. {reason}"
        return Delay(warning, self._read(progress.waits_for_compiler, ref))

    def recent(self, limit: int | None, with_unfinished: bool, owner: str | None) -> list[Listed]:
        return [] if self.is_empty() else self._read(progress.recent, limit, with_unfinished, owner)

    def progress(self, batch: int) -> BatchProgress:
        found = self._read(overview.progress_of, [batch])
        if not found:
            raise progress.unknown(Ref(batch))
        return found[0]

    def find_batches(
        self,
        wanted: Search,
        is_finished: bool | None,
        newest_first: bool,
        after: int | None,
        limit: int | None,
    ) -> list[BatchProgress]:
        if self.is_empty():
            return []
        ids = self._read(history.batch_ids, wanted, is_finished, newest_first, after, limit)
        found = self._read(overview.progress_of, ids)
        return found if newest_first else found[::-1]

    def deletable(self, wanted: OldBatches) -> list[Listed]:
        return self._read(progress.listed, self._read(history.finished_before, wanted))

    def overview(self, most_batches: int | None) -> Overview:
        if self.is_empty():
            return overview.empty()
        found = self._read(overview.overview, most_batches)
        return replace(found, disk_warning=self.database.disk_warning())

    def workers(self) -> list[Worker]:
        return [] if self.is_empty() else self._read(workers.live)

    def checks(self) -> list[Check]:
        return list(self.doctor(here=False))

    def stats(self, ref: Ref | None) -> list[Timing]:
        return self._read(stats.timings, ref)

    def failures(self, ref: Ref) -> list[Failure]:
        return self._read(job_details.failures_of, ref)

    def timings(self, ref: Ref) -> list[StageTiming]:
        return self._read(job_details.timings_of, ref)

    def attempts(self, ref: Ref) -> list[Attempt]:
        return self._read(job_details.attempts_of, ref)

    def shards(self, ref: Ref) -> Shards | None:
        return self._read(job_details.shards_of, ref)

    def jobs_in_order(self, wanted: Search, after: Ref | None, limit: int) -> list[JobRow]:
        return [] if self.is_empty() else self._read(history.in_order, wanted, after, limit)

    def sorted_ids(
        self, wanted: Search, order: SortOrder, limit: int | None, after: Ref | None
    ) -> list[str]:
        if self.is_empty():
            return []
        return self._read(ordering.sorted_ids, wanted, order, limit, after)

    def finished_ids(self, ref: Ref) -> list[str]:
        return self._read(history.finished_ids, ref)

    def jobs_with_ids(self, ids: list[str]) -> list[JobRow]:
        return self._read(job_rows.with_ids, ids)

    def kinds_of_goal(self, ref: Ref) -> list[tuple[Kind, str | None]]:
        return self._read(history.kinds_of_goal, ref)

    def one_of_each_input_kind(self, ref: Ref, limit: int) -> list[str]:
        return self._read(history.one_of_each_input_kind, ref, limit)

    def blobs(self, digests: list[str]) -> dict[str, bytes]:
        return self._read(blobs.fetch, digests)

    def chunks_at(self, ids: list[str], first_piece: int) -> dict[str, str]:
        return self._read(job_rows.chunks_at, ids, first_piece)

    def members(self, job: str) -> list[str]:
        return self._read(job_rows.members_of, job)

    def member_index(self, job: str, parts: list[int]) -> dict[int, bytes]:
        return self._read(job_rows.member_index_of, job, parts)

    def member_labels(self, digest: str, indices: list[int]) -> dict[int, str]:
        return self._read(job_rows.labels_at, digest, indices)

    def proof(self, job: str) -> str | None:
        return self._read(job_rows.proof_of, job)

    def admit(self, size: int) -> None:
        # Only the server limits the size, in `Service.call`.
        self.database.check()

    def submit_packed(self, packed: PackedBatch) -> Submitted:
        from strcut.backends.unpacking import unpack

        return self.submit(*unpack(packed))

    def cancel(self, ref: Ref) -> int:
        return self._write(control.cancel, ref)

    def retry(self, ref: Ref, time_limit: float | None) -> int:
        require_time_limit(time_limit)
        count = self._write(control.retry, ref, time_limit)
        if count:
            self._waker.wake(ref.batch)
        return count

    def set_paused(self, batch: int, paused: bool) -> None:
        self._write(control.set_paused, batch, paused)
        if not paused:
            self._waker.wake(batch)

    def update(self, batch: int, schedule: Schedule) -> None:
        parse_max_processes(schedule.max_processes)  # only to validate it
        self._write(control.update_batch, batch, schedule)
        self._waker.wake(batch)

    def delete(self, ref: Ref) -> int:
        return deleting.delete_jobs(self.database, ref)

    def delete_finished(self, batches: list[int]) -> int:
        return deleting.delete_finished(self.database, batches)

    def set_queue_paused(self, paused: bool) -> None:
        self._write(control.set_queue_paused, paused)
        if not paused:
            self._waker.wake(None)

    def create_token(self, name: str, role: Role) -> str:
        return self._write(tokens.create, name, role)

    def tokens(self) -> list[Token]:
        return self._read(tokens.listed)

    def revoke_token(self, name: str) -> None:
        self._write(tokens.revoke, name)

"""A stored batch: following it, changing it and fetching its results."""

from __future__ import annotations

import functools
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import starmap
from numbers import Real
from types import EllipsisType
from typing import TYPE_CHECKING, Unpack

from strcut.backends.contract import Backend
from strcut.backends.terms import batch_terms
from strcut.client import stored_records
from strcut.client.waiting import not_finished, wait_for
from strcut.display import progress as bars
from strcut.display.words import counted, log, tallied
from strcut.errors import InputError, NotFinishedError, UnknownIdError
from strcut.keywords import RerunKeywords
from strcut.model.records import LazyRecords, Record
from strcut.model.states import STATES, UNFINISHED, Priority, State, Status
from strcut.options.queue import PRIORITY_NAMES, parse_max_processes, require_time_limit
from strcut.options.signatures import with_options
from strcut.options.values import parse_switch, require_choice, wrong_type
from strcut.results import Exportable, Result, Results, result_of
from strcut.shapes.array_options import RERUN_OPTIONS
from strcut.store.goal_columns import without_target
from strcut.store.ids import Ref
from strcut.store.messages import BatchTerms, Schedule, Search, Submitted

if TYPE_CHECKING:
    from strcut.jobs.planning import Job
    from strcut.model.activity import Attempt, BatchProgress, Failure, Shards, StageTiming
    from strcut.model.goals import Goal
    from strcut.options.output import OutputFormat

_MAX_INPUT_KINDS_SAMPLED = 100


class Batch(Exportable):
    """The stored jobs of one submission, or a single one of them.

    Get one from `Client.submit`, `Client.submit_from`, `Client.batch` or `rerun`. Every method
    asks the database or the server, and raises `ServiceError` if that cannot be used, or
    `NotAllowedError` if the token does not allow it.

    Attributes:
        id: The batch's id, such as "7", or the job's, such as "7.0".
        repeat: Whether the submission that returned it found its key already stored.
    """

    def __init__(self, backend: Backend, ref: Ref) -> None:
        self._backend = backend
        self._ref = ref
        self.id: str = str(ref)
        self.repeat: bool = False

    def __repr__(self) -> str:
        return f"Batch({self.id!r})"

    @functools.cached_property
    def size(self) -> int:
        """The number of its jobs. It is fetched once, and so misses jobs that are deleted later."""
        return self._status().jobs

    def status(self) -> Status:
        """Fetch the state and the progress. If jobs are waiting, the embedded worker is started for
        them.

        Returns:
            The status as it is now.

        Raises:
            UnknownIdError: The batch has been deleted.
        """
        status = self._status()
        if not status.finished and (warning := self._backend.ensure_workers(self._ref)):
            log.warning("%s", warning)
        return status

    def wait(
        self, timeout: float | None = None, *, progress: bool | Callable[[Status], None] = False
    ) -> Status:
        """Block until every job is in a final state.

        Args:
            timeout: The most seconds to wait, or None for no limit. The jobs go on running after
                it.
            progress: True shows the progress on standard error. A function is called with each new
                status.

        Returns:
            The final status. Jobs that failed raise nothing, and are in its `counts`.

        Raises:
            NotFinishedError: The timeout has passed.
            UnknownIdError: The batch has been deleted.
        """
        if isinstance(timeout, bool) or not isinstance(timeout, Real | None):
            raise wrong_type(timeout, "timeout", "a number of seconds")
        wait = functools.partial(wait_for, self._backend, self._ref, timeout)
        if callable(progress):
            return wait(progress)
        if progress is None or not parse_switch(progress, "progress"):
            return wait(None)
        if not bars.can_draw():
            status = wait(_print_line)
            _print_line(status)
            return status
        with bars.wanted(), bars.shown(self._ref.title) as bar:
            return wait(lambda status: bar.update(status.progress, tallied(status.counts)))

    def results(self, *, partial: bool = False) -> Results:
        """Fetch the result of every job.

        Args:
            partial: Give the jobs that have finished so far, and log how many have not.

        Returns:
            The results, in the order of the jobs.

        Raises:
            NotFinishedError: Some of the jobs are still queued or running, and `partial` is not
                given.
            UnknownIdError: The batch has been deleted.
        """
        return Results(self.iter_results(partial=partial))

    def iter_results(self, *, partial: bool = False) -> Iterator[Result]:
        """Fetch the results a page at a time, for a batch that is too large to hold.

        Args:
            partial: Give the jobs that have finished so far, and log how many have not.

        Returns:
            An iterator of the results, in the order of the jobs. It raises, and never ends early,
                if the batch changes meanwhile.

        Raises:
            NotFinishedError: Some of the jobs are not finished, or were retried meanwhile.
            UnknownIdError: Some of the jobs were deleted meanwhile.
        """
        return map(result_of, self._listing(partial).records())

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        format: OutputFormat | None = None,
        per_row: bool = False,
        only_piece: int | None = None,
        dissolve: bool = False,
        per_job: bool = False,
        partial: bool = False,
    ) -> None:
        """Write the results to a file as a result's own `save` does, a page of jobs at a time.

        Args:
            path: The file, or "-" for standard output. For several spectra, it is a folder.
            format: The name of a format. The default follows the path's suffix.
            per_row: Write a row for each input value with its piece.
            only_piece: Write only the labels of the piece with this number.
            dissolve: Write a map with one feature for each piece.
            per_job: Write CSV or Parquet with a row for each job.
            partial: Write the jobs that have finished so far, and log how many have not.

        Raises:
            InputError: The path cannot be written, or the format does not suit the results.
            NotFinishedError: Some of the jobs are not finished, and `partial` is not given.
        """
        from strcut.writing.output import Output

        Output(path, format, per_row, only_piece, dissolve, per_job).write(self._listing(partial))

    def verify(self) -> dict[str, str]:
        """Check every stored answer against its stored input, as `Result.verify` does.

        Returns:
            What is wrong with each job that has a fault, by the job's id. It is empty if all are
                sound.

        Raises:
            NotFinishedError: Some of the jobs are still queued or running.
        """
        return {result.job: fault for result in self.iter_results() if (fault := result.verify())}

    def progress(self) -> BatchProgress:
        """Fetch the progress of the whole batch, even if this is one of its jobs.

        Returns:
            Its status and name, its longest wait, and an estimate of the time left.

        Raises:
            UnknownIdError: The batch has been deleted.
        """
        return self._backend.progress(self._ref.batch)

    def failures(self) -> list[Failure]:
        """Group the failed and the infeasible jobs by their reasons.

        Returns:
            A group for each reason, among the first 10,000 jobs in each of the two states.
        """
        return self._backend.failures(self._ref)

    def timings(self) -> list[StageTiming]:
        """Summarise how long the last 1,000 jobs that are done spent in each stage.

        Returns:
            A row for each stage.
        """
        return self._backend.timings(self._ref)

    def attempts(self) -> list[Attempt]:
        """List the latest 100 claims of its tasks by workers.

        Returns:
            Each attempt, with how it ended.
        """
        return self._backend.attempts(self._ref)

    def shards(self) -> Shards | None:
        """Fetch the progress of a single job whose trials are shared among workers.

        Returns:
            The counts of its shards and its best answer so far, or None if this is no such job.
        """
        return self._backend.shards(self._ref)

    def formats(self) -> list[OutputFormat]:
        """List the formats in which `save` can write these results to one file.

        Returns:
            Their names. A format for maps or spectra is listed only if every answer suits it.
        """
        formats = formats_of(self._backend, self._ref)
        # Several spectra need a folder, and so cannot be written to one file.
        return [format for format in formats if format != "pha" or self.size == 1]

    def cancel(self) -> int:
        """Cancel the jobs that are queued or running. Finished jobs keep their results.

        Returns:
            The number of jobs cancelled.
        """
        return self._backend.cancel(self._ref)

    def retry(self, *, time_limit: float | None = None) -> int:
        """Queue the failed and the cancelled jobs again. Their finished shards are kept.

        Jobs that `keep_going` passed over have no input, and are left alone.

        Args:
            time_limit: A new limit in seconds for each of them, or None to keep theirs.

        Returns:
            The number of jobs queued.
        """
        require_time_limit(time_limit)
        count = self._backend.retry(self._ref, None if time_limit is None else float(time_limit))
        if skipped := self._status().skipped:
            log.info(
                "Left alone %s whose input was bad. Correct such files, and submit them again.",
                counted(skipped, "job"),
            )
        return count

    def pause(self) -> Status:
        """Let the batch start no new task. Running tasks finish, and finished shards are kept.

        Returns:
            Its status afterwards.

        Raises:
            InputError: This is a single job.
        """
        self._backend.set_paused(self._whole_batch("pause"), True)
        return self._status()

    def resume(self) -> Status:
        """Let a paused batch go on. It still waits while the whole queue is paused.

        Returns:
            Its status afterwards.

        Raises:
            InputError: This is a single job.
        """
        self._backend.set_paused(self._whole_batch("resume"), False)
        return self._status()

    def update(
        self, *, priority: Priority | None = None, max_processes: int | EllipsisType | None = ...
    ) -> Status:
        """Change the batch's priority or its cap, for every task that has not started.

        Args:
            priority: "high", "normal" or "low". Leave it out to keep the priority.
            max_processes: The most worker processes that may work on the batch at once, or None to
                lift the cap. Leave it out to keep the cap.

        Returns:
            Its status afterwards.

        Raises:
            InputError: This is a single job, or an argument is bad, or neither is given.
        """
        batch = self._whole_batch("update")
        if priority is not None:
            require_choice("--priority", priority, PRIORITY_NAMES)
        sets_cap = max_processes is not ...
        cap = parse_max_processes(max_processes) if sets_cap else None
        self._backend.update(batch, Schedule(priority, sets_cap, cap))
        return self._status()

    @with_options(RERUN_OPTIONS)
    def rerun(
        self,
        *,
        state: State | None = None,
        name: str | None = None,
        tags: Iterable[str] = (),
        priority: Priority = "normal",
        time_limit: float | None = None,
        key: str | None = None,
        max_processes: int | None = None,
        keep_going: bool = False,
        **options: Unpack[RerunKeywords],
    ) -> Batch:
        """Queue a new batch from the stored inputs of these jobs, without their files.

        With a goal, each distinct input gets that goal and only the options given here, though a
        graph keeps its edges. With none, each job keeps its own goal and options.

        Args:
            state: Take only the jobs that are in this state.
            name: A name to find the new batch by.
            tags: Words to find it by.
            priority: "high", "normal" or "low".
            time_limit: The seconds for which each job may solve.
            key: Makes the call safe to repeat, as in `Client.submit`.
            max_processes: The most worker processes that may work on it at once.
            keep_going: Make a failed job of each input that cannot take the goal.
            **options: See their declarations.

        Returns:
            The new batch. It takes none of its own settings from this one.

        Raises:
            InputError: No job is in that state, or the goal needs a column or a unit that was not
                stored. Nothing is stored.
            UnknownIdError: The batch has been deleted.
        """
        from strcut.jobs.planning import make_jobs, warn_of_skipped
        from strcut.reading.stored_inputs import read_stored

        terms = batch_terms(name, tags, priority, time_limit, key, max_processes)
        keep_going = parse_switch(keep_going, "--keep-going")
        if state is not None:
            require_choice("--state", state, STATES)
        self._backend.require_known(self._ref)
        records = stored_records.search(self._backend, Search(self._ref, state))
        with bars.shown("Reading"):
            jobs = make_jobs(read_stored(records, options), keep_going=keep_going)
        warn_of_skipped(jobs)
        return submitted_batch(self._backend, jobs, terms)

    def delete(self) -> int:
        """Delete the jobs, their results, and any input that no other job uses.

        Returns:
            The number of jobs deleted.

        Raises:
            UnknownIdError: The batch has been deleted.
        """
        return self._backend.delete(self._ref)

    def _whole_batch(self, verb: str) -> int:
        """Return the batch's id, or raise InputError if this is only one of its jobs."""
        if self._ref.position is not None:
            raise InputError(
                f"{self.id} is a job, and `{verb}` takes a whole batch. Use `strcut {verb} "
                f"{self._ref.batch}`."
            )
        return self._ref.batch

    def _listing(self, partial: bool = False) -> LazyRecords:
        """Return the records of the jobs, to be fetched when they are read.

        Every job must be finished, unless `partial` is set. Then the unfinished are left out.
        """

        def goals() -> list[Goal]:
            return list(starmap(without_target, self._backend.kinds_of_goal(self._ref)))

        def every_job() -> Iterator[Record]:
            return stored_records.search(self._backend, Search(self._ref))

        is_partial = parse_switch(partial, "--partial")
        status = self._status()
        if status.finished:
            return LazyRecords(lambda: self._checked(every_job(), status.jobs), status.jobs, goals)
        if not is_partial:
            raise not_finished(status)

        ids = self._backend.finished_ids(self._ref)
        log.info(
            "These results are partial: %s of %s not finished.",
            f"{status.jobs - len(ids):,}",
            counted(status.jobs, "job is", "jobs are"),
        )
        return LazyRecords(
            lambda: self._checked(stored_records.with_ids(self._backend, ids), len(ids)),
            len(ids),
            goals,
        )

    def _checked(self, records: Iterator[Record], size: int) -> Iterator[Record]:
        """Yield the records of `size` jobs that were finished when their reading began.

        Each page is read in its own transaction, so the batch may change between two of them. That
        is an error, since the caller would mistake incomplete results for complete ones.
        """
        count = 0
        for record in records:
            if record.state in UNFINISHED:
                raise NotFinishedError(
                    f"Job {record.job} was queued again while the results were being read, so they "
                    f"are incomplete. Run `strcut wait {self.id}`, and read them again."
                )
            count += 1
            yield record
        if count < size:
            raise UnknownIdError(
                f"Jobs of batch {self._ref.batch} were deleted while its results were being read, "
                f"so only {count:,} of {size:,} were read. `strcut status` lists what is left."
            )

    def _status(self) -> Status:
        """Fetch the current status, and start no worker."""
        return self._backend.status(self._ref)


def formats_of(backend: Backend, ref: Ref) -> list[OutputFormat]:
    """Return the formats that suit all the answers of these jobs, in a file or in a folder."""
    from strcut.writing.output import formats_for

    # Most batches are of plain values. If the first answer suits only the formats that every job
    # does, the other answers cannot add any, and need not be fetched.
    general_formats = formats_for([])
    sample = list(stored_records.search(backend, Search(ref, "done"), limit=1))
    if formats_for(sample) != general_formats:
        ids = backend.one_of_each_input_kind(ref, _MAX_INPUT_KINDS_SAMPLED)
        sample = list(stored_records.with_ids(backend, ids))
    return formats_for(sample)


def submitted_batch(backend: Backend, jobs: list[Job], terms: BatchTerms) -> Batch:
    """Store and queue planned jobs, and return their batch."""
    with bars.shown("Storing"):
        submitted = backend.submit(jobs, terms)
    return batch_of(backend, submitted)


def batch_of(backend: Backend, submitted: Submitted) -> Batch:
    """Return the batch of a submission, and tell the user if that was a repeat."""
    batch = Batch(backend, Ref(submitted.batch))
    batch.repeat = submitted.is_repeat
    if not submitted.is_repeat:
        batch.size = submitted.jobs  # fills the cached property, which spares a query
        return batch
    log.info("Nothing was stored, since batch %s already has this key and this work.", batch.id)
    if submitted.not_applied:
        log.warning(
            "Batch %s is unchanged, so this was not applied: %s. Use another key for a new batch.",
            batch.id,
            ", ".join(submitted.not_applied),
        )
    return batch


def _print_line(status: Status) -> None:
    """Print one line of progress to standard error."""
    print(
        f"{status.id}: {status.progress:.0%} ({tallied(status.counts)})",
        file=sys.stderr,
        flush=True,
    )

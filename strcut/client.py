"""Submit jobs, and look through what is stored."""

import os
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from numbers import Integral
from typing import TYPE_CHECKING, Any, Unpack

from strcut.batch import Batch
from strcut.display import progress as bars
from strcut.display.words import STATES, log
from strcut.errors import InputError, ServiceError
from strcut.options.amounts import moment
from strcut.options.declaring import listed, require_choice, spelled_out, switch, text, wrong_type
from strcut.options.goal import ALGORITHMS, SubmitOptions
from strcut.options.reading import Request
from strcut.results import Result, Results
from strcut.services.settings import Settings, require_time_limit
from strcut.store import progress, workers
from strcut.store.database import Database
from strcut.store.ids import Ref
from strcut.store.schema import PRIORITIES
from strcut.store.workers import Worker

if TYPE_CHECKING:
    from strcut.doctor import Check
    from strcut.jobs.planning import Job
    from strcut.services.embedded import Stack
    from strcut.store.stats import Timing

_STARTUP_SECONDS = 15.0
_MOST_ROWS = 2**31 - 1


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

    @spelled_out(SubmitOptions)
    def submit(
        self,
        inputs: Iterable[Any] | Mapping[Any, Any],
        *,
        name: str | None = None,
        tags: Iterable[str] = (),
        priority: str = "normal",
        time_limit: float | None = None,
        key: str | None = None,
        **options: Unpack[SubmitOptions],
    ) -> Batch:
        """Store and queue one job for each input and target, all or nothing.

        `inputs` is a list of sequences, a mapping from job names to sequences, or a frame, of which each column is one.
        Repeating a submission with the same `key` gives the first one's batch.
        """
        from strcut.jobs.planning import cross, goals_from
        from strcut.reading.arrays import to_inputs

        goals = goals_from(options)
        return self._enqueue(
            cross(to_inputs(inputs, goals), goals), name, tags, priority, time_limit, key
        )

    @spelled_out(Request)
    def submit_from(
        self,
        inputs: Any = None,
        *,
        name: str | None = None,
        tags: Iterable[str] = (),
        priority: str = "normal",
        time_limit: float | None = None,
        key: str | None = None,
        **options: Unpack[Request],
    ) -> Batch:
        """As `submit`, but reading files, folders or a frame as `strcut submit` does, with all its options."""
        from strcut.reading.requests import read_jobs

        return self._enqueue(read_jobs(inputs, options), name, tags, priority, time_limit, key)

    def batch(self, id: int | str) -> Batch:
        """A stored batch, such as 7, or a single job, such as "7.0"."""
        ref = Ref.parse(id)
        self._database.read(progress.require_known, ref)
        return Batch(self, ref)

    def batches(self, limit: int | None = 10, *, unfinished: bool = False) -> list[progress.Listed]:
        """The latest, each with its `status`, `name` and `submitted_at`. `unfinished` adds any older ones that are."""
        if limit is not None:
            _require_limit(limit, least=0)
        recent = self._database.read(progress.recent, limit, switch(unfinished, "unfinished"))
        if self._database.read(progress.any_unfinished) and (warning := self._tend(None, waited=0)):
            log.warning("%s", warning)
        return recent

    def workers(self) -> list[Worker]:
        """Those that are alive, each with its `name`, `concurrency` and `version`."""
        return self._database.read(workers.live)

    def jobs(
        self,
        *,
        batch: int | str | None = None,
        state: str | None = None,
        name: str | None = None,
        tag: str | None = None,
        since: datetime | timedelta | str | None = None,
        algorithm: str | None = None,
        sort: str = "newest",
        limit: int | None = 50,
    ) -> Results:
        """Search the history. `name` matches a job's or its batch's whole name, with * for any text."""
        wanted: dict[str, Any] = {
            "batch": batch,
            "state": state,
            "name": name,
            "tag": tag,
            "algorithm": algorithm,
        }
        return Results(self.iter_jobs(**wanted, since=since, sort=sort, limit=limit))

    def iter_jobs(
        self,
        *,
        batch: int | str | None = None,
        state: str | None = None,
        name: str | None = None,
        tag: str | None = None,
        since: datetime | timedelta | str | None = None,
        algorithm: str | None = None,
        sort: str = "newest",
        limit: int | None = None,
    ) -> Iterator[Result]:
        """As `jobs`, but fetched a page at a time."""
        from strcut.store import history

        require_choice("--state", state or STATES[0], STATES)
        require_choice("--algorithm", algorithm or ALGORITHMS[1], ALGORITHMS[1:])
        require_choice("--sort", sort, tuple(history.ORDERS))
        if limit is not None:
            _require_limit(limit, least=1)
        name = _optional_text(name, "--name")
        tag = _optional_text(tag, "--tag")
        ref = None if batch is None else self.batch(batch)._ref
        wanted = history.Search(
            ref, state, name, tag, moment(since, "--since") if since else None, algorithm
        )
        return history.search(self._database, wanted, sort, limit, Result)

    def stats(self, id: int | str | None = None) -> list["Timing"]:
        """Solving times by algorithm and input size, of one batch or of all."""
        from strcut.store.stats import timings

        return self._database.read(timings, None if id is None else self.batch(id)._ref)

    def delete(self, *, before: datetime | timedelta | str) -> int:
        """Remove the finished batches older than an age, such as "30d", or a date. Returns how many jobs went."""
        from strcut.store import deleting

        with bars.shown("Deleting") as bar:
            return deleting.delete_finished(self._database, moment(before, "--before"), bar.update)

    def upgrade(self) -> bool:
        """Create the database's tables, or migrate them to this release. Returns whether there was anything to do."""
        return self._database.upgrade()

    def doctor(self, *, here: bool = False) -> Iterator["Check"]:
        """Each `check`, whether it is `ok`, and its `detail`. With `here`, only the workers of this host count."""
        from strcut.doctor import check_all

        return check_all(self._settings, here=switch(here, "--here"))

    @property
    def database(self) -> str:
        """Where the database is, with no password."""
        return self._database.place

    def close(self) -> None:
        """Close the connections. Submitted jobs go on."""
        self._database.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _enqueue(
        self,
        jobs: list["Job"],
        name: str | None,
        tags: Iterable[str],
        priority: str,
        limit: float | None,
        key: str | None,
    ) -> Batch:
        from strcut.store.submission import Submission, Terms

        require_choice("--priority", priority, tuple(PRIORITIES))
        require_time_limit(limit)
        name = _optional_text(name, "--name")
        key = _optional_text(key, "--key")
        terms = Terms(name, [text(tag, "tags") for tag in listed(tags)], priority, limit, key)
        if key is not None and not 0 < len(key) <= 500:
            raise InputError(
                "--key must have from 1 to 500 characters. Check that its variable is set."
            )
        self._settings.warn_if_unchecked()
        self._database.check()
        with bars.shown("Storing"):
            submission = Submission(jobs, terms)
            id, tasks = self._database.write(submission.store)
        batch = Batch(self, Ref(id))
        if tasks:
            batch.size = len(jobs)
        if tasks or self._database.read(progress.any_unfinished, Ref(id)):
            self._wake(tasks)
        return batch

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

    def _tend(self, ref: Ref | None, waited: float) -> str | None:
        """That work, or some, is unfinished. See that a worker can take it, and return a warning if none is alive."""
        cure = "Start one with `strcut worker`, or see `strcut doctor`."
        if self._settings.broker_url is None:
            from strcut.services.embedded import Stack

            stack = Stack(self._settings)
            self._start_if_needed(stack, ref)
            if waited < _STARTUP_SECONDS:
                return None
            cure = f"See {stack.log} and `strcut doctor`."
        return None if self.workers() else f"Jobs are waiting, but no worker is alive. {cure}"

    def _start_if_needed(self, stack: "Stack", ref: Ref | None) -> None:
        if stack.is_running():
            stack.start()  # which replaces it if it runs older code
            return
        needs = self._database.read(progress.needs_of_unfinished, ref)
        if self._database.read(workers.another_can_take, needs, stack.broker_name):
            return
        # Whoever names a database may be looking on at a cluster, and would not expect to join it.
        if stack.start() and self._settings.database_url:
            log.warning(
                "No live worker can take the jobs, so one was started here. `strcut local stop` ends it."
            )


def _optional_text(value: object, flag: str) -> str | None:
    return None if value is None else text(value, flag)


def _require_limit(limit: object, least: int) -> None:
    if isinstance(limit, bool) or not isinstance(limit, Integral):
        raise wrong_type(limit, "--limit", "a whole number")
    if not least <= int(limit) <= _MOST_ROWS:
        raise InputError(f"--limit must be from {least} to {_MOST_ROWS}, not {limit}.")

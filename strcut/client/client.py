"""Submitting jobs, and searching what is stored.

Each method imports what only it needs, so that a command that only reads starts quickly.
"""

import os
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any, Literal, Unpack, cast

from strcut.backends.contract import Backend
from strcut.backends.terms import batch_terms, optional_text
from strcut.client import stored_records
from strcut.client.batch import Batch, submitted_batch
from strcut.client.filters import checked_limit, known_ref, make_search, old_batches
from strcut.display import progress as bars
from strcut.display.words import log
from strcut.errors import InputError
from strcut.jobs.goals import goals_from
from strcut.keywords import RequestKeywords, SubmitKeywords
from strcut.model.activity import BatchProgress, Check, Listed, Overview, Timing, Worker
from strcut.model.states import STATES, Priority, State
from strcut.model.tokens import ROLES, Role, Token
from strcut.options.queue import SORT_ORDERS, SortOrder
from strcut.options.signatures import with_options
from strcut.options.values import parse_switch, parse_text, require_choice
from strcut.results import Result, Results, result_of
from strcut.services.settings import Settings
from strcut.shapes.array_options import SUBMIT_OPTIONS
from strcut.shapes.registry import REQUEST_OPTIONS
from strcut.store.ids import Ref

_BATCHES_DELETED_AT_ONCE = 500


class Client:
    """A connection to the queue, for submitting jobs and for finding their results.

    With no settings it uses an SQLite database in the user's data folder, and starts a broker and a
    worker when they are needed. With the `url` of a server, it needs no database or broker.
    Close it, or use it in a `with` statement.

    Args:
        home: The folder of the embedded database, broker and log. The default is STRCUT_HOME.
        database_url: A `postgresql://` or `sqlite:///` URL. The default is STRCUT_DATABASE_URL.
        broker_url: The URL of a Redis server. The default is STRCUT_BROKER_URL.
        passive: Never make or migrate a database, and start no worker for a call that only reads.
        url: The address of a server, through which everything then goes. The default is STRCUT_URL,
            unless one of the first three arguments is given.
        token: The token for that server. The default is STRCUT_TOKEN.

    Raises:
        InputError: A setting is bad. The database is not contacted until it is used.

    Example:
        >>> with Client() as client:
        ...     batch = client.submit({"a": [3, 1, 4], "b": [9]}, pieces=2)
        ...     counts = batch.wait(timeout=60).counts
        ...     sums = [result.sums for result in batch.results()]
        >>> counts, sums
        ({'done': 1, 'infeasible': 1}, [[4, 4], []])
    """

    def __init__(
        self,
        *,
        home: str | os.PathLike[str] | None = None,
        database_url: str | None = None,
        broker_url: str | None = None,
        passive: bool = False,
        url: str | None = None,
        token: str | None = None,
    ) -> None:
        is_passive = parse_switch(passive, "passive")
        is_local = any(setting is not None for setting in (home, database_url, broker_url))
        if url is not None and is_local:
            raise InputError(
                "url does not go with home, database_url or broker_url. Give one kind."
            )
        if url is None and not is_local:
            url = os.environ.get("STRCUT_URL") or None
            if url is None and token is None and os.environ.get("STRCUT_TOKEN"):
                log.warning("STRCUT_TOKEN is not used, since STRCUT_URL names no server. Set it.")
        if url is None and token is not None:
            raise InputError("A token is for a server. Give its url too, or set STRCUT_URL.")

        # Each backend's libraries take a while to load, so only one is imported.
        self._backend: Backend
        if url is None:
            from strcut.backends.sql import SqlBackend

            settings = Settings.load(home, database_url, broker_url)
            self._backend = SqlBackend(settings, passive=is_passive)
        else:
            from strcut.backends.http import HttpBackend

            token = os.environ.get("STRCUT_TOKEN") if token is None else parse_text(token, "token")
            self._backend = cast(Backend, HttpBackend(parse_text(url, "url"), token))

    @with_options(SUBMIT_OPTIONS)
    def submit(
        self,
        inputs: Iterable[Any] | Mapping[Any, Any],
        *,
        name: str | None = None,
        tags: Iterable[str] = (),
        priority: Priority = "normal",
        time_limit: float | None = None,
        key: str | None = None,
        max_processes: int | None = None,
        keep_going: bool = False,
        **options: Unpack[SubmitKeywords],
    ) -> Batch:
        """Store and queue a job for each array and target, all or nothing.

        Give exactly one goal, with one target or a list of them.

        Args:
            inputs: A list of sequences, a mapping from the jobs' names to sequences, or a frame, of
                which each column is a sequence.
            name: A name to find the batch by. It names the jobs too, if there is only one input.
            tags: Words to find the batch by.
            priority: "high", "normal" or "low". Batches of one priority share the workers.
            time_limit: The seconds for which each job may solve. A job that passes it fails, but a
                search gives its best answer so far.
            key: Makes the call safe to repeat. If a stored batch has this key and the same work,
                that batch is returned and nothing is stored.
            max_processes: The most worker processes that may work on the batch at once.
            keep_going: Make a failed job of each input that cannot be used, and queue the rest.
            **options: See their declarations.

        Returns:
            The batch. Its jobs are stored by then, and will run even if this process ends.

        Raises:
            InputError: An option is bad, the key belongs to other work, or inputs are bad, of which
                it lists up to 20. Nothing is stored.
            ServiceError: The database or the server cannot be used.
        """
        from strcut.jobs.planning import make_jobs_for_each, warn_of_skipped
        from strcut.reading.arrays import to_inputs

        terms = batch_terms(name, tags, priority, time_limit, key, max_processes)
        keep_going = parse_switch(keep_going, "--keep-going")
        goals = goals_from(options)
        jobs = make_jobs_for_each(to_inputs(inputs, goals), goals, keep_going=keep_going)
        warn_of_skipped(jobs)
        return submitted_batch(self._backend, jobs, terms)

    @with_options(REQUEST_OPTIONS)
    def submit_from(
        self,
        inputs: Any = None,
        *,
        name: str | None = None,
        tags: Iterable[str] = (),
        priority: Priority = "normal",
        time_limit: float | None = None,
        key: str | None = None,
        max_processes: int | None = None,
        keep_going: bool = False,
        **options: Unpack[RequestKeywords],
    ) -> Batch:
        """Read files, folders or frames as `strcut submit` does, and queue their jobs, all or
        nothing.

        Args:
            inputs: Anything that `strcut.solve` takes as its inputs.
            name: A name to find the batch by. It names the jobs too, if there is only one input.
            tags: Words to find the batch by.
            priority: "high", "normal" or "low". Batches of one priority share the workers.
            time_limit: The seconds for which each job may solve. A job that passes it fails, but a
                search gives its best answer so far.
            key: Makes the call safe to repeat. If a stored batch has this key and the same work,
                that batch is returned and nothing is stored.
            max_processes: The most worker processes that may work on the batch at once.
            keep_going: Make a failed job of each input that cannot be used, and queue the rest.
            **options: See their declarations.

        Returns:
            The batch. Its jobs are stored by then, and will run even if this process ends.

        Raises:
            InputError: An option is bad, the key belongs to other work, or inputs are bad, of which
                it lists up to 20. Nothing is stored.
            ServiceError: The database or the server cannot be used.
        """
        from strcut.reading.requests import read_jobs

        terms = batch_terms(name, tags, priority, time_limit, key, max_processes)
        jobs = read_jobs(inputs, options, keep_going=parse_switch(keep_going, "--keep-going"))
        return submitted_batch(self._backend, jobs, terms)

    def batch(self, id: int | str) -> Batch:
        """Look up a stored batch, or a single job.

        Args:
            id: A batch's id, such as 7, or a job's, such as "7.0".

        Returns:
            The batch. For a job's id, it holds only that job.

        Raises:
            UnknownIdError: Nothing has that id.
            ServiceError: The database or the server cannot be used.
        """
        return Batch(self._backend, known_ref(self._backend, id))

    def batches(
        self, limit: int | None = 10, *, unfinished: bool = False, owner: str | None = None
    ) -> list[Listed]:
        """List the latest batches, as `strcut status` does.

        Args:
            limit: How many to list, or None for all.
            unfinished: Also list every older batch that is not finished.
            owner: List only the batches that the token of this name submitted.

        Returns:
            The batches, the newest first.

        Raises:
            ServiceError: The database or the server cannot be used.
        """
        limit = checked_limit(limit, minimum=0)
        with_unfinished = parse_switch(unfinished, "unfinished")
        recent = self._backend.recent(limit, with_unfinished, optional_text(owner, "--owner"))
        if warning := self._backend.ensure_workers(None):
            log.warning("%s", warning)
        return recent

    def workers(self) -> list[Worker]:
        """List the workers that have reported in the last ten seconds.

        Returns:
            The workers, in order of their names.

        Raises:
            ServiceError: The database or the server cannot be used.
        """
        return self._backend.workers()

    def overview(self, *, most_batches: int | None = None) -> Overview:
        """Summarise the whole queue. The time that it takes does not grow with the stored jobs.

        Args:
            most_batches: The most unfinished batches to describe, or None for all.

        Returns:
            The counts of jobs, the work that is waiting, the workers and the unfinished batches.

        Raises:
            ServiceError: The database or the server cannot be used.
        """
        return self._backend.overview(checked_limit(most_batches, minimum=0))

    def find_batches(
        self,
        *,
        batch: int | str | None = None,
        state: State | Literal["finished", "unfinished"] | None = None,
        name: str | None = None,
        tag: str | None = None,
        since: datetime | timedelta | str | None = None,
        algorithm: str | None = None,
        owner: str | None = None,
        search: str | None = None,
        sort: Literal["newest", "oldest"] = "newest",
        limit: int | None = 50,
        after: int | str | None = None,
    ) -> list[BatchProgress]:
        """Search for the batches that hold a job which matches all the filters.

        Args:
            batch: Look only in the batch, or at the job, with this id.
            state: The state that some job must be in, or "finished" or "unfinished" for the batch
                as a whole.
            name: The whole name of a job or of its batch, in any case, where * stands for any text.
            tag: A tag of the batch.
            since: The earliest time of submission, or an age such as "12h".
            algorithm: The name of the algorithm that was used.
            owner: The name of the token that submitted the batch.
            search: Words that must each be part of a job's name, or of its batch's name, tags or
                owner, in any case and script.
            sort: "newest" or "oldest".
            limit: The most batches to return, or None for all.
            after: The id of the last batch of the page before.

        Returns:
            Each batch with its progress.

        Raises:
            InputError: A filter is bad, or `batch` is not stored.
            ServiceError: The database or the server cannot be used.
        """
        require_choice("--sort", sort, ("newest", "oldest"))
        limit = checked_limit(limit, minimum=1)
        if state:
            require_choice("--state", state, (*STATES, "finished", "unfinished"))
        # `state` is either that of the batch as a whole, or that of one of its jobs.
        is_finished = {"finished": True, "unfinished": False}.get(state or "")
        job_state = next((known for known in STATES if known == state), None)
        wanted = make_search(
            self._backend, batch, job_state, name, tag, since, algorithm, owner, search
        )
        last = None if after is None else Ref.parse(after).batch
        return self._backend.find_batches(wanted, is_finished, sort == "newest", last, limit)

    def jobs(
        self,
        *,
        batch: int | str | None = None,
        state: State | None = None,
        name: str | None = None,
        tag: str | None = None,
        since: datetime | timedelta | str | None = None,
        algorithm: str | None = None,
        owner: str | None = None,
        search: str | None = None,
        sort: SortOrder = "newest",
        limit: int | None = 50,
        after: str | None = None,
    ) -> Results:
        """Search for the stored jobs that match all the filters.

        Args:
            batch: Look only in the batch, or at the job, with this id.
            state: The state that a job must be in.
            name: The whole name of a job or of its batch, in any case, where * stands for any text.
            tag: A tag of the batch.
            since: The earliest time of submission, or an age such as "12h".
            algorithm: The name of the algorithm that was used.
            owner: The name of the token that submitted the batch.
            search: Words that must each be part of a job's name, or of its batch's name, tags or
                owner, in any case and script.
            sort: "newest", "oldest", "slowest", "largest" or "name".
            limit: The most jobs to return, or None for all.
            after: The id of the last job of the page before.

        Returns:
            A result for each job, whether or not it is finished.

        Raises:
            InputError: A filter is bad, or `batch` is not stored.
            ServiceError: The database or the server cannot be used.
        """
        found = self.iter_jobs(
            batch=batch,
            state=state,
            name=name,
            tag=tag,
            since=since,
            algorithm=algorithm,
            owner=owner,
            search=search,
            sort=sort,
            limit=limit,
            after=after,
        )
        return Results(found)

    def iter_jobs(
        self,
        *,
        batch: int | str | None = None,
        state: State | None = None,
        name: str | None = None,
        tag: str | None = None,
        since: datetime | timedelta | str | None = None,
        algorithm: str | None = None,
        owner: str | None = None,
        search: str | None = None,
        sort: SortOrder = "newest",
        limit: int | None = None,
        after: str | None = None,
    ) -> Iterator[Result]:
        """Search as `jobs` does, but fetch the results a page at a time.

        Args:
            batch: Look only in the batch, or at the job, with this id.
            state: The state that a job must be in.
            name: The whole name of a job or of its batch, in any case, where * stands for any text.
            tag: A tag of the batch.
            since: The earliest time of submission, or an age such as "12h".
            algorithm: The name of the algorithm that was used.
            owner: The name of the token that submitted the batch.
            search: Words that must each be part of a job's name, or of its batch's name, tags or
                owner, in any case and script.
            sort: "newest", "oldest", "slowest", "largest" or "name".
            limit: The most jobs to return, or None for all.
            after: The id of the last job of the page before.

        Returns:
            An iterator of results. It leaves out any job that is deleted meanwhile.

        Raises:
            InputError: A filter is bad, or `batch` is not stored.
            ServiceError: The database or the server cannot be used.
        """
        require_choice("--sort", sort, SORT_ORDERS)
        limit = checked_limit(limit, minimum=1)
        wanted = make_search(
            self._backend, batch, state, name, tag, since, algorithm, owner, search
        )
        last = None if after is None else Ref.parse(after)
        if last is not None and last.position is None:
            raise InputError(f"after takes the id of a job, such as {last}.0.")
        return map(result_of, stored_records.search(self._backend, wanted, sort, limit, last))

    def stats(self, id: int | str | None = None) -> list[Timing]:
        """Summarise the solving times of stored jobs.

        Args:
            id: The batch or the job to summarise, or None for all.

        Returns:
            A row for each algorithm and order of magnitude of the input's size.

        Raises:
            UnknownIdError: Nothing has that id.
            ServiceError: The database or the server cannot be used.
        """
        return self._backend.stats(None if id is None else known_ref(self._backend, id))

    def pause(self) -> None:
        """Pause the whole queue, including later submissions. Running tasks finish.

        Raises:
            ServiceError: The database or the server cannot be used.
        """
        self._backend.set_queue_paused(True)

    def resume(self) -> None:
        """Resume the whole queue. A batch that was paused by its id stays paused.

        Raises:
            ServiceError: The database or the server cannot be used.
        """
        self._backend.set_queue_paused(False)

    def deletable(
        self,
        *,
        before: datetime | timedelta | str,
        tag: str | None = None,
        owner: str | None = None,
    ) -> list[Listed]:
        """List the batches that `delete` would remove.

        Args:
            before: A time, a date, or an age such as "30d".
            tag: Take only the batches with this tag.
            owner: Take only the batches that the token of this name submitted.

        Returns:
            The finished batches that were submitted before then, the newest first.

        Raises:
            InputError: `before` is neither a time nor an age.
            ServiceError: The database or the server cannot be used.
        """
        return self._backend.deletable(old_batches(before, tag, owner))

    def delete(
        self,
        *,
        before: datetime | timedelta | str,
        tag: str | None = None,
        owner: str | None = None,
        dry_run: bool = False,
    ) -> int:
        """Delete the finished batches that were submitted before some time.

        Args:
            before: A time, a date, or an age such as "30d".
            tag: Delete only the batches with this tag.
            owner: Delete only the batches that the token of this name submitted. A token with the
                role `submit` takes only its own in any case.
            dry_run: Only count the jobs, and delete nothing.

        Returns:
            The number of jobs deleted, or that would be.

        Raises:
            InputError: `before` is neither a time nor an age.
            ServiceError: The database or the server cannot be used.
        """
        old = self.deletable(before=before, tag=tag, owner=owner)
        if parse_switch(dry_run, "--dry-run"):
            return sum(batch.status.jobs for batch in old)
        ids = [int(batch.status.id) for batch in reversed(old)]
        deleted = 0
        with bars.shown("Deleting") as bar:
            # One call is made even with no ids, so that a token that may not delete is told so.
            for first in range(0, max(1, len(ids)), _BATCHES_DELETED_AT_ONCE):
                bar.update(first / max(1, len(ids)))
                deleted += self._backend.delete_finished(
                    ids[first : first + _BATCHES_DELETED_AT_ONCE]
                )
        return deleted

    def create_token(self, name: str, *, role: Role) -> str:
        """Make a token for the server. Through the server, this needs an admin's token.

        Args:
            name: The name of its holder, which becomes the owner of their batches.
            role: "read", "submit" or "admin".

        Returns:
            The token. Only its hash is stored, so it cannot be shown again.

        Raises:
            InputError: The name is bad, or another token has it.
            NotAllowedError: This client's own token is not an admin's.
        """
        name = optional_text(name, "NAME") or ""
        return self._backend.create_token(name, require_choice("--role", role, ROLES))

    def tokens(self) -> list[Token]:
        """List the tokens that the server accepts, without their secrets.

        Returns:
            The tokens, in order of their names.

        Raises:
            NotAllowedError: This client's own token is not an admin's.
        """
        return self._backend.tokens()

    def revoke_token(self, name: str) -> None:
        """Revoke a token, from its next request on. Its batches stay.

        Args:
            name: The token's name.

        Raises:
            InputError: No token has that name.
            NotAllowedError: This client's own token is not an admin's.
        """
        self._backend.revoke_token(optional_text(name, "NAME") or "")

    def upgrade(self) -> bool:
        """Create the database's tables, or migrate them to this release.

        Returns:
            Whether there was anything to do.

        Raises:
            ServiceError: The database cannot be used, or was made by a newer release.
        """
        return self._backend.upgrade()

    def doctor(self, *, here: bool = False) -> Iterator[Check]:
        """Check the database, its schema, the broker and the workers, as `strcut doctor` does.

        Args:
            here: Check only the workers on this machine.

        Returns:
            An iterator that runs each check in turn. A fault raises nothing: its check is not `ok`.
        """
        return self._backend.doctor(parse_switch(here, "--here"))

    @property
    def database(self) -> str:
        """The database's path, or its URL without the password, or else the server's URL."""
        return self._backend.place

    def close(self) -> None:
        """Close the connections to the database. Submitted jobs go on running."""
        self._backend.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def client_over(backend: Backend) -> Client:
    """Return a client that uses this backend, as the server does for each caller."""
    client = Client.__new__(Client)
    client._backend = backend  # noqa: SLF001
    return client

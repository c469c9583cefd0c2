"""What a worker process does with a message: claim, load, solve, record."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from strcut.errors import InfeasibleError, InputError, ServiceError
from strcut.jobs import running
from strcut.jobs.goals import Goal
from strcut.kernels.running import solving_clock
from strcut.model.inputs import Input
from strcut.services.settings import Settings
from strcut.shapes.contract.shape import Best, Checkpoint, OutOfTime, Problem
from strcut.store import blobs, encoding, leases, recording
from strcut.store.blobs import Stored
from strcut.store.database import Database
from strcut.store.leases import Claim
from strcut.store.recording import ClaimedJob
from strcut.store.workers import process_name
from strcut_worker.heartbeat import ClaimGone, Heartbeat

log = logging.getLogger("strcut.worker")

T = TypeVar("T")

# Claiming again at once saves a trip through the broker. Returning soon lets Celery shut down soon.
_TURN_SECONDS = 1.0
# A statement that the database refuses, as on a full disk, is tried so many times before the attempt is given up.
_TRIES = 6
_RETRY_SECONDS = 0.5
# While the database is down, nobody else can do the work either, so an answer is worth holding on to.
_LONGEST_OUTAGE_SECONDS = 3600

# A task that was lost may be deadly. In a pool of threads, no two such run together, or one would fail the other.
_suspect = threading.Lock()


class Executor:
    """For one thread."""

    def __init__(self, settings: Settings) -> None:
        self.database = Database(settings, for_worker=True)
        self._lease_seconds = settings.lease_seconds
        self._name = process_name()
        # Shards of one job come one after another, and share the work of loading it.
        self._shared: tuple[tuple[Stored, Goal], Problem] | None = None
        self._shard_checkpoint: Checkpoint = lambda: None
        self._complaint: str | None = None

    def take_turn(self) -> None:
        until = time.monotonic() + _TURN_SECONDS
        try:
            while time.monotonic() < until and self._take_task():
                pass
            self._complaint = None
        except ServiceError as error:
            self._complain(error)

    def _complain(self, error: ServiceError) -> None:
        """Once, for as long as the fault stays the same."""
        if str(error) != self._complaint:
            self._complaint = str(error)
            log.warning("%s", error)

    def _take_task(self) -> bool:
        """Returns whether there may be more to do."""
        alone = _suspect.acquire(timeout=0.05)
        try:
            claim = self.database.write(
                leases.claim_most_urgent, self._name, self._lease_seconds, alone
            )
            if alone and not (claim and claim.losses):
                _suspect.release()
                alone = False
            if claim is None:
                self._shared = None
                return False
            self._attempt(claim)
        except leases.BatchesBusy:
            time.sleep(0.02)
        finally:
            if alone:
                _suspect.release()
        return True

    def _attempt(self, claim: Claim) -> None:
        try:
            with Heartbeat(self.database, claim, self._lease_seconds) as heartbeat:
                (self._run_shard if claim.kind == "shard" else self._run_pack)(
                    claim, heartbeat.check
                )
        except ClaimGone:
            log.info(
                "Dropped attempt %s of batch %s: it was cancelled or taken over.",
                claim.attempt,
                claim.batch,
            )
        except MemoryError:
            self.database.write(leases.give_up_if_held, claim, running.OUT_OF_MEMORY)
        except ServiceError as error:
            self.database.write(
                leases.give_up_if_held, claim, f"it could not be loaded or stored ({error})"
            )
        except InputError as error:
            self.database.write(leases.give_up_if_held, claim, str(error))
        except Exception as error:
            log.exception(
                "Attempt %s of batch %s met a fault in strcut.", claim.attempt, claim.batch
            )
            self.database.write(
                leases.give_up_if_held, claim, f"it met a fault in strcut ({type(error).__name__})"
            )

    def _run_pack(self, claim: Claim, checkpoint: Checkpoint) -> None:
        began = time.perf_counter()
        jobs = self._claimed_jobs(claim)
        inputs = self._load([job.input.to_solve() for job in jobs])
        load_s = (time.perf_counter() - began) / max(1, len(jobs))
        ended = []
        quick = running.run_together(
            (at, inputs[at], job.goal) for at, job in enumerate(jobs) if job.time_limit is None
        )
        for at, job in enumerate(jobs):
            if (outcome := quick.get(at)) is None:
                whole = partial(self._load_whole, job)
                outcome = running.run(
                    inputs[at], job.goal, checkpoint, job.best, whole, job.time_limit
                )
            outcome.reason = outcome.reason or job.cut_short
            outcome.load_s += load_s
            ended.append((job, outcome))
        self._record(
            lambda: self.database.write(recording.record_if_held, claim, self._name, ended)
        )
        for job, outcome in ended:
            if outcome.state == "failed":
                leases.log_failure(job.id, outcome.reason)

    def _run_shard(self, claim: Claim, checkpoint: Checkpoint) -> None:
        jobs = self._claimed_jobs(claim)
        if not jobs:
            raise ClaimGone
        assert claim.span.first_trial is not None and claim.span.stop_trial is not None
        trials = range(claim.span.first_trial, claim.span.stop_trial)
        problem = self._problem_of(jobs[0])
        self._shard_checkpoint = running.with_time_limit(
            checkpoint, jobs[0].time_limit, jobs[0].spent_s
        )
        began = solving_clock()
        try:
            found = problem.search(trials)
        except InfeasibleError:
            found = Best(0, trials.start, final=True)  # the reduce will give the reason
        except OutOfTime as late:
            seconds = solving_clock() - began
            self._record(
                partial(
                    self.database.write,
                    recording.stop_shards_if_held,
                    claim,
                    jobs[0],
                    late,
                    seconds,
                )
            )
            return
        seconds = solving_clock() - began
        self._record(
            lambda: self.database.write(recording.record_shard_if_held, claim, found, seconds)
        )

    def _claimed_jobs(self, claim: Claim) -> list[ClaimedJob]:
        return self._patiently(lambda: self.database.read(recording.claimed_jobs, claim))

    def _problem_of(self, job: ClaimedJob) -> Problem:
        key = job.input.to_solve(), job.goal
        if self._shared is None or self._shared[0] != key:
            (given,) = self._load([key[0]])
            self._shared = (
                key,
                job.goal.shape.problem(given, job.goal, lambda: self._shard_checkpoint()),
            )
        return self._shared[1]

    def _load(self, wanted: list[Stored]) -> list[Input]:
        distinct = dict.fromkeys(wanted)
        digests = {digest for stored in distinct for digest in stored.digests}
        found = self._patiently(lambda: self.database.read(blobs.fetch, digests))
        inputs = {
            stored: encoding.decode(stored, partial(blobs.intact, found)) for stored in distinct
        }
        return [inputs[stored] for stored in wanted]

    def _load_whole(self, job: ClaimedJob) -> Input:
        return self._load([job.input._replace(original_digest=None)])[0]

    def _record(self, write: Callable[[], bool]) -> None:
        if not self._patiently(write):
            raise ClaimGone

    def _patiently(self, transaction: Callable[[], T]) -> T:
        """Through a restart of the database. However late a record comes, its token decides whether it counts."""
        deadline = time.monotonic() + _LONGEST_OUTAGE_SECONDS
        tries_left = _TRIES
        while True:
            try:
                return transaction()
            except ServiceError as error:
                if not self.database.is_down():
                    tries_left -= 1
                if not tries_left or time.monotonic() > deadline:
                    raise
                self._complain(error)
            time.sleep(_RETRY_SECONDS)

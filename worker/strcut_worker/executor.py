"""What a worker process does with a message: claim, load, solve, record."""

from __future__ import annotations

import logging
import os
import socket
import time
from collections.abc import Callable
from dataclasses import replace

from strcut.errors import InfeasibleError, InputError, ServiceError
from strcut.exact.numbers import Numbers
from strcut.jobs import running
from strcut.services.settings import Settings
from strcut.solver.goals import Goal
from strcut.solver.kernels.prefix import Checkpoint, solving_clock
from strcut.solver.sequence.problem import Problem
from strcut.solver.sequence.rotations import Opening
from strcut.store import blobs, leases, work
from strcut.store.database import Database
from strcut.store.leases import Claim
from strcut.store.work import ClaimedJob
from strcut_worker.heartbeat import ClaimGone, Heartbeat

log = logging.getLogger("strcut.worker")

# Claiming again at once saves a trip through the broker. Returning soon lets Celery shut down soon.
_TURN_SECONDS = 1.0
_RECORD_TRIES = 6


def process_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


class Executor:
    def __init__(self, settings: Settings) -> None:
        self._database = Database(settings, for_worker=True)
        self._lease_seconds = settings.lease_seconds
        self._name = process_name()
        # Shards of one job come one after another, and share the work of loading it.
        self._ring: tuple[tuple[str, Goal], Problem] | None = None
        self._ring_checkpoint: Checkpoint = lambda: None

    def take_turn(self) -> None:
        until = time.monotonic() + _TURN_SECONDS
        try:
            while time.monotonic() < until:
                claim = self._database.write(leases.claim_most_urgent, self._name, self._lease_seconds)
                if claim is None or claim.kind != "shard":
                    self._ring = None
                if claim is None:
                    return
                self._attempt(claim)
        except ServiceError as error:
            log.warning("%s", error)

    def _attempt(self, claim: Claim) -> None:
        try:
            with Heartbeat(self._database, claim, self._lease_seconds) as heartbeat:
                (self._run_shard if claim.kind == "shard" else self._run_pack)(claim, heartbeat.check)
        except ClaimGone:
            log.info("Dropped attempt %s of batch %s: it was cancelled or taken over.", claim.attempt, claim.batch)
        except MemoryError:
            self._database.write(leases.give_up_if_held, claim, running.OUT_OF_MEMORY)
        except ServiceError as error:
            self._database.write(leases.give_up_if_held, claim, f"it could not be loaded or stored ({error})")
        except InputError as error:
            self._database.write(leases.give_up_if_held, claim, str(error))
        except Exception as error:
            log.exception("Attempt %s of batch %s met a fault in strcut.", claim.attempt, claim.batch)
            self._database.write(leases.give_up_if_held, claim, f"it met a fault in strcut ({type(error).__name__})")

    def _run_pack(self, claim: Claim, checkpoint: Checkpoint) -> None:
        began = time.perf_counter()
        jobs = self._database.read(work.claimed_jobs, claim)
        values = self._load({job.values_digest for job in jobs})
        load_s = (time.perf_counter() - began) / max(1, len(jobs))
        ended = []
        for job in jobs:
            limited = running.with_time_limit(checkpoint, job.time_limit)
            outcome = running.run(values[job.values_digest], job.goal, limited, job.opening)
            ended.append((job, replace(outcome, load_s=outcome.load_s + load_s)))
        self._record(lambda: self._database.write(work.record_if_held, claim, self._name, ended))

    def _run_shard(self, claim: Claim, checkpoint: Checkpoint) -> None:
        jobs = self._database.read(work.claimed_jobs, claim)
        if not jobs:
            raise ClaimGone
        assert claim.span.first_rotation is not None and claim.span.stop_rotation is not None
        among = range(claim.span.first_rotation, claim.span.stop_rotation)
        problem = self._ring_of(jobs[0])
        self._ring_checkpoint = running.with_time_limit(checkpoint, jobs[0].time_limit, jobs[0].spent_s or 0)
        began = solving_clock()
        try:
            found = problem.search(among)
        except InfeasibleError:
            found = Opening(0, among.start)  # the reduce will give the reason
        except running.OutOfTime as error:
            reason = str(error)
            self._record(lambda: self._database.write(work.fail_shard_if_held, claim, reason))
            return
        seconds = solving_clock() - began
        self._record(lambda: self._database.write(work.record_shard_if_held, claim, found, seconds))

    def _ring_of(self, job: ClaimedJob) -> Problem:
        key = job.values_digest, job.goal
        if self._ring is None or self._ring[0] != key:
            values = self._load({job.values_digest})[job.values_digest]
            self._ring = key, Problem(values, job.goal, lambda: self._ring_checkpoint())
        return self._ring[1]

    def _load(self, digests: set[str]) -> dict[str, Numbers]:
        found = self._database.read(blobs.fetch, digests)
        return {digest: blobs.unpack_numbers(blobs.intact(found, digest)) for digest in digests}

    def _record(self, write: Callable[[], bool]) -> None:
        """An answer is worth keeping through a short restart of the database."""
        for left in reversed(range(_RECORD_TRIES)):
            try:
                if not write():
                    raise ClaimGone
                return
            except ServiceError as error:
                if not left:
                    raise
                log.warning("%s", error)
                time.sleep(0.5)

"""The public records that describe the queue, its workers and its history."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

from strcut.model.states import Status


@dataclass(frozen=True, kw_only=True)
class Task:
    """The work that one worker process is running: some jobs of one batch, or a part of one job.

    Attributes:
        process: The process, as `host:pid`.
        first_job: The id of the first job that the task covers.
        last_job: The id of the last one.
        kind: "pack" for a group of whole jobs, "shard" for some trials of one job, or "reduce" for
            the step that turns a job's best trial into its answer.
        running_s: The seconds since the task was claimed.
    """

    process: str
    first_job: str
    last_job: str
    kind: Literal["pack", "shard", "reduce"]
    running_s: float


@dataclass(frozen=True, kw_only=True)
class WorkerActivity:
    """A live worker, and what it is running.

    Attributes:
        name: Its main process, as `host:pid`.
        host: The name of its machine.
        version: Its release of strcut.
        processes: How many tasks it can run at once.
        draining: Whether it has been asked to stop, and is only finishing its tasks.
        tasks: The tasks that it is running.
    """

    name: str
    host: str
    version: str
    processes: int
    draining: bool
    tasks: list[Task]


@dataclass(frozen=True, kw_only=True)
class BatchProgress:
    """A batch's status, with how long it has waited and how long it may still take.

    Attributes:
        status: Its state and its counts.
        name: Its name, or else the source of its first job.
        submitted_at: When it was stored, in UTC.
        oldest_queued_s: The seconds that its first queued job has waited for a worker. It is None
            if none is queued, or a pause or the cap holds them all back.
        left_s: The seconds that it may still take, estimated from its latest tasks, or None.
            There is no estimate while it is paused or stalled, or waits for the compiler.
        stalled: Whether it is unfinished and not paused, and no live worker can run it.
        tags: Its tags, in order.
    """

    status: Status
    name: str | None
    submitted_at: datetime
    oldest_queued_s: float | None = None
    left_s: float | None = None
    stalled: bool = False
    tags: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Overview:
    """A summary of the whole queue.

    Attributes:
        counts: The number of stored jobs in every state.
        oldest_queued_s: The seconds that the oldest queued job has waited, or None if none is
            queued. Batches that a pause or a cap holds back are left out.
        queued_work_s: The estimated seconds of work that wait for a worker, for one process. It
            includes the tasks whose leases have expired, but none that a pause or a cap holds back.
        solved_by_minute: The jobs solved in each minute of the last hour. The last minute is still
            under way.
        workers: The live workers.
        unfinished: The unfinished batches, the oldest first.
        unfinished_count: The number of unfinished batches, even if `unfinished` was limited to
            fewer.
        disk_warning: A warning while SQLite's disk is full, and otherwise None. Workers cannot
            report then, so `workers` may lack some.
        paused: Whether the whole queue is paused.
        paused_count: How many of the unfinished batches are paused, by their ids or with the queue.
    """

    counts: dict[str, int]
    oldest_queued_s: float | None
    queued_work_s: float
    solved_by_minute: list[int]
    workers: list[WorkerActivity]
    unfinished: list[BatchProgress]
    unfinished_count: int
    disk_warning: str | None = None
    paused: bool = False
    paused_count: int = 0


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """One claim of a task by a worker process.

    Attributes:
        worker: The worker's name, or None if an earlier release recorded the attempt.
        process: The process, as `host:pid`.
        first_trial: For a shard, the number of its first trial. Otherwise None.
        started_at: When the task was claimed, in UTC.
        seconds: How long the attempt lasted, or has lasted so far.
        outcome: How it ended, or "running".
        reason: Why it failed or was lost, if it did or was.
    """

    worker: str | None
    process: str
    first_trial: int | None
    started_at: datetime
    seconds: float
    outcome: Literal["running", "finished", "failed", "lost", "cancelled"]
    reason: str | None


@dataclass(frozen=True, kw_only=True)
class Shards:
    """The progress of one job whose trials are shared among workers.

    Attributes:
        count: The number of its shards.
        done: How many of them have finished.
        running: How many are running now.
        best: The best answer so far in words, or None.
    """

    count: int
    done: int
    running: int
    best: str | None


@dataclass(frozen=True, kw_only=True)
class Failure:
    """The jobs of a batch that ended without an answer for the same reason.

    Attributes:
        state: The state in which they ended.
        reason: Why they did.
        jobs: How many they are.
        first_job: The id of the first of them.
    """

    state: Literal["failed", "infeasible"]
    reason: str
    jobs: int
    first_job: str


@dataclass(frozen=True, kw_only=True)
class StageTiming:
    """How long one stage took for the jobs of a batch.

    Attributes:
        stage: Waiting in the queue, loading the input, solving, or storing the result.
        jobs: The number of jobs that were timed.
        median_s: The median, in seconds.
        p95_s: The 95th percentile, in seconds.
        longest_s: The maximum, in seconds.
    """

    stage: Literal["queued", "load", "solve", "store"]
    jobs: int
    median_s: float
    p95_s: float
    longest_s: float


class Listed(NamedTuple):
    """A batch in the list that `Client.batches` returns.

    Attributes:
        status: Its state and its counts.
        name: Its name, or else the source of its first job.
        submitted_at: When it was stored, in UTC.
    """

    status: Status
    name: str | None
    submitted_at: datetime


class Worker(NamedTuple):
    """A live worker.

    Attributes:
        name: Its main process, as `host:pid`.
        concurrency: How many tasks it can run at once.
        version: Its release of strcut.
    """

    name: str
    concurrency: int
    version: str


class Timing(NamedTuple):
    """The solving times of one algorithm on inputs of one order of magnitude.

    Attributes:
        algorithm: The algorithm's name.
        n_from: The least number of values that such an input has.
        n_to: The greatest.
        count: The number of jobs that were timed.
        median_s: The median, in seconds.
        p95_s: The 95th percentile, in seconds.
    """

    algorithm: str
    n_from: int
    n_to: int
    count: int  # type: ignore[assignment]
    median_s: float
    p95_s: float


class Check(NamedTuple):
    """The outcome of one check by `Client.doctor`.

    Attributes:
        check: What was checked: "server", "database", "schema", "broker" or "workers".
        ok: Whether it works.
        detail: What was found, or what is wrong and how to fix it.
    """

    check: str
    ok: bool
    detail: str

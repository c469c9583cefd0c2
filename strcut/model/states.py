"""The states of a job, and the progress of a batch."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Literal, get_args

State = Literal["queued", "running", "done", "infeasible", "failed", "cancelled"]
Priority = Literal["high", "normal", "low"]
BatchState = Literal["queued", "running", "finished"]

STATES: tuple[State, ...] = get_args(State)
UNFINISHED: tuple[State, ...] = ("queued", "running")


@dataclass(frozen=True)
class Status:
    """The state and the progress of a batch, or of one job.

    Attributes:
        id: The batch's id, such as "7", or the job's, such as "7.0".
        state: "queued", "running" or "finished" for a batch. A single job has its own state.
        jobs: The number of jobs.
        counts: The number of jobs in each state, without the states that no job is in.
        progress: The share of the work that is done, from 0 to 1.
        waiting: Why the jobs cannot start, as when they are paused, or None.
        paused: Whether the batch is paused, or is unfinished while the whole queue is.
        max_processes: The most worker processes that may work on the batch at once, or None.
        priority: The batch's priority: "high", "normal" or "low".
        skipped: How many of the failed jobs stand for inputs that `keep_going` passed over.
        owner: The name of the token that submitted the batch, or None if no token of a person did.
        compiling: Whether a worker that runs some of the jobs is waiting for the compiler.
    """

    id: str
    state: State | BatchState
    jobs: int
    counts: dict[str, int]
    progress: float
    waiting: str | None = None
    paused: bool = False
    max_processes: int | None = None
    priority: Priority = "normal"
    skipped: int = 0
    owner: str | None = None
    compiling: bool = False

    @property
    def finished(self) -> bool:
        """Whether no job is still queued or running."""
        return self.state not in UNFINISHED

    def to_dict(self) -> dict[str, object]:
        """Describe the status as `strcut status ID --json` does.

        Returns:
            Its attributes by name, without those that are at their defaults.
        """
        return {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if getattr(self, field.name) != field.default
        }

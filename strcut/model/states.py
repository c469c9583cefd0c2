"""The states of a job, and how far a batch has come."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

State = Literal["queued", "running", "done", "infeasible", "failed", "cancelled"]
BatchState = Literal["queued", "running", "finished"]

STATES: tuple[State, ...] = get_args(State)
UNFINISHED: tuple[State, ...] = ("queued", "running")


@dataclass(frozen=True)
class Status:
    """A batch is `queued`, `running` or `finished`. A single job has its own state."""

    id: str
    state: State | BatchState
    jobs: int
    counts: dict[str, int]  # by state, without the states that no job is in
    progress: float  # from 0 to 1
    waiting: str | None = None  # why no worker can take its jobs, if none can

    @property
    def finished(self) -> bool:
        return self.state not in UNFINISHED

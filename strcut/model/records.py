"""What is known of a job."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from strcut.exact.decimals import Exact
from strcut.model.detail import Detail
from strcut.model.goals import Goal
from strcut.model.states import State


class Timings(NamedTuple):
    """In seconds. One is None until the job has come so far."""

    queued_s: float | None
    load_s: float | None
    solve_s: float | None
    store_s: float | None

    def known(self) -> dict[str, float]:
        each = zip(self._fields, self, strict=True)
        return {
            name: round(seconds, TIMING_PLACES) for name, seconds in each if seconds is not None
        }


TIMING_PLACES = 6  # to the microsecond


@dataclass(slots=True, eq=False, kw_only=True)
class Record:
    """A job as strcut passes it around. Users get a `Result`, which is made from this."""

    job: str  # its id
    name: str | None
    source: str | None
    goal: Goal
    algorithm: str  # the one planned, where the goal's may be auto
    n: int
    state: State
    timings: Timings
    detail: Detail
    reason: str | None = None
    attempts: int = 1
    worker: str | None = None
    submitted_at: datetime | None = None

    # The summary of its answer, if it has one.
    count: int | None = None
    smallest: Exact | None = None
    largest: Exact | None = None
    bound: Exact | None = None
    optimal: bool | None = None
    cut_edges: int | None = None
    alike: Exact | None = None

    @property
    def merges(self) -> int | None:
        if self.count is None or self.goal.piece_kind == "point":
            return None
        return self.n - self.count

    @property
    def optimised_sum(self) -> Exact | None:
        """The smallest or the largest, whichever the objective minds, or else the least cost."""
        if self.goal.has_costs or self.goal.objective == "least-variance":
            return self.bound
        return self.smallest if self.goal.objective == "max-min" else self.largest


class Listing(NamedTuple):
    """Finished jobs, which may be too many to hold."""

    records: Callable[[], Iterable[Record]]  # gives them afresh each time
    size: int
    goals: Callable[[], list[Goal]]  # at least one of each kind, which decide the columns

    @staticmethod
    def of(records: list[Record]) -> Listing:
        def goals() -> list[Goal]:
            return list(dict.fromkeys(record.goal for record in records))

        return Listing(lambda: records, len(records), goals)

"""The internal record of a job, with its timings, and a lazy collection of such records."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from strcut.exact.decimals import Exact
from strcut.model.detail import DetailLoader
from strcut.model.goals import Goal
from strcut.model.states import State


class Timings(NamedTuple):
    """The seconds that a job spent in each stage. A stage that it has not reached is None."""

    queued_s: float | None
    load_s: float | None
    solve_s: float | None
    store_s: float | None

    def known(self) -> dict[str, float]:
        """Return the timings that are not None, by name, rounded to the microsecond."""
        stages = zip(self._fields, self, strict=True)
        return {
            name: round(seconds, TIMING_PLACES) for name, seconds in stages if seconds is not None
        }


TIMING_PLACES = 6  # to the microsecond


@dataclass(slots=True, eq=False, kw_only=True)
class Record:
    """A job's goal, state and summary, in internal form. Users get a `Result` made from it."""

    job: str  # its id
    name: str | None
    source: str | None
    path: str | None
    goal: Goal
    algorithm: str  # the one planned, where the goal's may be auto
    n: int
    state: State
    timings: Timings
    detail: DetailLoader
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
    cost: Exact | None = None  # of all its bins

    @property
    def is_skipped(self) -> bool:
        """Whether it stands for an input that --keep-going passed over. It then has no values."""
        return self.n == 0

    @property
    def merges(self) -> int | None:
        """The number of values less that of pieces. None with no answer, or for positions."""
        if self.count is None or self.goal.piece_kind == "point":
            return None
        return self.n - self.count

    @property
    def optimised_sum(self) -> Exact | None:
        """The objective's value: the smallest sum for max-min, and the largest for min-max.

        For bins of several sizes it is their cost. On a line under costs or least-variance it is
        `bound`, which then holds the least cost.
        """
        if self.cost is not None:
            return self.cost
        if self.goal.has_costs or self.goal.objective == "least-variance":
            return self.bound
        return self.smallest if self.goal.objective == "max-min" else self.largest


class LazyRecords(NamedTuple):
    """The records of finished jobs, loaded on demand since they may not all fit in memory."""

    records: Callable[[], Iterable[Record]]  # each call starts a new pass over them
    size: int
    goals: Callable[[], list[Goal]]  # at least one of each kind; they decide the output's columns

    @staticmethod
    def of(records: list[Record]) -> LazyRecords:
        """Wrap records that are already in memory."""

        def goals() -> list[Goal]:
            return list(dict.fromkeys(record.goal for record in records if not record.is_skipped))

        return LazyRecords(lambda: records, len(records), goals)

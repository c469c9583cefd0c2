"""What is known of a job, and of how far a batch has come. Loading this loads no NumPy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from strcut.display.words import UNFINISHED
from strcut.exact.decimals import Exact
from strcut.jobs.goals import Goal

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.jobs.detail import Detail

TIMINGS = ("queued_s", "load_s", "solve_s", "store_s")


class _Piece(NamedTuple):
    start: int
    length: int
    sum: Exact
    from_: str | None = None
    to: str | None = None


class Piece(_Piece):
    """A tuple of five. `from_` and `to` are the labels of its first and last value, if the input had labels."""

    flag: str | None = None  # "short" or "over"
    also: Mapping[str, Exact] = MappingProxyType({})  # the sums of other columns
    members: list[str] | None = None  # the ids of a graph's vertices

    def __repr__(self) -> str:
        shown = [f"{name}={value!r}" for name, value in zip(self._fields, self, strict=True)]
        shown += [
            f"{name}={getattr(self, name)!r}"
            for name in ("flag", "also", "members")
            if getattr(self, name)
        ]
        return f"Piece({', '.join(shown)})"


@dataclass(frozen=True, kw_only=True)
class Record:
    """What `Result` holds."""

    job: str
    name: str | None
    source: str | None
    state: str
    algorithm: str
    n: int
    count: int | None = None
    smallest: Exact | None = None
    largest: Exact | None = None
    bound: Exact | None = None
    optimal: bool | None = None
    cut_edges: int | None = None
    reason: str | None = None
    attempts: int = 1
    worker: str | None = None
    submitted_at: datetime | None = None
    timings: dict[str, float]
    _goal: Goal = field(compare=False)
    _detail: Detail = field(compare=False)

    @property
    def goal(self) -> str:
        return self._goal.kind

    @property
    def target(self) -> Exact:
        return self._goal.target

    @property
    def objective(self) -> str:
        return self._goal.objective

    @property
    def cyclic(self) -> bool:
        return self._goal.cyclic

    @property
    def circumference(self) -> Exact | None:
        return self._goal.circumference

    @property
    def options(self) -> dict[str, Any]:
        """All that shaped the cut, under the names of the arguments."""
        return self._goal.options | {"algorithm": self.algorithm}

    @property
    def merges(self) -> int | None:
        return None if self.count is None else self._goal.shape.merges(self.n, self.count)

    @cached_property
    def pieces(self) -> list[Piece]:
        """A position that is kept counts as a piece of length 1."""
        from strcut.jobs.pieces import list_pieces

        return list_pieces(self)

    @cached_property
    def assignment(self) -> Array:
        """Each value's piece, or -1 if it is in none. It follows the input's rows, even if they were sorted."""
        order = self._detail.input().unsorted_order() if self.state == "done" else None
        return self._assignment_as_solved if order is None else self._assignment_as_solved[order]

    @cached_property
    def _assignment_as_solved(self) -> Array:
        """In the order of the job's values, which `starts` count in."""
        import numpy as np

        if self.state != "done":
            return np.full(self.n, -1)
        starts = np.concatenate([chunk.starts for chunk in self._detail.chunks()])
        return self._goal.shape.assignment(self.n, starts, self._detail.members)

    @property
    def starts(self) -> list[int]:
        return [piece.start for piece in self.pieces]

    @property
    def lengths(self) -> list[int]:
        return [piece.length for piece in self.pieces]

    @property
    def sums(self) -> list[Exact]:
        return [piece.sum for piece in self.pieces]

    @property
    def points(self) -> list[Exact]:
        """The positions kept by `select` or `min_gap`."""
        return self._goal.shape.kept(self.sums)

    @property
    def indices(self) -> list[int]:
        """Where each of `points` stood in the input."""
        return self._goal.shape.kept(self.starts)


@dataclass(frozen=True)
class Status:
    """A batch is `queued`, `running` or `finished`; a single job has its own state. `progress` runs from 0 to 1."""

    id: str
    state: str
    jobs: int
    counts: dict[str, int]
    progress: float
    waiting: str | None = None  # why no worker can take its jobs, if none can

    @property
    def finished(self) -> bool:
        return self.state not in UNFINISHED

"""What comes back: a job's result, and the status of a job or a batch."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from strcut.exact import decimals
from strcut.exact.decimals import Exact
from strcut.jobs import chunks
from strcut.solver.goals import Goal

if TYPE_CHECKING:
    from strcut.solver.inputs import Input

UNFINISHED = ("queued", "running")
STATES = (*UNFINISHED, "done", "infeasible", "failed", "cancelled")
TIMINGS = ("queued_s", "load_s", "solve_s", "store_s")


class Piece(NamedTuple):
    """`from_` and `to` are the labels of its first and last value, if the input had labels."""

    start: int
    length: int
    sum: Exact
    from_: str | None = None
    to: str | None = None


class Columns(NamedTuple):
    """Some pieces as columns of text. The label columns are empty if the input had no labels."""

    starts: list[str]
    lengths: list[str]
    sums: list[str]
    firsts: list[str]
    lasts: list[str]


@dataclass(frozen=True)
class Detail:
    """The bulky parts of a result, fetched only when they are asked for."""

    goal: Goal
    chunks: Callable[[], Iterator[str]]
    input: Callable[[], Input]
    labels: Callable[[], bytes] | None

    def columns(self) -> Iterator[Columns]:
        labels = None
        if self.labels:
            from strcut.solver.inputs import Labels

            labels = Labels(self.labels())
        for starts, lengths, sums in map(chunks.decode, self.chunks()):
            if labels is None:
                yield Columns(starts, lengths, sums, [], [])
                continue
            firsts = list(map(int, starts))
            lasts = [first + int(length) - 1 for first, length in zip(firsts, lengths, strict=True)]
            yield Columns(starts, lengths, sums, labels.take(firsts), labels.take(lasts))


@dataclass(frozen=True, kw_only=True)
class Result:
    """One job. Only a job that is `done` has an answer; one that is infeasible or failed has a `reason`."""

    job: str
    name: str | None
    source: str | None = field(repr=False)
    state: str
    algorithm: str
    n: int
    count: int | None = None
    smallest: Exact | None = None
    largest: Exact | None = None
    reason: str | None = None
    attempts: int = field(default=1, repr=False)
    worker: str | None = field(default=None, repr=False)
    submitted_at: datetime | None = field(default=None, repr=False)
    timings: dict[str, float] = field(repr=False)
    _detail: Detail = field(repr=False, compare=False)

    @property
    def goal(self) -> str:
        return self._detail.goal.kind

    @property
    def target(self) -> Exact:
        return self._detail.goal.target

    @property
    def objective(self) -> str:
        return self._detail.goal.objective

    @property
    def cyclic(self) -> bool:
        return self._detail.goal.cyclic

    @property
    def circumference(self) -> Exact | None:
        return self._detail.goal.circumference

    @property
    def merges(self) -> int | None:
        return None if self.count is None or self._detail.goal.on_positions else self.n - self.count

    @cached_property
    def pieces(self) -> list[Piece]:
        """A position that is kept counts as a piece of length 1."""
        pieces: list[Piece] = []
        for starts, lengths, sums, firsts, lasts in self._detail.columns():
            labels = (firsts, lasts) if firsts else ()
            pieces += map(Piece, map(int, starts), map(int, lengths), map(decimals.from_text, sums), *labels)
        return pieces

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
        return self.sums if self._detail.goal.on_positions else []

    @property
    def indices(self) -> list[int]:
        """Where each of `points` stood in the input."""
        return self.starts if self._detail.goal.on_positions else []


@dataclass(frozen=True)
class Status:
    """A batch is `queued`, `running` or `finished`; a single job has its own state. `progress` runs from 0 to 1."""

    id: str
    state: str
    jobs: int
    counts: dict[str, int]
    progress: float

    @property
    def finished(self) -> bool:
        return self.state not in UNFINISHED

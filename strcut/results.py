"""Results as users hold them: one job's, or several.

What writes and checks them is imported when it is used, since most programs need only some of it.
"""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

from strcut.base import extras
from strcut.display.words import counted, tallied
from strcut.exact.decimals import Exact
from strcut.jobs.goals import shown_options
from strcut.model.goals import Kind, Objective
from strcut.model.pieces import Piece, PieceTable
from strcut.model.records import Listing, Record
from strcut.model.states import State
from strcut.options.output import OutputFormat
from strcut.options.values import switch
from strcut.shapes.registry import shape_of

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.figure import Figure

    from strcut.exact.numbers import Array

_MOST_IN_A_REPR = 3


class Exportable(ABC):
    """What one result, a list of them and a batch can all be turned into."""

    @abstractmethod
    def _listing(self) -> Listing: ...

    def to_frame(self, per_row: bool = False) -> pl.DataFrame:
        """The columns of the CSV: a row for each piece, or for each input value."""
        from strcut.writing import frames, rows
        from strcut.writing.wording import answered

        listing = self._listing()
        return frames.whole(
            rows.of(answered(listing.records()), listing.goals(), switch(per_row, "--per-row"))
        )

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        format: OutputFormat | None = None,
        per_row: bool = False,
        only_piece: int | None = None,
        dissolve: bool = False,
    ) -> None:
        """Write a file in the format that its suffix shows, or `-` for standard output.

        With `only_piece`, it holds the labels of that piece, one on each line. With `dissolve`,
        a map has one feature for each piece.
        """
        from strcut.writing.output import Output

        Output(path, format, per_row, only_piece, dissolve).write(self._listing())

    def plot(self) -> Figure:
        """One job's cut, a sweep's optimum against its target, or a summary of other jobs."""
        extras.require("plot")
        from strcut.writing.plots.figure import draw

        return draw(list(self._listing().records()))

    def _as_html(self) -> str:
        from strcut.writing.tables import sheet_of

        listing = self._listing()
        return sheet_of(listing.records(), listing.size).as_html()


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Exportable):
    """One job. Only one that is `done` has an answer.

    One that is infeasible, failed or cut short has a `reason`.
    """

    job: str
    name: str | None
    source: str | None
    state: State
    algorithm: str
    n: int
    count: int | None = None
    smallest: Exact | None = None
    largest: Exact | None = None
    bound: Exact | None = None
    optimal: bool | None = None
    cut_edges: int | None = None
    alike: Exact | None = None
    reason: str | None = None
    attempts: int = 1
    worker: str | None = None
    submitted_at: datetime | None = None
    timings: dict[str, float]
    _record: Record = field(compare=False)

    @property
    def goal(self) -> Kind:
        return self._record.goal.kind

    @property
    def target(self) -> Exact:
        return self._record.goal.target

    @property
    def objective(self) -> Objective:
        return self._record.goal.objective

    @property
    def cyclic(self) -> bool:
        return self._record.goal.cyclic

    @property
    def circumference(self) -> Exact | None:
        return self._record.goal.circumference

    @property
    def options(self) -> dict[str, Any]:
        """All that shaped the cut, under the names of the arguments."""
        return shown_options(self._record.goal, self.algorithm)

    @property
    def merges(self) -> int | None:
        return self._record.merges

    @property
    def proved_by_search(self) -> bool:
        """Whether `bound` rests on an exhausted search alone, which `verify` does not repeat."""
        return shape_of(self._record.goal).is_proved_by_search(self._record)

    @cached_property
    def pieces(self) -> list[Piece]:
        """A position that is kept counts as a piece of length 1."""
        from strcut.jobs.pieces import list_pieces

        return list_pieces(self._record)

    @cached_property
    def assignment(self) -> Array:
        """Each value's piece, or -1. It follows the input's rows, even if they were sorted."""
        from strcut.jobs.pieces import assignment_as_solved

        pieces = assignment_as_solved(self._record)
        order = self._record.detail.input().unsorted_order() if self.state == "done" else None
        return pieces if order is None else pieces[order]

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
        return self.sums if self._record.goal.piece_kind == "point" else []

    @property
    def indices(self) -> list[int]:
        """Where each of `points` stood in the input."""
        return self.starts if self._record.goal.piece_kind == "point" else []

    @property
    def goal_text(self) -> str:
        """Such as "pieces 3, min-max, ring"."""
        from strcut.writing.wording import goal_said

        return goal_said(self._record)

    @property
    def summary(self) -> list[str]:
        """The answer in a sentence or two, or nothing if there is none."""
        if self.state != "done":
            return []
        return f"{shape_of(self._record.goal).view.headline(self._record)}.".split("\n")

    def summary_json(self) -> str:
        """As `strcut jobs --json` prints it: all but the pieces, with exact numbers."""
        from strcut.writing import json_lines

        return json_lines.summary(self._record)

    def piece_table(self, start: int = 0, stop: int | None = None) -> PieceTable:
        """Some of the pieces, as `strcut result` shows them. The others are not kept."""
        from strcut.writing.tables import piece_table

        return piece_table(self._record, range(self.count or 0)[start:stop])

    def verify(self) -> str | None:
        """Check the answer, or that there is none, against the input. Returns the fault, if any."""
        from strcut.jobs.verifying import fault_in

        return fault_in(self._record) if self.state in ("done", "infeasible") else None

    def __repr__(self) -> str:
        said = [f"job={self.job!r}"]
        if self.name is not None:
            said.append(f"name={self.name!r}")
        said.append(f"{self.goal.replace('-', '_')}={self.target}")
        said.append(f"state={self.state!r}")
        if self.state == "done":
            said.append(f"count={self.count}, smallest={self.smallest}, largest={self.largest}")
        if self.reason is not None:
            said.append(f"reason={self.reason!r}")
        return f"Result({', '.join(said)})"

    def _repr_html_(self) -> str:
        return self._as_html()

    def _listing(self) -> Listing:
        return Listing.of([self._record])


class Results(list[Result], Exportable):
    """A list of results. So are its slices, its copies and its sums with other lists."""

    @overload
    def __getitem__(self, which: SupportsIndex) -> Result: ...

    @overload
    def __getitem__(self, which: slice) -> Results: ...

    def __getitem__(self, which: SupportsIndex | slice) -> Result | Results:
        if isinstance(which, slice):
            return Results(super().__getitem__(which))
        return super().__getitem__(which)

    def __add__(self, other: list[Result]) -> Results:  # type: ignore[override]
        return Results(super().__add__(other))

    def copy(self) -> Results:
        return Results(self)

    def __repr__(self) -> str:
        if len(self) <= _MOST_IN_A_REPR:
            return super().__repr__()
        states = Counter(result.state for result in self)
        return f"[{self[0]!r}, ... {counted(len(self), 'result')}: {tallied(states)}]"

    def _repr_html_(self) -> str:
        return self._as_html()

    def _listing(self) -> Listing:
        return Listing.of(list(map(record_of, self)))


def result_of(record: Record) -> Result:
    return Result(
        job=record.job,
        name=record.name,
        source=record.source,
        state=record.state,
        algorithm=record.algorithm,
        n=record.n,
        count=record.count,
        smallest=record.smallest,
        largest=record.largest,
        bound=record.bound,
        optimal=record.optimal,
        cut_edges=record.cut_edges,
        alike=record.alike,
        reason=record.reason,
        attempts=record.attempts,
        worker=record.worker,
        submitted_at=record.submitted_at,
        timings=record.timings.known(),
        _record=record,
    )


def record_of(result: Result) -> Record:
    """For strcut's own use. It is no method, since every one of those is promised to users."""
    return result._record  # noqa: SLF001

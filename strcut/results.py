"""The results that users hold: one job's, or a list of them.

The code that writes and checks them is imported on first use, since most programs need little of
it.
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
from strcut.model.records import LazyRecords, Record
from strcut.model.states import State
from strcut.options.output import OutputFormat, row_kind
from strcut.shapes.registry import shape_of

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.figure import Figure

    from strcut.exact.numbers import Array

_MAX_RESULTS_IN_REPR = 3


class Exportable(ABC):
    """The methods for output that a result, a list of results and a batch all have."""

    @abstractmethod
    def _listing(self) -> LazyRecords:
        """Return the finished jobs to write."""

    def to_frame(self, per_row: bool = False, *, per_job: bool = False) -> pl.DataFrame:
        """Return the pieces as a Polars frame, with the columns of the CSV output.

        Args:
            per_row: Give a row for each input value with its piece, in place of a row for each
                piece.
            per_job: Give a row for each job, with the summary of its answer or its reason.

        Returns:
            The frame. A job with no answer has no rows, except under `per_job`.

        Raises:
            InputError: Both `per_row` and `per_job` are given.
            NotFinishedError: It is a batch, and some of its jobs are not finished.
        """
        from strcut.writing import frames

        kind = row_kind(per_row, per_job)
        return frames.concat_frames(frames.frames_of(self._listing(), kind))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        format: OutputFormat | None = None,
        per_row: bool = False,
        only_piece: int | None = None,
        dissolve: bool = False,
        per_job: bool = False,
    ) -> None:
        """Write the results to a file. An earlier file is replaced only once the new one is whole.

        Args:
            path: The file, or "-" for standard output. For several spectra, it is a folder.
            format: "table", "json", "csv", "parquet", "geojson", "gpkg", "shp" or "pha". The
                default follows the path's suffix.
            per_row: Write a row for each input value with its piece, in place of a row for each
                piece.
            only_piece: Write only the labels of the piece with this number, one on each line.
            dissolve: Write a map with one feature for each piece.
            per_job: Write CSV or Parquet with a row for each job, including those with no answer.

        Raises:
            InputError: The path cannot be written, or the format does not suit the results.
            NotFinishedError: It is a batch, and some of its jobs are not finished.
        """
        from strcut.writing.output import Output

        Output(path, format, per_row, only_piece, dissolve, per_job).write(self._listing())

    def plot(self) -> Figure:
        """Draw one job's pieces, a sweep's optimum against its target, or a summary of other jobs.

        Returns:
            A Matplotlib figure.

        Raises:
            InputError: The `plot` extra is not installed.
            InfeasibleError: There is no answer to draw.
            NotFinishedError: It is a batch, and some of its jobs are not finished.
        """
        extras.require("plot")
        from strcut.writing.plots.figure import draw

        return draw(list(self._listing().records()))

    def _as_html(self) -> str:
        """Return the table of results as HTML, for a notebook."""
        from strcut.writing.tables import text_table_of

        listing = self._listing()
        return text_table_of(listing.records(), listing.size).as_html()


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Exportable):
    """The outcome of one job. Only a job whose `state` is "done" has an answer.

    Numbers are `int` if they are whole, and otherwise `Decimal`. The pieces of a stored job are
    fetched on first use.

    Attributes:
        job: Its id, such as "7.0". The jobs of `solve` are "0.0", "0.1" and so on.
        name: Its name, which by default is that of its file or group.
        source: The file and the column that its values came from.
        path: Its file, as the command or the manifest named it, or None. Unlike `name`, it does
            not depend on the other inputs.
        state: "queued", "running", "done", "infeasible", "failed" or "cancelled".
        algorithm: The name of the algorithm that was used.
        n: The number of values. It is 0 for an input that `keep_going` passed over.
        count: The number of pieces, or of positions kept.
        smallest: The least sum of a piece, or the least gap between positions.
        largest: The greatest sum of a piece, or the greatest gap.
        bound: For a search, a figure that no answer can beat. On a line, the least sum of squares
            or the least largest cost, where that was the goal.
        optimal: Whether the answer is proved to be the best.
        cut_edges: On a graph, the number of edges that join different pieces.
        alike: Under `alike`, the share of those columns' variance that lies between the pieces.
        cost: Under `bin_sizes`, the total cost of the bins. `bound` is then a cost too.
        reason: Why there is no answer, or why a search stopped early.
        attempts: How many times a worker has claimed the job.
        worker: The process that claimed it last, as `host:pid`.
        submitted_at: When its batch was stored, in UTC.
        timings: The seconds that each stage took: `queued_s`, `load_s`, `solve_s` and `store_s`.
    """

    job: str
    name: str | None
    source: str | None
    path: str | None = None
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
    cost: Exact | None = None
    reason: str | None = None
    attempts: int = 1
    worker: str | None = None
    submitted_at: datetime | None = None
    timings: dict[str, float]
    _record: Record = field(compare=False)

    @property
    def goal(self) -> Kind | None:
        """The kind of goal, spelt as its flag is, such as "at-least".

        It is None only for an input that `keep_going` passed over, and that had no one goal.
        """
        return self._record.goal.kind if self._record.goal.is_known else None

    @property
    def target(self) -> Exact | None:
        """The number that the goal was given, such as the 4 of `pieces=4`, or None as `goal` is."""
        return self._record.goal.target if self._record.goal.is_known else None

    @property
    def objective(self) -> Objective:
        """What was optimised: "max-min", "min-max" or "least-variance"."""
        return self._record.goal.objective

    @property
    def cyclic(self) -> bool:
        """Whether the values were taken as a ring."""
        return self._record.goal.cyclic

    @property
    def circumference(self) -> Exact | None:
        """The length of the circle that the positions lie on, or None."""
        return self._record.goal.circumference

    @property
    def options(self) -> dict[str, Any]:
        """Every option that shaped the answer, under the name of its keyword argument."""
        return shown_options(self._record.goal, self.algorithm)

    @property
    def merges(self) -> int | None:
        """The number of values less the number of pieces, or None if there are no pieces."""
        return self._record.merges

    @property
    def proved_by_search(self) -> bool:
        """Whether `bound` rests only on an exhaustive search, which `verify` does not repeat."""
        return shape_of(self._record.goal).is_proved_by_search(self._record)

    @cached_property
    def pieces(self) -> list[Piece]:
        """The pieces of the answer. A position that is kept counts as a piece of length 1."""
        from strcut.jobs.pieces import list_pieces

        return list_pieces(self._record)

    @cached_property
    def assignment(self) -> Array:
        """The number of each value's piece, or -1, in the input's order before any sort."""
        from strcut.jobs.pieces import assignment_as_solved

        pieces = assignment_as_solved(self._record)
        order = self._record.detail.input().unsorted_order() if self.state == "done" else None
        return pieces if order is None else pieces[order]

    @property
    def starts(self) -> list[int]:
        """The index of each piece's first value."""
        return [piece.start for piece in self.pieces]

    @property
    def lengths(self) -> list[int]:
        """The number of values in each piece."""
        return [piece.length for piece in self.pieces]

    @property
    def sums(self) -> list[Exact]:
        """The sum of each piece."""
        return [piece.sum for piece in self.pieces]

    @property
    def points(self) -> list[Exact]:
        """The positions kept by `select` or `min_gap`. It is empty for other goals."""
        return self.sums if self._record.goal.piece_kind == "point" else []

    @property
    def indices(self) -> list[int]:
        """Where each of `points` stood in the input."""
        return self.starts if self._record.goal.piece_kind == "point" else []

    @property
    def goal_text(self) -> str:
        """The goal in words, such as "pieces 3, min-max, ring"."""
        from strcut.writing.wording import describe_goal

        return describe_goal(self._record)

    @property
    def summary(self) -> list[str]:
        """The answer in a sentence or two. The list is empty if there is no answer."""
        if self.state != "done":
            return []
        return f"{shape_of(self._record.goal).view.headline(self._record)}.".split("\n")

    def summary_json(self) -> str:
        """Describe the job as `strcut jobs --json` does.

        Returns:
            One JSON object, with exact numbers and without the pieces.
        """
        from strcut.writing import json_lines

        return json_lines.summary(self._record)

    def piece_table(self, start: int = 0, stop: int | None = None) -> PieceTable:
        """Format some of the pieces as `strcut result` shows them, without holding the others.

        Args:
            start: The number of the first piece to show.
            stop: The number after the last, as in a slice. None shows all the rest.

        Returns:
            The headings and the cells, as text.
        """
        from strcut.writing.tables import piece_table

        return piece_table(self._record, range(self.count or 0)[start:stop])

    def verify(self) -> str | None:
        """Check the answer, or the claim that there is none, with code that shares none with the
        solver.

        Returns:
            A description of what is wrong, or None if nothing is. A job that failed, was cancelled
                or is not finished claims nothing, and gives None.
        """
        from strcut.jobs.verifying import fault_in

        return fault_in(self._record) if self.state in ("done", "infeasible") else None

    def __repr__(self) -> str:
        parts = [f"job={self.job!r}"]
        if self.name is not None:
            parts.append(f"name={self.name!r}")
        if self.goal is not None:
            parts.append(f"{self.goal.replace('-', '_')}={self.target}")
        parts.append(f"state={self.state!r}")
        if self.state == "done":
            parts.append(f"count={self.count}, smallest={self.smallest}, largest={self.largest}")
        if self.reason is not None:
            parts.append(f"reason={self.reason!r}")
        return f"Result({', '.join(parts)})"

    def _repr_html_(self) -> str:
        return self._as_html()

    def _listing(self) -> LazyRecords:
        return LazyRecords.of([self._record])


class Results(list[Result], Exportable):
    """A list of results, with the same methods for output as one result.

    Its slices, its copies and its sums with other lists are `Results` too.
    """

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
        """Copy the list, but not the results in it.

        Returns:
            A new list of the same results.
        """
        return Results(self)

    def __repr__(self) -> str:
        if len(self) <= _MAX_RESULTS_IN_REPR:
            return super().__repr__()
        states = Counter(result.state for result in self)
        return f"[{self[0]!r}, ... {counted(len(self), 'result')}: {tallied(states)}]"

    def _repr_html_(self) -> str:
        return self._as_html()

    def _listing(self) -> LazyRecords:
        return LazyRecords.of(list(map(record_of, self)))


def result_of(record: Record) -> Result:
    """Return the public result for a job's internal record."""
    return Result(
        job=record.job,
        name=record.name,
        source=record.source,
        path=record.path,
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
        cost=record.cost,
        reason=record.reason,
        attempts=record.attempts,
        worker=record.worker,
        submitted_at=record.submitted_at,
        timings=record.timings.known(),
        _record=record,
    )


def record_of(result: Result) -> Record:
    """Return the internal record of a result.

    It is not a method, since every method of a result is promised to users.
    """
    return result._record  # noqa: SLF001

"""Results as users hold them: one job's, or several."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, SupportsIndex, overload

from strcut.display.words import counted, tallied
from strcut.model.records import Record
from strcut.options.declaring import switch

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.figure import Figure

    from strcut.writing.output import Listing, Place


class Exportable(ABC):
    """What one result, a list of them and a batch can all be turned into."""

    @abstractmethod
    def _listing(self) -> Listing: ...

    def to_frame(self, per_row: bool = False) -> pl.DataFrame:
        """The columns of the CSV: a row for each piece, or for each input value."""
        from strcut.writing import frames, rows
        from strcut.writing.output import answered

        listing = self._listing()
        return frames.whole(
            rows.of(answered(listing.records()), listing.goals(), switch(per_row, "--per-row"))
        )

    def save(self, path: Place, *, format: str | None = None, per_row: bool = False) -> None:
        """Write a file in the format that its suffix shows, or `-` for standard output."""
        from strcut.writing.output import Output

        Output(path, format, per_row).write(self._listing())

    def plot(self) -> Figure:
        """One job's cut, a sweep's optimum against its target, or a summary of other jobs."""
        from strcut.base import extras

        extras.require("plot")
        from strcut.writing.plots.figure import draw

        return draw(list(self._listing().records()))

    def _table(self) -> str:
        from strcut.writing.tables import sheet_of

        listing = self._listing()
        return sheet_of(listing.records(), listing.size).as_html()


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Record, Exportable):
    """One job. Only a job that is `done` has an answer. One that is infeasible, failed or cut short has a `reason`."""

    def verify(self) -> str | None:
        """Re-check the answer, or that there is none, against the input. Returns the fault, if there is one."""
        from strcut.jobs.verifying import fault_in

        return fault_in(self) if self.state in ("done", "infeasible") else None

    def __repr__(self) -> str:
        said = [f"job={self.job!r}", *[f"name={self.name!r}"] * (self.name is not None)]
        said += [f"{self.goal.replace('-', '_')}={self.target}", f"state={self.state!r}"]
        if self.state == "done":
            said += [f"count={self.count}", f"smallest={self.smallest}", f"largest={self.largest}"]
        return (
            f"Result({', '.join(said + [f'reason={self.reason!r}'] * (self.reason is not None))})"
        )

    def _repr_html_(self) -> str:
        return self._table()

    def _listing(self) -> Listing:
        return Results([self])._listing()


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
        if len(self) <= 3:
            return super().__repr__()
        return f"[{self[0]!r}, ... {counted(len(self), 'result')}: {tallied(Counter(one.state for one in self))}]"

    def _repr_html_(self) -> str:
        return self._table()

    def _listing(self) -> Listing:
        from strcut.writing.output import Listing

        return Listing(
            lambda: self, len(self), lambda: list(dict.fromkeys(result._goal for result in self))
        )

"""Pieces in three forms: objects for users, arrays for storing, and lists for writing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from strcut.exact.decimals import Exact
from strcut.model.goals import Goal

if TYPE_CHECKING:
    from strcut.exact.numbers import Array, Numbers
    from strcut.model.answers import Flag

    # Sums that come from the database are on their way to be text again, so they stay text.
    ChunkSums = Numbers | list[str]

T = TypeVar("T")


class _PieceTuple(NamedTuple):
    start: int
    length: int
    sum: Exact
    from_: str | None = None
    to: str | None = None


class Piece(_PieceTuple):
    """One piece of an answer. It unpacks as a tuple of its first five attributes.

    Attributes:
        start: The index of its first value, from 0.
        length: The number of its values.
        sum: The sum of its values.
        from_: The label of its first value, or None.
        to: The label of its last value, or None.
        flag: "short" or "over" if it is excused from a limit, and otherwise None.
        also: Its sum in each column that `also_sum` names.
        members: The labels or ids of its values, on a graph or in any order. Otherwise None.
        cost: Its length times its largest value under `padded`, or what its bin costs under
            `bin_sizes`. Otherwise None.
        share: Its share, under `shares`. Otherwise None.
        capacity: The size of its bin, under `bin_sizes`. Otherwise None.
    """

    # These are attributes, since programs unpack a piece into five names.
    flag: Flag | None = None
    also: Mapping[str, Exact] = MappingProxyType({})
    members: list[str] | None = None
    cost: Exact | None = None
    share: Exact | None = None
    capacity: Exact | None = None

    def __repr__(self) -> str:
        shown = [f"{name}={value!r}" for name, value in zip(self._fields, self, strict=True)]
        for name in ("flag", "also", "members", "cost", "share", "capacity"):
            if value := getattr(self, name):
                shown.append(f"{name}={value!r}")
        return f"Piece({', '.join(shown)})"


@dataclass(frozen=True, kw_only=True)
class PieceTable:
    """Some pieces as text, for people to read.

    Attributes:
        headings: The heading of each column. That of a column of bars is empty.
        is_numeric: Whether each column holds numbers.
        rows: The cells of each piece.
    """

    headings: list[str]
    is_numeric: list[bool]
    rows: list[list[str]]


class Chunk(NamedTuple):
    """Consecutive pieces of one answer, few enough to hold in memory."""

    starts: Array
    lengths: Array
    sums: ChunkSums
    flags: Array | None
    also: tuple[ChunkSums, ...]  # the sums of other columns, and then any capacities and costs

    def part(self, first: int, stop: int) -> Chunk:
        """Return the pieces from index `first` up to `stop`, as a chunk."""
        wanted = slice(first, stop)
        return Chunk(
            starts=self.starts[wanted],
            lengths=self.lengths[wanted],
            sums=self.sums[wanted],
            flags=None if self.flags is None else self.flags[wanted],
            also=tuple(sums[wanted] for sums in self.also),
        )


def split_also(columns: Sequence[T], goal: Goal) -> tuple[list[T], T | None, T | None]:
    """Split a chunk's `also` into the sums of other columns, any capacities, and any costs."""
    others = list(columns)
    costs = others.pop() if goal.has_costs and others else None
    capacities = others.pop() if goal.has_capacities and others else None
    return others, capacities, costs


class PieceColumns(NamedTuple):
    """A chunk as parallel Python lists, with its labels. One that does not apply is empty."""

    numbers: range  # each piece's number within the whole answer
    starts: list[int]
    lengths: list[int]
    sums: list[str]
    firsts: list[str]  # the label of each one's first value
    lasts: list[str]
    flags: list[Flag | None]
    also: dict[str, list[str]]  # by column
    members: list[list[str]]
    costs: list[str]
    shares: list[str]
    capacities: list[str]


def sums_as_text(sums: ChunkSums) -> list[str]:
    """Return a chunk's sums as plain decimals, whichever form they are held in."""
    return sums if isinstance(sums, list) else sums.texts()

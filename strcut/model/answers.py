"""What solving gives."""

from __future__ import annotations

from dataclasses import dataclass

from strcut.errors import InfeasibleError
from strcut.exact.decimals import Exact
from strcut.exact.numbers import Array, Numbers

FLAGS = (None, "short", "over")
SHORT, OVER = 1, 2


@dataclass(frozen=True, slots=True, eq=False)
class Answer:
    """Pieces in order of their starts. A kept position is a piece of length 1, and the extremes are then gaps."""

    starts: Array
    lengths: Array
    sums: Numbers
    smallest: Exact | None
    largest: Exact | None
    flags: Array | None = None  # indices into FLAGS
    also: tuple[Numbers, ...] = ()  # the sums of other columns
    members: Array | None = None  # each value's piece, where a piece is not a run
    bound: Exact | None = (
        None  # no answer is better than this, where that is not proved of the answer itself
    )
    optimal: bool = True
    cut_edges: int | None = None
    proof: str | None = (
        None  # what the checker needs to prove the bound, where it could not find that itself
    )


class Blamed(InfeasibleError):
    """Infeasible because of certain values. Whoever knows their lines and labels puts them in place of the marks."""

    MARK = "\0"

    def __init__(self, reason: str, *indices: int) -> None:
        super().__init__(reason, *indices)
        self.parts, self.indices = reason.split(self.MARK), indices

    def naming(self, places: list[str]) -> str:
        return "".join(part + place for part, place in zip(self.parts, [*places, ""], strict=True))

    def __str__(self) -> str:
        return self.naming([f"index {index}" for index in self.indices])

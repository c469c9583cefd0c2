"""A solver's output: an answer, or an error that says which values make it infeasible."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from strcut.errors import InfeasibleError
from strcut.exact.decimals import Exact
from strcut.exact.numbers import Array, Numbers

Flag = Literal["short", "over"]

# Arrays of flags, and the database, hold these codes.
UNFLAGGED = 0
SHORT = 1
OVER = 2
FLAGS: tuple[Flag | None, ...] = (None, "short", "over")


def flags_where(marked: Array, flag: int) -> Array:
    """Return an array of flag codes: `flag` where `marked` is true, and UNFLAGGED elsewhere."""
    return np.where(marked, np.int8(flag), np.int8(UNFLAGGED))


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Answer:
    """The pieces that a solver found, as parallel arrays, with their summary and any bound.

    Pieces are ordered by their starts, or under --any-order by their largest members. A position
    that is kept is a piece of length 1, and `smallest` and `largest` are then gaps.
    """

    starts: Array
    lengths: Array
    sums: Numbers
    smallest: Exact | None
    largest: Exact | None
    flags: Array | None = None
    also: tuple[Numbers, ...] = ()  # the sums of other columns
    capacities: Numbers | None = None  # of the pieces' bins, where those differ
    costs: Numbers | None = None  # what the goal applied to, where that is not the sums
    total_cost: Exact | None = None  # of all the bins
    members: Array | None = None  # each value's piece, where a piece is a set
    bound: Exact | None = None  # a proved figure that no answer can beat
    optimal: bool = True
    cut_edges: int | None = None
    alike: Exact | None = None  # the likeness within pieces, from 0 to 1
    proof: str | None = None  # what the checker needs to prove the bound, and could not find


class ProvedInfeasible(InfeasibleError):
    """An infeasibility that a search has proved. `proof` is what the checker needs to agree."""

    def __init__(self, reason: str, proof: str | None = None) -> None:
        super().__init__(reason)
        self.proof = proof


class InfeasibleAt(InfeasibleError):
    """An infeasibility that is caused by the values at certain indices.

    The reason has one `PLACE` placeholder for each index. A solver knows only the indices, so a
    caller that has the input's lines and labels fills the placeholders in.
    """

    PLACE = "\0"

    def __init__(self, reason: str, *indices: int) -> None:
        super().__init__(reason, *indices)
        self._parts = reason.split(self.PLACE)
        self.indices = indices

    def reason_with(self, places: list[str]) -> str:
        """Return the reason, with its placeholders replaced by `places` in order."""
        pairs = zip(self._parts, [*places, ""], strict=True)
        return "".join(part + place for part, place in pairs)

    def __str__(self) -> str:
        return self.reason_with([f"index {index}" for index in self.indices])

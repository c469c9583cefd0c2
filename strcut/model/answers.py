"""What solving gives."""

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
    """That flag for each piece that is marked, and none for the others."""
    return np.where(marked, np.int8(flag), np.int8(UNFLAGGED))


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Answer:
    """Pieces in order of their starts, or for values in no order, of their largest members.

    A position that is kept is a piece of length 1, and `smallest` and `largest` are then gaps.
    """

    starts: Array
    lengths: Array
    sums: Numbers
    smallest: Exact | None
    largest: Exact | None
    flags: Array | None = None
    also: tuple[Numbers, ...] = ()  # the sums of other columns
    costs: Numbers | None = None  # what the goal applied to, where that is not the sums
    members: Array | None = None  # each value's piece, where a piece is a set
    bound: Exact | None = None  # no answer is better, where this one may not be the best
    optimal: bool = True
    cut_edges: int | None = None
    alike: Exact | None = None  # the likeness within pieces, from 0 to 1
    proof: str | None = None  # what the checker needs to prove the bound, and could not find


class InfeasibleAt(InfeasibleError):
    """Infeasible because of certain values.

    The reason has a `PLACE` for each. A solver knows only their indices, so whoever has their lines
    and labels fills those in.
    """

    PLACE = "\0"

    def __init__(self, reason: str, *indices: int) -> None:
        super().__init__(reason, *indices)
        self._parts = reason.split(self.PLACE)
        self.indices = indices

    def naming(self, places: list[str]) -> str:
        pairs = zip(self._parts, [*places, ""], strict=True)
        return "".join(part + place for part, place in pairs)

    def __str__(self) -> str:
        return self.naming([f"index {index}" for index in self.indices])

"""What the checkers share with each other. They share nothing with the algorithms."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from strcut.exact.decimals import Exact
from strcut.exact.numbers import Array, Numbers
from strcut.model.answers import Answer
from strcut.model.inputs import Input

# Sums are worked in 64 bits only where a few times the greatest possible one would fit.
_ROOM = 2**60


CALLED_INFEASIBLE = "it is called infeasible, but the goal can be met"


class Fault(Exception):
    """Its message says what is wrong with an answer."""


def first_fault(check: Callable[..., None], *arguments: object) -> str | None:
    try:
        check(*arguments)
    except Fault as fault:
        return str(fault)
    return None


def require(condition: object, fault: str) -> None:
    if not condition:
        raise Fault(fault)


def require_each(holds: Array, fault: str) -> None:
    """The fault has {} where the index of the first that does not hold belongs."""
    if not holds.all():
        raise Fault(fault.format(np.argmin(holds)))


def integers(numbers: Numbers, factor: int = 1) -> Array:
    """The units times a factor, as int64 where that is safe, and otherwise as Python's own."""
    if numbers.is_int64 and max(numbers.magnitude(), 1) * factor * len(numbers) < _ROOM:
        return numbers.units if factor == 1 else numbers.units * factor
    return np.array([unit * factor for unit in numbers.ints()], dtype=object)


def in_units(amount: Exact, scale: int) -> Fraction:
    return Fraction(amount) * Fraction(10) ** scale


def require_extremes(answer: Answer, found: Array, scale: int) -> None:
    """`found` are the sums, or the gaps, in units of the scale."""
    for name, stated, units in (
        ("smallest", answer.smallest, found.min()),
        ("largest", answer.largest, found.max()),
    ):
        is_right = stated is not None and in_units(stated, scale) == int(units)
        require(is_right, f"the {name} is not {stated}")


def require_count(count: int, wanted: int) -> None:
    require(count == wanted, f"the count is {count}, which is not what was asked for")


def require_sums(stated: Numbers, found: Array, scale: int, column: str | None = None) -> None:
    """`found` are the sums in units of the scale."""
    require(len(stated) == len(found), "the pieces and their sums do not pair up")
    if stated.scale <= scale:
        same = integers(stated, 10 ** (scale - stated.scale)) == found
    else:
        same = integers(stated) == found.astype(object) * 10 ** (stated.scale - scale)
    if not same.all():
        piece = int(np.argmin(same))
        where = "" if column is None else f" in {column}"
        raise Fault(f"piece {piece} does not sum to {stated.text_at(piece)}{where}")


def require_other_sums(
    given: Input, columns: tuple[str, ...], answer: Answer, piece_sums: Callable[[Array], Array]
) -> None:
    """For --also-sum. `piece_sums` adds up any column over the answer's pieces."""
    require(len(answer.also) == len(columns), "the sums of another column are missing")
    for column, stated in zip(columns, answer.also, strict=True):
        numbers = given.summed(column)
        require_sums(stated, piece_sums(integers(numbers)), numbers.scale, column)


def checked_members(answer: Answer, n: int, member: str) -> Array:
    """Where pieces are sets: each value's piece, once that agrees with their starts and lengths."""
    members = answer.members
    if members is None or len(members) != n or members.min() < 0:
        raise Fault(f"some {member} is in no piece")
    pieces, firsts, lengths = np.unique(members, return_index=True, return_counts=True)
    require(
        np.array_equal(pieces, np.arange(len(answer.starts))),
        "the members are not those of the pieces",
    )
    require_each(
        (firsts == answer.starts) & (lengths == answer.lengths), "piece {} has other members"
    )
    return members


def totals(groups: Array, weights: Array) -> Array:
    found = np.zeros(int(groups.max()) + 1, weights.dtype)
    np.add.at(found, groups, weights)
    return found


def is_split(groups: Array, by: Array) -> bool:
    """Whether some group holds two values of `by`."""
    _, first = np.unique(groups, return_index=True)
    return bool((by != by[first][groups]).any())

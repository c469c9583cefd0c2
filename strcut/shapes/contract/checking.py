"""What the checkers share with each other. They share nothing with the algorithms."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from strcut.exact.decimals import Exact
    from strcut.exact.numbers import Array, Numbers


class Fault(Exception):
    pass


def first_fault(check: Callable[..., None], *arguments: Any) -> str | None:
    try:
        check(*arguments)
    except Fault as fault:
        return str(fault)
    return None


def require(condition: object, fault: str) -> None:
    if not condition:
        raise Fault(fault)


def require_each(holds: Array, fault: Callable[[int], str]) -> None:
    if not holds.all():
        raise Fault(fault(int(np.argmin(holds))))


def integers(numbers: Numbers, factor: int = 1) -> Array:
    """The units times a factor, as int64 where a few times their total fits that, and otherwise as Python's own."""
    units = numbers.units
    if (
        units.dtype == np.int64
        and max(int(units.max()), -int(units.min()), 1) * factor * len(units) < 2**60
    ):
        return units if factor == 1 else units * factor
    return np.array([unit * factor for unit in numbers.ints()], dtype=object)


def in_units(amount: Exact, scale: int) -> Fraction:
    return Fraction(amount) * Fraction(10) ** scale


def equals(stated: Exact | None, units: object, scale: int) -> bool:
    return stated is not None and in_units(stated, scale) == int(units)  # type: ignore[call-overload]


def require_sums(stated: Numbers, found: Array, scale: int, what: str = "") -> None:
    """`found` are the sums in units of the scale."""
    require(len(stated) == len(found), "the pieces and their sums do not pair up")
    finer = stated.scale - scale
    same = (
        integers(stated, 10**-finer) == found
        if finer <= 0
        else integers(stated) == found.astype(object) * 10**finer
    )
    require_each(
        same, lambda at: f"piece {at} does not sum to {stated[at : at + 1].texts()[0]}{what}"
    )

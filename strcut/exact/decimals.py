"""Single exact numbers: from text or Python objects, to scaled integers, and back.

Decimal arithmetic rounds to its context, so nothing here computes with it.
"""

from __future__ import annotations

import numbers
import re
from decimal import Decimal

from strcut.base import capacity
from strcut.errors import InputError

Exact = int | Decimal

NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(NUMBER)
_TOO_LARGE = 10**capacity.DIGITS_BEFORE_POINT
_LONGEST_TEXT = 2 * (capacity.DIGITS_BEFORE_POINT + capacity.DIGITS_AFTER_POINT)
_TOO_WIDE = (
    f"is past the limit of {capacity.DIGITS_BEFORE_POINT} digits before the decimal point "
    f"and {capacity.DIGITS_AFTER_POINT} after it"
)


class BadNumber(ValueError):
    """Its message completes a sentence that begins with the value."""


def split(value: object) -> tuple[int, int]:
    """Return (units, scale) such that value = units / 10**scale, with the least scale of 0 or more."""
    if isinstance(value, bool):
        raise BadNumber("is not a number")
    if isinstance(value, int | numbers.Integral):
        if abs(int(value)) >= _TOO_LARGE:
            raise BadNumber(_TOO_WIDE)
        return int(value), 0
    text = str(value).strip()
    if len(text) > _LONGEST_TEXT:
        raise BadNumber(_TOO_WIDE if text[:50].replace(".", "").isdigit() else "is not a number")
    if not _NUMBER.fullmatch(text):
        raise BadNumber(
            "is not finite"
            if text.lower().lstrip("+-") in ("inf", "infinity")
            else "is not a number"
        )
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    digits = (whole.lstrip("+-") + fraction).lstrip("0")
    significant = digits.rstrip("0")
    if not significant:
        return 0, 0
    scale = len(fraction) - int(exponent or 0) - (len(digits) - len(significant))
    if (
        scale > capacity.DIGITS_AFTER_POINT
        or len(significant) - scale > capacity.DIGITS_BEFORE_POINT
    ):
        raise BadNumber(_TOO_WIDE)
    units = int(significant) * 10 ** max(0, -scale)
    return -units if whole.startswith("-") else units, max(0, scale)


def parse(value: object, what: str) -> Exact:
    """Read one number given as an option; `what` names it in the error."""
    try:
        return join(*split(value))
    except BadNumber as problem:
        raise InputError(
            f"{what}: {quote(value)} {problem}. Give a number such as 25 or 0.5."
        ) from None


def quote(value: object) -> str:
    """Show a user's value in a message, shortened."""
    if isinstance(value, int) and abs(value) >= _TOO_LARGE:
        return "the integer"
    text = str(value)
    return f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"'


def text_of(units: int, scale: int) -> str:
    """Write units / 10**scale with no exponent and no trailing zeros."""
    if not scale:
        return str(units)
    digits = str(abs(units)).zfill(scale + 1)
    return f"{'-' if units < 0 else ''}{digits[:-scale]}.{digits[-scale:]}".rstrip("0").rstrip(".")


def from_text(text: str) -> Exact:
    """Undo `text_of` and `show`."""
    return Decimal(text) if "." in text else int(text)


def join(units: int, scale: int) -> Exact:
    """An int when the number is whole, and a Decimal otherwise."""
    return from_text(text_of(units, scale)) if scale else units


def show(value: Exact) -> str:
    return str(value) if isinstance(value, int) else format(value, "f")


def product(one: Exact, other: Exact) -> Exact:
    units, scale = split(one)
    other_units, other_scale = split(other)
    return join(units * other_units, scale + other_scale)


def add(one: Exact, other: Exact) -> Exact:
    scale = max(split(one)[1], split(other)[1])
    return join(floor_units(one, scale) + floor_units(other, scale), scale)


def floor_units(value: Exact, scale: int) -> int:
    numerator, denominator = value.as_integer_ratio()
    return int(numerator * 10**scale // denominator)


def ceil_units(value: Exact, scale: int) -> int:
    numerator, denominator = value.as_integer_ratio()
    return int(-(-numerator * 10**scale // denominator))

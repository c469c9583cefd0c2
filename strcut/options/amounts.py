"""Parsers for the numbers, durations, sizes and times that options take.

Each takes the user's value, and the flag to name in an error.
"""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from strcut.errors import InputError, WrongType
from strcut.exact import decimals
from strcut.exact.decimals import Exact, quote
from strcut.model.amounts import Amount, ColumnAmount, SumLimit
from strcut.model.units import LISTING_MEASURES, SIZE_MEASURES, TIME_MEASURES, BaseUnit
from strcut.options.declarations import ValueType
from strcut.options.values import KeyValue, require_number_or_text

# Groups of digits may be joined by underscores. [^\W\d_] matches a letter of any alphabet.
_DIGITS = r"[0-9.]{1,30}(?:_[0-9.]{1,30}){0,10}"
_WITH_SUFFIX = re.compile(rf"({_DIGITS}) ?([^\W\d_]*)")
_WITH_SUFFIXES = re.compile(rf"(?:{_DIGITS} ?[^\W\d_]+ ?){{2,8}}")
_MICROSECOND_PLACES = 6


def parse_amount(value: object, flag: str) -> Amount:
    """Parse a number (300_000, 8k), a duration (15m, 1h30m, a timedelta) or a size (2MB)."""
    if isinstance(value, Amount):
        return value
    if type(value).__name__ == "timedelta64":
        # NumPy counts it among its integers, so its unit would be lost.
        value = value.astype("m8[us]").item()  # type: ignore[attr-defined]
    if isinstance(value, timedelta):
        seconds = decimals.join(value // timedelta(microseconds=1), _MICROSECOND_PLACES)
        return Amount(seconds, BaseUnit.SECOND, written=duration_text(seconds))
    require_number_or_text(value, flag)
    if isinstance(value, str) and (parsed := _parse_with_suffix(value.strip(), flag)):
        return parsed
    number = decimals.parse(value, flag)
    return Amount(number, written=decimals.show(number))


def parse_positive_amount(value: object, flag: str) -> Amount:
    """Parse an amount, and raise InputError unless it is more than 0."""
    parsed = parse_amount(value, flag)
    if parsed.value <= 0:
        raise InputError(f"{flag} must be more than 0, not {decimals.show(parsed.value)}.")
    return parsed


def _parse_amount_from_zero(value: object, flag: str) -> Amount:
    """Parse an amount, and raise InputError if it is negative."""
    parsed = parse_amount(value, flag)
    if parsed.value < 0:
        raise InputError(f"{flag} must be 0 or more, not {decimals.show(parsed.value)}.")
    return parsed


def parse_column_amount(value: object, flag: str) -> ColumnAmount:
    """Parse COL=AMOUNT, or an amount alone, which applies to the values. Refuse a negative one."""
    column = ""
    if isinstance(value, KeyValue):
        column, value = value
    elif isinstance(value, str):
        column, _, value = value.rpartition("=")
    return ColumnAmount(column or None, _parse_amount_from_zero(value, flag))


def integer_type(minimum: int, maximum: int | None = None) -> ValueType:
    """Return the type of an option that takes a whole number from `minimum` to `maximum`."""

    def parse(value: object, flag: str) -> int:
        allowed = f"{minimum} or more" if maximum is None else f"from {minimum} to {maximum:,}"
        try:
            parsed = parse_amount(value, flag)
        except WrongType:
            raise
        except InputError:  # whose hint would suggest a fraction
            raise InputError(
                f"{flag} must be a whole number, {allowed}, not {quote(value)}."
            ) from None
        count = parsed.value
        in_range = minimum <= count <= (maximum or count)
        if parsed.unit is None and isinstance(count, int) and in_range:
            return count
        raise InputError(f"{flag} must be a whole number, {allowed}, not {parsed.written}.")

    return ValueType(parse, "int")


def _without_unit(written: Amount) -> Exact:
    """Return the number of an amount that was written with a unit."""
    return written.value


def _as_sum_limit(written: ColumnAmount) -> SumLimit:
    """Convert a parsed COL=AMOUNT to the limit that a goal stores."""
    return SumLimit(written.column, written.amount.value)


# A goal needs no units, since the readers put each column in the unit of its amounts.
AMOUNT = ValueType(parse_amount, "Target")
POSITIVE_AMOUNT = ValueType(parse_positive_amount, "Target", to_goal_value=_without_unit)
AMOUNT_FROM_ZERO = ValueType(_parse_amount_from_zero, "Target", to_goal_value=_without_unit)
COLUMN_AMOUNT = ValueType(
    parse_column_amount, "Target", "Mapping[str, Target]", to_goal_value=_as_sum_limit
)


def parse_time(value: datetime | timedelta | str, flag: str) -> datetime:
    """Parse a point in time: an ISO date or time, or an age such as 30d, counted back from now.

    Text that names no time zone is local time.
    """
    if isinstance(value, datetime):
        return value
    with suppress(ValueError, OverflowError):
        age = parse_amount(value, flag)
        if age.unit is BaseUnit.SECOND:
            return datetime.now(UTC) - timedelta(seconds=float(age.value))
    with suppress(ValueError, OverflowError):
        return datetime.fromisoformat(str(value)).astimezone()
    raise InputError(
        f"{flag}: {quote(value)} is not a time. Write it like 2026-03-31, "
        '"2026-03-31 14:00", 12h or 7d.'
    )


def duration_text(seconds: Exact) -> str:
    """Format a number of seconds in days, hours, minutes and seconds, such as "1h 15m"."""
    units, scale = decimals.split(seconds)
    parts = []
    for letter in "dhm":
        count, units = divmod(units, int(TIME_MEASURES[letter].size) * 10**scale)
        if count:
            parts.append(f"{count}{letter}")
    if units or not parts:
        parts.append(f"{decimals.text_of(units, scale)}s")
    return " ".join(parts)


def _parse_with_suffix(text: str, flag: str) -> Amount | None:
    """Parse digits with an optional suffix, such as 8k or 2MB, and refuse an unknown suffix.

    Return None for text of another form, which the caller parses or refuses as a plain number.
    """
    if _WITH_SUFFIXES.fullmatch(text):
        return _parse_compound_duration(text, flag)
    match = _WITH_SUFFIX.fullmatch(text)
    if match is None:
        return None
    digits, suffix = match.groups()
    number = decimals.parse(digits.replace("_", ""), flag)
    if not suffix:
        return Amount(number, written=text)
    if suffix == "k":
        return Amount(decimals.product(number, 1000), in_thousands=True, written=text)
    if measure := TIME_MEASURES.get(suffix) or SIZE_MEASURES.get(suffix):
        return Amount(decimals.product(number, measure.size), measure.unit, written=text)
    if suffix in LISTING_MEASURES:
        raise InputError(
            f"{flag}: {quote(text)} could count in 1000s or in 1024s. Write {digits}{suffix}B for "
            f"the first or {digits}{suffix}iB for the second, or write the number out."
        )
    raise InputError(
        f"{flag}: {quote(text)} is not a number. Give one such as 25, 0.5 or 8k, a duration such "
        "as 15m, or a size such as 2MB. For any other unit, give a plain number, which is in the "
        "column's own unit."
    )


def _parse_compound_duration(text: str, flag: str) -> Amount | None:
    """Parse a duration in several parts, such as 1h30m. Return None if one is not a time."""
    seconds: Exact = 0
    for digits, suffix in _WITH_SUFFIX.findall(text):
        if suffix not in TIME_MEASURES:
            return None
        number = decimals.parse(digits.replace("_", ""), flag)
        seconds = decimals.add(seconds, decimals.product(number, TIME_MEASURES[suffix].size))
    return Amount(seconds, BaseUnit.SECOND, written=text)

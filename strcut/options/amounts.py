"""Numbers, durations, sizes and times as they are written in options."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from strcut.errors import InputError
from strcut.exact import decimals
from strcut.exact.decimals import Exact, quote
from strcut.model.amounts import Amount, ColumnAmount, SumLimit
from strcut.model.units import LISTING_MEASURES, SIZE_MEASURES, TIME_MEASURES, Unit
from strcut.options.declaring import Form
from strcut.options.values import Keyed, require_number_or_text

_DIGITS = r"[0-9.]{1,30}(?:_[0-9.]{1,30}){0,10}"
_WITH_SUFFIX = re.compile(rf"({_DIGITS}) ?([^\W\d_]*)")
_WITH_SUFFIXES = re.compile(rf"(?:{_DIGITS} ?[^\W\d_]+ ?){{2,8}}")
_MICROSECOND_PLACES = 6


def amount(value: object, flag: str) -> Amount:
    """A number such as 300_000 or 8k, a duration such as 15m or 1h30m, or a size such as 2MB."""
    if isinstance(value, Amount):
        return value
    if type(value).__name__ == "timedelta64":
        # NumPy counts it among its integers, so its unit would be lost.
        value = value.astype("m8[us]").item()  # type: ignore[attr-defined]
    if isinstance(value, timedelta):
        seconds = decimals.join(value // timedelta(microseconds=1), _MICROSECOND_PLACES)
        return Amount(seconds, Unit.SECOND, written=duration_text(seconds))
    require_number_or_text(value, flag)
    if isinstance(value, str) and (found := _with_unit(value.strip(), flag)):
        return found
    number = decimals.parse(value, flag)
    return Amount(number, written=decimals.show(number))


def positive(value: object, flag: str) -> Amount:
    found = amount(value, flag)
    if found.value <= 0:
        raise InputError(f"{flag} must be more than 0, not {decimals.show(found.value)}.")
    return found


def column_amount(value: object, flag: str) -> ColumnAmount:
    """An amount, for the values, or COL=amount."""
    column = ""
    if isinstance(value, Keyed):
        column, value = value
    elif isinstance(value, str):
        column, _, value = value.rpartition("=")
    found = amount(value, flag)
    if found.value < 0:
        raise InputError(f"{flag} must be 0 or more, not {decimals.show(found.value)}.")
    return ColumnAmount(column or None, found)


def whole(least: int, most: int | None = None) -> Form:
    """The form of a count in that range."""

    def parse(value: object, flag: str) -> int:
        found = amount(value, flag)
        count = found.value
        if found.unit is None and isinstance(count, int) and least <= count <= (most or count):
            return count
        allowed = f"{least} or more" if most is None else f"from {least} to {most:,}"
        raise InputError(f"{flag} must be a whole number, {allowed}, not {found.written}.")

    return Form(parse, "int")


def _without_unit(written: Amount) -> Exact:
    return written.value


def _as_limit(written: ColumnAmount) -> SumLimit:
    return SumLimit(written.column, written.amount.value)


# A goal needs no units, since the readers put each column in the unit of its amounts.
AMOUNT = Form(amount, "Target")
POSITIVE_AMOUNT = Form(positive, "Target", settle=_without_unit)
COLUMN_AMOUNT = Form(column_amount, "Target", "Mapping[str, Target]", settle=_as_limit)


def moment(value: datetime | timedelta | str, flag: str) -> datetime:
    """A date or time, which is local if it names no zone, or an age such as 30d."""
    if isinstance(value, datetime):
        return value
    with suppress(ValueError, OverflowError):
        age = amount(value, flag)
        if age.unit is Unit.SECOND:
            return datetime.now(UTC) - timedelta(seconds=float(age.value))
    with suppress(ValueError, OverflowError):
        return datetime.fromisoformat(str(value)).astimezone()
    raise InputError(
        f"{flag}: {quote(value)} is not a time. Write it like 2026-03-31, "
        '"2026-03-31 14:00", 12h or 7d.'
    )


def duration_text(seconds: Exact) -> str:
    """Such as 1h 15m."""
    units, scale = decimals.split(seconds)
    parts = []
    for letter in "dhm":
        count, units = divmod(units, int(TIME_MEASURES[letter].size) * 10**scale)
        if count:
            parts.append(f"{count}{letter}")
    if units or not parts:
        parts.append(f"{decimals.text_of(units, scale)}s")
    return " ".join(parts)


def _with_unit(text: str, flag: str) -> Amount | None:
    """None leaves the text to be read, or refused, as a plain number."""
    if _WITH_SUFFIXES.fullmatch(text):
        return _compound_duration(text, flag)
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
        "as 15m, or a size such as 2MB."
    )


def _compound_duration(text: str, flag: str) -> Amount | None:
    """Such as 1h30m."""
    seconds: Exact = 0
    for digits, suffix in _WITH_SUFFIX.findall(text):
        if suffix not in TIME_MEASURES:
            return None
        number = decimals.parse(digits.replace("_", ""), flag)
        seconds = decimals.add(seconds, decimals.product(number, TIME_MEASURES[suffix].size))
    return Amount(seconds, Unit.SECOND, written=text)

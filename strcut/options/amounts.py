"""Numbers and times as they are written in options."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from strcut.errors import InputError
from strcut.exact import decimals
from strcut.exact.decimals import Exact

SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
_DURATION = re.compile(r"([0-9.]{1,30}) ?([smhdw])")


def amount(value: object, flag: str) -> Exact:
    """A number, or a duration such as 15m in seconds."""
    if isinstance(value, timedelta):
        return decimals.join(value // timedelta(microseconds=1), 6)
    if isinstance(value, str) and (match := _DURATION.fullmatch(value.strip())):
        units, scale = decimals.split(decimals.parse(match[1], flag))
        return decimals.join(units * SECONDS[match[2]], scale)
    return decimals.parse(value, flag)


def positive(value: object, flag: str) -> Exact:
    number = amount(value, flag)
    if number <= 0:
        raise InputError(f"{flag} must be more than 0, not {decimals.show(number)}.")
    return number


def sum_limit(value: object, flag: str) -> Exact | str:
    """An amount, or COL=amount as text."""
    column, _, text = value.rpartition("=") if isinstance(value, str) else ("", "", value)
    number = amount(text, flag)
    if number < 0:
        raise InputError(f"{flag} must be 0 or more, not {decimals.show(number)}.")
    return f"{column}={decimals.show(number)}" if column else number


def whole(least: int, most: int | None = None) -> Callable[[object, str], int]:
    def parse(value: object, flag: str) -> int:
        count = decimals.parse(value, flag)
        if not isinstance(count, int) or count < least or (most is not None and count > most):
            allowed = f"{least} or more" if most is None else f"from {least} to {most:,}"
            raise InputError(f"{flag} must be a whole number, {allowed}, not {decimals.show(count)}.")
        return count

    return parse


def moment(value: datetime | timedelta | str, flag: str) -> datetime:
    """A date or time, which is local if it names no zone, or an age such as 30d."""
    if isinstance(value, datetime):
        return value
    with suppress(ValueError, OverflowError):
        if isinstance(value, timedelta) or _DURATION.fullmatch(str(value)):
            return datetime.now(UTC) - timedelta(seconds=float(amount(value, flag)))
        return datetime.fromisoformat(str(value)).astimezone()
    raise InputError(
        f'{flag}: {decimals.quote(value)} is not a time. Write it like 2026-03-31, "2026-03-31 14:00", 12h or 7d.'
    )


def duration_text(seconds: Exact) -> str:
    """Such as 1h 15m."""
    units, scale = decimals.split(seconds)
    parts = []
    for letter in "dhm":
        count, units = divmod(units, SECONDS[letter] * 10**scale)
        parts += [f"{count}{letter}"] * bool(count)
    return " ".join(parts + [f"{decimals.text_of(units, scale)}s"] * bool(units or not parts))

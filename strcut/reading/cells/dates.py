"""Dates and time stamps, as exact seconds since 1970. One that names no zone is in UTC."""

from __future__ import annotations

import re

import polars as pl

from strcut.exact.numbers import Numbers
from strcut.reading.cells import kinds, scaling
from strcut.reading.cells.scaling import BadValue, Doubt

_MOST_FORMATS = 24
_MOST_PLACES = 18
_ORDERS = {"dmy": {"first": "%d", "second": "%m"}, "mdy": {"first": "%m", "second": "%d"}}
_ASK = "Use --date-order dmy or --date-order mdy."


def is_stamp(cell: str) -> bool:
    return _match(cell) is not None


def to_seconds(texts: pl.Series, order: str | None, remarks: list[str]) -> Numbers:
    readings, faults = {}, []
    for tried in [order] if order else _ORDERS:
        try:
            readings[tried], used = _whole_seconds(texts, tried)
        except BadValue as fault:
            faults.append(fault)
            continue
        if "first" not in used:
            break
        if "y" in used and not order:
            at = texts.str.contains("[0-9]{4}").arg_min() or 0
            raise Doubt(at, "has a year of two digits, so its order is not plain", _ASK)
    if not readings:
        raise max(faults, key=lambda fault: fault.index)
    (chosen, seconds), *others = readings.items()
    if others and (differ := seconds != others[0][1]).any():
        raise Doubt(differ.arg_true()[0], "could have its day or its month first", _ASK)
    said = [{"dmy": "day first", "mdy": "month first"}[chosen]] * ("first" in used)
    said += ["years 69 to 99 in the 1900s"] * ("y" in used) + ["in UTC unless a zone is named"]
    remarks.append(f"dates as seconds since 1970, {', '.join(said)}")
    return _with_fractions(seconds, texts) if "f" in used else Numbers(seconds.to_numpy())


def _match(cell: str) -> re.Match[str] | None:
    return next(
        filter(None, (re.fullmatch(pattern, cell[:100], re.I) for pattern in kinds.STAMPS)), None
    )


def _whole_seconds(texts: pl.Series, order: str) -> tuple[pl.Series, set[str]]:
    """The first cell that is still unread gives a format, which then reads all that it can. Returns its fields too."""
    seconds, used = pl.repeat(None, len(texts), dtype=pl.Int64, eager=True), set[str]()
    for _ in range(_MOST_FORMATS):
        if not seconds.null_count():
            return seconds, used
        at = seconds.is_null().arg_max() or 0
        if not (match := _match(texts[at])):
            break
        used |= {name for name, found in match.groupdict().items() if found}
        stamps = texts.str.to_datetime(
            _format(match, order), strict=False, time_unit="ms", cache=False
        )
        # %Y would take a year of two digits as it stands.
        found = stamps.to_physical() // 1000
        seconds = seconds.fill_null(found.set(found < -(10**10) * 5, None))
        if seconds[at] is None:
            break
    raise BadValue(seconds.is_null().arg_max() or 0, "is not a date like the others")


def _format(match: re.Match[str], order: str) -> str:
    directives = _ORDERS[order] | {
        "f": "%.f",
        "z": "%#z",
        "H": "%I" if match.groupdict().get("p") else "%H",
    }
    text = match[0]
    for name in sorted(
        (name for name, found in match.groupdict().items() if found), key=match.start, reverse=True
    ):
        text = (
            text[: match.start(name)] + directives.get(name, f"%{name}") + text[match.end(name) :]
        )
    return text


def _with_fractions(seconds: pl.Series, texts: pl.Series) -> Numbers:
    digits = texts.str.extract(r":[0-9]{2}\.([0-9]+)").fill_null("")
    places = digits.str.len_bytes()
    if (long := places > _MOST_PLACES).any():
        raise BadValue(long.arg_true()[0], f"is past the limit of {_MOST_PLACES} decimal places")
    scale = int(places.max())  # type: ignore[arg-type]
    fractions = digits.str.pad_end(scale, "0").cast(pl.Int128)
    return scaling.from_int128(
        pl.select(pl.lit(seconds).cast(pl.Int128) * 10**scale + fractions).to_series(), scale
    )

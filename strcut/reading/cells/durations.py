"""Clock times, durations and typed columns of time, as exact seconds."""

from __future__ import annotations

import re

import numpy as np
import polars as pl

from strcut.exact.numbers import Numbers
from strcut.reading.cells import kinds, scaling
from strcut.reading.cells.scaling import BadValue, Doubt

_NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9}
_NANOSECONDS |= {name: seconds * 10**9 for name, seconds in (("m", 60), ("h", 3600), ("d", 86_400), ("w", 604_800))}
_FORMS = (kinds.CLOCK, kinds.LAP, kinds.SPAN, kinds.ISO_SPAN)
_SCALE = 18  # nine places of a nanosecond


def is_duration(cell: str) -> bool:
    return any(map(str.isdigit, cell)) and bool(re.match(kinds.any_of(*_FORMS), cell[:100]))


def from_typed(column: pl.Series) -> Numbers:
    ticks = column.to_physical().cast(pl.Int64).to_numpy()
    if column.dtype == pl.Date:
        return Numbers(ticks * 86_400)
    return _trimmed(Numbers(ticks, {"ms": 3, "us": 6, "ns": 9}[getattr(column.dtype, "time_unit", "ns")]))


def to_seconds(texts: pl.Series, positions: bool, remarks: list[str]) -> Numbers:
    """A long column of times repeats itself, so each distinct cell is read once."""
    distinct = texts.unique(maintain_order=True)
    units = pl.repeat(None, len(distinct), dtype=pl.Int128, eager=True)
    for form in _FORMS:
        if units.null_count():
            units = units.fill_null(_read_as(distinct, form))

    def row_of(wrong: pl.Series) -> int:
        return texts.index_of(distinct.filter(wrong)[0]) or 0

    if units.null_count():
        raise BadValue(row_of(units.is_null()), "is not a time like the others")
    short = distinct.str.contains(r"^[0-9]+:[0-9]+$")
    if short.any() and not positions and distinct.str.contains(":.*[:.]").any():
        raise Doubt(row_of(short), "could be hours and minutes, or minutes and seconds", "Write them all as H:MM:SS.")
    remarks.append("times as seconds" + ", with H:MM as hours and minutes" * short.any())
    whole = pl.select(pl.lit(units) // 10**9).to_series()
    if pl.select((pl.lit(whole) * 10**9 == units).all()).item():
        numbers = _trimmed(scaling.from_int128(whole, 9))
    else:
        numbers = scaling.from_int128(units, _SCALE)
    if len(distinct) == len(texts):
        return numbers
    return numbers[texts.cast(pl.Enum(distinct)).to_physical().to_numpy()]


def _read_as(texts: pl.Series, form: str) -> pl.Series:
    """Null where a cell has another form."""
    parts = texts.str.extract_groups(f"(?i)^{form}$").struct.unnest()
    names = [name for name in parts.columns if name in _NANOSECONDS and parts[name].count()]
    if not names:
        return pl.repeat(None, len(texts), dtype=pl.Int128, eager=True)
    amounts = {name: pl.col(name).cast(pl.Decimal(38, 9)).to_physical() for name in names}
    if "half" in parts and parts["half"].count():
        half, hours = pl.col("half").str.to_lowercase(), pl.col("h").cast(pl.Int128)
        on_the_day = pl.when(half.is_null()).then(hours).when(hours.is_between(1, 12))
        amounts["h"] = on_the_day.then(hours % 12 + 12 * (half == "p")) * 10**9
    total = sum((amount.fill_null(0) * _NANOSECONDS[name] for name, amount in amounts.items()), pl.lit(0, pl.Int128))
    read = amounts["h"].is_not_null() if "half" in parts else pl.any_horizontal(pl.col(names).is_not_null())
    return parts.select(pl.when(read).then(total)).to_series()


def _trimmed(numbers: Numbers) -> Numbers:
    """Without the decimal places that are 0 in all of them."""
    while numbers.scale and numbers.units.dtype == np.int64 and not (numbers.units % 1000).any():
        numbers = Numbers(numbers.units // 1000, numbers.scale - 3)
    return numbers

"""Clock times, durations and typed columns of time, as exact seconds."""

from __future__ import annotations

import re

import polars as pl

from strcut.exact.numbers import Numbers
from strcut.reading.cells import kinds, scaling
from strcut.reading.cells.scaling import BadValue, Doubt

_NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9}
_NANOSECONDS |= {
    name: seconds * 10**9
    for name, seconds in (("m", 60), ("h", 3600), ("d", 86_400), ("w", 604_800))
}
_FORMS = (kinds.CLOCK, kinds.LAP, kinds.SPAN, kinds.ISO_SPAN)
_TWO_PARTS = r"^[0-9]+:[0-9]+$"
_ASK = "Use --clock hh:mm or --clock mm:ss."
_SCALE = 18  # nine places of a nanosecond


def is_duration(cell: str) -> bool:
    return any(map(str.isdigit, cell)) and bool(re.match(kinds.any_of(*_FORMS), cell[:100]))


def from_typed(column: pl.Series) -> Numbers:
    ticks = column.to_physical().cast(pl.Int64).to_numpy()
    if column.dtype == pl.Date:
        return Numbers(ticks * 86_400)
    return Numbers(
        ticks, {"ms": 3, "us": 6, "ns": 9}[getattr(column.dtype, "time_unit", "ns")]
    ).trimmed()


def to_seconds(
    texts: pl.Series, clock: str | None, positions: bool, remarks: list[str]
) -> tuple[Numbers, bool]:
    """Also returns whether a cell such as 3:45 was taken as hours and minutes for want of a `clock`."""
    # A long column of times repeats itself, so each distinct cell is read once.
    distinct = texts.unique(maintain_order=True)
    two_parts = distinct.str.contains(_TWO_PARTS)
    spelt_out = distinct.replace("0", "0s")
    if clock == "mm:ss":
        # With a fraction, the second part can only be seconds.
        spelt_out = (spelt_out + ".0").zip_with(two_parts, spelt_out)
    units = pl.repeat(None, len(distinct), dtype=pl.Int128, eager=True)
    for form in _FORMS:
        if units.null_count():
            units = units.fill_null(_read_as(spelt_out, form))

    def row_of(wrong: pl.Series) -> int:
        return texts.index_of(distinct.filter(wrong)[0]) or 0

    if units.null_count():
        raise BadValue(row_of(units.is_null()), "is not a time like the others")
    assumed_hours = clock is None and two_parts.any()
    if assumed_hours and _casts_doubt_on_hours(distinct, positions):
        raise Doubt(row_of(two_parts), "could be hours and minutes, or minutes and seconds", _ASK)
    if not two_parts.any():
        remarks.append("times as seconds")
    elif clock == "mm:ss":
        remarks.append("times as seconds, with M:SS as minutes and seconds")
    else:
        remarks.append("times as seconds, with H:MM as hours and minutes")
    numbers = _from_fine_units(units)
    if len(distinct) < len(texts):
        numbers = numbers[texts.cast(pl.Enum(distinct)).to_physical().to_numpy()]
    return numbers, assumed_hours


def _casts_doubt_on_hours(texts: pl.Series, positions: bool) -> bool:
    """Whether other cells suggest that 3:45 may be minutes and seconds. In a timetable, 6:04 beside 6:10:30 is not."""
    if (~texts.str.contains(":") & (texts != "0")).any():
        return True
    return not positions and texts.str.contains(":.*[:.]").any()


def _from_fine_units(units: pl.Series) -> Numbers:
    """From the _SCALE at which they were read, to the coarsest that holds them."""
    nanoseconds = pl.select(pl.lit(units) // 10**9).to_series()
    if pl.select((pl.lit(nanoseconds) * 10**9 == units).all()).item():
        return scaling.from_int128(nanoseconds, 9).trimmed()
    return scaling.from_int128(units, _SCALE)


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
    total = sum(
        (amount.fill_null(0) * _NANOSECONDS[name] for name, amount in amounts.items()),
        pl.lit(0, pl.Int128),
    )
    read = (
        amounts["h"].is_not_null()
        if "half" in parts
        else pl.any_horizontal(pl.col(names).is_not_null())
    )
    return parts.select(pl.when(read).then(total)).to_series()

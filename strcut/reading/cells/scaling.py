"""Clean numbers, as objects, floats or text, become scaled integers. Polars is loaded only for long inputs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from strcut.base import capacity, threads
from strcut.errors import InputError
from strcut.exact import decimals
from strcut.exact.numbers import WIDE, Array, Numbers

if TYPE_CHECKING:
    import polars as pl

SHORT_INPUT = 2_000
# Two different decimals of this many digits never read as the same float64.
_SAFE_DIGITS = 15
_DECIMAL_DIGITS = 38
_BLOCK, _PART = 1 << 16, 1 << 19


class BadValue(Exception):
    """A value that cannot be used. Whoever knows where it came from turns this into an InputError."""

    def __init__(
        self,
        index: int,
        problem: str,
        cure: str | None = None,
        remedy: dict[str, Any] | None = None,
    ) -> None:
        """`remedy` is the cure as options, where one can be tried without asking."""
        self.index, self.problem, self.cure, self.remedy = index, problem, cure, remedy


class Doubt(BadValue):
    """A fault only in view of the whole column, which a part of the column may not show."""


def from_objects(values: Iterable[object]) -> Numbers:
    """The slow way, which takes anything and finds the first bad value."""
    parts: list[tuple[int, int]] = []
    try:
        for value in values:
            parts.append(decimals.split(value))
    except decimals.BadNumber as problem:
        raise BadValue(len(parts), str(problem)) from None
    scale = max((own for _, own in parts), default=0)
    _require_room(len(parts), scale)
    powers = [10**power for power in range(scale, -1, -1)]
    return Numbers.from_ints([units * powers[own] for units, own in parts], scale)


def from_floats(values: Array) -> Numbers:
    """Each float stands for the shortest decimal that reads back as it, at its own precision."""
    if values.dtype == np.float64 and (short := _short_decimals(values)) is not None:
        return short
    if len(values) <= SHORT_INPUT or values.dtype not in (np.float32, np.float64):
        return from_objects(values)
    import polars as pl

    return from_texts(pl.Series(values).cast(pl.String))


def as_floats(texts: pl.Series) -> pl.Series:
    """Null where a cell is no plain number."""
    import polars as pl

    parts = (texts[at : at + _PART] for at in range(0, len(texts) or 1, _PART))
    return pl.concat(threads.each(lambda part: part.cast(pl.Float64, strict=False), parts))


def from_texts(texts: pl.Series, floats: pl.Series | None = None) -> Numbers:
    """`floats` is the same column cast to Float64, where the caller already has it."""
    import polars as pl

    floats = as_floats(texts) if floats is None else floats
    if (bad := floats.is_finite().fill_null(False).not_()).any():
        _check_each(texts, bad)
        return from_objects(texts)
    # A tiny number reads as the float 0, which would hide it.
    underflows = texts.filter(floats == 0).str.contains(r"^[^eE]*[1-9]").any()
    if not underflows and texts.str.len_bytes().max() <= _SAFE_DIGITS:  # type: ignore[operator]
        short = _short_decimals(floats.to_numpy())
        if short is not None:
            return short
    places = _decimal_places(texts)
    _check_each(texts, places > capacity.DIGITS_AFTER_POINT)
    scale = max(0, int(places.max()))  # type: ignore[arg-type]
    if scale <= _DECIMAL_DIGITS:
        scaled = texts.cast(pl.Decimal(_DECIMAL_DIGITS, scale), strict=False)
        if not scaled.null_count():
            return from_int128(scaled.to_physical(), scale)
    _require_room(len(texts), min(scale, capacity.DIGITS_AFTER_POINT))
    return from_objects(texts)


def _check_each(texts: pl.Series, suspect: pl.Series) -> None:
    """Refuse a bad value now, rather than after converting all those before it."""
    for index in suspect.arg_true():
        try:
            decimals.split(texts[index])
        except decimals.BadNumber as problem:
            raise BadValue(index, str(problem)) from None


def _require_room(count: int, scale: int) -> None:
    if count * scale > capacity.DIGITS_PER_JOB and scale > _DECIMAL_DIGITS:
        raise InputError(
            f"{count:,} values of {scale} decimal places are past the limit of {capacity.DIGITS_PER_JOB:,} "
            "digits a job. Round the smallest values to 0."
        )


def _short_decimals(values: Array) -> Numbers | None:
    """The quick way, for floats that are all decimals of at most 15 digits at one scale."""
    top = max(values.max(), -values.min())
    units = np.empty(len(values), np.int64)
    scale = at = 0
    while at < len(values):
        power = 10.0**scale
        if scale > 22 or not top < 10.0**_SAFE_DIGITS / power:
            return None
        block = values[at : at + _BLOCK]
        scaled = np.rint(block * power)
        if (scaled / power == block).all():
            units[at : at + _BLOCK] = scaled
            at += _BLOCK
        else:
            units[:at] *= 10
            scale += 1
    return Numbers(units, scale)


def _decimal_places(texts: pl.Series) -> pl.Series:
    """For each number, enough decimal places to hold it."""
    import polars as pl

    text = pl.col("text")
    frame = texts.to_frame("text").with_row_index()
    mark = (
        text.str.find("e", literal=True).fill_null(text.str.find("E", literal=True)).cast(pl.Int64)
    )
    point = text.str.find(".", literal=True).cast(pl.Int64)
    frame = frame.with_columns(mark=mark, point=point)
    written = (pl.col("mark").fill_null(text.str.len_bytes()) - pl.col("point") - 1).fill_null(0)
    places = frame.select(written.cast(pl.Float64)).to_series()
    marked = frame.filter(pl.col("mark").is_not_null())
    exponents = marked.select(
        text.str.slice(pl.col("mark") + 1).cast(pl.Float64).clip(-1e9, 1e9)
    ).to_series()
    return (
        places.scatter(marked["index"], places.gather(marked["index"]) - exponents)
        if len(marked)
        else places
    )


def from_int128(units: pl.Series, scale: int) -> Numbers:
    import polars as pl

    narrow = units.cast(pl.Int64, strict=False)
    if not narrow.null_count():
        return Numbers(narrow.to_numpy(), scale)
    limbs = np.empty(len(units), WIDE)
    limbs["low"] = units.cast(pl.UInt64, wrap_numerical=True).to_numpy()
    limbs["high"] = (units // pl.Series([2**64], dtype=pl.Int128)).cast(pl.Int64).to_numpy()
    return Numbers(limbs, scale)

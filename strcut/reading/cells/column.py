"""One column of cells becomes exact numbers: flags, missing cells, times or units, separators, and then signs."""

from __future__ import annotations

from typing import NamedTuple

import polars as pl

from strcut.display.words import counted
from strcut.exact.numbers import Numbers
from strcut.model.columns import Column
from strcut.model.units import BYTES, SECONDS, Measure, measure_of_cells
from strcut.reading.cells import dates, durations, kinds, scaling, separators, sizes, units
from strcut.reading.cells.scaling import BadValue, Doubt
from strcut.reading.options import ReadOptions, Unreadable
from strcut.reading.table import Table

_TOO_WIDE = (pl.UInt64, pl.Int128, pl.UInt128)
_SAMPLE = 50


class Converted(NamedTuple):
    kept: pl.Series | None  # which cells gave a value, if not all did
    column: Column
    times: str | None  # "dates" or "durations", where the values are seconds
    remarks: list[str]
    assumed_hours: bool = (
        False  # some cell such as 3:45 was read as hours and minutes, with no --clock to say so
    )


def convert(cells: pl.Series, table: Table, options: ReadOptions) -> Converted:
    """Raises BadValue, with the index of a cell."""
    kept = None
    remarks: list[str] = []
    try:
        if (
            cells.dtype == pl.String
            and not options.na
            and (plain := _as_plain(cells, table, options)) is not None
        ):
            found = Converted(None, Column(plain), None, remarks)
        else:
            kept, cells = _settle_missing(cells, options, remarks)
            found = _to_numbers(cells, table, options, remarks)
        numbers, remark = options.signs.settle(found.column.numbers)
    except BadValue as bad:
        bad.index = bad.index if kept is None else kept.arg_true()[bad.index]
        raise
    if remark:
        remarks.append(remark)
    return found._replace(kept=kept, column=Column(numbers, found.column.measure))


def convertible(cells: pl.Series, title: str | None) -> pl.Series:
    """As it is if its type is one of numbers or of times, and else as text."""
    kind = cells.dtype
    typed = kind.is_float() or kind.is_temporal() or (kind.is_integer() and kind not in _TOO_WIDE)
    return cells if typed else as_text(cells, title)


def as_text(cells: pl.Series, title: str | None) -> pl.Series:
    if cells.dtype == pl.Duration:
        return cells.dt.to_string("polars")
    if cells.dtype == pl.Datetime:
        return cells.cast(pl.String).str.replace(r"\.0+(\+|-|$)", "$1")
    try:
        return cells.cast(pl.String)
    except pl.exceptions.PolarsError:
        problem = f"it holds {cells.dtype}, not numbers or text. Choose another column."
        raise Unreadable(problem, None, title) from None


def is_missing(texts: pl.Series, options: ReadOptions) -> pl.Series:
    return texts.str.to_lowercase().is_in(
        [*kinds.MISSING, *(text.strip().lower() for text in options.na)]
    )


def form_of(texts: pl.Series) -> str | units.Unit | None:
    """What most of these cells are: "dates", "durations", numbers in some unit, or None for plain ones."""
    some = texts.gather_every(len(texts) // _SAMPLE + 1)
    if 2 * sum(map(dates.is_stamp, some)) > len(some):
        return "dates"
    unit = units.usual(texts)
    if 2 * sum(map(durations.is_duration, some)) <= len(some):
        return unit
    # A column all in minutes stays in minutes. It is converted later, if a target or a limit is a duration.
    shared = unit and (texts.str.contains(rf"^[0-9.]+ ?{unit[1]}$") | (texts == "0")).all()
    return unit if shared else "durations"


def _as_plain(texts: pl.Series, table: Table, options: ReadOptions) -> Numbers | None:
    """Most columns need no cleaning, and one cast proves it."""
    if texts.head(1).cast(pl.Float64, strict=False).null_count():
        return None
    floats = scaling.as_floats(texts)
    if floats.null_count() or floats.is_nan().any():
        return None
    doubtful = separators.may_hide_thousands(texts, table, options.decimal_mark)
    return None if doubtful else scaling.from_texts(texts, floats)


def _settle_missing(
    cells: pl.Series, options: ReadOptions, remarks: list[str]
) -> tuple[pl.Series | None, pl.Series]:
    """Which cells are kept, if not all, and those cells."""
    if cells.dtype == pl.String:
        cells = separators.tidy(cells)
        floats = scaling.as_floats(cells)
        odd = floats.is_nan().fill_null(True)
        cells = units.without_flags(cells, odd, remarks) if options.strip_flags else cells
        short = (odd if options.na else odd & (cells.str.len_bytes() <= 4)).arg_true()
        missing = (
            odd.clone()
            .scatter(odd.arg_true(), False)
            .scatter(short, is_missing(cells.gather(short), options))
        )
    else:
        floats = cells.to_physical()
        missing = (cells.fill_nan(None) if cells.dtype.is_float() else cells).is_null()
    if len(
        marks := pl.Series(options.na, dtype=pl.String)
        .cast(floats.dtype, strict=False)
        .drop_nulls()
    ):
        missing |= floats.is_in(marks.implode()).fill_null(False)
    if not (count := int(missing.sum())):
        return None, cells
    if not options.missing:
        cure = "Use --missing zero or --missing skip."
        raise BadValue(missing.arg_true()[0], "is not a number", cure, {"missing": "skip"})
    remarks.append(
        f"{counted(count, 'missing value')} {'skipped' if options.missing == 'skip' else 'read as 0'}"
    )
    if options.missing == "zero":
        return None, cells.set(missing, "0") if cells.dtype == pl.String else floats.set(
            missing, 0
        ).cast(cells.dtype)
    if count == len(cells):
        raise Doubt(0, "is not a number", "Nor is any other in this column; check --column.")
    return ~missing, cells.filter(~missing)


def _to_numbers(
    cells: pl.Series, table: Table, options: ReadOptions, remarks: list[str]
) -> Converted:
    def as_column(numbers: Numbers, measure: Measure | None = None) -> Converted:
        return Converted(None, Column(numbers, measure), None, remarks)

    def as_times(seconds: Numbers, kind: str) -> Converted:
        return Converted(None, Column(seconds, SECONDS), kind, remarks)

    if cells.dtype.is_temporal():
        stamps = cells.dtype in (pl.Date, pl.Datetime)
        remarks.append("dates as seconds since 1970" if stamps else "times as seconds")
        return as_times(durations.from_typed(cells), "dates" if stamps else "durations")
    if cells.dtype.is_integer():
        return as_column(Numbers(cells.cast(pl.Int64).to_numpy()))
    if cells.dtype.is_float():
        return as_column(scaling.from_floats(cells.to_numpy()))
    if options.mixed_sizes and (parts := sizes.split_if_mixed(cells)):
        digits, size_units = parts
        remarks.append("sizes as bytes")
        return as_column(
            sizes.to_bytes(_from_digits(digits, table, options, remarks), size_units), BYTES
        )
    form = form_of(cells)
    if form == "dates":
        return as_times(dates.to_seconds(cells, options.date_order, remarks), "dates")
    if isinstance(form, str):
        seconds, assumed_hours = durations.to_seconds(cells, options.clock, options.signed, remarks)
        return as_times(seconds, form)._replace(assumed_hours=assumed_hours)
    if form:
        digits = units.without_unit(cells, form, remarks)
        return as_column(
            _from_digits(digits, table, options, remarks), measure_of_cells("".join(form))
        )
    try:
        return as_column(_from_digits(cells, table, options, remarks))
    except BadValue as bad:
        units.refuse_stray(cells, bad.index)
        raise


def _from_digits(
    cells: pl.Series, table: Table, options: ReadOptions, remarks: list[str]
) -> Numbers:
    plain = _as_plain(cells, table, options)
    if plain is not None:
        return plain
    return scaling.from_texts(separators.to_plain(cells, table, options.decimal_mark, remarks))

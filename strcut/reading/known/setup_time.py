"""The column `with_setup`, which every test report has.

Most runners leave set-up out of a test's time, and count it only in the time of its suite, file or
package. `with_setup` gives each test an equal share of that, so a suite's tests add up to its time.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import polars as pl

from strcut.exact.decimals import quote, text_of
from strcut.exact.numbers import Array
from strcut.reading.cells.column import convert
from strcut.reading.core.errors import BadValue, Unreadable
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import LINE, Table

WITH_SETUP = "with_setup"

# Shares are rounded to this many places, unless the report has more.
_MIN_DECIMAL_PLACES = 6
_MIN_SETUP_FRACTION_FOR_NOTE = Fraction(1, 5)
_NOTE = f"over a fifth of the time was spent outside the tests, which --column {WITH_SETUP} counts"


class Suite(NamedTuple):
    """A suite, file or package of tests."""

    tests: Sequence[int]  # indices among all the tests of the report
    time: str | None  # as the report writes it, in the unit of the tests' times


class Timings(NamedTuple):
    """The times in a whole report, whatever --lines leaves of it."""

    lines: pl.Series  # the LINE of each test, in rising order
    times: pl.Series  # each test's time, as text
    suites: Sequence[Suite] = ()  # an inner suite comes before the one that holds it


class _TimesWithSetup(NamedTuple):
    """The tests' times, once the set-up time of their suites has been shared among them."""

    units: Array  # for each test, its time and its share, as Python integers
    scale: int  # the number of decimal places in `units`
    has_time: Array  # for each test
    outside_units: int  # the total of the shares


def add_column(table: Table, timings: Timings, options: ReadOptions) -> Table:
    """Return a report's table with `with_setup` as its last column.

    The column is worked out only when rows are loaded. If the plain times are loaded without it,
    and they leave out much, a remark names it.
    """
    (time_column,) = table.numeric
    setup_column = len(table.names)

    def load(columns: list[int]) -> pl.DataFrame:
        rows = table.load([index for index in columns if index != setup_column])
        if setup_column in columns:
            cells = _format_times(_distribute_setup(timings, table, options), options)
            own_cells = cells.gather(timings.lines.search_sorted(rows[LINE]))
            return rows.with_columns(own_cells.alias(str(setup_column)))
        is_worth_a_note = time_column in columns and _NOTE not in table.remarks
        if is_worth_a_note and _leaves_out_much(timings, table, options):
            table.remarks.append(_NOTE)
        return rows

    measures = table.measures | {setup_column: table.measures[time_column]}
    return replace(table, names=[*table.names, WITH_SETUP], load=load, measures=measures)


def _distribute_setup(timings: Timings, table: Table, options: ReadOptions) -> _TimesWithSetup:
    """Add to each test its share of the time that each of its suites spent outside its tests.

    Tests that ran in parallel may add up to more than their suite, which then adds nothing.
    """
    test_count = len(timings.times)
    suite_times = pl.Series([suite.time for suite in timings.suites], dtype=pl.String)
    units, scale, has_time = _parse(pl.concat([timings.times, suite_times]), table, options)

    outside_units = 0
    for suite, suite_units in zip(timings.suites, units[test_count:], strict=True):
        tests = np.asarray(suite.tests, np.intp)
        tests = tests[has_time[tests]]
        outside = suite_units - units[tests].sum()
        if outside <= 0 or not len(tests):
            continue
        share, remainder = divmod(outside, len(tests))
        units[tests] += share
        units[tests[:remainder]] += 1
        outside_units += outside
    return _TimesWithSetup(units[:test_count], scale, has_time[:test_count], outside_units)


def _parse(cells: pl.Series, table: Table, options: ReadOptions) -> tuple[Array, int, Array]:
    """Parse cells that hold times.

    Returns:
        The `units`, `scale` and `has_time`, as in `_TimesWithSetup`. A missing time has 0 units.
    """
    units = np.zeros(len(cells), object)
    if not cells.count():
        return units, 0, np.zeros(len(cells), bool)
    try:
        notation = ReadOptions(missing="skip", decimal=options.decimal, na=options.na)
        converted = convert(cells, table, notation)
    except BadValue as bad:
        raise Unreadable(
            f"{WITH_SETUP} needs the time of every test and suite, but {quote(cells[bad.index])} "
            "cannot be read as one. Correct it."
        ) from None
    numbers = converted.column.numbers
    scale = max(numbers.scale, _MIN_DECIMAL_PLACES)
    has_time = np.ones(len(cells), bool) if converted.kept is None else converted.kept.to_numpy()
    units[has_time] = np.array(numbers.at_scale(scale).ints(), object)
    return units, scale, has_time


def _format_times(shared: _TimesWithSetup, options: ReadOptions) -> pl.Series:
    """Format the times as text, with the decimal mark by which the report is to be read."""
    texts = [
        text_of(units, shared.scale) if has_time else None
        for units, has_time in zip(shared.units, shared.has_time, strict=True)
    ]
    cells = pl.Series(texts, dtype=pl.String)
    return cells.str.replace(".", options.decimal_mark or ".", literal=True)


def _leaves_out_much(timings: Timings, table: Table, options: ReadOptions) -> bool:
    """Return whether the suites spent enough time outside their tests to be worth a note."""
    if not timings.suites:
        return False
    try:
        shared = _distribute_setup(timings, table, options)
    except Unreadable:
        return False  # if a test's own time is bad, reading it will say so
    return bool(shared.outside_units > _MIN_SETUP_FRACTION_FOR_NOTE * shared.units.sum())

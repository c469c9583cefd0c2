"""From a table to inputs: choose the columns, choose the rows, convert, group, and say what was read."""

from __future__ import annotations

from dataclasses import replace

import polars as pl

from strcut.display.words import counted
from strcut.exact import decimals
from strcut.exact.numbers import Numbers
from strcut.model.inputs import ROW_ORDER, Input, Original
from strcut.model.units import Unit
from strcut.reading import doubts, filtering, grouping, keys, reshaping, totals
from strcut.reading.grouping import GROUP, LABEL
from strcut.reading.options import ReadOptions, Report
from strcut.reading.table import HEADING, LINE, UNSORTED, Table
from strcut.reading.table_columns import TableColumns


def select_inputs(table: Table, name: str, options: ReadOptions, report: Report) -> list[Input]:
    if options.across:
        rows = reshaping.across(table, options)
        rows = rows.with_columns(pl.col(HEADING).alias(LABEL), pl.col(LINE).alias(GROUP))
        return _inputs(rows, 0, replace(table, names=[""], tags=[]), name, name, options, report)
    table = reshaping.all_cells(table) if options.all_cells and len(table.names) > 1 else table
    label = table.label if options.label is None else table.find(options.label, "--label")
    groups = [table.find(wanted, "--group-by") for wanted in options.group_by]
    sides = [table.find(side.column, side.flag) for side in options.sides]
    others = [*groups, *filtering.columns_needed(table, options)]
    if label is not None:
        others.insert(0, label)
    columns = [table.find(wanted, "--column") for wanted in options.columns]
    columns = columns or [_only_column(table, others, sides, name, options, report)]
    tags = [] if options.signed else table.tags
    rows = filtering.chosen_rows(
        table.load(list(dict.fromkeys(columns + others + sides + tags))), table, options
    )
    if label is not None:
        rows = rows.with_columns(filtering.cells_of(rows, label, table).alias(LABEL))
    inputs = []
    for at in columns:
        own_name = f"{name}:{table.names[at] or at + 1}" if len(columns) > 1 else name
        inputs += _inputs(rows, at, table, name, own_name, options, report)
    return inputs


def _only_column(
    table: Table,
    others: list[int],
    sides: list[int],
    name: str,
    options: ReadOptions,
    report: Report,
) -> int:
    """A column with another role may be the values too, if no other could be."""
    sort_key = set() if options.sort_by is None else {table.find(options.sort_by, "--sort-by")}
    taken = set(others + sides)
    if not set(table.numeric + table.dressed) - taken:
        taken = set(others) - sort_key
    at = table.only_numeric(taken, options.signed)
    rivals = set(table.dressed) - taken - {at} if at in table.numeric else set()
    if not options.signed:
        rivals -= set(table.times)
    for other in sorted(rivals):
        report.warnings.append(
            f"{name}: {table.title(at)} was read, but {table.title(other)} holds amounts too. Choose with --column."
        )
    return at


def _inputs(
    every_row: pl.DataFrame,
    at: int,
    table: Table,
    name: str,
    own_name: str,
    options: ReadOptions,
    report: Report,
) -> list[Input]:
    remarks = list(table.remarks)
    columns = TableColumns(every_row, at, table, options, remarks)
    as_written = columns.read_values()
    values = columns.reconciled(at, as_written.column)
    times = as_written.times
    if values.measure is not None and columns.unit_asked_of(at) is Unit.SECOND:
        times = times or "durations"
    are_moments = times is not None and options.signed
    rows = keys.with_groups(columns.rows, table, options)
    if are_moments and LABEL not in rows:
        rows = rows.with_columns(filtering.cells_of(rows, at, table).alias(LABEL))
    sides = keys.key_sides(rows, table, options) | columns.sides()
    if UNSORTED in rows:
        sides[ROW_ORDER] = Numbers(rows[UNSORTED].cast(pl.Int64).to_numpy())
    source = table.source(name, at)
    original = Original("times", {"kind": times}, b"") if are_moments else None
    whole = Input(
        values.numbers, own_name, source, sides=sides, original=original, counted_in=table.unit
    )
    found, order, starts = grouping.split(rows, whole)
    if GROUP in rows:
        remarks.insert(0, keys.groups_said(len(found), every_row, len(rows), table, options))
    report.notes.append(_summary(source, rows[LINE], values.numbers, table, remarks, options))
    report.warnings += doubts.about_values(table, at, as_written, name, options)
    if not options.signed:
        report.warnings += doubts.about_units(columns, table, name)
        numbers = as_written.column.numbers
        grouped = (rows, numbers) if order is None else (rows[order], numbers[order])
        if said := totals.warning(*grouped, starts, table, options):
            report.warnings.append(f"{source} {said}")
    return found


def _summary(
    source: str,
    lines: pl.Series,
    values: Numbers,
    table: Table,
    remarks: list[str],
    options: ReadOptions,
) -> str:
    first, last = (lines.min(), lines.max()) if options.sort_by else (lines[0], lines[-1])
    span = f"{table.unit} {first!s}" if first == last else f"{table.unit}s {first!s}..{last!s}"
    total = "" if options.signed else f", total {decimals.text_of(values.total(), values.scale)}"
    said = f" ({'; '.join(remarks)})" if remarks else ""
    return f"Read {source}, {span}: {counted(len(values), 'value')}{total}{said}."

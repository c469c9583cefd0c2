"""The steps from a table to inputs: choose columns and rows, convert, group, and report."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from strcut.display.words import counted
from strcut.exact.numbers import Array
from strcut.model.inputs import Input
from strcut.model.originals import TimeKind, Times
from strcut.model.units import BaseUnit
from strcut.reading.cells.column import Converted
from strcut.reading.core.errors import Unreadable
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.report import Report, describe_values
from strcut.reading.core.table import GROUP, GROUP_NAME, HEADING, LABEL, LINE, UNSORTED, Table
from strcut.reading.selecting import (
    across,
    copies,
    filtering,
    groups,
    items,
    value_column,
    value_warnings,
    weight_expression,
)
from strcut.reading.selecting.table_columns import TableColumns
from strcut.reading.selecting.value_column import ColumnChoice


class ChosenColumns(NamedTuple):
    """The columns of a table that the options pick out, by their indices."""

    table: Table  # under --weight, it has one more column
    values: list[int]  # each makes inputs of its own
    label: int | None
    named: list[int]  # by limits and other options of the goal
    to_load: list[int]
    by_default: ColumnChoice | None  # how the values' column was chosen, if no option names it


def select_inputs(table: Table, name: str, options: ReadOptions, report: Report) -> list[Input]:
    """Return the inputs that the options select from a table: one for each column and group.

    `name` is the file's name. Notes on what was read, and any warnings, are added to `report`.
    """
    if options.across:
        return _select_across(table, name, options, report)
    if options.all_cells and (len(table.names) > 1 or options.columns):
        table = across.all_cells(table, options)

    table, columns, label, _, to_load, chosen = choose_columns(table, options)
    rows = filtering.filter_and_sort(table.load(to_load), table, options)
    if chosen:
        report.warnings += value_warnings.about_rivals(table, chosen, name)
        table.remarks += value_column.remarks_on(chosen, rows, table)
    report.warnings += [f"{name}: {warning}" for warning in table.warnings]
    if label is not None:
        rows = rows.with_columns(filtering.cells_of(rows, label, table).alias(LABEL))
    if options.items:
        rows = items.listed_rows(rows, table, options)

    reader = _ColumnReader(table, name, options, report)
    inputs = []
    for column in columns:
        inputs += reader.inputs(rows, column, input_name(name, table, column, len(columns)))
    return inputs


def choose_columns(table: Table, options: ReadOptions) -> ChosenColumns:
    """Find the columns that the options name, and choose that of the values if they name none."""
    label = table.label if options.label is None else table.find(options.label, "--label")
    group_columns = [table.find(wanted, "--group-by") for wanted in options.group_by]
    named = [table.find(one.name, one.flag) for one in options.named_columns]
    # These label, group or choose the rows.
    key_columns = [] if label is None else [label]
    key_columns += group_columns + filtering.columns_needed(table, options)
    columns = [table.find(wanted, "--column") for wanted in options.column]
    sources = columns  # the columns that the values come from
    chosen = None
    if options.weight is not None:
        # Even where a number is the whole expression, some column must give the rows.
        sources = list(weight_expression.factors_in(table, options)) or [0]
        table = weight_expression.with_weight(table, options)
        columns = [len(table.own_names)]
    elif not columns:
        reserved = _reserved_columns(table, key_columns, named, options)
        chosen = value_column.choose_value_column(table, reserved, options)
        sources = columns = [chosen.column]

    # These are loaded only to be looked at, for labels of totals and for stray numbers.
    inspected = [] if options.are_positions else table.row_titles
    if chosen:
        inspected = inspected + chosen.unsure
    to_load = list(dict.fromkeys(sources + key_columns + named + inspected))
    return ChosenColumns(table, columns, label, named, to_load, chosen)


def input_name(file_name: str, table: Table, column: int, columns_read: int) -> str:
    """Return the name of a column's input, which is the file's if no other column is read."""
    return f"{file_name}:{table.name_or_position(column)}" if columns_read > 1 else file_name


def note_on(source: str, table: Table, first_line: int, last_line: int, summary: str) -> str:
    """Return the note that says what was read, such as "Read a.csv, lines 2..61: 60 values."."""
    lines = f"{table.counted_in}s {first_line}..{last_line}"
    if first_line == last_line:
        lines = f"{table.counted_in} {first_line}"
    return f"Read {source}, {lines}: {summary}"


def _select_across(table: Table, name: str, options: ReadOptions, report: Report) -> list[Input]:
    """Return an input for each row, whose values are labelled by their columns' headings."""
    cells = across.unpivot(table, options)
    report.warnings += [f"{name}: {warning}" for warning in table.warnings]
    cells = cells.with_columns(pl.col(HEADING).alias(LABEL), pl.col(LINE).alias(GROUP))
    one_column = replace(
        table, names=[""], row_titles=[], measures={}, sizes=[], paths=None, unreshaped=table
    )
    return _ColumnReader(one_column, name, options, report).inputs(cells, 0, name)


def _reserved_columns(
    table: Table, key_columns: list[int], named: list[int], options: ReadOptions
) -> set[int]:
    """Return the columns that cannot be the values, because an option gives them another role."""
    reserved = {*key_columns, *named}
    if not reserved.issuperset(table.numeric + table.unit_or_time):
        return reserved
    # No other could be, so the values are also what is limited, or what the rows are sorted by.
    reserved = set(key_columns)
    if options.sort_by is not None:
        reserved.remove(table.find(options.sort_by, "--sort-by"))
    return reserved


@dataclass(frozen=True)
class _ColumnReader:
    """Converts the chosen rows of a table to inputs, one column of values at a time."""

    table: Table
    name: str  # of the file
    options: ReadOptions
    report: Report

    def inputs(self, every_row: pl.DataFrame, column: int, own_name: str) -> list[Input]:
        """Return the inputs whose values are in `column`: one in all, or one for each group."""
        table = self.table
        options = self.options
        remarks = list(table.remarks)
        columns_class = TableColumns if table.weight is None else weight_expression.WeightedColumns
        columns = columns_class(every_row, column, table, options, remarks)
        as_written = columns.read_values()
        values = columns.reconciled(column, as_written.column)
        source = table.source(self.name, column)
        whole = Input(values.numbers, name=own_name, source=source, counted_in=table.counted_in)

        rows = groups.with_groups(columns.rows, table, options)
        times = _time_kind(as_written, columns.unit_asked_of(column))
        if times and options.are_positions:
            whole = replace(whole, original=Times(kind=times, data=b""))
            if LABEL not in rows and column != table.weight:
                rows = rows.with_columns(filtering.cells_of(rows, column, table).alias(LABEL))
        if UNSORTED in rows:
            whole = replace(whole, unsorted_rows=rows[UNSORTED].cast(pl.Int64).to_numpy())
        whole = groups.with_keys(whole, rows, table, options)
        whole = columns.added_to(whole)

        grouped = groups.group_rows(rows)
        every_value = values.numbers
        if options.quantity is None:
            inputs = groups.split(whole, grouped)
        else:
            copied = self._rows_of_copies(columns, options.quantity)
            whole = groups.subset(whole, copied, whole.name)
            inputs = groups.split(whole, groups.group_rows(_for_grouping(rows)[copied]))
            every_value = whole.values
            remarks.append(f"copies of {counted(len(rows), 'row')}")
        if GROUP in rows:
            group_count = groups.describe_groups(len(inputs), every_row, len(rows), table, options)
            remarks.insert(0, group_count)
        if options.items and (new := items.new_labels(rows, options)):
            inputs = [items.with_new_labels(inputs[0], rows, new)]
            every_value = inputs[0].values
            remarks.append(items.describe_new_labels(inputs[0], new))
        summary = describe_values(every_value, options, remarks)
        lines = rows[LINE].sort() if options.sort_by else rows[LINE]
        self.report.notes.append(note_on(source, table, lines[0], lines[-1], summary))

        self.report.warnings += value_warnings.about_values(
            table, column, as_written, self.name, options
        )
        self.report.warnings += groups.lookalike_warnings(rows, table, self.name, options)
        self.report.warnings += value_warnings.about_units(columns, table, self.name)
        if not options.are_positions:
            self.report.warnings += value_warnings.about_clocks(columns, table, self.name)
            numbers = as_written.column.numbers
            if warning := value_warnings.about_totals(grouped, numbers, table, options):
                self.report.warnings.append(f"{source} {warning}")
        return inputs

    def _rows_of_copies(self, columns: TableColumns, quantity: str) -> Array:
        """Return the index of the row that each copy is of, under --quantity."""
        column = columns.find(quantity, "--quantity")
        quantities = columns.read_compared(column, "--quantity")
        if quantities.measure is not None:
            problem = "--quantity takes plain whole numbers, and these have a unit."
            raise Unreadable(problem, column=columns.title(column))
        return copies.rows_of_copies(quantities.numbers, columns.rows, columns.title(column))


def _for_grouping(rows: pl.DataFrame) -> pl.DataFrame:
    """Return only the columns that give the rows their groups, lines and labels."""
    return rows.select(name for name in (LINE, LABEL, GROUP, GROUP_NAME) if name in rows)


def _time_kind(values: Converted, unit_asked: BaseUnit | None) -> TimeKind | None:
    """Return the kind of times that a column holds, or None if it holds plain numbers.

    A column such as 5m, 12m is taken for durations only if an option asks for a duration.
    """
    if values.times is None and values.column.measure is not None and unit_asked is BaseUnit.SECOND:
        return "durations"
    return values.times

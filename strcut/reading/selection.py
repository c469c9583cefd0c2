"""From a table to inputs: choose the columns, choose the rows, convert, group, and say what was read."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import polars as pl

from strcut.exact import decimals
from strcut.exact.numbers import Numbers
from strcut.reading import filtering, grouping, reshaping, totals
from strcut.reading.arrays import Signs
from strcut.reading.cells.column import Column
from strcut.reading.cells.kinds import name_key
from strcut.reading.cures import read_column
from strcut.reading.grouping import GROUP, LABEL
from strcut.reading.options import ReadOptions, Report, Unreadable
from strcut.reading.table import HEADING, LINE, Table
from strcut.solver.inputs import Input, Original
from strcut.words import counted


def select_inputs(table: Table, name: str, options: ReadOptions, report: Report) -> list[Input]:
    if options.across:
        rows = reshaping.across(table, options)
        rows = rows.with_columns(pl.col(HEADING).alias(LABEL), pl.col(LINE).alias(GROUP))
        return _inputs(rows, 0, replace(table, names=[""], tags=[]), name, name, options, report)
    table = reshaping.all_cells(table) if options.all_cells and len(table.names) > 1 else table
    named = ((LABEL, options.label, "--label"), (GROUP, options.group_by, "--group-by"))
    roles = {role: table.find(wanted, flag) for role, wanted, flag in named if wanted is not None}
    if table.label is not None:
        roles.setdefault(LABEL, table.label)
    sides = [table.find(side.column, side.flag) for side in options.sides]
    others = [*roles.values(), *filtering.columns_needed(table, options)]
    columns = [table.find(wanted, "--column") for wanted in options.columns]
    columns = columns or [_only_column(table, others, sides, name, options, report)]
    tags = [] if options.signed else table.tags
    rows = filtering.chosen_rows(table.load(list(dict.fromkeys(columns + others + sides + tags))), table, options)
    rows = rows.with_columns(filtering.cells_of(rows, at, table).alias(role) for role, at in roles.items())
    inputs = []
    for at in columns:
        own_name = f"{name}:{table.names[at] or at + 1}" if len(columns) > 1 else name
        inputs += _inputs(rows, at, table, name, own_name, options, report)
    return inputs


def _only_column(
    table: Table, others: list[int], sides: list[int], name: str, options: ReadOptions, report: Report
) -> int:
    """A column with another role may be the values too, if no other could be."""
    sort_key = set() if options.sort_by is None else {table.find(options.sort_by, "--sort-by")}
    taken = set(others + sides)
    if not set(table.numeric + table.dressed) - taken:
        taken = set(others) - sort_key
    at = table.only_numeric(taken, options.signed)
    for other in table.dressed:
        if other not in (at, *taken) and (options.signed or other not in table.times) and at in table.numeric:
            report.warnings.append(
                f"{name}: {table.title(at)} was read, but {table.title(other)} holds amounts too. Choose with --column."
            )
    return at


def _inputs(
    rows: pl.DataFrame, at: int, table: Table, name: str, own_name: str, options: ReadOptions, report: Report
) -> list[Input]:
    column, every = read_column(rows, at, table, options), rows
    rows = rows if column.kept is None else rows.filter(column.kept)
    if GROUP in rows and not options.across:
        _require_filled(rows, rows[GROUP], table.find(options.group_by or "", "--group-by"), table, "in no group")
    if column.times and options.signed and LABEL not in rows:
        rows = rows.with_columns(filtering.cells_of(rows, at, table).alias(LABEL))
    source, remarks = ", ".join(filter(None, [name, table.title(at)])), table.remarks + column.remarks
    whole = Input(
        column.values,
        own_name,
        source,
        sides=_sides(rows, table, options, remarks),
        original=Original("times", {"kind": column.times}, b"") if column.times and options.signed else None,
    )
    found, order, starts = grouping.split(rows, whole, reshaping.NAME if options.across else GROUP)
    if GROUP in rows:
        lost = every[GROUP].n_unique() - len(found) if len(rows) < len(every) else 0
        groups = counted(len(found), "row" if options.across else "group")
        remarks.insert(0, groups + f", and {lost:,} more with no values" * bool(lost))
    report.notes.append(_summary(source, rows[LINE], column.values, table, remarks, options))
    report.warnings += _doubts(table, at, column, name, options)
    if not options.signed:
        grouped = (rows, column.values) if order is None else (rows[order], column.values[order])
        if said := totals.warning(*grouped, starts, table, options):
            report.warnings.append(f"{source} {said}")
    return found


def _sides(rows: pl.DataFrame, table: Table, options: ReadOptions, remarks: list[str]) -> dict[str, Numbers]:
    """A limit is read before a plain sum of the same column, since it asks more of it."""
    sides: dict[str, Numbers] = {}
    for side in sorted(options.sides, key=lambda side: side.reads):
        at = table.find(side.column, side.flag)
        if side.reads == "key":
            cells = filtering.cells_of(rows, at, table)
            _require_filled(rows, cells, at, table, f"of no use to {side.flag}")
            lengths, keys = cells.rle().struct.unnest().get_columns()
            sides[side.key] = Numbers(np.repeat(keys.rank("dense").cast(pl.Int64).to_numpy() - 1, lengths.to_numpy()))
        elif side.key not in sides:
            limited = Signs.ZERO if options.signs is Signs.ZERO else Signs.REFUSE_LIMIT
            # A row is skipped only for want of its own value.
            own = replace(options, signs=Signs.ALLOW if side.reads == "sum" else limited)
            column = read_column(rows, at, table, replace(own, missing=options.missing and "zero"))
            sides[side.key] = column.values
            remarks += [f"in {table.title(at)}, {remark}" for remark in column.remarks]
    return sides


def _require_filled(rows: pl.DataFrame, cells: pl.Series, at: int, table: Table, fate: str) -> None:
    if (blank := cells == "").any():
        cure = f"Fill it in, or use --exclude {at + 1}= to leave such rows out."
        raise Unreadable(
            f"the cell is empty, so this row is {fate}. {cure}", rows[LINE].filter(blank)[0], table.title(at)
        )


def _summary(
    source: str, lines: pl.Series, values: Numbers, table: Table, remarks: list[str], options: ReadOptions
) -> str:
    first, last = (lines.min(), lines.max()) if options.sort_by else (lines[0], lines[-1])
    span = f"{table.unit} {first!s}" if first == last else f"{table.unit}s {first!s}..{last!s}"
    total = "" if options.signed else f", total {decimals.text_of(values.total(), values.scale)}"
    said = f" ({'; '.join(remarks)})" if remarks else ""
    return f"Read {source}, {span}: {counted(len(values), 'value')}{total}{said}."


def _doubts(table: Table, at: int, column: Column, name: str, options: ReadOptions) -> list[str]:
    heading, said = table.names[at], []
    named = name_key(heading) in map(name_key, options.columns)
    if not (named or options.header) and table.guessed_header and re.search(r"\s[0-9][0-9.,]*$", heading):
        said.append(f"{name}: {decimals.quote(heading)} was taken as a header. If it is a value, correct it.")
    if column.times == "dates" and not options.signed:
        said.append(f"{name}: these are dates, and their sums mean little. For positions, use --select or --min-gap.")
    return said

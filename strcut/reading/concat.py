"""Concatenation of the tables of several inputs, for --concat."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from strcut.display.words import counted
from strcut.errors import InputError
from strcut.reading.cells.column import as_text
from strcut.reading.core import decompress
from strcut.reading.core.errors import Unreadable, counting_in, naming_input
from strcut.reading.core.lines import among
from strcut.reading.core.names import name_key
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import LINE, MAX_ROW_TITLES, Part, Table


class NamedTable(NamedTuple):
    """A table with the name of its input."""

    name: str
    table: Table


class _Member(NamedTuple):
    """One of the tables that are joined, with the order of its columns."""

    name: str
    table: Table
    column_indices: list[int]  # its own index for each column of the joined table


def join_tables(named: list[NamedTable], options: ReadOptions) -> Table:
    """Return one table with the rows of all these, and the columns of the first.

    --lines applies to each table separately. The result's `parts` and `remarks` are filled in when
    its rows are loaded.
    """
    first = named[0]
    members = [
        _Member(name, table, _match_columns(NamedTable(name, table), first))
        for name, table in named
    ]
    parts: list[Part] = []
    remarks: list[str] = []

    def load(columns: list[int]) -> pl.DataFrame:
        frames = []
        next_row = 1
        for member in members:
            rows = _load_member(member, columns, options)
            parts.append(Part(member.name, member.table.counted_in, rows[LINE], next_row))
            frames.append(rows.drop(LINE))
            next_row += len(rows)
            decompress.require_line_count(next_row)
        remarks.extend(_remarks_of(members))
        whole = pl.concat(_unify_types(frames, columns, first.table), how="diagonal")
        return whole.with_row_index(LINE, offset=1)

    def in_any(columns_of: Callable[[Table], list[int]]) -> list[int]:
        """Return the columns of the joined table that `columns_of` lists for any member."""
        found = {
            member.column_indices.index(column)
            for member in members
            for column in columns_of(member.table)
        }
        return sorted(found)

    tables = [member.table for member in members]
    numeric = in_any(lambda table: table.numeric)
    marks = {table.decimal_mark for table in tables} - {None}
    return replace(
        first.table,
        load=load,
        counted_in="row",
        remarks=remarks,
        warnings=[f"in {name}, {warning}" for name, table in named for warning in table.warnings],
        parts=parts,
        numeric=numeric,
        unit_or_time=[
            column for column in in_any(lambda table: table.unit_or_time) if column not in numeric
        ],
        times=in_any(lambda table: table.times),
        may_hold_numbers=in_any(lambda table: table.may_hold_numbers),
        row_titles=in_any(lambda table: table.row_titles)[:MAX_ROW_TITLES],
        delimiter=_most_ambiguous_delimiter(tables),
        decimal_mark=marks.pop() if len(marks) == 1 else None,
        may_have_totals=any(table.may_have_totals for table in tables),
        padded=any(table.padded for table in tables),
        may_be_shifted=any(table.may_be_shifted for table in tables),
    )


@contextmanager
def locating_errors(whole: Table) -> Iterator[None]:
    """Make an error about a row, raised in this context, name its own input and line."""
    try:
        yield
    except Unreadable as error:
        if error.line is None or not whole.parts:
            raise
        part = whole.part_with(error.line)
        error.line = part.own_line(error.line)
        error.counted_in = part.counted_in
        raise error.about(part.name) from None


def _match_columns(member: NamedTable, first: NamedTable) -> list[int]:
    """Return the index in `member` of each column of `first`.

    Columns that all have names may come in any order.

    Raises:
        InputError: The tables differ in their columns or units, or `member` is a map or a graph.
    """
    if member.table.polygons is not None or member.table.links is not None:
        raise InputError(
            f"{member.name}: --concat does not go with a map or a graph. Merge them first."
        )
    own = list(map(name_key, member.table.names))
    wanted = list(map(name_key, first.table.names))
    if own == wanted:
        column_indices = list(range(len(own)))
    elif sorted(own) == sorted(wanted) and len(set(own)) == len(own):
        column_indices = list(map(own.index, wanted))
    else:
        raise InputError(
            f"--concat needs the same columns in every input, but {first.name} has "
            f"{first.table.column_list()}, and {member.name} has {member.table.column_list()}. "
            "Name only the inputs that belong together."
        )
    for column, index in enumerate(column_indices):
        if member.table.measures.get(index) != first.table.measures.get(column):
            raise InputError(
                f"--concat cannot tell that {first.name} and {member.name} are in the same unit, "
                "since they differ in format. Name only the inputs that belong together."
            )
    return column_indices


def _load_member(member: _Member, columns: list[int], options: ReadOptions) -> pl.DataFrame:
    """Load some columns of one member, named by their indices in the joined table."""
    own_columns = [member.column_indices[column] for column in columns]
    with naming_input(member.name), counting_in(member.table.counted_in):
        rows = member.table.load(own_columns)
    if len(options.line_ranges) > 1:
        rows = rows.filter(among(rows[LINE].to_numpy(), options.line_ranges))
    return rows.rename(
        {str(own): str(column) for own, column in zip(own_columns, columns, strict=True)}
    )


def _unify_types(
    frames: list[pl.DataFrame], columns: list[int], table: Table
) -> list[pl.DataFrame]:
    """Cast each column whose type differs between the frames to text, which loses no digit."""
    mixed = [
        column for column in columns if len({frame[str(column)].dtype for frame in frames}) > 1
    ]
    return [
        frame.with_columns(as_text(frame[str(column)], table.title(column)) for column in mixed)
        for frame in frames
    ]


def _remarks_of(members: list[_Member]) -> list[str]:
    """Return the remarks of all the inputs, each once, with the inputs that it is true of."""
    names_by_remark = defaultdict(list)
    for member in members:
        for remark in dict.fromkeys(member.table.remarks):
            names_by_remark[remark].append(member.name)
    of_all = []
    of_some = []
    for remark, names in names_by_remark.items():
        if len(names) == len(members):
            of_all.append(remark)
        elif len(names) == 1:
            of_some.append(f"in {names[0]}, {remark}")
        else:
            of_some.append(f"in {names[0]} and {len(names) - 1:,} more, {remark}")
    return [f"{counted(len(members), 'input')} joined", *of_all, *of_some]


def _most_ambiguous_delimiter(tables: list[Table]) -> str | None:
    """Return the tables' delimiter under which 1.234 is the most likely to be ambiguous.

    The joined table has one delimiter, which is used to tell a decimal point from a thousands
    separator. Between commas, or with no delimiter, the point in 1.234 is taken as decimal.
    """
    delimiters = [table.delimiter for table in tables]
    if ";" in delimiters:
        return ";"
    unusual = [delimiter for delimiter in delimiters if delimiter not in (None, ",")]
    return (unusual or delimiters)[0]

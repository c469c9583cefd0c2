"""Columns of keys, which say which rows belong together, and splitting rows into groups.

The keys are those of --group-by, --break-on and --keep-together. Each group becomes an input.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from strcut.base import threads
from strcut.base.capacity import require_batch_size
from strcut.display.words import counted
from strcut.exact.decimals import quote
from strcut.exact.numbers import Array
from strcut.model.inputs import Input
from strcut.options.declarations import ColumnRole
from strcut.reading.core.errors import Unreadable
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import GROUP, GROUP_NAME, LABEL, LINE, Table
from strcut.reading.selecting import dropping, filtering

_CAPITAL_OR_NOT_ASCII = r"[A-Z[:^ascii:]]"
_LABELS_PER_THREAD = 200_000
# NUL separates the labels of an input, so none may hold it.
_SAFE_LABEL = pl.col(LABEL).str.replace_all("\0", "\N{REPLACEMENT CHARACTER}", literal=True)


def with_groups(rows: pl.DataFrame, table: Table, options: ReadOptions) -> pl.DataFrame:
    """Return the rows with the columns GROUP and GROUP_NAME added, if --group-by was given."""
    if not options.group_by:
        return rows
    cells = [
        _key_cells(rows, column, "--group-by", table, options)
        for column in _group_columns(table, options)
    ]
    return rows.with_columns(
        _composite_key(cells).alias(GROUP), _join_columns(cells, "/").alias(GROUP_NAME)
    )


def describe_groups(
    count: int, every_row: pl.DataFrame, rows_kept: int, table: Table, options: ReadOptions
) -> str:
    """Return the number of groups for a note, as in "3 groups, and 1 more with no values".

    A group whose values are all missing makes no job, which must not pass in silence.
    """
    description = counted(count, "row" if options.across else "group")
    if rows_kept == len(every_row):
        return description
    if options.across:
        keys = every_row[GROUP]
    else:
        keys = _composite_key(
            [
                filtering.cells_of(every_row, column, table)
                for column in _group_columns(table, options)
            ]
        )
    lost = keys.n_unique() - count
    return f"{description}, and {lost:,} more with no values" if lost else description


def with_keys(data: Input, rows: pl.DataFrame, table: Table, options: ReadOptions) -> Input:
    """Return the input with a key for each row under --break-on and under --keep-together."""

    def keys_for(role: ColumnRole) -> Array | None:
        cells = []
        for named in options.named_columns:
            if named.role is role:
                column = table.find(named.name, named.flag)
                cells.append(_key_cells(rows, column, named.flag, table, options))
        return _dense_ranks(_composite_key(cells)) if cells else None

    return replace(
        data,
        break_keys=keys_for(ColumnRole.BREAK_KEYS),
        together_keys=keys_for(ColumnRole.TOGETHER_KEYS),
    )


def lookalike_warnings(
    rows: pl.DataFrame, table: Table, name: str, options: ReadOptions
) -> Iterator[str]:
    """Yield a warning for each column whose keys differ only in case or Unicode form.

    Keys are compared exactly, so `Oslo` and `oslo` separate rows that may belong together.
    """
    columns = _group_columns(table, options)
    for named in options.named_columns:
        if named.role in (ColumnRole.BREAK_KEYS, ColumnRole.TOGETHER_KEYS):
            columns.append(table.find(named.name, named.flag))
    for column in dict.fromkeys(columns):
        if rows[str(column)].dtype.is_numeric():
            continue
        if pair := _lookalikes(filtering.cells_of(rows, column, table)):
            yield (
                f"{table.source(name, column)}: {quote(pair[0])} and {quote(pair[1])} differ "
                "only in case or in Unicode form, and were kept apart. If they are one, spell them "
                "alike."
            )


def _lookalikes(cells: pl.Series) -> list[str]:
    """Return the first set of cells that differ only in case or Unicode form, or an empty list.

    Keys mostly come in runs, so only one cell of each run is looked at.
    """
    runs = cells.rle().struct.field("value")
    if not runs.str.contains(_CAPITAL_OR_NOT_ASCII).any():
        return []
    distinct = runs.unique(maintain_order=True)
    folded = distinct.str.normalize("NFKC").str.to_lowercase()
    is_shared = folded.is_duplicated()
    if not is_shared.any():
        return []
    return distinct.filter(folded == folded.filter(is_shared)[0]).to_list()


def _group_columns(table: Table, options: ReadOptions) -> list[int]:
    """Return the indices of the columns that --group-by names."""
    return [table.find(wanted, "--group-by") for wanted in options.group_by]


def _dense_ranks(keys: pl.Series) -> Array:
    """Return each key's dense rank, from 0. Keys mostly come in runs, so the runs are ranked."""
    run_lengths, run_keys = keys.rle().struct.unnest().get_columns()
    numbers = run_keys.rank("dense").cast(pl.Int64).to_numpy() - 1
    return np.repeat(numbers, run_lengths.to_numpy())


def _composite_key(cells: list[pl.Series]) -> pl.Series:
    """Return a key for each row, which is equal only where all the columns in `cells` are.

    Joining their texts would not tell a/b and c from a and b/c.
    """
    if len(cells) == 1:
        return cells[0]
    return _join_columns([column.rank("dense").cast(pl.String) for column in cells], " ")


def _join_columns(cells: list[pl.Series], separator: str) -> pl.Series:
    """Join the text columns row by row, with `separator` between their cells."""
    if len(cells) == 1:
        return cells[0]
    return pl.select(pl.concat_str(map(pl.lit, cells), separator=separator)).to_series()


def _key_cells(
    rows: pl.DataFrame, column: int, flag: str, table: Table, options: ReadOptions
) -> pl.Series:
    """Return the cells of the column of keys that `flag` names. Refuse an empty one."""
    cells = filtering.cells_of(rows, column, table)
    blank = cells == ""
    if blank.any():
        consequence = "in no group" if flag == "--group-by" else f"of no use to {flag}"
        hint = dropping.advice_on_empty(rows, blank.to_numpy(), column, flag, table, options)
        line = rows[LINE].filter(blank)[0]
        raise Unreadable(
            f"the cell is empty, so this row is {consequence}. {hint}", line, table.title(column)
        )
    return cells


class Groups(NamedTuple):
    """Rows arranged so that each group's are adjacent, with groups in order of first appearance."""

    rows: pl.DataFrame
    starts: Array  # each group's first row
    order: Array | None = None  # where each row was before, if any had to move


def group_rows(rows: pl.DataFrame) -> Groups:
    """Arrange the rows by their GROUP column. Without that column, they are all one group."""
    if GROUP not in rows:
        return Groups(rows, starts=np.zeros(1, np.int64))
    order = None
    sizes = rows[GROUP].rle().struct.field("len").to_numpy()
    key_of_each_run = rows[GROUP].gather(np.cumsum(sizes) - 1)
    if key_of_each_run.n_unique() < len(sizes):
        # Some group's rows are not adjacent, so the rows must move.
        members = rows.with_row_index().group_by(GROUP, maintain_order=True).agg("index")["index"]
        order = members.explode().to_numpy()
        sizes = members.list.len().to_numpy()
        rows = rows[order]
    require_batch_size(len(sizes))
    return Groups(rows, (np.cumsum(sizes) - sizes).astype(np.int64), order)


def split(whole: Input, groups: Groups) -> list[Input]:
    """Split an input into one for each group, each with its name, lines and labels.

    `whole` has all the rows in their order before grouping, and has no lines or labels yet.
    """
    rows = groups.rows
    lines = _lines_by_group(rows[LINE].to_numpy(), groups.starts)
    if GROUP not in rows:
        return [replace(whole, lines=lines[0], labels=_all_labels(rows))]
    if groups.order is not None:
        whole = subset(whole, groups.order)
    parts = itertools.starmap(slice, pairwise([*groups.starts.tolist(), len(rows)]))
    names = rows[GROUP_NAME].gather(groups.starts).to_list()
    each = zip(parts, names, lines, _labels_by_group(groups), strict=True)
    return [subset(whole, part, name, own_lines, labels) for part, name, own_lines, labels in each]


def subset(
    whole: Input,
    selection: slice | Array,
    name: str | None = None,
    lines: int | Array = 1,
    labels: bytes | None = None,
) -> Input:
    """Return the input made of the values of `whole` that `selection` indexes.

    This may be called for a million groups, for which `dataclasses.replace` would be too slow.
    """
    part = Input(
        whole.values[selection], name, whole.source, lines, labels, whole.counted_in, whole.original
    )
    if whole.columns:
        part.columns = {key: numbers[selection] for key, numbers in whole.columns.items()}
        part.signed_columns = {
            key: numbers[selection] for key, numbers in whole.signed_columns.items()
        }
    if whole.break_keys is not None:
        part.break_keys = whole.break_keys[selection]
    if whole.together_keys is not None:
        part.together_keys = whole.together_keys[selection]
    if whole.unsorted_rows is not None:
        part.unsorted_rows = whole.unsorted_rows[selection]
    return part


def _all_labels(rows: pl.DataFrame) -> bytes | None:
    """Return all the rows' labels joined by NULs, or None if they have no labels."""
    if LABEL not in rows:
        return None
    return b"\0".join(
        threads.each(_encode_labels, rows.select(LABEL).iter_slices(_LABELS_PER_THREAD))
    )


def _labels_by_group(groups: Groups) -> Sequence[bytes | None]:
    """Return each group's labels joined by NULs, or None for each if there are no labels."""
    if LABEL not in groups.rows:
        return [None] * len(groups.starts)
    by_group = groups.rows.group_by(GROUP, maintain_order=True)
    return by_group.agg(_join_with_nul(_SAFE_LABEL))[LABEL].to_list()


def _join_with_nul(labels: pl.Expr) -> pl.Expr:
    """Join labels into the bytes that are stored, with a NUL between neighbours."""
    return labels.str.join("\0").cast(pl.Binary)


def _encode_labels(rows: pl.DataFrame) -> bytes:
    """Join the rows' labels by NULs, replacing any NUL within a label.

    Counting the NULs afterwards is quicker than looking for one in each label.
    """
    encoded: bytes = rows.select(_join_with_nul(pl.col(LABEL))).item()
    nuls = len(encoded) - np.count_nonzero(np.frombuffer(encoded, np.uint8))
    if nuls >= len(rows):  # the separators alone are one fewer than the rows
        encoded = rows.select(_join_with_nul(_SAFE_LABEL)).item()
    return encoded


def _lines_by_group(lines: Array, starts: Array) -> list[int | Array]:
    """Return each group's line numbers, or only the first where they are consecutive."""
    by_group: list[int | Array] = lines[starts].tolist()
    stops = np.append(starts[1:], len(lines))
    # A jump is a row whose line does not follow the last. One at a group's start does not count.
    jumps = np.flatnonzero(np.diff(lines) != 1) + 1
    has_a_jump = np.searchsorted(jumps, stops) > np.searchsorted(jumps, starts, "right")
    for group in np.flatnonzero(has_a_jump).tolist():
        by_group[group] = lines[starts[group] : stops[group]]
    return by_group

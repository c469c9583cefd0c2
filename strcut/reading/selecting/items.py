"""--items: keeping the rows whose labels it lists, and giving a value to labels with no row."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from strcut.base import capacity
from strcut.display.words import counted
from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.exact.numbers import Array, Numbers
from strcut.model.inputs import NO_LINE, Input
from strcut.options.declarations import ColumnRole
from strcut.options.items import ItemList
from strcut.reading.core.errors import Unreadable
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import GROUP, LABEL, LINE, Table, has_row_error, is_within, loader_of
from strcut.shapes.contract.sets import piece_sums

_KEEP_TOGETHER = "--keep-together"


def table_of_labels(options: ReadOptions) -> Table:
    """Return a table with a row for each label of --items, and the value 1 in each.

    This stands in for the input where there is none. A script gives the same options whether or not
    it has a test report yet, so the two columns take the names that those options use for the
    labels and for the values.
    """
    together = [column.name for column in options.named_columns if column.flag == _KEEP_TOGETHER]
    label_name = options.label or next(iter(together), "label")
    value_name = next(iter(options.column), "value")
    for name in options.mentioned_columns:
        if name not in (label_name, value_name):
            raise InputError(
                f"--items with no input has only its labels, and no column {quote(name)}. Name an "
                "input that has it, or leave out the option that names it."
            )
    labels = _listed_labels(options)
    rows = pl.DataFrame({"0": labels}).with_columns(pl.lit(1).alias("1"))
    rows = rows.with_row_index(LINE, offset=1).filter(is_within(options.line_range))
    return Table(
        names=[label_name, value_name],
        load=loader_of(rows),
        counted_in="label",
        remarks=["with no input, each weighs 1"],
        numeric=[1],
        label=0,
        may_have_totals=False,
    )


def listed_rows(rows: pl.DataFrame, table: Table, options: ReadOptions) -> pl.DataFrame:
    """Return the rows whose labels --items lists.

    The others are dropped before they are converted, so they may hold anything.
    """
    if LABEL not in rows:
        raise Unreadable(
            f"--items needs a label for each row. Name them with --label: {table.column_list()}."
        )
    listed = _listed_labels(options)
    is_listed = _labels_of(rows).is_in(listed.implode())
    if not is_listed.any() and (root := _root_folder(_labels_of(rows), listed)):
        rows = rows.with_columns(_labels_of(rows).str.strip_prefix(root))
        is_listed = _labels_of(rows).is_in(listed.implode())
        table.remarks.append(f"paths taken from {quote(root)}")
    if not is_listed.any():
        raise Unreadable(
            f"none of its labels, such as {quote(rows[LABEL][0])}, is among those of --items, such "
            f"as {quote(listed[0])}. Spell them alike, or choose another column for the labels."
        )
    # A row whose cells may have shifted could be one of those wanted, so it stays to be refused.
    kept = rows.filter(is_listed | has_row_error(rows))
    table.remarks.append(f"--items kept {len(kept):,} of {counted(len(rows), 'row')}")
    return kept


def _root_folder(labels: pl.Series, listed: pl.Series) -> str | None:
    """Return the folder which, stripped from absolute paths in `labels`, matches most of `listed`.

    A report such as Jest's has the absolute paths of the machine that wrote it. The folder ends in
    a slash, and is None if no path ends in a listed one.
    """
    wanted = set(listed)
    matches: Counter[str] = Counter()
    for path in labels.filter(labels.str.starts_with("/")).unique():
        for slash in re.finditer("/", path):
            if path[slash.end() :] in wanted:
                matches[path[: slash.end()]] += 1
    # The sort settles ties the same way on every runner, in favour of the outer folder.
    return max(sorted(matches), key=matches.__getitem__, default=None)


def new_labels(rows: pl.DataFrame, options: ReadOptions) -> list[str]:
    """Return the labels that --items lists and that none of the rows has.

    Raises:
        Unreadable: An option needs a cell that a new label lacks, or there are too many values.
    """
    listed = _listed_labels(options)
    new = listed.filter(~listed.is_in(_labels_of(rows).implode())).to_list()
    if new and GROUP in rows:
        raise Unreadable(
            f"--items lists {quote(new[0])}, which has no row and so is in no group. Give it a "
            "row, take it off the list, or use --where in place of --group-by."
        )
    compared = [column for column in options.named_columns if column.role is ColumnRole.COMPARED]
    if new and compared:
        raise Unreadable(
            f"--items lists {quote(new[0])}, which has no row and so nothing for "
            f"{compared[0].flag}. Give it a row, or take it off the list."
        )
    if len(rows) + len(new) > capacity.VALUES_PER_JOB:
        raise Unreadable(
            f"with --items, it is past the limit of {capacity.VALUES_PER_JOB:,} values. Split it."
        )
    return new


def with_new_labels(data: Input, rows: pl.DataFrame, new: list[str]) -> Input:
    """Return the input with a value appended for each new label.

    In every summed column, a new label gets the median of the existing labels' totals.
    """
    assert data.labels is not None
    # Rows with one label get one number, so that `piece_sums` gives each label's total.
    label_numbers = _labels_of(rows).rank("dense").cast(pl.Int64).to_numpy() - 1

    def extended(numbers: Numbers) -> Numbers:
        median = _median(piece_sums(label_numbers, numbers))
        return Numbers.joined([numbers, median[np.zeros(len(new), np.intp)]])

    def each_extended(columns: Mapping[str, Numbers]) -> Mapping[str, Numbers]:
        return {name: extended(numbers) for name, numbers in columns.items()}

    # NUL separates the labels of an input, so none may hold it.
    encoded = [label.replace("\0", "\N{REPLACEMENT CHARACTER}").encode() for label in new]
    return replace(
        data,
        values=extended(data.values),
        lines=np.append(data.line_numbers(), np.full(len(new), NO_LINE)),
        labels=b"\0".join([data.labels, *encoded]),
        columns=each_extended(data.columns),
        signed_columns=each_extended(data.signed_columns),
        break_keys=_with_fresh_keys(data.break_keys, len(new)),
        together_keys=_with_fresh_keys(data.together_keys, len(new)),
        unsorted_rows=_with_fresh_keys(data.unsorted_rows, len(new)),
    )


def describe_new_labels(data: Input, new: list[str]) -> str:
    """Return the remark that names the new labels, and the median that they were given."""
    which = quote(new[0]) if len(new) == 1 else f"{quote(new[0])} and {len(new) - 1:,} more"
    median = data.values.text_at(len(data.values) - 1)
    return f"{counted(len(new), 'new label')} given the median, {median}: {which}"


def _listed_labels(options: ReadOptions) -> pl.Series:
    """Return the labels that --items lists."""
    assert isinstance(options.items, ItemList)
    return pl.Series(options.items.labels, dtype=pl.String)


def _labels_of(rows: pl.DataFrame) -> pl.Series:
    """Return the rows' labels, stripped of outer spaces as those of --items are."""
    return rows[LABEL].str.strip_chars()


def _median(totals: Numbers) -> Numbers:
    """Return the exact median, as a `Numbers` of length 1.

    Between two middle values it is their mean, which may take one more decimal place.
    """
    in_order = totals[totals.order()]
    twice = in_order.units_at((len(totals) - 1) // 2) + in_order.units_at(len(totals) // 2)
    if twice % 2 == 0:
        return Numbers.from_ints([twice // 2], totals.scale)
    # Half of an odd number is five times it, with one more decimal place.
    return Numbers.from_ints([twice * 5], totals.scale + 1)


def _with_fresh_keys(keys: Array | None, count: int) -> Array | None:
    """Append `count` new keys, each different from every other. None stays None."""
    if keys is None:
        return None
    return np.append(keys, keys.max() + 1 + np.arange(count))

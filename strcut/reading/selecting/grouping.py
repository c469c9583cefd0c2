"""Rows become one input, or one for each group."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from strcut.base import threads
from strcut.base.capacity import require_batch_size
from strcut.exact.numbers import Array
from strcut.model.inputs import Input
from strcut.reading.core.table import GROUP, GROUP_NAME, LABEL, LINE

_LABELS_A_THREAD = 200_000
# NUL separates the labels of an input, so none may hold it.
_SAFE_LABEL = pl.col(LABEL).str.replace_all("\0", "\N{REPLACEMENT CHARACTER}", literal=True)


class Groups(NamedTuple):
    """Rows with each group's together, in the order in which the groups first appear."""

    rows: pl.DataFrame
    starts: Array  # each group's first row
    order: Array | None = None  # where each row was before, if any had to move


def groups_in(rows: pl.DataFrame) -> Groups:
    """Rows without a GROUP are all one."""
    if GROUP not in rows:
        return Groups(rows, starts=np.zeros(1, np.int64))
    order = None
    sizes = rows[GROUP].rle().struct.field("len").to_numpy()
    key_of_each_run = rows[GROUP].gather(np.cumsum(sizes) - 1)
    if key_of_each_run.n_unique() < len(sizes):
        members = rows.with_row_index().group_by(GROUP, maintain_order=True).agg("index")["index"]
        order = members.explode().to_numpy()
        sizes = members.list.len().to_numpy()
        rows = rows[order]
    require_batch_size(len(sizes))
    return Groups(rows, (np.cumsum(sizes) - sizes).astype(np.int64), order)


def split(whole: Input, groups: Groups) -> list[Input]:
    """`whole` has all the rows, as they were before grouping, and lacks their lines and labels."""
    rows = groups.rows
    lines = _lines_by_group(rows[LINE].to_numpy(), groups.starts)
    if GROUP not in rows:
        return [replace(whole, lines=lines[0], labels=_all_labels(rows))]
    if groups.order is not None:
        whole = _part(whole, groups.order)
    parts = itertools.starmap(slice, pairwise([*groups.starts.tolist(), len(rows)]))
    names = rows[GROUP_NAME].gather(groups.starts).to_list()
    each = zip(parts, names, lines, _labels_by_group(groups), strict=True)
    return [_part(whole, part, name, own_lines, labels) for part, name, own_lines, labels in each]


def _part(
    whole: Input,
    which: slice | Array,
    name: str | None = None,
    lines: int | Array = 1,
    labels: bytes | None = None,
) -> Input:
    """There may be a million parts, for which `replace` would be too slow."""
    part = Input(
        whole.values[which], name, whole.source, lines, labels, whole.counted_in, whole.original
    )
    if whole.columns:
        part.columns = {key: numbers[which] for key, numbers in whole.columns.items()}
        part.signed_columns = {key: numbers[which] for key, numbers in whole.signed_columns.items()}
    if whole.break_keys is not None:
        part.break_keys = whole.break_keys[which]
    if whole.together_keys is not None:
        part.together_keys = whole.together_keys[which]
    if whole.unsorted_rows is not None:
        part.unsorted_rows = whole.unsorted_rows[which]
    return part


def _all_labels(rows: pl.DataFrame) -> bytes | None:
    if LABEL not in rows:
        return None
    return b"\0".join(threads.each(_packed, rows.select(LABEL).iter_slices(_LABELS_A_THREAD)))


def _labels_by_group(groups: Groups) -> Sequence[bytes | None]:
    if LABEL not in groups.rows:
        return [None] * len(groups.starts)
    by_group = groups.rows.group_by(GROUP, maintain_order=True)
    return by_group.agg(_joined(_SAFE_LABEL))[LABEL].to_list()


def _joined(labels: pl.Expr) -> pl.Expr:
    return labels.str.join("\0").cast(pl.Binary)


def _packed(rows: pl.DataFrame) -> bytes:
    """Counting the NULs afterwards is quicker than looking for one in each label."""
    packed: bytes = rows.select(_joined(pl.col(LABEL))).item()
    nuls = len(packed) - np.count_nonzero(np.frombuffer(packed, np.uint8))
    if nuls >= len(rows):
        packed = rows.select(_joined(_SAFE_LABEL)).item()
    return packed


def _lines_by_group(lines: Array, starts: Array) -> list[int | Array]:
    """For each group its lines, or only the first where they are consecutive."""
    found: list[int | Array] = lines[starts].tolist()
    stops = np.append(starts[1:], len(lines))
    jumps = np.flatnonzero(np.diff(lines) != 1) + 1
    has_a_jump = np.searchsorted(jumps, stops) > np.searchsorted(jumps, starts, "right")
    for group in np.flatnonzero(has_a_jump).tolist():
        found[group] = lines[starts[group] : stops[group]]
    return found

"""Rows become one input, or one for each group."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import polars as pl

from strcut.capacity import require_batch_size
from strcut.exact.numbers import Array
from strcut.reading.table import LINE
from strcut.solver.inputs import Input

LABEL, GROUP = "label", "group"


def split(rows: pl.DataFrame, whole: Input, names: str) -> tuple[list[Input], Array | None, Array]:
    """The inputs, in the order in which their groups first appear; the rows in that order; and where each starts.

    `whole` has all but the lines and the labels. `names` is the column that names a group.
    """
    if GROUP not in rows:
        labels = rows.select(_packed_labels(rows)).item() if LABEL in rows else None
        (lines,) = _compact(rows[LINE].to_numpy(), np.zeros(1, np.int64))
        return [replace(whole, lines=lines, labels=labels)], None, np.zeros(1, np.int64)
    order, sizes = None, rows[GROUP].rle().struct.field("len").to_numpy()
    if rows[GROUP].gather(np.cumsum(sizes) - 1).n_unique() < len(sizes):
        members = rows.with_row_index().group_by(GROUP, maintain_order=True).agg("index")["index"]
        order, sizes = members.explode().to_numpy(), members.list.len().to_numpy()
        rows = rows[order]
    require_batch_size(len(sizes))
    starts = (np.cumsum(sizes) - sizes).astype(np.int64)
    values = whole.values if order is None else whole.values[order]
    sides = {key: side if order is None else side[order] for key, side in whole.sides.items()}
    labels = [None] * len(starts)
    if LABEL in rows:
        labels = rows.group_by(GROUP, maintain_order=True).agg(_packed_labels(rows))[LABEL].to_list()
    parts = map(slice, starts.tolist(), (starts + sizes).tolist())
    each = zip(
        parts, rows[names].gather(starts).to_list(), _compact(rows[LINE].to_numpy(), starts), labels, strict=True
    )
    inputs = [
        Input(values[part], name, whole.source, lines, own, {key: sides[key][part] for key in sides}, whole.original)
        for part, name, lines, own in each
    ]
    return inputs, order, starts


def _packed_labels(rows: pl.DataFrame) -> pl.Expr:
    labels = pl.col(LABEL)
    if rows[LABEL].str.contains("\0", literal=True).any():
        labels = labels.str.replace_all("\0", "\ufffd", literal=True)
    return labels.str.join("\0").cast(pl.Binary)


def _compact(lines: Array, starts: Array) -> list[int | Array]:
    """For each group its lines, or only the first where they are consecutive."""
    found: list[int | Array] = lines[starts].tolist()
    jumps = np.flatnonzero(np.diff(lines) != 1) + 1
    ends = np.append(starts[1:], len(lines))
    for group in np.flatnonzero(np.searchsorted(jumps, ends) > np.searchsorted(jumps, starts, "right")).tolist():
        found[group] = lines[starts[group] : ends[group]]
    return found

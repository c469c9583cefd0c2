"""Rows become one input, or one for each group."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import polars as pl

from strcut.base import threads
from strcut.base.capacity import require_batch_size
from strcut.exact.numbers import Array
from strcut.model.inputs import Input
from strcut.reading.table import LINE

LABEL = "label"
GROUP = "group"  # the same in all the rows of a group, and in no other
NAME = "name"  # of the group
_ROWS = 200_000
_without_nul = pl.col(LABEL).str.replace_all("\0", "\ufffd", literal=True)


def split(rows: pl.DataFrame, whole: Input) -> tuple[list[Input], Array | None, Array]:
    """The inputs, in the order in which their groups first appear; the rows in that order; and where each starts.

    `whole` has all but the lines and the labels.
    """
    if GROUP not in rows:
        packed = (
            b"\0".join(threads.each(_packed, rows.select(LABEL).iter_slices(_ROWS)))
            if LABEL in rows
            else None
        )
        (lines,) = _compact(rows[LINE].to_numpy(), np.zeros(1, np.int64))
        return [replace(whole, lines=lines, labels=packed)], None, np.zeros(1, np.int64)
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
        labels = (
            rows.group_by(GROUP, maintain_order=True).agg(_joined(_without_nul))[LABEL].to_list()
        )
    parts = map(slice, starts.tolist(), (starts + sizes).tolist())
    each = zip(
        parts,
        rows[NAME].gather(starts).to_list(),
        _compact(rows[LINE].to_numpy(), starts),
        labels,
        strict=True,
    )
    inputs = [
        Input(
            values=values[part],
            name=name,
            source=whole.source,
            lines=lines,
            labels=own,
            sides={key: sides[key][part] for key in sides},
            original=whole.original,
            counted_in=whole.counted_in,
        )
        for part, name, lines, own in each
    ]
    return inputs, order, starts


def _joined(labels: pl.Expr) -> pl.Expr:
    return labels.str.join("\0").cast(pl.Binary)


def _packed(rows: pl.DataFrame) -> bytes:
    packed: bytes = rows.select(_joined(pl.col(LABEL))).item()
    sound = len(packed) - np.count_nonzero(np.frombuffer(packed, np.uint8)) < len(rows)
    return packed if sound else rows.select(_joined(_without_nul)).item()


def _compact(lines: Array, starts: Array) -> list[int | Array]:
    """For each group its lines, or only the first where they are consecutive."""
    found: list[int | Array] = lines[starts].tolist()
    jumps = np.flatnonzero(np.diff(lines) != 1) + 1
    ends = np.append(starts[1:], len(lines))
    for group in np.flatnonzero(
        np.searchsorted(jumps, ends) > np.searchsorted(jumps, starts, "right")
    ).tolist():
        found[group] = lines[starts[group] : ends[group]]
    return found

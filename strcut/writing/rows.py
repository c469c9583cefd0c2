"""Results as rows, one a piece or one an input value, in frames of bounded size.

Pieces stay arrays until Polars has them. A column of exact numbers is Int64 in a frame where that holds it, and text
in any other.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, pairwise
from typing import Any

import numpy as np
import polars as pl

from strcut.base import threads
from strcut.exact.decimals import show
from strcut.exact.numbers import Array, Numbers
from strcut.jobs.chunks import texts
from strcut.jobs.goals import Goal
from strcut.jobs.pieces import Members
from strcut.model.answers import FLAGS
from strcut.model.inputs import Labels
from strcut.model.records import Record
from strcut.writing.views import VIEWS

TEXT = ("name", "from", "to", "label")
_COUNTS = ("piece", "start", "length", "point", "index", "line")
_FRAME_ROWS = 500_000
_FRAME_BLOCKS = 5_000
_MANY_LABELS = 2_000
_LABEL_BYTES = 2**22

# A number of rows, and for each column: one text for them all, an array, Numbers, a series or a list of texts.
_Block = tuple[int, dict[str, Any]]


def is_exact(column: str) -> bool:
    return column in ("target", "sum", "position", "value") or column.startswith("sum_")


def of(records: Iterable[Record], goals: list[Goal], per_row: bool) -> Iterator[pl.DataFrame]:
    """The records must be `done`. There is always a frame, so that even an empty output has its header."""
    names, blocks_of = _columns(goals, per_row), _value_blocks if per_row else _piece_blocks
    pending: list[_Block] = []
    rows = 0
    for block in chain.from_iterable(map(blocks_of, records)):
        if rows >= _FRAME_ROWS or len(pending) >= _FRAME_BLOCKS:
            yield _frame(names, pending)
            pending, rows = [], 0
        pending.append(block)
        rows += block[0]
    yield _frame(names, pending)


def _columns(goals: list[Goal], per_row: bool) -> list[str]:
    flag = ["flag"] * any(
        goal.more.get("tail") == "keep" or "oversize" in goal.more for goal in goals
    )
    if per_row:
        return ["job", "name", "line", "label", "value", "piece", *flag]
    views = list(dict.fromkeys(VIEWS[goal.shape.name] for goal in goals))
    own = (views[0] if len(views) == 1 else VIEWS["sequence"]).columns
    also = dict.fromkeys(
        f"sum_{column}" for goal in goals for column in goal.more.get("also_sum", ())
    )
    return [
        "job",
        "name",
        "target",
        *own,
        *(name for view in views for name in view.added_columns),
        *flag,
        *also,
    ]


def _about(record: Record) -> dict[str, Any]:
    return {"job": record.job, "name": record.name, "target": show(record.target)}


def _labeller(packed: bytes | None, n: int) -> Callable[[Array], list[str] | pl.Series | None]:
    if packed is None:
        return lambda indices: None
    if n < _MANY_LABELS:
        return Labels(packed).take
    cuts = sorted(
        {
            -1,
            len(packed),
            *(packed.rfind(b"\0", 0, at) for at in range(0, len(packed), _LABEL_BYTES)),
        }
    )
    every = pl.concat(
        threads.each(lambda ends: _split(packed[ends[0] + 1 : ends[1]]), pairwise(cuts))
    )

    def take(indices: Array) -> pl.Series:
        if (
            indices[-1] < n
            and indices[-1] - indices[0] < len(indices)
            and (np.diff(indices) == 1).all()
        ):
            return every.slice(int(indices[0]), len(indices))
        return every.gather(indices % n)

    return take


def _split(packed: bytes) -> pl.Series:
    return pl.Series([packed]).cast(pl.String).str.split("\0").explode()


def _flags(flags: Array | None) -> list[str | None] | pl.Series | None:
    if flags is None or len(flags) < _MANY_LABELS:
        return None if flags is None else [FLAGS[flag] for flag in flags.tolist()]
    return pl.Series(FLAGS, dtype=pl.String).gather(flags)


def _piece_blocks(record: Record) -> Iterator[_Block]:
    members = Members(record) if record._goal.shape.has_members else None
    label, first = _labeller(None if members else record._detail.labels(), record.n), 0
    for chunk in record._detail.chunks():
        count = len(chunk.starts)
        numbers, firsts = np.arange(first, first + count), label(chunk.starts)
        block = _about(record) | {
            "piece": numbers,
            "start": chunk.starts,
            "length": chunk.lengths,
            "sum": chunk.sums,
        }
        block |= {
            "from": firsts,
            "to": label(chunk.starts + chunk.lengths - 1),
            "flag": _flags(chunk.flags),
        }
        block |= {"point": numbers, "index": chunk.starts, "position": chunk.sums, "label": firsts}
        block |= zip(
            (f"sum_{column}" for column in record._goal.more.get("also_sum", ())),
            chunk.also,
            strict=True,
        )
        if members:
            block["members"] = [
                json.dumps(ids, ensure_ascii=False)
                for ids in members.of(range(first, first + count))
            ]
        yield count, block
        first += count


def _value_blocks(record: Record) -> Iterator[_Block]:
    given, flags = (
        record._detail.input(),
        [chunk.flags for chunk in record._detail.chunks() if chunk.flags is not None],
    )
    label, lines, flagged = (
        _labeller(given.labels, record.n),
        given.line_numbers(),
        flags and np.concatenate(flags),
    )
    for first in range(0, record.n, _FRAME_ROWS):
        part = slice(first, min(record.n, first + _FRAME_ROWS))
        pieces = record._assignment_as_solved[part]
        block = {
            "line": lines[part],
            "label": label(np.arange(part.start, part.stop)),
            "value": given.values[part],
        }
        yield (
            len(pieces),
            _about(record)
            | block
            | {"piece": pieces, "flag": _flags(flagged[pieces] if flags else None)},
        )


def _frame(names: list[str], blocks: list[_Block]) -> pl.DataFrame:
    sizes = [size for size, _ in blocks]
    frame = pl.DataFrame(
        {name: _joined(name, [block.get(name) for _, block in blocks], sizes) for name in names}
    )
    return (
        frame.with_columns(pl.when(pl.col("piece") >= 0).then("piece"))
        if "line" in frame
        else frame
    )


def _joined(name: str, parts: list[Any], sizes: list[int]) -> pl.Series:
    if name in _COUNTS:
        return pl.Series(np.concatenate(parts or [[]]), dtype=pl.Int64)
    if all(part is None or isinstance(part, str) for part in parts):
        if len(set(parts)) == 1:
            return pl.Series(parts[:1], dtype=pl.String).new_from_index(0, sum(sizes))
        return pl.Series(parts, dtype=pl.String).gather(
            np.repeat(np.arange(len(parts), dtype=np.uint32), sizes)
        )
    if all(
        isinstance(part, Numbers) and part.units.dtype == np.int64 and part.scale == parts[0].scale
        for part in parts
    ):
        return _exact(Numbers.joined(parts))
    if all(isinstance(part, pl.Series) for part in parts):
        return pl.Series(pl.concat(parts))
    each = (
        [None] * size if part is None else texts(part) if isinstance(part, Numbers) else part
        for part, size in zip(parts, sizes, strict=True)
    )
    return pl.Series(list(chain.from_iterable(each)), dtype=pl.String)


def _exact(numbers: Numbers) -> pl.Series:
    if not numbers.scale or numbers.scale > 18:
        return pl.Series(numbers.texts() if numbers.scale else numbers.units)
    unit = pl.Series([f"1e-{numbers.scale}"]).cast(pl.Decimal(38, numbers.scale))
    text = (pl.first().cast(pl.Decimal(38, 0)) * pl.lit(unit).first()).cast(pl.String)
    frame = pl.LazyFrame({"units": numbers.units})
    return (
        frame.select(text.str.strip_chars_end("0").str.strip_suffix("."))
        .collect(engine="streaming")
        .to_series()
    )

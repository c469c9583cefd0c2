"""Conversion of results to Polars frames of bounded size, with a row for each piece or value.

Pieces stay arrays until Polars has them. A column of exact numbers is Int64 in a frame where that
holds it, and text in any other.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from strcut.base import threads
from strcut.exact.decimals import show
from strcut.exact.numbers import Array, Numbers
from strcut.jobs.pieces import IN_NO_PIECE, Members, assignment_as_solved
from strcut.model.answers import FLAGS
from strcut.model.goals import Goal
from strcut.model.inputs import NO_LINE, Labels
from strcut.model.pieces import split_also
from strcut.model.records import Record
from strcut.options.goal_options import also_sum_columns
from strcut.shapes.contract.view import View
from strcut.shapes.registry import shape_of

TEXT_COLUMNS = ("name", "from", "to", "label", "path", "reason")  # which hold users' own text
_COUNT_COLUMNS = ("piece", "start", "length", "point", "index", "line")
_EXACT_COLUMNS = (
    "target",
    "sum",
    "position",
    "value",
    "cost",
    "share",
    "capacity",
    "smallest",
    "largest",
    "bound",
)
_PER_ROW_COLUMNS = ("job", "name", "line", "label", "value", "piece")
_OTHER_SUM_PREFIX = "sum_"  # followed by the name of a column that --also-sum gave

_ROWS_PER_FRAME = 500_000
_BLOCKS_PER_FRAME = 5_000
_MIN_TEXTS_FOR_SERIES = 2_000  # fewer texts are quicker as a list
_LABEL_BYTES_PER_THREAD = 2**22
_MAX_DECIMAL_PLACES = 18  # that Polars can scale a 64-bit integer by
_DECIMAL_DIGITS = 38
_FLOAT_DIGITS = 15  # that a float64 always keeps
_MAX_FLOAT_PLACES = 4  # a smaller float would be written with an exponent

# One text for all the rows of a block, or a value for each, or None for no values.
_Cells = str | Array | Numbers | pl.Series | Sequence[str | None] | None


class _Block(NamedTuple):
    """Consecutive rows of one job."""

    size: int
    columns: dict[str, _Cells]  # by heading. It may have more than the output does


def is_exact(column: str) -> bool:
    """Return whether the output column of this name holds exact numbers."""
    return column in _EXACT_COLUMNS or column.startswith(_OTHER_SUM_PREFIX)


def to_frames(
    records: Iterable[Record], goals: list[Goal], per_row: bool
) -> Iterator[pl.DataFrame]:
    """Yield frames with a row for each piece of these jobs, or with `per_row` for each value.

    The records must be `done`, and `goals` decide the columns. There is always at least one frame,
    so that output with no rows still has its header.
    """
    headings = _headings(goals, per_row)
    blocks_of = _value_blocks if per_row else _piece_blocks
    pending: list[_Block] = []
    rows = 0
    for block in chain.from_iterable(map(blocks_of, records)):
        if rows >= _ROWS_PER_FRAME or len(pending) >= _BLOCKS_PER_FRAME:
            yield _build_frame(headings, pending)
            pending = []
            rows = 0
        pending.append(block)
        rows += block.size
    yield _build_frame(headings, pending)


def _headings(goals: list[Goal], per_row: bool) -> list[str]:
    """Return the names of the columns that jobs with these goals need, in order."""
    flag = ["flag"] if any(shape_of(goal).may_flag(goal) for goal in goals) else []
    if per_row:
        return [*_PER_ROW_COLUMNS, *flag]
    views = list(dict.fromkeys(shape_of(goal).view for goal in goals))
    usual = views[0].csv_columns if len(views) == 1 else View.csv_columns
    added = dict.fromkeys(name for view in views for name in view.added_csv_columns)
    also = dict.fromkeys(
        _OTHER_SUM_PREFIX + name for goal in goals for name in also_sum_columns(goal)
    )
    cost = ["cost"] if any(goal.has_costs for goal in goals) else []
    share = ["share"] if any(goal.piece_shares for goal in goals) else []
    capacity = ["capacity"] if any(goal.has_capacities for goal in goals) else []
    return ["job", "name", "target", *usual, *added, *flag, *also, *cost, *share, *capacity]


def _piece_blocks(record: Record) -> Iterator[_Block]:
    """Yield a block for each chunk of a job, with a row for each piece."""
    members = Members(record) if record.goal.piece_kind == "set" else None
    labels_at = _label_lookup(None if members else record.detail.labels(), record.n)
    first = 0
    for chunk in record.detail.chunks():
        size = len(chunk.starts)
        numbers = np.arange(first, first + size)
        first_labels = labels_at(chunk.starts)
        columns: dict[str, _Cells] = {
            "job": record.job,
            "name": record.name,
            "target": show(record.goal.target),
            "piece": numbers,
            "start": chunk.starts,
            "length": chunk.lengths,
            "sum": chunk.sums,
            "from": first_labels,
            "to": labels_at(chunk.starts + chunk.lengths - 1),
            "flag": _flag_names(chunk.flags),
            # The same columns, under the names that they have for positions.
            "point": numbers,
            "index": chunk.starts,
            "position": chunk.sums,
            "label": first_labels,
        }
        if chunk.also:
            other_sums, columns["capacity"], columns["cost"] = split_also(chunk.also, record.goal)
            for name, sums in zip(also_sum_columns(record.goal), other_sums, strict=True):
                columns[_OTHER_SUM_PREFIX + name] = sums
        if shares := record.goal.piece_shares:
            columns["share"] = list(map(show, shares[first : first + size]))
        if members:
            ids_by_piece = members.of(range(first, first + size))
            columns["members"] = [json.dumps(ids, ensure_ascii=False) for ids in ids_by_piece]
        yield _Block(size, columns)
        first += size


def _value_blocks(record: Record) -> Iterator[_Block]:
    """Yield blocks with a row for each of a job's values, which gives its piece."""
    data = record.detail.input()
    lines = data.line_numbers()
    labels_at = _label_lookup(data.labels, record.n)
    pieces = assignment_as_solved(record)
    flags = _flags_of_pieces(record)
    for start in range(0, record.n, _ROWS_PER_FRAME):
        stop = min(record.n, start + _ROWS_PER_FRAME)
        own_pieces = pieces[start:stop]
        columns: dict[str, _Cells] = {
            "job": record.job,
            "name": record.name,
            "line": lines[start:stop],
            "label": labels_at(np.arange(start, stop)),
            "value": data.values[start:stop],
            "piece": own_pieces,
            "flag": None if flags is None else _flag_names(flags[own_pieces]),
        }
        yield _Block(stop - start, columns)


def _flags_of_pieces(record: Record) -> Array | None:
    """Return the flag code of every piece, or None if the goal never flags any."""
    if not shape_of(record.goal).may_flag(record.goal):
        return None
    return np.concatenate(
        [chunk.flags for chunk in record.detail.chunks() if chunk.flags is not None]
    )


def _flag_names(flags: Array | None) -> _Cells:
    """Convert flag codes to their names, with None for a piece that has no flag."""
    if flags is None:
        return None
    if len(flags) < _MIN_TEXTS_FOR_SERIES:
        return [FLAGS[flag] for flag in flags.tolist()]
    return pl.Series(FLAGS, dtype=pl.String).gather(flags)


def _label_lookup(packed: bytes | None, n: int) -> Callable[[Array], _Cells]:
    """Return a function from indices to their labels. Indices past the end wrap."""
    if packed is None:
        return lambda indices: None
    if n < _MIN_TEXTS_FOR_SERIES:
        return Labels(packed).take
    labels = _label_series(packed)

    def take(indices: Array) -> pl.Series:
        may_be_a_range = indices[-1] < n and indices[-1] - indices[0] < len(indices)
        if may_be_a_range and (np.diff(indices) == 1).all():
            return labels.slice(int(indices[0]), len(indices))  # which copies nothing
        return labels.gather(indices % n)

    return take


def _label_series(packed: bytes) -> pl.Series:
    """Decode NUL-separated labels into a Series, in parallel over ranges of whole labels."""
    separators = {
        packed.rfind(b"\0", 0, near) for near in range(0, len(packed), _LABEL_BYTES_PER_THREAD)
    }

    def split(ends: tuple[int, int]) -> pl.Series:
        before, after = ends
        return pl.Series([packed[before + 1 : after]]).cast(pl.String).str.split("\0").explode()

    boundaries = sorted({-1, *separators, len(packed)})
    return pl.concat(threads.each(split, pairwise(boundaries)))


def _build_frame(headings: list[str], blocks: list[_Block]) -> pl.DataFrame:
    """Concatenate blocks into one frame with these columns."""
    sizes = [block.size for block in blocks]
    columns = {}
    for heading in headings:
        parts = [block.columns.get(heading) for block in blocks]
        columns[heading] = _concat_column(heading, parts, sizes)
    frame = pl.DataFrame(columns)
    if "line" in headings:
        # The placeholders for no piece and no line become null.
        return frame.with_columns(
            pl.when(pl.col("piece") != IN_NO_PIECE).then("piece"),
            pl.when(pl.col("line") != NO_LINE).then("line"),
        )
    return frame


def _concat_column(heading: str, parts: list[Any], sizes: list[int]) -> pl.Series:
    """Concatenate one column's `_Cells` from several blocks, as quickly as their types allow."""
    if heading in _COUNT_COLUMNS:
        return pl.Series(np.concatenate(parts or [[]]), dtype=pl.Int64)
    if all(part is None or isinstance(part, str) for part in parts):
        return _repeated(parts, sizes)
    if all(
        isinstance(part, Numbers) and part.is_int64 and part.scale == parts[0].scale
        for part in parts
    ):
        return _exact_series(Numbers.joined(parts))
    if all(isinstance(part, pl.Series) for part in parts):
        return pl.Series(pl.concat(parts))
    texts: list[str | None] = []
    for part, size in zip(parts, sizes, strict=True):
        if part is None:
            texts += [None] * size
        else:
            texts.extend(part.texts() if isinstance(part, Numbers) else part)
    return pl.Series(texts, dtype=pl.String)


def _repeated(texts: list[str | None], sizes: list[int]) -> pl.Series:
    """Return a Series in which each text is repeated for the size of its block."""
    if len(set(texts)) == 1:
        return pl.Series(texts[:1], dtype=pl.String).new_from_index(0, sum(sizes))
    block_of_row = np.repeat(np.arange(len(texts), dtype=np.uint32), sizes)
    return pl.Series(texts, dtype=pl.String).gather(block_of_row)


def _exact_series(numbers: Numbers) -> pl.Series:
    """Convert numbers with int64 units to a Series: Int64 at scale 0, and otherwise exact text."""
    if not numbers.scale:
        return pl.Series(numbers.units)
    if numbers.scale > _MAX_DECIMAL_PLACES:
        return pl.Series(numbers.texts())
    if numbers.scale <= _MAX_FLOAT_PLACES and numbers.magnitude() < 10**_FLOAT_DIGITS:
        # The shortest text that gives such a float back is the number itself, and is quicker made.
        floats = pl.Series(numbers.units / 10**numbers.scale)
        return floats.cast(pl.String).str.strip_suffix(".0")
    unit = pl.Series([f"1e-{numbers.scale}"]).cast(pl.Decimal(_DECIMAL_DIGITS, numbers.scale))
    scaled = pl.first().cast(pl.Decimal(_DECIMAL_DIGITS, 0)) * pl.lit(unit).first()
    text = scaled.cast(pl.String).str.strip_chars_end("0").str.strip_suffix(".")
    query = pl.LazyFrame({"units": numbers.units}).select(text)
    return query.collect(engine="streaming").to_series()

"""Results as rows, one a piece or one an input value, in frames of bounded size. Exact numbers travel as text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import polars as pl

from strcut.exact.decimals import show
from strcut.jobs.records import Result
from strcut.solver.inputs import Labels

EXACT = ("target", "sum", "position", "value")
TEXT = ("name", "from", "to", "label")
_COUNTS = ("piece", "start", "length", "point", "index", "line")
_FRAME_ROWS = 100_000

_Block = dict[str, list[Any]]


def of_pieces(results: Iterable[Result], positions: bool) -> Iterator[pl.DataFrame]:
    own = ["point", "index", "position", "label"] if positions else ["piece", "start", "length", "sum", "from", "to"]
    return _frames(["job", "name", "target", *own], (block for result in results for block in _piece_blocks(result)))


def of_values(results: Iterable[Result]) -> Iterator[pl.DataFrame]:
    blocks = (block for result in results if result.state == "done" for block in _value_blocks(result))
    return _frames(["job", "name", "line", "label", "value", "piece"], blocks)


def _about(result: Result, rows: int) -> _Block:
    return {"job": [result.job] * rows, "name": [result.name] * rows, "target": [show(result.target)] * rows}


def _piece_blocks(result: Result) -> Iterator[_Block]:
    first = 0
    for some in result._detail.columns():
        count = len(some.starts)
        numbers, starts = list(range(first, first + count)), list(map(int, some.starts))
        blank: list[Any] = [None] * count
        firsts, lasts = some.firsts or blank, some.lasts or blank
        block = _about(result, count) | {"length": list(map(int, some.lengths)), "from": firsts, "to": lasts}
        block |= {"piece": numbers, "start": starts, "sum": some.sums}
        yield block | {"point": numbers, "index": starts, "position": some.sums, "label": firsts}
        first += count


def _value_blocks(result: Result) -> Iterator[_Block]:
    given = result._detail.input()
    starts = np.concatenate([np.array(some.starts, np.int64) for some in result._detail.columns()])
    labels, lines = None if given.labels is None else Labels(given.labels), given.line_numbers()
    kept = None
    if result._detail.goal.on_positions:
        kept = np.full(result.n, None)
        kept[starts] = np.arange(len(starts))
    for first in range(0, result.n, _FRAME_ROWS):
        at = np.arange(first, min(result.n, first + _FRAME_ROWS))
        # On a ring, values before the first start belong to the last piece.
        pieces = (np.searchsorted(starts, at, "right") - 1) % len(starts) if kept is None else kept[at]
        yield _about(result, len(at)) | {
            "line": lines[at].tolist(),
            "label": labels.take(at) if labels else [None] * len(at),
            "value": given.values[at].texts(),
            "piece": pieces.tolist(),
        }


def _frames(names: list[str], blocks: Iterable[_Block]) -> Iterator[pl.DataFrame]:
    """Always at least one frame, so that even an empty output has its header."""
    schema = {name: pl.Int64 if name in _COUNTS else pl.String for name in names}
    pending: _Block = {name: [] for name in names}
    for block in blocks:
        if len(pending["job"]) >= _FRAME_ROWS:
            yield pl.DataFrame(pending, schema)
            pending = {name: [] for name in names}
        for name in names:
            pending[name] += block[name]
    yield pl.DataFrame(pending, schema)

"""Results as JSON, written by hand where that keeps numbers exact and large results streaming."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import TextIO

from strcut.exact.decimals import show
from strcut.jobs.records import Columns, Result


def write(results: Iterable[Result], stream: TextIO) -> None:
    for result in results:
        stream.write(f"{{{_fields(_head(result))}")
        if result.state == "done":
            for name, parts in _lists(result):
                stream.write(f', "{name}": [')
                stream.writelines(f", {part}" if at else part for at, part in enumerate(parts))
                stream.write("]")
        stream.write(f", {_fields(_tail(result))}}}\n")


def summary(result: Result) -> str:
    return f"{{{_fields(_head(result) | _tail(result))}}}"


def _fields(fields: dict[str, object]) -> str:
    return ", ".join(
        [
            f'"{key}": {show(value) if isinstance(value, Decimal) else json.dumps(value)}'
            for key, value in fields.items()
        ]
    )


def _head(result: Result) -> dict[str, object]:
    names = ["job", "name", "state", "goal", "target", "objective", "cyclic"]
    names += ["circumference"] * (result.circumference is not None) + ["algorithm", "n"]
    if result.state == "done":
        names += ["count"] + ["merges"] * (result.merges is not None) + ["smallest", "largest"]
    return {name: getattr(result, name) for name in names + ["reason"] * (result.reason is not None)}


def _tail(result: Result) -> dict[str, object]:
    submitted = result.submitted_at and result.submitted_at.isoformat(timespec="milliseconds")
    whence = {"source": result.source, "submitted_at": submitted}
    return {"attempts": result.attempts, "worker": result.worker, "timings": result.timings, **whence}


def _lists(result: Result) -> Iterator[tuple[str, Iterator[str]]]:
    columns = result._detail.columns
    if not result._detail.goal.on_positions:
        yield "pieces", map(_pieces, columns())
        return
    yield "points", (", ".join(some.sums) for some in columns())
    yield "indices", (", ".join(some.starts) for some in columns())
    if result._detail.labels:
        yield "labels", (json.dumps(some.firsts)[1:-1] for some in columns())


def _pieces(some: Columns) -> str:
    numbers = zip(some.starts, some.lengths, some.sums, strict=True)
    fields = [f'"start": {start}, "length": {length}, "sum": {total}' for start, length, total in numbers]
    if some.firsts:
        labelled = zip(fields, map(json.dumps, some.firsts), map(json.dumps, some.lasts), strict=True)
        fields = [f'{own}, "from": {first}, "to": {last}' for own, first, last in labelled]
    return "{" + "}, {".join(fields) + "}"

"""Results as JSON, with exact numbers, and streamed however large they are."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TextIO

from strcut.exact import json_text
from strcut.model.records import Record
from strcut.writing.views import view_of


def write(records: Iterable[Record], stream: TextIO) -> None:
    for record in records:
        stream.write(json_text.dumps(_head(record))[:-1])
        if record.state == "done":
            for name, parts in view_of(record).lists(record):
                stream.write(f', "{name}": [')
                stream.writelines(f", {part}" if at else part for at, part in enumerate(parts))
                stream.write("]")
        stream.write(f", {json_text.dumps(_tail(record))[1:]}\n")


def summary(record: Record) -> str:
    return json_text.dumps(_head(record) | _tail(record))


def _head(record: Record) -> dict[str, object]:
    names = ["job", "name", "state", "goal", "target", "objective", "cyclic"]
    names += ["circumference"] * (record.circumference is not None) + ["algorithm", "n"]
    if record.state == "done":
        names += [
            "count",
            *["merges"] * (record.merges is not None),
            "smallest",
            "largest",
            *view_of(record).fields,
        ]
    return {
        name: getattr(record, name) for name in names + ["reason"] * (record.reason is not None)
    }


def _tail(record: Record) -> dict[str, object]:
    submitted = record.submitted_at and record.submitted_at.isoformat(timespec="milliseconds")
    whence = {"source": record.source, "submitted_at": submitted, "options": record.options}
    return {
        "attempts": record.attempts,
        "worker": record.worker,
        "timings": record.timings,
        **whence,
    }

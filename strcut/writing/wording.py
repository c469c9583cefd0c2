"""Phrases about a job that tables, pictures and messages share."""

from __future__ import annotations

from pathlib import PurePath

from strcut.exact.decimals import Exact, show
from strcut.model.records import Record
from strcut.options.declaring import listed


def text_of(value: Exact | None) -> str:
    return "" if value is None else show(value)


def goal_of(record: Record, *, with_target: bool = True) -> str:
    words = [f"{record.goal} {show(record.target)}" if with_target else record.goal]
    words += ["min-max"] * (record.objective == "min-max" and record.goal != "at-most")
    if record.cyclic:
        words.append(
            "ring" if record.circumference is None else f"circle of {show(record.circumference)}"
        )
    for name, value in record._goal.more.items():
        value = [PurePath(source).name for source in listed(value)] if name == "edges" else value
        words += [
            f"{name.replace('_', '-')} {one if isinstance(one, str) else show(one)}"
            for one in listed(value)
        ]
    return ", ".join(words)


def why_unanswered(record: Record) -> str:
    name = f" ({record.name})" if record.name else ""
    return (
        f"Job {record.job}{name} is {record.state}{f': {record.reason}' if record.reason else ''}."
    )

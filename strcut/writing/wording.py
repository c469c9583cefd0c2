"""Phrases about a job that tables, pictures and messages share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import PurePath

from strcut.display.words import log
from strcut.exact.decimals import Exact, show
from strcut.model.goals import WITHOUT_TARGET
from strcut.model.records import Record
from strcut.options.goal_options import options_as_json
from strcut.options.values import as_list
from strcut.shapes.registry import GOAL_OPTIONS, shape_of

_MAX_REASONS_LOGGED = 5
_MAX_NUMBERS_LISTED = 8  # numbers of one option


def describe_goal(record: Record, *, with_target: bool = True) -> str:
    """Describe a job's goal and options, such as "pieces 3, min-max, ring, max-length 50"."""
    goal = record.goal
    if not goal.is_known:
        return ""
    view = shape_of(goal).view
    words: list[str] = [goal.kind]
    if with_target:
        target = view.describe_amount(record, goal.target) if goal.bounded else show(goal.target)
        words = [f"{goal.kind} {target}"]
    if goal.kind in WITHOUT_TARGET:
        words = []  # it is among the options
    if goal.even and goal.bounded and goal.piece_kind == "set":
        words.append("even")
    if goal.objective != "max-min" and not goal.bounded:
        words.append(goal.objective)
    if goal.circumference is not None:
        words.append(f"circle of {view.describe_amount(record, goal.circumference)}")
    elif goal.cyclic:
        words.append("ring")
    for name, value in options_as_json(goal).items():
        items = as_list(value)
        if len(items) > 1 and name in GOAL_OPTIONS and not GOAL_OPTIONS[name].several:
            items = [_describe_list(items)]
        words += [_describe_option(name, item) for item in items]
    return ", ".join(words)


def _describe_list(numbers: list[Exact | str]) -> str:
    """Join numbers with commas, and shorten a long list with an ellipsis."""
    shown = numbers[:_MAX_NUMBERS_LISTED]
    text = ",".join(one if isinstance(one, str) else show(one) for one in shown)
    return f"{text},..." if len(numbers) > _MAX_NUMBERS_LISTED else text


def _describe_option(name: str, value: str | Exact) -> str:
    """Describe one value of an option, such as "max-length 50". A file loses its folder."""
    word = name.replace("_", "-")
    if value is True:
        return word
    text = value if isinstance(value, str) else show(value)
    if name in GOAL_OPTIONS and GOAL_OPTIONS[name].names_a_file:
        text = PurePath(text).name
    return f"{word} {text}"


def with_reason(state: str, reason: str | None) -> str:
    """Return "state: reason.", or "state." if there is no reason."""
    return f"{state}: {reason}." if reason else f"{state}."


def why_unanswered(record: Record) -> str:
    """Return a sentence that says why a job has no answer."""
    name = f" ({record.name})" if record.name else ""
    return f"Job {record.job}{name} is {with_reason(record.state, record.reason)}"


def answered_records(records: Iterable[Record]) -> Iterator[Record]:
    """Yield the jobs that are done, and log why the first few others have no answer.

    This is for formats that have no place for a reason. Jobs that were cut short are logged too.
    """
    left_out = 0
    cut_short = 0
    for record in records:
        if record.state != "done":
            left_out += 1
            if left_out <= _MAX_REASONS_LOGGED:
                log.warning("%s", why_unanswered(record))
            continue
        if record.reason:
            cut_short += 1
            if cut_short <= _MAX_REASONS_LOGGED:
                log.warning("Job %s was cut short: %s.", record.job, record.reason)
        yield record
    if left_out > _MAX_REASONS_LOGGED:
        log.warning("In all, %s jobs have no answer, and so no rows.", f"{left_out:,}")

"""Results for reading at a terminal."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain, islice, repeat
from typing import TextIO, TypeVar

from strcut.exact.decimals import Exact, show
from strcut.jobs.records import Result
from strcut.words import counted
from strcut_cli import console

T = TypeVar("T")

_MOST_PIECES, _MOST_JOBS = 40, 100
_BAR_CELLS = 20
_EVERYTHING = "--format csv, --json or -o FILE gives them all."


def write(results: Iterable[Result], count: int, stream: TextIO, *, shorten: bool) -> None:
    if count == 1:
        (result,) = results
        _write_job(result, stream, _MOST_PIECES if shorten else None)
    else:
        _write_batch(results, count, stream, _MOST_JOBS if shorten else None)


def write_history(results: list[Result]) -> None:
    rows = [
        (
            *(result.job, result.name or "", result.state, goal_of(result), f"{result.n:,}", *_answer(result)),
            *(console.seconds(result.timings.get("solve_s")), console.local_time(result.submitted_at)),
        )
        for result in results
    ]
    console.table(
        ("job", "name", "state", "goal", ">n", ">count", ">smallest", ">largest", ">solve", "submitted"), rows
    )


def goal_of(result: Result, *, with_target: bool = True) -> str:
    words = [f"{result.goal} {show(result.target)}" if with_target else result.goal]
    words += ["min-max"] * (result.objective == "min-max" and result.goal != "at-most")
    if result.cyclic:
        words.append("ring" if result.circumference is None else f"circle of {show(result.circumference)}")
    return ", ".join(words)


def headline(result: Result) -> str:
    """What a job that is done came to."""
    assert result.count
    if not result._detail.goal.on_positions:
        extremes = f"smallest {_text(result.smallest)}, largest {_text(result.largest)}"
        return f"{counted(result.count, 'piece')} from {counted(result.n, 'value')}: {extremes}"
    gap = "" if result.smallest is None else f": smallest gap {_text(result.smallest)}"
    return f"{result.count:,} of {counted(result.n, 'position')} kept{gap}"


def ends_of(items: Iterable[T], most: int | None) -> tuple[list[T], list[T], int]:
    """The first and the last items, `most` in all, and how many lay between."""
    items = iter(items)
    head = list(islice(items, most and most // 2))
    tail = deque(enumerate(items, 1), most and most // 2)
    return head, [item for _, item in tail], tail[-1][0] - len(tail) if tail else 0


def write_shortened(
    headings: list[str], head: list[list[str]], tail: list[list[str]], hidden: int, stream: TextIO
) -> None:
    console.table(headings, [*head, *[["..."] + [""] * (len(headings) - 1)] * bool(hidden), *tail], stream)
    if hidden:
        print(f"{counted(hidden, 'row')} not shown. {_EVERYTHING}", file=stream)


def _text(value: Exact | None) -> str:
    return "" if value is None else show(value)


def _answer(result: Result) -> tuple[str, str, str]:
    return f"{result.count:,}" if result.count else "", _text(result.smallest), _text(result.largest)


def _write_job(result: Result, stream: TextIO, most: int | None) -> None:
    stored = [f"Job {result.job}"] * (result.submitted_at is not None)
    title = ", ".join(filter(None, [*stored, result.name]))
    print(console.safe(f"{title} ({goal_of(result)}; {result.algorithm})"), file=stream)
    if result.state != "done":
        print(console.safe(f"{result.state.capitalize()}{f': {result.reason}' if result.reason else ''}."), file=stream)
        return
    print(f"{headline(result)}.\n", file=stream)
    head, tail, hidden = ends_of(enumerate(_pieces(result)), most)
    if result._detail.goal.on_positions:
        headings = [">point", ">index", "label", ">position"]
        rows = [[str(at), start, first, total] for at, (start, _, total, first, _) in head + tail]
    else:
        headings = [">piece", ">start", ">length", "from", "to", ">sum", ""]
        rows = [
            [str(at), start, length, first, last, total, _bar(total, result.largest, stream)]
            for at, (start, length, total, first, last) in head + tail
        ]
    write_shortened(headings, rows[: len(head)], rows[len(head) :], hidden, stream)


def _pieces(result: Result) -> Iterator[tuple[str, ...]]:
    return chain.from_iterable(
        zip(some.starts, some.lengths, some.sums, some.firsts or repeat(""), some.lasts or repeat(""), strict=False)
        for some in result._detail.columns()
    )


def _bar(total: str, largest: Exact | None, stream: TextIO) -> str:
    whole, eighths = divmod(int(Decimal(total) / largest * _BAR_CELLS * 8) if largest else 0, 8)
    if not stream.encoding.lower().startswith("utf"):
        return "#" * whole
    return "█" * whole + " ▏▎▍▌▋▊▉"[eighths].strip()


def _write_batch(results: Iterable[Result], count: int, stream: TextIO, most: int | None) -> None:
    """One row a job. What all rows share is said once, so a sweep reads as target against optimum."""
    states: Counter[str] = Counter()
    shared: dict[str, set[str]] = {"name": set(), "goal": set(), "source": set()}

    def rows() -> Iterator[dict[str, str]]:
        for result in results:
            states[result.state] += 1
            row = {"job": result.job, "name": result.name or "", "source": result.source or ""}
            row |= {"goal": goal_of(result, with_target=False), ">target": show(result.target), "state": result.state}
            row |= zip((">n", ">count", ">smallest", ">largest"), (f"{result.n:,}", *_answer(result)), strict=True)
            for key, seen in shared.items():
                if len(seen) < 2:
                    seen.add(row[key])
            yield row | {"reason": result.reason or ""}

    head, tail, hidden = ends_of(rows(), most)
    dropped = {key for key, seen in shared.items() if len(seen) == 1}
    if len({(row["name"], row["source"]) for row in head}) == len({row["name"] for row in head}):
        dropped.add("source")
    common = "; ".join(head[0][key] for key in ("name", "goal") if key in dropped and head[0][key])
    tally = ", ".join(f"{number:,} {state}" for state, number in states.items())
    print(console.safe(f"{count:,} jobs{f' ({common})' * bool(common)}: {tally}.") + "\n", file=stream)
    headings = [key for key in head[0] if key not in dropped]
    first, last = ([[row[key] for key in headings] for row in part] for part in (head, tail))
    write_shortened(headings, first, last, hidden, stream)

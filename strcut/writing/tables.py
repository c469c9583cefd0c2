"""Results for reading, at a terminal or in a notebook."""

from __future__ import annotations

import html
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest
from typing import NamedTuple, TextIO

from strcut.display import terminal
from strcut.display.words import counted, tallied
from strcut.exact.decimals import show
from strcut.model.records import Record
from strcut.writing.views import view_of
from strcut.writing.wording import goal_of, text_of

_MOST_PIECES, _MOST_JOBS = 40, 100


class Sheet(NamedTuple):
    """Some lines, and a table of which the middle may be hidden."""

    lines: list[str]
    headings: list[str]
    head: list[list[str]]
    tail: list[list[str]]
    hidden: int

    @property
    def rows(self) -> list[list[str]]:
        return [
            *self.head,
            *[["..."] + [""] * (len(self.headings) - 1)] * bool(self.hidden),
            *self.tail,
        ]

    def write(self, stream: TextIO) -> None:
        stream.writelines(
            terminal.safe(line) + "\n"
            for line in self.lines + [""] * bool(self.lines and self.head)
        )
        terminal.table(self.headings, self.rows, stream)
        if self.hidden:
            stream.write(
                f"{counted(self.hidden, 'row')} not shown. --format csv, --json or -o FILE gives them all.\n"
            )

    def as_html(self) -> str:
        used = [at for at in range(len(self.headings)) if any(row[at] for row in self.head)]

        def row(tag: str, cells: list[str]) -> str:
            sides = ("right" if self.headings[at].startswith(">") else "left" for at in used)
            each = zip(sides, (html.escape(terminal.safe(cells[at])) for at in used), strict=True)
            return (
                "<tr>"
                + "".join(f'<{tag} style="text-align:{side}">{text}</{tag}>' for side, text in each)
                + "</tr>"
            )

        body = row("th", [one.lstrip(">") for one in self.headings]) + "".join(
            row("td", one) for one in self.rows
        )
        lines = "<br>".join(html.escape(terminal.safe(line)) for line in self.lines)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{lines}</p><table>{body}</table></div>'
        )


def write(records: Iterable[Record], count: int, stream: TextIO, *, shorten: bool) -> None:
    sheet_of(
        records,
        count,
        shorten=shorten,
        unicode=(stream.encoding or "utf").lower().startswith("utf"),
    ).write(stream)


def sheet_of(
    records: Iterable[Record], count: int, *, shorten: bool = True, unicode: bool = True
) -> Sheet:
    if count == 1:
        (record,) = records
        return _of_job(record, _MOST_PIECES if shorten else None, unicode)
    return _of_batch(records, count, _MOST_JOBS if shorten else None)


def write_history(records: Iterable[Record]) -> None:
    rows = [
        (
            *(
                record.job,
                record.name or "",
                record.state,
                goal_of(record),
                f"{record.n:,}",
                *_answer(record),
            ),
            *(
                terminal.seconds(record.timings.get("solve_s")),
                terminal.local_time(record.submitted_at),
            ),
            record.reason or "",
        )
        for record in records
    ]
    headings = (
        "job",
        "name",
        "state",
        "goal",
        ">n",
        ">count",
        ">smallest",
        ">largest",
        ">solve",
        "submitted",
        "reason",
    )
    terminal.table(headings, rows)


def _answer(record: Record) -> tuple[str, str, str]:
    return (
        f"{record.count:,}" if record.count else "",
        text_of(record.smallest),
        text_of(record.largest),
    )


def _of_job(record: Record, most: int | None, unicode: bool) -> Sheet:
    from strcut.jobs.pieces import columns

    name = ", ".join(
        filter(None, [f"Job {record.job}" * (record.submitted_at is not None), record.name])
    )
    title, view, count = (
        f"{name} ({goal_of(record)}; {record.algorithm})".lstrip(),
        view_of(record),
        record.count or 0,
    )
    if record.state != "done":
        return Sheet(
            [title, f"{record.state.capitalize()}{f': {record.reason}' if record.reason else ''}."],
            [],
            [],
            [],
            0,
        )
    ends = (
        (range(count), range(0))
        if not most or count <= most
        else (range(most // 2), range(count - most // 2, count))
    )
    head, tail = (
        [view.table(record, some, unicode) for some in columns(record, end)] if end else []
        for end in ends
    )
    first, last = (
        [list(row) for table in part for row in zip_longest(*table.values(), fillvalue="")]
        for part in (head, tail)
    )
    lines = [title, *f"{view.headline(record)}.".split("\n")]
    if record.reason:
        lines.append(f"Cut short: {record.reason}.")
    return Sheet(lines, list(head[0]), first, last, count - len(first) - len(last))


def _of_batch(records: Iterable[Record], count: int, most: int | None) -> Sheet:
    """One row a job. What all rows share is said once, so a sweep reads as target against optimum."""
    states: Counter[str] = Counter()
    shared: dict[str, set[str]] = {"name": set(), "goal": set(), "source": set()}

    def rows() -> Iterator[dict[str, str]]:
        for record in records:
            states[record.state] += 1
            row = {"job": record.job, "name": record.name or "", "source": record.source or ""}
            row |= {
                "goal": goal_of(record, with_target=False),
                ">target": show(record.target),
                "state": record.state,
            }
            row |= zip(
                (">n", ">count", ">smallest", ">largest"),
                (f"{record.n:,}", *_answer(record)),
                strict=True,
            )
            for key, seen in shared.items():
                if len(seen) < 2:
                    seen.add(row[key])
            proof = "" if record.bound is None else "yes" if record.optimal else "not proved"
            yield row | {
                ">bound": text_of(record.bound),
                "optimal": proof,
                "reason": record.reason or "",
            }

    every = rows()
    head = list(islice(every, most and most // 2))
    tail = list(deque(every, most and most // 2))
    dropped = {key for key, seen in shared.items() if len(seen) == 1}
    if len({(row["name"], row["source"]) for row in head}) == len({row["name"] for row in head}):
        dropped.add("source")
    common = "; ".join(head[0][key] for key in ("name", "goal") if key in dropped and head[0][key])
    headings = [key for key in head[0] if key not in dropped] if head else []
    first, last = ([[row[key] for key in headings] for row in part] for part in (head, tail))
    line = f"{count:,} jobs{f' ({common})' * bool(common)}: {tallied(states)}."
    return Sheet([line], headings, first, last, count - len(first) - len(last))

"""Tables for people to read: one job's pieces, a batch's jobs, or the history."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable
from itertools import zip_longest
from typing import NamedTuple, TextIO

from strcut.display import terminal
from strcut.display.terminal import RIGHT
from strcut.display.words import in_brackets, tallied
from strcut.exact.decimals import show, show_if_any
from strcut.model.pieces import PieceTable
from strcut.model.records import Record
from strcut.shapes.registry import shape_of
from strcut.writing.text_table import TextTable
from strcut.writing.wording import describe_goal, with_reason

_MAX_PIECES_SHOWN = 40
_MAX_JOBS_SHOWN = 100
_MAX_MEMBERS_LOADED = 40  # of each piece, whose cell shows the first few that differ

_ANSWER_HEADINGS = (f"{RIGHT}n", f"{RIGHT}count", f"{RIGHT}smallest", f"{RIGHT}largest")


def write(records: Iterable[Record], count: int, stream: TextIO, *, shorten: bool) -> None:
    """Write `count` jobs as a table: the pieces if there is one job, or else a row for each."""
    unicode = (stream.encoding or "utf").lower().startswith("utf")
    text_table_of(records, count, shorten=shorten, unicode=unicode).write(stream)


def text_table_of(
    records: Iterable[Record], count: int, *, shorten: bool = True, unicode: bool = True
) -> TextTable:
    """Build the table for `count` jobs: the pieces if there is one, or else a row for each.

    `shorten` hides the middle of a long table, and `unicode` allows characters beyond ASCII.
    """
    if count == 1:
        (record,) = records
        return _job_table(record, shorten, unicode)
    return _batch_table(records, count, shorten)


def write_history(records: Iterable[Record]) -> None:
    """Print a row for each job to standard output, with its goal, summary and times."""
    headings = (
        "job",
        "name",
        "state",
        "goal",
        *_ANSWER_HEADINGS,
        f"{RIGHT}solve",
        "submitted",
        "reason",
    )
    rows = [
        (
            record.job,
            record.name or "",
            record.state,
            describe_goal(record),
            *_answer_cells(record),
            terminal.seconds(record.timings.solve_s),
            terminal.local_time(record.submitted_at),
            record.reason or "",
        )
        for record in records
    ]
    terminal.table(headings, rows)


def piece_table(record: Record, wanted: range) -> PieceTable:
    """Return the pieces numbered in `wanted` as cells of text, without the empty columns."""
    return _without_empty_columns(*_piece_rows(record, wanted, unicode=True))


def grouped_table(record: Record) -> PieceTable | None:
    """Return a table with a row for each set of identical pieces, if that suits the job."""
    columns = shape_of(record.goal).view.grouped_table(record)
    if columns is None:
        return None
    return _without_empty_columns(list(columns), list(zip_longest(*columns.values(), fillvalue="")))


def _text_table_from(table: PieceTable, lines: list[str], shorten: bool) -> TextTable:
    """Return a table for the terminal, with its middle hidden if it is long and may be short."""
    pairs = zip(table.headings, table.is_numeric, strict=True)
    headings = [RIGHT * is_numeric + heading for heading, is_numeric in pairs]
    if not shorten or len(table.rows) <= _MAX_PIECES_SHOWN:
        return TextTable(lines=lines, headings=headings, head=table.rows)
    half = _MAX_PIECES_SHOWN // 2
    head, tail = table.rows[:half], table.rows[-half:]
    return TextTable(
        lines=lines, headings=headings, head=head, tail=tail, hidden=len(table.rows) - 2 * half
    )


def _without_empty_columns(headings: list[str], rows: list[tuple[str, ...]]) -> PieceTable:
    shown = terminal.filled_columns(len(headings), rows)
    return PieceTable(
        headings=[headings[column].removeprefix(RIGHT) for column in shown],
        is_numeric=[headings[column].startswith(RIGHT) for column in shown],
        rows=[[row[column] for column in shown] for row in rows],
    )


def _answer_cells(record: Record) -> tuple[str, ...]:
    """Return a job's cells for the columns in `_ANSWER_HEADINGS`."""
    count = f"{record.count:,}" if record.count else ""
    return f"{record.n:,}", count, show_if_any(record.smallest), show_if_any(record.largest)


def _job_table(record: Record, shorten: bool, unicode: bool) -> TextTable:
    """Build the table of one job's pieces under its headline, or say why it has none."""
    title = _title(record)
    if record.state != "done":
        return TextTable(lines=[title, with_reason(record.state.capitalize(), record.reason)])

    lines = [title, *f"{shape_of(record.goal).view.headline(record)}.".split("\n")]
    if record.reason:
        lines.append(f"Cut short: {record.reason}.")
    if (grouped := grouped_table(record)) is not None:
        return _text_table_from(grouped, lines, shorten)
    count = record.count or 0
    if not shorten or count <= _MAX_PIECES_SHOWN:
        headings, rows = _piece_rows(record, range(count), unicode)
        return TextTable(lines=lines, headings=headings, head=rows)
    half = _MAX_PIECES_SHOWN // 2
    headings, head = _piece_rows(record, range(half), unicode)
    _, tail = _piece_rows(record, range(count - half, count), unicode)
    return TextTable(lines=lines, headings=headings, head=head, tail=tail, hidden=count - 2 * half)


def _title(record: Record) -> str:
    """Return a job's title line: its id and name, and then its goal and algorithm."""
    names = []
    if record.submitted_at is not None:  # a job solved in this process has no id to look it up by
        names.append(f"Job {record.job}")
    if record.name:
        names.append(record.name)
    if record.is_skipped:
        return ", ".join(names)
    return f"{', '.join(names)} ({describe_goal(record)}; {record.algorithm})".lstrip()


def _piece_rows(
    record: Record, wanted: range, unicode: bool
) -> tuple[list[str], list[tuple[str, ...]]]:
    """Return the headings, and a row of cells for each piece that is numbered in `wanted`."""
    from strcut.jobs.pieces import piece_columns  # it needs NumPy, and the history does not

    view = shape_of(record.goal).view
    headings: list[str] = []
    rows: list[tuple[str, ...]] = []
    for pieces in piece_columns(record, wanted, _MAX_MEMBERS_LOADED):
        columns = view.table(record, pieces, unicode)
        headings = list(columns)
        rows += zip_longest(*columns.values(), fillvalue="")
    return headings, rows


class _JobRow(NamedTuple):
    """One job's cells in a batch's table, in the order of `_JOB_HEADINGS`."""

    job: str
    name: str
    source: str
    goal: str
    target: str
    state: str
    n: str
    pieces: str
    smallest: str
    largest: str
    cost: str
    bound: str
    optimal: str
    reason: str

    @staticmethod
    def of(record: Record) -> _JobRow:
        """Return a job's row in the table of a batch."""
        optimal = ""
        if record.bound is not None:
            optimal = "yes" if record.optimal else "not proved"
        cells = (
            record.job,
            record.name or "",
            record.source or "",
            describe_goal(record, with_target=False),
            show(record.goal.target) if record.goal.has_target else "",
            record.state,
            *_answer_cells(record),
            show_if_any(record.cost),
            show_if_any(record.bound),
            optimal,
            record.reason or "",
        )
        return _JobRow(*cells)


_JOB_HEADINGS = (
    "job",
    "name",
    "source",
    "goal",
    f"{RIGHT}target",
    "state",
    *_ANSWER_HEADINGS,
    f"{RIGHT}cost",
    f"{RIGHT}bound",
    "optimal",
    "reason",
)


def _batch_table(records: Iterable[Record], count: int, shorten: bool) -> TextTable:
    """Build a table with a row for each job.

    A name or goal that all rows share moves to the title, so a sweep reads as target against
    optimum.
    """
    half = _MAX_JOBS_SHOWN // 2 if shorten else count
    head: list[_JobRow] = []
    tail: deque[_JobRow] = deque(maxlen=half)
    states = Counter[str]()
    shared = {"name", "source", "goal"}
    for row in map(_JobRow.of, records):
        if len(head) < half:
            head.append(row)
        else:
            tail.append(row)
        states[row.state] += 1
        shared = {name for name in shared if getattr(row, name) == getattr(head[0], name)}
    if not head:
        return TextTable(lines=["0 jobs."])

    line = f"{count:,} jobs{_describe_shared(head[0], shared)}: {tallied(states)}."
    if _names_tell_sources_apart(head):
        shared.add("source")
    shown = [column for column, heading in enumerate(_JOB_HEADINGS) if heading not in shared]
    return TextTable(
        lines=[line],
        headings=[_JOB_HEADINGS[column] for column in shown],
        head=[[row[column] for column in shown] for row in head],
        tail=[[row[column] for column in shown] for row in tail],
        hidden=count - len(head) - len(tail),
    )


def _describe_shared(row: _JobRow, shared: set[str]) -> str:
    """Return the name and goal in brackets for the title, each only if all rows share it."""
    cells = [getattr(row, name) for name in ("name", "goal") if name in shared]
    return in_brackets(list(filter(None, cells)))


def _names_tell_sources_apart(rows: list[_JobRow]) -> bool:
    """Return whether each name has just one source, so that sources need no column."""
    return len({(row.name, row.source) for row in rows}) == len({row.name for row in rows})

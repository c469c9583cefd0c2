"""How each shape shows itself: in words, in a table, in JSON and in a picture."""

from __future__ import annotations

import json
from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

from strcut.display.words import counted
from strcut.exact.decimals import Exact, show
from strcut.model.records import Record
from strcut.options.amounts import duration_text
from strcut.writing.wording import text_of

if TYPE_CHECKING:
    from strcut.jobs.pieces import Columns

Table = dict[str, list[str]]  # by heading. One that starts with > is set to the right
Lists = Iterator[tuple[str, Iterator[str]]]  # by name, the parts of each JSON array

_BAR_CELLS = 20
_MOST_MEMBERS = 4


class PiecesView:
    picture = "cuts"  # its module in `plots`
    fields: tuple[str, ...] = ()  # those that it adds to the JSON
    columns: tuple[str, ...] = ("piece", "start", "length", "sum", "from", "to")
    added_columns: tuple[str, ...] = ()  # those that it adds where a batch mixes shapes
    measured = "sum"

    def headline(self, record: Record) -> str:
        return f"{counted(record.count or 0, 'piece')} from {counted(record.n, 'value')}: {_extremes(record)}"

    def table(self, record: Record, some: Columns, unicode: bool) -> Table:
        where = {
            ">start": _texts(some.starts),
            ">length": _texts(some.lengths),
            "from": some.firsts,
            "to": some.lasts,
        }
        return {">piece": _texts(some.numbers), **where, **_sums(record, some, unicode)}

    def lists(self, record: Record) -> Lists:
        from strcut.jobs.pieces import columns

        yield "pieces", map(_pieces, columns(record))


class PositionsView(PiecesView):
    picture, measured = "points", "gap"
    columns = ("point", "index", "position", "label")

    def headline(self, record: Record) -> str:
        said = duration_text if record._detail.origin() == "times" else show
        gap = "" if record.smallest is None else f": smallest gap {said(record.smallest)}"
        return f"{record.count:,} of {counted(record.n, 'position')} kept{gap}"

    def table(self, record: Record, some: Columns, unicode: bool) -> Table:
        position = ">seconds" if record._detail.origin() == "times" else ">position"
        return {
            ">point": _texts(some.numbers),
            ">index": _texts(some.starts),
            "label": some.firsts,
            position: some.sums,
        }

    def lists(self, record: Record) -> Lists:
        from strcut.jobs.pieces import columns

        yield "points", (", ".join(some.sums) for some in columns(record))
        yield "indices", (str(some.starts)[1:-1] for some in columns(record))
        if record._detail.labels():
            yield "labels", (json.dumps(some.firsts)[1:-1] for some in columns(record))


class GraphView(PiecesView):
    picture = "maps"
    fields = ("bound", "optimal", "cut_edges")
    added_columns = ("members",)

    def headline(self, record: Record) -> str:
        made = (
            f"{counted(record.count or 0, 'piece')} from {counted(record.n, 'vertex', 'vertices')}"
        )
        return f"{made}: {_extremes(record)}, {counted(record.cut_edges or 0, 'cut edge')}.\n{_verdict(record)}"

    def table(self, record: Record, some: Columns, unicode: bool) -> Table:
        members = [
            ", ".join(ids[:_MOST_MEMBERS]) + ", ..." * (len(ids) > _MOST_MEMBERS)
            for ids in some.members
        ]
        about = {
            ">piece": _texts(some.numbers),
            ">length": _texts(some.lengths),
            "members": members,
        }
        return about | _sums(record, some, unicode)


VIEWS = {"sequence": PiecesView(), "positions": PositionsView(), "graph": GraphView()}


def view_of(record: Record) -> PiecesView:
    return VIEWS[record._goal.shape.name]


def _extremes(record: Record) -> str:
    return f"smallest {text_of(record.smallest)}, largest {text_of(record.largest)}"


def _verdict(record: Record) -> str:
    if record.optimal:
        return "This is proved optimal"
    assert record.bound is not None
    goal, bound = record._goal, record.bound
    if goal.bounded:
        more = int(bound) - (record.count or 0)
        return f"This may not be the best: there could be up to {counted(more, 'piece')} more, but not over {bound:,}"
    found = (record.smallest if goal.max_min else record.largest) or 0
    what, better, limit = (
        ("smallest", "larger", "over") if goal.max_min else ("largest", "smaller", "under")
    )
    by = (
        f" up to {float(abs(Decimal(bound) - found) / found) * 100:.2g}%"
        if found and bound < 2 * found
        else ""
    )
    return (
        f"This may not be the best: the {what} could be{by} {better}, but not {limit} {show(bound)}"
    )


def _texts(numbers: list[int] | range) -> list[str]:
    return list(map(str, numbers))


def _sums(record: Record, some: Columns, unicode: bool) -> Table:
    also = {f">sum of {column}": sums for column, sums in some.also.items()}
    bars = [_bar(total, record.largest, unicode) for total in some.sums]
    return {">sum": some.sums, **also, "flag": [flag or "" for flag in some.flags], "": bars}


def _bar(total: str, largest: Exact | None, unicode: bool) -> str:
    whole, eighths = divmod(int(Decimal(total) / largest * _BAR_CELLS * 8) if largest else 0, 8)
    return "█" * whole + " ▏▎▍▌▋▊▉"[eighths].strip() if unicode else "#" * whole


def _pieces(some: Columns) -> str:
    """Written by hand, which keeps numbers exact and is several times quicker."""
    numbers = zip(some.starts, some.lengths, some.sums, strict=True)
    fields = [
        f'"start": {start}, "length": {length}, "sum": {total}' for start, length, total in numbers
    ]
    if some.firsts:
        labelled = zip(
            fields, map(json.dumps, some.firsts), map(json.dumps, some.lasts), strict=True
        )
        fields = [f'{own}, "from": {first}, "to": {last}' for own, first, last in labelled]
    if some.members:
        fields = [
            f'{own}, "members": {json.dumps(ids)}'
            for own, ids in zip(fields, some.members, strict=True)
        ]
    if some.flags:
        fields = [
            f'{own}, "flag": "{flag}"' if flag else own
            for own, flag in zip(fields, some.flags, strict=True)
        ]
    if some.also:
        pairs = [
            [f"{json.dumps(column)}: {total}" for total in sums]
            for column, sums in some.also.items()
        ]
        fields = [
            f'{own}, "also": {{{", ".join(also)}}}'
            for own, *also in zip(fields, *pairs, strict=True)
        ]
    return "{" + "}, {".join(fields) + "}"

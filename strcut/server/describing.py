"""A result as the dashboard shows it: its options, what is proved, its members and its picture."""

from __future__ import annotations

import io
import threading
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from strcut.base import extras
from strcut.exact.decimals import Exact, show
from strcut.model.pieces import PieceTable
from strcut.options.values import as_list
from strcut.results import Result, record_of
from strcut.shapes.registry import REQUEST_OPTIONS, shape_of

# A value cannot be read without the whole input, which is too much for a page past this size.
_MAX_VALUES_LOADED = 200_000
_MAX_CUTTING_LIST_VALUES = 20_000  # making a cutting list reads every value
_MAX_CUTTING_LIST_ROWS = 100

_drawing_lock = threading.Lock()  # Matplotlib's settings are shared by all threads


class Optimality(NamedTuple):
    """The quantity that an answer optimises, and how close to the best it is proved to be."""

    quantity: str  # such as "smallest sum"
    is_maximised: bool
    bound: str | None  # the figure that no answer can beat. None if the answer is proved optimal
    is_proved: bool


class Member(NamedTuple):
    """One value of a piece that is a set."""

    number: int  # its index in the input
    label: str | None
    value: str | None


def options_of(result: Result) -> dict[str, str]:
    """Return the options that shaped an answer as text, by their flags without the dashes."""
    record = record_of(result)
    goal = record.goal
    texts = {name: _as_text(name, value) for name, value in result.options.items()}
    view = shape_of(goal).view
    if goal.is_known and goal.bounded and goal.target:
        texts[goal.kind.replace("-", "_")] = view.describe_amount(record, goal.target)
    if goal.circumference is not None:
        texts["circumference"] = view.describe_amount(record, goal.circumference)
    return {name.replace("_", "-"): text for name, text in texts.items()}


def optimality_of(result: Result) -> Optimality | None:
    """Return what is proved of an answer, or None if there is no answer or nothing to optimise."""
    record = record_of(result)
    goal = record.goal
    shape = shape_of(goal)
    if record.state != "done" or not shape.optimises:
        return None
    quantity = shape.view.optimised(goal)
    bound = None
    if record.bound is not None and not record.optimal:
        bound = f"{record.bound:,}" if quantity == "count" else show(record.bound)
    return Optimality(quantity, goal.objective == "max-min", bound, bool(record.optimal))


def cutting_list_of(result: Result) -> PieceTable | None:
    """Return a job's cutting list: a table with a row for each set of identical bins.

    Returns None if the job has no such list, or is too large for one to be shown.
    """
    from strcut.writing.tables import grouped_table

    if result.state != "done" or result.n > _MAX_CUTTING_LIST_VALUES:
        return None
    table = grouped_table(record_of(result))
    return table if table is not None and len(table.rows) <= _MAX_CUTTING_LIST_ROWS else None


def has_members(result: Result) -> bool:
    """Return whether a job's pieces are sets, whose members no range describes."""
    return result.state == "done" and record_of(result).goal.piece_kind == "set"


def ranks_of(result: Result, piece: int) -> range:
    """Return the ranks of a piece's members.

    A value's rank is its index once all the values are sorted by their pieces.
    """
    from strcut.jobs.pieces import member_ranks  # it needs NumPy

    return member_ranks(record_of(result), piece)


def members_at(result: Result, ranks: range) -> list[Member]:
    """Return the members that have these ranks. Their values are None if the input is large."""
    record = record_of(result)
    indices = record.detail.members_at(list(ranks))
    nothing = [None] * len(indices)
    labels = record.detail.labels_at(indices) or nothing
    values: Sequence[str | None] = nothing
    if record.n <= _MAX_VALUES_LOADED:
        values = list(map(record.detail.input().values.text_at, indices))
    return list(map(Member, indices, labels, values))


def picture_of(results: Iterable[Result], *, narrow: bool) -> bytes:
    """Return the PNG that `strcut plot` would draw, or one for a narrow screen."""
    extras.require("plot")
    from strcut.writing.plots.figure import draw

    records = list(map(record_of, results))
    drawn = io.BytesIO()
    with _drawing_lock:
        draw(records, narrow=narrow).savefig(drawn, format="png")
    return drawn.getvalue()


def _as_text(name: str, value: object) -> str:
    """Return an option's value for a page. Amounts are written as they are typed."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    option = REQUEST_OPTIONS.get(name)
    # An option that is not repeatable may still hold a list, as --shares does: "3 : 1".
    separator = "; " if option is None or option.several else " : "
    if name == "bin_sizes":
        separator = ", "
    return separator.join(map(item_text, as_list(value)))


def item_text(item: str | Exact) -> str:
    """Return one value of an option as it would be typed."""
    return item if isinstance(item, str) else show(item)

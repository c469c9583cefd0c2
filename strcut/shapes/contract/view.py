"""Text, tables and JSON for a shape's answers."""

import json
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

from strcut.display.terminal import RIGHT
from strcut.display.words import counted
from strcut.exact.decimals import Exact, show, show_if_any
from strcut.model.goals import Goal
from strcut.model.pieces import PieceColumns
from strcut.model.records import Record

# Cells by heading; see `display.terminal.table`.
TableColumns = dict[str, list[str]]
# Each call returns a new iterator over all of a job's pieces, in chunks.
PieceSource = Callable[[], Iterator[PieceColumns]]

_RATIO_DIGITS = 6
_BAR_CELLS = 20
_PARTIAL_BLOCKS = " ▏▎▍▌▋▊▉"


class JsonList(NamedTuple):
    """A JSON array that is streamed in parts, since it may be too long to hold in memory."""

    name: str
    parts: Iterator[str]  # each holds some of the items, separated by commas


class View:
    """The presentation of a finished job. The defaults suit pieces that are runs of neighbours."""

    measured = "sum"  # what `smallest` and `largest` are
    csv_columns: tuple[str, ...] = ("piece", "start", "length", "sum", "from", "to")
    added_csv_columns: tuple[str, ...] = ()  # written even in a batch of mixed shapes

    def headline(self, record: Record) -> str:
        """Summarise the answer, with one sentence on each line and no final full stop."""
        pieces = counted(record.count or 0, "piece")
        return f"{pieces} from {counted(record.n, 'value')}: {describe_extremes(record)}"

    def optimised(self, goal: Goal) -> str:
        """Return the name of the quantity that the goal optimises, such as "smallest sum"."""
        if goal.bounded:
            return "count"
        end = "smallest" if goal.objective == "max-min" else "largest"
        return f"{end} {self.measured}"

    def describe_amount(self, record: Record, amount: Exact) -> str:
        """Return an amount in the unit of a job's values, such as its target, as text."""
        return show(amount)

    def table(self, record: Record, pieces: PieceColumns, unicode: bool) -> TableColumns:
        """Return the table's columns for one chunk of pieces."""
        return {
            f"{RIGHT}piece": as_cells(pieces.numbers),
            f"{RIGHT}start": as_cells(pieces.starts),
            f"{RIGHT}length": as_cells(pieces.lengths),
            "from": pieces.firsts,
            "to": pieces.lasts,
            **sum_columns(record, pieces, unicode),
        }

    def grouped_table(self, record: Record) -> TableColumns | None:
        """Return a table with a row for each set of identical pieces, if that suits the job."""
        return None

    def json_fields(self, record: Record) -> dict[str, object]:
        """Return the JSON fields that this shape adds to those that every job has."""
        return {}

    def json_lists(self, record: Record, pieces: PieceSource) -> list[JsonList]:
        """Return the JSON arrays that hold the job's pieces."""
        return [JsonList("pieces", map(_as_json_objects, pieces()))]


def describe_extremes(record: Record) -> str:
    """Return text such as "smallest 11, largest 14"."""
    return f"smallest {show_if_any(record.smallest)}, largest {show_if_any(record.largest)}"


def as_cells(numbers: list[int] | range) -> list[str]:
    """Return numbers as the text of a table's cells."""
    return list(map(str, numbers))


def sum_columns(record: Record, pieces: PieceColumns, unicode: bool) -> TableColumns:
    """Return the right-hand columns of a table: the sums, the flags and a bar for each piece."""
    columns = {f"{RIGHT}sum": pieces.sums}
    for name, sums in pieces.also.items():
        columns[f"{RIGHT}sum of {name}"] = sums
    columns[f"{RIGHT}cost"] = pieces.costs
    columns[f"{RIGHT}share"] = pieces.shares
    ratios = _sums_per_share(pieces)
    columns[f"{RIGHT}sum / share"] = [f"{ratio:.{_RATIO_DIGITS}g}" for ratio in ratios]
    columns["flag"] = [flag or "" for flag in pieces.flags]

    # The bars show what the goal applied to.
    padded = [] if pieces.capacities else pieces.costs
    sizes = ratios or list(map(Decimal, padded or pieces.sums))
    longest = max(sizes) if ratios or padded else record.largest
    columns[""] = [_bar(size, longest, unicode) for size in sizes]
    return columns


def _sums_per_share(pieces: PieceColumns) -> list[Decimal]:
    """Return each piece's sum divided by its share. The ratios are rounded, for display only."""
    pairs = zip(pieces.sums, pieces.shares, strict=False)
    return [Decimal(total) / Decimal(share) for total, share in pairs]


def _bar(size: Decimal, largest: Exact | None, unicode: bool) -> str:
    """Return a text bar for `size`, on a scale where `largest` fills the column."""
    if not largest:
        return ""
    parts = int(size / largest * _BAR_CELLS * len(_PARTIAL_BLOCKS))
    whole, rest = divmod(parts, len(_PARTIAL_BLOCKS))
    if not unicode:
        return "#" * whole
    return "█" * whole + _PARTIAL_BLOCKS[rest].strip()


def _as_json_objects(pieces: PieceColumns) -> str:
    """Return the pieces as JSON objects, separated by commas.

    The text is built by hand, a column at a time. That keeps numbers exact, and is much quicker.
    """
    numbers = zip(pieces.starts, pieces.lengths, pieces.sums, strict=True)
    columns = [
        [
            f'"start": {start}, "length": {length}, "sum": {total}'
            for start, length, total in numbers
        ]
    ]
    if pieces.firsts:
        columns.append([f', "from": {json.dumps(label)}' for label in pieces.firsts])
        columns.append([f', "to": {json.dumps(label)}' for label in pieces.lasts])
    if pieces.members:
        columns.append([f', "members": {json.dumps(ids)}' for ids in pieces.members])
    if pieces.flags:
        columns.append([f', "flag": "{flag}"' if flag else "" for flag in pieces.flags])
    if pieces.also:
        columns.append(_other_sums_as_json(pieces.also))
    for name, figures in (
        ("cost", pieces.costs),
        ("share", pieces.shares),
        ("capacity", pieces.capacities),
    ):
        if figures:
            columns.append([f', "{name}": {figure}' for figure in figures])
    objects = columns[0] if len(columns) == 1 else map("".join, zip(*columns, strict=True))
    return "{" + "}, {".join(objects) + "}"


def _other_sums_as_json(also: dict[str, list[str]]) -> list[str]:
    """Return each piece's "also" field, with a leading comma."""
    columns = []
    for name, sums in also.items():
        key = json.dumps(name)
        columns.append([f"{key}: {total}" for total in sums])
    return [', "also": {' + ", ".join(members) + "}" for members in zip(*columns, strict=True)]


def describe_reached(goal: Goal, figure: Exact) -> str:
    """Describe a count or a sum that a search has reached, as in "a smallest of 11"."""
    if goal.has_capacities:
        return f"a cost of {show(figure)}"
    if goal.piece_shares:
        return f"a largest sum / share of {show(figure)}"
    if goal.bounded:
        return counted(int(figure), "piece")
    end = "smallest" if goal.objective == "max-min" else "largest"
    return f"a {end} of {show_if_any(figure)}"

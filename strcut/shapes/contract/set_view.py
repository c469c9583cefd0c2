"""How pieces that are sets, and come with a bound, are put in words, tables and JSON."""

from decimal import Decimal

from strcut.display.terminal import RIGHT
from strcut.display.words import counted
from strcut.exact.decimals import Exact, show
from strcut.model.pieces import PieceColumns
from strcut.model.records import Record
from strcut.shapes.contract.view import TableColumns, View, as_cells, sum_columns

_MOST_MEMBERS = 4  # in a table's cell


class SetView(View):
    added_csv_columns = ("members",)

    def table(self, record: Record, pieces: PieceColumns, unicode: bool) -> TableColumns:
        return {
            f"{RIGHT}piece": as_cells(pieces.numbers),
            f"{RIGHT}length": as_cells(pieces.lengths),
            "members": list(map(_first_members, pieces.members)),
            **sum_columns(record, pieces, unicode),
        }

    def json_fields(self, record: Record) -> dict[str, object]:
        return {"bound": record.bound, "optimal": record.optimal}


def _first_members(ids: list[str]) -> str:
    ids = list(dict.fromkeys(ids))  # the rows of a group may all have one label
    if len(ids) > _MOST_MEMBERS:
        ids = [*ids[:_MOST_MEMBERS], "..."]
    return ", ".join(ids)


def verdict(record: Record) -> str:
    if record.optimal:
        return "This is proved optimal"
    assert record.bound is not None
    return f"This may not be the best: {_room_for_better(record, record.bound)}"


def _room_for_better(record: Record, bound: Exact) -> str:
    if record.goal.bounded:
        pieces = counted(abs(int(bound) - (record.count or 0)), "piece")
        if record.goal.kind == "at-most":
            return f"there could be up to {pieces} fewer, but not under {bound:,}"
        return f"there could be up to {pieces} more, but not over {bound:,}"
    found = record.optimised_sum or 0
    by = ""
    # Past 100%, a percentage says less than the bound itself.
    if found and bound < 2 * found:
        by = f" up to {float(abs(Decimal(bound) - found) / found) * 100:.2g}%"
    if record.goal.objective == "max-min":
        return f"the smallest could be{by} larger, but not over {show(bound)}"
    return f"the largest could be{by} smaller, but not under {show(bound)}"

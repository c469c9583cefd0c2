"""Text, tables and JSON for answers whose pieces are sets, and that come with a bound."""

from decimal import Decimal

from strcut.display.terminal import RIGHT
from strcut.display.words import counted
from strcut.exact.decimals import Exact, show
from strcut.model.pieces import PieceColumns
from strcut.model.records import Record
from strcut.shapes.contract.view import TableColumns, View, as_cells, sum_columns

_MAX_MEMBERS_SHOWN = 4  # in a table's cell


class SetView(View):
    """A view that lists each piece's members, and says whether the answer is optimal."""

    added_csv_columns = ("members",)

    def table(self, record: Record, pieces: PieceColumns, unicode: bool) -> TableColumns:
        return {
            f"{RIGHT}piece": as_cells(pieces.numbers),
            f"{RIGHT}length": as_cells(pieces.lengths),
            "members": list(map(_first_members, pieces.members, pieces.lengths)),
            **sum_columns(record, pieces, unicode),
        }

    def json_fields(self, record: Record) -> dict[str, object]:
        return {"bound": record.bound, "optimal": record.optimal}


def _first_members(ids: list[str], length: int) -> str:
    """Return the first few distinct labels of a piece of this length, as the text of a cell."""
    shown = list(dict.fromkeys(ids))  # the rows of a group may all have one label
    if len(shown) > _MAX_MEMBERS_SHOWN or len(ids) < length:
        shown = [*shown[:_MAX_MEMBERS_SHOWN], "..."]
    return ", ".join(shown)


def describe_optimality(record: Record) -> str:
    """Return a sentence that says that the answer is optimal, or how far from it it may be."""
    if record.optimal:
        return "This is proved optimal"
    assert record.bound is not None
    return f"This may not be the best: {_describe_gap(record, record.bound)}"


def _describe_gap(record: Record, bound: Exact) -> str:
    """Describe the gap between the answer and the proved bound."""
    if record.cost is not None:
        return f"the cost could be{_margin(record.cost, bound)} lower, but not under {show(bound)}"
    if record.goal.piece_shares:
        return f"the largest sum / share could be smaller, but not under {show(bound)}"
    if record.goal.bounded:
        pieces = counted(abs(int(bound) - (record.count or 0)), "piece")
        if record.goal.kind == "at-most":
            return f"there could be up to {pieces} fewer, but not under {bound:,}"
        return f"there could be up to {pieces} more, but not over {bound:,}"
    margin = _margin(record.optimised_sum or 0, bound)
    if record.goal.objective == "max-min":
        return f"the smallest could be{margin} larger, but not over {show(bound)}"
    return f"the largest could be{margin} smaller, but not under {show(bound)}"


def _margin(found: Exact, bound: Exact) -> str:
    """Return text such as " up to 2%". Past 100%, the bound itself says more, and there is none."""
    if not found or bound >= 2 * found:
        return ""
    return f" up to {float(abs(Decimal(bound) - found) / found) * 100:.2g}%"

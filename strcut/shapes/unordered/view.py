"""The summary and the tables of a result for values in no order."""

from collections import Counter
from decimal import Decimal

from strcut.exact.decimals import show
from strcut.model.goals import Goal
from strcut.model.pieces import PieceColumns, split_also, sums_as_text
from strcut.model.records import Record
from strcut.shapes.contract.set_view import SetView, describe_optimality
from strcut.shapes.contract.view import TableColumns
from strcut.shapes.unordered.certificates import is_by_search
from strcut.shapes.unordered.goal import UnorderedGoal
from strcut.shapes.unordered.waste import waste_columns

_RATIO_DIGITS = 6
_MAX_SIZES_LISTED = 8


class UnorderedView(SetView):
    def headline(self, record: Record) -> str:
        summary = super().headline(record)
        if record.cost is not None:
            summary += f", cost {show(record.cost)}"
        if record.goal.piece_shares:
            summary += f", largest sum / share {_largest_ratio(record):.{_RATIO_DIGITS}g}"
        optimality = describe_optimality(record)
        assert isinstance(record.goal, UnorderedGoal)
        if record.optimal and record.goal.is_evened:
            optimality = "The count is proved optimal"  # and not the evenness
        lines = [summary, optimality]
        if record.goal.has_capacities:
            lines.insert(1, _bins_used(record))
        if is_by_search(record.detail.proof()):
            lines.append("The only proof is an exhausted search, which verify does not repeat")
        return ".\n".join(lines)

    def optimised(self, goal: Goal) -> str:
        if goal.has_capacities:
            return "cost"
        return "largest sum / share" if goal.piece_shares else super().optimised(goal)

    def table(self, record: Record, pieces: PieceColumns, unicode: bool) -> TableColumns:
        columns = super().table(record, pieces, unicode)
        goal = record.goal
        assert isinstance(goal, UnorderedGoal)
        if not goal.is_for_cutting:
            return columns
        bars = columns.pop("")
        return (
            columns
            | waste_columns(goal, pieces.capacities, pieces.sums, pieces.lengths)
            | {"": bars}
        )

    def grouped_table(self, record: Record) -> TableColumns | None:
        assert isinstance(record.goal, UnorderedGoal)
        if record.goal.kind not in ("at-most", "bin-sizes"):
            return None
        from strcut.shapes.unordered.cutting_list import cutting_list  # it needs NumPy

        return cutting_list(record, record.goal)

    def json_fields(self, record: Record) -> dict[str, object]:
        cost = {} if record.cost is None else {"cost": record.cost}
        return super().json_fields(record) | cost


def _bins_used(record: Record) -> str:
    """Say how many bins of each size are used, from the largest down."""
    counts: Counter[str] = Counter()
    for chunk in record.detail.chunks():
        _, capacities, _ = split_also(chunk.also, record.goal)
        counts.update(sums_as_text(capacities or []))
    sizes = sorted(counts, key=Decimal, reverse=True)
    listed = [f"{counts[size]:,} of size {size}" for size in sizes[:_MAX_SIZES_LISTED]]
    more = [f"{len(sizes) - len(listed):,} more sizes"] if len(sizes) > len(listed) else []
    return f"The bins are {', '.join(listed + more)}"


def _largest_ratio(record: Record) -> Decimal:
    """Return the largest of the pieces' sums over their shares, rounded for display."""
    sums = (total for chunk in record.detail.chunks() for total in sums_as_text(chunk.sums))
    pairs = zip(sums, record.goal.piece_shares, strict=True)
    return max(Decimal(total) / share for total, share in pairs)

"""Text, tables and JSON for the positions that are kept."""

import json

from strcut.display.terminal import RIGHT
from strcut.display.words import counted
from strcut.exact.decimals import Exact, show
from strcut.model.originals import Times
from strcut.model.pieces import PieceColumns
from strcut.model.records import Record
from strcut.options.amounts import duration_text
from strcut.shapes.contract.view import JsonList, PieceSource, TableColumns, View, as_cells


class PositionsView(View):
    """A view that lists points and their smallest gap, in place of pieces and sums."""

    measured = "gap"
    csv_columns = ("point", "index", "position", "label")

    def headline(self, record: Record) -> str:
        kept = f"{record.count:,} of {counted(record.n, 'position')} kept"
        if record.smallest is None:
            return kept
        return f"{kept}: smallest gap {self.describe_amount(record, record.smallest)}"

    def describe_amount(self, record: Record, amount: Exact) -> str:
        return duration_text(amount) if _are_times(record) else show(amount)

    def table(self, record: Record, pieces: PieceColumns, unicode: bool) -> TableColumns:
        quantity = "seconds" if _are_times(record) else "position"
        return {
            f"{RIGHT}point": as_cells(pieces.numbers),
            f"{RIGHT}index": as_cells(pieces.starts),
            "label": pieces.firsts,
            f"{RIGHT}{quantity}": pieces.sums,
        }

    def json_lists(self, record: Record, pieces: PieceSource) -> list[JsonList]:
        lists = [
            JsonList("points", (", ".join(chunk.sums) for chunk in pieces())),
            JsonList("indices", (_json_items(chunk.starts) for chunk in pieces())),
        ]
        if record.detail.labels():
            lists.append(JsonList("labels", (_json_items(chunk.firsts) for chunk in pieces())))
        return lists


def _are_times(record: Record) -> bool:
    """Return whether the positions were read as dates or times."""
    return record.detail.origin() == Times.format


def _json_items(items: list[int] | list[str]) -> str:
    """Return the items as JSON, separated by commas and without the brackets."""
    return json.dumps(items)[1:-1]

"""R leaves the column of row names out of its header, which is then one cell short."""

from __future__ import annotations

import re
from enum import Enum, auto

from strcut.reading.cells.kinds import is_amount, is_number
from strcut.reading.core.names import name_key
from strcut.reading.layout.rows import Row, uncommented

# Headings that suit the first column as it stands.
_NAMES_A_ROW = (
    r"(?:\w*[_ .])?"
    r"(?:id|no|nr|n|#|num|number|index|idx|i|row|line|rank|order|seq|item|key|name|label"
    r"|gene|sample|day|week|month|year|hour|time|t|x|age|step|epoch|channel|bin|run|trial)\.?"
)


class RowNames(Enum):
    """Whether the first column holds names that the header leaves out."""

    NO = auto()
    MAYBE = auto()
    YES = auto()


def with_row_names(rows: list[Row], quoted: set[int], delimiter: str) -> tuple[list[Row], RowNames]:
    """If they have such names, the header is moved one cell right.

    `quoted` are the lines that start with a quote.
    """
    table = _from_short_header(uncommented(rows), quoted)
    if not table:
        return rows, RowNames.NO
    header, *data = table
    verdict = _judge(header, data, quoted, delimiter)
    if verdict is RowNames.YES:
        moved = header._replace(cells=["", *header.cells])
        rows = [moved if row is header else row for row in rows]
    return rows, verdict


def _from_short_header(rows: list[Row], quoted: set[int]) -> list[Row]:
    """A header that is one cell short, and all the rows below it. Empty if there is none."""
    width = len(rows[-1].cells) if rows else 0
    first_data = next(
        (at for at, row in enumerate(rows) if len(row.cells) == width and row.has_amount), 0
    )
    if width < 2 or first_data == 0:
        return []
    header = rows[first_data - 1]
    data = rows[first_data:]
    if len(header.cells) != width - 1 or not header.cells[0].strip():
        return []
    if any(map(is_number, header.cells)) and header.line not in quoted:
        return []
    if any(len(row.cells) != width for row in data):
        return []
    return [header, *data]


def _judge(header: Row, data: list[Row], quoted: set[int], delimiter: str) -> RowNames:
    names = [row.cells[0].strip() for row in data]
    if len(set(names)) < len(names):
        return RowNames.NO
    names_count_up = _count_up(names)
    header_suits = bool(re.fullmatch(_NAMES_A_ROW, name_key(header.cells[0])))

    last_cells = [row.cells[-1] for row in data]
    if not any(map(str.strip, last_cells)):
        # A trailing delimiter would explain the short header as well.
        return RowNames.MAYBE if names_count_up and not header_suits else RowNames.NO

    may_be_a_plain_csv = header_suits and delimiter == "," and not names_count_up
    if _are_quoted_as_r_does([header, *data], quoted) and not may_be_a_plain_csv:
        return RowNames.YES
    # One name over two columns may be a title, and a comma too many may be a decimal one.
    if header_suits or delimiter == "," or len(header.cells) == 1:
        return RowNames.NO
    if names_count_up or _are_words_before_amounts(names, last_cells):
        return RowNames.YES
    return RowNames.NO


def _are_quoted_as_r_does(rows: list[Row], quoted: set[int]) -> bool:
    return all(row.line in quoted for row in rows)


def _are_words_before_amounts(names: list[str], last_cells: list[str]) -> bool:
    if any(map(is_amount, names)):
        return False
    return all(is_amount(cell) or cell == "NA" for cell in last_cells)


def _count_up(names: list[str]) -> bool:
    if names[0] not in ("0", "1"):
        return False
    first = int(names[0])
    return names == list(map(str, range(first, first + len(names))))

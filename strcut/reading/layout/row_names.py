"""R leaves the column of row names out of its header, which is then one cell short."""

from __future__ import annotations

import re

from strcut.reading.cells.kinds import is_amount, is_number, name_key
from strcut.reading.layout.rows import Row

_NAMES_A_ROW = (
    r"(?:\w*[_ .])?(?:id|no|nr|n|#|num|number|index|idx|i|row|line|rank|order|seq|item|key|name|label|gene|sample"
    r"|day|week|month|year|hour|time|t|x|age|step|epoch|channel|bin|run|trial)\.?"
)


def with_row_names(
    rows: list[Row], quoted: set[int], delimiter: str
) -> tuple[list[Row], str | None]:
    """The rows with the header moved one cell right, and "sure"; or as they were, and "maybe" or None.

    `quoted` are the lines that start with a quote.
    """
    plain = [row for row in rows if not row.commented]
    if len(plain) < 2 or not (width := len(plain[-1].cells)) > 1:
        return rows, None
    first = next(
        (at for at, row in enumerate(plain) if len(row.cells) == width and _has_amount(row)), 0
    )
    header, data = plain[first - 1], plain[first:]
    if (
        not first
        or len(header.cells) != width - 1
        or (any(map(is_number, header.cells)) and header.line not in quoted)
    ):
        return rows, None
    names = [row.cells[0].strip() for row in data]
    if (
        any(len(row.cells) != width for row in data)
        or len(set(names)) < len(names)
        or not header.cells[0].strip()
    ):
        return rows, None
    as_r_quotes = {header.line, *(row.line for row in data)} <= quoted
    counts = names[0] in ("0", "1") and names == [
        str(int(names[0]) + at) for at in range(len(names))
    ]
    named = re.fullmatch(_NAMES_A_ROW, name_key(header.cells[0]))
    if not any(
        row.cells[-1].strip() for row in data
    ):  # which a trailing delimiter would explain as well
        return rows, "maybe" if counts and not named else None
    words = not any(map(is_amount, names)) and all(
        is_amount(row.cells[-1]) or row.cells[-1] == "NA" for row in data
    )
    # One name over two columns may be a title, and a comma too many may be a decimal one.
    likely = (counts or words) and not named and delimiter != "," and width > 2
    if not (likely or (as_r_quotes and (counts or not named or delimiter != ","))):
        return rows, None
    return [row._replace(cells=["", *row.cells]) if row is header else row for row in rows], "sure"


def _has_amount(row: Row) -> bool:
    return any(map(is_amount, row.cells))

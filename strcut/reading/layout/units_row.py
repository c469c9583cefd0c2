"""Rows between the header and the data that are neither: a rule, or the units."""

from __future__ import annotations

import re

from strcut.reading.cells.kinds import Kind, is_amount, is_unit, kind_of
from strcut.reading.layout.rows import Row, Usual

_ABOVE_LABELS = r"(?i)units?|-+|ts|rn|utc|local|[ymdhs]{2,4}([-/:. ][ymdhs]{2,4})*"


def is_rule(row: Row, usual: Usual) -> bool:
    """Three dashes in one column are a missing value."""
    return bool(
        re.fullmatch(r"[-=+: ]{3,}" if usual.width > 1 else r"-{5,}|={3,}", "".join(row.cells))
    )


def is_units(row: Row, usual: Usual) -> bool:
    filled = {
        at: cell.strip() for at, cell in enumerate(row.cells) if kind_of(cell) is not Kind.MISSING
    }
    if not filled:  # dashes stand for no unit, in a row that lacks the label that the others have
        return (
            0 not in usual.numeric
            and usual.width > 1
            and not row.cells[0].strip()
            and all(usual.column(0))
        )
    if any(is_amount(cell) and not is_unit(cell) for cell in filled.values()):
        return False
    shifted = len(row.cells) != usual.width  # between spaces, a column with no unit leaves no cell
    units = [cell for at, cell in filled.items() if shifted or at in usual.numeric]
    labels = [cell for at, cell in filled.items() if not shifted and at not in usual.numeric]
    if not all(is_unit(cell) or re.fullmatch(_ABOVE_LABELS, cell) for cell in labels):
        return False
    unlabelled = (
        not shifted
        and len(units) < usual.width
        and not row.cells[0].strip()
        and bool(usual.column(0)[-1:] != [""])
    )
    known = sum(is_unit(cell) or bool(re.fullmatch(_ABOVE_LABELS, cell)) for cell in units)
    return bool(units) and (2 * known >= len(units) or unlabelled)

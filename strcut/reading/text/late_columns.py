"""Numbers between spaces, whose last columns start only in later rows, as a simulation logs them.

A short row might as well lack a cell further left. So the header must name every column, and the
short rows must have no gap where such a cell could have stood.
"""

from __future__ import annotations

import re
from itertools import groupby

from strcut.reading.cells.kinds import is_number
from strcut.reading.layout.rows import Row
from strcut.reading.text.aligned import Ragged
from strcut.reading.text.sampling import Line


def fit(rows: list[Row], sample: list[Line]) -> tuple[list[Row], Ragged] | None:
    """The rows with the short ones padded. None unless it is such a table."""
    first = next((at for at, row in enumerate(rows) if _is_only_numbers(row)), 0)
    if first == 0 or len(rows[first].cells) >= len(rows[first - 1].cells):
        return None
    header = rows[first - 1]
    data = [row for row in rows[first:] if not row.commented]
    runs = [list(run) for _, run in groupby(data, key=lambda row: len(row.cells))]
    if len(runs) != 2 or header.has_amount or not all(map(_is_only_numbers, data)):
        return None
    short, full = runs
    width = len(header.cells)
    texts = dict(sample)
    if len(full[0].cells) != width or not _lacks_the_end(
        texts[short[-1].line], texts[full[0].line]
    ):
        return None

    padded = [
        row._replace(cells=row.cells + [""] * (width - len(row.cells))) for row in rows[first:]
    ]
    core = len(short[0].cells)
    return rows[:first] + padded, Ragged(core, numbers=list(range(core)), may_end_early=True)


def _is_only_numbers(row: Row) -> bool:
    return not row.commented and all(map(is_number, row.cells))


def _lacks_the_end(short: str, full: str) -> bool:
    """Whether its cells are evenly apart, or each lies under the same cell of the full line."""
    gaps = set(re.findall(r"\s+", short.strip())) | set(re.findall(r"\s+", full.strip()))
    if len(gaps) == 1 and not short[0].isspace():
        return True
    cells = zip(re.finditer(r"\S+", short), re.finditer(r"\S+", full), strict=False)
    return all(own.start() < other.end() and other.start() < own.end() for own, other in cells)

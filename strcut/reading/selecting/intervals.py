"""Detecting columns of starts and ends, as in a BED file, whose sums would mean nothing."""

from __future__ import annotations

import re
from itertools import pairwise

import polars as pl

from strcut.reading.cells.column import as_text
from strcut.reading.core.errors import Unreadable
from strcut.reading.core.table import Table

_START = re.compile(r"(?i:start|begin)|(?i:^from$)")
_END = re.compile(
    r"""
    (?i: (?:^|[\W_]) (?:end|stop|finish) )  # at the start of a word, so not in "weekend"
    | (?i: ^to$ | chromend )
    | End  # in camel case
    """,
    re.VERBOSE,
)
_MAX_COLUMNS_COMPARED = 8
_BED_COLUMNS = (1, 2)  # the indices of its starts and its ends


def advice_on_lengths(table: Table, candidates: list[int]) -> str:
    """Return a sentence that names the --weight for the lengths, if two columns may be intervals.

    Otherwise it returns "". Call it only for a table that is about to be refused, since it may load
    the rows.
    """
    if any(table.names[column] for column in candidates):
        pair = _named_as_interval(table, candidates)
    else:
        pair = _ordered_as_interval(table, candidates[:_MAX_COLUMNS_COMPARED])
    if pair is None:
        return ""
    start, end = (column + 1 for column in pair)
    return (
        f" If columns {start} and {end} are starts and ends, use --weight '${end} - ${start}' for "
        "the lengths, and add 1 to it if both ends count."
    )


def _named_as_interval(table: Table, candidates: list[int]) -> tuple[int, int] | None:
    """Return the first column that is named as a start, and the next that is named as an end."""
    starts = [column for column in candidates if _START.search(table.names[column])]
    ends = [column for column in candidates if _END.search(table.names[column])]
    return next(((start, end) for start in starts for end in ends if end > start), None)


def _ordered_as_interval(table: Table, candidates: list[int]) -> tuple[int, int] | None:
    """Return two adjacent integer columns of which the right is never less than the left."""
    try:
        rows = table.load(candidates)
        numbers = {
            column: as_text(rows[str(column)], None).cast(pl.Int64, strict=False)
            for column in candidates
        }
    except Unreadable:
        return None  # the error about choosing a column is reported, and not this one
    # BED's own pair is tried first, since numbered chromosomes and the starts could also pass.
    for start, end in sorted(pairwise(candidates), key=lambda pair: pair != _BED_COLUMNS):
        lengths = (numbers[end] - numbers[start]).drop_nulls()
        if end == start + 1 and (lengths >= 0).all() and (lengths > 0).any():
            return start, end
    return None

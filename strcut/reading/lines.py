"""--lines, read and written."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from strcut.errors import InputError
from strcut.exact.decimals import quote

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.reading.options import ReadOptions

_LAST_LINE = 2**31
_MOST_RANGES = 12


def ranges_in(texts: Iterable[str]) -> list[range]:
    """Their union, in order. With none given, it is every line."""
    merged: list[range] = []
    for one in sorted(
        (_range(part) for text in texts for part in text.split(",")), key=lambda one: one.start
    ):
        if merged and one.start <= merged[-1].stop:
            merged[-1] = range(merged[-1].start, max(merged[-1].stop, one.stop))
        else:
            merged.append(one)
    return merged or [range(1, _LAST_LINE)]


def among(lines: Array, ranges: list[range]) -> Array:
    edges = [edge for one in ranges for edge in (one.start, one.stop)]
    return np.asarray(np.searchsorted(edges, lines, "right") % 2 == 1)


def lines_option(lines: Array, left_out: Array, options: ReadOptions) -> str | None:
    """The --lines that keeps these rows but for those left out, unless it would be too long to read."""
    order = np.argsort(lines, kind="stable")
    lines, out = lines[order].astype(np.int64), np.isin(lines[order], lines[left_out])
    given = np.searchsorted([one.start for one in options.line_ranges], lines, "right")
    joined = ~out[1:] & ~out[:-1] & (given[1:] == given[:-1])
    firsts, lasts = lines[~out & ~np.append(False, joined)], lines[~out & ~np.append(joined, False)]
    if not 0 < len(firsts) <= _MOST_RANGES:
        return None
    return "--lines " + ",".join(
        f"{first}..{last}" for first, last in zip(firsts, lasts, strict=True)
    )


def _range(text: str) -> range:
    match = re.fullmatch(r"([0-9]{0,9})(?:(\.\.)([0-9]{0,9}))?", text.strip())
    if match and match[0].strip("."):
        first = int(match[1] or 1)
        last = int(match[3] or _LAST_LINE - 1) if match[2] else first
        if 1 <= first <= last:
            return range(first, last + 1)
    raise InputError(
        f"--lines: {quote(text)} is not a range of lines. Write it like 2..100, or 2.. for all."
    )

"""Rows that are totals of other rows. They are read as values, with a warning that says how to drop them.

A label is evidence enough. Without one, the sum must be unlikely to match by chance: it covers all the other rows,
or such sums tile the column, or the numbers are so large that no row would be expected to match at all.
"""

from __future__ import annotations

import re
import shlex

import numpy as np
import polars as pl

from strcut.exact.decimals import quote
from strcut.exact.numbers import Array, Numbers
from strcut.reading.lines import lines_option
from strcut.reading.options import ReadOptions
from strcut.reading.table import LINE, Table

_WORDS = "(?:sub-?|grand )?total(?:s|e|es)?|sum|summe|insgesamt|gesamt|zusammen|totaa?lt?|итого|всего|合计|合計|総数"
_LABEL = rf"(?i)^[*( ]*(?:{_WORDS})(?:$|[ :,)*])|[ (](?:{_WORDS})[*):]*$|^(?:all|overall|all (?:ages|areas|persons))$"
_MOST_ROWS_SEARCHED = 200_000
_LEAST_TOTAL = 20  # in units. Smaller counts match all the time
_CHANCE = 0.002
_MOST_NAMED = 10


def is_labelled(rows: pl.DataFrame, table: Table) -> bool:
    return bool(_labelled(rows, table).any())


def warning(
    rows: pl.DataFrame, values: Numbers, starts: Array, table: Table, options: ReadOptions
) -> str | None:
    """It follows the name of the input. `starts` are the first rows of the groups."""
    found = _find(rows, values, starts, table)
    if not found.any():
        return None
    at = np.flatnonzero(found)
    tag = next(
        (tag for tag in _tags(rows, table) if _texts(rows[at], tag).str.contains(_LABEL).any()),
        None,
    )
    tag = next(iter(_tags(rows, table)), None) if tag is None else tag
    shown = at[:_MOST_NAMED]
    names = (
        [""] * len(shown)
        if tag is None
        else [f" ({quote(text)})" for text in _texts(rows[shown], tag)]
    )
    first, *others = (f"{table.unit} {line}" for line in rows[LINE].gather(shown))
    rest = ", ".join(map("".join, zip(others, names[1:], strict=True)))
    rest += f" and {len(at) - len(shown):,} more" * (len(at) > len(shown))
    cure = _excluding(rows, found, tag, table) or lines_option(
        rows[LINE].to_numpy(), found, options
    )
    said = f"{first}: {values[at[:1]].texts()[0]} looks like a total of other rows{names[0]}"
    said += (
        f", and so may {rest}. They were read as values" if rest else ", and was read as a value"
    )
    return f"{said}. Use {cure or '--exclude or --lines'} to leave {'them' if rest else 'it'} out."


def _tags(rows: pl.DataFrame, table: Table) -> list[int]:
    return [at for at in table.tags if str(at) in rows and rows[str(at)].dtype == pl.String]


def _texts(rows: pl.DataFrame, at: int) -> pl.Series:
    return rows[str(at)].fill_null("").str.strip_chars()


def _labelled(rows: pl.DataFrame, table: Table) -> Array:
    found = np.zeros(len(rows), bool)
    for tag in _tags(rows, table):
        own = _texts(rows, tag).str.contains(_LABEL).to_numpy()
        # Where most rows have it, "total" is a category, as of both sexes.
        found |= own & (len(rows) == 1 or 2 * own.sum() <= len(rows))
    return found


def _find(rows: pl.DataFrame, values: Numbers, starts: Array, table: Table) -> Array:
    found = _labelled(rows, table)
    sizes = (
        values.units
        if values.units.dtype == np.int64
        else np.clip(Numbers(values.units).floats(), 0, 1e290)
    )
    if found.any():
        # A total is no less than a part beside it.
        padded = np.concatenate([[np.inf], sizes, [np.inf]])
        found &= sizes >= np.minimum(padded[:-2], padded[2:])
        sizes = np.where(found, 0, sizes)
    elif len(sizes) <= _MOST_ROWS_SEARCHED and sizes.min() >= 0:
        found = _subtotals(sizes.astype(float)) | _subtotals(sizes[::-1].astype(float))[::-1]
        sizes = np.where(found, 0, sizes)
    found[_grand_totals(sizes, starts)] = True
    return found


def _grand_totals(sizes: Array, starts: Array) -> Array:
    """In each group, the row that is about the sum of all the others."""
    counts, peaks = (
        np.diff(starts, append=len(sizes)),
        np.maximum.reduceat(sizes, starts).astype(float),
    )
    rests = (
        np.add.reduceat(sizes, starts, dtype=None if peaks.max() * len(sizes) < 2**62 else float)
        - peaks
    )
    slack = np.maximum(np.minimum(counts // 2, peaks // 50), peaks // 5000)
    near = np.flatnonzero((counts >= 4) & (peaks >= _LEAST_TOTAL) & (abs(peaks - rests) <= slack))
    found = []
    for group in near if 2 * len(near) >= len(starts) or len(starts) <= 3 else ():
        own = sizes[starts[group] : starts[group] + counts[group]]
        at, filled = int(own.argmax()), np.flatnonzero(own)
        doubling = 2.1 * np.delete(own, at).max() > own[at] and (np.diff(own) > 0).all()
        anywhere = len(filled) >= 10 and abs(peaks[group] - rests[group]) * 500 <= peaks[group]
        if (
            len(filled) >= 4
            and (at in (filled[0], filled[-1]) or anywhere)
            and not (doubling and len(own) > 5)
        ):
            found.append(starts[group] + at)
    return np.array(found, np.int64)


def _subtotals(sizes: Array) -> Array:
    """The rows that are the sum of a run just before them."""
    n, prefix, found = len(sizes), np.append(0, np.cumsum(sizes)), np.zeros(len(sizes), bool)
    rows = 2 + np.flatnonzero(
        (sizes[2:] >= sizes[1:-1] + sizes[:-2] - 1) & (sizes[2:] >= _LEAST_TOTAL)
    )
    if not len(rows) or prefix[-1] >= 2**52:
        return found
    reach = prefix[rows] - sizes[rows]
    after = np.searchsorted(prefix, reach)
    firsts = after - ((after > 0) & (reach - prefix[after - 1] < prefix[after] - reach))
    filled = np.append(0, np.cumsum(sizes > 0))
    parts, off = filled[rows] - filled[firsts], abs(prefix[firsts] - reach)
    near = (parts >= 2) & (off <= np.minimum(parts // 2, sizes[rows] // 200))
    # The sums of a growing run move in steps of about a value, so that is how rarely one would match.
    chance = (
        (2 * off + 1) * max(1, int(np.gcd.reduce(sizes.astype(np.int64)))) * parts / sizes[rows]
    )
    doubling = np.isin(rows - 1, rows[off <= parts])  # each is the sum of all before it
    found[rows[near & ~doubling & (parts >= 3) & (chance * len(rows) < _CHANCE)]] = True
    chain, luck = [-1], 1.0
    for row, first, odds in zip(
        rows[near].tolist(), firsts[near].tolist(), chance[near].tolist(), strict=True
    ):
        if first > chain[-1] and prefix[first] == prefix[chain[-1] + 1]:
            chain, luck = [*chain, row], luck * odds
    if (
        len(chain) > 2
        and chain[-1] >= n - 2
        and (luck < 0.05 or chain[-1] == n - 2 == np.argmax(sizes) - 1)
    ):
        found[chain[1:]] = True
    return found


def _excluding(rows: pl.DataFrame, found: Array, tag: int | None, table: Table) -> str | None:
    """The fewest patterns that drop those rows and no other."""
    if tag is None:
        return None
    texts, patterns, left = _texts(rows, tag).str.to_lowercase(), list[str](), found.copy()
    named = (
        table.names[tag]
        and "=" not in table.names[tag]
        and table.names.count(table.names[tag]) == 1
    )
    while left.any() and len(patterns) < _MOST_NAMED:
        own = _texts(rows[int(left.argmax())], tag)[0]
        word = re.search(_WORDS, own.lower())
        drops = texts.str.contains(word[0], literal=True).to_numpy() if word else ~found
        pattern = f"*{word[0]}*" if word and found[drops].all() and drops.sum() > 1 else own
        drops = drops if pattern != own else (texts == own.lower()).to_numpy()
        if not found[drops].all() or "*" in own:
            return None
        patterns.append(shlex.quote(f"{table.names[tag] if named else tag + 1}={pattern}"))
        left &= ~drops
    return None if left.any() else " ".join(f"--exclude {pattern}" for pattern in patterns)

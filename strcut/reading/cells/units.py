"""What stands beside a number: a flag on some cells, or a unit that they all share."""

from __future__ import annotations

import re
from collections import Counter

import polars as pl

from strcut.display.words import counted
from strcut.exact.decimals import quote
from strcut.reading.cells import kinds
from strcut.reading.cells.scaling import BadValue, Doubt

Unit = tuple[str, str]  # before the digits, and after them

_DRESSED = rf"^([+-]?)(?:({kinds.CURRENCY}) ?)?([+-]?{kinds.DIGITS})(?: ?({kinds.ANY_UNIT}))?$"
_MARKS = "|".join(
    re.escape(mark) for mark in kinds.MISSING if mark and not mark[-1].isalpha() and mark != "*"
)
_FLAGGED = rf"^([+-]?{kinds.DIGITS}|{_MARKS}){kinds.FLAG}$"
_SCALED = r"[0-9] +(?:[kmcµ]?[gl]|[mcnu]m|[mnu]s|mn|bn|ha|lb|oz|hr|in|ft|sec)$"
_SAMPLE = 200


def flagged(texts: pl.Series) -> pl.Series:
    return texts.str.contains(_FLAGGED) & ~texts.str.contains(_SCALED) & ~texts.is_in(kinds.MISSING)


def without_flags(texts: pl.Series, odd: pl.Series, remarks: list[str]) -> pl.Series:
    """Only the `odd` cells are looked at."""
    at = odd.arg_true()
    at = at.filter(flagged(texts.gather(at)))
    if not len(at):
        return texts
    remarks.append(f"{counted(len(at), 'flag')} stripped")
    return texts.clone().scatter(at, texts.gather(at).str.extract(_FLAGGED))


def usual(texts: pl.Series) -> Unit | None:
    """The unit of most cells, if most have one. A 0 needs none, and so says nothing."""
    some = [
        cell for cell in texts.gather_every(len(texts) // _SAMPLE + 1) if cell not in ("0", "-0")
    ]
    found = [_unit_of(cell) for cell in some if not kinds.is_number(cell)]
    units = Counter(unit for unit in found if unit)
    return (
        units.most_common(1)[0][0]
        if 2 * units.total() > len(some) or (len(found) == len(some) and units)
        else None
    )


def without_unit(texts: pl.Series, unit: Unit, remarks: list[str]) -> pl.Series:
    bare = texts.str.strip_prefix(unit[0]).str.strip_suffix(unit[1])
    if not (texts.str.len_bytes() - bare.str.len_bytes() == len("".join(unit).encode())).all():
        bare = _checked(texts, unit)
    remarks.append(f"all in the unit {quote(''.join(unit))}")
    return bare.str.strip_chars()


def refuse_stray(texts: pl.Series, at: int) -> None:
    """For a cell that is no number, among plain ones."""
    if flagged(texts[at : at + 1])[0]:
        raise BadValue(at, "is a number with a flag", "Use --strip-flags.", {"strip_flags": True})
    if _unit_of(texts[at]) and kinds.is_measure(texts[at]):
        raise BadValue(at, "is not a number like the others, which have no unit")


def has_unit(texts: pl.Series) -> pl.Series:
    return texts.str.contains(_DRESSED)


def _unit_of(cell: str) -> Unit | None:
    match = re.match(_DRESSED, cell[:100])
    return (match[2] or "", match[4] or "") if match and (match[2] or match[4]) else None


def _checked(texts: pl.Series, unit: Unit) -> pl.Series:
    """The slow way, for a sign before the currency, a bare 0, or a cell that is wrong."""
    sign, before, digits, after = texts.str.extract_groups(_DRESSED).struct.unnest().get_columns()
    same = (before.fill_null("") == unit[0]) & (after.fill_null("") == unit[1])
    if (wrong := (~same & (texts != "0")) | digits.is_null()).any():
        at = wrong.arg_true()[0]
        if digits[at] is None:
            raise BadValue(at, "is not a number")
        if flagged(texts.filter(before.is_not_null() | after.is_not_null())).all():
            refuse_stray(texts, flagged(texts).arg_true()[0])
        cure = "Mixed units are never converted. Write the column in one unit, as `du -k` and `ls -l` do without -h."
        raise Doubt(at, f"is not in the unit {quote(''.join(unit))} of most of the column", cure)
    return sign + digits

"""What one cell looks like. The patterns serve both Python, on a sample, and Polars, on whole columns."""

from __future__ import annotations

import re
import unicodedata
from enum import Enum
from functools import lru_cache

MISSING = ("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "\\n", "-", "--", "–", "—", ".", "?")

# Other ways to write a sign, a digit or the gap between thousands.
LOOK_ALIKES = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'", "\uff0e": ".", "\uff0d": "-"}
LOOK_ALIKES |= {chr(zero + digit): str(digit) for zero in (0xFF10, 0x0660, 0x06F0) for digit in range(10)}
LOOK_ALIKES |= {"\u200b": "", "\u200e": "", "\u200f": ""}


def _number(point: str, group: str) -> str:
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+" for mark in (group, " ", "'"))
    lakhs = rf"[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}" if group == "," else "[0-9]"
    fraction = rf"{point}[0-9]{'*' if group == ',' else '+'}"
    return rf"^[+-]?(?:(?:[0-9]+|{grouped}|{lakhs})(?:{fraction})?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?$"


WITH_POINT = _number(r"\.", ",")
WITH_COMMA = _number(",", r"\.").replace(r"|\.[0-9]+)", ")")

_WITH_POINT, _WITH_COMMA = re.compile(WITH_POINT), re.compile(WITH_COMMA)
_SPOILT = re.compile(
    r"[-+(<>~≈$€£¥ ]*[.,]?[0-9][0-9.,' _eE+-]*(?:[^\s0-9]{1,3}[0-9]*)?|[+-]?inf(?:inity)?|#\S+[!?]", re.I
)
_PLAIN = str.maketrans(LOOK_ALIKES)


class Kind(Enum):
    NUMBER = 1
    MISSING = 2
    SPOILT = 3  # such as 12x or $5: no number, but no heading either
    TEXT = 4


@lru_cache(maxsize=65536)
def kind_of(cell: str) -> Kind:
    text = cell.translate(_PLAIN).strip()
    if text.lower() in MISSING:
        return Kind.MISSING
    if _WITH_POINT.match(text) or _WITH_COMMA.match(text):
        return Kind.NUMBER
    return Kind.SPOILT if _SPOILT.fullmatch(text[:100]) else Kind.TEXT


def is_number(cell: str) -> bool:
    return kind_of(cell) is Kind.NUMBER


def decimal_mark_of(cell: str) -> str | None:
    """The decimal mark that a number proves, if it reads only one way."""
    text = cell.translate(_PLAIN).strip()
    point, comma = bool(_WITH_POINT.match(text)), bool(_WITH_COMMA.match(text))
    return None if point == comma else "." if point else ","


def name_key(name: str) -> str:
    """Header names match whatever their case, padding or way of composing accents."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())

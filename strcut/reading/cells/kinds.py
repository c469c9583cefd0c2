"""What one cell looks like. The patterns serve both Python, on a sample, and Polars, on whole columns."""

from __future__ import annotations

import re
import unicodedata
from enum import Enum
from functools import lru_cache

_NO_HEADING = (
    *(
        "",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "<na>",
        "nan",
        "null",
        "none",
        "\\n",
        "-",
        "--",
        "---",
        "–",
        "—",
    ),
    *(".", "..", "...", "…", ":", "?", "[c]", "[x]", "[z]"),
)
# The rest could also head a column, so they count only below the header.
MISSING = (
    *_NO_HEADING,
    *(
        "----",
        "*",
        "**",
        "***",
        "/",
        "x",
        "nd",
        "n.d.",
        "n/d",
        "np",
        "n.p.",
        "nat",
        "[u]",
        "[w]",
        "[d]",
        "[s]",
    ),
    *("(c)", "(d)", "(s)", "(x)", "(na)"),
)
# Other ways to write a sign, a digit or the gap between thousands.
LOOK_ALIKES = {
    "\u2212": "-",
    "\u00a0": " ",
    "\u202f": " ",
    "\u2009": " ",
    "\u2019": "'",
    "\uff0e": ".",
    "\uff0d": "-",
}
LOOK_ALIKES |= {
    chr(zero + digit): str(digit) for zero in (0xFF10, 0x0660, 0x06F0) for digit in range(10)
}
LOOK_ALIKES |= {"\u200b": "", "\u200e": "", "\u200f": ""}


def _number(point: str, group: str) -> str:
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+" for mark in (group, " ", "'"))
    lakhs = rf"[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}" if group == "," else "[0-9]"
    fraction = rf"{point}[0-9]{'*' if group == ',' else '+'}"
    return rf"^[+-]?(?:(?:[0-9]+|{grouped}|{lakhs})(?:{fraction})?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?$"


WITH_POINT = _number(r"\.", ",")
WITH_COMMA = _number(",", r"\.").replace(r"|\.[0-9]+)", ")")
DIGITS = (
    r"\.?[0-9](?:[0-9.,' ]*[0-9])?(?:[eE][+-]?[0-9]+)?"  # loosely: `separators` has the last word
)

_SIGNS = "$€£¥₹₩₽₺₪฿"
_CODES = "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|kr|zł"
CURRENCY = rf"[A-Z]{{0,2}}[{_SIGNS}]|{_CODES}"
ANY_UNIT = rf"[%‰°{_SIGNS}A-Za-zµμΩÅ][^\s0-9]{{0,11}}[23]?"
KNOWN_UNIT = (
    rf"(?:[%‰{_SIGNS}]|{_CODES}|°[CFK]?|[KMGTP](?:i?B|i)?|[kµμnmcd]?[mglLsAVWJN][23²³]?|[kMG]?(?:Hz|Wh?|eV|bp|bps|Pa)"
    r"|(?i:k|kb|mb|gb|b|bytes?|h|hrs?|hours?|d|days?|mins?|minutes?|secs?|seconds?|years?|yrs?|t|tonnes?|tons?|lbs?|oz"
    r"|ft|in|mi|miles?|ha|mph|kts?|knots|hpa|mbar|bar|psi|ppm|ppb|db|deg ?[cfk]?|degrees?|pct|percent|pcs|counts?|cts"
    r"|persons|people|hundreds?|thousands?|millions?|billions?|dozen|mio|mn|bn))"
    r"(?:/[A-Za-z]{1,6}[23²³]?)*"
)
# A letter that could scale the number is no flag.
FLAG = r"(?: *(?:[*#†‡§^]+|\([A-Za-z]{1,3}\)|\[[A-Za-z0-9]{1,3}\])| +[a-jl-z][a-fnprsuz]{0,2}| *[ACEFPRUacefpru])+"

_MONTH = r"(?P<B>(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)"
_YEAR = r"(?:(?P<Y>[0-9]{4})|(?P<y>[0-9]{2}))"
_OF_DAY = (
    r"(?:(?:T|,? +)(?P<H>[0-9]{1,2}):(?P<M>[0-9]{2})(?::(?P<S>[0-9]{2})(?P<f>\.[0-9]+)?)?(?: ?(?P<p>[ap]m))?"
    r"(?: ?(?:z|utc|gmt|(?P<z>[+-][0-9]{2}(?::?[0-9]{2})?)))?)?"
)
# Groups are named as strptime names them. `first` and `second` are a day and a month, in either order.
STAMPS = [
    r"(?:(?P<A>(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*),? )?" + date + _OF_DAY
    for date in (
        r"(?P<Y>[0-9]{4})[-/.](?P<m>[0-9]{1,2})[-/.](?P<d>[0-9]{1,2})",
        r"(?P<first>[0-9]{1,2})[-/.](?P<second>[0-9]{1,2})[-/.]" + _YEAR,
        rf"(?P<d>[0-9]{{1,2}})[- ]{_MONTH}[- ]{_YEAR}",
        rf"{_MONTH} +(?P<d>[0-9]{{1,2}}),? (?P<Y>[0-9]{{4}})",
    )
] + [
    r"(?P<Y>[0-9]{4})-(?P<m>0[1-9]|1[0-2])",
    r"(?P<Y>[0-9]{4})(?P<m>[0-9]{2})(?P<d>[0-9]{2})T(?P<H>[0-9]{2})(?P<M>[0-9]{2})(?P<S>[0-9]{2})z?",
]
CLOCK = (
    r"(?:(?P<d>[0-9]{1,6})(?: days?,? |-))?(?P<h>[0-9]{1,9}):(?P<m>[0-5][0-9])"
    r"(?::(?P<s>[0-5][0-9](?:\.[0-9]{1,9})?))?(?: ?(?P<half>[ap])\.?m\.?)?"
)
LAP = r"(?P<m>[0-9]{1,9}):(?P<s>[0-5][0-9]\.[0-9]{1,9})"
_SOME = r"[0-9]{1,12}(?:\.[0-9]{1,9})?"
_SPAN_UNITS = {
    "w": "w|weeks?",
    "d": "d|days?",
    "h": "h|hrs?|hours?",
    "m": "m|mins?|minutes?",
    "s": "s|secs?|seconds?",
}
_SPAN_UNITS |= {"ms": "ms", "us": "[uµμ]s", "ns": "ns"}
SPAN = (
    "(?-i:"
    + "".join(rf"(?:(?P<{name}>{_SOME}) ?(?:{words}),? ?)?" for name, words in _SPAN_UNITS.items())
    + ")"
)
ISO_SPAN = rf"P(?:(?P<w>{_SOME})W)?(?:(?P<d>{_SOME})D)?(?:T(?:(?P<h>{_SOME})H)?(?:(?P<m>{_SOME})M)?(?:(?P<s>{_SOME})S)?)?"


def any_of(*patterns: str) -> str:
    """Matches a whole cell, in any case, and captures nothing."""
    return "(?i)^(?:" + re.sub(r"\(\?P<\w+>", "(?:", "|".join(patterns)) + ")$"


TIME = any_of(*STAMPS, CLOCK, LAP, SPAN, ISO_SPAN)

_WITH_POINT, _WITH_COMMA = re.compile(WITH_POINT), re.compile(WITH_COMMA)
_SPOILT = re.compile(
    r"[-+(<>~≈$€£¥ ]*[.,]?[0-9][0-9.,' _eE+-]*(?:[^\s0-9]{1,3}[0-9]*)?|[+-]?inf(?:inity)?|#\S+[!?]",
    re.I,
)
_MEASURE = (
    rf"[+-]?(?:(?:{CURRENCY}) ?[+-]?{DIGITS}(?:{ANY_UNIT})?|{DIGITS}(?:{ANY_UNIT}| {KNOWN_UNIT}))"
)
_PLAIN = str.maketrans(LOOK_ALIKES)


class Kind(Enum):
    NUMBER = 1
    MISSING = 2
    SPOILT = 3  # such as 12x or $5: no number, but no heading either
    TEXT = 4


def _tidy(cell: str) -> str:
    return cell.translate(_PLAIN).strip()


@lru_cache(maxsize=65536)
def kind_of(cell: str) -> Kind:
    text = _tidy(cell)
    if text.lower() in _NO_HEADING:
        return Kind.MISSING
    if _WITH_POINT.match(text) or _WITH_COMMA.match(text):
        return Kind.NUMBER
    return Kind.SPOILT if _SPOILT.fullmatch(text[:100]) else Kind.TEXT


def is_number(cell: str) -> bool:
    return kind_of(cell) is Kind.NUMBER


def is_measure(cell: str) -> bool:
    """A number with a unit, a currency or a flag."""
    text = _tidy(cell)[:100]
    return not is_number(cell) and bool(
        re.fullmatch(_MEASURE, text) or re.fullmatch(DIGITS + r" *[*#†‡]+", text)
    )


def is_time(cell: str) -> bool:
    return any(map(str.isdigit, cell[:100])) and bool(re.match(TIME, _tidy(cell)[:100]))


@lru_cache(maxsize=65536)
def is_amount(cell: str) -> bool:
    return is_number(cell) or (
        any(map(str.isdigit, cell[:100])) and (is_measure(cell) or is_time(cell))
    )


def is_unit(cell: str) -> bool:
    """As in a row of units: a known one, or anything short in brackets."""
    return bool(
        re.fullmatch(
            rf"{KNOWN_UNIT}|\([^()]{{1,15}}\)|\[[^\[\]]{{1,15}}\]|1/\S{{1,9}}", cell.strip()
        )
    )


def decimal_mark_of(cell: str) -> str | None:
    """The decimal mark that a number proves, if it reads only one way."""
    point, comma = bool(_WITH_POINT.match(_tidy(cell))), bool(_WITH_COMMA.match(_tidy(cell)))
    return None if point == comma else "." if point else ","


def name_key(name: str) -> str:
    """Header names match whatever their case, padding or way of composing accents."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())

"""How pages write figures, times and messages."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from decimal import Decimal

from markupsafe import Markup

# Each unit, how many seconds it has, and how many of it are shown before the next takes over.
# From 999.5, three figures would round to 1e+03.
_UNITS = (
    ("µs", 1e-6, 999.5),
    ("ms", 1e-3, 999.5),
    ("s", 1, 100),
    ("min", 60, 100),
    ("h", 3600, 48),
)
_DAY = 86_400

# Text in double quotes is the user's. It is matched so that nothing in it is taken for a flag.
_QUOTE_COMMAND_OR_FLAG = re.compile(r"""("[^"]*"|`[^`]+`|(?<![\w-])--[a-z][a-z-]*)""")
_TYPED_VALUES = "--values"  # the source of values that came with no file


def duration(seconds: float | None) -> str:
    """Format seconds to two or three figures, in the unit that suits them."""
    if seconds is None:
        return "–"
    if seconds == 0:
        return "0 s"
    for unit, size, most in _UNITS:
        if seconds < size * most:
            figures = 2 if seconds < 10 * size else 3
            return f"{seconds / size:.{figures}g} {unit}"
    return f"{seconds / _DAY:,.0f} days"


def ago(moment: datetime) -> str:
    """Format how long ago a time was, to the minute so that a page seldom changes for it."""
    minutes = int((datetime.now(UTC) - moment).total_seconds() // 60)
    return f"{duration(minutes * 60)} ago" if minutes > 1 else "just now"


def amount(value: int | Decimal | None) -> str:
    """Format a value or a sum as the commands do, so that it can be copied into an option."""
    return "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)


def figure(count: int | None) -> str:
    """Format a count, with thousands separators."""
    return "" if count is None else f"{count:,}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Return a number with its noun, as in "1 job" or "2,000 jobs"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {plural or noun + 's'}"


def shown_name(name: str | None) -> str:
    """Return the name of a batch or the source of a job, in words if the values were typed."""
    return "typed values" if name == _TYPED_VALUES else name or ""


def flags_in(message: str) -> list[str]:
    """Return the flags that a message names, in order."""
    return [part for part in _QUOTE_COMMAND_OR_FLAG.findall(message) if part.startswith("--")]


def prose(message: str, labels: Mapping[str, str] | None = None) -> Markup:
    """Return a message that was written for a terminal as HTML.

    Its commands are set as code. A flag becomes the label of its field, if `labels` has one.
    """
    labels = {_TYPED_VALUES: "the values", **(labels or {})}
    html = Markup()
    for part in _QUOTE_COMMAND_OR_FLAG.split(message):
        if part in labels:
            html += Markup("<b>{}</b>").format(labels[part])
        elif _QUOTE_COMMAND_OR_FLAG.fullmatch(part) and not part.startswith('"'):
            html += Markup("<code>{}</code>").format(part.strip("`"))
        else:
            html += part
    return html

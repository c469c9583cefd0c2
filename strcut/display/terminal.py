"""What goes to a terminal. Users' text passes through `safe`, and is never read as markup."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import TextIO

# Control characters, and those that reverse or break a line.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_STATE_STYLES = {
    "done": "green",
    "finished": "green",
    "infeasible": "yellow",
    "failed": "red",
    "cancelled": "red",
}


def safe(text: str) -> str:
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def seconds(value: float | None) -> str:
    if value is None:
        return ""
    if value >= 1:
        return f"{value:,.0f} s" if value >= 100 else f"{value:.3g} s"
    return f"{value * 1e3:.3g} ms" if value >= 1e-3 else f"{value * 1e6:.0f} µs"


def local_time(moment: datetime | None) -> str:
    return moment.astimezone().strftime("%Y-%m-%d %H:%M") if moment else ""


def table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], stream: TextIO | None = None
) -> None:
    """A heading that starts with > is set to the right. Columns with nothing in them are left out."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    stream, rows = stream or sys.stdout, list(rows)
    used = [at for at in range(len(headings)) if any(row[at] for row in rows)]
    if not used:
        return
    grid = Table(box=None, pad_edge=False)
    for at in used:
        right = headings[at].startswith(">")
        grid.add_column(
            Text(safe(headings[at].lstrip(">"))),
            justify="right" if right else "left",
            overflow="fold",
        )
    for row in rows:
        styles = [_STATE_STYLES.get(row[at], "") if headings[at] == "state" else "" for at in used]
        grid.add_row(*(Text(safe(row[at]), style) for at, style in zip(used, styles, strict=True)))
    plain = bool(os.environ.get("NO_COLOR")) or not stream.isatty()
    width = None if stream.isatty() else 10_000
    screen = Console(
        file=stream, width=width, color_system=None if plain else "auto", force_jupyter=False
    )
    with screen.capture() as captured:
        screen.print(grid)
    stream.writelines(line.rstrip() + "\n" for line in captured.get().splitlines())

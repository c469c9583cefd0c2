"""What `ls -l`, `wc` and `du` print: a size and a file's name on each line."""

from __future__ import annotations

import re

from strcut.reading.layout.header import Layout

_MODE = r"[-dlcbps](?:[-r][-w][-xsStT]){3}[.+@]?"
_DATE = r"(?P<date>[0-9]{4}-[0-9-]{5} +[0-9:.]+(?: [+-][0-9]{4})?|\S+ +\S+ +(?:[0-9]{1,2}:[0-9]{2}|[0-9]{4}))"
_LS = re.compile(
    rf"(?P<total>total \S+\n)?(?P<before>{_MODE}(?: +\S+){{1,4}}?) +[0-9][0-9.,]*[A-Z]? +{_DATE} ".encode()
)
_SIZED = re.compile(
    rb"(?: *[0-9][0-9.,]*[KMGT]?[ \t]+)+(?:\.|(?:[^\s,;]+ )*[^\s,;]*(?:\.[A-Za-z]\w*|/[^\s,;]*(?: [^\s,;]+)*))\n"
)
_TOTAL = re.compile(rb"(?: *[0-9][0-9.,]*[KMGT]?[ \t]+)+total\s*")


def ls_layout(data: bytes, first_line: int) -> Layout | None:
    if not (match := _LS.match(data[:2000])):
        return None
    before, date = (len(match[part].split()) for part in ("before", "date"))
    names = ["mode", *[""] * (before - 1), "size", *[""] * date, "name"]
    return Layout(names, None, max(first_line, 1 + bool(match["total"])), 0, [before], None)


def is_sizes(data: bytes) -> bool:
    return bool(_SIZED.match(data[:2000]))


def without_total(data: bytes, remarks: list[str]) -> bytes:
    """Given several files, `wc` and `du -c` end with their sum."""
    start = data.rfind(b"\n", 0, len(data) - 1) + 1
    if not _TOTAL.fullmatch(data[start : start + 200]):
        return data
    line = data.count(b"\n", 0, start) + 1
    remarks.append(f"left out the total on line {line}")
    return data[:start]

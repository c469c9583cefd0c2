"""What `ls -l`, `wc` and `du` print: a size and a file's name on each line."""

from __future__ import annotations

import re

from strcut.reading.layout.finding import Layout

_BYTES_LOOKED_AT = 2_000
_LONGEST_TOTAL = 200

_MODE = r"[-dlcbps](?:[-r][-w][-xsStT]){3}[.+@]?"
_ISO_DATE = r"[0-9]{4}-[0-9-]{5} +[0-9:.]+(?: [+-][0-9]{4})?"
_LOCAL_DATE = r"\S+ +\S+ +(?:[0-9]{1,2}:[0-9]{2}|[0-9]{4})"
_LS = re.compile(
    (
        r"(?P<total>total \S+\n)?"
        rf"(?P<before_size>{_MODE}(?: +\S+){{1,4}}?)"
        r" +[0-9][0-9.,]*[A-Z]?"
        rf" +(?P<date>{_ISO_DATE}|{_LOCAL_DATE}) "
    ).encode()
)

_SIZES = rb"(?: *[0-9][0-9.,]*[KMGT]?[ \t]+)+"
# A point, or a name with a suffix or a slash in it.
_PATH = rb"(?:\.|(?:[^\s,;]+ )*[^\s,;]*(?:\.[A-Za-z]\w*|/[^\s,;]*(?: [^\s,;]+)*))"
_SIZES_AND_PATH = re.compile(_SIZES + _PATH + rb"\n")
_TOTAL = re.compile(_SIZES + rb"total\s*")


def ls_layout(data: bytes, first_line: int) -> Layout | None:
    """None unless it is what `ls -l` prints."""
    match = _LS.match(data[:_BYTES_LOOKED_AT])
    if match is None:
        return None
    size_at = len(match["before_size"].split())
    date_cells = len(match["date"].split())
    names = [""] * (size_at + 1 + date_cells) + ["name"]
    names[0] = "mode"
    names[size_at] = "size"
    first_file = 2 if match["total"] else 1
    return Layout(names=names, first_line=max(first_line, first_file), numeric=[size_at])


def lists_sizes(data: bytes) -> bool:
    """Whether it is what `wc` or `du` prints."""
    return bool(_SIZES_AND_PATH.match(data[:_BYTES_LOOKED_AT]))


def has_tabs(data: bytes) -> bool:
    """`du` puts a tab before each name, and `wc` a space."""
    return b"\t" in data[:_BYTES_LOOKED_AT]


def without_total(data: bytes, remarks: list[str]) -> bytes:
    """Given several files, `wc` and `du -c` end with their sum."""
    last_start = data.rfind(b"\n", 0, len(data) - 1) + 1
    if not _TOTAL.fullmatch(data[last_start : last_start + _LONGEST_TOTAL]):
        return data
    line = data.count(b"\n", 0, last_start) + 1
    remarks.append(f"left out the total on line {line}")
    return data[:last_start]

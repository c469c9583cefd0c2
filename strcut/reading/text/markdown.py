"""Fenced blocks, and tables drawn with bars as Markdown and database shells draw them. Lines keep their numbers."""

from __future__ import annotations

import re

from strcut.reading.options import Unreadable

_LOOKED_AT = 2**18
_FENCE = re.compile(rb"\n {0,3}(?:```|~~~)[^\n`]*(?=\n)")
_UNDER_HEADER = re.compile(
    rb"\n[^\n|]*\|[^\n]*(\n[ :|+]*-[-: ]*[|+][-:|+ ]*|\n *\|[ :]*-+[ :]*\|? *)(?=\n)"
)
_PAST_TABLE = re.compile(rb"\n(?![^\n]*\|)(?!\+-[-+]*\n)")
_BORDER = re.compile(rb"\n\+-[-+]*(?=\n)")

Span = tuple[int, int]


def unfenced(data: bytes, wanted: range, remarks: list[str]) -> bytes:
    if not _FENCE.search(b"\n" + data[:_LOOKED_AT]):
        return data
    text = b"\n" + data + b"\n"
    fences = list(_FENCE.finditer(text))
    blocks = [
        (opening.end(), closing.start())
        for opening, closing in zip(fences[::2], fences[1::2], strict=False)
    ]
    blocks = [span for span in blocks if re.search(rb"[0-9]", text[span[0] : span[1]])]
    if (
        not blocks
        or _UNDER_HEADER.search(text[: min(_LOOKED_AT, blocks[0][0])])
        or _has_table_after(text, blocks)
    ):
        return data
    if not (span := _only(text, blocks, wanted, "fenced blocks")):
        return data
    remarks.append("a fenced block")
    return b"\n" * text.count(b"\n", 0, span[0]) + text[span[0] + 1 : span[1]] + b"\n"


def bare_table(data: bytes, wanted: range, remarks: list[str]) -> bytes | None:
    """The table alone, without its rules and outer bars. None if there is no such table."""
    if b"|" not in data[:_LOOKED_AT] or not _UNDER_HEADER.search(b"\n" + data[:_LOOKED_AT] + b"\n"):
        return None
    text, tables, at = b"\n" + data + b"\n", {}, 0
    while found := _UNDER_HEADER.search(text, at):
        at = _end_of_table(text, found.end())
        tables[found.start(), at] = found
    if not (span := _only(text, list(tables), wanted, "tables")):
        return None
    rule = tables[span].span(1)
    table = text[span[0] : rule[0]] + b"\n" + text[rule[1] : span[1]] + b"\n"
    table = _BORDER.sub(b"\n", table) if b"\n+" in table else table
    for mark, plain in ((b"\\|", "¦".encode()), (b"**", b""), (b"`", b"")):
        table = table.replace(mark, plain) if mark in table else table
    if re.match(rb"\n[ \t]*\|", table):
        table = re.sub(rb"\n[ \t]+", b"\n", table) if b"\n " in table else table
        table = re.sub(rb"\| +\n", b"|\n", table) if b" \n" in table else table
        table = table.replace(b"\n|", b"\n").replace(b"|\n", b"\n")
    remarks.append("a table drawn with bars")
    return b"\n" * text.count(b"\n", 0, span[0]) + table[1:]


def _has_table_after(text: bytes, blocks: list[Span]) -> bool:
    return bool(_UNDER_HEADER.search(text[blocks[-1][1] :][:_LOOKED_AT]))


def _end_of_table(text: bytes, start: int) -> int:
    rest = text[start:].rstrip(b"\n")
    if rest.count(b"\n") == rest.count(b"\n|"):
        return start + len(rest)
    past = _PAST_TABLE.search(text, start)
    return past.start() if past else len(text) - 1


def _only(text: bytes, spans: list[Span], wanted: range, what: str) -> Span | None:
    lines = {
        span: (text.count(b"\n", 0, span[0]) + 1, text.count(b"\n", 0, span[1]))
        for span in spans[:100]
    }
    within = [
        span
        for span, (first, last) in lines.items()
        if first < wanted.stop and last >= wanted.start
    ]
    if len(within) > 1:
        choices = " or ".join("--lines {}..{}".format(*lines[span]) for span in within[:6])
        raise Unreadable(f"it has several {what}. Use {choices}.")
    return within[0] if within else None

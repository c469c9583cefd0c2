"""Comments start with #. So do spreadsheet errors, and some labels; neither may be dropped in silence."""

from __future__ import annotations

import re
from dataclasses import dataclass

from strcut.display.words import counted
from strcut.reading.cells.kinds import is_number
from strcut.reading.layout.header import Layout
from strcut.reading.options import Unreadable
from strcut.reading.text import dialect

COMMENT = re.compile(r"[ \t]*#(?!(?:N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)(?:\W|$))")
_TRAILING = re.compile(
    rb"(?m)^((?:[-+0-9.eE \t]*|[^#\n]*[,;|\t] *[-+0-9.eE]*)[0-9])(?: +#[ A-Za-z]|\t+# )[^,;|\t\"\n]*$"
)


def lines_in(sample: list[tuple[int, str]], wanted: bool | None) -> set[int] | None:
    """Which lines are comments. None if # starts no comments here, as where every row starts with it."""
    hashed = [bool(COMMENT.match(text)) for _, text in sample]
    if wanted is False or (wanted is None and all(hashed[1:]) and len(hashed) > 1):
        return None
    return {line for (line, _), mark in zip(sample, hashed, strict=True) if mark}


def as_header(text: str) -> str:
    """A comment less its #, and less a word such as `Columns:` that introduces the names."""
    text = re.sub(r"^\s*#+(?:L )?\s*", "", text)
    return re.sub(r"^\w[\w ]{0,24}[:=][ \t,;|]*(?=[^\s:=][^:=]*$)", "", text)


def blanked(data: bytes) -> bytes:
    return re.sub(rb"(?m)^[ \t]*#(?![A-Z/0]+[!?]|N/A).*", b"", data) if b"#" in data else data


def without_trailing(data: bytes, remarks: list[str]) -> bytes:
    """Remove comments that follow a last cell that is a number. A label such as `Route 7 #north` stays whole."""
    if b"#" in data and (b" #" in data or b"\t#" in data):
        data, count = _TRAILING.subn(rb"\1", data)
        if count:
            remarks.append(f"skipped {counted(count, 'comment')} after a number")
    return data


def _starts_a_line(data: bytes) -> bool:
    return b"#" in data and (
        data.startswith(b"#") or any(space + b"#" in data for space in (b"\n", b" ", b"\t"))
    )


@dataclass
class Comments:
    delimiter: str
    layout: Layout
    decided: bool  # by --comments
    count: int = 0

    def is_comment(self, text: str, line: int) -> bool:
        if not COMMENT.match(text):
            return False
        if not self.decided and self._fits_the_table(text.lstrip()):
            raise Unreadable(
                "this could be a comment or a row of data. Use --comments or --no-comments.", line
            )
        self.count += 1
        return True

    def blank_out(self, data: bytes, first_line: int) -> bytes:
        """Leaves every line where it was."""
        line, at = first_line, 0

        def blank(match: re.Match[bytes]) -> bytes:
            nonlocal line, at
            line, at = line + data.count(b"\n", at, match.start()), match.start()
            return b"" if self.is_comment(match[0].decode(), line) else match[0]

        return re.sub(rb"(?m)^[ \t]*#.*", blank, data) if _starts_a_line(data) else data

    def require_no_hidden_rows(self, sample: list[tuple[int, str]], lines: range) -> None:
        """The body starts at the first row that is no comment, so a row of data that looks like one may lie above."""
        for line, text in sample:
            if line in lines and (self.layout.header_line or 0) < line < self.layout.first_line:
                self.is_comment(text, line)

    def _fits_the_table(self, text: str) -> bool:
        """Whether it is a whole row whose first cell is a label such as #7 or #ff0000."""
        cells, numeric = dialect.split(text[:100_000], self.delimiter), self.layout.numeric
        if (
            len(cells) != len(self.layout.names)
            or not numeric
            or 0 in numeric
            or text.startswith("# ")
        ):
            return False
        return any(is_number(cells[at]) for at in numeric if at < len(cells))

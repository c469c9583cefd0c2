"""The rows of a text, once its dialect is known. Polars does the work, unless the quoting is irregular."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from strcut import capacity
from strcut.reading.options import Unreadable
from strcut.reading.table import LINE
from strcut.reading.text.comments import Comments
from strcut.reading.text.dialect import CELL_PATTERNS, ONE_COLUMN
from strcut.words import counted

_BLOCK_BYTES = 2**22
_TEXT = pl.col("text")


@dataclass
class Body:
    data: bytes
    first_line: int
    delimiter: str
    width: int
    comments: Comments | None
    remarks: list[str]

    def read(self, columns: list[int]) -> pl.DataFrame:
        above = self.comments.count if self.comments else 0
        plain = self.delimiter == ONE_COLUMN or self.delimiter in CELL_PATTERNS
        if not plain and b'"' in self.data and not all(block._quoted_regularly() for block in self._blocks()):
            frame, passed_over = self._read_slowly(columns), "blank or continued line"
        else:
            if self.comments:
                self.data = self.comments.blank_out(self.data, self.first_line)
            read = Body._read_by_lines if plain else Body._read_delimited
            frame, passed_over = pl.concat([read(block, columns) for block in self._blocks()]), "blank line"
        comments = self.comments.count if self.comments else 0
        if comments:
            self.remarks.append(f"skipped {counted(comments, 'comment')}")
        if len(frame) and (gaps := frame[LINE][-1] - self.first_line + 1 - len(frame) - comments + above) > 0:
            self.remarks.append(f"skipped {counted(gaps, passed_over)}")
        self.data = b""
        return frame

    def _blocks(self) -> Iterator[Body]:
        """Runs of whole lines, so that what is only needed on the way never takes much memory."""
        start, line = 0, self.first_line
        while True:
            end = self.data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(self.data)
            yield replace(self, data=self.data[start:end], first_line=line)
            if end == len(self.data):
                return
            start, line = end, line + int(np.count_nonzero(np.frombuffer(self.data, np.uint8)[start:end] == ord("\n")))

    def _lines(self) -> pl.DataFrame:
        return pl.read_lines(self.data, name="text", row_index_name=LINE, row_index_offset=self.first_line)

    def _read_by_lines(self, columns: list[int]) -> pl.DataFrame:
        frame = self._lines()
        if any(space in self.data for space in (b" ", b"\t")) or not self.data.isascii():
            frame = frame.with_columns(_TEXT.str.strip_chars())
        frame = frame.filter(_TEXT != "")
        cells = {"0": _TEXT}
        if self.delimiter != ONE_COLUMN:
            frame = frame.with_columns(_TEXT.str.extract_all(CELL_PATTERNS[self.delimiter]))
            for line, found in frame.filter(_TEXT.list.len() != self.width).head(1).select(LINE, "text").iter_rows():
                raise Unreadable(
                    f"it has {counted(len(found), 'cell')} between spaces, where the other lines have {self.width}. "
                    "Correct the line, leave it out with --lines, or name the --delimiter.",
                    line,
                )
            cells = {str(at): _TEXT.list.get(at) for at in columns}
        if b'"' in self.data:
            cells = {name: cell.str.replace(r'^"(.*)"$', "$1") for name, cell in cells.items()}
        return frame.select(LINE, **cells)

    def _read_delimited(self, columns: list[int]) -> pl.DataFrame:
        surplus = [self.width, self.width + 1]
        # A first line of empty cells tells Polars how many columns to expect.
        frame = pl.read_csv(
            self.delimiter.encode() * surplus[-1] + b"\n" + self.data,
            has_header=False,
            separator=self.delimiter,
            infer_schema=False,
            columns=[*sorted(columns), *surplus],
            truncate_ragged_lines=True,
        )
        frame.columns = [str(at) for at in [*sorted(columns), *surplus]]
        frame = frame.slice(1).with_row_index(LINE, offset=self.first_line)
        for at in map(str, surplus):
            if frame[at].null_count() < len(frame):
                for line in frame.filter(pl.col(at).str.strip_chars() != "")[LINE].head(1):
                    raise self._too_wide(line)
        frame = frame.drop(map(str, surplus))
        first = frame[str(columns[0])]
        if first.null_count() or (first < "!").any():
            blank = self._lines().filter(_TEXT.str.contains(rf'^[\s"{_escaped(self.delimiter)}]*$'))[LINE]
            frame = frame.filter(~pl.col(LINE).is_in(blank.implode()))
        return frame

    def _quoted_regularly(self) -> bool:
        """Whether every quote opens or closes a cell on its own line. Polars and the csv module agree on those."""
        mark = _escaped(self.delimiter)
        cell = rf'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
        return bool(self._lines().select(_TEXT.str.contains(rf"^{cell}(?:{mark}{cell})*$").all()).item())

    def _read_slowly(self, columns: list[int]) -> pl.DataFrame:
        """For cells that span lines, padding around quotes, and inch marks."""
        lines, cells = [], []
        for line, row in self._records():
            if any(map(str.strip, row[self.width :])):
                raise self._too_wide(line)
            if any(map(str.strip, row)):
                lines.append(line)
                cells.append([row[at] if at < len(row) else None for at in columns])
        frame = pl.DataFrame(cells, schema={str(at): pl.String for at in columns}, orient="row")
        return frame.with_columns(pl.Series(LINE, lines, pl.UInt32))

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        padding = re.compile(rf'(?<=") +(?={re.escape(self.delimiter)}|$)')
        opened: list[int] = []

        def lines() -> Iterator[str]:
            for line, text in enumerate(map(bytes.decode, io.BytesIO(self.data)), self.first_line):
                if opened or not (self.comments and self.comments.is_comment(text, line)):
                    opened.append(line)
                    yield padding.sub("", text)

        try:
            for row in csv.reader(lines(), delimiter=self.delimiter, skipinitialspace=True, strict=True):
                yield opened[0], row
                opened.clear()
        except csv.Error:
            raise Unreadable(
                'a quoted cell does not end properly. Close it, or double the " in it.', opened[0]
            ) from None

    def _too_wide(self, line: int) -> Unreadable:
        return Unreadable(
            f"it has more than the {counted(self.width, 'cell')} of the header or the other rows. "
            "Quote any cell that holds the delimiter, or see --delimiter, --lines and --no-header.",
            line,
        )


def read_row(text: bytes, line: int, delimiter: str, columns: list[int]) -> pl.DataFrame:
    """A list along one line, as one column."""
    if text.count(delimiter[:1].encode()) > capacity.FILE_LINES and delimiter not in CELL_PATTERNS:
        raise Unreadable(f"it is past the limit of {capacity.VALUES_PER_JOB:,} values. Split it.", line)
    row = pl.Series("0", [text.decode().rstrip(delimiter + " \t")])
    if delimiter in CELL_PATTERNS:
        cells = row.str.extract_all(CELL_PATTERNS[delimiter]).explode()
    elif b'"' in text:
        cells = pl.Series("0", next(csv.reader([row[0]], delimiter=delimiter, skipinitialspace=True)))
    else:
        cells = row.str.split(delimiter).explode()
    cells = cells.str.strip_chars('"') if b'"' in text else cells
    return cells.to_frame().with_columns(pl.lit(line, pl.UInt32).alias(LINE))


def _escaped(delimiter: str) -> str:
    return f"\\x{ord(delimiter):02x}"

"""The rows of a text, once its dialect is known. Polars does the work, unless the quoting is irregular."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator
from copy import copy
from functools import partial

import numpy as np
import polars as pl

from strcut.base import threads
from strcut.display.words import counted
from strcut.reading.cells.kinds import KNOWN_UNIT
from strcut.reading.layout.header import Layout
from strcut.reading.options import ReadOptions, Unreadable
from strcut.reading.table import FAULT, LINE
from strcut.reading.text import aligned
from strcut.reading.text.comments import Comments
from strcut.reading.text.dialect import CELL_PATTERNS, NOTED, ONE_COLUMN

_BLOCK_BYTES = 2**22
_TEXT = pl.col("text")
_NOTE = "note"


class Body:
    def __init__(
        self,
        data: bytes,
        layout: Layout,
        delimiter: str,
        ragged: aligned.Ragged | None,
        comments: Comments | None,
        remarks: list[str],
        options: ReadOptions,
    ) -> None:
        self.data, self.first_line, self.width = data, layout.first_line, len(layout.names)
        self.delimiter, self.ragged, self.comments, self.remarks = (
            delimiter,
            ragged,
            comments,
            remarks,
        )
        self._has_gaps = len(options.line_ranges) > 1

    def mentions_totals(self) -> bool:
        """Subtotals recur, and a grand total comes first or last, so both ends will do."""
        return b"total" in (self.data[:_BLOCK_BYTES] + self.data[-_BLOCK_BYTES:]).lower()

    def read(self, columns: list[int]) -> pl.DataFrame:
        above = self.comments.count if self.comments else 0
        plain = self.delimiter == ONE_COLUMN or self.delimiter in CELL_PATTERNS
        if (
            not plain
            and b'"' in self.data
            and not all(block()._quoted_regularly() for block in self._blocks())
        ):
            frame, passed_over = self._read_slowly(columns), "blank or continued line"
        else:
            if self.comments:
                self.data = self.comments.blank_out(self.data, self.first_line)
            read = Body._read_by_lines if plain else Body._read_delimited
            parts = threads.each(lambda block: read(block(), columns), self._blocks())
            frame, passed_over = pl.concat(parts, how="diagonal"), "blank line"
        if _NOTE in frame and (notes := int(frame[_NOTE].sum())):
            self.remarks.append(f"skipped {counted(notes, 'note')} at the end of a row")
        comments = self.comments.count if self.comments else 0
        if comments:
            self.remarks.append(f"skipped {counted(comments, 'comment')}")
        if (
            len(frame)
            and (gaps := frame[LINE][-1] - self.first_line + 1 - len(frame) - comments + above) > 0
        ):
            self.remarks.append(
                f"skipped {counted(gaps, 'line' if self._has_gaps else passed_over)}"
            )
        self.data = b""
        return frame.drop(_NOTE, strict=False)

    def _blocks(self) -> Iterator[Callable[[], Body]]:
        """Runs of whole lines, so that what is only needed on the way never takes much memory."""
        start, line = 0, self.first_line
        while True:
            end = self.data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(self.data)
            yield partial(self._block, slice(start, end), line)
            if end == len(self.data):
                return
            start, line = (
                end,
                line
                + int(np.count_nonzero(np.frombuffer(self.data, np.uint8)[start:end] == ord("\n"))),
            )

    def _block(self, part: slice, line: int) -> Body:
        block = copy(self)
        block.data, block.first_line = self.data[part], line
        return block

    def _lines(self) -> pl.DataFrame:
        return pl.read_lines(
            self.data, name="text", row_index_name=LINE, row_index_offset=self.first_line
        )

    def _read_by_lines(self, columns: list[int]) -> pl.DataFrame:
        frame, spaced = self._lines(), any(space in self.data for space in (b" ", b"\t"))
        if spaced or not self.data.isascii():
            frame = frame.with_columns(_TEXT.str.strip_chars())
        frame = frame.filter(_TEXT != "")
        if self.delimiter != ONE_COLUMN:
            frame = self._between_spaces(frame, columns)
        elif spaced and (noted := _is_noted(frame["text"])).any():
            frame = frame.select(
                LINE,
                frame["text"].str.extract(NOTED).zip_with(noted, frame["text"]),
                noted.alias(_NOTE),
            )
        frame = frame.rename({"text": "0"}, strict=False)
        if b'"' in self.data:
            frame = frame.with_columns(pl.col(map(str, columns)).str.replace(r'^"(.*)"$', "$1"))
        return frame

    def _between_spaces(self, lines: pl.DataFrame, columns: list[int]) -> pl.DataFrame:
        found = lines["text"].str.extract_all(CELL_PATTERNS[self.delimiter])
        frame = lines.select(LINE, **aligned.cells_in(found, self.width, columns, self.ragged))
        if not (odd := found.list.len() != self.width).any():
            return frame
        sound = (~odd).scatter(
            odd.arg_true(), aligned.is_sound(found.filter(odd), self.width, columns, self.ragged)
        )
        if self.ragged and self.ragged.core >= self.width:
            frame = frame.with_columns((odd & sound).alias(_NOTE))
        if sound.all():
            return frame
        cells = (
            pl.when(found.list.len() == 1)
            .then(pl.lit("1 cell"))
            .otherwise(found.list.len().cast(pl.String) + " cells")
        )
        fault = "it has " + cells + f" between spaces, where the other lines have {self.width}"
        return frame.with_columns(pl.when(~sound).then(fault).alias(FAULT))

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
        if any(frame[str(at)].count() for at in surplus):
            wide = pl.any_horizontal(pl.col(map(str, surplus)).str.strip_chars() != "")
            frame = frame.with_columns(pl.when(wide).then(pl.lit(self._too_wide)).alias(FAULT))
        frame = frame.drop(map(str, surplus))
        first = frame[str(columns[0])]
        if first.null_count() or ((first < "!").any() and (first.str.strip_chars() == "").any()):
            blank = self._lines().filter(
                _TEXT.str.contains(rf'^[\s"{_escaped(self.delimiter)}]*$')
            )[LINE]
            frame = frame.filter(~pl.col(LINE).is_in(blank.implode()))
        return frame

    def _quoted_regularly(self) -> bool:
        """Whether every quote opens or closes a cell on its own line. Polars and the csv module agree on those."""
        mark = _escaped(self.delimiter)
        cell = rf'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
        return bool(
            self._lines().select(_TEXT.str.contains(rf"^{cell}(?:{mark}{cell})*$").all()).item()
        )

    def _read_slowly(self, columns: list[int]) -> pl.DataFrame:
        """For cells that span lines, padding around quotes, and inch marks."""
        lines, cells = [], []
        for line, row in self._records():
            if any(map(str.strip, row)):
                lines.append(line)
                cells.append([row[at] if at < len(row) else None for at in columns])
                cells[-1].append(self._too_wide if any(map(str.strip, row[self.width :])) else None)
        frame = pl.DataFrame(
            cells, schema=dict.fromkeys([*map(str, columns), FAULT], pl.String), orient="row"
        )
        frame = frame if frame[FAULT].count() else frame.drop(FAULT)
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
            for row in csv.reader(
                lines(), delimiter=self.delimiter, skipinitialspace=True, strict=True
            ):
                yield opened[0], row
                opened.clear()
        except csv.Error:
            cure = f'Close it, or double the " in it, or use --lines ..{opened[0] - 1} to stop above it.'
            raise Unreadable(f"a quoted cell does not end properly. {cure}", opened[0]) from None

    @property
    def _too_wide(self) -> str:
        return f"it has more than the {counted(self.width, 'cell')} of the header or the other rows"


def _is_noted(texts: pl.Series) -> pl.Series:
    return texts.str.contains(NOTED) & ~texts.str.contains(rf"^\S+\s+(?:{KNOWN_UNIT}|(?i:total))\b")


def _escaped(delimiter: str) -> str:
    return f"\\x{ord(delimiter):02x}"

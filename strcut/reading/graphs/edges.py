"""A file of edges: pairs of ids as a table, a GAL or GWT file, or JSON from each id to its neighbours."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from strcut.display.words import counted
from strcut.exact.decimals import quote
from strcut.exact.numbers import Array
from strcut.options.goal import EdgeObject
from strcut.reading import detect_format, unpacking
from strcut.reading.filtering import cells_of
from strcut.reading.formats import frames, json_files
from strcut.reading.options import ReadOptions, Report, Unreadable
from strcut.reading.table import FAULT, LINE, Table
from strcut.reading.text import decoding
from strcut.reading.text.comments import COMMENT
from strcut.reading.text.dialect import split

_ENDS = ("one", "other")
_WEIGHTS_HEADER = re.compile(rb"\s*(?:[0-9]+|0 +[0-9]+(?: +\S+ +\S+)?)[ \t]*\n")


def read_pairs(
    source: str | EdgeObject, ids: pl.Series, vertices: str, options: ReadOptions, report: Report
) -> Array:
    """The indices of each edge's ends among `ids`, as two rows."""
    name = source if isinstance(source, str) else "edges"
    try:
        ends = _ends(source, ids, options)
        known = pl.Enum(ids)
        found = [ends[end].cast(known, strict=False).to_physical() for end in _ENDS]
        unknown = found[0].is_null() | found[1].is_null()
        if unknown.any() and not (options.lines and not unknown.all()):
            at = unknown.arg_max() or 0
            raise _unknown(ends[_ENDS[found[0][at] is not None]][at], ends[LINE][at], ids, vertices)
    except Unreadable as problem:
        raise problem.about(name) from None
    if unknown.any():
        report.warnings.append(
            f"{name}: {counted(int(unknown.sum()), 'edge')} to ids outside --lines left out."
        )
    return np.array([end.filter(~unknown).to_numpy() for end in found], np.int32)


def _ends(source: str | EdgeObject, ids: pl.Series, options: ReadOptions) -> pl.DataFrame:
    own = ReadOptions(columns=options.edge_columns, encoding=options.encoding)
    if isinstance(source, EdgeObject):
        return _of_table(frames.table_of(source.held, own), own)
    path = Path(source)
    try:
        data = unpacking.read_bytes(None if source == "-" else path)
    except Unreadable:
        if source != "-" and not path.exists():
            raise Unreadable(
                "there is no such file. --edges takes a file, or rook, queen or own."
            ) from None
        raise
    if detect_format.is_binary(data):
        return _of_table(detect_format.table_of(data, own), own)
    data = decoding.to_utf8(data, options.encoding, [])
    if json_files.looks_like_json(data):
        document = json_files.documents(data.decode())[0][1]
        if (
            isinstance(document, dict)
            and all(isinstance(item, list | dict) for item in document.values())
            and not own.columns
        ):
            return _of_neighbours(document)
        rows = (
            isinstance(document, list)
            and document
            and isinstance(document[0], list)
            and not own.columns
        )
        return _of_table(
            detect_format.table_of(data, ReadOptions(header=False) if rows else own), own
        )
    if header := _WEIGHTS_HEADER.match(data):
        lines = data.decode().split("\n")
        gwt = ".gwt" in path.suffixes or (
            ".gal" not in path.suffixes and len(lines[1].split()) == 3
        )
        if gwt:
            data = b"\n" + data[header.end() :]
        elif ".gal" in path.suffixes or len(header[0].split()) != 2:
            if own.columns:
                raise Unreadable(
                    "--edge-columns does not go with a GAL file, which has no columns. Leave it out."
                )
            return _of_gal(lines)
    return _of_text(data, ids, own)


def _of_text(data: bytes, ids: pl.Series, own: ReadOptions) -> pl.DataFrame:
    """Ids need not be numbers, so it is the ids that tell a header from an edge."""
    lines = enumerate(data[:100_000].decode(errors="ignore").split("\n"), 1)
    some = [
        (line, text)
        for line, text in lines
        if text.strip() and not COMMENT.match(text) and text[:4] != "sep="
    ]
    if not some or (len(some) == 1 and not set(re.split(r"[\s,;|]", some[0][1])) & set(ids)):
        return pl.DataFrame(schema={LINE: pl.UInt32, **dict.fromkeys(_ENDS, pl.String)})
    (line, first), second = some[0], some[:2][-1][1]
    delimiter = next((mark for mark in "\t;|," if mark in first and mark in second), " ")
    if own.columns and not all(name.isdecimal() for name in own.columns):
        return _of_table(
            detect_format.table_of(data, ReadOptions(columns=own.columns, delimiter=delimiter)), own
        )
    cells = [cell.strip() for cell in split(first, delimiter)]
    if not cells[0] and not own.columns and len(cells) > 2:  # the index that pandas writes
        own = ReadOptions(columns=("2", "3"))
    ends = [cells[int(at) - 1] for at in own.columns or ("1", "2") if 0 < int(at) <= len(cells)]
    alike = ids.str.strip_chars_start("0").is_in([end.lstrip("0") for end in ends if end]).any()
    headed = not alike and not all(end.isdecimal() for end in ends)
    reading = ReadOptions(
        delimiter=delimiter, header=False, lines=(f"{line + headed}..",), comments=True
    )
    reading = replace(reading, columns=("1", "2"))  # so that a single edge is not taken for a list
    return _of_table(detect_format.table_of(data, reading), own)


def _of_table(table: Table, own: ReadOptions) -> pl.DataFrame:
    if len(table.names) < 2:
        raise Unreadable(
            "it has one column, and an edge has two ends. Give a pair of ids on each line."
        )
    columns = [table.find(wanted, "--edge-columns") for wanted in own.columns] or [0, 1]
    rows = table.load(list(dict.fromkeys(columns)))
    for line, fault in (
        rows.filter(pl.col(FAULT).is_not_null()).select(LINE, FAULT).iter_rows()
        if FAULT in rows
        else ()
    ):
        raise Unreadable(f"{fault}. Give a pair of ids on each line.", line)
    return rows.select(
        LINE, **{end: cells_of(rows, at, table) for end, at in zip(_ENDS, columns, strict=True)}
    )


def _frame(rows: list[tuple[int | None, str, str]]) -> pl.DataFrame:
    return pl.DataFrame(rows, {LINE: pl.UInt32, **dict.fromkeys(_ENDS, pl.String)}, orient="row")


def _of_neighbours(document: dict[str, Any]) -> pl.DataFrame:
    for id, others in document.items():
        if not all(isinstance(other, str) for other in others):
            raise Unreadable(
                f"{quote(id)} does not lead to a list of ids. For a networkx file, make it the input, with --edges own."
            )
    return _frame([(None, id, other) for id, others in document.items() for other in [id, *others]])


def _of_gal(lines: list[str]) -> pl.DataFrame:
    """After the header, each vertex has a line of its id and a count, and then a line of that many neighbours."""
    header = lines[0].split()
    filled = ((line, text.split()) for line, text in enumerate(lines[1:], 2) if text.strip())
    rows: list[tuple[int | None, str, str]] = []
    listed = 0
    for line, words in filled:
        if len(words) != 2 or not re.fullmatch("[0-9]{1,9}", words[1]):
            raise Unreadable("this should be an id and its number of neighbours. Correct it.", line)
        at, others = next(filled, (line, [])) if int(words[1]) else (line, [])
        if len(others) != int(words[1]):
            raise Unreadable(
                f"it has {counted(len(others), 'neighbour')}, not {words[1]}. Correct it.", at
            )
        rows += [(line, words[0], words[0]), *((at, words[0], other) for other in others)]
        listed += 1
    if str(listed) != "".join(header[len(header) > 1 :][:1]).lstrip("0"):
        raise Unreadable(
            f"it lists {counted(listed, 'vertex', 'vertices')}, and its header says otherwise. Write it again."
        )
    return _frame(rows)


def _unknown(id: str, line: int | None, ids: pl.Series, vertices: str) -> Unreadable:
    bare = ids.str.strip_chars_start("0").str.strip_suffix(".0")
    if len(near := ids.filter(bare == id.lstrip("0").removesuffix(".0"))) and id:
        how = "leading zeros" if near[0].lstrip("0") == id.lstrip("0") else "a decimal point"
        why = f"It has {quote(near[0])}, which differs only in {how}. Ids are text: save both files with the same ones."
    else:
        why = f"Its ids are like {quote(ids[0])}. Check --id and --edge-columns, or add the vertex, or remove the edge."
    return Unreadable(f"{quote(id)} is not an id in {vertices}. {why}", line)

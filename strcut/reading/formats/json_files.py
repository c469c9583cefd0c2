"""JSON and JSON Lines. Numbers are kept as the text that was written."""

from __future__ import annotations

import json
import re
from dataclasses import replace
from typing import Any

import polars as pl

from strcut.exact.decimals import quote
from strcut.reading import unpacking
from strcut.reading.formats import json_nesting, networks
from strcut.reading.options import ReadOptions, Unreadable
from strcut.reading.table import LINE, Table

_SHAPES = "Give an array of numbers, of records or of rows, or an object of columns."


def looks_like_json(data: bytes) -> bool:
    """A header such as `[mm]` or a title such as `[Run 7]` does not."""
    return bool(
        re.match(rb'\s*(?:\{\s*["}]|\[\s*(?:[\[\]{"0-9-]|null|true|false|NaN|$))', data[:10_000])
    )


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(
            f"the key {quote(next(key for key in keys if keys.count(key) > 1))} is given twice"
        )
    return record


_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_no_repeats
)
_SPACE = re.compile(r"\s*")


def documents(text: str) -> list[tuple[int, Any]]:
    """Each JSON value in the text, with the line on which it starts."""
    found, line, counted, at = [], 1, 0, len(text) - len(text.lstrip())
    while at < len(text):
        line, counted = line + text.count("\n", counted, at), at
        try:
            value, end = _DECODER.raw_decode(text, at)
        except json.JSONDecodeError as error:
            raise Unreadable(
                f"this is not valid JSON ({error.msg}). Correct it.", error.lineno
            ) from None
        except RecursionError:
            raise Unreadable(f"its JSON is nested too deeply. {_SHAPES}", line) from None
        except ValueError as error:
            raise Unreadable(f"{error}. Remove one.", line) from None
        found.append((line, value))
        at = _SPACE.match(text, end).end()  # type: ignore[union-attr]
    return found


def is_valid(data: bytes) -> bool:
    try:
        documents(data.decode())
    except Unreadable:
        return False
    return True


def read_json(data: bytes, options: ReadOptions, remarks: list[str]) -> Table:
    if (numbers := _plain_array(data)) is not None:
        return Table.of_frame(numbers.to_frame(), [""], options, "item")
    found = documents(data.decode())
    if len(found) == 1 and options.edges and networks.is_network(found[0][1]):
        nodes, links = networks.nodes_and_links(found[0][1])
        return replace(read_items(nodes, options, remarks), links=links)
    if (
        len(found) == 1
        and (document := json_nesting.table_in(found[0][1], options, remarks)) is not None
    ):
        return _read_document(document, options, remarks)
    if options.sheet is not None:
        raise Unreadable("it is not a spreadsheet, nor one JSON document. Leave out --sheet.")
    table = read_items([value for _, value in found], ReadOptions(), remarks, rows_allowed=False)
    lines, wanted, load = (
        pl.Series(LINE, [line for line, _ in found], pl.UInt32),
        options.line_range,
        table.load,
    )
    table.unit = "line"
    table.load = lambda at: (
        load(at).with_columns(lines).filter(pl.col(LINE).is_between(wanted.start, wanted.stop - 1))
    )
    return table


def _plain_array(data: bytes) -> pl.Series | None:
    """The quick way, for an array of nothing but numbers."""
    if not re.fullmatch(rb"\s*\[[-+0-9.eE,\s]+\]\s*", data):
        return None
    items = (
        pl.Series([data.translate(None, b"[]").decode()]).str.split(",").explode().str.strip_chars()
    )
    return (
        items
        if items.str.contains(r"^-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?$").all()
        else None
    )


def _read_document(document: Any, options: ReadOptions, remarks: list[str]) -> Table:
    if isinstance(document, list):
        return read_items(document, options, remarks)
    if json_nesting.is_keyed(document):
        rows = [
            {"key": key, **(item if type(item) is dict else {"value": item})}
            for key, item in document.items()
        ]
        remarks.append("labelled by its keys")
        table = read_items(rows, options, remarks)
        values = [[at for at in some if at] for some in (table.numeric, table.dressed)]
        return replace(table, label=0, numeric=values[0], dressed=values[1])
    arrays = {key: value for key, value in document.items() if isinstance(value, list)}
    nested = [key for key, items in arrays.items() if items and isinstance(items[0], dict | list)]
    if len(nested) == 1 and not set(options.columns) & set(arrays) - set(nested):
        remarks.append(f"the array {quote(nested[0])}")
        return read_items(arrays[nested[0]], options, remarks)
    columns = {key: items for key, items in arrays.items() if key not in nested}
    if len(set(map(len, columns.values()))) > 1:
        columns = {key: items for key, items in columns.items() if key in options.mentioned}
    if len(set(map(len, columns.values()))) != 1:
        names = ", ".join(map(quote, arrays))
        raise Unreadable(
            f"its arrays ({names}) do not make one table. Name one of numbers with --column. {_SHAPES}"
        )
    return _table(columns, options, remarks)


def read_items(
    items: list[Any], options: ReadOptions, remarks: list[str], rows_allowed: bool = True
) -> Table:
    if not items:
        raise Unreadable("it is empty. Give it some numbers.")
    for at, item in enumerate(items):
        if isinstance(item, dict | list) != isinstance(items[0], dict | list) or (
            isinstance(item, dict) != isinstance(items[0], dict)
        ):
            raise Unreadable(f"item {at + 1} is not of the same kind as the first. {_SHAPES}")
    if isinstance(items[0], dict):
        records = list(map(_flattened, items))
        keys = dict.fromkeys(key for record in records for key in record)
        unpacking.require_column_count(len(keys))
        return _table(
            {key: [record.get(key) for record in records] for key in keys}, options, remarks
        )
    if not isinstance(items[0], list):
        return _table({"": items}, options, remarks)
    if not rows_allowed:
        raise Unreadable(
            'it has an array on each line. For one job a line, use --manifest with {"values": [...]}.'
        )
    from strcut.reading.formats.sheets import read_grid

    places = range(max(map(len, items)))
    unpacking.require_column_count(len(places))
    grid = _frame({str(at): [row[at] if at < len(row) else None for row in items] for at in places})
    return read_grid(grid, options, "item", remarks)


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    """A field of a nested record is the column `outer.inner`."""
    inner = {
        f"{key}.{name}": item
        for key, value in record.items()
        if type(value) is dict
        for name, item in value.items()
    }
    return record | inner if inner else record


def _frame(columns: dict[str, list[Any]]) -> pl.DataFrame:
    def text(value: Any) -> str | None:
        if isinstance(value, str):
            return value if value.isascii() else value.encode(errors="replace").decode()
        return (
            {bool: str(value).lower(), list: "[...]", dict: "{...}"}.get(type(value))
            if value is not None
            else None
        )

    return pl.DataFrame(
        [
            pl.Series(str(at), map(text, items), pl.String)
            for at, items in enumerate(columns.values())
        ]
    )


def _table(columns: dict[str, list[Any]], options: ReadOptions, remarks: list[str]) -> Table:
    if not columns:
        raise Unreadable(f"its records have no fields. {_SHAPES}")
    table = Table.of_frame(_frame(columns), list(columns), options, "item")
    table.remarks = remarks
    return table

"""Where in a JSON document its table is: at the top, or nested within a reply."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from itertools import islice
from typing import Any

from strcut.exact.decimals import quote
from strcut.reading.cells.kinds import is_amount, name_key
from strcut.reading.options import ReadOptions, Unreadable

_DEEPEST = 12
_SAMPLE = 50


def table_in(document: Any, options: ReadOptions, remarks: list[str]) -> Any:
    """An array, an object of columns, or an object from names to numbers. None if the document is one record."""
    if options.sheet is not None:
        return _at(document, options.sheet)
    if not isinstance(document, dict):
        return document
    wanted = {name_key(name) for name in options.columns if not name.isdecimal()}
    has_arrays = any(isinstance(value, list) for value in document.values())
    if not has_arrays and wanted and wanted <= _fields(document):
        return None
    found = {
        path: node for path, node in _tables(document, ()) if not wanted or wanted & _names(node)
    }
    found = {path: node for path, node in found.items() if not is_keyed(node)} or found
    if not found:
        return document if has_arrays else None
    at_the_top = [path for path, node in found.items() if len(path) == 1 and isinstance(node, list)]
    if has_arrays and (() in found or len(at_the_top) == 1):
        return document
    if len(found) > 1:
        choices = " or ".join(
            f"--sheet {shlex.quote('.'.join(path) or '.')}" for path in islice(found, 6)
        )
        raise Unreadable(f"it holds numbers in several places. Use {choices}.")
    ((path, node),) = found.items()
    remarks += [f"at {quote('.'.join(path))}"] * bool(path)
    return node


def is_keyed(node: Any) -> bool:
    """Whether it goes from names to numbers, or to flat records that are all alike."""
    some = list(islice(node.values(), _SAMPLE)) if isinstance(node, dict) else []
    if len(some) > 1 and all(type(item) is dict and item.keys() == some[0].keys() for item in some):
        return _has_amount(some[0]) and not any(
            isinstance(value, list) for value in some[0].values()
        )
    plain = all(item is None or isinstance(item, str) for item in some)
    return plain and 2 * sum(map(_has_amount, some)) > len(some)


def _has_amount(node: Any, depth: int = 3) -> bool:
    if isinstance(node, dict | list):
        items = islice(node.values() if isinstance(node, dict) else node, _SAMPLE)
        return depth > 0 and any(_has_amount(item, depth - 1) for item in items)
    return isinstance(node, str) and is_amount(node)


def _is_nested(items: list[Any]) -> bool:
    return bool(items) and isinstance(items[0], dict | list)


def _tables(node: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if len(path) > _DEEPEST:
        return
    if isinstance(node, list) and _is_nested(node):
        wrapper = len(node) == 1 and isinstance(node[0], dict)
        within = (
            [one for one in _tables(node[0], (*path, "0")) if not is_keyed(one[1])]
            if wrapper
            else []
        )
        yield from within or [(path, node)] * _has_amount(node)
    elif is_keyed(node):
        yield path, node
    elif isinstance(node, dict):
        if any(
            isinstance(value, list) and not _is_nested(value) and _has_amount(value)
            for value in node.values()
        ):
            yield path, node
        for key, value in islice(node.items(), 1000):
            yield from _tables(value, (*path, key))


def _fields(record: dict[str, Any]) -> set[str]:
    inner = [
        f"{key}.{name}" for key, value in record.items() if type(value) is dict for name in value
    ]
    return set(map(name_key, [*record, *inner]))


def _names(node: Any) -> set[str]:
    if isinstance(node, dict) and not is_keyed(node):
        return _fields(node)
    first = next(iter(node.values() if isinstance(node, dict) else node))
    if isinstance(first, list):
        return {name_key(cell) for cell in first if isinstance(cell, str)}
    return {"key", *_fields(first)} if isinstance(first, dict) else {"key", "value"}


def _at(document: Any, path: str) -> Any:
    node, rest = document, path.strip(".")
    while rest:
        keys = (
            node
            if isinstance(node, dict)
            else map(str, range(len(node)))
            if isinstance(node, list)
            else ()
        )
        key = max((key for key in keys if f"{rest}.".startswith(f"{key}.")), key=len, default=None)
        if key is None:
            break
        node, rest = node[key if isinstance(node, dict) else int(key)], rest[len(key) + 1 :]
    has_arrays = isinstance(node, dict) and any(isinstance(value, list) for value in node.values())
    if rest or not (isinstance(node, list) or is_keyed(node) or has_arrays):
        raise Unreadable(
            f"there is no array at {quote(path)}. Give --sheet its keys, joined by points, or leave it out."
        )
    return node

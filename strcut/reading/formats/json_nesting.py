"""Where in a JSON document its table is: at the top, or nested within a reply.

A table is an array, an object of columns, or a *keyed* object, which goes from names to numbers.
"""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from strcut.exact.decimals import quote
from strcut.reading.cells.kinds import is_amount, is_most
from strcut.reading.core.faults import Unreadable
from strcut.reading.core.names import name_key
from strcut.reading.core.options import ReadOptions

_DEEPEST = 12
_MOST_KEYS = 1000  # of one object, that are looked into
_SAMPLE = 50
_AMOUNT_DEPTH = 3  # how far within an item its numbers may lie
_MOST_OFFERED = 6

Place = tuple[str, ...]  # the keys that lead to a node


def table_in(document: Any, options: ReadOptions, remarks: list[str]) -> Any:
    """None if the document is one record."""
    if options.sheet is not None:
        return _node_at(document, options.sheet)
    if not isinstance(document, dict):
        return document
    wanted = {name_key(name) for name in options.column if not name.isdecimal()}
    if not _has_arrays(document) and wanted and wanted <= _field_names(document):
        return None

    found = _likeliest_tables(document, wanted)
    if _has_arrays(document) and _is_at_the_top(found):
        return document
    if not found:
        return None
    if len(found) > 1:
        raise _several_places(found)
    ((place, node),) = found.items()
    if place:
        remarks.append(f"at {quote('.'.join(place))}")
    return node


def is_keyed(node: object) -> bool:
    """Whether it goes from names to numbers, or to flat records that are all alike."""
    if not isinstance(node, dict):
        return False
    some = list(islice(node.values(), _SAMPLE))
    if len(some) > 1 and all(
        isinstance(item, dict) and item.keys() == some[0].keys() for item in some
    ):
        return _has_amount(some[0]) and not _has_arrays(some[0])
    are_single = all(item is None or isinstance(item, str) for item in some)
    return are_single and is_most(sum(map(_has_amount, some)), len(some))


def is_nested(items: list[Any]) -> bool:
    """Whether an array holds records or rows."""
    return bool(items) and isinstance(items[0], dict | list)


def flattened(record: dict[str, Any]) -> dict[str, Any]:
    """A field of a nested record is the column `outer.inner`."""
    inner: dict[str, Any] = {}
    for key, value in record.items():
        if type(value) is dict:
            inner |= {f"{key}.{name}": item for name, item in value.items()}
    return record | inner if inner else record


def _likeliest_tables(document: dict[str, Any], wanted: set[str]) -> dict[Place, Any]:
    """Those with a column that is wanted. Keyed ones come last, since metadata looks like them."""
    found = dict(_tables(document, ()))
    if wanted:
        found = {place: node for place, node in found.items() if wanted & _column_names(node)}
    return {place: node for place, node in found.items() if not is_keyed(node)} or found


def _is_at_the_top(found: dict[Place, Any]) -> bool:
    """Whether the document's own arrays are to be read, for better or for want of anything else."""
    own_arrays = [
        place for place, node in found.items() if len(place) == 1 and isinstance(node, list)
    ]
    return not found or () in found or len(own_arrays) == 1


def _several_places(places: Iterable[Place]) -> Unreadable:
    paths = [".".join(place) or "." for place in islice(places, _MOST_OFFERED)]
    choices = " or ".join(f"--sheet {shlex.quote(path)}" for path in paths)
    return Unreadable(f"it holds numbers in several places. Use {choices}.")


def _tables(node: Any, place: Place) -> Iterator[tuple[Place, Any]]:
    if len(place) > _DEEPEST:
        return
    if isinstance(node, list) and is_nested(node):
        if within := _tables_in_wrapper(node, place):
            yield from within
        elif _has_amount(node):
            yield place, node
    elif is_keyed(node):
        yield place, node
    elif isinstance(node, dict):
        if any(map(_is_column, node.values())):
            yield place, node
        for key, value in islice(node.items(), _MOST_KEYS):
            yield from _tables(value, (*place, key))


def _tables_in_wrapper(items: list[Any], place: Place) -> list[tuple[Place, Any]]:
    """An array of one record may only wrap the table, as a list of results does."""
    if len(items) > 1 or not isinstance(items[0], dict):
        return []
    return [(inner, node) for inner, node in _tables(items[0], (*place, "0")) if not is_keyed(node)]


def _is_column(value: object) -> bool:
    return isinstance(value, list) and not is_nested(value) and _has_amount(value)


def _has_arrays(node: object) -> bool:
    return isinstance(node, dict) and any(isinstance(value, list) for value in node.values())


def _has_amount(node: object, depth: int = _AMOUNT_DEPTH) -> bool:
    if isinstance(node, dict | list):
        return depth > 0 and any(
            _has_amount(item, depth - 1) for item in islice(_items_of(node), _SAMPLE)
        )
    return isinstance(node, str) and is_amount(node)


def _items_of(node: dict[str, Any] | list[Any]) -> Iterable[Any]:
    return node.values() if isinstance(node, dict) else node


def _field_names(record: dict[str, Any]) -> set[str]:
    return set(map(name_key, flattened(record)))


def _column_names(table: Any) -> set[str]:
    if isinstance(table, dict) and not is_keyed(table):
        return _field_names(table)
    first = next(iter(_items_of(table)))
    if isinstance(first, list):
        return {name_key(cell) for cell in first if isinstance(cell, str)}
    if isinstance(first, dict):
        return {"key", *_field_names(first)}
    return {"key", "value"}


def _node_at(document: Any, path: str) -> Any:
    node = document
    rest = path.strip(".")
    while rest and (key := _longest_key_starting(rest, node)) is not None:
        node = node[key] if isinstance(node, dict) else node[int(key)]
        rest = rest[len(key) + 1 :]
    is_table = isinstance(node, list) or is_keyed(node) or _has_arrays(node)
    if rest or not is_table:
        raise Unreadable(
            f"there is no array at {quote(path)}. Give --sheet its keys, joined by points, or "
            "leave it out."
        )
    return node


def _longest_key_starting(path: str, node: object) -> str | None:
    """A key may have points in it too."""
    keys: Iterable[str] = ()
    if isinstance(node, dict):
        keys = node
    elif isinstance(node, list):
        keys = map(str, range(len(node)))
    return max((key for key in keys if f"{path}.".startswith(f"{key}.")), key=len, default=None)

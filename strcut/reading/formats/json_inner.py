"""Arrays within records. Their own records, across all the outer ones, may be the table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from strcut.reading.core.faults import Unreadable

_DEEPEST = 6
_RECORDS_SEARCHED = 2_000  # for arrays that no option has named
_OUTER = "outer."  # before the name of an outer field, where the inner records have that name too

Record = dict[str, Any]


class Gathered(NamedTuple):
    records: list[Record]  # each has the plain fields of the record that held it, after its own
    inherited: frozenset[str] = frozenset()  # the names of those


def keys_of_arrays(items: list[Any]) -> list[str]:
    """Those under which some of these items, being records, hold an array of records."""
    keys: dict[str, None] = {}
    for item in items:
        if type(item) is dict:
            keys |= {key: None for key, value in item.items() if _holds_records(value)}
    return list(keys)


def gathered(items: list[Any], key: str, inherited: frozenset[str] = frozenset()) -> Gathered:
    """`inherited` are the fields that the items have from further out."""
    holders = [item for item in items if isinstance(item, dict) and item.get(key)]
    for holder in holders:
        inner = holder[key]
        if not isinstance(inner, list) or not all(isinstance(one, dict) for one in inner):
            raise Unreadable(f'not every "{key}" is an array of records. Correct that.')
    own_names = {name for holder in holders for record in holder[key] for name in record}

    records = []
    names = set(inherited)
    for holder in holders:
        outer = {
            _OUTER + name if name in own_names else name: value
            for name, value in holder.items()
            if not isinstance(value, dict | list)
        }
        names.update(outer)
        records += [record | outer for record in holder[key]]
    return Gathered(records, frozenset(names - own_names))


def tables_within(outer: Gathered, depth: int = _DEEPEST) -> Iterator[tuple[str, Gathered]]:
    """Each with its keys, joined by points."""
    if depth == 0:
        return
    for key in keys_of_arrays(outer.records[:_RECORDS_SEARCHED]):
        try:
            inner = gathered(outer.records, key, outer.inherited)
        except Unreadable:
            continue  # it is no table, and nobody has asked for it
        yield key, inner
        for path, deeper in tables_within(inner, depth - 1):
            yield f"{key}.{path}", deeper


def _holds_records(value: object) -> bool:
    return type(value) is list and bool(value) and type(value[0]) is dict

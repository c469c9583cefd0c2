"""Validation of one line of a manifest, whose keys become the options' Python names."""

from __future__ import annotations

import difflib
from typing import Any

from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.options.declarations import Heading
from strcut.options.goal import TARGETS
from strcut.options.reading import READ_OPTIONS
from strcut.options.values import as_list, flag_of
from strcut.options.weight import terms_of
from strcut.shapes.registry import REQUEST_OPTIONS

Entry = dict[str, Any]  # options by name, as the user gave them

INPUT_KEYS = ("input", "file", "path")  # they mean the same
NOT_A_JOB = 'this is not a job. Write each line like {"input": "a.csv", "pieces": 3}.'

_INLINE_COLUMN = ("values", "1")  # the names of the one column that inline values have
_OPTIONS = {name: option for name, option in REQUEST_OPTIONS.items() if name != "manifest"}
_KEYS = ("input", "name", "goal", "target", *_OPTIONS)
_KEYS_HINT = 'A line takes "input" or "values", "name", and the options of `strcut solve`.'
# The options of `submit` that no single job can have.
_BATCH_OPTIONS = ("priority", "time_limit", "key", "tag", "wait", "max_processes", "keep_going")
_OUTPUT_OPTIONS = ("format", "output", "json", "per_row", "per_job", "only_piece", "dissolve")
_BATCH_FLAGS = {name: flag_of(name) for name in _BATCH_OPTIONS + _OUTPUT_OPTIONS} | {
    "tags": "--tag"
}
_SOLE_GOALS = {name for name, option in _OPTIONS.items() if option.heading is Heading.GOAL}
_SWITCHES = {name for name, option in _OPTIONS.items() if option.metavar is None}
_TAKE_OBJECTS = {name for name, option in _OPTIONS.items() if option.value_type.mapping_type}
_TAKE_ARRAYS = {
    "target",
    "xy",
    "items",
    "shares",
    "bin_sizes",
    "edge_columns",
    *(name for name, option in _OPTIONS.items() if option.several),
}
_NAME_COLUMNS = {
    "columns",
    *(name for name, option in READ_OPTIONS.items() if (option.metavar or "").startswith("COL")),
}


def checked_entry(line: Entry) -> Entry:
    """Return a line's options under their Python names, without nulls, or raise InputError."""
    entry = {}
    for written, value in line.items():
        key = _key_for(written)
        if key in entry:
            raise InputError(f"{quote(written)} gives {quote(key)} a second time. Remove one.")
        if value is not None:
            entry[key] = _checked_value(key, written, value)
    if "goal" in entry or "target" in entry:
        _put_target_under_goal(entry)
    return entry


def with_defaults(entry: Entry, defaults: Entry) -> Entry:
    """Return a line's options, with the defaults for those that it leaves out.

    A line's own goal replaces that of the command line, even if it is of another kind.
    """
    if not _SOLE_GOALS.isdisjoint(entry):
        defaults = {key: value for key, value in defaults.items() if key not in _SOLE_GOALS}
    return defaults | entry


def defaults_for_inline(defaults: Entry) -> Entry:
    """Return the defaults that apply to a line with inline values.

    Such values are one column. A default that names another is meant for the files.
    """

    def names_another_column(name: str) -> bool:
        if name == "items":
            return True  # it needs a column of labels
        if name == "weight":
            terms = terms_of(READ_OPTIONS[name].parse(defaults[name], flag_of(name)))
            return any((term.column or "1").lower() not in _INLINE_COLUMN for term in terms)
        if name not in _NAME_COLUMNS:
            return False
        items = as_list(READ_OPTIONS[name].parse(defaults[name], flag_of(name)))
        columns = {item.partition("=")[0].strip().lower() for item in items}
        return columns.isdisjoint(_INLINE_COLUMN)

    return {name: value for name, value in defaults.items() if not names_another_column(name)}


def _key_for(written: str) -> str:
    """Return the Python name of a key as it was written, or raise InputError if it is unknown."""
    key = "input" if written in INPUT_KEYS else written.replace("-", "_")
    if key in _KEYS:
        return key
    if key in _BATCH_FLAGS:
        raise InputError(
            f"{quote(written)} belongs to the whole batch, and not to one line. Take it out, and "
            f"give {_BATCH_FLAGS[key]} on the command line."
        )
    nearest = difflib.get_close_matches(key, _KEYS, n=1)
    hint = f"Did you mean {quote(nearest[0])}?" if nearest else _KEYS_HINT
    raise InputError(f"the key {quote(written)} is not known. {hint}")


def _checked_value(key: str, written: str, value: object) -> object:
    """Return an option's value, or raise InputError if it has the wrong JSON type.

    An object becomes a list of COL=TEXT. Numbers are strings here, as the JSON reader keeps them.
    """
    if key in _TAKE_OBJECTS and isinstance(value, dict):
        value = [f"{column}={text}" for column, texts in value.items() for text in as_list(texts)]
    items = value if isinstance(value, list) and key in _TAKE_ARRAYS else [value]
    wanted = bool if key in _SWITCHES else str
    if not all(isinstance(item, wanted) for item in items):
        words = "true or false" if wanted is bool else "a number or text"
        if key == "bin_sizes":
            words = 'text such as "3000,4500x2@25"'
        raise InputError(f"{quote(written)} has the wrong kind of value. Give {words}.")
    return value


def _put_target_under_goal(entry: Entry) -> None:
    """Rewrite {"goal": "pieces", "target": 3} in place as {"pieces": 3}."""
    key = entry.pop("goal", "").replace("-", "_")
    if key not in _SOLE_GOALS or key in entry or "target" not in entry:
        goals = ", ".join(name.replace("_", "-") for name in TARGETS)
        raise InputError(f'"goal" and "target" go together, once. The goal is one of {goals}.')
    entry[key] = entry.pop("target")

"""A manifest: JSON Lines, each line an input and its goal, under the names of the command's options."""

from __future__ import annotations

import difflib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from strcut.capacity import require_batch_size
from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.jobs.planning import goals_from
from strcut.options.goal import TARGETS
from strcut.options.reading import REQUEST_OPTIONS
from strcut.reading import files, unpacking
from strcut.reading.arrays import to_numbers
from strcut.reading.formats import json_files
from strcut.reading.options import ReadOptions, Report, Unreadable
from strcut.reading.text import decoding
from strcut.solver.goals import KINDS, Goal
from strcut.solver.inputs import Input
from strcut.words import counted

_KEYS = ("input", "name", "goal", "target", *(name for name in REQUEST_OPTIONS if name != "manifest"))
_SWITCHES = {name for name, option in REQUEST_OPTIONS.items() if option.metavar is None}
_REPEATABLE = {"target", "xy", "edge_columns", *(name for name, option in REQUEST_OPTIONS.items() if option.several)}
_ALIASES = {"file": "input", "path": "input"}


def read_manifest(path: str, defaults: dict[str, Any], report: Report) -> Iterator[tuple[Input, Goal]]:
    """`defaults` come from the command line, and fill in what a line leaves out."""
    file = None if path == "-" else Path(path)
    try:
        entries = json_files.documents(decoding.to_utf8(unpacking.read_bytes(file), None, []).decode())
    except Unreadable as problem:
        raise problem.about(path) from None
    require_batch_size(len(entries))
    reader = _Reader(file.parent if file else Path(), report)
    for line, entry in entries:
        try:
            yield from reader.jobs(_checked(entry), defaults, f"{Path(path).name}:{line}")
        except InputError as error:
            raise InputError(f"{path} line {line}: {error}") from None
    report.notes.append(f"Read {path}: {counted(len(entries), 'line')}.")


def _checked(entry: Any) -> dict[str, Any]:
    if not isinstance(entry, dict):
        raise InputError('this is not a job. Write each line like {"input": "a.csv", "pieces": 3}.')
    checked = {}
    for written, value in entry.items():
        key = _ALIASES.get(written, written.replace("-", "_"))
        if key not in _KEYS:
            near = difflib.get_close_matches(key, _KEYS, n=1, cutoff=0)[0]
            raise InputError(f"the key {quote(written)} is not known. Did you mean {quote(near)}?")
        if key in _REPEATABLE and key not in TARGETS and isinstance(value, dict):
            value = [f"{column}={text}" for column, text in value.items()]
        items = value if isinstance(value, list) and key in _REPEATABLE else [value]
        wanted, words = (bool, "true or false") if key in _SWITCHES else (str, "a number or text")
        if value is not None and key != "values" and not all(isinstance(item, wanted) for item in items):
            raise InputError(f"{quote(written)} has the wrong kind of value. Give {words}.")
        if value is not None:
            checked[key] = value
    if "goal" in checked or "target" in checked:
        key = checked.pop("goal", "").replace("-", "_")
        if key not in TARGETS or "target" not in checked or key in checked:
            raise InputError(f'"goal" and "target" go together, once. The goal is one of {", ".join(KINDS)}.')
        checked[key] = checked.pop("target")
    return checked


def _with_defaults(entry: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    has_goal = not TARGETS.keys().isdisjoint(entry)
    return {key: value for key, value in defaults.items() if not (has_goal and key in TARGETS)} | entry


class _Reader:
    """Reads each file once, however many lines use it."""

    def __init__(self, folder: Path, report: Report) -> None:
        self._folder, self._report = folder, report
        self._read: dict[tuple[str, ReadOptions], list[Input]] = {}

    def jobs(self, own: dict[str, Any], defaults: dict[str, Any], place: str) -> Iterator[tuple[Input, Goal]]:
        goals = goals_from(entry := _with_defaults(own, defaults))
        if own.get("edges") not in (None, "rook", "queen", "own"):
            entry["edges"] = self._folder.absolute() / own["edges"]
        inputs = self._inputs(entry, ReadOptions.of(entry, goals[0]), place)
        if "name" in entry:
            names = [entry["name"]] if len(inputs) == 1 else [f"{entry['name']}:{given.name}" for given in inputs]
            inputs = [replace(given, name=name) for given, name in zip(inputs, names, strict=True)]
        return ((given, goal) for given in inputs for goal in goals)

    def _inputs(self, entry: dict[str, Any], options: ReadOptions, place: str) -> list[Input]:
        if ("input" in entry) == ("values" in entry):
            raise InputError('it needs either "input", a path, or "values", an array. Give one of them.')
        if isinstance(entry.get("values"), str):
            return [replace(given, name=place) for given in files.read_typed(entry["values"], options, Report())]
        if "values" in entry:
            return [Input(to_numbers(entry["values"], options.signs), place, place)]
        key = entry["input"], options
        if key not in self._read:
            self._read[key] = files.read_all([str(self._folder.absolute() / entry["input"])], options, self._report)
        return self._read[key]

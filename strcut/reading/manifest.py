"""A manifest: JSON Lines, each line an input and its goal, under the names of the command's options."""

from __future__ import annotations

import difflib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from strcut.base.capacity import require_batch_size
from strcut.display.words import counted
from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.jobs.goals import KINDS, Goal
from strcut.jobs.planning import goals_from
from strcut.model.inputs import Input
from strcut.options.declaring import flag_of, listed
from strcut.options.goal import TARGETS
from strcut.options.reading import READ_OPTIONS, REQUEST_OPTIONS
from strcut.reading import files, unpacking
from strcut.reading.arrays import to_numbers
from strcut.reading.formats import json_files
from strcut.reading.heeding import Heeding
from strcut.reading.options import EDGE_WORDS, ReadOptions, Report, Unreadable
from strcut.reading.text import decoding

_KEYS = (
    "input",
    "name",
    "goal",
    "target",
    *(name for name in REQUEST_OPTIONS if name != "manifest"),
)
_SWITCHES = {name for name, option in REQUEST_OPTIONS.items() if option.metavar is None}
_REPEATABLE = {
    "target",
    "xy",
    "edge_columns",
    *(name for name, option in REQUEST_OPTIONS.items() if option.several),
}
_CONDITIONS = {name for name, option in REQUEST_OPTIONS.items() if "=" in (option.metavar or "")}
_NAME_COLUMNS = {
    name for name, option in READ_OPTIONS.items() if (option.metavar or "").startswith("COL")
}
_ALIASES = {"file": "input", "path": "input"}


def read_manifest(
    path: str, defaults: dict[str, Any], report: Report
) -> Iterator[tuple[Input, Goal]]:
    """`defaults` come from the command line, and fill in what a line leaves out."""
    file = None if path == "-" else Path(path)
    try:
        entries = json_files.documents(
            decoding.to_utf8(unpacking.read_bytes(file), None, []).decode()
        )
    except Unreadable as problem:
        raise problem.about(path) from None
    require_batch_size(len(entries))
    reader = _Reader(file.parent if file else Path(), report)
    has_files = any(
        isinstance(entry, dict) and entry.keys() & {"input", *_ALIASES} for _, entry in entries
    )
    for_inline = _without_other_columns(defaults) if has_files else defaults
    for line, entry in entries:
        try:
            own = _checked(entry)
            yield from reader.jobs(
                own, for_inline if "values" in own else defaults, f"{Path(path).name}:{line}"
            )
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
        if key in checked:
            raise InputError(f"{quote(written)} gives {quote(key)} a second time. Remove one.")
        if key in _CONDITIONS and isinstance(value, dict):
            value = [
                f"{column}={text}" for column, texts in value.items() for text in listed(texts)
            ]
        items = value if isinstance(value, list) and key in _REPEATABLE else [value]
        wanted, words = (bool, "true or false") if key in _SWITCHES else (str, "a number or text")
        if (
            value is not None
            and key != "values"
            and not all(isinstance(item, wanted) for item in items)
        ):
            raise InputError(f"{quote(written)} has the wrong kind of value. Give {words}.")
        if value is not None:
            checked[key] = value
    if "goal" in checked or "target" in checked:
        key = checked.pop("goal", "").replace("-", "_")
        if key not in TARGETS or "target" not in checked or key in checked:
            raise InputError(
                f'"goal" and "target" go together, once. The goal is one of {", ".join(KINDS)}.'
            )
        checked[key] = checked.pop("target")
    return checked


def _without_other_columns(defaults: dict[str, Any]) -> dict[str, Any]:
    """Inline values are one column. An option of the command line that names another is meant for the files."""

    def names_the_values(name: str) -> bool:
        items = listed(READ_OPTIONS[name].clean(defaults[name], flag_of(name)))
        return any(item.partition("=")[0].strip().lower() in ("values", "1") for item in items)

    return {
        name: given
        for name, given in defaults.items()
        if name not in _NAME_COLUMNS or names_the_values(name)
    }


def _with_defaults(entry: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    has_goal = not TARGETS.keys().isdisjoint(entry)
    return {
        key: value for key, value in defaults.items() if not (has_goal and key in TARGETS)
    } | entry


class _Read(NamedTuple):
    inputs: list[Input]
    heeding: Heeding


class _Reader:
    """Reads each file once, however many lines use it."""

    def __init__(self, folder: Path, report: Report) -> None:
        self._folder = folder.absolute()
        self._report = report
        self._files: dict[tuple[str, ReadOptions], _Read] = {}

    def jobs(
        self, own: dict[str, Any], defaults: dict[str, Any], place: str
    ) -> Iterator[tuple[Input, Goal]]:
        entry = _with_defaults(own, defaults)
        if ("input" in entry) == ("values" in entry):
            raise InputError(
                'it needs either "input", a path, or "values", an array. Give one of them.'
            )
        goals = goals_from(entry)
        if "edges" in own:
            entry["edges"] = [self._edge_source(source) for source in listed(own["edges"])]
        options = ReadOptions.of(entry, goals)
        if "input" in entry:
            inputs, heeding = self._file(entry["input"], options)
        else:
            inputs, heeding = self._inline(entry["values"], options, place)
        # An option from the command line may be meant for other lines, but one of the line's own may not.
        heeding.require_used(own)
        self._report.heeding.absorb(heeding)
        if "name" in entry:
            inputs = _named(inputs, entry["name"])
        return ((given, goal) for given in inputs for goal in goals)

    def _edge_source(self, source: str) -> str | Path:
        return source if source in EDGE_WORDS else self._folder / source

    def _file(self, path: str, options: ReadOptions) -> _Read:
        if (path, options) not in self._files:
            report = Report(self._report.notes, self._report.warnings)
            inputs = files.read_all([str(self._folder / path)], options, report)
            self._files[path, options] = _Read(inputs, report.heeding)
        return self._files[path, options]

    def _inline(self, values: Any, options: ReadOptions, place: str) -> _Read:
        report = Report(warnings=self._report.warnings)
        if isinstance(values, str):
            inputs = files.read_typed(values, options, report)
            inputs = [
                replace(given, name=place) if given.name == "values" else given for given in inputs
            ]
        elif options.is_plain:
            numbers = to_numbers(values, options.signs, "values", options.demands, report.notes)
            inputs = [Input(numbers, place, place, counted_in="index")]
        else:
            inputs = files.read_sequence(values, options, report, place)
        if (
            isinstance(values, str)
            and options.is_plain
            and not any(demand.unit for demand in options.demands)
        ):
            report.notes.clear()  # it would only repeat the line
        self._report.notes += [
            note if place in note else f"{place}: {note}" for note in report.notes
        ]
        return _Read(inputs, report.heeding)


def _named(inputs: list[Input], name: str) -> list[Input]:
    if len(inputs) == 1:
        return [replace(inputs[0], name=name)]
    return [replace(given, name=f"{name}:{given.name}") for given in inputs]

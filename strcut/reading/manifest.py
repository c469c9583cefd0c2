"""A manifest: JSON Lines, with an input and its goal on each line."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from strcut.base.capacity import require_batch_size
from strcut.display.words import counted
from strcut.errors import InputError
from strcut.jobs.goals import goals_from
from strcut.model.goals import Goal
from strcut.model.inputs import Input
from strcut.options.items import ItemList
from strcut.options.values import listed
from strcut.reading import files
from strcut.reading.arrays import to_numbers
from strcut.reading.core import unpacking
from strcut.reading.core.faults import reading_of
from strcut.reading.core.heeding import Heeding
from strcut.reading.core.options import EDGE_WORDS, ReadOptions
from strcut.reading.core.report import Report
from strcut.reading.formats.json_documents import documents_in
from strcut.reading.item_lists import read_items
from strcut.reading.manifest_entries import (
    INPUT_KEYS,
    Entry,
    checked_entry,
    defaults_for_inline,
    with_defaults,
)
from strcut.reading.text import decoding

_PATHS = {"shapes", "background", "response"}  # options that name one file
_NOTHING_TO_JOIN = (
    "--concat joins the files of a folder that a line names, and never the lines of a manifest. "
    'Give a folder as "input", or leave it out.'
)


def read_manifest(path: str, defaults: Entry, report: Report) -> Iterator[tuple[Input, Goal]]:
    """`defaults` come from the command line, and fill in what a line leaves out."""
    file = None if path == "-" else Path(path)
    with reading_of(path):
        documents = documents_in(
            decoding.to_utf8(unpacking.read_bytes(file), encoding=None, remarks=[])
        )
    require_batch_size(len(documents))

    names_files = any(_names_a_file(document.value) for document in documents)
    for_inline = defaults_for_inline(defaults) if names_files else defaults
    reader = _Reader(file.parent if file else Path(), report)
    short_name = Path(path).name
    for line, value in documents:
        try:
            own = checked_entry(value)
            entry = with_defaults(own, for_inline if "values" in own else defaults)
            yield from reader.jobs(entry, own, place=f"{short_name}:{line}")
        except InputError as error:
            raise InputError(f"{path} line {line}: {error}") from None
    report.notes.append(f"Read {path}: {counted(len(documents), 'line')}.")


def _names_a_file(line: object) -> bool:
    return isinstance(line, dict) and not line.keys().isdisjoint(INPUT_KEYS)


class _Read(NamedTuple):
    inputs: list[Input]
    heeding: Heeding


class _Reader:
    """Reads each file once, however many lines use it. Paths start from the manifest's folder."""

    def __init__(self, folder: Path, report: Report) -> None:
        self._folder = folder.absolute()
        self._report = report
        self._files: dict[tuple[str, ReadOptions], _Read] = {}
        self._item_files: dict[str, ItemList] = {}

    def jobs(self, entry: Entry, own: Entry, place: str) -> Iterator[tuple[Input, Goal]]:
        """`own` is the part of the entry that stands in the line."""
        if ("input" in entry) == ("values" in entry):
            raise InputError(
                'it needs either "input", a path, or "values", an array. Give one of them.'
            )
        goals = goals_from(entry)
        if "edges" in own:
            entry["edges"] = [self._edge_source(source) for source in listed(own["edges"])]
        for name in _PATHS.intersection(own):
            entry[name] = self._beside(own[name])
        if "items" in own:
            entry["items"] = self._items(own["items"])
        options = ReadOptions.of(entry, goals)
        if "input" in entry:
            inputs, heeding = self._file(entry["input"], options)
        else:
            inputs, heeding = self._inline(entry["values"], options, place)
        if options.concat:
            heeding.absorb(self._use_of_concat(entry))
        # An option of the command line may be meant for other lines. The line's own may not.
        heeding.require_used(own)
        self._report.heeding.absorb(heeding)
        if "name" in entry:
            inputs = _named(inputs, entry["name"])
        return product(inputs, goals)

    def _use_of_concat(self, entry: Entry) -> Heeding:
        if "input" in entry and (self._folder / entry["input"]).is_dir():
            return Heeding(used={"concat"})
        return Heeding(refusals={"concat": _NOTHING_TO_JOIN})

    def _edge_source(self, source: str) -> str | Path:
        return source if source in EDGE_WORDS else self._folder / source

    def _beside(self, path: str) -> str | Path:
        return path if path.lower() == "none" else self._folder / path

    def _items(self, items: str | list[str]) -> ItemList:
        if isinstance(items, list):
            return read_items(items)
        if items not in self._item_files:
            self._item_files[items] = read_items(self._folder / items)
        return self._item_files[items]

    def _file(self, path: str, options: ReadOptions) -> _Read:
        if (path, options) not in self._files:
            report = Report(self._report.notes, self._report.warnings)
            inputs = files.read_all([str(self._folder / path)], options, report)
            self._files[path, options] = _Read(inputs, report.heeding)
        return self._files[path, options]

    def _inline(self, values: object, options: ReadOptions, place: str) -> _Read:
        report = Report(warnings=self._report.warnings)
        if isinstance(values, str):
            inputs = _read_text(values, options, report, place)
        elif options.is_plain:
            numbers = to_numbers(values, options.signs, "values", options.demands, report.notes)
            inputs = [Input(numbers, name=place, source=place, counted_in="index")]
        else:
            inputs = files.read_sequence(values, options, report, place)
        for note in report.notes:
            self._report.notes.append(note if place in note else f"{place}: {note}")
        return _Read(inputs, report.heeding)


def _read_text(text: str, options: ReadOptions, report: Report, place: str) -> list[Input]:
    inputs = files.read_typed(text, options, report)
    if options.is_plain and not any(demand.unit for demand in options.demands):
        report.notes.clear()  # they would only repeat the line
    return [replace(given, name=place) if given.name == "values" else given for given in inputs]


def _named(inputs: list[Input], name: str) -> list[Input]:
    if len(inputs) == 1:
        return [replace(inputs[0], name=name)]
    return [replace(given, name=f"{name}:{given.name}") for given in inputs]

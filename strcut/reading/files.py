"""The way in: files, folders, standard input and typed values become inputs. Content decides the format, not name."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from strcut.base.capacity import require_batch_size
from strcut.display.progress import Bar
from strcut.display.words import as_utf8, counted
from strcut.errors import InputError
from strcut.exact import decimals
from strcut.fits import hdus
from strcut.model.columns import Column
from strcut.model.inputs import Input
from strcut.model.reconciling import UnitsDisagree, reconcile
from strcut.reading import unpacking
from strcut.reading.arrays import to_sequence
from strcut.reading.cells import scaling
from strcut.reading.heeding import FORMAT_OPTIONS
from strcut.reading.options import ReadOptions, Report, Unreadable, counting_in

if TYPE_CHECKING:
    from strcut.reading.table import Table

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".xml")


def read_all(
    paths: list[str], options: ReadOptions, report: Report, bar: Bar | None = None
) -> list[Input]:
    found, inputs = list_files(paths, report), []
    for done, (path, name) in enumerate(found):
        if bar:
            bar.update(done / len(found), name)
        inputs += read_file(path, name, options, report)
    return inputs


def read_frame(
    frame: Any, options: ReadOptions, report: Report, name: str = "frame"
) -> list[Input]:
    from strcut.reading.formats.frames import table_of

    options.check()
    try:
        with counting_in("row"):
            return _select(table_of(frame, options), name, options, report)
    except Unreadable as problem:
        raise problem.about(name) from None


def read_sequence(
    values: Any, options: ReadOptions, report: Report, name: str = "frame"
) -> list[Input]:
    """For one that needs reading options. It is a frame with the one column `values`."""
    return read_frame({"values": to_sequence(values, "values")}, options, report, name)


def list_files(paths: list[str], report: Report) -> list[tuple[Path | None, str]]:
    """Each file with its name; None is standard input. Names are as short as keeps them apart."""
    if paths.count("-") > 1:
        raise InputError("Standard input can be read only once. Give - once.")
    files = [
        file for path in paths for file in ([None] if path == "-" else _expand(Path(path), report))
    ]
    require_batch_size(len(files))
    apart = len({file and file.name for file in files}) == len(set(files))
    return [
        (file, "standard input" if file is None else as_utf8(file.name if apart else str(file)))
        for file in files
    ]


def read_file(path: Path | None, name: str, options: ReadOptions, report: Report) -> list[Input]:
    options.check()
    try:
        return _read(unpacking.read_bytes(path), name, options, report, path)
    except Unreadable as problem:
        raise problem.about(str(path or name)) from None


def read_typed(text: str, options: ReadOptions, report: Report) -> list[Input]:
    """The text of --values. Plain numbers between spaces are read without loading Polars."""
    options.check()
    words = text.split()
    plain = options.is_plain and 0 < len(words) <= scaling.SHORT_INPUT
    if plain and all(re.fullmatch(r"[0-9]{1,100}(?:\.[0-9]{1,100})?", word) for word in words):
        return [_plain_words(words, options, report)]
    tabular = (
        options.mentioned or options.lines or options.across or options.header or options.comments
    )
    data = os.fsencode(text if tabular else " ".join(text.splitlines()))
    found = _read(data, "--values", options if tabular else replace(options, header=False), report)
    return [_as_typed(given, sorted=options.sort_by is not None) for given in found]


def _plain_words(words: list[str], options: ReadOptions, report: Report) -> Input:
    try:
        column, remark = reconcile(Column(scaling.from_objects(words)), options.demands)
    except UnitsDisagree as problem:
        raise InputError(f"--values: {problem}") from None
    values = column.numbers
    total = "" if options.signed else f", total {decimals.text_of(values.total(), values.scale)}"
    said = f" ({remark})" if remark else ""
    report.notes.append(f"Read --values: {counted(len(values), 'value')}{total}{said}.")
    return Input(values, "values", "--values")


def _as_typed(given: Input, *, sorted: bool) -> Input:
    """Typed values are numbered from 1 whatever their lines, unless those are needed to undo a sort."""
    if given.name != "--values":
        return given
    return replace(given, name="values", lines=given.lines if sorted else 1)


def _expand(path: Path, report: Report) -> Iterator[Path]:
    if not os.path.isdir(path):  # noqa: PTH112 (it never raises, and reading the path will explain)
        yield path
        return
    try:
        entries = sorted(
            (entry for entry in path.iterdir() if not entry.name.startswith((".", "~$"))),
            key=_natural,
        )
    except OSError as error:
        raise InputError(
            f"{path}: the folder cannot be read: {error.strerror}. Check its permissions."
        ) from None
    folders = {entry for entry in entries if entry.is_dir()}
    if len(folders) == len(entries):
        raise InputError(f"{path}: the folder holds no files. Name the folder that does.")
    if folders:
        report.warnings.append(
            f"{path}: the folders inside it were not read. Name them too if they hold inputs."
        )
    maps = {entry.stem for entry in entries if entry.suffix.lower() == ".shp"}
    parts = {
        entry
        for entry in entries
        if entry.suffix.lower() in _SHAPEFILE_PARTS and entry.name.split(".")[0] in maps
    }
    files = [entry for entry in entries if entry not in folders and entry not in parts]
    if any(map(hdus.starts_as_fits, files)):
        from strcut.reading.spectra.folders import sources_among

        files = sources_among(files, path, report)
    yield from files


def _natural(path: Path) -> list[str | int]:
    """Sorts run2 before run10."""
    return [
        int(part) if at % 2 else part for at, part in enumerate(re.split(r"([0-9]+)", path.name))
    ]


def _read(
    data: bytes, name: str, options: ReadOptions, report: Report, path: Path | None = None
) -> list[Input]:
    try:
        if hdus.is_fits(data):
            from strcut.reading.spectra.inputs import read_spectra

            return read_spectra(data, path, name, options, report)
        from strcut.reading.detect_format import table_of

        table = table_of(data, options, path)
        del data
        return _select(table, name, options, report)
    except Unreadable as problem:
        raise problem.about(name) from None


def _select(table: Table, name: str, options: ReadOptions, report: Report) -> list[Input]:
    if options.channels or options.energy:
        raise Unreadable(
            f"--{'channels' if options.channels else 'energy'} is for X-ray spectra. Use --lines here."
        )
    # --encoding also serves a file of edges.
    format = table.format.heeding("encoding") if options.edge_files else table.format
    report.heeding.note(
        name, format, {option: getattr(options, option) for option in FORMAT_OPTIONS}
    )
    if options.edges:
        from strcut.reading.graphs.inputs import select_graphs as select
    else:
        from strcut.reading.selection import select_inputs as select
    with counting_in(table.unit):
        return select(table, name, options, report)

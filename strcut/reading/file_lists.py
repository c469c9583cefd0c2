"""Reads a list of files. A file that is bad gives a `BadInput`, and does not stop the rest."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from strcut.display.progress import Bar
from strcut.errors import InputError
from strcut.fits.links import reference_in
from strcut.model.inputs import BadInput, Input
from strcut.reading import files
from strcut.reading.core.errors import UnusableLinkedFileError
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.report import Report
from strcut.reading.paths import NamedFile

if TYPE_CHECKING:
    from strcut.reading.together import FileInputs

FILES_PER_BLOCK = 1_000  # the most that are held in memory at once, to be read together
_MIN_FILES_TOGETHER = 4  # fewer files than this are quicker to read one by one


def read_listed(
    listed: list[NamedFile | BadInput],
    options: ReadOptions,
    report: Report,
    bar: Bar | None = None,
    *,
    from_folder: bool,
    keep_going: bool,
) -> Iterator[Input | BadInput]:
    """Yield the inputs of each file in turn, or a bad input for one that cannot be read.

    `from_folder` says that a folder gave several of the files. The file that --background names is
    then not read as an input. Without `keep_going`, a spectrum that cannot use its response or its
    background is left out with a warning, unless that would leave nothing.
    """
    options.check()
    if from_folder and options.background is not None:
        listed = [one for one in listed if not _is_linked_file(one, options.background)]
    left_out = []
    for data in _read_in_blocks(listed, options, report, bar):
        is_bad_link = isinstance(data, BadInput) and isinstance(data.error, UnusableLinkedFileError)
        if isinstance(data, BadInput) and is_bad_link and not keep_going:
            left_out.append(data)
        else:
            yield data
    if left_out and len(left_out) == len(listed):
        yield from left_out
    elif left_out:
        count = f"{len(left_out):,} of {len(listed):,} spectra were refused, and have no job."
        report.warnings[:0] = [count, *(str(bad.error) for bad in left_out)]


def read_joined(
    listed: list[NamedFile | BadInput],
    in_memory: list[object],
    options: ReadOptions,
    report: Report,
    bar: Bar | None = None,
    *,
    as_given: str | None,
) -> list[Input | BadInput]:
    """Read sources as one table, for --concat. If any of them is bad, the whole is one bad input.

    `as_given` is the path that the request gave for all of them, if there is one.
    """
    options.check()
    if bad_folders := [one for one in listed if isinstance(one, BadInput)]:
        return [bad_folders[0]]
    named = [one for one in listed if isinstance(one, NamedFile)]
    try:
        inputs = files.read_concatenated(named, in_memory, options, report, bar)
    except InputError as error:
        return [BadInput(as_given, as_given, error)]
    return list(_with_path(inputs, as_given))


def read_together(
    listed: Iterable[NamedFile | BadInput], options: ReadOptions
) -> Mapping[NamedFile, FileInputs]:
    """Read those of the files that are alike enough to be read together, and return them."""
    named = [one for one in listed if isinstance(one, NamedFile)]
    if len(named) < _MIN_FILES_TOGETHER:
        return {}
    from strcut.reading import together  # it loads Polars, which spectra do without

    return together.read(named, options)


def read_one(
    file: NamedFile, options: ReadOptions, report: Report, already_read: FileInputs | None
) -> list[Input] | list[BadInput]:
    """Return a file's inputs, or else a bad input. A bad file adds no note to the report.

    `already_read` is what `read_together` gave for this file, if anything.
    """
    if already_read is not None:
        inputs, own_report = already_read
    else:
        own_report = Report()
        try:
            inputs = files.read_file(file.path, file.name, options, own_report)
        except InputError as error:
            return [BadInput(file.name, file.as_given, error)]
    report.extend(own_report)
    return _with_path(inputs, file.as_given)


def _read_in_blocks(
    listed: list[NamedFile | BadInput], options: ReadOptions, report: Report, bar: Bar | None
) -> Iterator[Input | BadInput]:
    """Yield what each file gives, reading together those of each block that are alike."""
    for first in range(0, len(listed), FILES_PER_BLOCK):
        block = listed[first : first + FILES_PER_BLOCK]
        already_read = read_together(block, options)
        for done, one in enumerate(block, start=first):
            if isinstance(one, BadInput):
                yield one
                continue
            if bar:
                bar.update(done / len(listed), one.name)
            yield from read_one(one, options, report, already_read.get(one))


def _with_path(inputs: list[Input], as_given: str | None) -> list[Input]:
    """Set the path of inputs that were just read, in place, since there may be a million."""
    for data in inputs:
        data.path = as_given
    return inputs


def _is_linked_file(one: NamedFile | BadInput, link_text: str) -> bool:
    """Return whether a file is the one that a link names, whichever FITS extension it picks."""
    link = reference_in(link_text)
    if link is None or not isinstance(one, NamedFile) or one.path is None:
        return False
    return one.path.resolve() == Path(link.name).resolve()

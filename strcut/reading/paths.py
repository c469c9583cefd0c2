"""The files that the paths of a request stand for, and their names."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import NamedTuple

from strcut.base.capacity import require_batch_size
from strcut.display.words import as_utf8
from strcut.errors import InputError
from strcut.fits import hdus
from strcut.reading.core.report import Report

_HIDDEN = (".", "~$")  # the second starts the lock that Excel keeps beside an open workbook
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".xml")


class NamedFile(NamedTuple):
    path: Path | None  # None is standard input
    name: str


def list_files(paths: list[str], report: Report) -> list[NamedFile]:
    """A name is without its folder, unless two files would then share one."""
    if paths.count("-") > 1:
        raise InputError("Standard input can be read only once. Give - once.")
    files: list[Path | None] = []
    for path in paths:
        if path == "-":
            files.append(None)
        elif os.path.isdir(Path(path)):  # noqa: PTH112 (it never raises, and reading will explain)
            files += _files_in(Path(path), report)
        else:
            files.append(Path(path))
    require_batch_size(len(files))

    distinct = set(filter(None, files))
    names_differ = len({file.name for file in distinct}) == len(distinct)

    def name_of(file: Path | None) -> str:
        if file is None:
            return "standard input"
        return as_utf8(file.name if names_differ else str(file))

    return [NamedFile(file, name_of(file)) for file in files]


def _files_in(folder: Path, report: Report) -> list[Path]:
    try:
        entries = [entry for entry in folder.iterdir() if not entry.name.startswith(_HIDDEN)]
    except OSError as error:
        raise InputError(
            f"{folder}: the folder cannot be read: {error.strerror}. Check its permissions."
        ) from None
    files = sorted((entry for entry in entries if not entry.is_dir()), key=_natural_order)
    if not files:
        raise InputError(f"{folder}: the folder holds no files. Name the folder that does.")
    if len(files) < len(entries):
        report.warnings.append(
            f"{folder}: the folders inside it were not read. Name them too if they hold inputs."
        )
    files = _without_shapefile_parts(files)
    if any(map(hdus.starts_as_fits, files)):
        from strcut.reading.spectra.folders import sources_among

        return sources_among(files, folder, report)
    return files


def _without_shapefile_parts(files: list[Path]) -> list[Path]:
    """The .shp file stands for them all."""
    maps = {file.stem for file in files if file.suffix.lower() == ".shp"}

    def is_part(file: Path) -> bool:
        return file.suffix.lower() in _SHAPEFILE_PARTS and file.name.split(".")[0] in maps

    return [file for file in files if not is_part(file)]


def _natural_order(path: Path) -> list[str | int]:
    """Sorts run2 before run10."""
    text_and_digits_in_turn = re.split(r"([0-9]+)", path.name)
    return [int(part) if at % 2 else part for at, part in enumerate(text_and_digits_in_turn)]

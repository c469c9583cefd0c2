"""Where the grouped copies of X-ray spectra go. `grouped_spectra` makes their bytes."""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from strcut.display.words import counted, log
from strcut.errors import InputError
from strcut.exact.decimals import Exact, show
from strcut.fits import hdus
from strcut.model.inputs import Input
from strcut.model.originals import SpectrumFile
from strcut.model.records import Listing, Record
from strcut.writing.files import replacing, require_writable
from strcut.writing.grouped_spectra import grouped_file, spectrum_of
from strcut.writing.spectrum_links import Relinker
from strcut.writing.wording import answered

_BYTES_KEPT = 2**28
_MOST_NAMED = 3


class _Source(NamedTuple):
    """One file of spectra."""

    path: str | None
    fingerprint: tuple[int, int]


class _Copy(NamedTuple):
    """What a job with an answer is to be written as."""

    job: str
    target: Exact
    source: _Source
    file_name: str
    row: int | None


def write(listing: Listing, path: Path, is_folder: bool) -> None:
    """Every name is settled before anything is written."""
    inputs = _Inputs()
    places = _places(listing.records(), inputs, path, is_folder)
    if places and is_folder:
        path.mkdir(parents=True, exist_ok=True)

    # The rows of a type II file are jobs of their own, and wait for the last of them.
    last_job = {place: job for job, place in places.items()}
    waiting = defaultdict(list)
    relinker = Relinker()
    for record in answered(listing.records()):
        place = places[record.job]
        waiting[place].append(record)
        if record.job == last_job[place]:
            require_writable(place)
            jobs = [(one, inputs.of(one)) for one in waiting.pop(place)]
            data = grouped_file(jobs, place, relinker)
            with replacing(place) as file:
                file.write(data)
    if relinker.lost:
        names = ", ".join(list(relinker.lost)[:_MOST_NAMED])
        if len(relinker.lost) > _MOST_NAMED:
            names += " and others"
        log.warning(
            "The spectra name %s that cannot be found: %s. Those links were left as they were.",
            counted(len(relinker.lost), "file"),
            names,
        )
    if last_job:
        log.info("Wrote %s.", f"{counted(len(last_job), 'file')} in {path}" if is_folder else path)


def _places(
    records: Iterable[Record], inputs: _Inputs, path: Path, is_folder: bool
) -> dict[str, Path]:
    """By job, for those that have an answer."""
    copies = []
    targets = defaultdict(set)
    for record in records:
        spectrum = spectrum_of(record, inputs.of(record))
        source = inputs.remember(spectrum)
        targets[source].add(record.goal.target)
        if record.state == "done":
            name = spectrum.name or "spectrum.pha"
            copies.append(_Copy(record.job, record.goal.target, source, name, spectrum.row))

    places = {}
    for copy in copies:
        is_swept = len(targets[copy.source]) > 1
        places[copy.job] = path / _file_name(copy, is_swept) if is_folder else path
    _require_apart(copies, places, is_folder)
    for place in dict.fromkeys(places.values()):
        if inputs.is_one(place):
            raise InputError(
                f"{place} is an input, and is never overwritten. Give -o another name or folder."
            )
    return places


def _file_name(copy: _Copy, with_target: bool) -> str:
    name = Path(Path(copy.file_name.removesuffix(".gz")).name)
    if with_target:
        name = name.with_stem(f"{name.stem}_{show(copy.target)}")
    return str(name)


def _require_apart(copies: list[_Copy], places: dict[str, Path], is_folder: bool) -> None:
    """Jobs may share a file only if they are different rows of one source, with one target."""
    first_in_file: dict[Path, _Copy] = {}
    first_in_row: dict[tuple[Path, int | None], _Copy] = {}
    for copy in copies:
        place = places[copy.job]
        other = first_in_file.setdefault(place, copy)
        if (other.source, other.target) == (copy.source, copy.target):
            other = first_in_row.setdefault((place, copy.row), copy)
        if other is not copy:
            if is_folder:
                cure = "Rename an input, or write each job by itself"
            else:
                cure = "Give -o a folder, ending in /"
            raise InputError(
                f"Jobs {other.job} and {copy.job} would both be written to {place}. {cure}."
            )


class _Inputs:
    """They are known by where they were and what they hold, as this may be another host."""

    def __init__(self) -> None:
        self._kept: dict[str, Input] = {}
        self._room = _BYTES_KEPT
        self._inodes: set[tuple[int, int]] = set()
        self._fingerprints: set[tuple[int, int]] = set()

    def of(self, record: Record) -> Input:
        """Each is needed twice, so those that fit are kept."""
        if record.job in self._kept:
            return self._kept.pop(record.job)
        given = record.detail.input()
        self._room -= given.values.units.nbytes
        if given.original:
            self._room -= len(given.original.data)
        if self._room > 0:
            self._kept[record.job] = given
        return given

    def remember(self, spectrum: SpectrumFile) -> _Source:
        source = _Source(spectrum.path, _fingerprint(spectrum.fits_file))
        self._fingerprints.add(source.fingerprint)
        if spectrum.path is not None:
            with suppress(OSError):
                self._inodes.add(_inode(Path(spectrum.path)))
        return source

    def is_one(self, place: Path) -> bool:
        try:
            if _inode(place) in self._inodes:
                return True
            if not hdus.starts_as_fits(place):
                return False
            return _fingerprint(hdus.unzipped(place.read_bytes())) in self._fingerprints
        except (OSError, EOFError, zlib.error):
            return False


def _inode(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


def _fingerprint(data: bytes) -> tuple[int, int]:
    return len(data), zlib.crc32(data)

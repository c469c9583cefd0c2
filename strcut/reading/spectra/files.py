"""One FITS file: what kind it is, where its spectrum is, its columns, and the files it names."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np

from strcut.base import extras
from strcut.exact.numbers import Array
from strcut.fits import hdus
from strcut.fits.hdus import Hdu
from strcut.reading.cells import scaling
from strcut.reading.core import unpacking
from strcut.reading.core.faults import Unreadable

FileKind = Literal["spectrum", "background", "response", "event list", "image", "other file"]

_WHY_NOT: Mapping[FileKind, str] = {
    "response": (
        "it is a response, and not a spectrum. Name the spectrum whose RESPFILE or ANCRFILE it is."
    ),
    "event list": (
        "it is an event list. Extract a spectrum from it first, as with dmextract, evselect or "
        "xselect."
    ),
    "image": "it is an image, and not a spectrum. Name a PHA file, or save the numbers as a table.",
    "other file": (
        "it is a FITS file with no OGIP spectrum in it. Name a PHA file, or save the column as CSV."
    ),
}
_PARTS_OF_A_RESPONSE = {"RESPONSE", "MATRIX", "SPECRESP", "SPECRESP MATRIX", "EBOUNDS"}
_BOUNDS_COLUMNS = ("CHANNEL", "E_MIN", "E_MAX")
_IN_A_KEV = {"ev": 1000, "mev": 0.001}
_RESPONSES_CACHED = 16
_BACKGROUND = re.compile(r"(?i)(?<![a-z])(?:BKG|BGD|BACK|BACKGROUND)(?![a-z])(?!.?SUB)")


def spectra_in(parts: list[Hdu]) -> list[int]:
    return [at for at, part in enumerate(parts) if _is_spectrum(part)]


def is_background(part: Hdu) -> bool:
    """Whether its header says so, in any of the keywords that missions use for that."""
    said = " ".join(
        part.keys.get(key, "") for key in ("HDUCLAS2", "CONTENT", "FILETYPE", "EXTNAME")
    )
    return bool(_BACKGROUND.search(said)) and part.keys.get("HDUCLAS2", "").upper() != "NET"


def other_kind(parts: list[Hdu]) -> FileKind:
    """For a file with no spectrum."""
    names = {part.keys.get(key, "").upper() for part in parts for key in ("HDUCLAS1", "EXTNAME")}
    if names & _PARTS_OF_A_RESPONSE:
        return "response"
    if "EVENTS" in names:
        return "event list"
    if any(part.data_size and not part.columns for part in parts):
        return "image"
    return "other file"


def unit_of(part: Hdu, column: str) -> str:
    return part.keys.get(f"TUNIT{part.columns.index(column) + 1}", "").lower()


def _is_spectrum(part: Hdu) -> bool:
    if {"COUNTS", "RATE"}.isdisjoint(part.columns):
        return False
    if "HDUCLAS1" in part.keys:
        return part.keys["HDUCLAS1"].upper() == "SPECTRUM"
    return "PHAVERSN" in part.keys or part.keys.get("EXTNAME") == "SPECTRUM"  # as old files say it


class FitsFile:
    def __init__(self, data: bytes) -> None:
        extras.require("fits")
        self._data = data
        self._figures: dict[tuple[int, str], Array] = {}
        try:
            self.parts = hdus.hdus_of(data)
            self.spectra = spectra_in(self.parts)
        except hdus.Damaged as damage:
            raise Unreadable(f"{damage}. Fetch or copy it again.") from None

    def first_spectrum(self) -> int:
        if not self.spectra:
            raise Unreadable(_WHY_NOT[other_kind(self.parts)])
        return self.spectra[0]

    def columns(self, at: int, wanted: tuple[str, ...]) -> dict[str, Array]:
        """Those of the wanted columns that the part has."""
        import fitsio

        part = self.parts[at]
        if part.keys.get("XTENSION") != "BINTABLE" or not part.number("NAXIS2"):
            raise Unreadable(
                "its spectrum is empty, or is not in a binary table. Extract it again."
            )
        names = [name for name in wanted if name in part.columns]
        # By way of a file of our own, since CFITSIO takes brackets and URLs in a name as orders.
        with tempfile.NamedTemporaryFile(prefix="strcut-") as file:
            file.write(self._data[: self.parts[0].stop])
            file.write(self._data[part.start : part.stop].ljust(part.stop - part.start, b"\0"))
            file.flush()
            try:
                with fitsio.FITS(file.name) as fits:
                    table = fits[1].read(columns=list(map(part.columns.index, names)), upper=True)
            except (OSError, ValueError, KeyError, TypeError, IndexError):
                raise Unreadable("its table is damaged. Fetch or extract it again.") from None
        return {name: scaling.in_native_order(table[name]) for name in names}

    def figures(self, at: int, name: str) -> Array:
        """A column that is read only if it is needed, and then once for all the rows."""
        if (at, name) not in self._figures:
            self._figures[at, name] = self.columns(at, (name,))[name]
        return self._figures[at, name]

    def energy_bounds(self) -> Array | None:
        """Its EBOUNDS, as three rows: the channels, their lowest keV and their highest."""
        for at, part in enumerate(self.parts):
            if set(_BOUNDS_COLUMNS) <= set(part.columns):
                channels, low, high = self.columns(at, _BOUNDS_COLUMNS).values()
                # Those that were made from wavelengths may be the wrong way round.
                ends = np.sort([np.ravel(low), np.ravel(high)], axis=0)
                return np.vstack(
                    [np.ravel(channels), ends / _IN_A_KEV.get(unit_of(part, "E_MIN"), 1)]
                )
        return None


def opened(path: Path) -> FitsFile:
    """For a file that a spectrum names."""
    try:
        data = unpacking.read_bytes(path)
        if not hdus.is_fits(data):
            raise Unreadable("it is not a FITS file. Put the right file in its place.")
        return FitsFile(data)
    except Unreadable as problem:
        raise Unreadable(f"it needs {path.name}, but {problem}") from None


def energy_bounds_in(path: Path) -> Array | None:
    """Many spectra may share one large response, so it is read again only if it has changed."""
    about = path.stat()
    return _cached_bounds(path.absolute(), version=(about.st_mtime_ns, about.st_size))


@lru_cache(_RESPONSES_CACHED)
def _cached_bounds(path: Path, version: object) -> Array | None:
    return opened(path).energy_bounds()

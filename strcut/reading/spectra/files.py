"""One FITS file: what kind it is, where its spectrum is, its columns, and the files that it names."""

from __future__ import annotations

import re
import tempfile
from functools import lru_cache
from pathlib import Path

import numpy as np

from strcut.base import extras
from strcut.exact.numbers import Array
from strcut.fits import hdus
from strcut.reading import unpacking
from strcut.reading.options import Unreadable

_OTHERS = {
    "response": "it is a response, and not a spectrum. Name the spectrum whose RESPFILE or ANCRFILE it is.",
    "event list": "it is an event list. Extract a spectrum from it first, as with dmextract, evselect or xselect.",
    "image": "it is an image, and not a spectrum. Name a PHA file, or save the numbers as a table.",
    "other file": "it is a FITS file with no OGIP spectrum in it. Name a PHA file, or save the column as CSV.",
}


def spectra_in(parts: list[hdus.Hdu]) -> list[int]:
    def is_spectrum(part: hdus.Hdu) -> bool:
        named = part.keys.get(
            "HDUCLAS1",
            "SPECTRUM" * ("PHAVERSN" in part.keys or part.keys.get("EXTNAME") == "SPECTRUM"),
        )
        return named.upper() == "SPECTRUM" and bool({"COUNTS", "RATE"} & set(part.columns))

    return [at for at, part in enumerate(parts) if is_spectrum(part)]


def other_kind(parts: list[hdus.Hdu]) -> str:
    names = {part.keys.get(key, "").upper() for part in parts for key in ("HDUCLAS1", "EXTNAME")}
    if names & {"RESPONSE", "MATRIX", "SPECRESP", "SPECRESP MATRIX", "EBOUNDS"}:
        return "response"
    if "EVENTS" in names:
        return "event list"
    return "image" if any(part.data_size and not part.columns for part in parts) else "other file"


def named_file(text: str) -> tuple[str, int | None] | None:
    """The name in a BACKFILE or RESPFILE, and the row in its {}. None if it names nothing."""
    match = re.fullmatch(r"(.*?)(?:\[[^\[\]]*\])?(?:\{([0-9]{1,9})\})?", text.strip(), re.S)
    assert match
    return (
        None
        if match[1].lower() in ("", "none", "%match%")
        else (match[1], int(match[2]) - 1 if match[2] else None)
    )


def beside(path: Path | None, name: str) -> Path | None:
    """Files are often moved together, or zipped, after their names are written."""
    folder = path.parent if path else Path()
    places = (
        folder / f"{one}{end}"
        for one in (name, Path(name).name, name.removesuffix(".gz"))
        for end in ("", ".gz")
    )
    try:
        return next((place for place in places if place.is_file()), None)
    except (OSError, ValueError):
        return None


class FitsFile:
    def __init__(self, data: bytes) -> None:
        extras.require("fits")
        try:
            self.data, self.parts = data, hdus.hdus_of(data)
            self.spectra = spectra_in(self.parts)
        except hdus.Damaged as damage:
            raise Unreadable(f"{damage}. Fetch or copy it again.") from None

    def require_spectrum(self) -> int:
        if not self.spectra:
            raise Unreadable(_OTHERS[other_kind(self.parts)])
        return self.spectra[0]

    def columns(self, at: int, wanted: tuple[str, ...]) -> dict[str, Array]:
        """Those of the wanted columns that it has."""
        import fitsio

        part = self.parts[at]
        if part.keys.get("XTENSION") != "BINTABLE" or not part.number("NAXIS2"):
            raise Unreadable(
                "its spectrum is empty, or is not in a binary table. Extract it again."
            )
        names = [name for name in wanted if name in part.columns]
        # By way of a file of our own, since CFITSIO reads brackets and URLs in a name as instructions.
        with tempfile.NamedTemporaryFile(prefix="strcut-") as file:
            file.write(
                self.data[: self.parts[0].stop]
                + self.data[part.start : part.stop].ljust(part.stop - part.start, b"\0")
            )
            file.flush()
            try:
                with fitsio.FITS(file.name) as opened:
                    table = opened[1].read(
                        columns=[part.columns.index(name) for name in names], upper=True
                    )
            except (OSError, ValueError, KeyError, TypeError, IndexError):
                raise Unreadable("its table is damaged. Fetch or extract it again.") from None
        return {name: table[name].astype(table[name].dtype.newbyteorder("=")) for name in names}

    def energies(self) -> Array | None:
        """Its EBOUNDS, as rows of channels, lowest keV and highest keV."""
        wanted = ("CHANNEL", "E_MIN", "E_MAX")
        for at, part in enumerate(self.parts):
            if set(wanted) <= set(part.columns):
                channels, *ends = self.columns(at, wanted).values()
                per_kev = {"ev": 1000, "mev": 0.001}.get(
                    part.keys.get(f"TUNIT{part.columns.index('E_MIN') + 1}", "").lower(), 1
                )
                return np.vstack(
                    [np.ravel(channels), np.sort(np.reshape(ends, (2, -1)), axis=0) / per_kev]
                )
        return None


def opened(path: Path) -> FitsFile:
    try:
        if not hdus.is_fits(data := unpacking.read_bytes(path)):
            raise Unreadable("it is not a FITS file. Put the right file in its place.")
        return FitsFile(data)
    except Unreadable as problem:
        raise Unreadable(f"it needs {path.name}, but {problem}") from None


def energies_in(path: Path) -> Array | None:
    """Many spectra may share one large response."""
    about = path.stat()
    return _energies_in(path.absolute(), about.st_mtime_ns, about.st_size)


@lru_cache(maxsize=16)
def _energies_in(path: Path, *version: int) -> Array | None:
    return opened(path).energies()

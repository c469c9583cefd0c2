"""One spectrum: its channels, counts and quality, and from other files its background and energies."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from strcut.exact.numbers import Array, Numbers
from strcut.reading.cells import scaling
from strcut.reading.options import Unreadable
from strcut.reading.spectra.files import FitsFile, beside, energies_in, named_file, opened

_COLUMNS = (
    "CHANNEL",
    "COUNTS",
    "RATE",
    "QUALITY",
    "GROUPING",
    "EXPOSURE",
    "BACKFILE",
    "RESPFILE",
    "BIN_LO",
    "BIN_HI",
)
_OLD_TAIL = 2
_KEV_ANGSTROMS = 12.398419843


@dataclass(frozen=True)
class Spectrum:
    file: FitsFile
    path: Path | None
    part: int
    row: int | None  # in a type II file
    columns: dict[str, Array]

    @property
    def size(self) -> int:
        return len(self.columns.get("COUNTS", self.columns.get("RATE", ())))

    def setting(self, name: str) -> str:
        """In a type II file, what would be a keyword may be a column."""
        own = self.columns.get(name)
        return (
            str(own).strip()
            if own is not None and not np.ndim(own)
            else self.file.parts[self.part].keys.get(name, "")
        )

    def channels(self) -> Array:
        if np.shape(own := self.columns.get("CHANNEL", ())) == (self.size,):
            return np.asarray(own, np.int64)
        return np.arange(self.size) + 1

    def exposure(self) -> float | None:
        try:
            return (
                seconds
                if 0 < (seconds := float(self.setting("EXPOSURE").replace("D", "E"))) < np.inf
                else None
            )
        except ValueError:
            return None

    def quality(self) -> Array:
        """The column wins over the keyword. In a file that is already grouped, 2 marks only the old tail."""
        keyword = re.fullmatch(r"-?[0-9]{1,4}", self.setting("QUALITY"))
        stated = self.columns.get("QUALITY", int(keyword[0]) if keyword else 0)
        quality = np.broadcast_to(stated, self.size).astype(np.int16)
        if np.any(self.columns.get("GROUPING", 0)):
            quality[quality == _OLD_TAIL] = 0
        return quality

    def counts(self, rows: Array, zeroed: Array) -> Numbers:
        """Of those rows. Raises BadValue."""
        if "COUNTS" in self.columns:
            counts = np.where(zeroed, 0, self.columns["COUNTS"][rows])
            return (
                Numbers(counts.astype(np.int64))
                if counts.dtype.kind in "iu"
                else scaling.from_floats(counts)
            )
        if (exposure := self.exposure()) is None:
            raise Unreadable(
                "it has RATE and no EXPOSURE, so its counts are not known. Add the keyword, as with fparkey."
            )
        rates = np.where(zeroed, 0, self.columns["RATE"][rows])
        counts = rates.astype(float) * exposure
        # Whole counts that were divided by the exposure come back only to within the rate's precision.
        if np.allclose(counts, counts.round(), rtol=1e-6, atol=0) and abs(counts).max() < 2**53:
            return Numbers(counts.round().astype(np.int64))
        exact, time = scaling.from_floats(rates), scaling.from_floats(np.array([exposure]))
        return Numbers.from_ints(
            [unit * time.peak() for unit in exact.ints()], exact.scale + time.scale
        )

    def background(self) -> Spectrum:
        named, later = named_file(self.setting("BACKFILE")), self.file.spectra[1:]
        if later and (named is None or self._is_this_file(named[0])):
            found = list(spectra_of(self.file, self.path, later[0]))
        elif named is None or self._is_this_file(named[0]):
            raise Unreadable(
                "it names no background in BACKFILE. Set that keyword, or group on the counts."
            )
        elif path := beside(self.path, named[0]):
            found = list(spectra_of(other := opened(path), path, other.require_spectrum()))
        else:
            raise Unreadable(
                f"its background, {named[0]}, is not beside it. Copy it there, or group on the counts."
            )
        row = named[1] if named and named[1] is not None else (self.row or 0) * (len(found) > 1)
        if not 0 <= row < len(found) or not np.array_equal(found[row].channels(), self.channels()):
            raise Unreadable("its background does not have the same channels. Check BACKFILE.")
        return found[row]

    def energies(self) -> Array:
        """The lowest and the highest keV of each channel, as two rows."""
        part = self.file.parts[self.part]
        if {"BIN_LO", "BIN_HI"} <= self.columns.keys() and np.min(self.columns["BIN_LO"]) > 0:
            unit = part.keys.get(f"TUNIT{part.columns.index('BIN_LO') + 1}", "").lower()
            ends = np.array([self.columns["BIN_LO"], self.columns["BIN_HI"]], float)
            if unit.startswith("ang") or unit == "kev":
                return np.sort(ends if unit == "kev" else _KEV_ANGSTROMS / ends, axis=0)
        named, bounds = named_file(self.setting("RESPFILE")), self.file.energies()
        if bounds is None and named is None:
            raise Unreadable(
                "it names no response in RESPFILE, so its energies are not known. Use --channels."
            )
        if bounds is None and named:
            if not (path := beside(self.path, named[0])):
                raise Unreadable(
                    f"its response, {named[0]}, is not beside it. Copy it there, or use --channels."
                )
            bounds = energies_in(path)
        if bounds is not None and bounds.shape[1] == self.size:
            return bounds[1:]  # row for row, since the two files may count from 0 and from 1
        if bounds is None or not np.isin(self.channels(), bounds[0]).all():
            raise Unreadable(
                "its response has no EBOUNDS for its channels. Check RESPFILE, or use --channels."
            )
        return bounds[1:, np.searchsorted(bounds[0], self.channels())]

    def _is_this_file(self, name: str) -> bool:
        return self.path is not None and Path(name).name.removesuffix(
            ".gz"
        ) == self.path.name.removesuffix(".gz")


def spectra_of(file: FitsFile, path: Path | None, part: int) -> Iterator[Spectrum]:
    """Type II is told by the shape of the column, since the keywords that say so get swapped."""
    columns = file.columns(part, _COLUMNS)
    values = columns.get("COUNTS", columns.get("RATE"))
    assert values is not None
    numeric = [name for name in columns if name not in ("BACKFILE", "RESPFILE")]
    if values.ndim > 2 or any(
        columns[name].dtype.kind not in "iuf"
        or columns[name].shape not in (values.shape, values.shape[:1])
        for name in numeric
    ):
        raise Unreadable("its columns are not those of a spectrum. Extract it again.")
    if values.ndim == 1:
        yield Spectrum(file, path, part, None, columns)
        return
    for row in range(len(values)):
        yield Spectrum(
            file, path, part, row, {name: column[row] for name, column in columns.items()}
        )

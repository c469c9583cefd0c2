"""One spectrum: its channels, counts and quality, and its background and energies."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from strcut.exact.numbers import Array, Numbers
from strcut.reading.cells.floats import from_floats
from strcut.reading.core.faults import Unreadable
from strcut.reading.spectra.files import (
    FitsFile,
    Reference,
    beside,
    energy_bounds_in,
    opened,
    plain_name,
    reference_in,
    unit_of,
)

_FILE_COLUMNS = ("BACKFILE", "RESPFILE")
_NUMERIC_COLUMNS = (
    "CHANNEL",
    "COUNTS",
    "RATE",
    "QUALITY",
    "GROUPING",
    "EXPOSURE",
    "BIN_LO",
    "BIN_HI",
)
_OLD_TAIL = 2  # the flag that grouping tools give to the channels left over
_SMALL_INTEGER = re.compile(r"-?[0-9]{1,4}")
_KEV_ANGSTROMS = 12.398419843  # a photon's energy times its wavelength
_RATE_PRECISION = 1e-6  # of a float32, with room for a rounded exposure
_EXACT_IN_A_FLOAT = 2**53


@dataclass(frozen=True)
class Spectrum:
    file: FitsFile
    path: Path | None
    part: int
    row: int | None  # in a type II file
    columns: dict[str, Array]

    @property
    def size(self) -> int:
        return len(_values_in(self.columns))

    @cached_property
    def channels(self) -> Array:
        """Their numbers."""
        stated = self.columns.get("CHANNEL", ())
        if np.shape(stated) == (self.size,):
            return np.asarray(stated, np.int64)
        return np.arange(1, self.size + 1)

    @cached_property
    def quality(self) -> Array:
        """Each channel's flag. The column wins over the keyword."""
        keyword = _SMALL_INTEGER.fullmatch(self._setting("QUALITY"))
        stated = self.columns.get("QUALITY", int(keyword[0]) if keyword else 0)
        quality = np.broadcast_to(stated, self.size).astype(np.int16)
        is_grouped = np.any(self.columns.get("GROUPING", 0))
        if is_grouped:
            quality[quality == _OLD_TAIL] = 0
        return quality

    def exposure(self) -> float | None:
        try:
            seconds = float(self._setting("EXPOSURE").replace("D", "E"))  # as Fortran writes it
        except ValueError:
            return None
        return seconds if 0 < seconds < math.inf else None

    def counts(self, rows: Array, zeroed: Array) -> Numbers:
        """Of those rows. Raises BadValue."""
        values = np.where(zeroed, 0, _values_in(self.columns)[rows])
        if "COUNTS" not in self.columns:
            return self._counts_from_rates(values)
        if values.dtype.kind in "iu":
            return Numbers(values.astype(np.int64))
        return from_floats(values)

    def background(self) -> Spectrum:
        named = reference_in(self._setting("BACKFILE"))
        found = self._backgrounds(named)
        if named is not None and named.row is not None:
            row = named.row
        elif self.row is not None and len(found) > 1:
            row = self.row
        else:
            row = 0
        if not 0 <= row < len(found) or not np.array_equal(found[row].channels, self.channels):
            raise Unreadable("its background does not have the same channels. Check BACKFILE.")
        return found[row]

    def energies(self) -> Array:
        """The lowest and the highest keV of each channel, as two rows."""
        own = self._bin_energies()
        if own is not None:
            return own
        bounds = self.file.energy_bounds()
        if bounds is None:
            bounds = energy_bounds_in(self._response())
        if bounds is not None and bounds.shape[1] == self.size:
            return bounds[1:]  # row for row, since the two files may count from 0 and from 1
        if bounds is None or not np.isin(self.channels, bounds[0]).all():
            raise Unreadable(
                "its response has no EBOUNDS for its channels. Check RESPFILE, or use --channels."
            )
        return bounds[1:, np.searchsorted(bounds[0], self.channels)]

    def _setting(self, name: str) -> str:
        """In a type II file, what would be a keyword may be a column."""
        cell = self.columns.get(name)
        if cell is not None and np.ndim(cell) == 0:
            return str(cell).strip()
        return self.file.parts[self.part].keys.get(name, "")

    def _counts_from_rates(self, rates: Array) -> Numbers:
        exposure = self.exposure()
        if exposure is None:
            raise Unreadable(
                "it has RATE and no EXPOSURE, so its counts are not known. Add the keyword, as "
                "with fparkey."
            )
        counts = rates.astype(float) * exposure
        # Whole counts that were divided by the exposure come back only to the rate's precision.
        were_whole = np.allclose(counts, counts.round(), rtol=_RATE_PRECISION, atol=0)
        if were_whole and abs(counts).max() < _EXACT_IN_A_FLOAT:
            return Numbers(counts.round().astype(np.int64))
        exact_rates = from_floats(rates)
        seconds = from_floats(np.array([exposure]))
        units = [rate * seconds.units_at(0) for rate in exact_rates.ints()]
        return Numbers.from_ints(units, exact_rates.scale + seconds.scale)

    def _backgrounds(self, named: Reference | None) -> list[Spectrum]:
        """Those in the file that it names, or else in a later part of its own."""
        if named is not None and not self._is_this_file(named.name):
            path = beside(self.path, named.name)
            if path is None:
                raise Unreadable(
                    f"its background, {named.name}, is not beside it. Copy it there, or group on "
                    "the counts."
                )
            other = opened(path)
            return spectra_of(other, path, other.first_spectrum())
        if len(self.file.spectra) < 2:
            raise Unreadable(
                "it names no background in BACKFILE. Set that keyword, or group on the counts."
            )
        return spectra_of(self.file, self.path, self.file.spectra[1])

    def _bin_energies(self) -> Array | None:
        """A grating's spectrum has the bounds of its own bins, mostly as wavelengths."""
        if (
            not {"BIN_LO", "BIN_HI"} <= self.columns.keys()
            or not np.min(self.columns["BIN_LO"]) > 0
        ):
            return None
        unit = unit_of(self.file.parts[self.part], "BIN_LO")
        ends = np.array([self.columns["BIN_LO"], self.columns["BIN_HI"]], float)
        if unit.startswith("ang"):
            return np.sort(_KEV_ANGSTROMS / ends, axis=0)
        return np.sort(ends, axis=0) if unit == "kev" else None

    def _response(self) -> Path:
        named = reference_in(self._setting("RESPFILE"))
        if named is None:
            raise Unreadable(
                "it names no response in RESPFILE, so its energies are not known. Use --channels."
            )
        path = beside(self.path, named.name)
        if path is None:
            raise Unreadable(
                f"its response, {named.name}, is not beside it. Copy it there, or use --channels."
            )
        return path

    def _is_this_file(self, name: str) -> bool:
        return self.path is not None and plain_name(name) == plain_name(self.path)


def spectra_of(file: FitsFile, path: Path | None, part: int) -> list[Spectrum]:
    """Type II is told by the shape of the column, since the keywords that say so get swapped."""
    columns = file.columns(part, _NUMERIC_COLUMNS + _FILE_COLUMNS)
    shape = _values_in(columns).shape

    def fits_the_values(column: Array) -> bool:
        return column.dtype.kind in "iuf" and column.shape in (shape, shape[:1])

    numeric = [column for name, column in columns.items() if name in _NUMERIC_COLUMNS]
    if len(shape) > 2 or not all(map(fits_the_values, numeric)):
        raise Unreadable("its columns are not those of a spectrum. Extract it again.")
    if len(shape) == 1:
        return [Spectrum(file, path, part, None, columns)]
    return [
        Spectrum(file, path, part, row, {name: column[row] for name, column in columns.items()})
        for row in range(shape[0])
    ]


def _values_in(columns: dict[str, Array]) -> Array:
    return columns["COUNTS"] if "COUNTS" in columns else columns["RATE"]

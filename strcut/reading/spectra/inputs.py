"""A spectrum becomes an input. Channels that are in no group are left out, and a gap among the rest is a break."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import fields, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from strcut.display.words import counted
from strcut.errors import InputError
from strcut.exact import decimals
from strcut.exact.numbers import Array, Numbers
from strcut.model.columns import Column
from strcut.model.inputs import Input, Original
from strcut.options.declaring import flag_of
from strcut.reading.cells.scaling import BadValue
from strcut.reading.options import ReadOptions, Report, Unreadable, counting_in
from strcut.reading.signs import Signs
from strcut.reading.spectra.files import FitsFile
from strcut.reading.spectra.spectrum import Spectrum, spectra_of
from strcut.reading.summed import SummedColumns

_NAMES = ("counts", "channel", "background")
_USEFUL = ("columns", "label", "channels", "energy", "signs", "sides", "demands")
_BAD = 1  # counts as 0, and a group may span it. Any other flag keeps a channel out of every group


def read_spectra(
    data: bytes, path: Path | None, name: str, options: ReadOptions, report: Report
) -> list[Input]:
    for field in fields(options):
        if field.name not in _USEFUL and getattr(options, field.name) != field.default:
            flag = flag_of(
                f"no_{field.name}" if getattr(options, field.name) is False else field.name
            )
            raise Unreadable(
                f"{flag} does not go with a spectrum. Choose with --channels or --energy."
            )
    if options.label and _column(options.label, "--label") != "channel":
        raise Unreadable("a spectrum is labelled by its channels. Leave out --label.")
    file = FitsFile(data)
    spectra = list(spectra_of(file, path, file.require_spectrum()))
    energies = [_energies(spectrum, options) for spectrum in spectra]
    # What a plot needs follows the file's own bytes.
    kept = data + b"".join(one.astype("<f4").tobytes() for one in energies if one is not None)
    about = {
        "size": len(data),
        "name": path and path.name,
        "path": path and str(path.absolute()),
        "part": spectra[0].part,
    }
    columns, inputs, offset = (
        [_column(one, "--column") for one in options.columns or ("counts",)],
        [],
        len(data),
    )
    for spectrum, own in zip(spectra, energies, strict=True):
        facts = about | {
            "row": spectrum.row,
            "energies": None if own is None else offset,
            "exposure": spectrum.exposure(),
        }
        offset += 0 if own is None else 4 * own.size
        for column in columns:
            title = name + (f":{spectrum.row + 1}" if spectrum.row is not None else "")
            with counting_in("channel"):
                given = _input(
                    spectrum, own, column, title, Original("pha", facts, kept), options, report
                )
            inputs.append(replace(given, name=f"{title}:{column}") if len(columns) > 1 else given)
    return inputs


def _column(wanted: str, flag: str) -> str:
    if wanted.strip().lower() not in _NAMES:
        raise Unreadable(
            f"there is no column {decimals.quote(wanted)}. For a spectrum, {flag} takes {', '.join(_NAMES)}."
        )
    return wanted.strip().lower()


def _energies(spectrum: Spectrum, options: ReadOptions) -> Array | None:
    if options.energy:
        return spectrum.energies()
    with suppress(Unreadable):
        return spectrum.energies()
    return None


def _range(text: str, flag: str) -> tuple[float, float]:
    if match := re.fullmatch(r"\s*([0-9]*\.?[0-9]+)?\.\.([0-9]*\.?[0-9]+)?\s*", text):
        first, last = float(match[1] or 0), float(match[2] or "inf")
        if first <= last and any(match.groups()):
            return first, last
    raise InputError(
        f"{flag}: {decimals.quote(text)} is not a range. Write it like 35..480, or 0.5..7 for keV."
    )


def _chosen(channels: Array, energies: Array | None, options: ReadOptions) -> Array:
    chosen = np.ones(len(channels), bool)
    if options.channels:
        first, last = _range(options.channels, "--channels")
        chosen &= (channels >= first) & (channels <= last)
    if options.energy and energies is not None:
        # At the precision in which responses hold them, so that a channel that ends at 0.5 does not overlap 0.5..7.
        (first, last), (low, high) = _range(options.energy, "--energy"), energies.astype(np.float32)
        chosen &= (high > np.float32(first)) & (low < np.float32(last))
    if not chosen.any():
        span = (
            f", or {energies.min():.4g}..{energies.max():.4g} keV" if energies is not None else ""
        )
        raise Unreadable(
            f"no channel is in that range. Choose within channels {channels[0]}..{channels[-1]}{span}."
        )
    return chosen


class _SpectrumColumns(SummedColumns):
    """Of the channels in `rows`, of which those that are `bad` count as 0."""

    def __init__(
        self,
        spectrum: Spectrum,
        rows: Array,
        bad: Array,
        values_at: int,
        options: ReadOptions,
        remarks: list[str],
    ) -> None:
        super().__init__(values_at, options, remarks)
        self._spectrum = spectrum
        self._rows = rows
        self._bad = bad

    def find(self, name: str, flag: str) -> int:
        return _NAMES.index(_column(name, flag))

    def title(self, at: int) -> str:
        return _NAMES[at]

    def read_values(self) -> Numbers:
        return self.reconciled(
            self._values_at, self.read_side(self._values_at, self._options.signs)
        ).numbers

    def read_side(self, at: int, signs: Signs) -> Column:
        name = _NAMES[at]
        if name == "channel":
            return Column(Numbers(self._spectrum.channels()[self._rows]))
        spectrum = self._spectrum if name == "counts" else self._spectrum.background()
        try:
            numbers, remark = signs.settle(spectrum.counts(self._rows, self._bad))
        except BadValue as value:
            cure = (
                "Use --negative zero." if value.remedy else "Flag it in QUALITY, or use --channels."
            )
            channel = self._spectrum.channels()[self._rows[value.index]]
            raise Unreadable(f"its value {value.problem}. {cure}", channel, name) from None
        if remark:
            self.remark_on(at, remark)
        return Column(numbers)


def _input(
    spectrum: Spectrum,
    energies: Array | None,
    column: str,
    name: str,
    original: Original,
    options: ReadOptions,
    report: Report,
) -> Input:
    channels, quality = spectrum.channels(), spectrum.quality()
    chosen = _chosen(channels, energies, options)
    if not len(rows := np.flatnonzero(chosen & ((quality == 0) | (quality == _BAD)))):
        raise Unreadable(
            "every channel chosen is flagged bad. Choose others, or clear its QUALITY."
        )
    bad, apart = quality[rows] == _BAD, int(chosen.sum()) - len(rows)
    remarks = [f"{counted(int(bad.sum()), 'bad channel')} counted as 0"] * bool(bad.any())
    remarks += [f"{counted(apart, 'flagged channel')} in no group"] * bool(apart)
    remarks += ["RATE times EXPOSURE"] * ("COUNTS" not in spectrum.columns)

    for side in options.sides:
        if side.reads == "key":
            raise Unreadable(f"{side.flag} does not go with a spectrum. Leave it out.")
    columns = _SpectrumColumns(spectrum, rows, bad, _NAMES.index(column), options, remarks)
    values = columns.read_values()
    sides = columns.sides()
    if rows[-1] - rows[0] < len(rows):
        lines: int | Array = int(rows[0]) + 1
    else:
        lines, sides["gaps"] = rows + 1, Numbers(rows - np.arange(len(rows)))
    said, total = (
        f" ({'; '.join(remarks)})" * bool(remarks),
        decimals.text_of(values.total(), values.scale),
    )
    span = f"channels {channels[rows[0]]}..{channels[rows[-1]]}"
    report.notes.append(
        f"Read {name}, {column}, {span}: {counted(len(rows), 'value')}, total {total}{said}."
    )
    starts = np.flatnonzero(np.diff(quality, prepend=quality[0] + 1))
    runs = {
        "quality": quality[starts].tolist(),
        "runs": np.diff(starts, append=len(quality)).tolist(),
    }
    original = original._replace(
        facts={**original.facts, **runs, "column": column, "first": int(channels[0])}
    )
    labels = _labels(channels[rows].tobytes())
    return Input(
        values, name, f"{name}, {column}", lines, labels, sides, original, counted_in="channel"
    )


@lru_cache(maxsize=4)
def _labels(channels: bytes) -> bytes:
    """An instrument's spectra all have the same."""
    return "\0".join(map(str, np.frombuffer(channels, np.int64).tolist())).encode()

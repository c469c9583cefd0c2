"""A spectrum becomes an input.

Channels that are in no group are left out, and a gap among the rest is a break.
"""

from __future__ import annotations

from dataclasses import fields, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from strcut.display.words import counted, in_brackets
from strcut.exact.numbers import Array
from strcut.model.inputs import Input
from strcut.model.originals import SpectrumFile
from strcut.reading.core.faults import Unreadable, counting_in
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.report import Report
from strcut.reading.spectra import channels
from strcut.reading.spectra.channels import Chosen
from strcut.reading.spectra.columns import SpectrumColumns, column_named
from strcut.reading.spectra.files import FitsFile
from strcut.reading.spectra.spectrum import Spectrum, spectra_of

# The fields of ReadOptions that a spectrum has a use for.
_USEFUL = ("column", "label", "channels", "energy", "signs", "named_columns", "demands")
_INSTRUMENTS_CACHED = 4


class _Source(NamedTuple):
    """The file that some spectra are in."""

    path: Path | None
    size: int
    data: bytes  # the file, and then the energies of its spectra, which a plot needs
    energy_starts: list[int | None]  # for each spectrum, if it has them


def read_spectra(
    data: bytes, path: Path | None, name: str, options: ReadOptions, report: Report
) -> list[Input]:
    _require_useful(options)
    file = FitsFile(data)
    spectra = spectra_of(file, path, file.first_spectrum())
    energies = [_energies(spectrum, options) for spectrum in spectra]
    source = _source(path, data, energies)
    columns = [column_named(wanted, "--column") for wanted in options.column] or ["counts"]

    inputs = []
    for at, spectrum in enumerate(spectra):
        title = name if spectrum.row is None else f"{name}:{spectrum.row + 1}"
        with counting_in("channel"):
            chosen = channels.choose(spectrum, energies[at], options)
            for column in columns:
                given = _input(spectrum, chosen, column, title, options, report)
                original = _original(source, spectrum, source.energy_starts[at], column)
                own_name = f"{title}:{column}" if len(columns) > 1 else title
                inputs.append(replace(given, name=own_name, original=original))
    return inputs


def _require_useful(options: ReadOptions) -> None:
    for option in fields(options):
        if option.name not in _USEFUL and getattr(options, option.name) != option.default:
            flag = options.flag_for(option.name)
            raise Unreadable(
                f"{flag} does not go with a spectrum. Choose with --channels or --energy."
            )
    if options.label and column_named(options.label, "--label") != "channel":
        raise Unreadable("a spectrum is labelled by its channels. Leave out --label.")


def _energies(spectrum: Spectrum, options: ReadOptions) -> Array | None:
    """Unless --energy needs them, they serve only the plot, which can do without."""
    try:
        return spectrum.energies()
    except Unreadable:
        if options.energy:
            raise
        return None


def _source(path: Path | None, data: bytes, energies: list[Array | None]) -> _Source:
    parts = [data]
    starts: list[int | None] = []
    size = len(data)
    for own in energies:
        starts.append(None if own is None else size)
        if own is not None:
            parts.append(own.astype("<f4").tobytes())
            size += len(parts[-1])
    return _Source(path, len(data), b"".join(parts), starts)


def _original(
    source: _Source, spectrum: Spectrum, energy_start: int | None, column: str
) -> SpectrumFile:
    quality = spectrum.quality
    run_starts = np.append(0, np.flatnonzero(np.diff(quality)) + 1)
    return SpectrumFile(
        data=source.data,
        size=source.size,
        name=source.path.name if source.path else None,
        path=str(source.path.absolute()) if source.path else None,
        part=spectrum.part,
        row=spectrum.row,
        energies=energy_start,
        exposure=spectrum.exposure(),
        quality=quality[run_starts].tolist(),
        runs=np.diff(run_starts, append=len(quality)).tolist(),
        column=column,
        first=int(spectrum.channels[0]),
    )


def _input(
    spectrum: Spectrum,
    chosen: Chosen,
    column: str,
    title: str,
    options: ReadOptions,
    report: Report,
) -> Input:
    for named in options.named_columns:
        if named.role.is_keys:
            raise Unreadable(f"{named.flag} does not go with a spectrum. Leave it out.")
    remarks = chosen.remarks()
    if "COUNTS" not in spectrum.columns:
        remarks.append("RATE times EXPOSURE")

    rows = chosen.rows
    numbers = spectrum.channels[rows]
    has_gaps = rows[-1] - rows[0] >= len(rows)
    columns = SpectrumColumns(spectrum, chosen, column, options, remarks)
    given = Input(
        values=columns.read_values(),
        source=f"{title}, {column}",
        lines=rows + 1 if has_gaps else int(rows[0]) + 1,
        labels=_labels(numbers.tobytes()),
        counted_in="channel",
        gap_keys=rows - np.arange(len(rows)) if has_gaps else None,
    )
    given = columns.added_to(given)
    span = f"channels {numbers[0]}..{numbers[-1]}"
    said = f"{counted(len(rows), 'value')}, total {given.values.total_text()}{in_brackets(remarks)}"
    report.notes.append(f"Read {given.source}, {span}: {said}.")
    return given


@lru_cache(_INSTRUMENTS_CACHED)
def _labels(numbers: bytes) -> bytes:
    """An instrument's spectra all have the same. The numbers come as bytes, to be hashable."""
    return "\0".join(map(str, np.frombuffer(numbers, np.int64).tolist())).encode()

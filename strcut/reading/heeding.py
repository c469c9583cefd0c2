"""Options that only some formats have a use for, such as --delimiter.

A folder may hold CSV files beside workbooks, so one input that has no use for such an option is no
fault. But if no input of a request has, the option would be ignored, and it is refused instead.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from strcut.errors import InputError
from strcut.options.declaring import flag_of
from strcut.options.reading import READ_OPTIONS

FORMAT_OPTIONS = tuple(name for name, option in READ_OPTIONS.items() if option.for_some_formats)


class Format(NamedTuple):
    called: str  # in messages
    heeds: tuple[str, ...] = ()  # of the FORMAT_OPTIONS

    def heeding(self, *names: str) -> Format:
        return Format(self.called, (*self.heeds, *names))


TEXT = Format("a text file", ("delimiter", "encoding", "header", "comments"))
JSON = Format("JSON", ("encoding", "sheet"))
WORKBOOK = Format("a spreadsheet", ("sheet", "header"))
GEOJSON = Format("GeoJSON", ("encoding",))
MAP_LAYER = Format("a Shapefile or a GeoPackage", ("sheet", "encoding"))
PARQUET = Format("Parquet")
NPY = Format("a NumPy file")
FRAME = Format("a frame or an array")


@dataclass
class Heeding:
    """Which of those options the inputs so far have used."""

    _used: set[str] = field(default_factory=set)
    _refusals: dict[str, str] = field(default_factory=dict)

    def note(self, input_name: str, format: Format, given: dict[str, object]) -> None:
        """`given` has the value of each of the FORMAT_OPTIONS, or None."""
        for name, value in given.items():
            if value is None:
                continue
            if name in format.heeds:
                self._used.add(name)
                continue
            flag = flag_of(f"no_{name}" if value is False else name)
            self._refusals.setdefault(
                name, f"{input_name}: {flag} does not go with {format.called}. Leave it out."
            )

    def absorb(self, other: Heeding) -> None:
        self._used |= other._used
        self._refusals = other._refusals | self._refusals

    def require_used(self, names: Collection[str] = FORMAT_OPTIONS) -> None:
        for name, refusal in self._refusals.items():
            if name in names and name not in self._used:
                raise InputError(refusal)

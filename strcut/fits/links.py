"""Keywords such as BACKFILE, by which a spectrum names other files."""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import NamedTuple

LINK_KEYS = ("BACKFILE", "RESPFILE", "ANCRFILE", "CORRFILE")

# A name may be followed by an extension in [], and by a row in {}.
_REFERENCE = re.compile(
    r"(?P<name>.*?)(?P<within>(?:\[[^\[\]]*\])?(?:\{(?P<row>[0-9]{1,9})\})?)", re.DOTALL
)
_NO_FILE = ("", "none", "%match%")


class Reference(NamedTuple):
    name: str
    row: int | None  # from 0
    within: str  # what follows the name, as it was written


def reference_in(text: str) -> Reference | None:
    match = _REFERENCE.fullmatch(text.strip())
    assert match
    if match["name"].lower() in _NO_FILE:
        return None
    row = int(match["row"]) - 1 if match["row"] else None
    return Reference(match["name"], row, match["within"])


def plain_name(file: Path | str) -> str:
    """Files are often moved together, or zipped, after their names are written."""
    return Path(file).name.removesuffix(".gz")


def beside(path: Path | None, name: str) -> Path | None:
    """The file of that name near this one, if there is any, though it be moved or zipped."""
    folder = path.parent if path else Path()
    spellings = (name, Path(name).name, name.removesuffix(".gz"))
    with suppress(OSError, ValueError):
        for spelling, suffix in product(spellings, ("", ".gz")):
            place = folder / f"{spelling}{suffix}"
            if place.is_file():
                return place
    return None

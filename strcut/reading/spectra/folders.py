"""A folder of spectra holds their responses and backgrounds too. Those are passed over."""

from __future__ import annotations

import gzip
import zlib
from collections import defaultdict
from pathlib import Path

from strcut.display.words import counted
from strcut.errors import InputError
from strcut.fits import hdus
from strcut.reading.options import Report
from strcut.reading.spectra.files import named_file, other_kind, spectra_in

_HEADERS_BYTES = 2**22
_MOST_NAMED = 3


def sources_among(files: list[Path], folder: Path, report: Report) -> list[Path]:
    """A background's own header often calls it TOTAL, so it is known by being another file's BACKFILE."""
    kinds, backgrounds = {}, set()
    for file in files:
        kinds[file], background = _kind_of(file)
        if background and background != _plain_name(file):
            backgrounds.add(background)
    if "spectrum" not in kinds.values() and "other file" in kinds.values():
        return files
    skipped = defaultdict(list)
    for file, kind in kinds.items():
        skipped[
            "background" if kind == "spectrum" and _plain_name(file) in backgrounds else kind
        ].append(file)
    sources = skipped.pop("spectrum", [])
    said = "; ".join(
        f"{counted(len(some), kind)} ({_listed(some)})" for kind, some in skipped.items()
    )
    if not sources:
        raise InputError(
            f"{folder}: it holds no source spectra, only {said}. Name the files that are to be grouped."
        )
    report.notes += [f"{folder}: skipped {said}."] * bool(said)
    return sources


def _listed(files: list[Path]) -> str:
    return ", ".join(file.name for file in files[:_MOST_NAMED]) + ", ..." * (
        len(files) > _MOST_NAMED
    )


def _plain_name(file: Path | str) -> str:
    return Path(file).name.removesuffix(".gz")


def _kind_of(file: Path) -> tuple[str, str | None]:
    """And its background's name. One that may be a damaged spectrum counts as one, so that reading it says why."""
    if not hdus.starts_as_fits(file):
        return "other file", None
    try:
        with file.open("rb") as raw:
            zipped = raw.peek(2).startswith(b"\x1f\x8b")
            data = (gzip.GzipFile(fileobj=raw) if zipped else raw).read(_HEADERS_BYTES)
        parts = hdus.hdus_of(data, whole=len(data) < _HEADERS_BYTES)
        if not (spectra := spectra_in(parts)):
            return other_kind(parts), None
    except (hdus.Damaged, OSError, EOFError, zlib.error):
        return "spectrum", None
    keys = parts[spectra[0]].keys
    named = named_file(keys.get("BACKFILE", ""))
    return "background" if keys.get("HDUCLAS2") == "BKG" else "spectrum", named and _plain_name(
        named[0]
    )

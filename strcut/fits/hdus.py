"""Where the parts of a FITS file lie, and what their headers say. Readers and writers of spectra share this."""

from __future__ import annotations

import gzip
import math
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

BLOCK, CARD = 2880, 80

_START = b"SIMPLE  ="
_VALUE = re.compile(r"\s*(?:'((?:[^']|'')*)'|([^/]*))")


class Damaged(Exception):
    pass


@dataclass(frozen=True)
class Hdu:
    """A header and its data, which the standard calls an HDU."""

    start: int
    data_start: int
    data_size: int
    cards: list[str]  # before END
    keys: dict[str, str]

    @property
    def stop(self) -> int:
        return self.data_start + padded(self.data_size)

    @property
    def columns(self) -> list[str]:
        return [
            self.keys.get(f"TTYPE{at + 1}", "").upper()
            for at in range(min(999, self.number("TFIELDS")))
        ]

    def number(self, key: str, default: int = 0) -> int:
        try:
            return int(self.keys.get(key, default))
        except ValueError:
            raise Damaged(f"its {key} is not a whole number") from None


def padded(size: int) -> int:
    return -(-size // BLOCK) * BLOCK


def is_fits(data: bytes) -> bool:
    return data.startswith(_START)


def starts_as_fits(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb", buffering=0) as file:
            start = file.read(1024)
        return is_fits(
            zlib.decompressobj(31).decompress(start, CARD)
            if start.startswith(b"\x1f\x8b")
            else start
        )
    except (OSError, zlib.error):
        return False


def unzipped(data: bytes) -> bytes:
    return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data


def hdus_of(data: bytes, *, whole: bool = True) -> list[Hdu]:
    """Unless `whole`, the data may be only the start of a file."""
    parts: list[Hdu] = []
    while not parts or data.startswith(b"XTENSION", parts[-1].stop):
        start = end = parts[-1].stop if parts else 0
        while (end := data.find(b"END     ", end)) >= 0 and end % CARD:
            end += 1
        if end < 0 and whole:
            raise Damaged("it is cut short")
        if end < 0:
            break
        text = data[start:end].decode("latin-1")
        cards = [text[at : at + CARD] for at in range(0, len(text), CARD)]
        parts.append(_sized(Hdu(start, padded(end + CARD), 0, cards, _keys(cards))))
        if whole and parts[-1].data_start + parts[-1].data_size > len(data):
            raise Damaged("it is cut short")
    if whole and b"XTENSION".startswith(data[parts[-1].stop : parts[-1].stop + 8] or b"none"):
        raise Damaged("it is cut short")
    return parts


def _sized(part: Hdu) -> Hdu:
    for key in ("TFIELDS", "THEAP", "NAXIS1", "NAXIS2"):
        part.number(key)  # so that damage shows now, and not to whoever asks later
    axes = [part.number(f"NAXIS{at + 1}") for at in range(min(999, part.number("NAXIS")))]
    size = (
        abs(part.number("BITPIX"))
        // 8
        * part.number("GCOUNT", 1)
        * (part.number("PCOUNT") + math.prod(axes or [0]))
    )
    if min([size, *axes]) < 0:
        raise Damaged("its header gives a negative size")
    return Hdu(part.start, part.data_start, size, part.cards, part.keys)


def _keys(cards: list[str]) -> dict[str, str]:
    keys: dict[str, str] = {}
    key = ""
    for card in cards:
        if card[8:9] == "=":
            keys[key := card[:8].rstrip()] = _value(card[9:])
        elif card.startswith("CONTINUE") and keys.get(key, "").endswith("&"):
            keys[key] = keys[key][:-1] + _value(card[8:])
    return keys


def _value(text: str) -> str:
    quoted, bare = _VALUE.match(text).groups()  # type: ignore[union-attr]
    return str(bare.strip() if quoted is None else quoted.replace("''", "'").rstrip())

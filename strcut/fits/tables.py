"""Sets and drops columns of a FITS table in place, so that the rest of the file stays as it was."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from strcut.errors import InputError
from strcut.exact.numbers import Array
from strcut.fits import hdus

_BYTES = {
    "L": 1,
    "B": 1,
    "I": 2,
    "J": 4,
    "K": 8,
    "A": 1,
    "E": 4,
    "D": 8,
    "C": 8,
    "M": 16,
    "P": 8,
    "Q": 16,
}
_TYPES = {"B": "u1", "I": ">i2", "J": ">i4", "K": ">i8", "E": ">f4", "D": ">f8"}
_OF_A_COLUMN = re.compile(r"(T[A-Z]+|[1-9]C[A-Z]+)([1-9][0-9]{0,2})([A-Z]?) *")
_SUMS = ("CHECKSUM", "DATASUM")
_NOT_IN_A_CHECKSUM = frozenset(b":;<=>?@[\\]^_`")


class Table:
    def __init__(self, data: bytes, part: int) -> None:
        self._data, self._parts = data, hdus.hdus_of(data)
        self._part = self._parts[part]
        self.names, self.rows = self._part.columns, self._part.number("NAXIS2")
        width = self._part.number("NAXIS1")
        cells = np.frombuffer(data, np.uint8, width * self.rows, self._part.data_start).reshape(
            self.rows, width
        )
        forms = (
            re.match(r"\s*([0-9]*)(.)", self._part.keys[f"TFORM{at + 1}"].upper())
            for at in range(len(self.names))
        )
        self._forms = [(int(form[1] or 1), form[2]) for form in forms if form]
        ends = np.cumsum(
            [
                -(-count // 8) if kind == "X" else count * _BYTES.get(kind, 0)
                for count, kind in self._forms
            ]
        )
        if len(ends) != len(self.names) or ends[-1] != width:
            raise InputError(
                "A spectrum's columns do not add up to its rows, so it cannot be copied. Extract it again."
            )
        self._cells = np.split(cells, ends[:-1], axis=1)
        self._heap = data[
            self._part.data_start + cells.size : self._part.data_start + self._part.data_size
        ]

    def integers(self, name: str, default: int) -> Array:
        """A row for each of the table's. A keyword stands in for a column that is not there."""
        if name in self.names and (kind := self._forms[at := self.names.index(name)][1]) in _TYPES:
            return np.ascontiguousarray(self._cells[at]).view(_TYPES[kind])
        stated = self._part.keys.get(name, "")
        return np.full(
            (self.rows, 1), int(stated) if re.fullmatch("-?[1-9][0-9]{0,3}", stated) else default
        )

    def with_columns(self, new: dict[str, Array], dropped: Collection[str], history: str) -> bytes:
        """The whole file. New columns are 16-bit integers, and replace columns and keywords of their names."""
        kept = [at for at, name in enumerate(self.names) if name not in dropped]
        names, cells = [self.names[at] for at in kept], [self._cells[at] for at in kept]
        numbers = {old + 1: at + 1 for at, old in enumerate(kept) if self.names[old] not in new}
        added = []
        for name, column in new.items():
            at = names.index(name) if name in names else len(names)
            names[at : at + 1], cells[at : at + 1] = (
                [name],
                [np.ascontiguousarray(column, ">i2").view(np.uint8)],
            )
            added += [_card(f"TTYPE{at + 1}", name), _card(f"TFORM{at + 1}", f"{column.shape[1]}I")]
        table = np.hstack(cells)
        body = (table.tobytes() + self._heap).ljust(
            hdus.padded(table.size + len(self._heap)), b"\0"
        )
        changed = {"NAXIS1": table.shape[1], "TFIELDS": len(names)}
        changed["THEAP"] = (
            self._part.number("THEAP") + table.size - self.rows * self._part.number("NAXIS1")
        )
        cards = self._cards(numbers, changed, {*new, *_SUMS}) + added
        cards += [f"HISTORY {history[at : at + 72]}" for at in range(0, len(history), 72)]
        parts = (
            _sealed(cards, body) if part is self._part else self._kept(part) for part in self._parts
        )
        return b"".join(parts) + self._data[self._parts[-1].stop :]

    def _kept(self, part: hdus.Hdu) -> bytes:
        """As it was, unless its checksums are wrong, or blank, which astropy cannot check."""
        whole = self._data[part.start : part.stop].ljust(part.stop - part.start, b"\0")
        sums = [part.keys[key] for key in _SUMS if key in part.keys]
        if not sums or (all(sums) and _ones_complement(whole, 0) == 0xFFFFFFFF):
            return whole
        return _sealed(
            [card for card in part.cards if card[:8].rstrip() not in _SUMS],
            whole[part.data_start - part.start :],
        )

    def _cards(self, numbers: dict[int, int], changed: dict[str, int], gone: set[str]) -> list[str]:
        cards = []
        for card in self._part.cards:
            key, indexed = card[:8].rstrip(), _OF_A_COLUMN.fullmatch(card[:8])
            if indexed and int(indexed[2]) <= len(self.names):
                if number := numbers.get(int(indexed[2])):
                    cards.append(f"{indexed[1]}{number}{indexed[3]}".ljust(8) + card[8:])
            elif key in changed:
                cards.append(f"{key:8}= {changed[key]:20}" + "".join(card[10:].partition(" /")[1:]))
            elif key not in gone:
                cards.append(card)
        return cards


def _card(key: str, text: str) -> str:
    return f"{key:8}= '{text:8}'"


def _sealed(cards: list[str], body: bytes) -> bytes:
    """The header and the data, with the checksums that make them sum to all ones."""

    def header(checksum: str) -> bytes:
        every = [*cards, _card("CHECKSUM", checksum), _card("DATASUM", str(data_sum)), "END"]
        text = "".join(card[: hdus.CARD].ljust(hdus.CARD) for card in every)
        return text.ljust(hdus.padded(len(text))).encode("latin-1")

    data_sum = _ones_complement(body, 0)
    return header(_as_letters(_ones_complement(header("0" * 16), data_sum) ^ 0xFFFFFFFF)) + body


def _ones_complement(data: bytes, total: int) -> int:
    total += int(np.frombuffer(data, ">u4").sum(dtype=np.uint64))
    while total >> 32:
        total = (total & 0xFFFFFFFF) + (total >> 32)
    return total


def _as_letters(value: int) -> str:
    """Each byte is spread over four letters or digits that add up to it, as appendix J of the FITS standard has it."""
    quarters = []
    for byte in value.to_bytes(4):
        four = [byte // 4 + ord("0")] * 4
        four[0] += byte % 4
        for at in (0, 2):
            while {four[at], four[at + 1]} & _NOT_IN_A_CHECKSUM:
                four[at], four[at + 1] = four[at] + 1, four[at + 1] - 1
        quarters.append(four)
    text = bytes(letter for word in zip(*quarters, strict=True) for letter in word).decode()
    return text[-1] + text[:-1]

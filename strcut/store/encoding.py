"""An input as bytes, and back.

Numbers begin with a header of three little-endian bytes: the width of each in bytes (1, 2, 4, 8 or 16), then the
scale. Signed little-endian integers follow. A width of 0 means decimal integers, separated by commas.

Side columns are a line of JSON, with each one's size in bytes and the facts of the original file, then the columns.
"""

from __future__ import annotations

import json
import struct
from collections.abc import Callable

import numpy as np

from strcut.exact.numbers import WIDE, Numbers
from strcut.model.inputs import Input, Original
from strcut.store.blobs import Stored
from strcut.store.ids import storable

_HEADER = struct.Struct("<BH")


def encode(given: Input, name: str | None, keep: Callable[[bytes], str]) -> Stored:
    """`keep` takes each blob, and gives its digest."""
    consecutive = isinstance(given.lines, int)
    return Stored(
        storable(name),
        storable(given.source),
        keep(_pack_numbers(given.values)),
        keep(pack_sides(given)) if given.sides or given.original else None,
        None if given.labels is None else keep(given.labels),
        None
        if consecutive
        else keep(_pack_numbers(Numbers(given.line_numbers().astype(np.int64)))),
        given.lines if isinstance(given.lines, int) else None,
        keep(given.original.data) if given.original else None,
        None if given.counted_in == "line" else given.counted_in,
    )


def decode(stored: Stored, blob: Callable[[str], bytes]) -> Input:
    sides, original = {}, None
    if stored.sides_digest:
        line, _, data = blob(stored.sides_digest).partition(b"\n")
        contents, at = json.loads(line), 0
        for key, size in contents["sides"].items():
            sides[key], at = _unpack_numbers(data[at : at + size]), at + size
        if stored.original_digest:
            original = Original(contents["format"], contents["facts"], blob(stored.original_digest))
    lines = (
        _unpack_numbers(blob(stored.lines_digest)).units
        if stored.lines_digest
        else stored.first_line or 1
    )
    labels = blob(stored.labels_digest) if stored.labels_digest else None
    values = _unpack_numbers(blob(stored.values_digest))
    return Input(
        values,
        stored.name,
        stored.source,
        lines,
        labels,
        sides,
        original,
        stored.counted_in or "line",
    )


def origin_in(sides: bytes) -> str:
    return str(json.loads(sides[: sides.index(b"\n")])["format"])


def pack_sides(given: Input) -> bytes:
    packed = {key: _pack_numbers(numbers) for key, numbers in given.sides.items()}
    about = (
        {"format": given.original.format, "facts": given.original.facts} if given.original else {}
    )
    contents = {"sides": {key: len(data) for key, data in packed.items()}, **about}
    return b"".join([json.dumps(contents).encode(), b"\n", *packed.values()])


def _pack_numbers(numbers: Numbers) -> bytes:
    units = numbers.units
    if units.dtype == object:
        return _HEADER.pack(0, numbers.scale) + ",".join(map(str, units)).encode()
    if units.dtype == np.int64 and len(units):
        # The highest bit that is set in any of them, or that is clear in any negative one.
        bits = int(np.bitwise_or.reduce(units))
        bits = (bits if bits >= 0 else max(int(units.max()), ~int(units.min()))).bit_length()
        units = units.astype(
            "<i1" if bits < 8 else "<i2" if bits < 16 else "<i4" if bits < 32 else "<i8"
        )
    return _HEADER.pack(units.itemsize, numbers.scale) + units.tobytes()


def _unpack_numbers(data: bytes) -> Numbers:
    width, scale = _HEADER.unpack_from(data)
    if width == 0:
        return Numbers.from_ints(list(map(int, data[_HEADER.size :].split(b","))), scale)
    if width == WIDE.itemsize:
        return Numbers(np.frombuffer(data, WIDE, offset=_HEADER.size).copy(), scale)
    return Numbers(np.frombuffer(data, f"<i{width}", offset=_HEADER.size).astype(np.int64), scale)

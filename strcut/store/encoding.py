"""An input as bytes, and back.

Numbers begin with a header of three little-endian bytes: the width of each in bytes (1, 2, 4, 8 or
16), then the scale. Signed little-endian integers follow. A width of 0 means decimal integers,
separated by commas.

The *sides* are all the other columns: a line of JSON, with each one's name and size in bytes and
the facts of the original file, and then the columns. Their order is part of what --key compares.
"""

from __future__ import annotations

import json
import struct
from collections.abc import Callable, Iterator
from dataclasses import fields, replace

import numpy as np

from strcut.exact.numbers import WIDE, Array, Numbers
from strcut.model.inputs import Input
from strcut.model.originals import ORIGINALS
from strcut.store.blobs import StoredInput
from strcut.store.ids import storable

_HEADER = struct.Struct("<BH")
_AS_TEXT = 0  # in place of a width

# The names of the sides.
_BREAK_KEYS = "break_on"
_TOGETHER_KEYS = "keep_together"
_SUMMED = "sum:"  # and then the column's name
_SIGNED = "signed:"
_UNSORTED_ROWS = "rows"
_GAP_KEYS = "gaps"
_EDGES = "edges"


def encode(given: Input, name: str | None, keep: Callable[[bytes], str]) -> StoredInput:
    """`keep` takes each blob, and gives its digest."""
    sides = pack_sides(given)
    first_line = None
    lines_digest = None
    if isinstance(given.lines, int):
        first_line = given.lines
    else:
        lines_digest = keep(_pack_numbers(Numbers(given.lines.astype(np.int64))))
    return StoredInput(
        name=storable(name),
        source=storable(given.source),
        values_digest=keep(_pack_numbers(given.values)),
        sides_digest=None if sides is None else keep(sides),
        labels_digest=None if given.labels is None else keep(given.labels),
        lines_digest=lines_digest,
        first_line=first_line,
        original_digest=None if given.original is None else keep(given.original.data),
        counted_in=None if given.counted_in == "line" else given.counted_in,
    )


def decode(stored: StoredInput, blob: Callable[[str], bytes]) -> Input:
    """`blob` fetches one by its digest."""
    lines: int | Array = stored.first_line or 1
    if stored.lines_digest:
        lines = _unpack_numbers(blob(stored.lines_digest)).units
    given = Input(
        values=_unpack_numbers(blob(stored.values_digest)),
        name=stored.name,
        source=stored.source,
        lines=lines,
        labels=blob(stored.labels_digest) if stored.labels_digest else None,
        counted_in=stored.counted_in or "line",
    )
    if not stored.sides_digest:
        return given

    line, _, data = blob(stored.sides_digest).partition(b"\n")
    contents = json.loads(line)
    given = _with_sides(given, _unpack_sides(contents["sides"], data))
    if stored.original_digest:
        original = ORIGINALS[contents["format"]](
            data=blob(stored.original_digest), **contents["facts"]
        )
        given = replace(given, original=original)
    return given


def origin_in(sides: bytes) -> str:
    """The format of the original file."""
    contents = json.loads(sides[: sides.index(b"\n")])
    return str(contents["format"])


def pack_sides(given: Input) -> bytes | None:
    """None if there are none, and no original file."""
    packed = {name: _pack_numbers(numbers) for name, numbers in _sides_of(given)}
    original = given.original
    if not packed and original is None:
        return None
    contents: dict[str, object] = {"sides": {name: len(data) for name, data in packed.items()}}
    if original is not None:
        contents["format"] = original.format
        # A fact that is at its default is left out, as it was before there was such a fact.
        contents["facts"] = {
            one.name: getattr(original, one.name)
            for one in fields(original)
            if one.name != "data" and getattr(original, one.name) != one.default
        }
    return b"".join([json.dumps(contents).encode(), b"\n", *packed.values()])


def _sides_of(given: Input) -> Iterator[tuple[str, Numbers]]:
    if given.break_keys is not None:
        yield _BREAK_KEYS, Numbers(given.break_keys)
    if given.together_keys is not None:
        yield _TOGETHER_KEYS, Numbers(given.together_keys)
    for name, numbers in given.columns.items():
        yield _SUMMED + name, numbers
    for name, numbers in given.signed_columns.items():
        yield _SIGNED + name, numbers
    if given.unsorted_rows is not None:
        yield _UNSORTED_ROWS, Numbers(given.unsorted_rows)
    if given.gap_keys is not None:
        yield _GAP_KEYS, Numbers(given.gap_keys)
    if given.edges is not None:
        yield _EDGES, Numbers(given.edges.ravel())


def _with_sides(given: Input, sides: dict[str, Numbers]) -> Input:
    def units_of(name: str) -> Array | None:
        return sides[name].units if name in sides else None

    def named_after(prefix: str) -> dict[str, Numbers]:
        return {name.removeprefix(prefix): sides[name] for name in sides if name.startswith(prefix)}

    edges = units_of(_EDGES)
    return replace(
        given,
        columns=named_after(_SUMMED),
        signed_columns=named_after(_SIGNED),
        break_keys=units_of(_BREAK_KEYS),
        together_keys=units_of(_TOGETHER_KEYS),
        gap_keys=units_of(_GAP_KEYS),
        unsorted_rows=units_of(_UNSORTED_ROWS),
        edges=None if edges is None else edges.reshape(-1, 2),
    )


def _unpack_sides(sizes: dict[str, int], data: bytes) -> dict[str, Numbers]:
    sides = {}
    start = 0
    for name, size in sizes.items():
        sides[name] = _unpack_numbers(data[start : start + size])
        start += size
    return sides


def _pack_numbers(numbers: Numbers) -> bytes:
    units = numbers.units
    if units.dtype == object:
        return _HEADER.pack(_AS_TEXT, numbers.scale) + ",".join(map(str, units)).encode()
    if numbers.is_int64 and len(units):
        units = units.astype(_narrowest_type(units))
    return _HEADER.pack(units.itemsize, numbers.scale) + units.tobytes()


def _narrowest_type(units: Array) -> str:
    # Unless some are negative, one pass finds the highest bit that any of them has.
    widest = int(np.bitwise_or.reduce(units))
    if widest < 0:
        widest = max(int(units.max()), ~int(units.min()))
    if widest < 2**7:
        return "<i1"
    if widest < 2**15:
        return "<i2"
    return "<i4" if widest < 2**31 else "<i8"


def _unpack_numbers(data: bytes) -> Numbers:
    width, scale = _HEADER.unpack_from(data)
    if width == _AS_TEXT:
        return Numbers.from_ints(list(map(int, data[_HEADER.size :].split(b","))), scale)
    if width == WIDE.itemsize:
        return Numbers(np.frombuffer(data, WIDE, offset=_HEADER.size).copy(), scale)
    return Numbers(np.frombuffer(data, f"<i{width}", offset=_HEADER.size).astype(np.int64), scale)

"""Inputs as stored: bytes under their own hash, in parts.

Numbers begin with a header of three little-endian bytes: the width of each in bytes (1, 2, 4, 8 or 16), then the
scale. Signed little-endian integers follow. A width of 0 means decimal integers, separated by commas.
"""

from __future__ import annotations

import hashlib
import struct
from collections.abc import Collection, Iterator

import numpy as np
from sqlalchemy import Connection, select

from strcut.errors import InputError
from strcut.exact.numbers import WIDE, Numbers
from strcut.store.schema import inputs

_HEADER = struct.Struct("<BH")
_PART_BYTES = 4 * 2**20


def pack_numbers(numbers: Numbers) -> bytes:
    units = numbers.units
    if units.dtype == object:
        return _HEADER.pack(0, numbers.scale) + ",".join(map(str, units)).encode()
    if units.dtype == np.int64:
        magnitude = max(int(units.max()), ~int(units.min()))
        units = units.astype(next(f"<i{width}" for width in (1, 2, 4, 8) if magnitude >> (8 * width - 1) == 0))
    return b"".join([_HEADER.pack(units.itemsize, numbers.scale), np.ascontiguousarray(units).data])


def unpack_numbers(data: bytes) -> Numbers:
    width, scale = _HEADER.unpack_from(data)
    if width == 0:
        return Numbers.from_ints(list(map(int, data[_HEADER.size :].split(b","))), scale)
    if width == WIDE.itemsize:
        return Numbers(np.frombuffer(data, WIDE, offset=_HEADER.size).copy(), scale)
    return Numbers(np.frombuffer(data, f"<i{width}", offset=_HEADER.size).astype(np.int64), scale)


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def rows_for(blobs: dict[str, bytes]) -> Iterator[tuple[str, int, memoryview]]:
    for digest in sorted(blobs):
        data = memoryview(blobs[digest])
        for part, start in enumerate(range(0, max(1, len(data)), _PART_BYTES)):
            yield digest, part, data[start : start + _PART_BYTES]


def fetch(connection: Connection, digests: Collection[str]) -> dict[str, bytes]:
    """Those that are missing are left out."""
    parts: dict[str, list[bytes]] = {}
    query = select(inputs.c.digest, inputs.c.data).where(inputs.c.digest.in_(digests))
    for digest, data in connection.execute(query.order_by(inputs.c.digest, inputs.c.part)):
        parts.setdefault(digest, []).append(data)
    return {digest: b"".join(data) for digest, data in parts.items()}


def intact(found: dict[str, bytes], digest: str) -> bytes:
    if digest not in found or digest_of(found[digest]) != digest:
        raise InputError("the stored input is missing or damaged; submit it again")
    return found[digest]

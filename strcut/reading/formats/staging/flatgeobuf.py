"""Stages FlatGeobuf. Its header is a FlatBuffer, of which only the names are read here."""

from __future__ import annotations

import struct
from functools import partial
from pathlib import Path
from typing import NamedTuple

from strcut.model.coordinate_systems import AUTHORITIES, is_self_contained_wkt
from strcut.reading.core.errors import Unreadable
from strcut.reading.formats.staging.contract import DAMAGED, Layer, Staged

_MAGIC = b"fgb\x03fgb"
_HEADER_START = 12  # after the magic, a version and the header's size

# The numbers of fields, from the format's header.fbs.
_HEADER_NAME = 0
_HEADER_CRS = 10
_CRS_AUTHORITY = 0
_CRS_WKT = 4
_CRS_CODE_STRING = 5

_SLOT_BYTES = 2
_SLOTS_START = 4  # in a vtable, after its own size and its table's


class _Table(NamedTuple):
    """A FlatBuffer table, which begins at `start` with the distance back to its vtable.

    The vtable has a slot for each field, which holds the field's offset in the table, or 0 if the
    field is absent.
    """

    data: bytes
    start: int

    def slot(self, field: int) -> int | None:
        """Return where the slot of a field lies, or None if the field is absent."""
        vtable = self.start - _integer("<i", self.data, self.start)
        offset = _SLOTS_START + field * _SLOT_BYTES
        if offset >= _integer("<H", self.data, vtable):
            return None
        return vtable + offset if _integer("<H", self.data, vtable + offset) else None

    def target(self, field: int) -> int | None:
        """Return where the table or the string that a field points to starts."""
        slot = self.slot(field)
        if slot is None:
            return None
        pointer = self.start + _integer("<H", self.data, slot)
        return pointer + _integer("<I", self.data, pointer)

    def text(self, field: int) -> str:
        """Return the string in a field, or "" if the field is absent."""
        start = self.target(field)
        if start is None:
            return ""
        first = start + struct.calcsize("<I")
        return self.data[first : first + _integer("<I", self.data, start)].decode(errors="replace")


def layers_of(data: bytes) -> list[Layer]:
    """Return the file's one layer."""
    if not data.startswith(_MAGIC):
        raise Unreadable(DAMAGED)
    return [Layer(_header(data).text(_HEADER_NAME), None, partial(_stage, data))]


def _stage(data: bytes, folder: Path) -> Staged:
    """Copy the file, without those texts of its coordinate system that could name a file.

    A text is removed by zeroing its slot, which marks the field as absent. GDAL is given the
    folder, so that no other driver sniffs the file's bytes.
    """
    slots = _unsafe_slots(data)
    copy = bytearray(data)
    for slot in slots:
        copy[slot : slot + _SLOT_BYTES] = bytes(_SLOT_BYTES)
    # Where tables overlap, as in no real file, clearing one slot may have uncovered another.
    if slots and _unsafe_slots(bytes(copy)):
        raise Unreadable(DAMAGED)
    (folder / "layer.fgb").write_bytes(copy)
    return Staged(str(folder), crs_was_dropped=bool(slots))


def _unsafe_slots(data: bytes) -> list[int]:
    """Return the slots of those texts of the coordinate system that could name a file."""
    start = _header(data).target(_HEADER_CRS)
    if start is None:
        return []
    crs = _Table(data, start)
    is_safe = {
        _CRS_AUTHORITY: crs.text(_CRS_AUTHORITY).upper() in AUTHORITIES,
        _CRS_CODE_STRING: crs.text(_CRS_CODE_STRING).isalnum(),
        _CRS_WKT: is_self_contained_wkt(crs.text(_CRS_WKT)),
    }
    slots = [crs.slot(field) for field in is_safe if not is_safe[field] and crs.text(field)]
    return [slot for slot in slots if slot is not None]


def _header(data: bytes) -> _Table:
    """Return the file's header table."""
    return _Table(data, _HEADER_START + _integer("<I", data, _HEADER_START))


def _integer(format: str, data: bytes, offset: int) -> int:
    """Unpack an integer of a `struct` format, and raise Unreadable if it lies outside the data."""
    if not 0 <= offset <= len(data) - struct.calcsize(format):
        raise Unreadable(DAMAGED)
    return int(struct.unpack_from(format, data, offset)[0])

"""Reads the columns of a FITS binary table, as section 7.3 of the FITS standard lays them out.

It is written by hand because fitsio has no wheels for Linux on ARM, and astropy takes longer to
import than a spectrum takes to group. The tests compare it with astropy.
"""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from strcut.exact.integers import ceil_div
from strcut.exact.numbers import Array
from strcut.fits.hdus import CorruptFitsError, Hdu

# The size of one element, by the type letter of a column's TFORM.
ELEMENT_BYTES = {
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
NUMPY_TYPES = {"B": "u1", "I": ">i2", "J": ">i4", "K": ">i8", "E": ">f4", "D": ">f8"}
# A cell of type P or Q is an array descriptor: the length of an array, and its offset in the heap
# that follows the table.
_DESCRIPTOR_TYPES = {"P": ">u4", "Q": ">u8"}
# Arrays of varying length are padded to the longest, which may make this many elements at most.
_MAX_PADDED_ELEMENTS = 2**28

# A TFORM is a repeat count and a type letter, as in 4E. In 1PE, the E is the type in the heap.
_TFORM = re.compile(r"\s*(?P<count>[0-9]{0,18})(?P<letter>[A-Z])(?P<heap_letter>[A-Z]?)")
_DAMAGED = "its table is damaged"


class RawColumn(NamedTuple):
    """One column of a binary table, as undecoded bytes."""

    name: str
    letter: str  # the type letter of its TFORM
    cells: Array  # uint8, of shape (rows, bytes per cell)
    heap_letter: str = ""  # the type of the arrays that its cells point to, if they do


def raw_columns(data: bytes, hdu: Hdu) -> list[RawColumn]:
    """Split a table into the bytes of each column. `data` is the whole file.

    Raises:
        CorruptFitsError: The columns do not add up to the rows, or the rows exceed the data.
    """
    tforms = []
    for number in range(1, len(hdu.columns) + 1):
        tform = _TFORM.match(hdu.keys.get(f"TFORM{number}", "").upper())
        if tform is None:
            raise CorruptFitsError(_DAMAGED)
        tforms.append(tform)
    widths = list(map(_width_of, tforms))
    rows = hdu.number("NAXIS2")
    row_width = hdu.number("NAXIS1")
    if not row_width or sum(widths) != row_width or not 0 <= rows * row_width <= hdu.data_size:
        raise CorruptFitsError(_DAMAGED)

    table = np.frombuffer(data, np.uint8, rows * row_width, hdu.data_start)
    cells = np.split(table.reshape(rows, row_width), np.cumsum(widths)[:-1], axis=1)
    return [
        RawColumn(name, tform["letter"], own_cells, tform["heap_letter"])
        for name, tform, own_cells in zip(hdu.columns, tforms, cells, strict=True)
    ]


def read_columns(data: bytes, hdu: Hdu, names: list[str]) -> dict[str, Array]:
    """Return some columns of a table, as numbers in the processor's byte order, or as text.

    A column with one element in a cell has one dimension. Arrays of varying length are padded with
    zeros to the longest.

    Raises:
        CorruptFitsError: The table contradicts its header, or a column holds neither numbers nor
            text.
    """
    raw = raw_columns(data, hdu)
    columns = {}
    for name in names:
        index = hdu.columns.index(name)
        column = raw[index]
        is_in_heap = column.letter in _DESCRIPTOR_TYPES
        if is_in_heap:
            column = _from_heap(column, data, hdu)
        if column.letter == "A":
            columns[name] = np.array(texts_in(column))
        elif column.letter in NUMPY_TYPES:
            stored = np.ascontiguousarray(column.cells).view(NUMPY_TYPES[column.letter])
            numbers = _scaled(stored, hdu, number=index + 1)
            columns[name] = numbers[:, 0] if numbers.shape[1] == 1 and not is_in_heap else numbers
        else:
            raise CorruptFitsError(f"its column {name} holds neither numbers nor text")
    return columns


def texts_in(column: RawColumn) -> list[str]:
    """Return the cells of a column of characters. Each ends at its first NUL."""
    cells = (bytes(cell).partition(b"\0")[0] for cell in column.cells)
    return [cell.decode("latin-1").strip() for cell in cells]


def _width_of(tform: re.Match[str]) -> int:
    """Return the number of bytes that a cell of this TFORM takes."""
    count = int(tform["count"] or 1)
    if tform["letter"] == "X":  # bits
        return ceil_div(count, 8)
    return count * ELEMENT_BYTES.get(tform["letter"], 0)


def _from_heap(column: RawColumn, data: bytes, hdu: Hdu) -> RawColumn:
    """Return the arrays that a column's cells point to, as a column of fixed width."""
    element_bytes = ELEMENT_BYTES.get(column.heap_letter)
    if element_bytes is None or column.cells.shape[1] != ELEMENT_BYTES[column.letter]:
        raise CorruptFitsError(_DAMAGED)
    descriptors = np.ascontiguousarray(column.cells).view(_DESCRIPTOR_TYPES[column.letter])
    table_bytes = hdu.number("NAXIS1") * hdu.number("NAXIS2")
    heap_offset = hdu.number("THEAP") or table_bytes
    if heap_offset < table_bytes:
        raise CorruptFitsError(_DAMAGED)
    heap = np.frombuffer(data, np.uint8)[hdu.data_start + heap_offset : hdu.data_stop]

    longest = max(1, int(descriptors[:, 0].max(initial=0)))
    if longest * element_bytes > max(len(heap), element_bytes):
        raise CorruptFitsError(_DAMAGED)
    if longest * len(descriptors) > _MAX_PADDED_ELEMENTS:
        raise CorruptFitsError(f"its column {column.name} is past the limit of 2^28 elements")
    cells = np.zeros((len(descriptors), longest * element_bytes), np.uint8)
    for cell, (length, offset) in zip(cells, descriptors.tolist(), strict=True):
        size = length * element_bytes
        if size and offset + size > len(heap):
            raise CorruptFitsError(_DAMAGED)
        cell[:size] = heap[offset : offset + size]
    return RawColumn(column.name, column.heap_letter, cells)


def _scaled(stored: Array, hdu: Hdu, number: int) -> Array:
    """Return TZERO + TSCAL × each stored number, for the column at position `number`, from 1."""
    scale = _float_keyword(hdu, f"TSCAL{number}", default=1)
    zero = _float_keyword(hdu, f"TZERO{number}", default=0)
    numbers = stored.astype(stored.dtype.newbyteorder("="))
    if scale == 1 and zero == 0:
        return numbers
    if numbers.dtype.kind == "i" and scale == 1 and zero == 2 ** (8 * numbers.itemsize - 1):
        # This is how the standard stores unsigned integers. Adding it flips the sign bit.
        unsigned = numbers.view(f"u{numbers.itemsize}")
        return np.asarray(unsigned ^ unsigned.dtype.type(int(zero)))
    with np.errstate(over="ignore", invalid="ignore"):  # the readers refuse what is not finite
        return np.asarray(zero + scale * numbers.astype(np.float64))


def _float_keyword(hdu: Hdu, key: str, default: float) -> float:
    """Return a keyword's number, whose exponent may be written with a D, as Fortran does."""
    try:
        value = float(hdu.keys[key].upper().replace("D", "E")) if key in hdu.keys else default
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise CorruptFitsError(f"its {key} is not a number")
    return value

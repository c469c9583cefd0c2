"""An input's bytes: from a file or standard input, unzipped and within the limits."""

from __future__ import annotations

import gzip
import io
import os
import sys
import zlib
from pathlib import Path
from typing import IO

from strcut.base import address_space, capacity
from strcut.reading.options import Unreadable

_BLOCK = 1 << 22
_TOO_LARGE = f"it is past the limit of {capacity.FILE_BYTES >> 30} GiB. Split it, or keep only the columns you need."
_ENDLESS = f"it has a line that does not end, or is past the limit of {capacity.VALUES_PER_JOB:,} values. Split it."
_BINARY = (b"PK", b"PAR1", b"\x93NUMPY", b"\xd0\xcf", b"SIMPLE  =", b"SQLite")
_ALWAYS_FITS_BYTES = 2**18
_FEW_LINES = 100
_TOO_LONG = f"it is past the limit of {capacity.VALUES_PER_JOB:,} lines. Split it."


def require_room(data: bytes) -> None:
    """Refuse a file that may not fit under `ulimit -v`."""
    limit = address_space.limit()
    if limit is None or len(data) < _ALWAYS_FITS_BYTES:
        return
    lines = data.count(b"\n")
    # Few lines mean that the values run along them, at two bytes or more each.
    values = lines if lines > _FEW_LINES else len(data) // 2
    needed = address_space.needed_to_read(len(data), values)
    if needed > limit:
        raise Unreadable(
            f"reading it may take {needed >> 20:,} MiB of address space, and `ulimit -v` allows {limit >> 20:,}. "
            "Raise that limit, or split the file."
        )


def read_bytes(path: Path | None) -> bytes:
    """None is standard input."""
    try:
        if path is None:
            return _read_stream(sys.stdin.buffer, 0)
        with path.open("rb") as file:
            return _read_stream(file, os.fstat(file.fileno()).st_size)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise Unreadable(
            "its gzip data is damaged or cut short. Fetch or compress it again."
        ) from None
    except FileNotFoundError:
        raise Unreadable(
            'there is no such file. Check the path; to type numbers in, use --values "3 1 4".'
        ) from None
    except OSError as error:
        raise Unreadable(
            f"it cannot be read: {error.strerror}. Check the path and its permissions."
        ) from None


def require_fair_expansion(packed: int, unpacked: int) -> None:
    if unpacked > capacity.FILE_BYTES:
        raise Unreadable(_TOO_LARGE)
    if unpacked > max(capacity.FREE_EXPANSION_BYTES, packed * capacity.EXPANSION_RATIO):
        raise Unreadable(
            f"it unpacks to over {capacity.FREE_EXPANSION_BYTES >> 20} MiB and over {capacity.EXPANSION_RATIO} "
            "times its size, which is past the limit. If it is real data, unpack it first."
        )


def require_line_count(count: int) -> None:
    if count > capacity.FILE_LINES:
        raise Unreadable(_TOO_LONG)


def require_column_count(count: int) -> None:
    if count > capacity.COLUMNS:
        raise Unreadable(
            f"it is past the limit of {capacity.COLUMNS:,} columns. Keep only those you need."
        )


def _read_stream(stream: IO[bytes], size: int) -> bytes:
    """`size` is 0 for a pipe, which may never end."""
    if size > capacity.FILE_BYTES:
        raise Unreadable(_TOO_LARGE)
    source = _Recording(stream)
    if source.kept.getvalue() != b"\x1f\x8b":
        if size:
            stream.seek(0)
            return stream.read()
        _measure(source, source)
        return source.kept.getvalue()
    # Measured before any of it is kept unpacked, so that a refusal takes little memory.
    unpacked = _measure(gzip.GzipFile(fileobj=source), source)  # type: ignore[call-overload]
    source.kept.seek(0)
    return gzip.GzipFile(fileobj=source.kept).read(unpacked)


class _Recording:
    """Reads a stream, and keeps what it has read. It looks two bytes ahead at the start."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.kept = io.BytesIO(stream.read(2))

    def read(self, size: int) -> bytes:
        if not (block := self.kept.read(size)):
            self.kept.write(block := self._stream.read(size))
        return block


def _measure(content: gzip.GzipFile | _Recording, source: _Recording) -> int:
    size = lines = cells = 0
    binary = False
    while block := content.read(_BLOCK):
        binary = binary or (not size and block.startswith(_BINARY))
        if not binary and len(block) == _BLOCK and b"\n" not in block and b"\r" not in block:
            cells += (more := max(block.count(mark) for mark in b",;| \t"))
            if not more or cells > capacity.FILE_LINES:
                raise Unreadable(_ENDLESS)
        size, lines = size + len(block), lines + block.count(b"\n")
        require_fair_expansion(source.kept.tell(), size)
        require_line_count(lines)
    return size

"""Inputs as stored: bytes under their own hash, in parts. `encoding` says what the bytes are."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from sqlalchemy import Connection, select

from strcut.errors import InputError
from strcut.store.schema import inputs

_PART_BYTES = 4 * 2**20
_DIGEST_LENGTH = 32  # hexadecimal digits


class StoredInput(NamedTuple):
    """The columns of a job that describe its input."""

    name: str | None
    source: str | None
    values_digest: str
    sides_digest: str | None  # of the columns beside the values
    labels_digest: str | None = None
    lines_digest: str | None = None
    first_line: int | None = 1
    original_digest: str | None = None
    counted_in: str | None = None

    @property
    def digests(self) -> list[str]:
        """Of each of DIGEST_COLUMNS that is set."""
        named = (
            self.values_digest,
            self.sides_digest,
            self.labels_digest,
            self.lines_digest,
            self.original_digest,
        )
        return [digest for digest in named if digest is not None]

    def to_solve(self, with_labels: bool) -> StoredInput:
        """Without what only messages and output need."""
        labels_digest = self.labels_digest if with_labels else None
        return StoredInput(None, None, self.values_digest, self.sides_digest, labels_digest)


DIGEST_COLUMNS = tuple(name for name in StoredInput._fields if name.endswith("_digest"))


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:_DIGEST_LENGTH]


def rows_for(blobs: dict[str, bytes]) -> Iterator[tuple[str, int, bytes]]:
    """In the order of their keys, which keeps two inserts from deadlocking."""
    for digest in sorted(blobs):
        data = blobs[digest]
        # Even an empty blob has one part.
        for part, start in enumerate(range(0, len(data) or 1, _PART_BYTES)):
            yield digest, part, data[start : start + _PART_BYTES]


def fetch(connection: Connection, digests: Collection[str]) -> dict[str, bytes]:
    """Those that are missing are left out."""
    query = (
        select(inputs.c.digest, inputs.c.data)
        .where(inputs.c.digest.in_(digests))
        .order_by(inputs.c.digest, inputs.c.part)
    )
    parts = defaultdict(list)
    for digest, data in connection.execute(query):
        parts[digest].append(data)
    return {digest: b"".join(data) for digest, data in parts.items()}


def intact(found: dict[str, bytes], digest: str) -> bytes:
    if digest not in found or digest_of(found[digest]) != digest:
        raise InputError("the stored input is missing or damaged; submit it again")
    return found[digest]

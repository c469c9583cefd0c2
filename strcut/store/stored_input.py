"""How a job's row refers to the blobs of its input: by their hashes."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from typing import NamedTuple

from strcut.errors import InputError

_DIGEST_LENGTH = 32  # hexadecimal digits


class StoredInput(NamedTuple):
    """The columns of a job's row that describe its input. Each digest names a blob."""

    name: str | None
    source: str | None
    values_digest: str
    sides_digest: str | None  # of the columns beside the values
    labels_digest: str | None = None
    lines_digest: str | None = None  # of each value's line number in its file
    first_line: int | None = 1  # in place of lines_digest, where the lines are consecutive
    original_digest: str | None = None  # of the original file, if it is kept
    counted_in: str | None = None  # what the line numbers count, such as "channel". None is lines
    path: str | None = None

    @property
    def digests(self) -> list[str]:
        """The digests of all its blobs."""
        named = (
            self.values_digest,
            self.sides_digest,
            self.labels_digest,
            self.lines_digest,
            self.original_digest,
        )
        return [digest for digest in named if digest is not None]

    def for_solving(self, with_labels: bool) -> StoredInput:
        """Return a copy without the blobs that only messages and output need."""
        labels_digest = self.labels_digest if with_labels else None
        return StoredInput(None, None, self.values_digest, self.sides_digest, labels_digest)


DIGEST_COLUMNS = tuple(name for name in StoredInput._fields if name.endswith("_digest"))


def digest_of(data: bytes) -> str:
    """Return the hash under which a blob is stored."""
    return hashlib.sha256(data).hexdigest()[:_DIGEST_LENGTH]


def intact(found: Mapping[str, bytes], digest: str) -> bytes:
    """Return one of the fetched blobs, or raise InputError if it is missing or damaged."""
    if digest not in found or digest_of(found[digest]) != digest:
        raise InputError("the stored input is missing or damaged; submit it again")
    return found[digest]

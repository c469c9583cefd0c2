"""Keeps a damaged cache of machine code from being loaded: Numba trusts whatever it finds there."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from strcut.services import locks

_PATIENCE_SECONDS = 30


@contextmanager
def guarded(folder: Path, kernel: str) -> Iterator[bool]:
    """Removes the kernel's files unless they are as they were left.

    Yields whether they are still there.
    """
    seal = folder / f"{kernel}.sum"

    def files() -> list[Path]:
        return sorted(folder.glob(f"*.{kernel}-*.nb[ic]"))

    def digest() -> bytes:
        return hashlib.sha256(b"".join(file.read_bytes() for file in files())).hexdigest().encode()

    # The lock also lets a second process wait for the first one's code,
    # instead of compiling it again.
    with locks.holding(seal, "compiling the solver", patience=_PATIENCE_SECONDS):
        if seal.read_bytes() != digest():
            for file in files():
                file.unlink(missing_ok=True)
        yield bool(files())
        with suppress(OSError):
            seal.write_bytes(digest())

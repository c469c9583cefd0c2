"""The files of a form that is still being filled in.

A page cannot fill in a file field, so the server keeps the files from one try to the next.
"""

from __future__ import annotations

import hashlib
import tempfile
import threading
import time
from pathlib import Path
from typing import IO, NamedTuple

from strcut.server.uploads import safe_file_name

_SECONDS_KEPT = 3600
_MAX_FILES_KEPT = 5_000
_BLOCK_BYTES = 2**20


class DraftId(NamedTuple):
    """One form in one person's browser."""

    owner: str | None
    token: str  # random, and sent back in the form's hidden field `draft`


class KeptFile(NamedTuple):
    field: str
    name: str
    path: Path
    size: int
    digest: str


class KeptFiles:
    """The files of all forms. Each is kept for an hour after its last use, while there is room."""

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        # Each file and the time of its last use, by form and name, least recently used first.
        self._files: dict[tuple[DraftId, str], tuple[KeptFile, float]] = {}
        self._lock = threading.Lock()

    def keep(self, draft: DraftId, field: str, name: str, content: IO[bytes]) -> KeptFile:
        """Keep a file, in place of any of the same name in this form."""
        name = safe_file_name(name)
        digest = hashlib.sha256()
        with self._new_file() as copy:
            while block := content.read(_BLOCK_BYTES):
                copy.write(block)
                digest.update(block)
            kept = KeptFile(field, name, Path(copy.name), copy.tell(), digest.hexdigest())
        with self._lock:
            earlier, _ = self._files.pop((draft, name), (None, 0))
            # A second click sends the same file again, while the first request may be reading it.
            if earlier is not None and earlier.digest == kept.digest:
                kept.path.unlink()
                kept = kept._replace(path=earlier.path)
            elif earlier is not None:
                earlier.path.unlink(missing_ok=True)
            self._files[draft, name] = kept, time.monotonic()
            self._forget_oldest()
        return kept

    def find(self, draft: DraftId, name: str) -> KeptFile | None:
        """Return the file of this name in a form, or None if it is no longer kept."""
        with self._lock:
            self._forget_oldest()
            kept, _ = self._files.pop((draft, name), (None, 0))
            if kept is not None:
                self._files[draft, name] = kept, time.monotonic()
            return kept

    def tidy(self) -> None:
        """Delete the files that have not been used for an hour."""
        with self._lock:
            self._forget_oldest()

    def close(self) -> None:
        """Delete every file."""
        if self._folder is not None:
            self._folder.cleanup()

    def _new_file(self) -> IO[bytes]:
        with self._lock:
            self._folder = self._folder or tempfile.TemporaryDirectory(prefix="strcut-drafts-")
        return tempfile.NamedTemporaryFile(dir=self._folder.name, delete=False)

    def _forget_oldest(self) -> None:
        """Delete files, the longest unused first, until the rest are recent and within limits."""
        total = sum(kept.size for kept, _ in self._files.values())
        for key, (kept, used_at) in list(self._files.items()):
            fits = total <= self._max_bytes and len(self._files) <= _MAX_FILES_KEPT
            if fits and time.monotonic() - used_at < _SECONDS_KEPT:
                return
            del self._files[key]
            kept.path.unlink(missing_ok=True)
            total -= kept.size

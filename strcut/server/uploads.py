"""An upload on the server's disk, and the child process that reads it.

The readers parse whatever was sent, with libraries that may crash or exhaust memory. So they run in
a fresh process that has limits, and none of the server's settings in its environment.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import IO, NamedTuple

from strcut.backends import wire
from strcut.backends.contract import PackedBatch
from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.reading.sidecars import is_part_of_a_map
from strcut.server.previews import Preview
from strcut.services.settings import positive_setting
from strcut.store.ids import storable

__all__ = [
    "DESCRIPTION",
    "JSON_BODY",
    "REPLY",
    "Description",
    "FormPart",
    "ReadingLimits",
    "Upload",
    "is_part_of_a_map",
    "safe_file_name",
]

# The child's working folder holds the uploaded files and nothing else. These are beside it.
DESCRIPTION = Path("../description")
JSON_BODY = Path("../body")
REPLY = Path("../reply")

_MAX_NAME_BYTES = 255
# What the child needs to find Python's modules and the compiled kernels.
_INHERITED_PATHS = (
    "HOME",
    "LD_LIBRARY_PATH",
    "NUMBA_CACHE_DIR",
    "PYTHONPATH",
    "XDG_CACHE_HOME",
)


class ReadingLimits(NamedTuple):
    """What the reading of one upload may take."""

    seconds: float
    memory_bytes: int  # of address space

    @staticmethod
    def load() -> ReadingLimits:
        """Read the limits from the environment."""
        return ReadingLimits(
            seconds=positive_setting("STRCUT_UPLOAD_SECONDS", default=60),
            memory_bytes=int(positive_setting("STRCUT_UPLOAD_MEMORY_MB", default=4096) * 2**20),
        )


class FormPart(NamedTuple):
    """A field of a form. If it is a file, its `text` is the file's name."""

    field: str
    text: str
    is_file: bool


class Description(NamedTuple):
    """What the child is to read."""

    parts: list[FormPart] | None  # None for a JSON body
    key: str | None  # the submission's idempotency key, as with --key
    is_preview: bool


def safe_file_name(name: str) -> str:
    """Return the name of an uploaded file without any folder, or raise InputError."""
    name = (storable(name) or "").replace("\\", "/").rpartition("/")[2]
    if name in ("", ".", "..", "-") or len(name.encode()) > _MAX_NAME_BYTES:
        raise InputError(f"A file cannot be named {quote(name)}. Give it a name like a.csv.")
    return name


class Upload:
    """A temporary folder that is filled with one request, as JSON or as a form, and then read."""

    def __init__(self, key: str | None) -> None:
        self._key = key
        self._parts: list[FormPart] = []
        self._temporary = tempfile.TemporaryDirectory(prefix="strcut-upload-")
        self._files = Path(self._temporary.name, "files")
        self._files.mkdir()
        self.json_body = self._files / JSON_BODY

    def close(self) -> None:
        """Delete all that was uploaded."""
        self._temporary.cleanup()

    def add_text(self, field: str, text: str) -> None:
        """Add a field of a form."""
        self._parts.append(FormPart(storable(field) or "", storable(text) or "", is_file=False))

    def add_file(self, field: str, name: str, content: IO[bytes]) -> None:
        """Add a file of a form, under its name without any folder."""
        name = safe_file_name(name)
        try:
            with (self._files / name).open("xb") as file:
                shutil.copyfileobj(content, file)
        except FileExistsError:
            raise InputError(f"Two files are named {quote(name)}. Rename one.") from None
        self._parts.append(FormPart(storable(field) or "", name, is_file=True))

    def read(self, limits: ReadingLimits) -> PackedBatch:
        """Read the upload in a child process, log its notes, and return its jobs.

        Raises:
            InputError: The upload is bad, or reading it passes a limit.
        """
        packed: PackedBatch = wire.decode(self._ask_reader(limits, is_preview=False), PackedBatch)
        return packed

    def preview(self, limits: ReadingLimits) -> Preview:
        """Read the upload as `read` does, but return only its first rows."""
        preview: Preview = wire.decode(self._ask_reader(limits, is_preview=True), Preview)
        return preview

    def _ask_reader(self, limits: ReadingLimits, *, is_preview: bool) -> bytes:
        """Have the child read the upload, log its notes, and return its encoded result."""
        parts = None if self.json_body.exists() else self._parts
        description = Description(parts, self._key, is_preview)
        (self._files / DESCRIPTION).write_bytes(wire.encode(description))
        self._run_reader(limits)
        reply: wire.Reply = wire.decode((self._files / REPLY).read_bytes(), wire.Reply)
        reply.replay()
        return bytes(reply.result)

    def _run_reader(self, limits: ReadingLimits) -> None:
        """Run the child to its end, or raise InputError if it is stopped."""
        environment = _inherited_paths()
        environment |= {"TMPDIR": self._temporary.name, "PYTHONUTF8": "1"}
        # With -P, an uploaded file cannot be imported in place of a module.
        command = [sys.executable, "-P", "-B", "-m", "strcut.server.upload_reader"]
        instead = "Send less at once, or use `strcut submit`, which reads files on your machine."
        try:
            child = subprocess.run(
                [*command, str(limits.seconds), str(limits.memory_bytes)],
                cwd=self._files,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                timeout=limits.seconds,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise InputError(
                f"Reading this takes longer than the server's {limits.seconds:g} s. {instead}"
            ) from None
        if child.returncode:
            raise InputError(
                "The server's reader stopped, most likely at its limit of "
                f"{limits.memory_bytes >> 20:,} MiB of memory. {instead}"
            )


def _inherited_paths() -> dict[str, str]:
    """Return the environment variables that the child inherits, with each path made absolute.

    The child would resolve a relative path in its working folder, among the uploaded files.
    """
    variables = {}
    for name in _INHERITED_PATHS:
        if value := os.environ.get(name):
            paths = [str(Path(path).absolute()) for path in value.split(os.pathsep)]
            variables[name] = os.pathsep.join(paths)
    return variables

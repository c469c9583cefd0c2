"""Files that appear whole or not at all."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from strcut.errors import InputError


def require_writable(path: Path) -> None:
    try:
        usable = not path.is_dir() and os.access(
            path if path.exists() else path.parent / ".", os.W_OK
        )
    except OSError:
        usable = False
    if not usable or not path.parent.is_dir():
        raise InputError(
            f"{path} cannot be written. Name a file in a folder that exists and that you may write to."
        )


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """An earlier file survives a failure. A pipe is just written."""
    target = path.resolve()
    direct = path.exists() and not (target.is_file() and os.access(target.parent, os.W_OK))
    draft = path if direct else target.with_name(f".strcut-{secrets.token_hex(6)}.part")
    try:
        with draft.open("wb") as file:
            if not direct and target.exists():
                draft.chmod(target.stat().st_mode)
            yield file
        if not direct:
            draft.replace(target)
    finally:
        if not direct:
            draft.unlink(missing_ok=True)

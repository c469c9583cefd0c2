"""File locks. The kernel drops them when their holder dies, so none is ever stale."""

import fcntl
import math
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from strcut.display.words import WORTH_A_NOTE_SECONDS, announce

_POLL_SECONDS = 0.02

_PRINT_THE_HOLDER = """
import fcntl, struct, sys
FLOCK = struct.Struct("hhqqi")  # type, whence, start, length, pid
wanted = FLOCK.pack(fcntl.F_RDLCK, 0, int(sys.argv[2]), 1, 0)
*_, pid = FLOCK.unpack(fcntl.fcntl(open(sys.argv[1]), fcntl.F_GETLK, wanted))
print(pid)
"""


@contextmanager
def holding(path: Path, doing: str, patience: float = math.inf) -> Iterator[None]:
    """`doing` is what a waiting user is told of the holder.

    After `patience` seconds it goes ahead regardless.
    """
    with path.open("a") as file:
        began = time.monotonic()
        said = False
        while not try_lock(file.fileno()):
            waited = time.monotonic() - began
            if waited > patience:
                break
            if waited > WORTH_A_NOTE_SECONDS and not said:
                announce(f"Waiting for another process, which is {doing}.")
                said = True
            time.sleep(_POLL_SECONDS)
        yield


def try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def holder_of(path: Path, byte: int) -> int | None:
    """The process that has a byte of a file locked for writing, on Linux.

    Another process asks, since closing a file drops every such lock that the asker has on it.
    """
    if sys.platform != "linux":
        return None
    command = [sys.executable, "-IS", "-c", _PRINT_THE_HOLDER, str(path), str(byte)]
    printed = subprocess.run(command, capture_output=True).stdout.strip()
    return int(printed) if printed.isdigit() else None

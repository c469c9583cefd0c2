"""Words and phrases that many places share."""

import logging
import sys
from collections.abc import Mapping

UNFINISHED = ("queued", "running")
STATES = (*UNFINISHED, "done", "infeasible", "failed", "cancelled")

# Notes are its INFO, and warnings its WARNING.
log = logging.getLogger("strcut")

# A command that waits for longer than this says what it waits for.
WORTH_A_NOTE_SECONDS = 3.0


def announce(note: str) -> None:
    """A note that explains a long silence. It reaches even a program that has not set up logging."""
    if log.hasHandlers():
        log.info("%s", note)
    else:
        print(note, file=sys.stderr, flush=True)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def tallied(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {state}" for state, count in counts.items())


def as_utf8(text: str) -> str:
    """Mend an argument or a file name that Python decoded under a locale with no characters beyond ASCII."""
    if text.isascii():
        return text
    try:
        return text.encode(errors="surrogateescape").decode()
    except UnicodeError:
        return text.encode(errors="backslashreplace").decode()


def titled(id: str) -> str:
    return f"{'Job' if '.' in id else 'Batch'} {id}"

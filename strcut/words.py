"""Words and phrases that many places share."""

import logging
from collections.abc import Mapping

UNFINISHED = ("queued", "running")
STATES = (*UNFINISHED, "done", "infeasible", "failed", "cancelled")

# Notes are its INFO, and warnings its WARNING.
log = logging.getLogger("strcut")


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

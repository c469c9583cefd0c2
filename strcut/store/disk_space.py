"""What to tell users when the disk that holds a SQLite database is full."""

from __future__ import annotations

# Deleting jobs is a write too, so it needs room in the write-ahead log before it frees any.
_BYTES_NEEDED_TO_DELETE = 500_000


def is_full(free_bytes: int | None) -> bool:
    """Return whether a disk is too full even for deleting. `free_bytes` is None on PostgreSQL."""
    return free_bytes is not None and free_bytes < _BYTES_NEEDED_TO_DELETE


def advice(free_bytes: int | None) -> str:
    """Return a sentence that says how to make room on a disk with so many bytes free."""
    if is_full(free_bytes):
        return (
            "Free at least 1 MB there by removing or moving another file, since even deleting jobs "
            "needs that. `strcut delete --before AGE` can then free more."
        )
    return "Make room there, as by `strcut delete --before AGE`."

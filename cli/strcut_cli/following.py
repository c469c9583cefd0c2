"""Waiting for a batch, with a progress bar once that has taken a moment."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING

from strcut.jobs.records import Status
from strcut_cli import console

if TYPE_CHECKING:
    from strcut.client import Batch

_REFRESH_SECONDS = 0.5


def describe_counts(status: Status) -> str:
    return ", ".join(f"{count:,} {state}" for state, count in status.counts.items())


def follow(batch: Batch, timeout: float | None, on_change: Callable[[Status], None] | None = None) -> Status:
    """`on_change` reports progress in place of the bar."""
    due = time.monotonic() + (0 if on_change else _REFRESH_SECONDS)
    last = update = None

    def refresh() -> None:
        nonlocal due, last, update
        if time.monotonic() < due or not (on_change or console.at_terminal()):
            return
        due, status = time.monotonic() + _REFRESH_SECONDS, batch._status()
        if not on_change:
            update = update or display.enter_context(console.progress(batch._ref.title))
            update(status.progress, describe_counts(status))
        elif status != last and not status.finished:
            on_change(last := status)

    try:
        with ExitStack() as display:
            return batch._wait(timeout, refresh)
    except KeyboardInterrupt:
        console.note(
            f"{batch._ref.title} goes on running. Come back to it with `strcut wait {batch.id}` "
            f"and `strcut result {batch.id}`, or stop it with `strcut cancel {batch.id}`."
        )
        raise

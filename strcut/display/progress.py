"""A bar on standard error for work that takes a while. The library draws none unless its caller asks."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from strcut.display.terminal import safe

_DELAY_SECONDS = 0.7
_wanted = ContextVar("wanted", default=False)


@contextmanager
def wanted(whether: bool = True) -> Iterator[None]:
    token = _wanted.set(whether)
    try:
        yield
    finally:
        _wanted.reset(token)


def can_draw() -> bool:
    return sys.stderr.isatty() or "ipykernel" in sys.modules


@contextmanager
def shown(title: str, *, unless: bool = False) -> Iterator[Bar]:
    """Work within the work gets no bar of its own."""
    bar = Bar(title, _wanted.get() and can_draw() and not unless)
    try:
        with wanted(False):
            yield bar
    finally:
        bar.close()


class Bar:
    """It appears only once the work has taken a moment."""

    def __init__(self, title: str, drawn: bool) -> None:
        self.drawn, self._title = drawn, title
        self._share: float | None = None
        self._remark = ""
        self._closed = threading.Event()
        if drawn:
            self._thread = threading.Thread(target=self._draw, daemon=True)
            self._thread.start()

    def update(self, share: float | None, remark: str = "") -> None:
        self._share, self._remark = share, remark

    def close(self) -> None:
        if self.drawn:
            self._closed.set()
            self._thread.join()

    def _draw(self) -> None:
        if self._closed.wait(_DELAY_SECONDS):
            return
        with self._display() as display:
            task = display.add_task("", total=None)
            while True:
                if self._share and display.tasks[0].total is None:
                    # Work done before anyone was looking says nothing about the rate.
                    display.reset(task, total=10_000, completed=int(self._share * 10_000))
                display.update(
                    task,
                    completed=(self._share or 0) * 10_000,
                    description=safe(self._remark),
                    refresh=True,
                )
                if self._closed.wait(0.1):
                    return

    def _display(self) -> Any:
        from rich import progress as bars
        from rich.console import Console

        columns = (
            *(
                bars.TextColumn(safe(self._title), markup=False),
                bars.BarColumn(20),
                bars.TaskProgressColumn(),
            ),
            *(bars.TimeRemainingColumn(), bars.TextColumn("{task.description}", markup=False)),
        )
        return bars.Progress(
            *columns,
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            auto_refresh=False,
        )

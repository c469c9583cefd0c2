"""Pid files that cannot point at a stranger: each holds a process's start time and its id."""

from __future__ import annotations

import os
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

_SAME_START_SECONDS = 0.05
_POLL_SECONDS = 0.02
_SECONDS_TO_STOP = 8
_SECONDS_TO_DIE = 5
_SUSPENDED = (psutil.STATUS_STOPPED, psutil.STATUS_TRACING_STOP)


def record(pid_file: Path, pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        pid_file.write_text(f"{pid} {psutil.Process(pid).create_time()}\n")


def recorded(pid_file: Path) -> psutil.Process | None:
    """None unless that very process is still alive."""
    try:
        pid, started = pid_file.read_text().split()
        process = psutil.Process(int(pid))
        is_the_same = abs(process.create_time() - float(started)) < _SAME_START_SECONDS
        return process if is_the_same and _alive(process) else None
    except (OSError, ValueError, OverflowError, psutil.Error):
        return None


def child(popen: subprocess.Popen[bytes]) -> psutil.Process | None:
    return psutil.Process(popen.pid) if popen.poll() is None else None


def end(process: psutil.Process | None, patience: float = _SECONDS_TO_STOP) -> bool:
    """Ask a process to stop, and then make it and its children. Returns whether there was one."""
    if process is None:
        return False
    family = [process]
    with suppress(psutil.NoSuchProcess):
        # A supervisor may itself be a child of the orphaned worker that it retires.
        family += [
            member for member in process.children(recursive=True) if member.pid != os.getpid()
        ]
        process.terminate()
        process.resume()  # one that is suspended would not hear the signal
    wait_until(lambda: not _alive(process), patience)
    for member in filter(_alive, family):
        with suppress(psutil.NoSuchProcess):
            member.kill()
    wait_until(lambda: not any(map(_alive, family)), _SECONDS_TO_DIE)
    return True


def kill_if_frozen(pid: int, among: set[int]) -> bool:
    """Kill a process if it is stopped, and is one of those given or a child of one."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if among & {pid, process.ppid()} and process.status() in _SUSPENDED:
            process.kill()
            return True
    return False


def described(pid: int) -> str:
    """For a message. Its arguments might hold a password, so they are left out."""
    try:
        process = psutil.Process(pid)
        suspended = ", suspended" if process.status() in _SUSPENDED else ""
        return f"process {pid} ({process.name()}{suspended})"
    except psutil.Error:
        return f"process {pid}"


def wait_until(condition: Callable[[], bool], seconds: float) -> None:
    """Gives up quietly once the time is over."""
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)


def _alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False

"""The state of a batch as pages show it: its badge, and the segments of its progress bar."""

from __future__ import annotations

from typing import NamedTuple

import strcut

_FINAL_STATES = ("done", "infeasible", "failed", "cancelled")  # from best to worst


class Badge(NamedTuple):
    text: str
    colour: str  # a class of the style sheet


class Segment(NamedTuple):
    """A part of a bar, in per cent of its length."""

    colour: str
    start: float
    length: float


def badge_of(status: strcut.Status, is_stalled: bool) -> Badge:
    """Return the badge of a batch or a job. It is green only if every job is done."""
    if not status.finished:
        if status.paused:
            return Badge("paused", "paused")
        if is_stalled:
            return Badge("stalled", "stalled")
        return Badge("compiling" if status.compiling else status.state, status.state)
    worst = next(state for state in reversed(_FINAL_STATES) if state in status.counts)
    if worst == "done":
        return Badge(status.state, "done")
    is_partial = "done" in status.counts and worst != "cancelled"
    return Badge(f"partly {worst}" if is_partial else worst, worst)


def segments_of(status: strcut.Status) -> list[Segment]:
    """Return the parts of a bar: the jobs that ran, by how they ended, and work under way."""
    segments = []
    start = 0.0
    for state in ("done", "infeasible", "failed"):
        if length := 100 * status.counts.get(state, 0) / status.jobs:
            segments.append(Segment(state, start, length))
            start += length
    # `progress` counts cancelled jobs too, but they get no segment.
    under_way = 100 * (status.progress - status.counts.get("cancelled", 0) / status.jobs) - start
    if not status.finished and under_way > 0:
        segments.append(Segment("running", start, under_way))
    return segments

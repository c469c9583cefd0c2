"""A job before it runs: its values, where they came from, and its goal."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from strcut import capacity
from strcut.errors import InputError
from strcut.exact.numbers import Array, Numbers
from strcut.solver.goals import Goal
from strcut.solver.sequence.plan import Plan, make_plan


@dataclass(frozen=True, slots=True, eq=False)
class Input:
    values: Numbers
    name: str | None = None
    source: str | None = None
    lines: int | Array = 1  # each value's line, or only the first where they are consecutive
    labels: bytes | None = None  # UTF-8, separated by NUL

    def line_numbers(self) -> Array:
        return np.arange(self.lines, self.lines + len(self.values)) if isinstance(self.lines, int) else self.lines


@dataclass(frozen=True, slots=True, eq=False)
class Job:
    input: Input
    goal: Goal
    plan: Plan


def make_jobs(pairs: Iterable[tuple[Input, Goal]]) -> list[Job]:
    """Plan every job, so that one that must be refused is refused before any has run."""
    jobs: list[Job] = []
    for given, goal in pairs:
        require_batch_size(len(jobs) + 1)
        try:
            jobs.append(Job(given, goal, make_plan(goal, given.values)))
        except InputError as error:
            raise InputError(f"{given.name}: {error}" if given.name else str(error)) from None
    if not jobs:
        raise InputError("There is nothing to solve. Give at least one input.")
    return jobs


def cross(inputs: list[Input], goals: list[Goal]) -> list[Job]:
    """One job for each input and goal, in the order of the inputs and then of the goals."""
    require_batch_size(len(inputs) * len(goals))
    return make_jobs((given, goal) for given in inputs for goal in goals)


def require_batch_size(count: int) -> None:
    if count > capacity.JOBS_PER_BATCH:
        raise InputError(
            f"This makes more than {capacity.JOBS_PER_BATCH:,} jobs, the limit for one batch. "
            "Use fewer targets or inputs at a time."
        )


class Labels:
    """Random access to `Input.labels`, without making a string of every one."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed
        self._edges = np.concatenate([[-1], np.flatnonzero(np.frombuffer(packed, np.uint8) == 0), [len(packed)]])

    def take(self, indices: Array | list[int]) -> list[str]:
        """Indices past the end wrap, as a piece of a ring does."""
        wrapped = np.asarray(indices) % (len(self._edges) - 1)
        spans = zip(self._edges[wrapped].tolist(), self._edges[wrapped + 1].tolist(), strict=True)
        return [self._packed[before + 1 : after].decode() for before, after in spans]

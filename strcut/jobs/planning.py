"""From inputs and goals to jobs. One that must be refused is refused before any has run."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from strcut.base import capacity
from strcut.errors import InputError
from strcut.model.goals import Goal
from strcut.model.inputs import Input
from strcut.options.declaring import Role
from strcut.options.of_goals import NamedColumn, columns_needed
from strcut.shapes.contract.shape import Plan
from strcut.shapes.registry import shape_of


class Job(NamedTuple):
    input: Input
    goal: Goal
    plan: Plan


def make_jobs(pairs: Iterable[tuple[Input, Goal]]) -> list[Job]:
    jobs: list[Job] = []
    for given, goal in pairs:
        capacity.require_batch_size(len(jobs) + 1)
        try:
            jobs.append(_planned(given, goal))
        except InputError as error:
            if not given.name:
                raise
            raise type(error)(f"{given.name}: {error}") from None
    if not jobs:
        raise InputError("There is nothing to solve. Give at least one input.")
    return jobs


def cross(inputs: list[Input], goals: list[Goal]) -> list[Job]:
    """One job for each input and goal, in the order of the inputs and then of the goals."""
    capacity.require_batch_size(len(inputs) * len(goals))
    return make_jobs(product(inputs, goals))


def _planned(given: Input, goal: Goal) -> Job:
    capacity.require_job_size(len(given.values))
    for column in columns_needed(goal):
        if not _has(given, column):
            raise InputError(
                f"{column.flag} names a column, and these values have none. Give a file or a frame."
            )
    return Job(given, goal, shape_of(goal).plan(given, goal))


def _has(given: Input, column: NamedColumn) -> bool:
    if column.role is Role.BREAK_KEYS:
        return given.break_keys is not None
    if column.role is Role.TOGETHER_KEYS:
        return given.together_keys is not None
    return column.name in given.columns

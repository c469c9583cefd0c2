"""From inputs and options to jobs. One that must be refused is refused before any has run."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from strcut.base import capacity
from strcut.errors import InputError
from strcut.jobs.goals import Goal, make_goal, only_target
from strcut.model.inputs import Input
from strcut.options import targets
from strcut.shapes.contract.shape import Plan


@dataclass(frozen=True, slots=True, eq=False)
class Job:
    input: Input
    goal: Goal
    plan: Plan


def goals_from(options: Mapping[str, Any]) -> list[Goal]:
    """One for each target."""
    kind, given = only_target(options)
    return [make_goal(kind, target, **options) for target in targets.expand(kind, given)]


def make_jobs(pairs: Iterable[tuple[Input, Goal]]) -> list[Job]:
    jobs: list[Job] = []
    for given, goal in pairs:
        capacity.require_batch_size(len(jobs) + 1)
        try:
            capacity.require_job_size(len(given.values))
            for side in goal.sides() if goal.document else ():
                if side.key not in given.sides:
                    raise InputError(
                        f"{side.flag} names a column, and these values have none. Give a file or a frame."
                    )
            jobs.append(Job(given, goal, goal.shape.plan(given, goal)))
        except InputError as error:
            raise type(error)(f"{given.name}: {error}" if given.name else str(error)) from None
    if not jobs:
        raise InputError("There is nothing to solve. Give at least one input.")
    return jobs


def cross(inputs: list[Input], goals: list[Goal]) -> list[Job]:
    """One job for each input and goal, in the order of the inputs and then of the goals."""
    capacity.require_batch_size(len(inputs) * len(goals))
    return make_jobs((given, goal) for given in inputs for goal in goals)

"""Planning of jobs from inputs and goals, so that a bad job is refused before any has run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from strcut.base import capacity
from strcut.display.words import counted, log
from strcut.errors import InputError, SeveralBadInputs
from strcut.exact.numbers import Numbers
from strcut.jobs.goals import UNKNOWN_GOAL
from strcut.model.goals import Goal
from strcut.model.inputs import BadInput, Input
from strcut.options.declarations import ColumnRole
from strcut.options.goal_options import NamedColumn, columns_needed
from strcut.shapes.contract.shape import Plan
from strcut.shapes.registry import shape_of

Pair = tuple[Input | BadInput, Goal]

MAX_BAD_INPUTS_LISTED = 20

_NO_VALUES = Numbers.from_ints([])
_NO_PLAN = Plan("none", steps=0, seconds=0.0)


class Job(NamedTuple):
    """One input under one goal, with its shape's plan for solving it."""

    input: Input
    goal: Goal
    plan: Plan
    # Why --keep-going passed over it, if it did. It has failed already, and its input is empty.
    skipped_for: str | None = None


def make_jobs(pairs: Iterable[Pair], *, keep_going: bool = False) -> list[Job]:
    """Plan a job for each pair of an input and a goal.

    Under `keep_going`, a bad input or a job that is refused becomes a skipped job.

    Raises:
        InputError: There are no jobs or too many, or without `keep_going`, some are refused. It
            lists the first of those, each with its input's name.
    """
    jobs: list[Job] = []
    errors: dict[Input | BadInput, InputError] = {}  # the first of each input
    for data, goal in pairs:
        capacity.require_batch_size(len(jobs) + 1)
        planned = data if isinstance(data, BadInput) else _planned_or_refused(data, goal)
        if isinstance(planned, Job):
            jobs.append(planned)
        elif keep_going:
            jobs.append(skipped_job(planned, goal))
        else:
            errors.setdefault(data, planned.error)
            if len(errors) > MAX_BAD_INPUTS_LISTED:
                break
    if errors:
        raise _as_one_error(list(errors.values()))
    if not jobs:
        raise InputError("There is nothing to solve. Give at least one input.")
    return jobs


def make_jobs_for_each(
    inputs: Iterable[Input | BadInput], goals: list[Goal], *, keep_going: bool = False
) -> list[Job]:
    """Plan a job for every input under every goal, ordered by input and then by goal."""
    every_input = list(inputs if keep_going else _up_to_too_many_errors(inputs))
    capacity.require_batch_size(len(every_input) * len(goals))
    pairs = chain.from_iterable(pairs_for(data, goals) for data in every_input)
    return make_jobs(pairs, keep_going=keep_going)


def pairs_for(data: Input | BadInput, goals: list[Goal]) -> list[Pair]:
    """Pair an input with each goal. A bad input makes one job, with no goal in a sweep."""
    if isinstance(data, BadInput) and len(goals) > 1:
        return [(data, UNKNOWN_GOAL)]
    return [(data, goal) for goal in goals]


def _up_to_too_many_errors(inputs: Iterable[Input | BadInput]) -> Iterator[Input | BadInput]:
    """Yield the inputs until more are bad than an error lists, which spares reading the rest."""
    bad = 0
    for data in inputs:
        yield data
        bad += isinstance(data, BadInput)
        if bad > MAX_BAD_INPUTS_LISTED:
            return


def _as_one_error(errors: list[InputError]) -> InputError:
    """Return the only error, or one that lists the first of them."""
    messages = list(dict.fromkeys(map(str, errors)))
    if len(messages) == 1:
        return errors[0]
    count = str(len(errors))
    if len(errors) > MAX_BAD_INPUTS_LISTED:
        count = f"More than {MAX_BAD_INPUTS_LISTED}"
    return SeveralBadInputs(
        f"{count} inputs cannot be used. Correct them, or add --keep-going to run the rest.",
        *(f"  {message}" for message in messages[:MAX_BAD_INPUTS_LISTED]),
    )


def skipped_job(bad: BadInput, goal: Goal) -> Job:
    """Return the job that stands for a bad input."""
    # Whoever shows a reason adds a full stop, so it must not end in one, nor in "Did you mean x?".
    reason = str(bad.error).removesuffix(".")
    if reason.endswith("?"):
        reason += " If so, correct it"
    empty = Input(_NO_VALUES, name=bad.name, path=bad.path)
    return Job(empty, goal, _NO_PLAN, skipped_for=reason)


def _planned_or_refused(data: Input, goal: Goal) -> Job | BadInput:
    """Plan a job, or return the refusal with its input's name in it."""
    try:
        return _plan_job(data, goal)
    except InputError as error:
        message = f"{data.name}: {error}" if data.name else str(error)
        return BadInput(data.name, data.path, type(error)(message))


def _plan_job(data: Input, goal: Goal) -> Job:
    """Check an input's size and columns against a goal, and have the goal's shape plan the job."""
    capacity.require_job_size(len(data.values))
    for column in columns_needed(goal):
        if not _has_column(data, column):
            raise InputError(
                f"{column.flag} names a column, and these values have none. Give a file or a frame."
            )
    return Job(data, goal, shape_of(goal).plan(data, goal))


def _has_column(data: Input, column: NamedColumn) -> bool:
    """Return whether the input has the numbers or keys of a column that an option names."""
    if column.role is ColumnRole.BREAK_KEYS:
        return data.break_keys is not None
    if column.role is ColumnRole.TOGETHER_KEYS:
        return data.together_keys is not None
    return column.name in data.columns


def warnings_about_options(jobs: list[Job]) -> list[str]:
    """Return what the jobs' shapes think was probably a slip, with each sentence once."""
    sentences = (
        sentence
        for job in jobs
        if job.skipped_for is None
        for sentence in shape_of(job.goal).warnings(job.input, job.goal)
    )
    return list(dict.fromkeys(sentences))


def warn_of_skipped(jobs: list[Job]) -> None:
    """Log how many of these jobs were skipped, and why the first of them were."""
    reasons = [job.skipped_for for job in jobs if job.skipped_for is not None]
    for reason in list(dict.fromkeys(reasons))[:MAX_BAD_INPUTS_LISTED]:
        log.warning("Skipped %s.", reason)
    if len(reasons) == len(jobs):
        log.warning("Every job failed for bad input. Check that the options suit the inputs.")
    elif reasons:
        log.warning(
            "In all, %s of %s failed for bad input, with the reason in each result.",
            f"{len(reasons):,}",
            counted(len(jobs), "job"),
        )

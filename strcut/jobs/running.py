"""Running one job to an outcome, the same way in a worker and in this process."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from strcut.errors import InfeasibleError
from strcut.jobs import chunks
from strcut.jobs.detail import Held
from strcut.jobs.goals import Goal
from strcut.jobs.planning import Job
from strcut.kernels.running import solving_clock
from strcut.model.answers import Answer, Blamed
from strcut.model.inputs import Input
from strcut.model.records import Record
from strcut.shapes.contract.shape import Best, Checkpoint, OutOfTime

R = TypeVar("R", bound=Record)

OUT_OF_MEMORY = "it ran out of memory"


@dataclass(slots=True)
class Outcome:
    state: str
    answer: Answer | None = None
    reason: str | None = None
    solve_s: float = 0.0
    load_s: float = 0.0


def with_time_limit(checkpoint: Checkpoint, limit: float | None, spent: float = 0.0) -> Checkpoint:
    if limit is None:
        return checkpoint
    deadline = solving_clock() + limit - spent

    def check() -> None:
        checkpoint()
        if solving_clock() > deadline:
            raise OutOfTime(f"it passed its time limit of {limit:g} s")

    return check


def run(
    given: Input,
    goal: Goal,
    checkpoint: Checkpoint,
    best: Best | None = None,
    whole: Callable[[], Input] | None = None,
    time_limit: float | None = None,
) -> Outcome:
    """`whole` fetches the input with its lines and labels, where `given` has only what solving needs."""
    began = time.perf_counter()
    began_solving = solving_clock()
    try:
        outcome = _solved_in_time(given, goal, checkpoint, best, time_limit)
    except Blamed as error:
        places = (whole() if whole else given).places(error.indices)
        outcome = Outcome("infeasible", reason=error.naming(places))
    except InfeasibleError as error:
        outcome = Outcome("infeasible", reason=str(error))
    except MemoryError:
        outcome = Outcome("failed", reason=OUT_OF_MEMORY)
    outcome.solve_s = solving_clock() - began_solving
    outcome.load_s = max(0.0, time.perf_counter() - began - outcome.solve_s)
    return outcome


def _solved_in_time(
    given: Input, goal: Goal, checkpoint: Checkpoint, best: Best | None, limit: float | None
) -> Outcome:
    """An answer that a trial has already found is always finished, whatever the time."""
    if best is not None and goal.shape.any_trial_answers:
        limit = None
    try:
        return Outcome(
            "done", goal.shape.problem(given, goal, with_time_limit(checkpoint, limit)).solve(best)
        )
    except OutOfTime as late:
        if late.best is None:
            return Outcome("failed", reason=str(late))
        return Outcome(
            "done", goal.shape.problem(given, goal, checkpoint).solve(late.best), late.excuse
        )


def run_together(jobs: Iterable[tuple[int, Input, Goal]]) -> dict[int, Outcome]:
    """The outcomes of those that their shape can solve at one go, by the numbers given. They share its time."""
    alike, outcomes = defaultdict(list), dict[int, Outcome]()
    for number, given, goal in jobs:
        alike[goal].append((number, given))
    for goal, some in alike.items():
        began = solving_clock()
        answers = goal.shape.solve_together([given for _, given in some], goal)
        each = (solving_clock() - began) / max(1, len(answers))
        outcomes |= {
            some[at][0]: Outcome("done", answer, None, each) for at, answer in answers.items()
        }
    return outcomes


def solve_here(
    job: Job, position: int, time_limit: float | None, make: type[R], outcome: Outcome | None = None
) -> R:
    """With no database there is no batch, so the job's id is 0.position."""
    given = job.input
    outcome = outcome or run(given, job.goal, lambda: None, time_limit=time_limit)
    answer = outcome.answer
    summary = ("smallest", "largest", "bound", "optimal", "cut_edges")
    return make(
        job=f"0.{position}",
        name=given.name,
        source=given.source,
        state=outcome.state,
        algorithm=job.plan.algorithm,
        n=len(given.values),
        count=len(answer.starts) if answer else None,
        **{name: getattr(answer, name) for name in summary if answer},
        reason=outcome.reason,
        timings={
            "queued_s": 0,
            "load_s": round(outcome.load_s, 6),
            "solve_s": round(outcome.solve_s, 6),
            "store_s": 0,
        },
        _goal=job.goal,
        _detail=Held(given, list(chunks.split(answer)), answer.members, answer.proof)
        if answer
        else Held(given, [], None, None),
    )

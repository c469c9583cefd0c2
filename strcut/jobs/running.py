"""Runs one job to its outcome, the same way in a worker and in this process."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from strcut.errors import InfeasibleError
from strcut.jobs import chunks
from strcut.jobs.planning import Job
from strcut.kernels.running import Checkpoint, solving_clock
from strcut.model.answers import Answer, InfeasibleAt, ProvedInfeasible
from strcut.model.detail import InMemoryDetail
from strcut.model.goals import Goal
from strcut.model.inputs import Input
from strcut.model.records import Record, Timings
from strcut.model.states import State
from strcut.shapes.contract.shape import BestTrial, OutOfTime
from strcut.shapes.registry import shape_of

OUT_OF_MEMORY = "it ran out of memory"


@dataclass(slots=True)
class Outcome:
    """How a job ended, with its answer or its reason, and the seconds that it took."""

    state: State
    answer: Answer | None = None
    reason: str | None = None
    solve_s: float = 0.0
    load_s: float = 0.0
    proof: str | None = None  # that it is infeasible, where the checker could not see so alone


def with_time_limit(checkpoint: Checkpoint, limit: float | None, spent: float = 0.0) -> Checkpoint:
    """Return a checkpoint that also raises OutOfTime, once `limit` less `spent` seconds pass."""
    if limit is None:
        return checkpoint
    deadline = solving_clock() + limit - spent

    def check() -> None:
        checkpoint()
        if solving_clock() > deadline:
            raise OutOfTime(f"it passed its time limit of {limit:g} s")

    return check


def run(
    data: Input,
    goal: Goal,
    checkpoint: Checkpoint,
    best: BestTrial | None = None,
    load_whole: Callable[[], Input] | None = None,
    time_limit: float | None = None,
) -> Outcome:
    """Solve one job, and return its outcome. A job with no answer raises nothing.

    `best` is the best trial of its shards, if it had any. `load_whole` fetches the input with its
    lines and labels, which a reason needs, if `data` lacks them.
    """
    began = time.perf_counter()
    began_solving = solving_clock()
    try:
        outcome = _solved_in_time(data, goal, checkpoint, best, time_limit)
    except InfeasibleAt as error:
        named = load_whole() if load_whole else data
        outcome = Outcome("infeasible", reason=error.reason_with(named.places(error.indices)))
    except ProvedInfeasible as error:
        outcome = Outcome("infeasible", reason=str(error), proof=error.proof)
    except OutOfTime as error:  # the best trial at the time limit was no answer
        outcome = Outcome("failed", reason=str(error))
    except InfeasibleError as error:
        outcome = Outcome("infeasible", reason=str(error))
    except MemoryError:
        outcome = Outcome("failed", reason=OUT_OF_MEMORY)
    outcome.solve_s = solving_clock() - began_solving
    # The rest was spent waiting for the compiler.
    outcome.load_s = max(0.0, time.perf_counter() - began - outcome.solve_s)
    return outcome


def _solved_in_time(
    data: Input, goal: Goal, checkpoint: Checkpoint, best: BestTrial | None, limit: float | None
) -> Outcome:
    """Solve the job within its time limit.

    An answer that a trial has already found is always finished, whatever the time.
    """
    shape = shape_of(goal)
    if best is not None and shape.any_trial_answers:
        limit = None
    in_force = with_time_limit(checkpoint, limit)
    problem = None
    try:
        # The problem outlives the limit, so it must look its checkpoint up each time.
        problem = shape.problem(data, goal, lambda: in_force())
        return Outcome("done", problem.solve(best))
    except OutOfTime as late:
        if problem is None or late.best is None:
            return Outcome("failed", reason=str(late))
        # The same problem finishes the answer, since a new one would repeat all of the set-up.
        in_force = checkpoint
        return Outcome("done", problem.solve(late.best), reason=late.best_so_far_reason)


def run_together(jobs: Iterable[tuple[int, Input, Goal]]) -> dict[int, Outcome]:
    """Solve those jobs that their shape can solve many at a time, and leave out the rest.

    Each job comes with a number, by which its outcome is returned.
    """
    by_goal = defaultdict(list)
    for number, data, goal in jobs:
        by_goal[goal].append((number, data))
    outcomes = {}
    for goal, alike in by_goal.items():
        numbers, inputs = zip(*alike, strict=True)
        began = solving_clock()
        answers = shape_of(goal).solve_together(list(inputs), goal)
        seconds_each = (solving_clock() - began) / max(1, len(answers))
        for index, answer in answers.items():
            outcomes[numbers[index]] = Outcome("done", answer, solve_s=seconds_each)
    return outcomes


def record_here(job: Job, position: int, outcome: Outcome) -> Record:
    """Return the record of a job that was solved in this process, whose id is 0.position."""
    data = job.input
    answer = outcome.answer
    if answer is None:
        detail = InMemoryDetail(data, [], proof=outcome.proof)
    else:
        detail = InMemoryDetail(data, chunks.split(answer), answer.members, answer.proof)
    record = Record(
        job=f"0.{position}",
        name=data.name,
        source=data.source,
        path=data.path,
        goal=job.goal,
        algorithm=job.plan.algorithm,
        n=len(data.values),
        state=outcome.state,
        reason=outcome.reason,
        timings=Timings(queued_s=0, load_s=outcome.load_s, solve_s=outcome.solve_s, store_s=0),
        detail=detail,
    )
    if answer is not None:
        record.count = len(answer.starts)
        record.smallest = answer.smallest
        record.largest = answer.largest
        record.bound = answer.bound
        record.optimal = answer.optimal
        record.cut_edges = answer.cut_edges
        record.alike = answer.alike
        record.cost = answer.total_cost
    return record

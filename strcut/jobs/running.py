"""Running one job to an outcome, the same way in a worker and in `strcut solve`."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass

from strcut.errors import InfeasibleError
from strcut.exact.numbers import Numbers
from strcut.jobs import chunks
from strcut.jobs.records import Detail, Result
from strcut.solver.goals import Goal
from strcut.solver.inputs import Job
from strcut.solver.kernels.prefix import Checkpoint, solving_clock
from strcut.solver.sequence.problem import Answer, Problem

OUT_OF_MEMORY = "it ran out of memory"


class OutOfTime(Exception):
    """Its message is the reason to record."""


@dataclass(frozen=True, slots=True)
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


def run(values: Numbers, goal: Goal, checkpoint: Checkpoint, opening: int | None = None) -> Outcome:
    began, began_solving = time.perf_counter(), solving_clock()
    answer = reason = None
    try:
        state, answer = "done", Problem(values, goal, checkpoint).solve(opening)
    except InfeasibleError as error:
        state, reason = "infeasible", str(error)
    except OutOfTime as error:
        state, reason = "failed", str(error)
    except MemoryError:
        state, reason = "failed", OUT_OF_MEMORY
    solve_s = solving_clock() - began_solving
    return Outcome(state, answer, reason, solve_s, max(0.0, time.perf_counter() - began - solve_s))


def solve_here(job: Job, position: int, time_limit: float | None) -> Result:
    """With no database there is no batch, so the job's id is 0.position."""
    given = job.input
    outcome = run(given.values, job.goal, with_time_limit(lambda: None, time_limit))
    answer, labels = outcome.answer, given.labels

    def pieces() -> Iterator[str]:
        return chunks.encode(answer) if answer else iter(())

    return Result(
        job=f"0.{position}",
        name=given.name,
        source=given.source,
        state=outcome.state,
        algorithm=job.plan.algorithm,
        n=len(given.values),
        count=len(answer.starts) if answer else None,
        smallest=answer.smallest if answer else None,
        largest=answer.largest if answer else None,
        reason=outcome.reason,
        timings={"queued_s": 0, "load_s": round(outcome.load_s, 6), "solve_s": round(outcome.solve_s, 6), "store_s": 0},
        _detail=Detail(job.goal, pieces, lambda: given, None if labels is None else lambda: labels),
    )

"""The batches of a soak. Each follows from a seed and a number, so that it can be solved again to compare.

As a program, this is a client that suspends itself in the middle of storing one, and prints its id once woken.
"""

import os
import signal
import sys
import time
from contextlib import suppress
from functools import cache
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

import strcut
from strcut.results import record_of
from strcut.store import task_sizing
from strcut.store.submission import Submission

VALUES = 40  # in a job
SHARDS = 6
SETS_A_BATCH = 12  # these jobs take a hundred times as long as those on a line

LINE_GOALS = [{"pieces": 5}, {"pieces": 7, "algorithm": "dp"}, {"at_least": 900, "max_length": 6}, {"at_most": 2500}]
# The best rotation comes late, so a job that is finished from only some of its shards is wrong.
RING = np.array([1] * 1500 + [3000] * 1500 + [1] * 1500)
RING_GOAL = {"pieces": 1501, "cyclic": True, "algorithm": "rotations"}
LADDER = np.array([(at, at + step) for step in (1, 4) for at in range(VALUES - step)])
SET_GOALS = [
    {"edges": LADDER, "at_least": 2500, "effort": 5},
    {"any_order": True, "at_most": 1500, "effort": 1},
    {"edges": LADDER, "pieces": 5, "effort": 2, "searches": SHARDS},
    {"any_order": True, "pieces": 13, "effort": 1, "searches": SHARDS},
]


class Work(NamedTuple):
    kind: str  # "lines", "ring" or "sets"
    seed: int
    number: int
    size: int  # jobs

    def inputs(self):
        if self.kind == "ring":
            return [RING]
        return list(np.random.default_rng([self.seed, self.number]).integers(1, 1000, (self.size, VALUES)))

    def goal(self):
        goals = {"lines": LINE_GOALS, "ring": [RING_GOAL], "sets": SET_GOALS}[self.kind]
        return goals[self.number % len(goals)]

    def submit(self, client):
        """Whatever can be shared is, however little it costs."""
        with patch.object(task_sizing, "shard_count", lambda plan: SHARDS if plan.trials >= SHARDS else 0):
            return patiently(client.submit_from, self.inputs(), **self.goal(), key=f"{self.kind} {self.number}")

    def answers(self):
        if self.kind == "ring":
            return _answers_of_the_ring()
        return list(map(answer_in, strcut.solve(self.inputs(), **self.goal())))


@cache
def _answers_of_the_ring():
    return list(map(answer_in, strcut.solve([RING], **RING_GOAL)))


def batches_of(seed, number, size):
    """Those that go in before each fault."""
    is_shared = "searches" in SET_GOALS[number % len(SET_GOALS)]
    return [
        Work("lines", seed, number, size),
        Work("ring", seed, number, 1),
        Work("sets", seed, number, 1 if is_shared else SETS_A_BATCH),
    ]


def answer_in(result):
    if result.state == "done" and record_of(result).goal.piece_kind == "set":
        return result.state, result.assignment.tolist()
    return result.state, result.starts


def patiently(call, *arguments, **more):
    for _ in range(300):
        with suppress(strcut.ServiceError):
            return call(*arguments, **more)
        time.sleep(0.1)
    return call(*arguments, **more)


def _submit_with_a_pause(work):
    store_tasks = Submission._store_tasks

    def after_a_pause(*arguments):
        Submission._store_tasks = store_tasks  # only once, should the transaction be run again
        os.kill(os.getpid(), signal.SIGSTOP)
        return store_tasks(*arguments)

    Submission._store_tasks = after_a_pause
    print(work.submit(strcut.Client()).id)


if __name__ == "__main__":
    _submit_with_a_pause(Work(sys.argv[1], *map(int, sys.argv[2:])))

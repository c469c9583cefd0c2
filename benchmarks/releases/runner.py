"""A process that runs cases under one release, and the handle by which a suite takes turns with it."""

import json
import select
import subprocess
import sys
import time
from typing import NamedTuple

import strcut
from benchmarks.releases.cases import CASES

# A quick case is repeated within a turn until it has had this long.
_SECONDS_A_TURN = 0.03
# This leaves time for the compiler. An earlier release may be quadratic on a case, and never finish.
PATIENCE_SECONDS = 25


class Turn(NamedTuple):
    seconds: float
    rank: list | None  # None if the job is infeasible
    proved: bool  # whether the release says that no answer is better


class Runner:
    """Keeps one process for a release, so that its kernels stay loaded from case to case."""

    def __init__(self, release):
        self._release = release
        self._process = None

    def turn(self, case):
        """Return the best time and the answer of a case, or None if it takes too long."""
        if self._process is None:
            self._start()
        print(case.name, file=self._process.stdin, flush=True)
        is_ready, _, _ = select.select([self._process.stdout], [], [], PATIENCE_SECONDS)
        if not is_ready:
            self.close()
            return None
        return Turn(*json.loads(self._process.stdout.readline()))

    def _start(self):
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=self._release.environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )
        imported = self._process.stdout.readline().strip()
        assert imported == str(self._release.folder / "strcut/__init__.py"), f"the runner imported {imported}"

    def close(self):
        if self._process:
            self._process.kill()
            self._process.communicate()
            self._process = None


def _solve(call):
    """Return the answer, or None if the job is infeasible."""
    try:
        answer = call()
    except strcut.InfeasibleError:
        return None
    return None if getattr(answer, "state", "done") == "infeasible" else answer


def _take_turn(case, call):
    times = []
    while sum(times) < _SECONDS_A_TURN:
        start = time.perf_counter()
        answer = _solve(call)
        times.append(time.perf_counter() - start)
    if answer is None:
        return Turn(min(times), None, True)
    # Whole numbers stay exact, since they may pass what a float holds.
    rank = [int(figure) if figure == int(figure) else float(figure) for figure in case.rank(answer)]
    return Turn(min(times), rank, getattr(answer, "optimal", True) is not False)


def _serve():
    """Answer each name of a case on the standard input with a turn of it."""
    print(strcut.__file__, flush=True)
    case = call = None
    for line in sys.stdin:
        asked = CASES[line.rstrip("\n")]
        if asked is not case:
            case, call = asked, asked.prepare()
        print(json.dumps(_take_turn(case, call)), flush=True)


if __name__ == "__main__":
    _serve()

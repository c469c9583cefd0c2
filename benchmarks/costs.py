"""Least variance, shares, padding and spans, as a worker has them, with their columns already read."""

import numpy as np

from benchmarks.report import best_of, heading, row
from strcut.exact.numbers import Numbers
from strcut.jobs.goals import make_goal
from strcut.kernels.running import never_stop
from strcut.model.inputs import Input
from strcut.shapes.registry import shape_of

SHARES = [1 + at % 5 for at in range(64)]

# Each has its goal, given the mean value, and its target against numpy.cumsum.
CASES = {
    "A padded bound": (lambda mean: make_goal("at-most", 20 * mean, padded=True, oversize="alone"), 20),
    "A span": (lambda mean: make_goal("at-most", 20 * mean, max_span="time=100", oversize="alone"), 20),
    "Least variance in 1,000 pieces": (lambda _: make_goal("pieces", 1000, objective="least-variance"), 1000),
    "64 shares, min-max": (lambda _: make_goal("pieces", 64, shares=SHARES, objective="min-max"), 500),
    "64 shares, max-min": (lambda _: make_goal("pieces", 64, shares=SHARES), 500),
    "1,000 padded pieces": (lambda _: make_goal("pieces", 1000, padded=True, objective="min-max"), None),
}
VALUES = {
    "1..100": lambda rng, n: rng.integers(1, 101, n),
    "1..10⁶": lambda rng, n: rng.integers(1, 10**6, n),
    "heavy-tailed": lambda rng, n: (100 * rng.pareto(1.1, n)).astype(np.int64),
    "sorted": lambda rng, n: np.sort(rng.integers(1, 10**6, n)),
    "mostly zeros": lambda rng, n: rng.integers(1, 101, n) * (rng.random(n) < 0.02),
}


def _seconds(make_values, goal_for, n):
    """Of the cut, and of numpy.cumsum."""
    rng = np.random.default_rng(1)
    values = make_values(rng, n)
    given = Input(Numbers(values), columns={"time": Numbers(rng.integers(0, 12, n).cumsum())})
    goal = goal_for(int(values.mean()) + 1)
    return best_of(lambda: shape_of(goal).problem(given, goal, never_stop).solve(), 2), best_of(values.cumsum)


def costs():
    heading("What a piece costs: 10⁶ values against numpy.cumsum, and 10⁷ against those")
    for case, (goal_for, target) in CASES.items():
        for kind, make_values in VALUES.items():
            seconds, baseline = _seconds(make_values, goal_for, 10**6)
            row(f"{case}, {kind}", seconds, baseline, at_most=target)
            row(f"{case}, {kind}: 10⁷", _seconds(make_values, goal_for, 10**7)[0], seconds, at_most=15)

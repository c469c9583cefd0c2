"""Rings under length limits take a number of passes that does not grow with the input. Times are in `benchmarks`."""

import numpy as np
import pytest

from strcut.jobs.goals import make_goal
from strcut.shapes.registry import shape_of
from tests.shapes.claims import input_of

SIZE = 100_000
MOST_KERNELS = 400  # each is at most a few passes; a bisection on each of two bounds takes some dozens of probes
VALUES = {
    "uniform": lambda rng: rng.integers(1, 101, SIZE),
    "heavy-tailed": lambda rng: (rng.pareto(1.1, SIZE) * 100).astype(np.int64),
    "sparse": lambda rng: rng.integers(1, 100, SIZE) * (rng.random(SIZE) < 0.05),
    "sorted": lambda rng: np.sort(rng.integers(1, 10**6, SIZE)),
}


@pytest.mark.parametrize("objective", ["max-min", "min-max"])
@pytest.mark.parametrize("kind", VALUES)
def test_a_ring_of_short_pieces_is_cut_optimally_in_few_passes(kind, objective):
    given = input_of(VALUES[kind](np.random.default_rng(7)).tolist())
    goal = make_goal("pieces", SIZE // 10, objective=objective, cyclic=True, min_length=5, max_length=14)
    kernels = []
    answer = shape_of(goal).problem(given, goal, lambda: kernels.append(None)).solve()
    assert len(kernels) < MOST_KERNELS
    assert shape_of(goal).find_fault(given, goal, answer) is None

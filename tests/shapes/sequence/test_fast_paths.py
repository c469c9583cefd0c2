"""Each shortcut gives the very cut that plain Python gives."""

import random

import numpy as np
import pytest

import strcut
from strcut.jobs.goals import make_goal
from strcut.kernels import running
from strcut.shapes.registry import shape_of
from strcut.shapes.sequence.algorithms import bisect, even, problem, ring
from tests.shapes.claims import input_of


def cuts(seed, **more):
    rng, found = random.Random(seed), []
    for _ in range(250):
        pool = rng.choice([[0, 1], [0, 0, 0, 0, 5], range(10), range(10**6)])
        values = [rng.choice(pool) for _ in range(rng.choice([5, 63, 64, 65, 400]))]
        values = np.array(sorted(values) if rng.random() < 0.2 else values)
        goal = {"pieces": rng.choice([1, 3, len(values) // 3]), "objective": rng.choice(["max-min", "min-max"])}
        cut = strcut.cut(values, **goal, **more)
        found.append((cut.starts.tolist(), cut.sums.tolist()))
    return found


def test_sums_in_blocks_and_counting_every_value(monkeypatch):
    monkeypatch.setattr(running, "worth_compiling", lambda work: False)
    monkeypatch.setattr(even, "_MIN_PIECES_FOR_HIGHEST_CUTS", 10**9)
    plain = cuts(1)
    monkeypatch.setattr(running, "worth_compiling", lambda work: True)
    monkeypatch.setattr(even, "_MIN_PIECES_FOR_HIGHEST_CUTS", 0)
    assert cuts(1) == plain
    monkeypatch.setattr(bisect, "_SHORT_PIECE", 0)
    monkeypatch.setattr(problem, "_LONG_PIECE", 0)
    assert cuts(1) == plain


def test_a_ring_has_one_opening_however_it_is_searched(monkeypatch):
    scanned = cuts(2, cyclic=True)
    monkeypatch.setattr(ring, "_MAX_IMPROVEMENTS", 0)
    assert cuts(2, cyclic=True) == scanned


@pytest.mark.parametrize("size", [5, 2_000_000])
@pytest.mark.parametrize("goal", [{"pieces": 2}, {"at_least": 3}, {"at_most": 99}, {"merges": 1, "cyclic": True}])
def test_a_negative_value_is_seen_on_every_path(size, goal):
    values = np.ones(size, np.int64)
    values[3] = -1
    with pytest.raises(strcut.InputError, match=r"values\[3\].*--negative"):
        strcut.cut(values, **goal)


@pytest.mark.parametrize("objective", ["max-min", "min-max"])
@pytest.mark.parametrize("pieces", [1, 2, 8, 30])
def test_small_inputs_solved_together(monkeypatch, objective, pieces):
    rng, goal = random.Random(pieces), make_goal("pieces", pieces, objective=objective)
    pools = [[0], [0, 1], [0, 0, 0, 7], range(10), range(1000), range(10**9)]
    inputs = [rng.choices(rng.choice(pools), k=rng.randint(1, 120)) for _ in range(600)]
    alone = [
        strcut.cut(values, pieces=pieces, objective=objective) if len(values) >= pieces else None for values in inputs
    ]
    monkeypatch.setattr(running, "worth_compiling", lambda work: True)
    answers = shape_of(goal).solve_together(list(map(input_of, inputs)), goal)
    assert len(answers) > 400
    for at, answer in answers.items():
        assert (answer.starts.tolist(), answer.sums.ints()) == (alone[at].starts.tolist(), alone[at].sums.tolist())

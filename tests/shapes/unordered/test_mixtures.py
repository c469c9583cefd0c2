"""Every mixture of the options for packing, against a search through all partitions."""

import random
from collections import Counter
from fractions import Fraction

import pytest

from strcut.shapes.unordered.algorithms import search
from tests.shapes.claims import every_width
from tests.shapes.unordered.mixtures import random_mixture

WIDTHS = {"int64": 1, "past 64 bits": 10**22}


def require_true_bound(job, result, optimum):
    assert result.verify() is None, job
    assert Fraction(result.bound) <= optimum[0] <= job.reached(result)[0], job
    assert not result.optimal or job.reached(result)[0] == optimum[0], job


@every_width(WIDTHS)
def test_up_to_ten_values_every_answer_is_optimal_and_every_refusal_true(unit):
    rng = random.Random(1)
    seen = Counter()
    for n in [*range(1, 8)] * 50 + [8] * 10 + [9, 9, 10, 10]:
        job = random_mixture(rng, n, unit)
        result = job.solve()
        optimum = job.optimum()
        seen.update([*job.options(), result.state])
        assert result.verify() is None, job
        if optimum is None:
            assert result.state == "infeasible", job
            continue
        assert job.reached(result) == optimum, job
        assert result.optimal, job
        assert not result.proved_by_search, job
    assert min(seen.values()) >= 10, seen
    assert len(seen) == 15, seen  # the 13 options, and both states


@every_width(WIDTHS)
def test_a_greedy_answer_has_a_true_bound_and_is_never_a_false_refusal(unit):
    rng = random.Random(2)
    for _ in range(200):
        job = random_mixture(rng, rng.randint(3, 7), unit)
        result = job.solve(effort=0)
        optimum = job.optimum()
        if result.state == "done":
            require_true_bound(job, result, optimum)
        else:
            assert result.state == "failed" or optimum is None, job


@pytest.mark.slow
@every_width(WIDTHS)
def test_the_methods_for_larger_inputs_are_right_on_small_ones(unit, monkeypatch):
    monkeypatch.setattr(search, "MAX_ITEMS_ENUMERATED", 0)
    rng = random.Random(3)
    missed = 0
    for _ in range(200):
        job = random_mixture(rng, rng.randint(5, 8), unit)
        result = job.solve(effort=15)
        optimum = job.optimum()
        if result.state == "done":
            require_true_bound(job, result, optimum)
            missed += job.reached(result)[0] != optimum[0]
        elif result.state == "infeasible":
            assert optimum is None, job
            assert result.verify() is None, job
        else:
            missed += optimum is not None
    # Wider sizes are searched after rounding, which hides their last digits.
    assert missed == 0 or unit > 1

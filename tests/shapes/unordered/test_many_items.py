"""Many items under two capacities, and searches that stop when they make no progress."""

import numpy as np
import pytest

import strcut
from strcut.kernels import running
from strcut.results import record_of
from strcut.shapes.unordered.algorithms.best_fit import filling_bins
from strcut.shapes.unordered.algorithms.budget import Budget, BudgetWithPatience
from strcut.shapes.unordered.algorithms.instance import ItemHistogram


def log_normal(rng, n, mean, sigma, most):
    return rng.lognormal(mean, sigma, n).clip(1, most).astype(np.int64)


def histogram_of(sizes, lengths, max_length):
    order = np.lexsort((-lengths, -sizes))
    return ItemHistogram.from_items(sizes[order], lengths[order]).limited_to(max_length)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("second", "limit"),
    [
        pytest.param(lambda rng, n: np.ones(n, int), {"max_length": 7}, id="a cap on items"),
        pytest.param(lambda rng, n: rng.poisson(1.2, n).clip(0, 8), {"max_sum": "second=8"}, id="images"),
        pytest.param(lambda rng, n: log_normal(rng, n, 5, 1, 1500), {"max_sum": "second=1500"}, id="many amounts"),
    ],
)
def test_many_sequences_come_within_a_hundredth_of_a_true_bound(second, limit):
    rng = np.random.default_rng(0)
    frame = {"tokens": log_normal(rng, 60_000, 6, 1, 4096), "second": second(rng, 60_000)}
    (result,) = strcut.solve(frame, column="tokens", any_order=True, at_most=4096, effort=1, **limit)
    assert result.verify() is None
    assert result.count <= 1.01 * result.bound


def test_a_full_bin_with_no_images_counts_against_the_images():
    frame = {"tokens": [100] * 10 + [5] * 40, "images": [0] * 10 + [1] * 40}
    (result,) = strcut.solve(frame, column="tokens", any_order=True, at_most=100, max_sum="images=4", effort=0)
    assert "large sizes" in record_of(result).detail.proof()
    assert (result.count, result.optimal, result.verify()) == (20, True, None)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_best_fit_keeps_both_capacities_and_is_the_same_compiled_or_not(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    n = rng.choice([1, 2, 30, 400])
    capacity, max_length = rng.choice([1, 3, 1000, 10**6, 2**45], 2).tolist()
    sizes, lengths = (rng.integers(0, most // rng.choice([1, 1, 7]) + 1, n) for most in (capacity, max_length))
    histogram = histogram_of(sizes, lengths, max_length)
    monkeypatch.setattr(filling_bins, "_MAX_ITEMS_IN_POOL", 150)

    def packed(is_compiled):
        monkeypatch.setattr(filling_bins, "worth_compiling", lambda steps: is_compiled)
        return filling_bins.best_fit(histogram, capacity, running.never_stop)

    packing = packed(is_compiled=False)
    assert packing.tolist() == packed(is_compiled=True).tolist()
    assert np.bincount(packing).min() > 0
    assert histogram.loads(packing, n).max() <= capacity
    assert histogram.lengths_per_bin(packing, n).max() <= max_length


def test_patience_is_renewed_only_by_closing_a_good_part_of_the_gap():
    gap = 100
    budget = BudgetWithPatience(25, 10, lambda: gap, running.never_stop)
    budget.part(8).spend(8)
    gap = 90
    assert budget.left == 2
    gap = 70
    assert budget.left == 10
    budget.spend(10)
    gap = 0
    assert budget.left == 7


@pytest.mark.slow
def test_a_search_among_many_items_that_gets_nowhere_leaves_most_of_its_steps(monkeypatch):
    spent = {}
    spend = Budget.spend
    monkeypatch.setattr(
        Budget, "spend", lambda self, steps: (spent.update({self: spent.get(self, 0) + steps}), spend(self, steps))
    )
    bins = strcut.pack(log_normal(np.random.default_rng(0), 10**6, 6, 1, 8192), at_most=8192)
    assert not bins.optimal
    assert 0 < max(spent.values()) < 300_000_000  # of 1,500 million

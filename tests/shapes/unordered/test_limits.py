"""Limits and mixes of values on which a simple greedy rule collapses or stalls."""

import random
import sys

import numpy as np
import pytest

import strcut
from strcut.shapes.unordered.algorithms.filling import bin_by_bin
from strcut.shapes.unordered.algorithms.instance import ItemHistogram
from strcut.shapes.unordered.algorithms.lpt import lpt
from tests.shapes.unordered.cases import Case


def sequence_lengths(n):
    return np.random.default_rng(0).lognormal(5, 1.2, n).clip(1, 8192).astype(np.int64)


def groups_of(lengths):
    return np.repeat(np.arange(len(lengths)), lengths).tolist()


@pytest.mark.parametrize(
    ("n", "max_length", "effort"),
    [
        (20_000, 20, 0),
        (20_000, 27, 0),
        (20_000, 54, 0),
        pytest.param(200_000, 28, 0, marks=pytest.mark.slow),
        pytest.param(200_000, 28, 1, marks=pytest.mark.slow),
    ],
)
def test_a_pack_with_a_limit_on_rows_is_within_a_hundredth_of_its_bound(n, max_length, effort):
    bins = strcut.pack(sequence_lengths(n), at_most=8192, max_length=max_length, effort=effort)
    assert bins.count <= 1.01 * bins.bound
    assert bins.largest <= 8192
    assert bins.lengths.max() <= max_length


def test_bins_that_each_need_one_large_value_and_many_small_ones_are_within_a_hundredth():
    rng = np.random.default_rng(0)
    values = np.concatenate([rng.integers(7000, 7600, 500), rng.integers(1, 100, 9500)])
    bins = strcut.pack(values, at_most=8192, max_length=20, effort=0)
    assert bins.count <= 1.01 * bins.bound


def test_groups_are_packed_by_both_size_and_rows():
    rng = np.random.default_rng(0)
    groups = groups_of(rng.zipf(2, 4000).clip(1, 12))
    case = Case(sequence_lengths(len(groups)).tolist(), {"at_most": 30_000}, groups, {"max_length": 100})
    result = case.solve(effort=0)
    assert result.count <= 1.02 * result.bound
    assert result.verify() is None


def test_a_cover_tops_large_values_up_with_small_ones():
    bins = strcut.pack([90] * 3000 + [1] * 30_000, at_least=100, effort=0)
    assert bins.count == 3000


def test_groups_that_barely_fit_their_rows_still_get_even_sums():
    rng = np.random.default_rng(0)
    lengths = rng.permutation([1] * 2400 + [2] * 600 + [8] * 300)
    values = np.zeros(lengths.sum(), np.int64)
    values[np.cumsum(lengths) - 1] = rng.integers(1, 1000, len(lengths))
    case = Case(values.tolist(), {"pieces": 300, "objective": "min-max"}, groups_of(lengths), {"max_length": 20})
    result = case.solve(effort=0)
    assert result.largest <= 1.05 * result.bound
    assert result.verify() is None


@pytest.mark.parametrize("rule", ["FIRST_FIT", "BALANCED", "LARGEST_FIRST", "NO_OVERSHOOT"])
def test_a_fill_is_the_same_compiled_or_not_and_in_slices_of_any_size(rule, monkeypatch):
    rng = random.Random(2)
    items = sorted(((rng.choice([0, 9, 300]) * rng.randrange(4), rng.randint(1, 4)) for _ in range(900)), reverse=True)
    histogram = ItemHistogram.from_items(*np.array(items).T.copy()).limited_to(40)
    monkeypatch.setattr(bin_by_bin, "_STEPS_WORTH_COMPILING", 0)

    def filled(may_compile):
        return bin_by_bin.fill_bins(histogram, 2500, getattr(bin_by_bin, rule), may_compile, lambda: None).tolist()

    plain = filled(may_compile=False)
    assert filled(may_compile=True) == plain
    monkeypatch.setattr(bin_by_bin, "_STEPS_PER_SLICE", 1)
    assert filled(may_compile=False) == plain


def dealt_by_definition(sizes, lengths, bins, max_length):
    """Give each item to the lightest bin that has enough rows free. Returns None if none has."""
    loads = [0] * bins
    rows = [0] * bins
    packing = []
    for item, (size, length) in enumerate(zip(sizes, lengths, strict=True)):
        with_room = [number for number in range(bins) if rows[number] + length <= max_length]
        if not with_room:
            return None
        chosen = item if item < bins else min(with_room, key=loads.__getitem__)
        loads[chosen] += size
        rows[chosen] += length
        packing.append(chosen)
    return packing


def test_each_group_is_dealt_to_the_lightest_piece_with_room():
    rng = random.Random(1)
    for _ in range(200):
        items = sorted(((rng.randrange(50), rng.choice([1, 1, 2, 3, 7])) for _ in range(30)), reverse=True)
        sizes, lengths = np.array(items).T
        max_length = int(lengths.sum()) // 6 + rng.randint(1, 4)
        histogram = ItemHistogram.from_items(sizes, lengths).limited_to(max_length)
        dealt = lpt(histogram, 6, lambda: None)
        found = None if dealt is None else dealt.tolist()
        assert found == dealt_by_definition(sizes, lengths, 6, max_length)


def calls_to_deal_pairs(groups):
    """Count the calls made in dealing groups of two rows into pieces of an odd number of rows."""
    sizes = np.sort(np.random.default_rng(0).pareto(1, groups) * 100 + 1).astype(np.int64)[::-1]
    histogram = ItemHistogram.from_items(sizes, np.full(groups, 2)).limited_to(11)
    calls = 0

    def count(frame, event, argument):
        nonlocal calls
        calls += event in ("call", "c_call")

    sys.setprofile(count)
    try:
        lpt(histogram, groups // 5, lambda: None)
    finally:
        sys.setprofile(None)
    return calls


def test_dealing_groups_takes_linear_work_when_each_piece_has_one_row_to_spare():
    assert calls_to_deal_pairs(8000) <= 5 * calls_to_deal_pairs(2000)


@pytest.mark.slow
def test_tight_groups_that_turn_out_to_fit_fewer_pieces_end_the_search():
    groups = np.repeat(np.arange(1755), np.repeat([26, 24, 18, 11], [385, 679, 578, 113]))
    frame = {"v": np.ones(len(groups), int), "g": groups}
    goal = {"any_order": True, "pieces": 747, "objective": "min-max", "max_length": 56, "effort": 20}
    (result,) = strcut.solve(frame, column="v", keep_together="g", **goal)
    assert (result.count, result.verify()) == (747, None)

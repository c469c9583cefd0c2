"""Bin sizes, a second capacity, shares, a kerf and quantities, as a user gives and sees them."""

import csv
import random
from decimal import Decimal
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import strcut
from strcut import Bin, InfeasibleError, InputError
from strcut.results import record_of
from strcut.writing.plots.figure import draw

PARTS = "part,length,quantity\nleg,700,6\nrail,1100,2\nspare,50,0\n"
CUT_PARTS = ["parts.csv", "--column", "length", "--label", "part", "--quantity", "quantity", "--any-order"]
STOCK = ["--bin-sizes", "2200@8.5,2400x1@9", "--kerf", "5"]


@pytest.fixture
def cut_parts(solve):
    Path("parts.csv").write_text(PARTS)
    return lambda *options, **more: solve(*CUT_PARTS, *options, **more)


def test_the_table_lists_identical_bins_once_with_their_waste(cut_parts):
    assert cut_parts(*STOCK).stdout.splitlines()[1:] == [
        "3 pieces from 8 values: smallest 2100, largest 2200, cost 26.",
        "The bins are 1 of size 2400, 2 of size 2200.",
        "This is proved optimal.",
        "",
        "bins  capacity  contents          sum  waste  offcut  cost",
        "   1      2400  2 x 1100 (rail)  2200    200     190     9",
        "   2      2200  3 x 700 (leg)    2100    100      85   8.5",
    ]


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        (["--bin-sizes", "2400@9,50,3000@11,50"], "no value fits the bin size 50"),
        (["--bin-sizes", "4x2400,2400"], "a size comes before its count"),
        (["--bin-sizes", "2400@9,3000"], "3000 has no cost"),
        (["--at-most", "2400", "--kerf", "3000"], "no two values can share one"),
    ],
)
def test_a_likely_slip_draws_a_warning(cut_parts, options, warning):
    assert warning in cut_parts(*options).stderr


def test_costs_near_the_sizes_may_be_mixed_with_none(cut_parts):
    assert len(cut_parts("--bin-sizes", "3000,4500x2,6000@5500").stderr.splitlines()) == 1


def test_bins_with_the_same_values_and_other_labels_are_listed_apart(solve):
    Path("a.csv").write_text("part,n\na,5\na,5\nb,5\n")
    rows = solve("a.csv", "--label", "part", "--any-order", "--at-most", 6).stdout.splitlines()[-2:]
    assert [row.split()[:3] for row in rows] == [["2", "5", "(a)"], ["1", "5", "(b)"]]


def test_every_format_has_each_bins_capacity_and_cost(cut_parts, solve):
    bins = [(2400, 9), (2200, 8.5), (2200, 8.5)]
    (result,) = solve.json(*CUT_PARTS, *STOCK)
    assert (result["n"], result["cost"], result["bound"]) == (8, 26, 26)
    assert [(piece["capacity"], piece["cost"]) for piece in result["pieces"]] == bins
    rows = csv.DictReader(cut_parts(*STOCK, "--format", "csv").stdout.splitlines())
    assert [(float(row["capacity"]), float(row["cost"])) for row in rows] == bins
    cut_parts(*STOCK, "-o", "bins.parquet")
    assert pl.read_parquet("bins.parquet").select(pl.col("capacity", "cost").cast(float)).rows() == bins
    cut_parts(*STOCK, "--per-row", "-o", "rows.csv")
    assert pl.read_csv("rows.csv")["line"].to_list() == [2] * 6 + [3] * 2


def test_the_plot_outlines_each_bin_at_its_own_capacity():
    (result,) = strcut.solve([9, 4, 4], any_order=True, bin_sizes="5@1,10@3")
    (axes,) = draw([record_of(result)]).axes
    (outlines,) = (bars for bars in axes.containers if bars.get_label() == "capacity")
    assert [bar.get_height() for bar in outlines] == [10, 5, 5]


@pytest.mark.parametrize("sizes", ["5@1,10x1@2.5", "5@1, 10×1@2.5", [Bin(5, cost=1), Bin(10, 1, Decimal("2.5"))]])
def test_python_takes_sizes_as_text_or_as_bins(sizes):
    bins = strcut.pack([4, 9, 4], bin_sizes=sizes)
    assert (bins.cost, bins.bound, bins.optimal) == (Decimal("4.5"), Decimal("4.5"), True)
    assert bins.capacities.tolist() == [10, 5, 5]
    assert [members.tolist() for members in bins.members] == [[1], [0], [2]]


def test_a_kerf_is_lost_between_neighbours_and_not_after_the_last():
    assert strcut.pack([3, 3, 3], at_most=10, kerf=0.5).sums.tolist() == [9]
    assert strcut.pack([3, 3, 3], at_most=10, kerf=0.51).sums.tolist() == [6, 3]


def test_each_piece_keeps_the_place_of_its_share():
    bins = strcut.pack([1] * 21, pieces=3, shares=[2, 4, 1], objective="min-max")
    assert (bins.sums.tolist(), bins.bound) == ([6, 12, 3], 3)


def test_even_keeps_the_count_and_a_multiple_raises_it():
    values = [2] * 18
    assert strcut.pack(values, at_most=16).sums.tolist() == [16, 16, 4]
    assert strcut.pack(values, at_most=16, even=True).sums.tolist() == [12] * 3
    assert strcut.pack(values, at_most=16, multiple_of=6).sums.tolist() == [6] * 6


@pytest.mark.parametrize(
    ("values", "options", "reason"),
    [
        ([3, 12], {"bin_sizes": "10,20x0"}, "alone is 12 .*fits no bin: the largest in stock is 10"),
        (
            [8, 8, 1],
            {"bin_sizes": "5,10x1"},
            "stock 10x1 is too little for the 2 largest values, which no .* would total at least 6",
        ),
        ([6, 6, 6], {"bin_sizes": "10x2"}, "stock 10x2 is too little for the 3 values"),
        ([1], {"bin_sizes": "10x0"}, "no stock"),
        ([1, 1, 1], {"at_most": 5, "multiple_of": 4}, "3 values, fewer than the 4 pieces"),
    ],
)
def test_a_refusal_says_what_is_short_and_verify_agrees(values, options, reason):
    with pytest.raises(InfeasibleError, match=reason):
        strcut.pack(values, **options)
    (result,) = strcut.solve(values, any_order=True, **options)
    assert (result.state, result.verify()) == ("infeasible", None)


def test_a_search_that_finds_no_way_does_not_call_the_job_infeasible():
    (tight,) = strcut.solve([5, 4, 3, 3, 3, 2], any_order=True, bin_sizes="10x2", effort=0)
    assert tight.state == "failed"
    assert "there may be one" in tight.reason
    assert strcut.pack([5, 4, 3, 3, 3, 2], bin_sizes="10x2").sums.tolist() == [10, 10]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bin_sizes": "3,000"}, "write 3000 and not 3,000"),
        ({"bin_sizes": "5@1x2"}, "is not a size"),
        ({"bin_sizes": "2.4m"}, "could be metres or minutes.*2.4min"),
        ({"at_most": "2.4m", "kerf": 0.003}, "could be metres or minutes"),
        ({"bin_sizes": "2400mm"}, "give a plain number"),
        ({"bin_sizes": [(10, 2)]}, "strcut.Bin"),
        ({"bin_sizes": {10: 2}}, "strcut.Bin"),
        ({"bin_sizes": "5,"}, "is not a size"),
        ({"bin_sizes": "0"}, "must be more than 0"),
        ({"bin_sizes": "5x1.5"}, "must be a whole number"),
        ({"bin_sizes": "5@-1"}, "a cost is a plain number"),
        ({"bin_sizes": range(1, 1002)}, "from 1 to 1,000 sizes"),
        ({"bin_sizes": "5", "at_most": 5}, "--bin-sizes"),
        ({"bin_sizes": "5", "multiple_of": 2}, "--multiple-of"),
        ({"bin_sizes": "5", "even": True}, "--even"),
        ({"pieces": 2, "kerf": 1}, "--kerf"),
        ({"pieces": 2, "shares": [1, 2]}, "goes with --objective min-max"),
        ({"pieces": 2, "shares": [1], "objective": "min-max"}, "1 share for 2 pieces"),
        ({"at_most": 5, "multiple_of": 2, "even": False}, "Leave out --no-even"),
        ({"at_most": 5, "max_sum": 4}, "names another column"),
        ({"at_most": 5, "max_sum": "cpu=4", "max_length": 2}, "two capacities at most"),
        ({"at_least": 2, "max_sum": "cpu=4"}, "--max-sum goes with --at-most"),
        ({"at_most": 5, "quantity": "half"}, "takes whole numbers"),
        ({"at_most": 5, "quantity": "huge"}, "past the limit"),
    ],
)
def test_options_that_cannot_be_meant_are_refused(options, message):
    frame = {"n": [1, 2], "cpu": [1, 1], "half": [1, 0.5], "huge": [1, 10**15]}
    with pytest.raises(InputError, match=message):
        strcut.solve(frame, column="n", any_order=True, **options)


def cut_at_random(rng, total, parts):
    return np.diff([0, *sorted(rng.sample(range(1, total), parts - 1)), total]).tolist()


@pytest.mark.slow
def test_it_finds_the_stock_that_the_values_were_cut_from():
    rng = random.Random(5)
    stock = [rng.choice([700, 1000, 1300]) for _ in range(20)]
    values = [value for size in stock for value in cut_at_random(rng, size, 4)]
    options = {"any_order": True, "bin_sizes": "700,1000,1300"}
    assert strcut.solve(values, **options, effort=0)[0].cost > sum(stock)
    (result,) = strcut.solve(values, **options)
    assert (result.cost, result.optimal, result.verify()) == (sum(stock), True, None)


@pytest.mark.slow
def test_it_fills_both_capacities_to_the_brim_where_that_can_be_done():
    rng = random.Random(6)
    frame = {name: [value for _ in range(15) for value in cut_at_random(rng, 100, 3)] for name in ("memory", "cpu")}
    options = {"column": "memory", "any_order": True, "at_most": 100, "max_sum": "cpu=100"}
    assert strcut.solve(frame, **options, effort=0)[0].count > 15
    (result,) = strcut.solve(frame, **options)
    assert (result.count, result.optimal, result.verify()) == (15, True, None)


@pytest.mark.slow
def test_a_proof_by_cases_is_followed_by_verify():
    values = random.Random(0).choices(range(20, 101), k=40)
    (result,) = strcut.solve(values, any_order=True, bin_sizes="100@100,120@110,150@122")
    assert '"cases"' in record_of(result).detail.proof()
    assert (result.optimal, result.proved_by_search, result.verify()) == (True, False, None)

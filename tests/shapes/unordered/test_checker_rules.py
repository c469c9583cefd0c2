"""Each rule of the checker, on an answer or a certificate that breaks no other."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from strcut.exact.numbers import Numbers
from strcut.jobs.goals import make_goal
from strcut.shapes.unordered.certificates import Certificate
from strcut.shapes.unordered.checker import unequal_bins
from strcut.shapes.unordered.checker.proofs import Impossibility, is_proved
from strcut.shapes.unordered.checker.unequal_bins import NoCheaperPacking, Supply
from tests.shapes.claims import claim, find_fault

VALUES = [3, 3, 2, 2, 2]
BEST = claim([(0, 2, 6), (2, 3, 6)], members=np.array([0, 0, 1, 1, 1]), bound=6, optimal=True)
GREEDY = claim([(0, 3, 7), (1, 2, 5)], members=np.array([0, 1, 0, 1, 0]), bound=6, optimal=False)


def goal(kind="pieces", target=2, **options):
    if kind == "pieces":
        options.setdefault("objective", "min-max")
    return make_goal(kind, target, any_order=True, **options)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"members": None}, "some value is in no piece"),
        ({"members": np.array([0, 0, 1, 1])}, "some value is in no piece"),
        ({"members": np.array([0, 0, 1, 1, -1])}, "some value is in no piece"),
        ({"members": np.array([0, 0, 2, 2, 2])}, "the members are not those of the pieces"),
        ({"starts": np.array([0, 3])}, "piece 1 has other members"),
        ({"lengths": np.array([2, 2])}, "piece 1 has other members"),
        ({"sums": Numbers.from_ints([6])}, "the pieces and their sums do not pair up"),
        ({"sums": Numbers.from_ints([6, 5])}, "piece 1 does not sum to 5"),
        ({"smallest": 5}, "the smallest is not 5"),
        ({"smallest": None}, "the smallest is not None"),
        ({"largest": 7}, "the largest is not 7"),
        ({"also": (Numbers.from_ints([6, 6]),)}, "the sums of another column are missing"),
        ({"cut_edges": 0}, "it has cut edges, and there is no graph"),
        ({"bound": None}, "there is no bound"),
        ({"optimal": False}, "it is not called optimal"),
        ({"bound": 5}, "it is wrongly called optimal"),
        ({"bound": 7, "optimal": False, "proof": '{"rule":"search","question":[2,6]}'}, "the bound of 7 is not proved"),
        ({"proof": "[1"}, "the proof of the bound cannot be read"),
        ({"proof": '{"rule":"total","other":1}'}, "the proof of the bound cannot be read"),
        ({"proof": '{"rule":"total","largest":-1}'}, "the proof of the bound cannot be read"),
        ({"proof": '{"rule":"total","largest":0.5}'}, "the proof of the bound cannot be read"),
        ({"proof": '{"rule":"total","divisor":0}'}, "the proof of the bound cannot be read"),
    ],
)
def test_one_wrong_field_is_caught(changes, fault):
    assert find_fault(VALUES, goal(), replace(BEST, **changes)) == fault


def test_the_sums_of_another_column_are_checked():
    answer = replace(BEST, also=(Numbers.from_ints([2, 4]),))
    assert find_fault(VALUES, goal(also_sum="o"), answer, sum_o=[1] * 5) == "piece 1 does not sum to 4 in o"


def test_a_group_may_not_be_split():
    fault = find_fault(VALUES, goal(keep_together="k"), BEST, keep_together=[0, 1, 1, 2, 3])
    assert fault == "a group that is to be kept together is split"
    assert find_fault(VALUES, goal(keep_together="k"), BEST, keep_together=[0, 0, 1, 2, 3]) is None


@pytest.mark.parametrize("size", [0, 2])
def test_the_common_divisor_of_the_sizes_may_prove_a_bound(size):
    pieces = [(0, 2, 2 * size), (2, 1, size)]
    answer = claim(pieces, members=np.array([0, 0, 1]), bound=2 * size, optimal=True)
    assert find_fault([size] * 3, goal(), answer) is None


def two_bins(flags=None):
    return claim([(0, 2, 6), (2, 3, 6)], flags=flags, members=BEST.members, bound=2, optimal=True)


@pytest.mark.parametrize(
    ("asked", "answer", "fault"),
    [
        (goal(max_length=2), BEST, "piece 1 is too long"),
        (goal(target=3), replace(BEST, bound=4, optimal=False), "the count is 2, which is not what was asked for"),
        (goal("at-least", 7), two_bins(), "piece 0 is short"),
        (goal("at-most", 5, oversize="alone"), two_bins(["over", "over"]), "piece 0 is over"),
        (goal("at-most", 6, oversize="alone"), two_bins([None, "over"]), "piece 1 is wrongly flagged"),
        (goal(), replace(GREEDY, bound=Decimal("6.5")), "the bound of 6.5 is not proved"),
        (goal(), replace(GREEDY, bound=7, optimal=True), "the bound of 7 is not proved"),
        (goal(objective="max-min"), replace(GREEDY, bound=5, optimal=True), "the bound of 5 is not proved"),
        (
            goal("at-least", 6),
            claim([(0, 5, 12)], members=np.zeros(5, int), bound=1, optimal=True),
            "the bound of 1 is not proved",
        ),
        (goal("at-most", 12), two_bins(), "the bound of 2 is not proved"),
    ],
)
def test_an_answer_that_misses_one_part_of_its_goal_is_caught(asked, answer, fault):
    assert find_fault(VALUES, asked, answer) == fault


@pytest.mark.parametrize(
    ("options", "flags", "fault"),
    [
        ({"oversize": "alone"}, ["over", None], None),
        ({}, ["over", None], "piece 0 is over"),
        ({"oversize": "alone"}, None, "piece 0 is wrongly flagged"),
    ],
)
def test_an_oversize_value_needs_the_option_and_the_flag(options, flags, fault):
    answer = claim([(0, 1, 9), (1, 1, 2)], flags=flags, members=np.array([0, 1]), bound=2, optimal=True)
    assert find_fault([9, 2], goal("at-most", 5, **options), answer) == fault


@pytest.mark.parametrize(
    ("infeasible", "feasible"),
    [
        (goal("at-most", 4), goal("at-most", 5)),
        (goal("at-most", 4), goal("at-most", 4, oversize="alone")),
        (goal("at-most", 5, max_length=1), goal("at-most", 5, max_length=2)),
        (goal("at-least", 13), goal("at-least", 12)),
        (goal(target=5), goal(target=4)),
        (goal(max_length=2), goal(max_length=3)),
    ],
)
def test_only_a_goal_that_cannot_be_met_may_be_called_infeasible(infeasible, feasible):
    groups = [0, 1, 1, 2, 3]
    assert find_fault(VALUES, infeasible, None, keep_together=groups) is None
    assert (
        find_fault(VALUES, feasible, None, keep_together=groups) == "it is called infeasible, but the goal can be met"
    )


def no_packing(sizes, bins, capacity, lengths=None, max_length=99):
    return Impossibility(np.array(sizes), np.array(lengths or [1] * len(sizes)), bins, capacity, max_length, False)


def no_cover(sizes, bins, capacity):
    return no_packing(sizes, bins, capacity)._replace(covers=True)


SIXES = [6, 6, 6]
PRICE_OF_A_SIX = Certificate("prices", prices=((6, 0, 1),))


@pytest.mark.parametrize(
    ("true", "certificate", "made_false"),
    [
        (no_packing(SIXES, 1, 17), None, {"capacity": 18}),
        (no_packing(SIXES, 4, 5), None, {"capacity": 6}),
        (no_packing(SIXES, 1, 18, max_length=2), None, {"max_length": 3}),
        (no_cover([100, 4], 2, 5), None, {"capacity": 4}),
        (no_cover(SIXES, 1, 2**70), None, {"capacity": 18}),
        (no_cover(SIXES, 4, 0), None, {"bins": 3}),
        (no_packing(SIXES, 2, 10), Certificate("rounded sizes", threshold=5), {"capacity": 12}),
        (no_packing(SIXES, 2, 11), Certificate("rounded sizes", parts=1), {"capacity": 12}),
        (no_packing([1, 1, 1], 2, 9, SIXES, 11), Certificate("rounded lengths", parts=1), {"max_length": 12}),
        (no_packing(SIXES, 2, 11), Certificate("crowding", largest=3), {"capacity": 12}),
        (no_packing([10, 1, 1, 1], 2, 10, max_length=2), Certificate("company", largest=1), {"capacity": 11}),
        (no_packing([10, 1, 1], 2, 10, [0, 3, 3], 5), Certificate("large sizes", slope=6), {"capacity": 11}),
        (no_packing([0, 3, 3], 2, 5, [10, 1, 1], 10), Certificate("large lengths", slope=6), {"max_length": 11}),
        (no_cover(SIXES, 2, 7), Certificate("fewest items"), {"capacity": 6}),
        (no_packing(SIXES, 2, 11), PRICE_OF_A_SIX, {"capacity": 12}),
        (no_packing([0, 0, 0], 2, 0, SIXES, 11), Certificate("prices", prices=((0, 6, 1),)), {"max_length": 12}),
        (no_cover(SIXES, 2, 7), PRICE_OF_A_SIX, {"capacity": 6}),
        (no_packing(SIXES, 2, 11), Certificate("every way"), {"capacity": 12}),
        (no_cover(SIXES, 2, 7), Certificate("every way"), {"capacity": 6}),
        (no_packing(SIXES, 2, 11), Certificate("search", question=(2, 11)), {"capacity": 12}),
        (no_packing(SIXES, 2, 11), Certificate("search", question=(2, 11)), {"bins": 3}),
    ],
)
def test_a_rule_proves_a_true_statement_and_not_the_nearest_false_one(true, certificate, made_false):
    assert is_proved(true, certificate)
    assert not is_proved(true._replace(**made_false), certificate)


@pytest.mark.parametrize(
    ("statement", "certificate"),
    [
        pytest.param(no_cover([6] * 4, 2, 7), Certificate("crowding", largest=3), id="packing rule for a cover"),
        pytest.param(no_packing([1, 1], 2, 10), Certificate("fewest items"), id="covering rule for a packing"),
        pytest.param(no_packing(SIXES, 2, 10), Certificate("rounded sizes", threshold=6), id="threshold over half"),
        pytest.param(no_packing([0, 0], 1, 0), Certificate("rounded sizes", parts=1), id="no capacity to divide"),
        pytest.param(
            no_packing([1] * 4, 2, 2, max_length=3), Certificate("company", largest=3), id="more largest than bins"
        ),
        pytest.param(no_cover(SIXES, 2, 6), Certificate("fewest items", largest=2), id="no bins left"),
        pytest.param(no_packing(SIXES, 2, 11), Certificate("prices", prices=((6, 0, 2**37),)), id="price too high"),
        pytest.param(
            no_packing([2**24 - 1] * 3, 2, 2**24 + 2**23),
            Certificate("prices", prices=((2**24 - 1, 0, 1),)),
            id="table too large",
        ),
        pytest.param(no_packing([6] * 13, 12, 11), Certificate("every way"), id="too many items"),
    ],
)
def test_a_certificate_outside_the_range_of_its_rule_proves_nothing(statement, certificate):
    assert not is_proved(statement, certificate)


def in_bins(capacities, costs, total_cost=None, **more):
    total_cost = sum(costs) if total_cost is None else total_cost
    bins = {"capacities": Numbers.from_ints(capacities), "costs": Numbers.from_ints(costs), "total_cost": total_cost}
    return replace(BEST, **bins | {"bound": total_cost} | more)


def of_sizes(sizes, **options):
    return goal("bin-sizes", 0, bin_sizes=sizes, **options)


@pytest.mark.parametrize(
    ("asked", "answer", "fault"),
    [
        (of_sizes("6"), in_bins([6, 6], [6, 6]), None),
        (of_sizes("6"), BEST, "the pieces have no capacities or no costs"),
        (of_sizes("6"), in_bins([6], [6]), "some piece has no bin"),
        (of_sizes("5,6"), in_bins([6, 5], [6, 5]), "piece 1 is over"),
        (of_sizes("7", kerf=1), in_bins([7, 7], [7, 7]), "piece 1 is over"),
        (of_sizes("6x1,7"), in_bins([6, 6], [6, 6]), "it uses bins that are not in stock"),
        (of_sizes("6"), in_bins([6, 6], [6, 5]), "it uses bins that are not in stock"),
        (of_sizes("6"), in_bins([6, 6], [6, 6], 11), "the cost is not 11"),
        (of_sizes("6,12@11"), in_bins([6, 6], [6, 6]), "the bound of 12 is not proved"),
        (goal("at-most", 6, multiple_of=3), two_bins(), "the count is not a multiple of 3"),
        (goal(shares="1,1"), BEST, None),
        (goal(shares="1,2"), BEST, "the bound of 6 is not proved"),
        (goal(shares="1,2"), replace(BEST, bound=4), "it is wrongly called optimal"),
    ],
)
def test_bins_of_their_own_sizes_are_checked(asked, answer, fault):
    assert find_fault(VALUES, asked, answer) == fault


def test_the_second_capacity_is_checked():
    fault = find_fault(VALUES, goal("at-most", 6, max_sum="o=4"), two_bins(), sum_o=[1, 1, 1, 2, 2])
    assert fault == "piece 1 is past --max-sum"


def test_only_stock_that_is_too_little_may_be_called_so():
    assert find_fault([6, 6, 6], of_sizes("10x2,5"), None) is None
    assert find_fault([6, 6, 6], of_sizes("10x2,6x1"), None) == "it is called infeasible, but the goal can be met"


def no_cheaper(sizes, budget, *supplies):
    """Each supply is a capacity, a cost and a stock."""
    offered = [Supply(capacity, cost, 0, stock) for capacity, cost, stock in supplies]
    return NoCheaperPacking(np.array(sizes), np.ones(len(sizes), int), 99, offered, budget)


SIXES_FOR_LESS_THAN_27 = no_cheaper([*SIXES, 1], 26, (11, 10, 4), (13, 17, 4))


@pytest.mark.parametrize(
    ("true", "certificate"),
    [
        (no_cheaper(SIXES, 17, (6, 6, 3), (12, 13, 3)), None),
        (SIXES_FOR_LESS_THAN_27, PRICE_OF_A_SIX),
        (SIXES_FOR_LESS_THAN_27, PRICE_OF_A_SIX._replace(cases=((1, 0), (0,), (0,)))),
        (SIXES_FOR_LESS_THAN_27, Certificate("every way")),
    ],
)
def test_a_rule_for_unequal_bins_proves_nothing_about_the_next_cost(true, certificate):
    assert unequal_bins.is_proved(true, certificate)
    assert not unequal_bins.is_proved(true._replace(budget=true.budget + 1), certificate)


@pytest.mark.parametrize(
    "certificate",
    [
        pytest.param(None, id="totals"),
        pytest.param(PRICE_OF_A_SIX._replace(cases=((1, 0), (0,))), id="a case left out"),
        pytest.param(PRICE_OF_A_SIX._replace(cases=((0,), (0,))), id="a case too many"),
        pytest.param(PRICE_OF_A_SIX._replace(cases=((1, 0), (0,), (1,))), id="no such prices"),
        pytest.param(PRICE_OF_A_SIX._replace(cases=((1, 0), (1,), (0,)), more_prices=((0,),)), id="a case not shown"),
        pytest.param(Certificate("search", question=(4, 11, 3, 13)), id="a search among other bins"),
    ],
)
def test_a_proof_with_a_gap_proves_nothing(certificate):
    assert not unequal_bins.is_proved(SIXES_FOR_LESS_THAN_27, certificate)

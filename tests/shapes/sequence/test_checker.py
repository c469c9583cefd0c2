import random
from itertools import accumulate

import pytest

from strcut.jobs.goals import make_goal
from tests.shapes import reference
from tests.shapes.claims import claim, find_fault

ROPE = [3, 1, 4, 1, 5, 9, 2, 6, 5]
BEST = [(0, 5, 14), (5, 2, 11), (7, 2, 11)]


@pytest.mark.parametrize(
    ("stated", "fault"),
    [
        (claim([(0, 5, 15), *BEST[1:]]), "piece 0 does not sum to 15"),
        (claim([(0, 4, 9), *BEST[1:]]), "gap or an overlap"),
        (claim(BEST[:2]), "cover 7 of 9"),
        (claim([(0, 4, 9), (4, 3, 16), (7, 2, 11)]), "not optimal"),
        (claim([(0, 5, 14), (5, 4, 22)]), "not what was asked for"),
        (claim([(1, 4, 11), (5, 2, 11), (7, 3, 14)]), "first piece starts at 1"),
        (claim(BEST, 12, 14), "the smallest is not 12"),
        (None, "the goal can be met"),
    ],
)
def test_it_rejects_each_kind_of_fault(stated, fault):
    assert find_fault(ROPE, make_goal("pieces", 3), claim(BEST)) is None
    assert fault in find_fault(ROPE, make_goal("pieces", 3), stated)


def test_it_rejects_bad_positions():
    points, goal = [0, 3, 4, 9], make_goal("select", 3)
    assert find_fault(points, goal, claim([(0, 1, 0), (2, 1, 4), (3, 1, 9)], 4, 5)) is None
    assert "not optimal" in find_fault(points, goal, claim([(0, 1, 0), (1, 1, 3), (3, 1, 9)], 3, 6))
    assert "does not sum to 5" in find_fault(points, goal, claim([(0, 1, 0), (2, 1, 5), (3, 1, 9)], 4, 5))
    assert "two points fit" in find_fault(points, make_goal("min-gap", 9), claim([(0, 1, 0)], None, None))


@pytest.mark.parametrize("cyclic", [False, True])
def test_it_accepts_a_valid_cut_exactly_when_it_is_optimal(cyclic):
    rng = random.Random(3)
    for _ in range(600):
        values = [rng.choice([0, 1, 2, 7]) for _ in range(rng.randint(2, 7))]
        starts = sorted({0, *rng.sample(range(len(values)), rng.randint(1, len(values)))})
        prefix = list(accumulate(values, initial=0))
        stated = claim(
            [(a, b - a, prefix[b] - prefix[a]) for a, b in zip(starts, [*starts[1:], len(values)], strict=True)]
        )
        for end, objective in enumerate(("max-min", "min-max")):
            best = reference.best_pair(values, len(starts), objective, cyclic)[end]
            fault = find_fault(
                values, make_goal("pieces", len(starts), objective=objective, cyclic=cyclic, even=False), stated
            )
            assert (fault is None) == ((stated.smallest, stated.largest)[end] == best)
        for kind, bound in (("at_least", stated.smallest), ("at_most", stated.largest)):
            if bound:
                fault = find_fault(values, make_goal(kind.replace("_", "-"), bound, cyclic=cyclic), stated)
                assert (fault is None) == (len(starts) == reference.best_count(values, kind, bound, cyclic))


def test_a_ring_that_is_optimal_but_not_the_most_even_is_rejected():
    goal = make_goal("pieces", 3, objective="min-max", cyclic=True)
    uneven = claim([(0, 2, 43), (2, 2, 43), (4, 1, 13)])
    assert find_fault([3, 40, 3, 40, 13], goal, uneven) == "not even: the smallest can be larger"

"""Every goal, algorithm, shape and number width against exhaustive search."""

import random
from itertools import combinations

import pytest

import strcut
from strcut.jobs.goals import make_goal
from strcut.shapes.sequence.algorithms import even, even_ring, even_table, ring_ties
from strcut.shapes.sequence.algorithms.limits import propagation
from tests.shapes import reference
from tests.shapes.claims import claim, every_width, find_fault

WIDTHS = {"64": 1, "past-53": 2**55, "128": 10**30, "python": 10**60}
pytestmark = [pytest.mark.usefixtures("path"), every_width(WIDTHS)]


def samples(unit, count=120, longest=8):
    rng = random.Random(unit)
    for _ in range(count):
        pool = rng.choice([[0, 1], [0, 0, 0, 1, 5], [2], range(10), range(100), [1, 2, 3, 40], [0]])
        jitter = rng.choice([1, 3]) if unit > 1 else 1
        yield rng, [rng.choice(pool) * unit + rng.randrange(jitter) for _ in range(rng.randint(1, longest))]


def assert_checks(values, cut, kind, target, **options):
    pieces = list(zip(cut.starts.tolist(), cut.lengths.tolist(), cut.sums.tolist(), strict=True))
    goal = make_goal(kind.replace("_", "-"), target, **options)
    assert find_fault(values, goal, claim(pieces, cut.smallest, cut.largest)) is None


def algorithms_for(pieces, objective, cyclic):
    if cyclic:
        return ["auto", "bisect", "rotations"]
    return ["auto", "bisect", "dp"] + ["direct"] * (pieces in (2, 3)) + ["fpt"] * (objective == "max-min")


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize("objective", ["max-min", "min-max"])
def test_a_number_of_pieces_is_cut_optimally(unit, objective, cyclic):
    end = 0 if objective == "max-min" else 1
    for rng, values in samples(unit):
        n = len(values)
        for pieces in {1, n, min(n, 3), rng.randint(1, n)}:
            best = reference.best_pair(values, pieces, objective, cyclic)
            kind, target = rng.choice([("pieces", pieces), ("merges", n - pieces)])
            for algorithm in algorithms_for(pieces, objective, cyclic):
                for is_even in (False, True):
                    options = {"objective": objective, "cyclic": cyclic, "even": is_even, "algorithm": algorithm}
                    cut = strcut.cut(values, **{kind: target}, **options)
                    assert (cut.smallest, cut.largest)[end] == best[end], (values, pieces, options)
                    assert not is_even or (cut.smallest, cut.largest) == best, (values, pieces, options)
                    assert_checks(values, cut, kind, target, **options)


@pytest.mark.parametrize("objective", ["max-min", "min-max"])
def test_the_table_finds_the_even_cut_when_sweeps_give_up(unit, objective, monkeypatch):
    monkeypatch.setattr(even, "max_rounds", lambda n, pieces: 0)
    for rng, values in samples(unit, count=200, longest=10):
        pieces = rng.randint(1, len(values))
        cut = strcut.cut(values, pieces=pieces, objective=objective)
        assert (cut.smallest, cut.largest) == reference.best_pair(values, pieces, objective), (values, pieces)
        assert_checks(values, cut, "pieces", pieces, objective=objective)


@pytest.mark.parametrize("objective", ["max-min", "min-max"])
@pytest.mark.parametrize(
    "settings",
    [{"max_rounds": lambda n, pieces: 0, "_MANY_PIECES": 0}, {"_MAX_PIECES_REPAIRED": 0}, {"_MAX_PIECES_REPAIRED": 2}],
    ids=["narrowed by the table", "no local repair", "little local repair"],
)
def test_the_shortcuts_of_evening_change_neither_extreme(unit, objective, settings, monkeypatch):
    monkeypatch.setattr(even_table, "_STRETCH_PIECES", 3)
    for rng, values in samples(unit, count=60, longest=120):
        goal = {"pieces": rng.randint(1, len(values)), "objective": objective}
        cyclic = rng.random() < 0.3
        usual = strcut.cut(values, cyclic=cyclic, **goal)
        with monkeypatch.context() as patch:
            for name, value in settings.items():
                patch.setattr(even, name, value)
            cut = strcut.cut(values, cyclic=cyclic, **goal)
        assert (cut.smallest, cut.largest) == (usual.smallest, usual.largest), (values, goal)
        assert_checks(values, cut, "pieces", goal["pieces"], objective=objective, cyclic=cyclic)


@pytest.mark.parametrize("objective", ["max-min", "min-max"])
@pytest.mark.parametrize("records", [0, 4])
def test_a_ring_is_made_even_without_sweeps(unit, objective, records, monkeypatch):
    monkeypatch.setattr(propagation, "_max_rounds", lambda windows, pieces: 0)
    monkeypatch.setattr(even_ring, "_MAX_IMPROVEMENTS", records)
    for rng, values in samples(unit, count=200, longest=9):
        pieces = rng.randint(1, len(values))
        cut = strcut.cut(values, pieces=pieces, objective=objective, cyclic=True)
        assert (cut.smallest, cut.largest) == reference.best_pair(values, pieces, objective, True), (values, pieces)
        assert_checks(values, cut, "pieces", pieces, objective=objective, cyclic=True)


@pytest.mark.parametrize("objective", ["max-min", "min-max"])
@pytest.mark.parametrize("most_ties", [2, 500])
def test_trying_the_ties_makes_a_ring_as_even_as_scanning_it(unit, objective, most_ties, monkeypatch):
    monkeypatch.setattr(ring_ties, "_OPENINGS_PER_TIE", 0.001)
    for rng, values in samples(unit, count=300, longest=40):
        goal = {"pieces": rng.randint(1, min(8, len(values))), "objective": objective, "cyclic": True}
        monkeypatch.setattr(ring_ties, "_MAX_TIES", 0)
        scanned = strcut.cut(values, **goal)
        monkeypatch.setattr(ring_ties, "_MAX_TIES", most_ties)
        cut = strcut.cut(values, **goal)
        assert (cut.smallest, cut.largest) == (scanned.smallest, scanned.largest), (values, goal)
        assert_checks(values, cut, "pieces", goal["pieces"], objective=objective, cyclic=True)


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize("kind", ["at_least", "at_most"])
def test_a_bound_gives_the_best_count(unit, kind, cyclic):
    for rng, values in samples(unit, count=200):
        bound = max(1, sum(values[: rng.randint(1, len(values))]) + rng.choice([-1, 0, 0, 1]))
        best = reference.best_count(values, kind, bound, cyclic)
        for algorithm in ["auto", "greedy"] + ["rotations"] * cyclic:
            options = {"cyclic": cyclic, "algorithm": algorithm}
            options |= {"even": rng.random() < 0.3, "reverse": rng.random() < 0.5}
            if best is None:
                with pytest.raises(strcut.InfeasibleError):
                    strcut.cut(values, **{kind: bound}, **options)
                continue
            cut = strcut.cut(values, **{kind: bound}, **options)
            assert cut.count == best, (values, bound, options)
            assert_checks(values, cut, kind, bound, **options)
            if options["even"]:
                objective = "max-min" if kind == "at_least" else "min-max"
                assert (cut.smallest, cut.largest) == reference.best_pair(values, best, objective, cyclic)


@pytest.mark.parametrize("circle", [False, True])
def test_positions_are_spread_optimally(unit, circle):
    for rng, values in samples(unit, longest=7):
        points = [value - 3 * unit for value in values]
        lap = rng.randint(1, 60) * unit if circle else None
        gaps = {
            size: max(reference.smallest_gap(some, lap) for some in combinations(points, size))
            for size in range(2, len(points) + 1)
        }
        for size, gap in gaps.items():
            for algorithm in algorithms_for(size - 1, "max-min", circle):
                kept = strcut.spread(points, select=size, circumference=lap, algorithm=algorithm)
                assert (kept.count, kept.smallest) == (size, gap), (points, lap, algorithm)
                assert kept.points.tolist() == [points[index] for index in kept.indices]
                assert len(set(kept.indices)) == size
                assert reference.smallest_gap(kept.points.tolist(), lap) == gap
        least = rng.randint(1, 12) * unit
        for algorithm in ["auto"] + ["rotations"] * circle:
            kept = strcut.spread(points, min_gap=least, circumference=lap, algorithm=algorithm, reverse=len(points) % 2)
            assert kept.count == max((size for size, gap in gaps.items() if gap >= least), default=1)
            rows = [(index, 1, points[index]) for index in kept.indices.tolist()]
            stated = claim(rows, kept.smallest, kept.largest)
            assert find_fault(points, make_goal("min-gap", least, circumference=lap), stated) is None


@pytest.mark.parametrize("cyclic", [False, True])
def test_longer_inputs_pass_the_checker(unit, cyclic):
    for rng, values in samples(unit, count=40, longest=600):
        bound = max(1, max(values), sum(values) // rng.choice([2, 5, 50]))
        pieces = min(len(values), rng.choice([2, 3, 7, 40, 300]))
        cases = [("pieces", pieces, "max-min"), ("pieces", pieces, "min-max"), ("at_most", bound, None)]
        for kind, target, objective in cases + [("at_least", bound, None)] * (sum(values) >= bound):
            cut = strcut.cut(values, **{kind: target}, objective=objective, cyclic=cyclic)
            assert_checks(values, cut, kind, target, objective=objective, cyclic=cyclic)

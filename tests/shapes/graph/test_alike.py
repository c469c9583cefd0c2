"""--alike, and pieces that an island or a giant leaves free."""

from dataclasses import replace
from decimal import Decimal

import networkx as nx
import numpy as np
import pytest

import strcut
from strcut import InputError
from strcut.jobs.goals import make_goal
from strcut.results import record_of
from tests.shapes.claims import claim, find_fault

SIDE = 12
GRID = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(SIDE, SIDE)).edges)


def quarters(**more):
    """Each quarter of the grid has a level of its own, and a little noise."""
    rng = np.random.default_rng(1)
    rows, columns = np.divmod(np.arange(SIDE**2), SIDE)
    level = 2 * (rows < 6) + (columns < 7)
    return {"n": np.ones(SIDE**2, int), "level": 10 * level + rng.random(SIDE**2), "same": np.full(SIDE**2, 7)} | more


def likeness(column, pieces):
    within = sum(np.var(column[pieces == piece]) * np.sum(pieces == piece) for piece in set(pieces.tolist()))
    return 1 - within / (np.var(column) * len(column))


@pytest.mark.slow
def test_it_keeps_the_count_and_finds_the_regions_in_the_data():
    frame = quarters()
    job = {"column": "n", "edges": GRID, "at_least": 29}
    (plain,) = strcut.solve(frame, **job)
    (alike,) = strcut.solve(frame, **job, alike=["level", "same"])
    assert (alike.count, alike.verify()) == (plain.count, None)
    assert float(alike.alike) == pytest.approx(likeness(frame["level"], alike.assignment), abs=1e-6)
    assert alike.alike > 0.99 > likeness(frame["level"], plain.assignment)
    assert plain.alike is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "limits",
    [
        {"min_length": 25},
        {"min_sum": {"level": 200}},
        {"keep_together": "pair"},
        {"break_on": "half", "tail": "keep"},
        {"searches": 3},
        {"edges": [(at, at + 1) for at in range(SIDE**2 - 1)]},
    ],
)
def test_it_keeps_every_limit(limits):
    frame = quarters(pair=np.arange(SIDE**2) // 2, half=np.arange(SIDE**2) < SIDE)
    job = {"column": "n", "edges": GRID, "at_least": 20, "effort": 20} | limits
    (alike,) = strcut.solve(frame, **job, alike="level")
    (plain,) = strcut.solve(frame, **job)
    assert (alike.count, alike.verify()) == (plain.count, None)
    assert float(alike.alike) >= likeness(frame["level"], plain.assignment) - 1e-6


@pytest.mark.slow
def test_the_likeness_is_never_called_optimal():
    (result,) = strcut.solve(quarters(), column="n", edges=GRID, at_least=70, alike="level", effort=5)
    assert record_of(result).optimal
    assert "optimal" not in result._repr_html_()


def test_the_checker_works_the_likeness_out_again():
    goal = make_goal("at-least", 2, edges="given", alike="o")
    given = {"sum_o": [0, 2, 4, 6], "edges": [0, 1, 1, 2, 2, 3]}
    answer = claim([(0, 2, 2), (2, 2, 2)], members=np.array([0, 0, 1, 1]), bound=2, cut_edges=1, alike=Decimal("0.8"))
    assert find_fault([1] * 4, goal, answer, **given) is None
    assert "likeness is not 0.81" in find_fault([1] * 4, goal, replace(answer, alike=Decimal("0.81")), **given)


@pytest.mark.parametrize(
    ("options", "said"),
    [({"alike": "same", "at_least": 9}, "the same in every row"), ({"alike": "level", "pieces": 2}, "with --at-least")],
)
def test_what_it_cannot_compare_is_refused(options, said):
    with pytest.raises(InputError, match=said):
        strcut.solve(quarters(), column="n", edges=GRID, **options)


@pytest.mark.slow
@pytest.mark.parametrize("edges", [GRID, [(at, at + 1) for at in range(SIDE**2 - 1)]], ids=["grid", "path"])
@pytest.mark.parametrize(("objective", "odd_one"), [("max-min", 1), ("min-max", 9000)])
def test_the_other_pieces_are_even_where_one_vertex_fixes_the_score(edges, objective, odd_one):
    sums = strcut.merge([10] * SIDE**2 + [odd_one], edges, pieces=7, objective=objective).sums
    assert sums.tolist() == [240] * 6 + [odd_one]

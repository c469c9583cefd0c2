"""The whole `strcut.cut` call under limits, and the checker."""

from functools import partial

import numpy as np

import strcut
from benchmarks import sites
from benchmarks.commands import peak_megabytes
from benchmarks.report import best_of, heading, row
from benchmarks.solver import N
from strcut.exact.numbers import Numbers
from strcut.jobs.goals import make_goal
from strcut.model.inputs import Input
from strcut.shapes.registry import shape_of


def _with_columns(values, breaks, kind, target, **options):
    """As a worker has the job, with its columns already read."""
    given = Input(
        Numbers(values),
        columns={"other": Numbers(values[::-1].copy())},
        break_keys=np.arange(len(values)) * breaks // len(values) if breaks else None,
    )
    goal = make_goal(kind, target, break_on="key" if breaks else None, **options)
    return lambda: shape_of(goal).problem(given, goal, lambda: None).solve()


def limits():
    heading("Limits: 10⁷ values of 1..100, against numpy.cumsum")
    values = np.random.default_rng(1).integers(1, 101, N)
    for case, call, target in [
        ("`at_least=500, max_length=40`", partial(strcut.cut, values, at_least=500, max_length=40), 15),
        ("`at_least=500, tail='keep'`", partial(strcut.cut, values, at_least=500, tail="keep"), 15),
        ("`at_most=500, max_length=10`", partial(strcut.cut, values, at_most=500, max_length=10), 15),
        ("At most 500, and 600 in a second column", _with_columns(values, 0, "at-most", 500, max_sum="other=600"), 15),
        ("At most 500, with 10⁶ breaks", _with_columns(values, 10**6, "at-most", 500), 15),
        ("`pieces=1000, max_length=10010`", partial(strcut.cut, values, pieces=1000, max_length=10_010), 60),
        ("1,000 pieces, with 24 breaks", _with_columns(values, 24, "pieces", 1000), 60),
        ("2×10⁶ pieces, with 10⁶ breaks", _with_columns(values, 10**6, "pieces", 2 * 10**6), None),
        (
            "Ring, `at_most=500, max_length=10`",
            partial(strcut.cut, values, at_most=500, max_length=10, cyclic=True),
            None,
        ),
        (
            "Ring, `pieces=1000, max_length=10010`",
            partial(strcut.cut, values, pieces=1000, max_length=10_010, cyclic=True),
            None,
        ),
        ("Ring, `pieces=3, min_length=10`", partial(strcut.cut, values, pieces=3, min_length=10, cyclic=True), None),
    ]:
        row(case, best_of(call, 2), best_of(values.cumsum), at_most=target)


def checking():
    heading("`verify` of a ring of 10⁷ values")
    with sites.embedded(CONCURRENCY=1) as site:
        np.save(site.folder / "ring.npy", np.random.default_rng(1).integers(1, 101, N))
        for id, goal in enumerate((("--pieces", 1000), ("--at-least", 500)), 1):
            site.run("submit", "ring.npy", *goal, "--cyclic", "--wait")
            row(f"`{goal[0]} {goal[1]}`", best_of(partial(site.run, "verify", id), 1), at_most=3.5)
            row("Its peak memory", peak_megabytes(site, "verify", str(id)), unit="MB", at_most=1100)

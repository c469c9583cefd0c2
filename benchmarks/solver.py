"""The whole `strcut.cut` call, warm and with default options."""

import tracemalloc
from functools import partial

import numpy as np

import strcut
from benchmarks.inputs import SHAPES
from benchmarks.report import best_of, heading, row

N = 10**7


def speed():
    heading("Solver: 10⁷ int64 values, against numpy.cumsum")
    rng = np.random.default_rng(1)
    large, small = rng.integers(1, 10**6 + 1, N), rng.integers(1, 101, N)
    others = [np.random.default_rng(seed).integers(1, top + 1, N) for seed, top in ((2, 10**6), (3, 100), (4, 10**9))]
    for case, values, goal, target in [
        ("`pieces=1000`, values 1..10⁶", large, {"pieces": 1000}, 0.6),
        ("`at_least=500`, values 1..100", small, {"at_least": 500}, 3),
        ("The same on a ring", small, {"at_least": 500, "cyclic": True}, 15),
        ("`pieces=n/4`, values 1..10⁶", large, {"pieces": N // 4}, 40),
        ("Ring, `pieces=3`", large, {"pieces": 3, "cyclic": True}, 10),
        ("Ring, `pieces=1000`", large, {"pieces": 1000, "cyclic": True}, 4),
    ]:
        row(case, best_of(partial(strcut.cut, values, **goal)), best_of(values.cumsum), at_most=target)
        if "pieces" in goal:
            seconds, top = max((best_of(partial(strcut.cut, one, **goal), 3), one.max()) for one in others)
            row(f"The worst of three more inputs (to {top:.0e})", seconds, best_of(values.cumsum), at_most=target)
    # Here the count of pieces settles the evenness, and yet there is too much to spare for quick sweeps.
    awkward = np.random.default_rng(9).integers(1, 10**5 + 1, N)
    seconds = best_of(partial(strcut.cut, awkward, pieces=N // 4), 2)
    row("`pieces=n/4`, values 1..10⁵", seconds, best_of(awkward.cumsum), at_most=80)
    floats = rng.random(10**6)
    listed = floats.tolist()
    row(
        "10⁶ full-precision floats, `pieces=10⁴`, against `repr` of each",
        best_of(partial(strcut.cut, floats, pieces=10**4)),
        best_of(lambda: list(map(repr, listed)), 3),
        at_most=1,
    )


def _goals(values):
    n = len(values)
    for cyclic in (False, True):
        where = ", ring" * cyclic
        for objective in ("max-min", "min-max"):
            for name, pieces in (("3", 3), ("1000", 1000), ("n/7", n // 7)):
                yield f"pieces={name}, {objective}{where}", {"pieces": pieces, "objective": objective, "cyclic": cyclic}
        yield f"at_least{where}", {"at_least": int(np.median(values)) * 10 + 1, "cyclic": cyclic}
        yield f"at_most{where}", {"at_most": int(values.max()) * 2, "cyclic": cyclic}


def _times(shape, n):
    values = SHAPES[shape](np.random.default_rng(2), n)
    return {name: best_of(partial(strcut.cut, values, **goal), 2) for name, goal in _goals(values)}


def shapes():
    """Both sizes are past the processor's cache. Across its edge, even `cumsum` grows by far more than ten."""
    heading("Hard shapes: 5×10⁷ values against 5×10⁶, for the worst of 16 goals")
    n = 5 * N
    row("`numpy.cumsum` itself", best_of(np.arange(n).cumsum), best_of(np.arange(n // 10).cumsum))
    for shape in SHAPES:
        large, small = _times(shape, n), _times(shape, n // 10)
        steepest = max(large, key=lambda name: large[name] / small[name])
        for which, name in (("steepest", steepest), ("slowest", max(large, key=large.get))):
            row(f"{shape}, {which}: `{name}`", large[name], small[name], at_most=30)


def memory():
    heading("Peak memory of the call, beyond its input")
    values = np.random.default_rng(3).integers(1, 101, N)
    for goal in [
        {"pieces": 1000},
        {"pieces": N // 4, "cyclic": True},
        {"at_least": 1},
        {"merges": 1},
        {"merges": 1, "cyclic": True},
    ]:
        strcut.cut(values, **goal)
        tracemalloc.start()
        strcut.cut(values, **goal)
        row(f"`{goal}`", tracemalloc.get_traced_memory()[1] / N, unit="bytes a value", at_most=40)
        tracemalloc.stop()

"""How the time under each kind of limit grows with the input, on values that are hard to cut."""

from contextlib import suppress

import numpy as np

import strcut
from benchmarks.inputs import SHAPES
from benchmarks.report import heading, row, timed
from strcut.exact.numbers import Numbers
from strcut.jobs.goals import make_goal
from strcut.model.inputs import Input
from strcut.shapes.registry import shape_of

SIZES = (10**5, 10**6, 10**7)
MOST_GROWTH = 15  # for ten times the values
VALUES = {"uniform": lambda rng, n: rng.integers(1, 101, n), **SHAPES}

# A quick case is repeated until it has had this long, and its best time counts.
_SECONDS_A_CASE = 0.25
# Sweeps alone take quadratic time on this one, so it is always shown.
_ONCE_QUADRATIC = "n/10 pieces, max-min, lengths 5..14, ring"


def goals_for(values):
    """Each kind of limit, with a count of pieces and with a bound, as (name, goal, target, options)."""
    n = len(values)
    peak = int(values.max())
    mean = -(-int(values.sum()) // n)
    limits = {
        "lengths 5..14": {"min_length": 5, "max_length": 14},
        "max-length 14": {"max_length": 14},
        "min-length 5": {"min_length": 5},
        "max-sum": {"max_sum": peak + 14 * mean},
        "second sums": {"min_sum": "other=200", "max_sum": "other=800"},
        "n/20 breaks": {"break_on": "key"},
        "ties of 3": {"keep_together": "key"},
    }
    for name, options in limits.items():
        for objective in ("max-min", "min-max"):
            yield f"n/10 pieces, {objective}, {name}", "pieces", n // 10, options | {"objective": objective}
        yield f"at-most, {name}", "at-most", 3 * peak, options
    yield "1,000 pieces, max-length", "pieces", 1000, {"max_length": n // 800}
    yield "at-least, min-length 5", "at-least", 10 * mean, {"min_length": 5}
    yield "at-least, tail keep", "at-least", 10 * mean, {"tail": "keep"}
    yield "at-most, oversize alone", "at-most", 10 * mean, {"oversize": "alone"}


def calls_for(shape, n):
    """As a worker has each job, with its columns already read."""
    rng = np.random.default_rng(2)
    values = VALUES[shape](rng, n)
    other = Numbers(rng.integers(1, 101, n))
    break_keys = np.arange(n) // 20
    together_keys = np.arange(n) // 3
    calls = {}
    for name, kind, target, options in goals_for(values):
        for cyclic in (False,) if "tail" in options else (False, True):
            goal = make_goal(kind, target, cyclic=cyclic, **options)
            given = Input(
                Numbers(values),
                columns={"other": other},
                break_keys=break_keys if goal.break_on else None,
                together_keys=together_keys if goal.keep_together else None,
            )
            calls[f"{name}, ring" if cyclic else name] = _solving(given, goal)
    return calls


def _solving(given, goal):
    def solve():
        # Finding why there is no cut must grow no faster than finding one.
        with suppress(strcut.InfeasibleError):
            shape_of(goal).problem(given, goal, lambda: None).solve()

    return solve


def best_time(call):
    times = [timed(call)]
    while sum(times) < _SECONDS_A_CASE:
        times.append(timed(call))
    return min(times)


def limit_shapes():
    heading("Growth under limits: 10⁶ values against 10⁵, and 10⁷ against 10⁶")
    # The largest size no longer fits the processor's cache, which costs even the simplest pass over the values.
    plain = [best_time(np.arange(n).cumsum) for n in SIZES]
    for n, small, large in zip(SIZES[1:], plain, plain[1:], strict=False):
        row(f"`numpy.cumsum` itself, {n:.0e}", large, small)
    for shape in VALUES:
        for call in calls_for(shape, SIZES[0]).values():
            call()  # loads its kernels
        times = [{name: best_time(call) for name, call in calls_for(shape, n).items()} for n in SIZES]
        for n, small, large in zip(SIZES[1:], times, times[1:], strict=False):
            _report_step(f"{shape}, {n:.0e}", small, large)
        _report_step(f"{shape}, 1e+07 against 1e+05", times[0], times[-1], MOST_GROWTH**2)
        slowest = max(times[-1], key=times[-1].get)
        row(f"{shape}, slowest: {slowest}", times[-1][slowest])


def _report_step(title, small, large, most=MOST_GROWTH):
    growth = {name: large[name] / small[name] for name in large}
    steepest = max(growth, key=growth.get)
    row(f"{title}: all {len(growth)} cases together", sum(large.values()), sum(small.values()), at_most=most)
    row(f"{title}: the steepest, {steepest}", large[steepest], small[steepest], at_most=most)
    row(f"{title}: those past {most}×", sum(ratio > most for ratio in growth.values()), unit="cases", at_most=0)
    row(f"{title}: {_ONCE_QUADRATIC}", large[_ONCE_QUADRATIC], small[_ONCE_QUADRATIC], at_most=most)

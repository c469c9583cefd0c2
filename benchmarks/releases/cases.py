"""A seeded spread of jobs: every shape, goal and limit, on values that are easy and hard to cut.

Earlier releases import this module too, so it uses only strcut's public interface.
"""

import itertools
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import polars as pl

import strcut
from benchmarks.inputs import SHAPES, grid, mesh, tree, triplets, weights_for

LARGE = 10**6
# A job of this size may run as plain Python, which is another path through the code.
SMALL = 300
KINDS_A_GOAL = 2

VALUES = {
    "1..100": lambda rng, n: rng.integers(1, 101, n),
    "1..10⁶": lambda rng, n: rng.integers(1, 10**6, n),
    **SHAPES,
}


@dataclass(frozen=True)
class Case:
    name: str
    # Makes the input, and returns a call that takes no arguments and solves it.
    prepare: Callable
    # Turns the answer into numbers, where less is better and the first counts most.
    rank: Callable
    since: str = "1.1"


def most_pieces(answer):
    return [-answer.count]


def fewest_pieces(answer):
    return [answer.count]


def max_min(answer):
    return [-answer.smallest, answer.largest]


def min_max(answer):
    return [answer.largest, -answer.smallest]


def least_squares(answer):
    return [sum(total**2 for total in answer.sums.tolist())]


def least_cost(answer):
    return [max(answer.costs)]


def rank_for(options):
    """Return the ranking that belongs to a goal."""
    if "at_least" in options or "min_gap" in options:
        return most_pieces
    if "at_most" in options:
        return fewest_pieces
    if options.get("objective") == "least-variance":
        return least_squares
    if options.get("padded"):
        return least_cost
    if "shares" in options:
        return partial(_worst_ratio, options)
    both_extremes = min_max if options.get("objective") == "min-max" else max_min
    is_evened = options.get("even", True) and "select" not in options and not options.get("any_order")
    return both_extremes if is_evened else lambda answer: both_extremes(answer)[:1]


def _worst_ratio(options, answer):
    ratios = answer.sums / np.array(options["shares"])
    return [ratios.max() if options.get("objective") == "min-max" else -ratios.min()]


class Line:
    """Values, with the figures from which goals and limits are set for them."""

    def __init__(self, kind, n):
        self.rng = np.random.default_rng(zlib.crc32(kind.encode()))
        self.values = VALUES[kind](self.rng, n)
        self.n = n
        self.peak = int(self.values.max())
        self.total = int(self.values.sum())
        self.mean = -(-self.total // n)

    @cached_property
    def frame(self):
        """The values, with the other columns that limits name."""
        rows = np.arange(self.n)
        other = self.rng.integers(1, 101, self.n)
        return pl.DataFrame(
            {"value": self.values, "other": other, "time": other.cumsum(), "by_20": rows // 20, "by_3": rows // 3}
        )

    def longest_piece_needed(self, at_least):
        """The most values that a piece needs to reach a sum, wherever it starts."""
        prefix = np.concatenate([[0], self.values.cumsum()])
        ends = np.searchsorted(prefix, prefix + at_least)
        return int((np.minimum(ends, self.n) - np.arange(self.n + 1)).max())


def _few(line):
    """A count of pieces that leaves each of them long."""
    return round(line.n**0.5)


# Each takes a `Line`, and returns options for `strcut.cut`.
PLAIN_GOALS = {
    "3 pieces": lambda line: {"pieces": 3},
    "√n pieces": lambda line: {"pieces": _few(line)},
    "√n pieces, min-max": lambda line: {"pieces": _few(line), "objective": "min-max"},
    "√n pieces, not even": lambda line: {"pieces": _few(line), "even": False},
    "n/30 pieces": lambda line: {"pieces": line.n // 30},
    "n/4 pieces": lambda line: {"pieces": line.n // 4},
    "n/4 pieces, min-max": lambda line: {"pieces": line.n // 4, "objective": "min-max"},
    "8 merges": lambda line: {"merges": 8},
    "n/10 merges": lambda line: {"merges": line.n // 10},
    "at least": lambda line: {"at_least": 10 * line.mean},
    "at least, even": lambda line: {"at_least": 10 * line.mean, "even": True},
    "at most": lambda line: {"at_most": 3 * line.peak},
    "at most, even": lambda line: {"at_most": 3 * line.peak, "even": True},
    "at most, oversize alone": lambda line: {"at_most": 2 * line.mean, "oversize": "alone"},
    "at least, loose min-length": lambda line: {"at_least": 10 * line.mean, "min_length": 5},
    "at least, tight max-length": lambda line: {
        "at_least": 10 * line.mean,
        "max_length": line.longest_piece_needed(10 * line.mean),
    },
    "at most, loose max-length": lambda line: {"at_most": 3 * line.peak, "max_length": 1000},
    "at most, tight max-length": lambda line: {"at_most": 20 * line.peak, "max_length": 14},
}
LINE_ONLY_GOALS = {
    "at least, tail keep": lambda line: {"at_least": 10 * line.mean, "tail": "keep"},
    "at least, from the right": lambda line: {"at_least": 10 * line.mean, "reverse": True},
    "3 pieces, direct": lambda line: {"pieces": 3, "algorithm": "direct"},
    "5 pieces, dp": lambda line: {"pieces": 5, "algorithm": "dp"},
}
COST_GOALS = {
    "least variance": lambda line: {"pieces": _few(line), "objective": "least-variance"},
    "64 shares": lambda line: {"pieces": 64, "shares": [1 + at % 5 for at in range(64)], "objective": "min-max"},
    "padded bound": lambda line: {"at_most": 3 * line.peak, "padded": True},
    "padded pieces": lambda line: {"pieces": _few(line), "padded": True, "objective": "min-max"},
}

# Each takes a `Line` and a count of pieces. A tight limit leaves those pieces almost no room.
LIMITS_ON_PIECES = {
    "loose max-length": lambda line, pieces: {"max_length": 2 * line.n // pieces},
    "tight max-length": lambda line, pieces: {"max_length": int(1.005 * line.n / pieces) + 1},
    "loose min-length": lambda line, pieces: {"min_length": line.n // pieces // 2},
    "tight min-length": lambda line, pieces: {"min_length": int(0.995 * line.n / pieces)},
    "both lengths": lambda line, pieces: {
        "min_length": line.n // pieces // 2,
        "max_length": 3 * line.n // pieces // 2,
    },
    "loose max-sum": lambda line, pieces: {"max_sum": 2 * line.total // pieces + line.peak},
    "tight max-sum": lambda line, pieces: {"max_sum": line.total // pieces + line.peak},
    "tight min-sum": lambda line, pieces: {"min_sum": max(1, line.total // pieces - line.peak)},
}
COUNTS = {"√n": _few, "n/10": lambda line: line.n // 10}

# These name columns, so they go through `strcut.solve`. The second sums are of 1..100.
COLUMN_LIMITS = {
    "loose second sums": {"min_sum": "other=100", "max_sum": "other=1500"},
    "tight second sum": {"max_sum": "other=560"},
    "breaks": {"break_on": "by_20"},
    "runs kept together": {"keep_together": "by_3"},
}
COLUMN_GOALS = {
    "n/10 pieces": lambda line: {"pieces": line.n // 10},
    "at most": lambda line: {"at_most": 4 * line.peak},
}


def _limited(count, limit, objective, line):
    pieces = count(line)
    return {"pieces": pieces, "objective": objective, **limit(line, pieces)}


def _on_a_ring(goal, line):
    return {**goal(line), "cyclic": True}


def _with_columns(goal, limit, line):
    return {**goal(line), **limit, "column": "value"}


def _goals_in_order():
    """Yield the name, the options for a `Line`, and the first release of each goal on a line or a ring."""
    goals = dict(PLAIN_GOALS)
    objectives = itertools.cycle(("max-min", "min-max", "max-min"))
    for (count_name, count), (limit_name, limit) in itertools.product(COUNTS.items(), LIMITS_ON_PIECES.items()):
        objective = next(objectives)
        goals[f"{count_name} pieces, {objective}, {limit_name}"] = partial(_limited, count, limit, objective)
    for (goal_name, goal), (limit_name, limit) in itertools.product(COLUMN_GOALS.items(), COLUMN_LIMITS.items()):
        goals[f"{goal_name}, {limit_name}"] = partial(_with_columns, goal, limit)

    for name, goal in goals.items():
        yield f"Line, {name}", goal, "1.1"
        yield f"Ring, {name}", partial(_on_a_ring, goal), "1.1"
    for name, goal in LINE_ONLY_GOALS.items():
        yield f"Line, {name}", goal, "1.1"
    for name, goal in COST_GOALS.items():
        yield f"Line, {name}", goal, "1.2"
    yield "Line, at most, span", partial(_with_columns, COLUMN_GOALS["at most"], {"max_span": "time=500"}), "1.2"


def _cutting(goal, kind, n):
    line = Line(kind, n)
    options = goal(line)
    if "column" in options:
        frame = line.frame
        return lambda: strcut.solve(frame, **options)[0]
    return partial(strcut.cut, line.values, **options)


def _cases_in_order():
    """Each goal gets the next few kinds of values, so that every kind meets many goals."""
    kinds = itertools.cycle(VALUES)
    example = Line("1..100", SMALL)
    for name, goal, since in _goals_in_order():
        sizes = [LARGE] * KINDS_A_GOAL + [SMALL]
        for n in sizes:
            kind = next(kinds)
            yield Case(f"{name}: {n:,}, {kind}", partial(_cutting, goal, kind, n), rank_for(goal(example)), since)


def _case(name, function, make_arguments, since="1.1", **options):
    """Return a case that calls a function of strcut on arguments that are made from a seeded generator."""

    def prepare():
        arguments = make_arguments(np.random.default_rng(11))
        return partial(getattr(strcut, function), *arguments, **options)

    is_search = function in ("merge", "pack")
    return Case(name, prepare, rank_for(options | {"even": False} if is_search else options), since)


def _very_large_cases():
    """These are past the processor's cache."""

    def narrow(rng):
        return [rng.integers(1, 100, 10**7)]

    def wide(rng):
        return [rng.integers(1, 10**6, 10**7)]

    yield _case("Line, 1,000 pieces: 10⁷", "cut", wide, pieces=1000)
    yield _case("Line, 1,000 pieces, tight max-length: 10⁷", "cut", narrow, pieces=1000, max_length=10050)
    yield _case("Line, n/4 pieces: 10⁷", "cut", wide, pieces=10**7 // 4)
    yield _case("Line, at least: 10⁷", "cut", narrow, at_least=500)
    yield _case("Ring, 3 pieces: 10⁷", "cut", wide, pieces=3, cyclic=True)
    yield _case("Ring, 1,000 pieces: 10⁷", "cut", wide, pieces=1000, cyclic=True)
    yield _case("Ring, at least: 10⁷", "cut", narrow, at_least=500, cyclic=True)


def _other_numbers():
    yield _case("Line, floats of full precision", "cut", lambda rng: [rng.random(LARGE)], pieces=1000)
    yield _case("Line, decimals", "cut", lambda rng: [rng.integers(1, 10**5, LARGE) / 100], pieces=1000)
    yield _case("Line, sums past 64 bits", "cut", lambda rng: [rng.integers(1, 2**62, LARGE)], pieces=1000)
    yield _case("Line, a list", "cut", lambda rng: [rng.integers(1, 100, LARGE).tolist()], pieces=1000)
    yield _case(
        "Line, negative values", "cut", lambda rng: [rng.integers(-20, 100, LARGE)], at_least=500, negative="allow"
    )
    rotating = {"at_least": 250, "cyclic": True, "algorithm": "rotations"}
    yield _case("Ring, by rotations", "cut", lambda rng: [rng.integers(1, 101, 10**4)], **rotating)


def _positions():
    def points(rng):
        return [rng.integers(1, 100, LARGE).cumsum()]

    for shape, options in (("Positions", {}), ("Positions on a circle", {"circumference": 100 * LARGE})):
        yield _case(f"{shape}, select 1,000", "spread", points, select=1000, **options)
        yield _case(f"{shape}, select n/4", "spread", points, select=LARGE // 4, **options)
        yield _case(f"{shape}, a least gap", "spread", points, min_gap=500, **options)


def _graphs():
    def graph(make, n, _rng):
        return [weights_for(n), make(n)]

    for make, n in ((grid, 2500), (mesh, 2500), (tree, 10**5), (grid, 100)):
        name = f"Graph, {make.__name__} of {n:,}"
        arguments = partial(graph, make, n)
        yield _case(f"{name}, at least", "merge", arguments, at_least=500)
        yield _case(f"{name}, at least, min-length", "merge", arguments, at_least=500, min_length=5)
        yield _case(f"{name}, 20 pieces", "merge", arguments, pieces=20)
        yield _case(f"{name}, 20 pieces, min-max", "merge", arguments, "1.2", pieces=20, objective="min-max")


def _in_no_order():
    def uniform(n, least, most):
        return lambda rng: [rng.integers(least, most + 1, n)]

    def log_normal(n, mean, sigma, most):
        return lambda rng: [np.rint(rng.lognormal(mean, sigma, n)).clip(1, most).astype(np.int64)]

    def case(name, make, **options):
        return _case(f"Any order, {name}", "pack", make, "1.2", **options)

    test_times = log_normal(60, 8, 0.6, 10**6)
    yield case("8 values in 3 pieces", uniform(8, 1, 100), pieces=3)
    yield case("250 of 20..100, at most", uniform(250, 20, 100), at_most=150)
    yield case("10⁴ of 20..100, at most", uniform(10**4, 20, 100), at_most=150)
    yield case("40 triplets, at most", lambda rng: [triplets(rng, 40)], at_most=1000)
    yield case("100 of 1..100, at least", uniform(100, 1, 100), at_least=150)
    yield case("40 of 1..1,000, max-min", uniform(40, 1, 1000), pieces=12)
    yield case("60 test files, min-max", test_times, pieces=16, objective="min-max")
    yield case("60 test files, tight max-length", test_times, pieces=15, objective="min-max", max_length=4)
    yield case("2,000 tests, min-max", log_normal(2000, 5, 1.5, 10**6), pieces=16, objective="min-max")
    yield case("500 of 1..100, loose max-length", uniform(500, 1, 100), at_most=250, max_length=10)
    yield case("500 of 1..100, tight max-length", uniform(500, 1, 100), at_most=250, max_length=5)
    lengths = log_normal(LARGE, 5, 0.5, 512)
    yield case("10⁶ lengths, effort 0", lengths, at_most=512, effort=0)
    yield case("10⁶ lengths, effort 1", lengths, at_most=512, effort=1)
    yield case("10⁶ lengths", lengths, at_most=512)
    yield case("10⁶ lengths, max-length", lengths, at_most=512, max_length=3)
    yield case("10⁶ lengths, 1,000 pieces", lengths, pieces=1000, objective="min-max")


CASES = {
    case.name: case
    for cases in (_cases_in_order, _very_large_cases, _other_numbers, _positions, _graphs, _in_no_order)
    for case in cases()
}

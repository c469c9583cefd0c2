"""The longest stretch of a job without a checkpoint, which is how long a cancel or a time limit may have to wait."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.inputs import grid, weights_for
from benchmarks.report import heading, row
from strcut.exact.numbers import Numbers
from strcut.jobs.goals import make_goal
from strcut.kernels.running import solving_clock
from strcut.model.goals import Goal
from strcut.model.inputs import Input
from strcut.shapes.graph.algorithms.graphs import Graph
from strcut.shapes.registry import shape_of

MAX_GAP_SECONDS = 1
SLOWEST_SHOWN = 5
MILLION = 10**6


class Case(NamedTuple):
    name: str
    make_input: Callable[[], Input]
    goal: Goal


class Stopwatch:
    """A checkpoint that keeps the longest time between two of its calls."""

    def __init__(self):
        self.longest = 0.0
        self._cpu = time.process_time()
        self._solving = solving_clock()

    def __call__(self):
        cpu = time.process_time()
        solving = solving_clock()
        # CPU time leaves out other processes, and the solving clock leaves out the compiler.
        self.longest = max(self.longest, min(cpu - self._cpu, solving - self._solving))
        self._cpu = cpu
        self._solving = solving


class Delays(NamedTuple):
    longest_gap: float  # counting those before the first checkpoint and after the last
    finishing: float  # from the end of the search to the answer, which a time limit does not cut short


def delays_in(case):
    given = case.make_input()
    shape = shape_of(case.goal)
    trials = shape.plan(given, case.goal).trials

    gaps = Stopwatch()
    problem = shape.problem(given, case.goal, gaps)
    best = problem.search(range(trials)) if trials else None
    finishing = Stopwatch()
    problem.solve(best)
    gaps()
    finishing()
    return Delays(gaps.longest, finishing.longest if trials else 0.0)


def _lengths(n):
    """Return values with a few thousand sizes."""
    return Input(Numbers(np.random.default_rng(0).lognormal(5, 1.2, n).clip(1, 8192).astype(np.int64)))


def _distinct(n):
    return Input(Numbers(np.random.default_rng(0).integers(1, 10**9, n)))


def _mostly_zeros(n):
    rng = np.random.default_rng(0)
    return Input(Numbers(rng.integers(1, 1000, n) * (rng.random(n) < 0.1)))


def _wide(n):
    """Return values whose sums pass 64 bits."""
    return Input(Numbers(np.random.default_rng(0).integers(1, 10**18, n)))


def _labelled(n):
    labels = "\0".join(f"tests/test_{at % 9973}.py::test_{at}" for at in range(n))
    return Input(_lengths(n).values, labels=labels.encode())


def _grouped(n):
    """Return values in groups of skewed lengths, from 1 to 12 rows."""
    rng = np.random.default_rng(0)
    keys = np.repeat(np.arange(n), rng.zipf(2, n).clip(1, 12))[:n]
    return Input(_lengths(n).values, together_keys=rng.permutation(keys))


def _unordered_cases(n, size):
    def case(name, make, kind, target, **options):
        goal = make_goal(kind, target, any_order=True, **options)
        return Case(f"{size} {name}", partial(make, n), goal)

    min_max = {"objective": "min-max"}
    together = {"keep_together": "group"}
    yield case("lengths, at most", _lengths, "at-most", 8192)
    yield case("lengths, at most, with a limit on rows", _lengths, "at-most", 8192, max_length=28)
    yield case("lengths, in a few huge bins", _lengths, "at-most", 100 * n)
    yield case("lengths, at least", _lengths, "at-least", 8192)
    yield case("lengths, n/3 pieces", _lengths, "pieces", n // 3)
    yield case("distinct values, at most", _distinct, "at-most", 15 * 10**8)
    yield case("distinct values, at least", _distinct, "at-least", 15 * 10**8)
    yield case("distinct values, 1,000 pieces", _distinct, "pieces", 1000, **min_max)
    yield case("values, mostly zeros, 1,000 pieces", _mostly_zeros, "pieces", 1000, **min_max)
    yield case("labelled values, 16 pieces", _labelled, "pieces", 16, **min_max)
    yield case("values in groups, at most", _grouped, "at-most", 8192, max_length=28, oversize="alone", **together)
    yield case("values in groups, tight pieces", _grouped, "pieces", n // 25, max_length=25, **min_max, **together)
    if n <= MILLION:
        yield case("wide values, at most", _wide, "at-most", 15 * 10**17, effort=10)
        yield case("wide values, 1,000 pieces", _wide, "pieces", 1000, effort=10)


def _heavy_tailed(n):
    return Input(Numbers((np.random.default_rng(0).pareto(1.1, n) * 100).astype(np.int64)))


def _past_128_bits(n):
    """Return values that only Python's integers can hold, so that no kernel is compiled."""
    return Input(Numbers.from_ints([value * 10**40 for value in _distinct(n).values.ints()]))


def _ordered_cases(n, size):
    def case(name, make, kind, target, **options):
        return Case(f"{size} {name}", partial(make, n), make_goal(kind, target, **options))

    lengths = {"min_length": 5, "max_length": 14}
    for name, make in (("distinct values", _distinct), ("heavy-tailed", _heavy_tailed), ("zeros", _mostly_zeros)):
        yield case(f"{name}, a line in n/4", make, "pieces", n // 4)
        yield case(f"{name}, a ring in n/4", make, "pieces", n // 4, cyclic=True)
        yield case(f"{name}, a ring under lengths", make, "pieces", n // 10, cyclic=True, **lengths)
    yield case("values, least variance", _lengths, "pieces", 1000, objective="least-variance")
    yield case("values, padded", _lengths, "pieces", 1000, objective="min-max", padded=True)
    yield case("unsorted positions", _distinct, "select", 1000)


def _path(n):
    return np.stack([np.arange(n - 1), np.arange(1, n)], axis=1)


def _hubs(n):
    """Return a path, with three hubs that are each joined to every vertex."""
    spokes = [np.stack([np.full(n, hub), np.arange(n)], axis=1) for hub in (0, n // 3, n // 2)]
    return np.concatenate([_path(n), *spokes])


def _islands(n):
    """Return many components, each a cycle of 20 vertices."""
    vertices = np.arange(n)
    return np.stack([vertices, vertices // 20 * 20 + (vertices + 1) % 20], axis=1)


def _complete(n):
    return np.argwhere(np.tri(n))


def _graph(make_edges, n):
    edges = Graph.from_pairs(n, *make_edges(n).T).as_edges()
    income = Numbers(np.random.default_rng(2).integers(0, 1000, n))
    return Input(Numbers(weights_for(n)), edges=edges, columns={"income": income})


def _graph_cases():
    def case(name, make_edges, n, kind, target, **options):
        goal = make_goal(kind, target, edges="given", effort=1, **options)
        return Case(name, partial(_graph, make_edges, n), goal)

    for name, make_edges, n in (
        ("A grid of 10⁶", grid, MILLION),
        ("A path of 10⁶", _path, MILLION),
        ("A path of 10⁶ with three hubs", _hubs, MILLION),
        ("A complete graph of 2,000", _complete, 2000),
    ):
        yield case(f"{name}, at least 1,000", make_edges, n, "at-least", 1000)
        yield case(f"{name}, in large pieces", make_edges, n, "at-least", 9 * n)
        yield case(f"{name}, alike", make_edges, n, "at-least", 1000, alike=["income"])
        yield case(f"{name}, n/10 pieces", make_edges, n, "pieces", n // 10)
        yield case(f"{name}, 20 pieces, min-max", make_edges, n, "pieces", 20, objective="min-max")
    yield case("50,000 cycles, at least 200", _islands, MILLION, "at-least", 200, tail="keep")
    yield case("50,000 cycles, n/10 pieces", _islands, MILLION, "pieces", MILLION // 10)


def cases():
    yield from _ordered_cases(10 * MILLION, "10⁷")
    yield Case("10⁶ values past 128 bits, in n/4", partial(_past_128_bits, MILLION), make_goal("pieces", MILLION // 4))
    yield from _unordered_cases(MILLION, "10⁶")
    yield from _unordered_cases(10 * MILLION, "10⁷")
    yield from _graph_cases()


def checkpoints():
    heading("The longest gap between checkpoints, in CPU time")
    finishing = {}
    for case in cases():
        delays = delays_in(case)
        row(case.name, delays.longest_gap, at_most=MAX_GAP_SECONDS)
        finishing[case.name] = delays.finishing

    heading("From the end of the search to the answer, in CPU time: the slowest cases")
    for name in sorted(finishing, key=finishing.get, reverse=True)[:SLOWEST_SHOWN]:
        row(name, finishing[name], at_most=MAX_GAP_SECONDS)

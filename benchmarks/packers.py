"""Other tools for values in no order, and the scoring of anyone's answer.

Each tool runs in a process of its own, since several bring a HiGHS library and those clash. That
process may be of another Python, which RIVALS_PYTHON names, so this file needs no strcut.
"""

import importlib
import json
import os
import subprocess
import sys
import time
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

SECONDS_ALLOWED = 5
RIVALS_PYTHON = os.environ.get("RIVALS_PYTHON", sys.executable)


class Job(NamedTuple):
    """Values and one goal: `at_most`, `at_least`, `stock`, or `shares` with its objective."""

    values: list[int]
    at_most: int | None = None
    at_least: int | None = None
    stock: list[tuple[int, int, int]] | None = None  # the size, count and cost of each kind of bin
    shares: list[int] | None = None  # all 1 for equal pieces
    objective: str | None = None
    second: list[int] | None = None
    second_at_most: int | None = None

    @property
    def has_equal_bins(self):
        return self.stock is None and self.second is None and len(set(self.shares or [1])) == 1


class Packed(NamedTuple):
    pieces: list[list[int]]  # the indices of each one's values
    proved: bool = False
    stock_used: list[int] | None = None  # for each piece, its index in the job's stock


def cost_of(packed, job):
    """Check that an answer is valid, and return its cost. Less is better."""
    placed = sorted(index for piece in packed.pieces for index in piece)
    assert len(set(placed)) == len(placed)
    assert job.at_least or len(placed) == len(job.values)
    sums = [sum(job.values[index] for index in piece) for piece in packed.pieces]
    if job.second:
        assert max(sum(job.second[index] for index in piece) for piece in packed.pieces) <= job.second_at_most
    if job.at_most:
        assert max(sums) <= job.at_most
        return len(sums)
    if job.at_least:
        assert min(sums) >= job.at_least
        return -len(sums)
    if job.stock:
        assert all(total <= job.stock[kind][0] for total, kind in zip(sums, packed.stock_used, strict=True))
        assert all(count <= job.stock[kind][1] for kind, count in Counter(packed.stock_used).items())
        return sum(job.stock[kind][2] for kind in packed.stock_used)
    assert len(sums) == len(job.shares)
    return max(map(Fraction, sums, job.shares)) if job.objective == "min-max" else -min(sums)


def run(tool, job, hint):
    """Return a tool's answer and its seconds, or None if it is not installed or lacks the goal.

    An answer with no pieces means that it found none in time.
    """
    request = json.dumps([tool, job, hint])
    done = subprocess.run([RIVALS_PYTHON, __file__], input=request, capture_output=True, text=True, check=True)
    reply = json.loads(done.stdout.splitlines()[-1])
    return reply and (Packed(*reply[0]), reply[1])


def _binpacking(job, hint):
    import binpacking

    if job.at_least or not job.has_equal_bins:
        return None
    by_index = dict(enumerate(job.values))
    if job.at_most:
        return Packed(list(map(list, binpacking.to_constant_volume(by_index, job.at_most))))
    return Packed(list(map(list, binpacking.to_constant_bin_number(by_index, len(job.shares)))))


def _prtpy(job, hint):
    """Return the best answer of its heuristics. Its exact methods do not finish at these sizes."""
    import prtpy

    if not job.has_equal_bins:
        return None
    by_index = dict(enumerate(job.values))
    if job.shares:
        methods = [prtpy.partitioning.greedy, prtpy.partitioning.karmarkar_karp]
        answers = [prtpy.partition(method, len(job.shares), by_index) for method in methods]
    elif job.at_most:
        answers = [prtpy.pack(prtpy.packing.first_fit_decreasing, job.at_most, by_index)]
    else:
        methods = [prtpy.covering.decreasing, prtpy.covering.twothirds, prtpy.covering.threequarters]
        answers = [prtpy.pack(method, job.at_least, by_index) for method in methods]
    return min(map(Packed, answers), key=lambda packed: cost_of(packed, job))


def _packingsolver(job, hint):
    from packingsolver import onedimensional as solver

    if job.shares or job.at_least:
        return None
    builder = solver.InstanceBuilder()
    builder.set_objective(solver.Objective.VariableSizedBinPacking if job.stock else solver.Objective.BinPacking)
    for size, count, cost in job.stock or [(job.at_most, len(job.values), 1)]:
        builder.add_bin_type(size, cost=cost, copies=count, maximum_weight=job.second_at_most)
    # It is told of equal items as copies of one, which its methods make use of.
    indices_of = {}
    for index, item in enumerate(zip(job.values, job.second or [None] * len(job.values), strict=True)):
        indices_of.setdefault(item, []).append(index)
    for (size, weight), indices in indices_of.items():
        builder.add_item_type(size, weight=weight, copies=len(indices))

    parameters = solver.OptimizeParameters()
    parameters.time_limit = SECONDS_ALLOWED
    parameters.verbosity_level = 0
    output = solver.optimize(builder.build(), parameters)
    solution = output.solution
    if not solution.full():
        return Packed([])
    distinct = map(solution.bin, range(solution.number_of_different_bins()))
    bins = [bin for bin in distinct for _ in range(bin.copies)]
    unused = list(indices_of.values())
    pieces = [[unused[item.item_type_id].pop() for item in bin.items] for bin in bins]
    return Packed(pieces, output.is_proven_optimal(), [bin.bin_type_id for bin in bins])


def _cp_sat(job, hint):
    """Solve the textbook model, with a switch for each value and bin, from the greedy answer."""
    from ortools.sat.python import cp_model

    bins = len(hint.pieces)
    if job.at_least:
        bins = sum(job.values) // job.at_least
    elif job.stock:
        bins += bins // 4  # since smaller ones may be cheaper
    model = cp_model.CpModel()
    switches = [[model.new_bool_var("") for _ in job.values] for _ in range(bins)]
    for of_one_value in zip(*switches, strict=True):
        model.add_exactly_one(of_one_value)
    for of_one_bin, hinted in zip(switches, hint.pieces, strict=False):
        for index, switch in enumerate(of_one_bin):
            model.add_hint(switch, index in hinted)
    loads = [cp_model.LinearExpr.weighted_sum(of_one_bin, job.values) for of_one_bin in switches]
    kinds = _add_goal(model, loads, job)
    for of_one_bin in switches if job.second else ():
        model.add(cp_model.LinearExpr.weighted_sum(of_one_bin, job.second) <= job.second_at_most)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = SECONDS_ALLOWED
    solver.parameters.num_workers = 8  # with fewer, it leaves out some of its methods
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return hint._replace(proved=False)
    used = [bin for bin in range(bins) if job.shares or solver.value(loads[bin]) >= (job.at_least or 1)]
    pieces = [[index for index, switch in enumerate(switches[bin]) if solver.value(switch)] for bin in used]
    stock_used = kinds and [list(map(solver.value, kinds[bin])).index(1) for bin in used]
    return Packed(pieces, status == cp_model.OPTIMAL, stock_used)


def _add_goal(model, loads, job):
    """Add the goal to a model. With stock, return each bin's switch for each kind of it."""
    if job.shares:
        # The ratios are scaled by the square of the largest share, so that no two round alike.
        scale = max(job.shares) ** 2
        worst = model.new_int_var(0, sum(job.values) * scale, "")
        sign = 1 if job.objective == "min-max" else -1
        for load, share in zip(loads, job.shares, strict=True):
            model.add(sign * scale * load <= sign * share * worst)
        model.minimize(sign * worst)
        return None
    if job.at_least:
        covered = [model.new_bool_var("") for _ in loads]
        for load, is_covered in zip(loads, covered, strict=True):
            model.add(load >= job.at_least * is_covered)
        model.maximize(sum(covered))
        return None

    stock = job.stock or [(job.at_most, len(loads), 1)]
    kinds = [[model.new_bool_var("") for _ in stock] for _ in loads]
    for load, own in zip(loads, kinds, strict=True):
        model.add_at_most_one(own)
        model.add(load <= sum(size * switch for (size, _, _), switch in zip(stock, own, strict=True)))
    counts = list(map(sum, zip(*kinds, strict=True)))
    for count, (_, in_stock, _) in zip(counts, stock, strict=True):
        model.add(count <= in_stock)
    model.minimize(sum(cost * count for count, (_, _, cost) in zip(counts, stock, strict=True)))
    return kinds


# For each tool, the module that it needs, and the function that calls it.
TOOLS = {
    "binpacking": ("binpacking", _binpacking),
    "prtpy": ("prtpy", _prtpy),
    "PackingSolver": ("packingsolver", _packingsolver),
    "CP-SAT": ("ortools.sat.python.cp_model", _cp_sat),
}


def _answer(tool, job, hint):
    module, solve = TOOLS[tool]
    try:
        importlib.import_module(module)  # before the clock starts
    except ImportError:
        return None
    start = time.perf_counter()
    packed = solve(Job(*job), Packed(*hint))
    return packed and (packed, time.perf_counter() - start)


if __name__ == "__main__":
    print(json.dumps(_answer(*json.load(sys.stdin))))

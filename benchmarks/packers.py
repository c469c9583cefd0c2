"""Other tools for values in no order. Each takes values and a goal, and gives None for a goal that it lacks."""

import importlib.util
import json
import subprocess
import sys
from typing import NamedTuple

CP_SAT_SECONDS = 5


class Packed(NamedTuple):
    sums: list[int]
    proved: bool = False


def cost_of(sums, values, goal):
    """Less is better. It also checks that the sums are an answer at all."""
    assert sum(sums) <= sum(values) if "at_least" in goal else sum(sums) == sum(values)
    if "at_most" in goal:
        assert max(sums) <= goal["at_most"]
        return len(sums)
    if "at_least" in goal:
        assert min(sums) >= goal["at_least"]
        return -len(sums)
    assert len(sums) == goal["pieces"]
    return max(sums) if goal["objective"] == "min-max" else -min(sums)


def installed():
    every = {"binpacking": ("binpacking", _binpacking), "prtpy": ("prtpy", _prtpy), "CP-SAT": ("ortools", _cp_sat)}
    return {name: tool for name, (module, tool) in every.items() if importlib.util.find_spec(module)}


def _binpacking(values, goal):
    import binpacking

    if "at_least" in goal:
        return None
    if "at_most" in goal:
        bins = binpacking.to_constant_volume(values, goal["at_most"])
    else:
        bins = binpacking.to_constant_bin_number(values, goal["pieces"])
    return Packed(list(map(sum, bins)))


def _prtpy(values, goal):
    """The best of its heuristics. Its exact methods do not finish at these sizes."""
    import prtpy

    if "pieces" in goal:
        methods = [prtpy.partitioning.greedy, prtpy.partitioning.karmarkar_karp]
        answers = [prtpy.partition(method, goal["pieces"], values) for method in methods]
    elif "at_most" in goal:
        methods = [prtpy.packing.first_fit_decreasing]
        answers = [prtpy.pack(method, goal["at_most"], values) for method in methods]
    else:
        methods = [prtpy.covering.decreasing, prtpy.covering.twothirds, prtpy.covering.threequarters]
        answers = [prtpy.pack(method, goal["at_least"], values) for method in methods]
    every_sums = [list(map(sum, bins)) for bins in answers]
    return Packed(min(every_sums, key=lambda sums: cost_of(sums, values, goal)))


def _cp_sat(values, goal):
    """In a process of its own, since OR-Tools and highspy each bring a HiGHS library, and those clash."""
    import strcut

    greedy = strcut.pack(values, **goal, effort=0)
    job = json.dumps([values, goal, greedy.assignment.tolist()])
    done = subprocess.run([sys.executable, __file__], input=job, capture_output=True, text=True, check=True)
    sums, proved = json.loads(done.stdout)
    return Packed(sums or greedy.sums.tolist(), proved)


def _solve_by_cp_sat(values, goal, hint):
    """The textbook model, with a switch for each value and bin, and the greedy answer as a hint."""
    from ortools.sat.python import cp_model

    bins = range(sum(values) // goal["at_least"] if "at_least" in goal else max(hint) + 1)
    model = cp_model.CpModel()
    switches = [[model.new_bool_var("") for _ in bins] for _ in values]
    for own, hinted in zip(switches, hint, strict=True):
        model.add_exactly_one(own)
        for at, switch in enumerate(own):
            model.add_hint(switch, at == hinted)
    loads = [cp_model.LinearExpr.weighted_sum(column, values) for column in zip(*switches, strict=True)]
    _add_goal(model, loads, goal, sum(values))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = CP_SAT_SECONDS
    solver.parameters.num_workers = 8  # with fewer, it leaves out some of its methods
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Packed([])
    least = goal.get("at_least", 1)
    return Packed([load for load in map(solver.value, loads) if load >= least], status == cp_model.OPTIMAL)


def _add_goal(model, loads, goal, total):
    if "pieces" in goal:
        worst = model.new_int_var(0, total, "")
        sign = 1 if goal["objective"] == "min-max" else -1
        for load in loads:
            model.add(sign * load <= sign * worst)
        model.minimize(sign * worst)
        return
    counts = [model.new_bool_var("") for _ in loads]
    for load, counted in zip(loads, counts, strict=True):
        if "at_most" in goal:
            model.add(load <= goal["at_most"] * counted)
        else:
            model.add(load >= goal["at_least"] * counted)
    model.minimize(sum(counts) if "at_most" in goal else -sum(counts))


if __name__ == "__main__":
    print(json.dumps(_solve_by_cp_sat(*json.load(sys.stdin))))

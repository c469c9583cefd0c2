"""The shape of weights on a graph."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from strcut.errors import InputError
from strcut.options.declaring import flag_of
from strcut.shapes.contract.shape import Checkpoint, Plan, Problem, Shape

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.jobs.goals import Goal
    from strcut.model.answers import Answer
    from strcut.model.inputs import Input

_SECONDS_PER_STEP = 1e-6


class Merging(Shape):
    name, called = "graph", "--edges"
    fields = ("objective", "algorithm")
    defaults = MappingProxyType({"effort": 100, "searches": 1, "seed": 0})
    has_members = True
    any_trial_answers = True

    def check(self, goal: Goal, given: Mapping[str, Any]) -> None:
        for name in given.keys() & {"cyclic", "circumference", "reverse", "even"}:
            raise InputError(f"{flag_of(name)} does not go with --edges. Leave it out.")
        for name in given.keys() & {"min_sum", "min_length"} if not goal.bounded else ():
            raise InputError(
                f"With --edges, {flag_of(name)} goes with --at-least. Leave it out for --{goal.kind}."
            )
        if given.get("negative") == "allow":
            raise InputError("--negative allow does not go with --edges. Use --negative zero.")
        if goal.algorithm not in ("auto", "tree", "search"):
            raise InputError(
                f"--algorithm {goal.algorithm} does not go with --edges. Use --algorithm auto."
            )

    def plan(self, given: Input, goal: Goal) -> Plan:
        from strcut.shapes.graph.algorithms.reducing import is_forest, require_few_components

        if "edges" not in given.sides:
            raise InputError(
                "--edges needs vertices with ids, and these values have none. Give a file or a frame."
            )
        require_few_components(given, goal)
        n, options = len(given.values), goal.options
        if is_forest(given, goal) and goal.algorithm != "search":
            return Plan("tree", n * 10, 1e-3 + n * 2e-6)
        if goal.algorithm == "tree":
            raise InputError(
                "--algorithm tree needs a graph with no cycles. Use --algorithm search, or auto."
            )
        steps = options["searches"] * options["effort"] * max(n, 1000)
        return Plan("search", steps, steps * _SECONDS_PER_STEP, options["searches"])

    def problem(self, given: Input, goal: Goal, checkpoint: Checkpoint) -> Problem:
        from strcut.shapes.graph.algorithms.problem import Regions

        return Regions(given, goal, checkpoint)

    def find_fault(self, given: Input, goal: Goal, answer: Answer | None) -> str | None:
        from strcut.shapes.graph.checker.pieces import find_fault

        return find_fault(given, goal, answer)

    def assignment(self, n: int, starts: Array, members: Callable[[], Array]) -> Array:
        return members()


GRAPH = Merging()

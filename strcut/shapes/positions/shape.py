"""The shape of positions, of which some are kept."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from strcut.errors import InputError
from strcut.shapes.contract.shape import Checkpoint, Plan, Problem, Shape

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.jobs.goals import Goal
    from strcut.model.answers import Answer
    from strcut.model.inputs import Input


class Positions(Shape):
    name, called = "positions", "--select or --min-gap"
    fields = ("circumference", "even", "reverse", "algorithm")

    def signed(self, goal: Goal) -> bool:
        return True

    def check(self, goal: Goal, given: Mapping[str, Any]) -> None:
        if goal.cyclic and goal.circumference is None:
            raise InputError(
                "Positions on a circle need its length. Use --circumference L in place of --cyclic."
            )

    def plan(self, given: Input, goal: Goal) -> Plan:
        from strcut.shapes.sequence.algorithms.plan import make_plan

        ends = not goal.cyclic
        return make_plan(goal, given.values, len(given.values) - ends, int(goal.target) - ends)

    def problem(self, given: Input, goal: Goal, checkpoint: Checkpoint) -> Problem:
        from strcut.shapes.positions.algorithms.problem import Spreading

        return Spreading(given.values, goal, self.plan(given, goal), checkpoint)

    def find_fault(self, given: Input, goal: Goal, answer: Answer | None) -> str | None:
        from strcut.shapes.positions.checker import find_fault

        return find_fault(given, goal, answer)

    def assignment(self, n: int, starts: Array, members: Callable[[], Array]) -> Array:
        import numpy as np

        pieces = np.full(n, -1)
        pieces[starts] = np.arange(len(starts))
        return pieces

    def merges(self, n: int, count: int) -> None:
        return None

    def kept(self, items: list[Any]) -> list[Any]:
        return items


POSITIONS = Positions()

"""The shape of values in no order."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from strcut.errors import InputError
from strcut.model.goals import Kind, Signs
from strcut.model.records import Record
from strcut.shapes.contract.shape import Plan, Problem, Shape
from strcut.shapes.contract.shared_options import signs_under
from strcut.shapes.unordered.certificates import MOST_ITEMS_SETTLED, is_by_search
from strcut.shapes.unordered.goal import UnorderedGoal
from strcut.shapes.unordered.view import UnorderedView

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from strcut.kernels.running import Checkpoint
    from strcut.model.answers import Answer
    from strcut.model.inputs import Input

# Rough costs, which size packs and shards. Most searches end early, at their bound.
_SECONDS_A_JOB = 1e-3
_SECONDS_A_VALUE = 5e-7
_SECONDS_AN_EFFORT = 5e-3
_STEPS_A_SECOND = 1e8


class UnorderedShape(Shape[UnorderedGoal]):
    called = "--any-order"
    goal_type = UnorderedGoal
    common_options = ("objective", "algorithm")
    algorithms = ("pack",)
    view = UnorderedView()
    any_trial_answers = True
    solves_with_labels = True

    def accepts(self, kind: Kind, given: Collection[str]) -> bool:
        return "any_order" in given

    def validate(self, goal: UnorderedGoal, given: Mapping[str, object]) -> None:
        if goal.max_length is not None and goal.covers:
            raise InputError(
                "With --any-order, --max-length goes with --at-most or --objective min-max. "
                "Use one of those, or leave it out."
            )
        if goal.negative == "allow":
            raise InputError("--negative allow does not go with --any-order. Use --negative zero.")

    def signs(self, goal: UnorderedGoal) -> Signs:
        return signs_under(goal.negative)

    def may_flag(self, goal: UnorderedGoal) -> bool:
        return goal.oversize is not None

    def plan(self, given: Input, goal: UnorderedGoal) -> Plan:
        n = len(given.values)
        seconds = _SECONDS_A_JOB + n * _SECONDS_A_VALUE
        if n > MOST_ITEMS_SETTLED:
            seconds += goal.trials * goal.effort_in_force * _SECONDS_AN_EFFORT
        return Plan("pack", seconds * _STEPS_A_SECOND, seconds, goal.trials)

    def problem(self, given: Input, goal: UnorderedGoal, checkpoint: Checkpoint) -> Problem:
        from strcut.shapes.unordered.algorithms.problem import UnorderedProblem

        return UnorderedProblem(given, goal, checkpoint)

    def find_fault(self, given: Input, goal: UnorderedGoal, answer: Answer | None) -> str | None:
        from strcut.shapes.unordered.checker.pieces import find_fault

        return find_fault(given, goal, answer)

    def is_proved_by_search(self, record: Record) -> bool:
        return is_by_search(record.detail.proof())

    def draw(self, figure: Figure, record: Record, goal: UnorderedGoal) -> None:
        from strcut.shapes.unordered import picture

        picture.draw(figure, record, goal)

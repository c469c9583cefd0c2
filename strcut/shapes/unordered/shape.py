"""The shape of values in no order."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING

from strcut.display.words import counted
from strcut.errors import InputError
from strcut.model.goals import Kind, Signs
from strcut.model.records import Record
from strcut.shapes.contract.shape import Plan, Problem, Shape
from strcut.shapes.contract.shared_options import signs_under
from strcut.shapes.unordered import mistakes
from strcut.shapes.unordered.certificates import MAX_ITEMS_ENUMERATED, is_by_search
from strcut.shapes.unordered.goal import UnorderedGoal
from strcut.shapes.unordered.view import UnorderedView

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from strcut.kernels.running import Checkpoint
    from strcut.model.answers import Answer
    from strcut.model.inputs import Input

# Rough costs, which size job groups and shards. Most searches end early, at their bound.
_SECONDS_PER_JOB = 1e-3
_SECONDS_PER_VALUE = 5e-7
_SECONDS_PER_EFFORT = 5e-3
_STEPS_PER_SECOND = 1e8

_MAX_SHARES = 100_000


class UnorderedShape(Shape[UnorderedGoal]):
    display_name = "--any-order"
    goal_type = UnorderedGoal
    common_options = ("objective", "even", "algorithm")
    algorithms = ("pack",)
    view = UnorderedView()
    any_trial_answers = True
    solves_with_labels = True

    def accepts(self, kind: Kind, option_names: Collection[str]) -> bool:
        return "any_order" in option_names

    def validate(self, goal: UnorderedGoal, raw_options: Mapping[str, object]) -> None:
        if goal.max_length is not None and goal.covers:
            raise InputError(
                "With --any-order, --max-length goes with --at-most, --bin-sizes or --objective "
                "min-max. Use one of those, or leave it out."
            )
        if "even" in raw_options and goal.kind != "at-most":
            flag = "--even" if goal.even else "--no-even"
            raise InputError(f"With --any-order, {flag} goes with --at-most. Leave it out.")
        if goal.multiple_of and raw_options.get("even") is False:
            raise InputError("--multiple-of makes the pieces even. Leave out --no-even.")
        if goal.shares:
            _validate_shares(goal)
        if goal.max_sum:
            _validate_second_capacity(goal)
        if goal.negative == "allow":
            raise InputError("--negative allow does not go with --any-order. Use --negative zero.")
        mistakes.require_no_metres(goal)

    def warnings(self, data: Input, goal: UnorderedGoal) -> Iterable[str]:
        return mistakes.warnings_about(data, goal)

    def options_shown(self, goal: UnorderedGoal) -> tuple[str, ...]:
        is_asked_for = goal.even and goal.kind == "at-most"
        return self.common_options if is_asked_for else ("objective", "algorithm")

    def signs(self, goal: UnorderedGoal) -> Signs:
        return signs_under(goal.negative)

    def may_flag(self, goal: UnorderedGoal) -> bool:
        """Return whether a piece may be flagged, which here only --oversize allows."""
        return goal.oversize is not None

    def plan(self, data: Input, goal: UnorderedGoal) -> Plan:
        n = len(data.values)
        seconds = _SECONDS_PER_JOB + n * _SECONDS_PER_VALUE
        if n > MAX_ITEMS_ENUMERATED:
            seconds += goal.trials * goal.effective_effort * _SECONDS_PER_EFFORT
        return Plan("pack", seconds * _STEPS_PER_SECOND, seconds, goal.trials)

    def problem(self, data: Input, goal: UnorderedGoal, checkpoint: Checkpoint) -> Problem:
        from strcut.shapes.unordered.algorithms.problem import UnorderedProblem

        return UnorderedProblem(data, goal, checkpoint)

    def find_fault(self, data: Input, goal: UnorderedGoal, answer: Answer | None) -> str | None:
        from strcut.shapes.unordered.checker.pieces import find_fault

        return find_fault(data, goal, answer)

    def find_fault_in_refusal(
        self, data: Input, goal: UnorderedGoal, proof: str | None
    ) -> str | None:
        from strcut.shapes.unordered.checker.pieces import find_fault_in_refusal

        return find_fault_in_refusal(data, goal, proof)

    def is_proved_by_search(self, record: Record) -> bool:
        return is_by_search(record.detail.proof())

    def draw(self, figure: Figure, record: Record, goal: UnorderedGoal) -> None:
        from strcut.shapes.unordered import picture

        picture.draw(figure, record, goal)


def _validate_shares(goal: UnorderedGoal) -> None:
    """Raise InputError unless there is a share for each piece, and the objective is min-max."""
    count = len(goal.piece_shares)
    if goal.covers:
        raise InputError("With --any-order, --shares goes with --objective min-max. Add that.")
    if count != goal.target:
        raise InputError(
            f"--shares has {counted(count, 'share')} for {counted(int(goal.target), 'piece')}. "
            "Give one for each piece."
        )
    if count > _MAX_SHARES:
        raise InputError(f"--shares is past its limit of {_MAX_SHARES:,} shares. Give fewer.")


def _validate_second_capacity(goal: UnorderedGoal) -> None:
    """Raise InputError unless --max-sum is the one capacity beside that of --at-most."""
    columns = {limit.column for limit in goal.max_sum}
    if goal.kind != "at-most":
        raise InputError("With --any-order, --max-sum goes with --at-most. Leave it out.")
    if None in columns:
        raise InputError(
            "With --any-order, --max-sum names another column, as in --max-sum cpu=16. For a limit "
            "on the values, use --at-most."
        )
    if len(columns) > 1 or goal.max_length is not None:
        raise InputError(
            "With --any-order, a bin has two capacities at most: --at-most, and either "
            "--max-length or --max-sum on one column. Leave the others out."
        )

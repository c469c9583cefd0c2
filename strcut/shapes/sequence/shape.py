"""The shape of values in order."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import product
from typing import TYPE_CHECKING, NoReturn

from strcut.errors import InputError
from strcut.model.amounts import SumLimit
from strcut.model.goals import Kind, Signs
from strcut.model.originals import SpectrumFile
from strcut.model.records import Record
from strcut.options.values import flag_of
from strcut.shapes.contract.shape import Plan, Problem, Shape
from strcut.shapes.contract.shared_options import signs_under, tightest
from strcut.shapes.contract.view import View
from strcut.shapes.sequence.goal import SequenceGoal, limits_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from strcut.kernels.running import Checkpoint
    from strcut.model.answers import Answer
    from strcut.model.inputs import Input


class SequenceShape(Shape[SequenceGoal]):
    called = "a line or a ring of values"
    goal_type = SequenceGoal
    common_options = ("objective", "cyclic", "even", "reverse", "algorithm")
    algorithms = ("greedy", "bisect", "dp", "fpt", "direct", "rotations")
    view = View()

    def accepts(self, kind: Kind, given: Collection[str]) -> bool:
        return True

    def validate(self, goal: SequenceGoal, given: Mapping[str, object]) -> None:
        if goal.tail and goal.cyclic:
            raise InputError(
                "--tail is for a line, since a ring has no tail. Leave out --tail or --cyclic."
            )
        if goal.negative == "allow":
            _require_fit_for_negatives(goal, given)
        if limits_in(goal):
            _require_no_contradiction(goal)

    def signs(self, goal: SequenceGoal) -> Signs:
        return signs_under(goal.negative)

    def may_flag(self, goal: SequenceGoal) -> bool:
        return goal.tail == "keep" or goal.oversize is not None

    def plan(self, given: Input, goal: SequenceGoal) -> Plan:
        from strcut.shapes.sequence.algorithms.plan import make_plan

        limits = limits_in(goal)
        if given.gap_keys is not None:
            limits += ("the gaps in the input",)
        n = len(given.values)
        return make_plan(goal, given.values, n, goal.pieces(n), limits)

    def problem(self, given: Input, goal: SequenceGoal, checkpoint: Checkpoint) -> Problem:
        from strcut.shapes.sequence.algorithms.problem import SequenceProblem

        return SequenceProblem(given, goal, self.plan(given, goal), checkpoint)

    def solve_together(self, inputs: list[Input], goal: SequenceGoal) -> dict[int, Answer]:
        from strcut.shapes.sequence.algorithms import many_small

        return many_small.solve(inputs, goal)

    def find_fault(self, given: Input, goal: SequenceGoal, answer: Answer | None) -> str | None:
        from strcut.shapes.sequence.checker.pieces import find_fault

        return find_fault(given, goal, answer)

    def draw(self, figure: Figure, record: Record, goal: SequenceGoal) -> None:
        from strcut.shapes.sequence import picture, spectrum_picture

        given = record.detail.input()
        if isinstance(given.original, SpectrumFile) and not goal.cyclic:
            spectrum_picture.draw(figure, record, given, given.original)
        else:
            picture.draw(figure, record, given, goal)


def _require_fit_for_negatives(goal: SequenceGoal, given: Mapping[str, object]) -> None:
    obstacles = list(limits_in(goal))
    obstacles += [flag_of(name) for name in ("cyclic", "even") if given.get(name)]
    if goal.kind != "at-least":
        obstacles.append(f"--{goal.kind}")
    if obstacles:
        raise InputError(
            "--negative allow is for --at-least on a line with no limits, and not for "
            f"{obstacles[0]}. Use --negative zero."
        )


def _require_no_contradiction(goal: SequenceGoal) -> None:
    def refuse(lower: str, upper: str) -> NoReturn:
        raise InputError(f"{lower} and {upper} contradict each other. Relax one.")

    if goal.min_length and goal.max_length and goal.min_length > goal.max_length:
        refuse(f"--min-length {goal.min_length}", f"--max-length {goal.max_length}")

    floors = [("--min-sum", limit) for limit in tightest(goal.min_sum, max)]
    ceilings = [("--max-sum", limit) for limit in tightest(goal.max_sum, min)]
    if goal.kind == "at-least":
        floors.insert(0, ("--at-least", SumLimit(None, goal.target)))
    elif goal.kind == "at-most":
        ceilings.insert(0, ("--at-most", SumLimit(None, goal.target)))
    for (floor_flag, floor), (ceiling_flag, ceiling) in product(floors, ceilings):
        if floor.column == ceiling.column and floor.amount > ceiling.amount:
            refuse(floor.said(floor_flag), ceiling.said(ceiling_flag))

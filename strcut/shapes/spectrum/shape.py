"""The shape of a spectrum that is grouped by a rule."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from strcut.errors import InputError
from strcut.model.goals import Kind, Signs
from strcut.model.originals import SpectrumFile
from strcut.model.records import Record
from strcut.shapes.contract.shape import Plan, Problem, Shape
from strcut.shapes.contract.shared_options import signs_under
from strcut.shapes.contract.view import View
from strcut.shapes.spectrum.goal import SpectrumGoal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from strcut.kernels.running import Checkpoint
    from strcut.model.answers import Answer
    from strcut.model.inputs import Input

# Rough costs, which size job groups.
_SECONDS_PER_JOB = 1e-4
_SECONDS_PER_CHANNEL = 1e-6


class SpectrumShape(Shape[SpectrumGoal]):
    """An X-ray spectrum whose channels are grouped by a rule, with nothing optimised."""

    display_name = "--min-snr or --by-resolution"
    goal_type = SpectrumGoal
    optimises = False
    common_options = ("algorithm",)
    algorithms = ("rule",)
    view = View()

    def accepts(self, kind: Kind, option_names: Collection[str]) -> bool:
        return kind == "min-snr" or "by_resolution" in option_names

    def validate(self, goal: SpectrumGoal, raw_options: Mapping[str, object]) -> None:
        if goal.tail == "join":
            raise InputError(
                f"With {self.display_name}, the tail is always kept. Leave out --tail."
            )
        if goal.negative == "allow":
            raise InputError(
                f"--negative allow does not go with {self.display_name}. Use --negative zero."
            )

    def signs(self, goal: SpectrumGoal) -> Signs:
        return signs_under(goal.negative)

    def may_flag(self, goal: SpectrumGoal) -> bool:
        return goal.kind != "by-resolution"

    def plan(self, data: Input, goal: SpectrumGoal) -> Plan:
        if not isinstance(data.original, SpectrumFile):
            flag = "--by-resolution" if goal.by_resolution else "--min-snr"
            raise InputError(
                f"{flag} is for X-ray spectra. Give a PHA file, or use --at-least alone."
            )
        n = len(data.values)
        return Plan("rule", n, _SECONDS_PER_JOB + n * _SECONDS_PER_CHANNEL)

    def problem(self, data: Input, goal: SpectrumGoal, checkpoint: Checkpoint) -> Problem:
        from strcut.shapes.spectrum.algorithms import SpectrumProblem

        return SpectrumProblem(data, goal, checkpoint)

    def find_fault(self, data: Input, goal: SpectrumGoal, answer: Answer | None) -> str | None:
        from strcut.shapes.spectrum.checker import find_fault

        return find_fault(data, goal, answer)

    def draw(self, figure: Figure, record: Record, goal: SpectrumGoal) -> None:
        from strcut.shapes.contract import spectrum_picture

        data = record.detail.input()
        assert isinstance(data.original, SpectrumFile)
        spectrum_picture.draw(figure, record, data, data.original)

"""The shape of values in order."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

from strcut.errors import InputError
from strcut.exact.decimals import show
from strcut.options.declaring import flag_of
from strcut.shapes.contract.shape import Checkpoint, Plan, Problem, Shape

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.jobs.goals import Goal
    from strcut.model.answers import Answer
    from strcut.model.inputs import Input

_LIMITS = (
    "min_length",
    "max_length",
    "min_sum",
    "max_sum",
    "break_on",
    "keep_together",
    "tail",
    "oversize",
)


class Sequence(Shape):
    name, called = "sequence", "a line or a ring of values"
    fields = ("objective", "cyclic", "even", "reverse", "algorithm")

    def check(self, goal: Goal, given: Mapping[str, Any]) -> None:
        if goal.circumference is not None:
            raise InputError(
                "--circumference goes with --select or --min-gap. For a ring of values, use --cyclic."
            )
        if "tail" in given and goal.cyclic:
            raise InputError(
                "--tail is for a line, since a ring has no tail. Leave out --tail or --cyclic."
            )
        if given.get("negative") == "allow":
            others = [
                *limits_in(goal),
                *(flag_of(name) for name in ("cyclic", "even") if given.get(name)),
            ]
            if goal.kind != "at-least" or others:
                raise InputError(
                    f"--negative allow is for --at-least on a line with no limits, and not for "
                    f"{others[0] if others else '--' + goal.kind}. Use --negative zero."
                )
        _require_no_contradiction(goal)

    def plan(self, given: Input, goal: Goal) -> Plan:
        from strcut.shapes.sequence.algorithms.plan import make_plan

        n = len(given.values)
        limits = (
            limits_in(goal) + ["the gaps in the input"] * ("gaps" in given.sides)
            if goal.more or given.sides
            else []
        )
        return make_plan(goal, given.values, n, goal.pieces(n), limits)

    def problem(self, given: Input, goal: Goal, checkpoint: Checkpoint) -> Problem:
        from strcut.shapes.sequence.algorithms.problem import Cutting

        return Cutting(given, goal, self.plan(given, goal), checkpoint)

    def solve_together(self, inputs: list[Input], goal: Goal) -> dict[int, Answer]:
        from strcut.shapes.sequence.algorithms import many_small

        return many_small.solve(inputs, goal)

    def find_fault(self, given: Input, goal: Goal, answer: Answer | None) -> str | None:
        from strcut.shapes.sequence.checker.pieces import find_fault

        return find_fault(given, goal, answer)

    def assignment(self, n: int, starts: Array, members: Callable[[], Array]) -> Array:
        import numpy as np

        # On a ring, values before the first start belong to the last piece.
        return np.repeat(
            np.arange(-1, len(starts)) % len(starts), np.diff(starts, prepend=0, append=n)
        )


def limits_in(goal: Goal) -> list[str]:
    """The flags that the paper's algorithms cannot keep."""
    return [
        flag_of(name)
        for name in _LIMITS
        if name in goal.more and (name, goal.more[name]) != ("tail", "join")
    ]


def _require_no_contradiction(goal: Goal) -> None:
    lower, upper = (
        [
            *(
                [("length", f"--{end}-length ", goal.more[f"{end}_length"])]
                if f"{end}_length" in goal.more
                else []
            ),
            *([("sum:", f"--{kind} ", goal.target)] if goal.kind == kind else []),
            *(
                (f"sum:{of}", f"--{end}-sum {of}{'=' * bool(of)}", at)
                for of, at in goal.sum_limits(f"{end}_sum").items()
            ),
        ]
        for end, kind in (("min", "at-least"), ("max", "at-most"))
    )
    for (what, least_flag, least), (other, most_flag, most) in product(lower, upper):
        if what == other and least > most:
            raise InputError(
                f"{least_flag}{show(least)} and {most_flag}{show(most)} contradict each other. Relax one."
            )


SEQUENCE = Sequence()

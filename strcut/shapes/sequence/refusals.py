"""What a line refuses of its options, and of its input, before anything is solved."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product
from typing import NoReturn

from strcut.display.words import counted
from strcut.errors import InputError
from strcut.model.amounts import SumLimit
from strcut.options.values import flag_of
from strcut.shapes.contract.shared_options import tightest
from strcut.shapes.sequence.goal import SequenceGoal, costs_in, limits_in


def require_fit(goal: SequenceGoal, given: Mapping[str, object]) -> None:
    if goal.tail and goal.cyclic:
        raise InputError(
            "--tail is for a line, since a ring has no tail. Leave out --tail or --cyclic."
        )
    if goal.negative == "allow":
        _require_fit_for_negatives(goal, given)
    if limits_in(goal):
        _require_fit_for_costs(goal, given)
        _require_no_contradiction(goal)


def _require_fit_for_costs(goal: SequenceGoal, given: Mapping[str, object]) -> None:
    costs = costs_in(goal)
    if len(costs) > 1:
        raise InputError(f"{costs[0]} and {costs[1]} price a piece differently. Give only one.")
    only_for_lines = [*costs, "--max-span"] if goal.max_span else costs
    if only_for_lines and goal.cyclic:
        raise InputError(f"{only_for_lines[0]} is for a line. Leave out that or --cyclic.")
    if goal.padded and goal.objective != "min-max":
        raise InputError("--padded makes the largest cost least. Add --objective min-max.")
    if goal.shares and len(goal.shares) != goal.target:
        raise InputError(
            f"--shares has {counted(len(goal.shares), 'share')}, and --pieces is {goal.target}. "
            "Give one share for each piece."
        )
    if goal.objective == "least-variance" and given.get("even"):
        raise InputError(
            "--even minds the two extremes, and --objective least-variance minds every piece. "
            "Leave out --even."
        )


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

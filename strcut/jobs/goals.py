"""From options, as users give them, to goals. They are checked here, once."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from strcut.errors import InputError
from strcut.exact.decimals import Exact
from strcut.model.amounts import Amount, ColumnAmount, Demand, SpanAmount
from strcut.model.goals import KINDS, LEAST_COUNT, WITHOUT_TARGET, Goal, Kind, Objective
from strcut.options import targets
from strcut.options.amounts import positive, whole
from strcut.options.declaring import cleaned, declared
from strcut.options.goal import TARGETS
from strcut.options.of_goals import document_of
from strcut.options.targets import Target
from strcut.options.values import flag_of, listed
from strcut.shapes.contract.shape import Shape
from strcut.shapes.registry import GOAL_OPTIONS, SHAPES, USUAL_SHAPE, shape_for, shape_of, takes

_KIND_OF: Mapping[str, Kind] = {kind.replace("-", "_"): kind for kind in KINDS}
_SWITCHED_GOAL = {"by_resolution": GOAL_OPTIONS["by_resolution"]}


def goals_from(given: Mapping[str, object]) -> list[Goal]:
    """One for each target."""
    kind, wanted = only_target(given)
    return [make_goal(kind, target, **given) for target in targets.expand(wanted, f"--{kind}")]


def only_target(given: Mapping[str, object]) -> tuple[Kind, object]:
    """The one goal that has a target, of the goals among these options."""
    offered = [name for name in TARGETS if name in given]
    chosen = [name for name in offered if given[name] is not None]
    if not chosen and cleaned(given, _SWITCHED_GOAL):
        return WITHOUT_TARGET, 0
    if not chosen:
        flags = ", ".join(map(flag_of, offered or TARGETS))
        raise InputError(f"No goal was given. Give one of {flags}.")
    if len(chosen) > 1:
        flags = " and ".join(map(flag_of, chosen))
        raise InputError(f"{flags} are different goals. Give only one.")
    return _KIND_OF[chosen[0]], given[chosen[0]]


def make_goal(kind: Kind, target: object, **given: object) -> Goal:
    """Names that are not options of a goal are passed over."""
    parsed = cleaned(given, GOAL_OPTIONS)
    _require_fitting_objective(kind, parsed)
    number, target_demands = _checked_target(kind, target)
    shape = shape_for(kind, parsed)
    for name in parsed:
        _require_fit(name, kind, shape)
    _require_own_algorithm(parsed.get("algorithm"), shape)
    objective = parsed.get("objective", _natural_objective(kind))
    if objective not in shape.objectives:
        raise InputError(
            f"--objective {objective} does not go with {shape.called}. Use "
            f"{' or '.join(shape.objectives)}."
        )

    options = {
        "objective": objective,
        "cyclic": "circumference" in parsed,
        "even": kind in ("pieces", "merges") and objective != "least-variance",
        **settled(parsed),
    }
    demands = (*target_demands, *_demands_in(parsed))
    goal: Goal = shape.goal_type(kind=kind, target=number, demands=demands, **options)
    shape.validate(goal, parsed)
    return goal


def settled(parsed: Mapping[str, object]) -> dict[str, Any]:
    """Parsed options, as the fields of a goal hold them."""
    return {name: GOAL_OPTIONS[name].settled(value) for name, value in parsed.items()}


def shown_options(goal: Goal, algorithm: str) -> dict[str, Any]:
    """Everything that shapes the cut, under the names that Python and manifests use."""
    shown: dict[str, Any] = {goal.kind.replace("-", "_"): goal.target}
    for name in shape_of(goal).common_options:
        if getattr(goal, name) is not None:
            shown[name] = getattr(goal, name)
    for name, option in declared(type(goal)).items():
        if option.implied is not None:
            shown[name] = option.implied
    shown["algorithm"] = algorithm
    return shown | document_of(goal)


def _natural_objective(kind: Kind) -> Objective:
    return "min-max" if kind == "at-most" else "max-min"


def _require_fitting_objective(kind: Kind, parsed: Mapping[str, object]) -> None:
    objective = parsed.get("objective")
    if objective not in (None, _natural_objective(kind)) and kind not in ("pieces", "merges"):
        raise InputError(
            f"--objective {objective} goes with --pieces or --merges. Leave it out for --{kind}."
        )


def _checked_target(kind: Kind, given: object) -> tuple[Exact, list[Demand]]:
    if kind == WITHOUT_TARGET:
        return 0, []
    flag = f"--{kind}"
    target = given if isinstance(given, Target) else targets.single(given, flag)
    if kind in LEAST_COUNT:
        return whole(LEAST_COUNT[kind]).parse(target.amount, flag), []
    if kind == "min-snr" and target.amount.unit is not None:
        raise InputError(f"{flag} is a ratio. Give it as a plain number, such as 3.")
    demands = [Demand.of(flag, None, part) for part in target.written]
    return positive(target.amount, flag).value, demands


def _demands_in(parsed: Mapping[str, object]) -> Iterator[Demand]:
    """An option that parses to an amount is reconciled with its column, without being listed."""
    for name, value in parsed.items():
        for item in listed(value):
            for limit in _amounts_in(item):
                # A limit of 0 means the same in any unit.
                if limit.amount.value != 0:
                    yield Demand.of(flag_of(name), limit.column, limit.amount)


def _amounts_in(item: object) -> list[ColumnAmount]:
    if isinstance(item, Amount):
        return [ColumnAmount(None, item)]
    if isinstance(item, SpanAmount):
        return [ColumnAmount(column, item.amount) for column in (item.first, item.last)]
    return [item] if isinstance(item, ColumnAmount) else []


def _require_fit(name: str, kind: Kind, shape: Shape[Any]) -> None:
    """A shape that has no field for an option never sees it, so it cannot ignore it."""
    option = GOAL_OPTIONS[name]
    flag = flag_of(name)
    if option.kinds and kind not in option.kinds:
        kinds = " or ".join(map(flag_of, option.kinds))
        raise InputError(f"{flag} goes with {kinds}. Leave it out for --{kind}.")
    if takes(shape, name):
        return
    if shape is not USUAL_SHAPE:
        raise InputError(f"{flag} does not go with {shape.called}. Leave it out.")
    others = " or ".join(other.called for other in SHAPES if takes(other, name))
    raise InputError(f"{flag} goes with {others}. {option.instead or 'Add that, or leave it out.'}")


def _require_own_algorithm(algorithm: str | None, shape: Shape[Any]) -> None:
    if algorithm is None or algorithm in shape.algorithms:
        return
    if shape is not USUAL_SHAPE:
        raise InputError(
            f"--algorithm {algorithm} does not go with {shape.called}. Use --algorithm auto."
        )
    others = " or ".join(other.called for other in SHAPES if algorithm in other.algorithms)
    raise InputError(
        f"--algorithm {algorithm} goes with {others}. Add that, or use --algorithm auto."
    )

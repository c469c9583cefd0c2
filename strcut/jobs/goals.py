"""Building of goals from users' options. This is the one place where those are validated."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from strcut.errors import InputError
from strcut.exact.decimals import Exact
from strcut.model.amounts import Amount, ColumnAmount, SpanAmount, UnitRequirement
from strcut.model.bins import BinAmount
from strcut.model.goals import KINDS, LEAST_COUNT, WITHOUT_TARGET, Goal, Kind, Objective
from strcut.options import targets
from strcut.options.amounts import integer_type, parse_positive_amount
from strcut.options.declarations import declared_options, parse_options
from strcut.options.goal import TARGETS
from strcut.options.goal_options import options_as_json
from strcut.options.targets import Target
from strcut.options.values import as_list, flag_of
from strcut.shapes.contract.shape import Shape
from strcut.shapes.registry import DEFAULT_SHAPE, GOAL_OPTIONS, SHAPES, shape_for, shape_of, takes

_KIND_OF: Mapping[str, Kind] = {kind.replace("-", "_"): kind for kind in KINDS}
_GOALS_WITHOUT_TARGET = {
    name: GOAL_OPTIONS[name] for name, kind in _KIND_OF.items() if kind in WITHOUT_TARGET
}

# The goal of a skipped job, where it could not be read either, or the input was to have several.
UNKNOWN_GOAL: Goal = DEFAULT_SHAPE.goal_type(kind="pieces", target=0)


def goals_from(raw_options: Mapping[str, object]) -> list[Goal]:
    """Build one goal for each target that the options give, with ranges expanded."""
    kind, raw_targets = chosen_goal(raw_options)
    expanded = targets.expand_targets(raw_targets, f"--{kind}")
    return [make_goal(kind, target, **raw_options) for target in expanded]


def chosen_goal(raw_options: Mapping[str, object]) -> tuple[Kind, object]:
    """Return the kind of goal that the options choose, and its unparsed target or targets.

    Raises:
        InputError: They choose no goal, or more than one.
    """
    offered = [name for name in TARGETS if name in raw_options]
    chosen = [name for name in offered if raw_options[name] is not None]
    if not chosen and (others := parse_options(raw_options, _GOALS_WITHOUT_TARGET)):
        return _KIND_OF[next(iter(others))], 0
    if not chosen:
        goals = list(offered or TARGETS)
        if raw_options.get("any_order"):
            goals += _GOALS_WITHOUT_TARGET
        flags = ", ".join(map(flag_of, goals))
        raise InputError(f"No goal was given. Give one of {flags}.")
    if len(chosen) > 1:
        flags = " and ".join(map(flag_of, chosen))
        raise InputError(f"{flags} are different goals. Give only one.")
    return _KIND_OF[chosen[0]], raw_options[chosen[0]]


def make_goal(kind: Kind, target: object, **raw_options: object) -> Goal:
    """Validate options, and build a goal of the shape that they imply, with one target.

    Keywords that are not options of a goal are ignored.

    Raises:
        InputError: A value is bad, or an option does not go with the goal or with another option.
    """
    parsed = parse_options(raw_options, GOAL_OPTIONS)
    _require_compatible_objective(kind, parsed)
    number, target_requirements = _parse_target(kind, target)
    shape = shape_for(kind, parsed)
    for name in parsed:
        _require_compatible_option(name, kind, shape)
    _require_compatible_algorithm(parsed.get("algorithm"), shape)
    objective = parsed.get("objective", _default_objective(kind))
    if objective not in shape.objectives:
        raise InputError(
            f"--objective {objective} does not go with {shape.display_name}. Use "
            f"{' or '.join(shape.objectives)}."
        )

    options = {
        "objective": objective,
        "cyclic": "circumference" in parsed,
        "even": kind in ("pieces", "merges") and objective != "least-variance",
        **goal_fields(parsed),
    }
    unit_requirements = (*target_requirements, *_unit_requirements_in(parsed))
    goal: Goal = shape.goal_type(
        kind=kind, target=number, unit_requirements=unit_requirements, **options
    )
    shape.validate(goal, parsed)
    return goal


def goal_fields(parsed: Mapping[str, object]) -> dict[str, Any]:
    """Convert parsed options to the values of a goal's fields, by name."""
    return {name: GOAL_OPTIONS[name].to_goal_value(value) for name, value in parsed.items()}


def shown_options(goal: Goal, algorithm: str) -> dict[str, Any]:
    """Return every setting that affects the cut, under the names that Python and manifests use."""
    if not goal.is_known:
        return {}
    shown: dict[str, Any] = {goal.kind.replace("-", "_"): goal.target}
    for name in shape_of(goal).options_shown(goal):
        if getattr(goal, name) is not None:
            shown[name] = getattr(goal, name)
    for name, option in declared_options(type(goal)).items():
        if option.implied is not None:
            shown[name] = option.implied
    shown["algorithm"] = algorithm
    return shown | options_as_json(goal)


def _default_objective(kind: Kind) -> Objective:
    """Return the objective that a kind of goal has when --objective is not given."""
    return "min-max" if kind in ("at-most", "bin-sizes") else "max-min"


def _require_compatible_objective(kind: Kind, parsed: Mapping[str, object]) -> None:
    """Raise if --objective changes the default of a goal other than --pieces or --merges."""
    objective = parsed.get("objective")
    if objective not in (None, _default_objective(kind)) and kind not in ("pieces", "merges"):
        raise InputError(
            f"--objective {objective} goes with --pieces or --merges. Leave it out for --{kind}."
        )


def _parse_target(kind: Kind, value: object) -> tuple[Exact, list[UnitRequirement]]:
    """Validate a target for its kind, and return its number and its unit requirements."""
    if kind in WITHOUT_TARGET:
        return 0, []
    flag = f"--{kind}"
    target = value if isinstance(value, Target) else targets.parse_target(value, flag)
    if kind in LEAST_COUNT:
        return integer_type(LEAST_COUNT[kind]).parse(target.amount, flag), []
    if kind == "min-snr" and target.amount.unit is not None:
        raise InputError(f"{flag} is a ratio. Give it as a plain number, such as 3.")
    requirements = [UnitRequirement.of(flag, None, part) for part in target.written]
    return parse_positive_amount(target.amount, flag).value, requirements


def _unit_requirements_in(parsed: Mapping[str, object]) -> Iterator[UnitRequirement]:
    """Yield the unit requirement of every amount among the parsed options.

    Amounts are recognised by their type, so a new option needs no entry here.
    """
    for name, value in parsed.items():
        for item in as_list(value):
            for limit in _amounts_in(item):
                # A limit of 0 means the same in any unit.
                if limit.amount.value != 0:
                    yield UnitRequirement.of(flag_of(name), limit.column, limit.amount)


def _amounts_in(item: object) -> list[ColumnAmount]:
    """Return the amounts in one parsed value, each with the column that it applies to."""
    if isinstance(item, Amount):
        return [ColumnAmount(None, item)]
    if isinstance(item, BinAmount):
        return [ColumnAmount(None, item.amount)]
    if isinstance(item, SpanAmount):
        return [ColumnAmount(column, item.amount) for column in (item.first, item.last)]
    return [item] if isinstance(item, ColumnAmount) else []


def _require_compatible_option(name: str, kind: Kind, shape: Shape[Any]) -> None:
    """Raise unless the named option goes with this kind of goal and this shape.

    A shape that has no field for an option never sees it, so it cannot silently ignore it.
    """
    option = GOAL_OPTIONS[name]
    flag = flag_of(name)
    if option.kinds == (name.replace("_", "-"),) and kind not in option.kinds:
        raise InputError(f"{flag} and --{kind} are different goals. Give only one.")
    if option.kinds and kind not in option.kinds:
        kinds = " or ".join(map(flag_of, option.kinds))
        raise InputError(f"{flag} goes with {kinds}. Leave it out for --{kind}.")
    if takes(shape, name):
        return
    if shape is not DEFAULT_SHAPE:
        raise InputError(f"{flag} does not go with {shape.display_name}. Leave it out.")
    others = " or ".join(other.display_name for other in SHAPES if takes(other, name))
    raise InputError(f"{flag} goes with {others}. {option.instead or 'Add that, or leave it out.'}")


def _require_compatible_algorithm(algorithm: str | None, shape: Shape[Any]) -> None:
    """Raise if --algorithm names one that this shape does not have."""
    if algorithm is None or algorithm in shape.algorithms:
        return
    if shape is not DEFAULT_SHAPE:
        raise InputError(
            f"--algorithm {algorithm} does not go with {shape.display_name}. Use --algorithm auto."
        )
    others = " or ".join(other.display_name for other in SHAPES if algorithm in other.algorithms)
    raise InputError(
        f"--algorithm {algorithm} goes with {others}. Add that, or use --algorithm auto."
    )

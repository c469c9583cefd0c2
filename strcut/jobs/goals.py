"""What is asked for: one goal, its target and its options, checked once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from strcut.errors import InputError
from strcut.exact import json_text
from strcut.exact.decimals import Exact, from_text, show
from strcut.model.amounts import Amount, Demand, SumLimit
from strcut.options.amounts import positive, whole
from strcut.options.declaring import cleaned, flag_of, listed
from strcut.options.goal import GOAL_OPTIONS, TARGETS, EdgeObject
from strcut.options.targets import Target, single
from strcut.shapes.contract.shape import Shape
from strcut.shapes.graph.shape import GRAPH
from strcut.shapes.positions.shape import POSITIONS
from strcut.shapes.sequence.shape import SEQUENCE

KINDS = tuple(name.replace("_", "-") for name in TARGETS)
_LEAST_COUNT = {"pieces": 1, "merges": 0, "select": 2}
_FIELDS = ("objective", "cyclic", "circumference", "even", "reverse", "algorithm")


class Side(NamedTuple):
    """A column that an option needs beside the values. `key` is its name in `Input.sides`."""

    key: str
    column: str
    flag: str
    reads: str


@dataclass(frozen=True)
class Goal:
    """Made by `make_goal`. Options that are not fields are in `document`, as JSON, and are read through `more`."""

    kind: str
    target: Exact
    objective: str = "max-min"
    cyclic: bool = False
    circumference: Exact | None = None
    even: bool = False
    reverse: bool = False
    algorithm: str = "auto"
    document: str | None = None
    # What its amounts ask of the columns' units. The readers see to that, so it is neither compared nor stored.
    demands: tuple[Demand, ...] = field(default=(), compare=False, repr=False)

    @cached_property
    def more(self) -> Mapping[str, Any]:
        return _parsed(self.document) if self.document else {}

    @cached_property
    def shape(self) -> Shape:
        return (
            POSITIONS
            if self.kind in ("select", "min-gap")
            else GRAPH
            if "edges" in self.more
            else SEQUENCE
        )

    @property
    def bounded(self) -> bool:
        """Whether the target bounds the sums, and the number of pieces is what is optimised."""
        return self.kind not in _LEAST_COUNT

    @property
    def max_min(self) -> bool:
        return self.objective == "max-min"

    @property
    def options(self) -> dict[str, Any]:
        """Everything that shapes the cut, under the names that Python and manifests use."""
        own = {
            name: getattr(self, name)
            for name in self.shape.fields
            if getattr(self, name) is not None
        }
        return {self.kind.replace("-", "_"): self.target, **own, **self.shape.defaults, **self.more}

    @property
    def needs(self) -> set[str]:
        """What a worker must know to solve it, its algorithm aside, in the words of `KNOWN`."""
        chosen = {
            f"{name}={value}" for name, value in self.more.items() if GOAL_OPTIONS[name].choices
        }
        return {self.kind, *self.more, *chosen}

    def pieces(self, n: int) -> int:
        """How many pieces --pieces or --merges makes of n values."""
        return n - int(self.target) if self.kind == "merges" else int(self.target)

    def sides(self) -> Iterator[Side]:
        for name, value in self.more.items():
            reads, flag = GOAL_OPTIONS[name].reads, flag_of(name)
            if reads == "key":
                yield from (Side(name, column, flag, reads) for column in listed(value))
            elif reads:
                columns = value if reads == "sum" else filter(None, self.sum_limits(name))
                yield from (Side(f"sum:{column}", column, flag, reads) for column in columns)

    def sum_limits(self, name: str) -> dict[str, Exact]:
        """The tightest amount for each column, where "" stands for the values."""
        limits: dict[str, Exact] = {}
        for limit in self.more.get(name, ()):
            column, _, text = (
                limit.rpartition("=") if isinstance(limit, str) else ("", "", show(limit))
            )
            amount = from_text(text)
            limits[column] = (max if name == "min_sum" else min)(amount, limits.get(column, amount))
        return limits


KNOWN = frozenset(
    [
        *KINDS,
        *GOAL_OPTIONS,
        *(f"{name}={choice}" for name, one in GOAL_OPTIONS.items() for choice in one.choices),
    ]
)


def demands_of(goals: Iterable[Goal]) -> tuple[Demand, ...]:
    """The distinct demands of goals that will be solved on the same columns."""
    return tuple(dict.fromkeys(demand for goal in goals for demand in goal.demands))


def only_target(given: Mapping[str, object]) -> tuple[str, object]:
    """The one goal that has a target, of the goals among these options."""
    offered = [name for name in TARGETS if name in given]
    chosen = [name for name in offered if given[name] is not None]
    if not chosen:
        raise InputError(
            f"No goal was given. Give one of {', '.join(map(flag_of, offered or TARGETS))}."
        )
    if len(chosen) > 1:
        raise InputError(
            f"{' and '.join(map(flag_of, chosen))} are different goals. Give only one."
        )
    return chosen[0].replace("_", "-"), given[chosen[0]]


def make_goal(kind: str, target: object, **given: Any) -> Goal:
    """Names that are not options of a goal are passed over."""
    parsed = cleaned(given, GOAL_OPTIONS)
    options = {name: _stored_form(name, value) for name, value in parsed.items()}
    natural = "min-max" if kind == "at-most" else "max-min"
    if options.get("objective", natural) != natural and kind not in ("pieces", "merges"):
        raise InputError(
            f"--objective {options['objective']} goes with --pieces or --merges. Leave it out for --{kind}."
        )
    defaults: dict[str, Any] = {
        "objective": natural,
        "cyclic": "circumference" in options,
        "even": kind in ("pieces", "merges"),
    }
    more = {name: value for name, value in options.items() if name not in _FIELDS}
    number, target_demands = _checked_target(kind, target)
    goal = Goal(
        kind,
        number,
        **defaults | {name: options[name] for name in _FIELDS if name in options},
        document=json_text.dumps(more) if more else None,
        demands=(*target_demands, *_demands_in(parsed)),
    )
    _require_fit(goal, options)
    goal.shape.check(goal, options)
    return goal


def _checked_target(kind: str, given: object) -> tuple[Exact, list[Demand]]:
    flag = f"--{kind}"
    target = given if isinstance(given, Target) else single(given, flag)
    if kind in _LEAST_COUNT:
        return whole(_LEAST_COUNT[kind])(target.amount, flag), []
    return positive(target.amount, flag).value, [
        Demand.of(flag, None, part) for part in target.written
    ]


def _demands_in(parsed: Mapping[str, Any]) -> Iterator[Demand]:
    """An option that parses to an amount is reconciled with its column, without being listed anywhere."""
    for name, value in parsed.items():
        for item in listed(value):
            limit = SumLimit(None, item) if isinstance(item, Amount) else item
            # A limit of 0 means the same in any unit.
            if isinstance(limit, SumLimit) and limit.amount.value != 0:
                yield Demand.of(flag_of(name), limit.column, limit.amount)


def _stored_form(name: str, value: Any) -> Any:
    """As the job's options are stored and shown. Amounts are in seconds or bytes by then, and need no unit."""
    if not isinstance(value, list):
        return _stored_item(value)
    items = list(dict.fromkeys(map(_stored_item, value)))
    return items[0] if len(items) == 1 and GOAL_OPTIONS[name].bare_if_one else items


def _stored_item(item: Any) -> Any:
    if isinstance(item, SumLimit):
        return (
            item.amount.value if item.column is None else f"{item.column}={show(item.amount.value)}"
        )
    if isinstance(item, Amount):
        return item.value
    return "given" if isinstance(item, EdgeObject) else item


def _require_fit(goal: Goal, options: Mapping[str, Any]) -> None:
    for name in options:
        option = GOAL_OPTIONS[name]
        if option.goals and goal.kind not in option.goals:
            goals = " or ".join(map(flag_of, option.goals))
            raise InputError(f"{flag_of(name)} goes with {goals}. Leave it out for --{goal.kind}.")
        if option.shapes and goal.shape.name not in option.shapes:
            if option.shapes == (GRAPH.name,):
                raise InputError(
                    f"{flag_of(name)} goes with {GRAPH.called}. Add that, or leave it out."
                )
            raise InputError(f"{flag_of(name)} does not go with {goal.shape.called}. Leave it out.")


_parsed = lru_cache(maxsize=1024)(json_text.loads)

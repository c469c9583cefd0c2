"""What is asked for: one goal, its target and its options, checked once."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from strcut.errors import InputError
from strcut.exact import decimals
from strcut.exact.decimals import Exact

POSITION_KINDS = ("select", "min-gap")
KINDS = ("pieces", "merges", "at-least", "at-most", *POSITION_KINDS)
OBJECTIVES = ("max-min", "min-max")
ALGORITHMS = ("auto", "greedy", "bisect", "dp", "fpt", "direct", "rotations")

_LEAST_COUNT = {"pieces": 1, "merges": 0, "select": 2}


@dataclass(frozen=True, slots=True)
class Goal:
    """Made by `make_goal`, so every default is already filled in."""

    kind: str
    target: Exact
    objective: str
    cyclic: bool
    circumference: Exact | None
    even: bool
    reverse: bool
    algorithm: str

    @property
    def on_positions(self) -> bool:
        return self.kind in POSITION_KINDS

    @property
    def bounded(self) -> bool:
        """Whether the target bounds the sums, and the number of pieces is what is optimised."""
        return self.kind not in _LEAST_COUNT

    @property
    def max_min(self) -> bool:
        return self.objective == "max-min"

    def pieces(self, n: int) -> int:
        """How many pieces a goal that is not `bounded` makes of n values, or of the gaps between n positions."""
        if self.kind == "merges":
            return n - int(self.target)
        return int(self.target) - (self.kind == "select" and not self.cyclic)


def only_target(targets: Mapping[str, object]) -> tuple[str, object]:
    """The one goal that was given, of those on offer."""
    given = [(kind, target) for kind, target in targets.items() if target is not None]
    if not given:
        raise InputError(f"No goal was given. Give one of {', '.join('--' + kind for kind in targets)}.")
    if len(given) > 1:
        raise InputError(f"{' and '.join('--' + kind for kind, _ in given)} are different goals. Give only one.")
    return given[0]


def make_goal(
    kind: str,
    target: object,
    *,
    objective: str | None = None,
    cyclic: bool = False,
    circumference: object = None,
    even: bool | None = None,
    reverse: bool = False,
    algorithm: str = "auto",
) -> Goal:
    require_choice("--algorithm", algorithm, ALGORITHMS)
    goal = Goal(
        kind,
        _target(kind, target),
        _objective(kind, objective),
        bool(cyclic) or circumference is not None,
        None if circumference is None else _positive(circumference, "--circumference"),
        kind in ("pieces", "merges") if even is None else bool(even),
        bool(reverse),
        algorithm,
    )
    if goal.on_positions and goal.cyclic and circumference is None:
        raise InputError("Positions on a circle need its length. Use --circumference L in place of --cyclic.")
    if circumference is not None and not goal.on_positions:
        raise InputError("--circumference goes with --select or --min-gap. For a ring of values, use --cyclic.")
    if reverse and not goal.bounded:
        raise InputError(f"--reverse goes with --at-least, --at-most or --min-gap. Leave it out for --{kind}.")
    return goal


def require_choice(what: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{what}: {decimals.quote(value)} is not known. Use one of {', '.join(choices)}.")


def _target(kind: str, target: object) -> Exact:
    if kind not in _LEAST_COUNT:
        return _positive(target, f"--{kind}")
    count = decimals.parse(target, f"--{kind}")
    if not isinstance(count, int) or count < _LEAST_COUNT[kind]:
        raise InputError(f"--{kind} must be a whole number, {_LEAST_COUNT[kind]} or more, not {decimals.show(count)}.")
    return count


def _positive(value: object, what: str) -> Exact:
    number = decimals.parse(value, what)
    if number <= 0:
        raise InputError(f"{what} must be more than 0, not {decimals.show(number)}.")
    return number


def _objective(kind: str, objective: str | None) -> str:
    natural = "min-max" if kind == "at-most" else "max-min"
    if objective is None:
        return natural
    require_choice("--objective", objective, OBJECTIVES)
    if objective != natural and kind not in ("pieces", "merges"):
        raise InputError(f"--objective {objective} goes with --pieces or --merges. Leave it out for --{kind}.")
    return objective
